"""The report: a page for the referrer, one of detail, limits and method, and one for the specialist."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eegdash.analysis.filtering import Excerpt
from eegdash.figures import caution, contacts, curves, departures, score, strip, style
from eegdash.figures.style import Figure
from eegdash.formatting import duration, isolated
from eegdash.recording.electrodes import region_label
from eegdash.reference.schema import Reference
from eegdash.report import composing
from eegdash.report.formats import page_one, trace_page
from eegdash.report.formats.drawing import to_svg
from eegdash.report.formats.typesetting import to_pdf, to_pictures
from eegdash.report.model import Report, SignedOpinion
from eegdash.report.sections import (
    authorship,
    background,
    captions,
    checklist,
    explanation,
    lewy_pattern,
    medicines,
    patient,
    result_words,
)
from eegdash.scoring.result import Result
from eegdash.storage.records import Notes

WIDTH_MM, HALF_MM, MAP_MM, PICTURES_HIGH_MM = 178, 86, 100, 68
PICTURE_TITLES = ("Entropy at each electrode", "Multiscale entropy")
TRACE_HIGH_MM = 108  # two fit on a page, with their captions
MOST_CHANGES = 4
FEW_TYPED_WORDS = 40  # with more, or with a letter, page one has no height to spare
_URGENT_COLOUR = "#a3231b"


@dataclass(frozen=True, kw_only=True)
class Details:
    """What the PDF holds beside the report: the pictures' data, and the specialist's pages."""

    result: Result
    reference: Reference | None
    traces: Sequence[trace_page.Shown]
    strip: Excerpt | None  # a few typical seconds of what was scored
    notes: Notes
    changes: tuple[str, ...] = ()


def render(report: Report, details: Details) -> bytes:
    return to_pdf("report.typ", *_contents(report, details))


def as_pictures(report: Report, details: Details) -> list[bytes]:
    """Return the same pages as PNG files."""
    return to_pictures("report.typ", *_contents(report, details))


def _contents(report: Report, details: Details) -> tuple[dict[str, object], dict[str, str]]:
    if report.is_signed and report.opinion and report.opinion.leads:
        details = replace(details, result=composing.as_signed(details.result))
    figures = _figures(report, details)
    words = _first_page(report, details, has_pictures="maps" in figures) | _second_page(report, details)
    return words | _later_pages(report, details), figures


def _first_page(report: Report, details: Details, *, has_pictures: bool) -> dict[str, object]:
    """Signed, it is the specialist's letter, and has the automatic result only if they agree with it."""
    notes, signed = details.notes, report.opinion
    title = ": ".join(filter(None, ("Resting EEG", report.standing)))
    about = " · ".join(filter(None, (report.case_title, title, isolated(notes.label))))
    footer = result_words.footer(is_synthetic=report.is_synthetic)
    alerts = [*report.alerts, *([result_words.SYNTHETIC] if report.is_synthetic else [])]
    letter = _letter(report, signed) if signed else {}
    titles = PICTURE_TITLES if has_pictures else ()

    referral = list(report.referral)
    if signed is None:  # each answer repeats its question
        referral = patient.medication_and_referral(notes.model_copy(update={"asks": ()}))
    printed = [report.patient, report.context, about, *map(" ".join, referral), *alerts, footer, "Page 1/3", *titles]
    typed = [notes.patient_code, notes.label, notes.cognitive_test, notes.medication, notes.referrer, notes.question]
    if signed:
        printed += [*letter.values(), *signed.texts, *signed.on_discharges.values()]
        typed += [signed.signer, signed.post]
    lines = page_one.of_the_result(report, details.result)
    spent = page_one.words_in(*printed) - page_one.words_in(*typed)
    is_agreed = signed is not None and signed.stance == "agrees" and not report.is_set_aside
    has_result = signed is None or (is_agreed and page_one.has_room_for(lines, spent))
    first, overleaf = page_one.split(lines, spent) if has_result else ([], lines)
    # The captions stand under their pictures, unless that would cost a line of the result its place.
    said = _captions(details)
    has_height = signed is None and page_one.words_in(*typed) <= FEW_TYPED_WORDS
    is_captioned = has_height and page_one.split(lines, spent + page_one.words_in(*said)) == (first, overleaf)
    under, in_text = (said, ("", "")) if is_captioned else (("", ""), said)
    place, chosen = region_label(result_words.main_place(details.result)), strip.choose(details.result)
    pointer = page_one.MORE if overleaf else page_one.LIMITS_FOLLOW
    return {
        "patient": report.patient,
        "case": report.case_title,
        "footer": footer,
        "department": signed.department if signed else "",
        "context": report.context,
        "about": about,
        "referral": referral,
        "alerts": alerts,
        "letter": letter | {"is_urgent": bool(signed.urgent), "texts": list(signed.texts.items())} if signed else None,
        "has_result": has_result,
        "colour": _colour(report),
        "first": [line._asdict() for line in first],
        "overleaf": [line._asdict() for line in overleaf],
        "picture_titles": PICTURE_TITLES,
        "under_pictures": under,
        "captions": [
            f"The map. {in_text[0]} {captions.HOW_TO_READ_THE_MAP}",
            f"The curve ({place}). {in_text[1]} {captions.HOW_TO_READ_THE_CURVE}",
        ],
        "strip_title": chosen.title if chosen else "",
        "leads_with_strip": bool(chosen and chosen.is_of_a_finding and has_height),
        "leads_with_traces": report.urgent and signed is None,
        "pointer": pointer if has_result else page_one.RESULT_FOLLOWS,
    }


