"""A result for the terminal."""

import textwrap

from eegdash.analysis.markers import MARKERS
from eegdash.recording.electrodes import region_label
from eegdash.reference.schema import Reference
from eegdash.report import composing
from eegdash.report.sections import result_words
from eegdash.scoring.result import Result
from eegdash.storage.records import Notes

_SHOWN = ("sample_entropy", "mse_slope_large", "relative_theta", "alpha_theta_power")


def summary(result: Result, reference: Reference | None) -> str:
    lines = [*conclusion(result, reference), *details(result, reference), result_words.RESEARCH_USE]
    body = (textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in lines)
    return "\n".join([result.file, *body, ""])


def conclusion(result: Result, reference: Reference | None) -> list[str]:
    """Return the lines that say what was found, and what to do."""
    report = composing.of_result(result, reference, Notes())
    lines = [
        result_words.SYNTHETIC if result.recording.synthetic else "",
        f"{report.heading}. {report.finding}",
        *report.other_findings,
        f"Score: {report.result_in_brief}. {report.proviso}",
        report.how_often,
        *report.caveats,
        f"What to do next: {report.next_step}",
    ]
    return [line for line in lines if line]


def details(result: Result, reference: Reference | None) -> list[str]:
    """Return the lines on the recording and the method."""
    place = result_words.main_place(result)
    markers = ", ".join(f"{MARKERS[key].label} {MARKERS[key].show(result.regions[key][place])}" for key in _SHOWN)
    lines = [
        result_words.states_seen(result),
        f"{result.recording.format}, {result.recording.sampling_hz:g} Hz · {result_words.how_much(result)}",
        result_words.quality_line(result),
        *(f"- {note}" for note in result.notes),
        f"{region_label(place).capitalize()}: {markers}." if result.quality.epochs_used else "",
        f"Reference: {result_words.reference_name(reference)}." if reference else "",
        result_words.looked_for(result),
    ]
    return [line for line in lines if line]
