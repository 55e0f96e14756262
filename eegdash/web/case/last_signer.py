"""Who last signed in this browser. Where nobody signs in, only the browser tells one reviewer from another."""

from datetime import timedelta

from dash import ctx
from flask import request

from eegdash.storage.case import SignOff

_NAME, _POST = "eegdash-signer", "eegdash-post"


def name_and_post() -> tuple[str, str]:
    return request.cookies.get(_NAME, ""), request.cookies.get(_POST, "")


def keep(signed: SignOff) -> None:
    for cookie, text in ((_NAME, signed.signer), (_POST, signed.post)):
        ctx.response.set_cookie(cookie, text, max_age=timedelta(days=365), httponly=True, samesite="Lax")
