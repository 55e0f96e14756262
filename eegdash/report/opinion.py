"""A signed opinion in words. Wherever a result is shown, these come before it."""

from typing import Any

from eegdash.cases.records import SignOff, Stance
from eegdash.formatting import moment, with_zone

STANCES: dict[Stance | None, str] = {
    "agrees": "Specialist agrees",
    "disagrees": "Specialist disagrees",
    "cannot-judge": "Specialist: cannot be judged",
    None: "Signed by a specialist",
}
_HEADLINES: dict[Stance | None, str] = {
    "agrees": "The specialist agrees with the automatic result",
    "disagrees": "The specialist disagrees with the automatic result",
    "cannot-judge": "The specialist finds that this recording cannot be judged",
    None: "Signed with this comment, which may not agree with the automatic result",
}


def headline(signed: SignOff) -> str:
    if signed.opinion.stance is None and not signed.opinion.impression:
        return "Signed without a comment or a stated opinion"
    return _HEADLINES[signed.opinion.stance]


def result_name(*, is_overruled: bool) -> str:
    return "Result with changes by hand" if is_overruled else "Automatic result"


def signature(signed: SignOff) -> str:
    return f"Signed by {signed.signer}, {moment(signed.at)}"


def sets_result_aside(signed: SignOff | None) -> bool:
    return signed is not None and signed.opinion.stance in ("disagrees", "cannot-judge")


def as_json(signed: SignOff | None) -> dict[str, Any] | None:
    if signed is None:
        return None
    written = signed.opinion.model_dump(include={"stance", "background", "impression", "advice"})
    return written | {"signed_by": signed.signer, "signed_at": with_zone(signed.at).isoformat()}
