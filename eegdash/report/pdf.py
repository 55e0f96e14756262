"""The report: a page for the GP, a page for the specialist, and one of markers and method."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from eegdash.analysis.filtering import Excerpt, band_pass
from eegdash.cases.records import Notes, SignOff, TracePage
from eegdash.figures import curves, maps, score, style, traces
from eegdash.figures.style import Figure
from eegdash.formatting import clock, duration
from eegdash.measures.arrays import FloatArray
from eegdash.recording.derivations import MONTAGES, Montage, rows_of
from eegdash.recording.electrodes import region_label
from eegdash.reference.schema import Reference
from eegdash.report import authorship, background, checklist, explanation, opinion, patient, wording
from eegdash.report.drawing import to_svg
from eegdash.report.marker_rows import marker_rows
from eegdash.report.typesetting import to_pdf
from eegdash.scoring.result import Result, Score

TRACE_SECONDS, RAW_BAND = 10, (0.5, 40.0)
WIDTH_MM, HALF_MM = 178, 86
OPENING_CHARACTERS, OPENING_LINES = 300, 3
MOST_CHANGES = 4
_COLOURS = {"control-like": style.CONTROLS.colour, "ad-like": style.PATIENTS.colour}
_URGENT_COLOUR = "#a3231b"


@dataclass(frozen=True, kw_only=True)
class Report:
    result: Result
    reference: Reference | None
    page: TracePage
    excerpt: Excerpt
    notes: Notes
    ears: Mapping[str, FloatArray] = field(default_factory=dict)  # beside the excerpt, for the ear montage
    case: str = ""
    automatic: Score | None = None  # given only if the reviewer overruled something
    changes: tuple[str, ...] = ()
    signed: SignOff | None = None
    since: str = ""  # the last visit
    mix_up: str = ""


def first_scored_page(result: Result) -> TracePage:
    """The first that was used throughout, if there is one."""
    used = [
        start
        for start, state in zip(result.detail.epoch_starts, result.detail.epoch_states, strict=True)
        if state == "used"
    ]
    unbroken = (start for start in used if start + result.detail.protocol.epoch_seconds in used)
    return TracePage(start=next(unbroken, used[0] if used else result.recording.window[0]))


def render(report: Report) -> bytes:
    data = _first_page(report) | _later_pages(report) | {"figures": _figures(report)}
    return to_pdf(json.dumps(data, ensure_ascii=False))


def _first_page(report: Report) -> dict[str, object]:
    result, notes, reference, signed = report.result, report.notes, report.reference, report.signed
    found = result.score
    labels = [wording.SYNTHETIC] if result.recording.synthetic else []
    notices = (*found.reasons, *explanation.cautions(result))
    forwarded = explanation.to_forward(patient.whose(notes), found.reasons)
    is_at_fault = explanation.is_the_recording_at_fault(result) and not signed
    unsigned = explanation.UNSIGNED_BY_HAND if report.automatic else explanation.UNSIGNED
    return {
        "patient": _breakable(patient.heading(notes)),
        "case": report.case,
        "footer": " ".join([wording.RESEARCH_USE, *(f"{label}." for label in labels)]),
        "about": _breakable(
            " · ".join(filter(None, ("Resting EEG" if signed else f"Resting EEG: {unsigned}", notes.label, notes.sex)))
        ),
        "result_name": opinion.result_name(is_overruled=bool(report.automatic)),
        "alerts": [text for text in (*labels, report.mix_up) if text],
        "other_findings": explanation.other_findings(result),
        "score_is": "" if found.value is None else f"The score measures {explanation.WHAT_THE_SCORE_IS}.",
        "colour": _colour(report),
        "headline": wording.headline(found),
        "score": ""
        if found.value is None
        else f"Score {found.value:.0f} of 100 (90% interval {wording.interval(found)})",
        "finding": explanation.finding(result),
        "how_often": wording.how_often(found, reference),
        "notices": [text for text in notices if text],
        "overruled": f"With changes by hand. Before them: {wording.in_brief(report.automatic)}."
        if report.automatic
        else "",
        "next_step": explanation.next_step(result, signed),
        "to_forward": _breakable(forwarded) if is_at_fault else "",
        "checklist": list(checklist.STEPS.items()) if is_at_fault and explanation.asks_to_record_again(result) else [],
        "checklist_title": checklist.TITLE,
        "since": report.since,
        "captions": {
            "scale": explanation.SCALE_CAPTION,
            "maps": explanation.map_caption(result, reference, signed),
            "mse": explanation.curve_caption(result, reference, signed),
        },
        "quality": f"{explanation.scored_on(result)} Recording quality: {result.quality.grade}.".strip(),
        **_typed(report),
        "limits": " ".join([wording.LIMITS, *([explanation.compared_with(reference)] if reference else [])]),
    }


def _colour(report: Report) -> str:
    found = report.result.score
    if opinion.sets_result_aside(report.signed):
        return style.MUTED
    return _URGENT_COLOUR if found.urgent else _COLOURS.get(found.verdict, style.INK)


def _typed(report: Report) -> dict[str, object]:
    """What people wrote. Page one has room for the opening of each; a longer one follows in full at the end."""
    signed = report.signed
    texts = {"Impression": signed.opinion.impression, "Advice": signed.opinion.advice} if signed else {}
    if report.notes.comment not in texts.values():
        texts["Comment"] = report.notes.comment
    openings, in_full = {}, []
    for name, text in texts.items():
        opening = "\n".join(text.splitlines()[:OPENING_LINES])[:OPENING_CHARACTERS]
        if opening != text:
            opening += " … (in full on the last page)"
            in_full.append((name, _breakable(text)))
        if text:
            openings[name] = _breakable(opening)
    comment = openings.pop("Comment", "")
    summary = None
    if signed:
        signature = f"{opinion.signature(signed)} (report {signed.number})."
        summary = {"headline": opinion.headline(signed), "texts": list(openings.items()), "signature": signature}
    return {"opinion": summary, "comment": comment, "in_full": in_full}


def _background(report: Report) -> list[tuple[str, str]]:
    """The specialist's own words, once signed. A line with no heading has an empty one."""
    if not (report.signed and report.signed.opinion.background):
        return list(background.findings(report.result).items())
    lines = (re.fullmatch(r"(?:([^:]{1,40}): )?(.*)", line) for line in report.signed.opinion.background.splitlines())
    rows = [(found[1] or "", _breakable(found[2])) for found in lines if found and found[0]]
    mentions_it = "epileptiform" in report.signed.opinion.background.lower()
    return rows if mentions_it else [*rows, ("", f"By eegdash: {background.NOT_ASSESSED}")]