def _captions(details: Details) -> tuple[str, str]:
    result, reference = details.result, details.reference
    return captions.of_map(result, reference, result.method.map_marker), captions.of_curve(result, reference)


def _letter(report: Report, signed: SignedOpinion) -> dict[str, str]:
    signature = f"{signed.signature}. {signed.replaces}" if signed.replaces else f"{signed.signature} (report 1)."
    return {
        "title": "The specialist's conclusion" if signed.conclusion else "",
        "headline": signed.headline,
        "next_step": report.next_step
        and f"{'What to do next' if signed.urgent else 'eegdash adds'}: {report.next_step}",
        "since": report.since.text,
        "signature": signature,
        "on_the_score": signed.on_the_score,
    }


def _second_page(report: Report, details: Details) -> dict[str, object]:
    result, reference, comment = details.result, details.reference, details.notes.comment
    limits = [result_words.LIMITS, report.looked_for, explanation.compared_with(reference) if reference else ""]
    if report.score is None:
        limits = [result_words.NO_DIAGNOSIS, report.looked_for]
    quality = f"{explanation.scored_on(result)} Recording quality: {result.quality.grade}.".strip()
    if report.set_aside:
        limits, quality = [result_words.NO_DIAGNOSIS], ""
    if details.notes.medication:
        limits.append(medicines.LIMITS)
    score_is = ""
    if report.score is not None:
        score_is = f"The score (90% interval {report.interval}) measures {explanation.WHAT_THE_SCORE_IS}."
    return {
        "result_name": report.result_name,
        "about_the_score": f"{score_is} {report.how_often}".strip(),
        "pushes": captions.pushes(result, reference) if report.score is not None else [],
        "lewy_pattern": lewy_pattern.described(result) if any("lewy" in each.asks for each in report.answers) else "",
        "to_forward": report.to_forward,
        "checklist": list(checklist.STEPS.items()) if report.asks_to_record_again else [],
        "checklist_heads": list(checklist.HEADS),
        "checklist_title": checklist.TITLE,
        "quality": quality,
        "comment": "" if report.opinion and comment in report.opinion.texts.values() else comment,
        "limits": " ".join(filter(None, limits)),
    }


def _colour(report: Report) -> str:
    """The heading names no disease, so it has no group's colour."""
    if report.is_set_aside:
        return style.MUTED
    return _URGENT_COLOUR if report.urgent or report.other_findings else style.INK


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
        "Overruled": "; ".join(changes),
        "Set aside": report.set_aside and f"{report.result_name}: {report.set_aside}. Do not go by it.",
    }
    versions = f"eegdash {method.eegdash_version}, method version {method.method_version}"
    versions += (
        f", reference {result_words.reference_name(reference)} ({reference.digest})."
        if reference
        else ", no reference."
    )
    return {
        "conditions": [(name, text) for name, text in conditions.items() if text],
        "notes": result.notes,
        "background": background.as_reported(result, report.opinion),
        "background_source": "as signed" if written else "as measured",
        "how_tested": background.HOW_TESTED,
        "bands_title": captions.BANDS_TITLE,
        "about_bands": captions.ABOUT_BANDS,
        "traces": [
            (trace_page.title(each, result), each.page.caption, trace_page.raised_on(each, result))
            for each in details.traces
        ],
        "time_notes": [authorship.time_note(note, result) for note in notes.time_notes],
        "drivers": "" if report.set_aside else " ".join(result_words.drivers(result, reference)),
        "methods": [
            *([result_words.who_they_are(reference)] if reference else []),
            result_words.methods(result, reference),
            versions,
        ],
    }


def _figures(report: Report, details: Details) -> dict[str, str]:
    result, found = details.result, details.result.score
    sized = {
        f"trace {number}": (trace_page.figure(*shown, result), WIDTH_MM, TRACE_HIGH_MM)
        for number, shown in enumerate(details.traces)
    }
    if result.detail.waking_power:
        sized["sides"] = (curves.left_and_right(result, background.place_to_draw(result)), 70, 50)
    cautions = captions.cautions(result, is_set_aside=report.is_set_aside)
    if report.score is not None and found.value is not None:
        scale = score.compact_scale(found.value, found.low, found.high)
        sized["scale"] = (caution.applied(scale, cautions), HALF_MM, 16)
    if not cautions:
        sized |= _of_a_score(details)
    elif captions.shows_contacts(result) and not report.set_aside:
        sized["contacts"] = (contacts.of_result(result), HALF_MM, 78)
    if report.asks_to_record_again:
        sized |= {caption: (contacts.of_sites(labels), 46, 44) for caption, labels in checklist.HEADS.items()}
    return {name: to_svg(*arguments).decode() for name, arguments in sized.items()}


def _of_a_score(details: Details) -> dict[str, tuple[Figure, int, int]]:
    """Return the pictures that need a score to go by, each with its width and height."""
    result, reference = details.result, details.reference
    place = result_words.main_place(result)
    curve = curves.mse({curves.THIS_PERSON: curves.mse_of(result, place)}, reference, place, brief=True)
    sized = {
        "maps": (departures.of_result(result, result.method.map_marker, reference), MAP_MM, PICTURES_HIGH_MM),
        "mse": (curves.with_pointer(curve), WIDTH_MM - MAP_MM - 4, PICTURES_HIGH_MM),
    }
    if reference:
        sized["bands"] = (departures.of_bands(result, reference), WIDTH_MM, 37)
    if details.strip and (chosen := strip.choose(result)):
        sized["strip"] = (strip.figure(details.strip, chosen.pair, result), WIDTH_MM, 26)
    return sized
