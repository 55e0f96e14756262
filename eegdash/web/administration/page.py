"""The frame of the administrator's pages."""

from dash import Dash, Input, html

from eegdash.clinic import retention
from eegdash.clinic.issuing import mail
from eegdash.errors import NotFoundError
from eegdash.report.sections import progress
from eegdash.web import parts
from eegdash.web.administration import forms, people, places, trail
from eegdash.web.parts import Component
from eegdash.web.results import reference
from eegdash.web.serving.site import store, viewer

SEND_AGAIN = "mail-send-again"
_TABS = {
    "": ("Accounts", people.render),
    "surgeries": ("Surgeries", places.render),
    "department": ("Department", places.render_department),
    "reference": ("Reference", lambda query: html.Div(reference.render(query), className="document stack")),
    "audit": ("Audit trail", trail.render),
}


def render(part: str, query: dict[str, str]) -> Component:
    viewer().require_administrator("open this page")
    if part not in _TABS:
        raise NotFoundError("There is no page at this address.")
    links = {f"/admin/{key}".rstrip("/"): title for key, (title, _) in _TABS.items()}
    return html.Div(
        [
            html.H1("Administration"),
            parts.tab_links(links, f"/admin/{part}".rstrip("/"), "Administration"),
            _failing_mail(),
            _spared(),
            _TABS[part][1](query),
        ],
        className="stack",
    )


def _failing_mail() -> Component:
    failing = mail.failing(store())
    if not failing:
        return None
    addresses = ", ".join(sorted({each.address for each in failing})[:10])
    notice = parts.notice(f"{progress.of_failing_mail(failing)} Not reached: {addresses}.", "problem")
    if not any(each.is_held for each in failing):
        return notice
    return html.Div([notice, html.Div(parts.action("Send again", SEND_AGAIN))], className="stack")


def _spared() -> Component:
    count = retention.count_spared(store())
    return parts.notice(f"{progress.of_spared(count)}. The department sees them under Cases.") if count else None


def register(dash: Dash) -> None:
    for module in (people, places, trail):
        module.register(dash)

    @dash.callback(Input(SEND_AGAIN, "n_clicks"), prevent_initial_call=True)
    def send_again(clicks: int | None) -> None:
        if clicks:
            forms.require_administrator()
            mail.release(store())
            forms.done("The mail is being sent again.")