def _later_pages(report: Report) -> dict[str, object]:
    result, notes, reference = report.result, report.notes, report.reference
    recording, quality, method = result.recording, result.quality, result.method
    changes = list(report.changes[:MOST_CHANGES])
    if len(report.changes) > MOST_CHANGES:
        changes.append(f"and {len(report.changes) - MOST_CHANGES} more")
    conditions = {
        "File": f"{recording.format}, {recording.sampling_hz:g} Hz, {duration(recording.seconds)}",
        "Electrodes": " ".join(recording.electrodes),
        "Quality": f"{quality.grade.capitalize()}. {quality.summary}",
        "Kept": f"{quality.seconds_used:g} s ({quality.epochs_used} of {quality.epochs_total} epochs)",
        "Awake, eyes closed": {True: "yes", False: "no", None: "not stated"}[notes.eyes_closed],
        "State": notes.state,
        "Medication": notes.medication,
        "MMSE": "" if notes.mmse is None else str(notes.mmse),
        "Overruled": "; ".join(changes),
    }
    signal = "as cleaned" if report.page.cleaned else "filtered to {:g}–{:g} Hz".format(*RAW_BAND)
    montage = MONTAGES[_montage(report)].lower()
    versions = f"eegdash {method.eegdash_version}, method version {method.method_version}"
    versions += (
        f", reference {wording.reference_name(reference)} ({reference.digest})." if reference else ", no reference."
    )
    rows = marker_rows(result, reference, wording.main_place(result)) if quality.epochs_used else []
    return {
        "conditions": [(name, _breakable(text)) for name, text in conditions.items() if text],
        "notes": [note for note in quality.notes if note not in result.score.warnings],
        "place": region_label(wording.main_place(result)),
        "background": _background(report),
        "background_source": "as signed" if report.signed and report.signed.opinion.background else "as measured",
        "how_tested": background.HOW_TESTED,
        "trace_title": f"Trace from {clock(report.excerpt.start)}: {montage} montage, {signal}",
        "time_notes": [_breakable(authorship.time_note(note)) for note in notes.time_notes],
        "drivers": " ".join(wording.drivers(result, reference)),
        "markers": [(row.marker.title, f"{row.flag} {row.value}", row.controls, row.patients) for row in rows],
        "methods": [
            *([wording.who_they_are(reference)] if reference else []),
            wording.methods(result, reference),
            versions,
        ],
    }


def _montage(report: Report) -> Montage:
    return (
        report.page.montage
        if rows_of(report.page.montage, report.result.recording.electrodes, report.ears, report.result.method.layout)
        else "recorded"
    )


def _traces(report: Report) -> Figure:
    excerpt, ears = report.excerpt, report.ears
    if not report.page.cleaned and excerpt.recorded.shape[1] > 1:
        excerpt = replace(excerpt, recorded=band_pass(excerpt.recorded, RAW_BAND, excerpt.hz))
        ears = {name: band_pass(row, RAW_BAND, excerpt.hz) for name, row in ears.items()}
    return traces.page(
        excerpt,
        report.result,
        seconds=TRACE_SECONDS,
        montage=_montage(report),
        cleaned=report.page.cleaned,
        ears=ears,
    )


def _figures(report: Report) -> dict[str, str]:
    result, reference, found = report.result, report.reference, report.result.score
    sized = {"trace": (_traces(report), WIDTH_MM, 118)}
    if result.detail.waking_power:
        sized["sides"] = (curves.left_and_right(result, background.place_to_draw(result)), 70, 50)
    if reference and found.value is not None:
        sized["scale"] = (score.score_scale(found.value, found.low, found.high, reference), WIDTH_MM, 34)
    if result.quality.epochs_used:
        place = wording.main_place(result)
        own_mse = curves.mse_of(result, place)
        sized |= {
            "maps": (
                maps.beside_groups(
                    curves.THIS_PERSON, result.markers["sample_entropy"], "sample_entropy", reference, brief=True
                ),
                HALF_MM,
                50,
            ),
            "mse": (curves.mse({curves.THIS_PERSON: own_mse}, reference, place, brief=True), HALF_MM, 56),
        }
    return {name: to_svg(*arguments).decode() for name, arguments in sized.items()}


def _breakable(text: str) -> str:
    """A word too long for a line gets invisible places to break, or it would run off the page."""
    return re.sub(r"(\S{45})(?=\S)", "\\1\u200b", text)
