"""An analysis and a reference in, a `Result` out. It is cheap, so a reviewer's ruling shows at once."""

from collections import Counter
from dataclasses import dataclass

import eegdash
from eegdash.analysis import rejection
from eegdash.analysis.model import Analysis
from eegdash.analysis.protocol import METHOD_VERSION
from eegdash.recording.electrodes import LAYOUTS, REGIONS, listed
from eegdash.recording.text import counted
from eegdash.reference import doubts, library, scoring
from eegdash.reference.doubts import Doubt
from eegdash.reference.numbers import for_json
from eegdash.reference.reading import Reading, Ruling
from eegdash.reference.result import Detail, Method, Push, Quality, RecordingFacts, Result, Score
from eegdash.reference.schema import Model, Reference

FORCED = "This score was asked for although it was withheld: do not rely on it."
GOOD_SECONDS, GOOD_SHARE = 120, 0.7


@dataclass(frozen=True)
class Circumstances:
    """What people, and not the file, say of a recording."""

    age: float | None = None
    eyes_closed: bool | None = None
    rulings: tuple[Ruling, ...] = ()
    force: bool = False


def assess(file: str, analysis: Analysis, reference: Reference | None, given: Circumstances) -> Result:
    facts, reading = analysis.facts, Reading.of(analysis, given.rulings)
    model = model_for(reading, reference)
    if reference and not library.applies(reference, facts.protocol, facts.layout):
        reference = None
    judgement = scoring.judge(reading, model, age=given.age, eyes_closed=given.eyes_closed)
    withheld = judgement.verdict == "withheld"
    shown = judgement.estimate if given.force or not withheld else None
    warnings = [FORCED] * bool(shown and withheld) + _age_warnings(given.age, reference) + facts.warnings
    features = model.features if isinstance(model, Model) else []
    used = set(reading.used)
    return Result(
        file=file,
        recording=RecordingFacts(**facts.model_dump(include=set(RecordingFacts.model_fields))),
        quality=_quality(reading, warnings),
        markers=for_json({key: {s: values[s] for s in facts.electrodes} for key, values in reading.markers.items()}),
        regions=for_json({key: {r: values[r] for r in REGIONS} for key, values in reading.markers.items()}),
        mse=for_json({site: reading.mse[site] for site in facts.electrodes}),
        score=Score(
            value=shown.value if shown else None,
            low=shown.low if shown else None,
            high=shown.high if shown else None,
            verdict=judgement.verdict,
            reasons=judgement.reasons,
            warnings=warnings,
            urgent=judgement.urgent,
        ),
        method=Method(
            protocol=facts.protocol.name,
            layout=facts.layout,
            reference=reference.name if reference else None,
            reference_digest=reference.digest if reference else None,
            method_version=METHOD_VERSION,
            eegdash_version=eegdash.__version__,
        ),
        detail=Detail(
            protocol=facts.protocol,
            region_mse=for_json({region: reading.mse[region] for region in REGIONS}),
            spectrum=for_json(reading.spectrum, 4),
            pushes=[
                Push(marker=feature.marker, region=feature.region, log_odds=for_json(push))
                for feature, push in zip(features, shown.pushes if shown else [], strict=False)
            ],
            faults=facts.bad,
            epoch_starts=facts.epoch_starts,
            epoch_states=["used" if n in used else why or "spare" for n, why in enumerate(reading.rejected)],
            epoch_theta=for_json(analysis.over_time("relative_theta", "posterior"), 3),
            marks=facts.marks,
            cuts=facts.cuts,
        ),
    )


def model_for(reading: Reading, reference: Reference | None) -> Model | Doubt:
    facts = reading.facts
    protocol = f"the {facts.protocol.label} protocol"
    if reference is None:
        return Doubt(
            f"There is no reference for {protocol} on {facts.layout}", "choose the standard protocol for a score"
        )
    if reference.method_version != METHOD_VERSION:
        return Doubt("The reference was built by another version of the method", "build it again")
    if not library.applies(reference, facts.protocol, facts.layout):
        return Doubt(
            f"The reference is for the {reference.protocol.label} protocol on {reference.layout}, "
            f"not {protocol} on {facts.layout}",
            "choose one that matches",
        )
    return reference.model or Doubt(
        f"The reference for {protocol} has bands but no model", "choose the standard protocol for a score"
    )


def _age_warnings(age: float | None, reference: Reference | None) -> list[str]:
    ages = reference.ages if reference else None
    if age is None or ages is None or ages[0] <= age <= ages[1] or age < doubts.YOUNGEST:
        return []
    return [
        f"Age {age:g} is outside the reference people's ages ({ages[0]:g} to {ages[1]:g}), so the score is less sure."
    ]


def _quality(reading: Reading, warnings: list[str]) -> Quality:
    facts = reading.facts
    total, left_out = len(reading.rejected), Counter(reason for reason in reading.rejected if reason)
    causes = [rejection.REASONS[reason] for reason, _ in left_out.most_common()]
    parts = [f"{left_out.total()} of {total} epochs left out ({', '.join(causes[:3])})"] if causes else []
    if facts.bad:
        named = [f"{site} {fault}" for site, fault in facts.bad.items()]
        parts.append(", ".join(named) if len(named) <= 3 else f"{len(named)} electrodes set aside")
    parts = parts or [f"All {total} epochs usable" if total else "Not one whole epoch"]
    eyes_open = bool(list(doubts.about_person(reading, None, None)))
    shortfalls = {
        "it does not look like scalp EEG": facts.not_eeg,
        "the eyes seem open": eyes_open,
        "the eyes never rest": doubts.eyes_never_rest(reading),
        "too few electrodes": facts.layout is None,
        f"under {GOOD_SECONDS // 60} minutes to go on": 0 < reading.seconds < GOOD_SECONDS,
    }
    summary = "; ".join(parts + [text for text, applies in shortfalls.items() if applies][:1])

    notes = [*facts.notes, *warnings]
    notes += [
        f"{counted(count, 'epoch')} left out for {rejection.REASONS[why]}." for why, count in left_out.most_common()
    ]
    notes += [f"{site} is {fault}, and is neither shown nor scored." for site, fault in facts.bad.items()]
    sites = LAYOUTS.get(facts.layout or "", ())
    if estimated := [site for site in sites if site in facts.bad or site not in facts.electrodes]:
        notes.append(f"For the average reference only, {listed(estimated)} had to be estimated from the others.")
    if facts.layout not in (None, library.FULL_LAYOUT):
        notes.append(
            f"Scored on the reference for {facts.layout}, which was validated by dropping electrodes "
            "from full recordings, not on small headsets."
        )
    if spare := total - left_out.total() - len(reading.used):
        notes.append(f"The first {len(reading.used)} usable epochs are averaged, which leaves {spare} unused.")

    sound = reading.seconds >= GOOD_SECONDS and left_out.total() <= (1 - GOOD_SHARE) * total
    poor = eyes_open or bool(doubts.about_recording(reading))
    return Quality(
        epochs_total=total,
        epochs_used=len(reading.used),
        bad_electrodes=list(facts.bad),
        notes=notes,
        seconds_used=reading.seconds,
        grade="poor" if poor else "good" if sound and not facts.bad and not facts.warnings else "fair",
        summary=f"{summary}.",
    )
