"""A site's own cases in numbers."""

import datetime as dt
import statistics
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from eegdash.clinic.patients.caseload import Visit
from eegdash.formatting import counted
from eegdash.report.blocks import Section, Table
from eegdash.report.sections import opinion, result_words

MOST_PERIODS = 12


def activity(visits: Sequence[Visit], surgeries: Mapping[str, str]) -> list[Section]:
    """Return the counts of results, and the times to a report.

    `surgeries` gives each one's name by its key. Where there are none, nothing is said of acknowledgement.
    """
    results = Counter(_result(visit) for visit in visits)
    conclusions = Counter(_conclusion(visit) for visit in visits if visit.signed_at)
    withheld = Counter(reason_named(visit.withheld) for visit in visits if visit.withheld)
    tables = [
        _tally("Results", results),
        _tally("Conclusions, of those signed", conclusions),
        _tally("Why no score was given: the first reason", withheld),
    ]
    latest_quarters = _grouped(visits, _quarter)[:MOST_PERIODS]
    times = [_times("By quarter", "Uploaded in", latest_quarters, is_service=bool(surgeries))]
    if surgeries:
        by_surgery = _grouped(visits, lambda visit: surgeries.get(visit.surgery, "Unassigned"))[::-1]
        times.append(_times("By surgery", "Surgery", by_surgery, is_service=True))
    about = "Times run from the upload. Each covers only the cases that have got that far, and gives their number."
    return [
        Section(counted(len(visits), "case"), [table for table in tables if table.rows]),
        Section("Time to a report", [about, *times]),
    ]


def _result(visit: Visit) -> str:
    if visit.verdict is None:
        return "Could not be read" if visit.status == "failed" else "Being analysed"
    return result_words.URGENT if visit.urgent else result_words.VERDICTS[visit.verdict]


def _conclusion(visit: Visit) -> str:
    if visit.conclusion is None:
        return "Signed before there were conclusions"
    return opinion.CONCLUSIONS[visit.conclusion] + (", urgent" if visit.signed_urgent else "")


def reason_named(code: str) -> str:
    return code.replace("-", " ").capitalize().replace("eeg", "EEG").replace("Stored sentence", "Not recorded")


def _tally(caption: str, counts: Counter[str]) -> Table:
    rows = [[name, f"{count:,}", f"{count / counts.total():.0%}"] for name, count in counts.most_common()]
    return Table(caption, ["Which", "Cases", "Share"], rows, width="third")


def _quarter(visit: Visit) -> str:
    day = dt.date.fromtimestamp(visit.created)
    return f"{day.year}, quarter {(day.month + 2) // 3}"


def _grouped(visits: Sequence[Visit], name_of: Callable[[Visit], str]) -> list[tuple[str, list[Visit]]]:
    groups: dict[str, list[Visit]] = {}
    for visit in visits:
        groups.setdefault(name_of(visit), []).append(visit)
    return sorted(groups.items(), key=lambda group: group[0].casefold(), reverse=True)


def _times(caption: str, heading: str, groups: Sequence[tuple[str, list[Visit]]], *, is_service: bool) -> Table:
    header = [heading, "Cases", "AD-like", "No score", "Signed", "Median time to sign", "Longest"]
    if is_service:
        header += ["Acknowledged", "Median time to that"]
    rows = []
    for name, visits in groups:
        verdicts = Counter(visit.verdict for visit in visits)
        signing = [visit.signed_at - visit.created for visit in visits if visit.signed_at]
        reading = [visit.acknowledged_at - visit.created for visit in visits if visit.acknowledged_at]
        counts = (len(visits), verdicts["ad-like"], verdicts["withheld"] + verdicts[None], len(signing))
        row = [name, *(f"{count:,}" for count in counts), _wait(signing, statistics.median), _wait(signing, max)]
        if is_service:
            row += [f"{len(reading):,}", _wait(reading, statistics.median)]
        rows.append(row)
    return Table(caption, header, rows)


def _wait(seconds: list[float], summary: Callable[[list[float]], float]) -> str:
    if not seconds:
        return "–"
    hours = max(summary(seconds), 0) / 3600
    if hours < 1:
        return f"{60 * hours:.0f} min"
    return f"{hours:.1f} h" if hours < 48 else f"{hours / 24:.1f} days"
