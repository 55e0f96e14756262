"""The words of a case's row in the list. The page shows them, and the list is searched and sorted by them."""

import textwrap

from eegdash.formatting import isolated
from eegdash.report.model import Report
from eegdash.report.sections import result_words
from eegdash.report.sources import Listed
from eegdash.wording import questions

MOST_CHARACTERS = 90
ACUTE = "Began over days: assess today"
LOST = "Its recording is missing from the data folder"


def shortened(typed: str) -> str:
    return textwrap.shorten(typed, MOST_CHARACTERS, placeholder=" …")


def lead(report: Report) -> str:
    """Return the words in bold: the specialist's conclusion, or else what was found."""
    return report.opinion.brief if report.opinion else report.title


def status(listed: Listed) -> str:
    _, case, report = listed
    if case is None:
        return "Damaged"
    if case.failure and case.failure.needs:
        return "Needs an answer"
    if report is None:
        return case.status.capitalize()
    if report.is_reopened:
        return "Reopened"
    return "Signed, with addendum" if report.addenda else case.stage.capitalize()


def question(listed: Listed) -> str:
    """Return what the referrer asked, until it has been answered."""
    if listed.case is None or listed.case.signed:
        return ""
    notes = listed.case.notes
    return " ".join(filter(None, (questions.asked(notes.asks), isolated(shortened(notes.question)))))


def flags(listed: Listed) -> list[str]:
    """Return what the row marks red, beside its lead."""
    row, case, report = listed
    found = []
    if case is None and row.urgent:
        found.append(result_words.URGENT)
    is_its_lead = report is not None and (row.remark or "").lower() == lead(report).lower()
    if row.remark and not is_its_lead and not (report and report.is_rejected):
        found.append(row.remark.capitalize())
    if row.acute:
        found.append(ACUTE)
    return found


def searched(listed: Listed) -> list[str]:
    """Return the phrases that a row is found by, apart from the patient's details."""
    row, case, report = listed
    phrases = [status(listed), question(listed), *flags(listed)]
    if case and case.open_request:
        phrases.append(f"{case.open_request.urgency} review asked for")
    if report:
        phrases += [lead(report), report.headline, *report.remarks, row.quality]
        phrases.append("signed off" if report.is_signed else "unsigned")
    if report and report.opinion:
        phrases += [shortened(report.opinion.impression), f"specialist {report.opinion.stance or ''}"]
    return phrases
