"""What notices say. They give codes and dates, and never a finding, a reason or a word of another surgery's patient."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress

from eegdash.formatting import isolated, listed, long_date

COMPARISON_IS_VOID = (
    "Disregard its comparison with an earlier visit: that visit has been corrected, set aside or removed, "
    "or may be another patient's. The rest of the report stands."
)
NOT_THEIRS = "is another person's"
DELETED = "has been deleted"


def addendum(number: int, signed_at: float, date: str, text: str) -> str:
    """`date` is the recording's, as its row holds it."""
    report = f"report {number} of {_day(signed_at)}"
    with suppress(ValueError):  # a damaged case gets its addendum too
        report += f", on the recording{_of(dt.date.fromisoformat(date))}"
    return f"Addendum to {report}. {text}"


def lifted(warning: str) -> str:
    return f"This warning no longer applies: “{warning}”"


def corrected_code(before: str, after: str, *, was_elsewhere: bool) -> str:
    """`was_elsewhere`: the old code is another surgery's, and may be someone else's at this one."""
    whose = "another surgery's code" if was_elsewhere else "the code"
    signed_as = f"{whose} {isolated(before)}" if before else "no code"
    return f"It was filed under {signed_as}. The patient's code is {isolated(after)}: file it under that code."


def withdrawal(code: str, recorded_on: dt.date | None, signed_at: Sequence[float], *, why: str) -> str:
    """`why` is NOT_THEIRS or DELETED. With no report, it is a request for review that ends."""
    recording = f"The recording{_of(recorded_on)} that was filed under {isolated(code) or 'no code'} {why}."
    if not signed_at:
        return f"{recording} Disregard its result. Your request for a review has ended: ask again if you need one."
    days = listed(list(dict.fromkeys(map(_day, signed_at))))
    if len(signed_at) == 1:
        withdrawn = f"Its report of {days} is withdrawn. Take it out of the patient's record"
    else:
        withdrawn = f"Its reports of {days} are withdrawn. Take them out of the patient's record"
    return f"{recording} {withdrawn}, and review anything that was done as a result."


def correction(code: str, recorded_on: dt.date | None, signed_at: float) -> str:
    return (
        f"The report of {_day(signed_at)}, on the recording{_of(recorded_on)} that was filed under "
        f"{isolated(code) or 'no code'}, has been replaced or added to since the patient left your surgery. "
        "Do not rely on your copy: ask the department if anything was done as a result of it."
    )


def earlier_codes(codes: Sequence[str], *, was_elsewhere: bool) -> str:
    """`was_elsewhere`: another surgery has had the patient, so a code may be someone else's at this one."""
    earlier = f"an earlier code: {listed([isolated(code) for code in codes])}"
    if was_elsewhere:
        return (
            f"Your copy may bear {earlier}. Such a code may be another surgery's, and someone else's at yours: "
            "take out only the reports on this recording."
        )
    return f"You may have filed it under {earlier}."


def transfer(code: str, *, has_reports: bool) -> str:
    text = (
        f"{isolated(code) or 'A patient with no code'} has been transferred to another surgery, with all their cases."
    )
    if has_reports:
        text += " If this person was never your patient, take their reports out of your records."
    return text


def _of(recorded_on: dt.date | None) -> str:
    return f" of {long_date(recorded_on)}" if recorded_on else ""


def _day(timestamp: float) -> str:
    return long_date(dt.date.fromtimestamp(timestamp))
