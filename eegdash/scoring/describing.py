"""Which epochs the background is described from, and keeping that description in step with the urgent findings."""

from eegdash.analysis import background
from eegdash.analysis.background import Background
from eegdash.analysis.rejection import Reason
from eegdash.findings import Finding
from eegdash.reference.schema import Model
from eegdash.scoring import urgency, withholding
from eegdash.scoring.averaging import FEWEST_SECONDS, AveragedMarkers


def background_of(
    averaged: AveragedMarkers, model: Model | Finding, *, eyes_closed: bool | None
) -> tuple[Background, list[int]]:
    """The description, and the epochs that it is of."""
    protocol = averaged.facts.protocol
    sees_one_band = protocol.band and not protocol.vigilance
    if sees_one_band or averaged.not_eeg or (eyes_closed is not None and not eyes_closed):
        return Background(), []
    is_sound = not withholding.is_spoiled(withholding.about_recording(averaged))
    usual = model.usual if is_sound and isinstance(model, Model) else None
    marked: dict[str, object] = {}
    if usual and urgency.is_markedly_slow(averaged, usual):
        marked["diffuse_slowing"] = "marked"
    if usual and (place := urgency.marked_focus(averaged, usual)):
        marked["focal_slowing"] = place

    waking = [epoch for epoch, reason in enumerate(averaged.rejected) if reason is None]
    found = _awake(averaged, waking)
    # Slowing can pass for dozing, so with too little waking rest it is looked for in what looks drowsy.
    drowsy = urgency.background_epochs(averaged) if found.seconds < FEWEST_SECONDS else []
    if drowsy:
        other = background.describe(averaged.analysis, drowsy, [])
        if marked or other.focal_slowing:
            return other.model_copy(update={"is_awake": False, "diffuse_slowing": None, **marked}), drowsy
    return found.model_copy(update=marked), waking


def _awake(averaged: AveragedMarkers, waking: list[int]) -> Background:
    """People blink with their eyes shut too, so blinks can show that a rhythm reacts, but not that it fails to."""
    by_marks = background.describe(averaged.analysis, waking, averaged.sound_epochs(Reason.EYES_OPEN))
    if by_marks.reactivity is None and (blinking := averaged.sound_epochs(Reason.BLINKING)):
        by_blinks = background.describe(averaged.analysis, waking, blinking)
        if by_blinks.reactivity == "reactive":
            return by_blinks
    return by_marks
