"""The first lesson's titles and notes, for whichever two traces the lecturer has chosen."""

from eegdash.measures import spectral
from eegdash.web.learn.exhibits import Exhibit, Pair

# Two shares of the spectrum that are closer than this look alike on the slide.
CLEAR_DIFFERENCE = 0.05
ABOUT_SYNTHETIC = "A synthetic trace is of no real person. It has a real group's median spectrum, with random phases."
_AS_IN_AD = "as in Alzheimer's disease (AD)"


def opening_notes(pair: Pair) -> str:
    sentences = [
        "Four seconds of EEG from the back of the head, at rest with eyes closed.",
        "Give the class half a minute, and have them count big waves between two grid lines.",
        f"The next slide gives the answer: {which_is_slowed(pair)}.",
    ]
    if not all(each.verdict for each in pair.values()):
        sentences.append(ABOUT_SYNTHETIC)
    return " ".join(sentences)


def which_is_slowed(pair: Pair) -> str:
    slowed = [letter for letter, each in pair.items() if each.kind == "slowed"]
    if len(slowed) == len(pair):
        return f"Both are slowed, {_AS_IN_AD}"
    if slowed and _with_more(pair, "theta") != slowed[0]:
        return f"{slowed[0]} is slowed, but has little or no more theta than the other"
    if slowed:
        return f"{slowed[0]} is slowed, {_AS_IN_AD}"
    if all(each.kind == "healthy" for each in pair.values()):
        return "Neither is slowed"
    return "Neither is a clear case of slowing"


def notes_on_traces(pair: Pair) -> str:
    sentences = [_about_trace(letter, each) for letter, each in pair.items()]
    sentences.append("Each trace has its own scale, since size depends on the skull and the machine.")
    sentences.append("Not every patient's EEG is slowed, and some healthy people's are.")
    if any(each.verdict for each in pair.values()):
        sentences.append("eegdash does not know the diagnoses behind your own recordings, so tell the class.")
    return " ".join(sentences)


def where_the_power_is(pair: Pair) -> str:
    slower = _with_more(pair, "theta")
    if slower is None:
        return "A and B have about as much theta"
    if _with_more(pair, "alpha") in (slower, None):
        return f"{slower} has more theta"
    return f"{slower} has more theta, and less alpha"


def notes_on_spectra(pair: Pair) -> str:
    sentences = ["The spectrum counts the waves for us."]
    sentences += [_about_spectrum(letter, each) for letter, each in pair.items()]
    if slower := _with_more(pair, "theta"):
        sentences.append(f"In the shaded theta band, {slower} has the larger share of its power.")
    if not all(each.verdict for each in pair.values()):
        sentences.append("A synthetic trace has a group's spectrum, which is smoother than one person's.")
    sentences.append("Next comes entropy, which asks how predictable a trace is.")
    return " ".join(sentences)


def _about_spectrum(letter: str, exhibit: Exhibit) -> str:
    if exhibit.peak_hz == exhibit.highest_hz:
        return f"{letter} peaks at {exhibit.peak_hz:g} Hz."
    highest = f"{letter} is highest at {exhibit.highest_hz:g} Hz"
    if exhibit.peak_hz is None:
        return f"{highest}, and has no clear peak in theta or alpha."
    return f"{highest}, and its rhythm makes a lower hump at {exhibit.peak_hz:g} Hz."


def _about_trace(letter: str, exhibit: Exhibit) -> str:
    hz = exhibit.peak_hz
    if hz is None:
        text = f"{letter} has no one clear rhythm, and {exhibit.share('theta'):.0%} of its power is in theta."
    else:
        band = "theta" if hz < spectral.BANDS["theta"][1] else "alpha"
        text = f"{letter}'s main rhythm is {band}, at about {hz:.1f} waves a second."
    if exhibit.kind != "unclear":
        return text
    if exhibit.verdict == "control-like":
        return f"{text} It scores control-like, although its background is slowed."
    if exhibit.verdict == "AD-like":
        return f"{text} It scores AD-like, although its background is not plainly slowed."
    return f"{text} Its score is inconclusive."


def _with_more(pair: Pair, band: str) -> str | None:
    """Return the letter of the trace with clearly the larger share in this band."""
    difference = pair["B"].share(band) - pair["A"].share(band)
    if abs(difference) < CLEAR_DIFFERENCE:
        return None
    return "B" if difference > 0 else "A"
