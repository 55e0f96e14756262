"""A signed opinion in words. Wherever a result is shown, these come before it."""

from eegdash.cases.records import SignOff, Stance
from eegdash.formatting import moment
from eegdash.report.model import SignedOpinion

STANCES: dict[Stance | None, str] = {
    "agrees": "Specialist agrees",
    "disagrees": "Specialist disagrees",
    "cannot-judge": "Specialist: cannot be judged",
    None: "Signed by a specialist",
}
_HEADLINES: dict[Stance | None, str] = {
    "agrees": "The specialist agrees with the {result}",
    "disagrees": "The specialist disagrees with the {result}",
    "cannot-judge": "The specialist finds that this recording cannot be judged",
    None: "Signed with this comment, which may not agree with the {result}",
}


def in_words(signed: SignOff, replaced: SignOff | None, *, is_overruled: bool) -> SignedOpinion:
    written = signed.opinion
    headline = _HEADLINES[written.stance].format(result=result_name(is_overruled=is_overruled).lower())
    if written.stance is None and not written.impression:
        headline = "Signed without a comment or a stated opinion"
    replaces = ""
    if replaced:
        replaces = f"This is report {signed.number}. It replaces report {replaced.number} of {moment(replaced.at)}."
    return SignedOpinion(
        number=signed.number,
        signer=signed.signer,
        at=signed.at,
        brief=STANCES[written.stance],
        headline=headline,
        signature=signature(signed),
        replaces=replaces,
        **written.model_dump(include={"stance", "impression", "advice", "background"}),
    )


def result_name(*, is_overruled: bool) -> str:
    return "Result as changed by hand" if is_overruled else "Automatic result"


def signature(signed: SignOff) -> str:
    return f"Signed by {signed.signer}, {moment(signed.at)}"


def sets_result_aside(signed: SignOff | None) -> bool:
    return signed is not None and signed.opinion.stance in ("disagrees", "cannot-judge")
