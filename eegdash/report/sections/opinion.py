"""A signed opinion in words. Wherever a result is shown, these come before it."""

from eegdash.formatting import listed, moment
from eegdash.report.model import SignedOpinion
from eegdash.scoring.result import Result
from eegdash.storage.case import SignOff
from eegdash.storage.records import Conclusion, Opinion, Stance

CONCLUSIONS: dict[Conclusion, str] = {
    "normal": "Normal EEG",
    "diffuse-slowing": "Diffuse slowing",
    "focal": "Focal abnormality",
    "epileptiform": "Epileptiform activity",
    "cannot-judge": "Cannot be judged",
}
_AGREES = "The specialist agrees with the {result}"
# An opinion from before release 1.2.0 has no conclusion, and keeps the words that it was signed under.
_EARLIER_BRIEFS: dict[Stance | None, str] = {
    "agrees": "Specialist agrees",
    "disagrees": "Specialist disagrees",
    "cannot-judge": "Specialist: cannot be judged",
    None: "Signed by a specialist",
}
_EARLIER_HEADLINES: dict[Stance | None, str] = {
    "agrees": _AGREES,
    "disagrees": "The specialist disagrees with the {result}",
    "cannot-judge": "The specialist finds that this recording cannot be judged",
    None: "Signed with this comment, which may not agree with the {result}",
}


def in_words(signed: SignOff, replaced: SignOff | None, result: Result, *, is_overruled: bool) -> SignedOpinion:
    written, name = signed.opinion, result_name(is_overruled=is_overruled).lower()
    is_set_aside, on_the_score = written.sets_aside(result), ""
    if written.conclusion:
        headline = brief(written)
        if written.stance == "agrees" and not is_set_aside:
            on_the_score = f"{_AGREES.format(result=name)}."
    elif written.stance is None and not written.impression:
        headline = "Signed without a comment or a stated opinion"
    else:
        headline = _EARLIER_HEADLINES[written.stance].format(result=name)
    replaces = ""
    if replaced:
        replaces = f"This is report {signed.number}. It replaces report {replaced.number} of {moment(replaced.at)}."
    return SignedOpinion(
        number=signed.number,
        signer=signed.signer,
        post=signed.post,
        department=signed.department,
        at=signed.at,
        brief=brief(written),
        headline=headline,
        on_the_score=on_the_score,
        sets_result_aside=is_set_aside,
        signature=signature(signed),
        replaces=replaces,
        **written.model_dump(exclude={"format_version", "trace_pages"}),
    )


def brief(written: Opinion) -> str:
    """Return 'Urgent: focal abnormality', or 'Focal abnormality and diffuse slowing (mild), not urgent'."""
    if written.conclusion is None:
        return _EARLIER_BRIEFS[written.stance]
    first, *others = (CONCLUSIONS[each] for each in written.conclusions)
    words = listed([first, *map(str.lower, others)])
    if written.grade:
        words += f" ({written.grade})"
    return f"Urgent: {words[0].lower()}{words[1:]}" if written.urgent else f"{words}, not urgent"


def result_name(*, is_overruled: bool) -> str:
    return "Result as changed by hand" if is_overruled else "Automatic result"


def signature(signed: SignOff) -> str:
    who = ", ".join(filter(None, (signed.signer, signed.post)))
    return f"Signed by {who}, {moment(signed.at)}"
