"""The report: a page for the GP, a page for the specialist, and one of markers and method."""

import datetime as dt
import io
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pypdf

from eegdash.analysis.filtering import Excerpt, band_pass
from eegdash.analysis.patterns.survey import STEP_SECONDS
from eegdash.cases.records import Notes, TracePage
from eegdash.figures import curves, maps, score, style, traces
from eegdash.figures.style import Figure
from eegdash.formatting import duration, long_date
from eegdash.measures.arrays import FloatArray
from eegdash.recording.derivations import MONTAGES, Montage, rows_of
from eegdash.recording.electrodes import region_label
from eegdash.reference.schema import Reference
from eegdash.report import authorship, background, checklist, explanation, finding_words, wording
from eegdash.report.drawing import to_svg
from eegdash.report.marker_rows import marker_rows
from eegdash.report.model import Report, SignedOpinion
from eegdash.report.typesetting import to_pdf
from eegdash.scoring.result import Result, WordedFinding

TRACE_SECONDS, RAW_BAND = 10, (0.5, 40.0)
WIDTH_MM, HALF_MM = 178, 86
OPENING_CHARACTERS, OPENING_LINES = 300, 3
MOST_CHANGES = 4
_COLOURS = {"control-like": style.CONTROLS.colour, "ad-like": style.PATIENTS.colour}
_URGENT_COLOUR = "#a3231b"


@dataclass(frozen=True, kw_only=True)
class Details:
    """What the PDF holds beside the report: the pictures' data, and the specialist's pages."""

    result: Result
    reference: Reference | None
    page: TracePage
    excerpt: Excerpt
    notes: Notes
    ears: Mapping[str, FloatArray] = field(default_factory=dict)  # beside the excerpt, for the ear montage
    changes: tuple[str, ...] = ()


def telling_page(result: Result) -> TracePage:
    """Return the middle of the weightiest finding, or else the first page that was scored throughout."""
    if finding := _finding_to_show(result):
        start, stop = max(finding.seconds, key=lambda span: span[1] - span[0])
        spare = max(stop - start - TRACE_SECONDS, 0) // (2 * STEP_SECONDS) * STEP_SECONDS
        first, last = result.recording.window
        # Raw, since the cleaning can take a discharge for a blink.
        return TracePage(start=max(min(start + spare, last - TRACE_SECONDS), first), cleaned=False)
    used = [
        start
        for start, state in zip(result.detail.epoch_starts, result.detail.epoch_states, strict=True)
        if state == "used"
    ]
    unbroken = (start for start in used if start + result.detail.protocol.epoch_seconds in used)
    return TracePage(start=next(unbroken, used[0] if used else result.recording.window[0]))


def _finding_to_show(result: Result) -> WordedFinding | None:
    first, last = result.recording.window
    standing = (each for each in result.to_check if each.check != "dismissed" and each.seconds)
    return next((each for each in standing if first <= each.seconds[0][0] < last), None)


def _shown_on_page(details: Details) -> str:
    start, stop = details.excerpt.start, details.excerpt.start + TRACE_SECONDS
    on_page = [each for each in details.result.to_check if any(a < stop and b >= start for a, b in each.seconds)]
    names = finding_words.in_brief(on_page)
    return f"Raised on this page: {'; '.join(names)}." if names else ""


def render(report: Report, details: Details) -> bytes:
    data = _first_page(report, details) | _later_pages(report, details) | {"figures": _figures(report, details)}
    return to_pdf("report.typ", json.dumps(data, ensure_ascii=False))


def with_cover(signed: bytes, report: Report) -> bytes:
    """Return a signed PDF, unaltered, behind a page that says what has overtaken it."""
    data = {
        "patient": _breakable(report.patient),
        "case": report.case_title,
        "today": long_date(dt.date.today()),
        "overtaken": report.overtaken,
        "urgent": f"{report.headline}. {report.next_step}" if report.urgent and not report.is_rejected else "",
    }
    writer, file = pypdf.PdfWriter(clone_from=io.BytesIO(signed)), io.BytesIO()
    writer.merge(0, io.BytesIO(to_pdf("cover.typ", json.dumps(data, ensure_ascii=False))))
    writer.write(file)
    return file.getvalue()


def _first_page(report: Report, details: Details) -> dict[str, object]:
    result, notes, reference = details.result, details.notes, details.reference
    labels = [wording.SYNTHETIC] if report.is_synthetic else []
    title = ": ".join(filter(None, ("Resting EEG", report.standing)))
    page: dict[str, object] = {
        "patient": _breakable(report.patient),
        "case": report.case_title,
        "footer": " ".join([wording.RESEARCH_USE, *(f"{label}." for label in labels)]),
        "about": _breakable(" · ".join(filter(None, (title, notes.label, notes.sex)))),
        "result_name": report.result_name,
        "alerts": [*report.alerts, *labels],
        "other_findings": report.other_findings,
        "colour": _colour(report),
        "headline": report.headline,
        "score": "",
        "score_is": "",
        "finding": report.finding,
        "how_often": report.how_often,
        "notices": report.notices,
        "overruled": "",
        "next_step": report.next_step,
        "to_forward": _breakable(report.to_forward),
        "checklist": list(checklist.STEPS.items()) if report.asks_to_record_again else [],
        "checklist_title": checklist.TITLE,
        "since": report.since.text,
        "captions": {
            "scale": explanation.SCALE_CAPTION,
            "maps": explanation.map_caption(result, reference, is_set_aside=report.is_set_aside),
            "mse": explanation.curve_caption(result, reference, is_set_aside=report.is_set_aside),
        },
        "quality": f"{explanation.scored_on(result)} Recording quality: {result.quality.grade}.".strip(),
        **_typed(report.opinion, notes.comment),
        "limits": " ".join(
            [wording.LIMITS, report.looked_for, *([explanation.compared_with(reference)] if reference else [])]
        ),
    }
    if report.score is not None:
        page["score"] = f"Score {report.score} of 100 (90% interval {report.interval})"
        page["score_is"] = f"The score measures {explanation.WHAT_THE_SCORE_IS}."
    if report.before_changes:
        page["overruled"] = f"With changes by hand. Before them: {report.before_changes}."
    return page


