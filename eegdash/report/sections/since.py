"""The change since the last visit, in hertz. Only the noise within a sitting is known, so it never says 'worse'."""

from collections.abc import Collection, Sequence

from eegdash.evidence import frequency
from eegdash.formatting import listed, long_date
from eegdash.report.model import Change, Statement
from eegdash.scoring import change
from eegdash.storage.case import QUOTED_IN_DOUBT, Case

UNKNOWN_NOISE = "The noise between visits is unknown."
UNDATED_PAIR = "A visit with no recording date is not judged, since nobody knows which came first. Give it under Notes."
UNDATED = "This patient has other visits. To compare them, give each its recording date."
IN_DOUBT = "one of the two recordings is also filed under another patient"
_OPENINGS = {"slower": "Slower than on", "faster": "Faster than on", "unchanged": "No clear change since"}
_MISSED = {
    "more slow waves": "More slow waves than on",
    "fewer slow waves": "Fewer slow waves than on",
    "newly urgent": "Urgently slow, unlike on",
    "no longer urgent": "Not urgently slow, unlike on",
}


def since_last_visit(case: Case, visits: Sequence[Case], in_doubt: Collection[str]) -> Statement:
    """Return the change since the last visit, or no text if this is the first.

    `visits` are oldest first. Those whose ids are `in_doubt` may be another person's, so no change is told from them.
    """
    statement = _since(case, visits, in_doubt)
    parts = [f"{each.number:04d}" for each in visits if is_same_visit(case, each) and not each.has_recording_of(case)]
    if not parts:
        return statement
    return statement.model_copy(update={"text": f"{statement.text} This visit also has case {listed(parts)}.".strip()})


def _since(case: Case, visits: Sequence[Case], in_doubt: Collection[str]) -> Statement:
    others = _other_visits(case, visits)
    earlier = _earlier(case, others)
    if not earlier:
        is_undated = others and not all(visit.notes.recorded_on for visit in (case, *others))
        return Statement(text=UNDATED if is_undated and not case.signed else "", basis="")
    compared, last = _best_to_compare(case, earlier), earlier[-1]
    text, found = _comparison(compared, case)
    if compared.id in in_doubt or case.id in in_doubt:
        text, found = f"No comparison with {long_date(compared.date)}: {IN_DOUBT}.", None
    sentences = [text]
    urgent = [visit for visit in earlier if visit.was_urgent and visit.date >= compared.date]
    if urgent:
        sentences.append(_flagged(urgent))
    quoted = [compared, *urgent]
    if last.date > compared.date and not last.was_urgent:
        sentences.append(f"The visit of {long_date(last.date)} could not be compared.")
        quoted.append(last)
    quotes = {visit.id: visit.as_quoted for visit in quoted}
    for visit in quoted:
        if visit.id in in_doubt:
            quotes[visit.id] = visit.as_quoted + QUOTED_IN_DOUBT
            if visit is not compared:
                sentences.append(f"The recording of {long_date(visit.date)} is also filed under another patient.")
    basis = "; ".join(f"{visit_id} {quote}" for visit_id, quote in quotes.items())
    return Statement(text=" ".join(sentences), basis=basis, change=found)


def _other_visits(case: Case, visits: Sequence[Case]) -> list[Case]:
    return [visit for visit in visits if not visit.has_recording_of(case) and not is_same_visit(case, visit)]


def is_same_visit(one: Case, other: Case) -> bool:
    """Return whether two of a patient's recordings are of one day."""
    return one.notes.recorded_on is not None and one.notes.recorded_on == other.notes.recorded_on


def visit_to_compare(case: Case, visits: Sequence[Case]) -> Case | None:
    """Return the earlier visit that this one is compared with, on the Summary and under Follow-up alike."""
    earlier = _earlier(case, _other_visits(case, visits))
    return _best_to_compare(case, earlier) if earlier else None


def _earlier(case: Case, visits: Sequence[Case]) -> list[Case]:
    if not case.notes.recorded_on:
        return []
    dated = [visit for visit in visits if visit.notes.recorded_on]
    return [visit for visit in dated if visit.date < case.date]


def _best_to_compare(case: Case, earlier: Sequence[Case]) -> Case:
    """Return the last visit with a frequency that was measured alike, or else the last with any, or else the last."""
    measured = [visit for visit in earlier if visit.mean_hz is not None]
    alike = [visit for visit in measured if are_measured_alike(visit, case)]
    return (alike or measured or earlier)[-1]


def are_measured_alike(one: Case, other: Case) -> bool:
    assert one.result
    assert other.result
    return change.are_measured_alike(one.result, other.result)


def trend(before: Case, after: Case) -> change.Trend | None:
    """Return how the background has moved between two visits, or None if they cannot be compared."""
    if before.mean_hz is None or after.mean_hz is None:
        return None
    assert before.result
    assert after.result
    return change.trend(before.result, after.result, frequency.shipped().noise)


def _comparison(before: Case, case: Case) -> tuple[str, Change | None]:
    date, from_hz, to_hz = long_date(before.date), before.mean_hz, case.mean_hz
    if to_hz is None:
        return f"No comparison with {date}: this visit {why_no_frequency(case)}.", None
    if from_hz is None:
        return f"No comparison with {date}: that visit {why_no_frequency(before)}.", None
    found = trend(before, case)
    if found is None:
        return f"No comparison with {date}: the two visits differ in method or electrodes.", None
    if found == "unclear":
        return f"Change unclear since {date}: slow waves outweigh the rhythm at both visits.", None
    if found not in ("slower", "faster", "unchanged"):
        return f"{_MISSED[found]} {date}: the mean frequency misses this. {UNKNOWN_NOISE}", None
    text = f"{_OPENINGS[found]} {date}: mean frequency from {from_hz:.1f} to {to_hz:.1f} Hz. {UNKNOWN_NOISE}"
    return text, Change(since=before.date, from_hz=from_hz, to_hz=to_hz, direction=found)


def why_no_frequency(visit: Case) -> str:
    """Return why a visit has no mean frequency to go by, as the rest of a sentence about it."""
    assert visit.result
    if visit.is_frequency_set_aside:
        return "was set aside by a specialist"
    return "has an urgent finding that cannot be followed in hertz" if visit.result.score.urgent else "got no score"


def _flagged(visits: Sequence[Case]) -> str:
    dates = list(dict.fromkeys(long_date(visit.date) for visit in visits))
    if len(dates) == 1:
        return f"The visit of {dates[0]} was flagged as urgent."
    return f"The visits of {listed(dates)} were flagged as urgent."