def _colour(report: Report) -> str:
    if report.is_set_aside:
        return style.MUTED
    return _URGENT_COLOUR if report.urgent else _COLOURS.get(report.verdict, style.INK)


def _typed(signed: SignedOpinion | None, comment: str) -> dict[str, object]:
    """Return what people wrote. Page one has room for the opening of each; a longer one follows in full at the end."""
    texts = signed.texts if signed else {}
    if comment not in texts.values():
        texts["Comment"] = comment
    openings, in_full = {}, []
    for name, text in texts.items():
        opening = "\n".join(text.splitlines()[:OPENING_LINES])[:OPENING_CHARACTERS]
        if opening != text:
            opening = re.sub(r"\s\S{,20}$", "", opening) if len(opening) == OPENING_CHARACTERS else opening
            opening += " … (in full on the last page)"
            in_full.append((name, _breakable(text)))
        if text:
            openings[name] = _breakable(opening)
    comment = openings.pop("Comment", "")
    summary = None
    if signed:
        signature = f"{signed.signature}. {signed.replaces}" if signed.replaces else f"{signed.signature} (report 1)."
        summary = {"headline": signed.headline, "texts": list(openings.items()), "signature": signature}
    return {"opinion": summary, "comment": comment, "in_full": in_full}


def _background(written: str, result: Result) -> list[tuple[str, str]]:
    """Return the specialist's own words, or else the measured ones. A line with no heading has an empty one."""
    if not written:
        return list(background.findings(result).items())
    lines = (re.fullmatch(r"(?:([^:]{1,40}): )?(.*)", line) for line in written.splitlines())
    rows = [(found[1] or "", _breakable(found[2])) for found in lines if found and found[0]]
    if "epileptiform" not in written.lower():
        rows.append(("", f"By eegdash: {background.not_assessed(result)}"))
    return rows


def _later_pages(report: Report, details: Details) -> dict[str, object]:
    result, notes, reference = details.result, details.notes, details.reference
    recording, quality, method = result.recording, result.quality, result.method
    written = report.opinion.background if report.opinion else ""
    changes = list(details.changes[:MOST_CHANGES])
    if len(details.changes) > MOST_CHANGES:
        changes.append(f"and {len(details.changes) - MOST_CHANGES} more")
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
    signal = "as cleaned" if details.page.cleaned else "filtered to {:g}–{:g} Hz".format(*RAW_BAND)
    montage = MONTAGES[_montage(details)].lower()
    versions = f"eegdash {method.eegdash_version}, method version {method.method_version}"
    versions += (
        f", reference {wording.reference_name(reference)} ({reference.digest})." if reference else ", no reference."
    )
    rows = marker_rows(result, reference, wording.main_place(result)) if quality.epochs_used else []
    return {
        "conditions": [(name, _breakable(text)) for name, text in conditions.items() if text],
        "notes": result.notes,
        "place": region_label(wording.main_place(result)),
        "background": _background(written, result),
        "background_source": "as signed" if written else "as measured",
        "how_tested": background.HOW_TESTED,
        "trace_title": f"Trace from {result.detail.clock(details.excerpt.start)}: {montage} montage, {signal}",
        "trace_shows": _shown_on_page(details),
        "time_notes": [_breakable(authorship.time_note(note, result)) for note in notes.time_notes],
        "drivers": " ".join(wording.drivers(result, reference)),
        "markers": [(row.marker.title, f"{row.flag} {row.value}", row.controls, row.patients) for row in rows],
        "methods": [
            *([wording.who_they_are(reference)] if reference else []),
            wording.methods(result, reference),
            versions,
        ],
    }


def _montage(details: Details) -> Montage:
    return (
        details.page.montage
        if rows_of(
            details.page.montage, details.result.recording.electrodes, details.ears, details.result.method.layout
        )
        else "recorded"
    )


def _traces(details: Details) -> Figure:
    excerpt, ears = details.excerpt, details.ears
    if not details.page.cleaned and excerpt.recorded.shape[1] > 1:
        excerpt = replace(excerpt, recorded=band_pass(excerpt.recorded, RAW_BAND, excerpt.hz))
        ears = {name: band_pass(row, RAW_BAND, excerpt.hz) for name, row in ears.items()}
    return traces.page(
        excerpt,
        details.result,
        seconds=TRACE_SECONDS,
        montage=_montage(details),
        cleaned=details.page.cleaned,
        ears=ears,
    )


def _figures(report: Report, details: Details) -> dict[str, str]:
    result, reference, found = details.result, details.reference, details.result.score
    sized = {"trace": (_traces(details), WIDTH_MM, 118)}
    if result.detail.waking_power:
        sized["sides"] = (curves.left_and_right(result, background.place_to_draw(result)), 70, 50)
    if reference and report.score is not None and found.value is not None:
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
