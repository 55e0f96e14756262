"""A case's opinion and its signed reports: as the Report tab, and as the panel beside the traces."""

import json
from typing import Any

from dash import html, set_props

from eegdash.clinic.issuing import notices, signing
from eegdash.report.model import Report, SignedOpinion
from eegdash.report.sections import opinion, patient
from eegdash.storage import uploads
from eegdash.storage.case import Case, SignOff
from eegdash.storage.records import Opinion
from eegdash.web import notices as notice_cards
from eegdash.web import parts
from eegdash.web.case import opinion_form, overrule, referral
from eegdash.web.case.current import CaseView, key_of
from eegdash.web.parts import Component
from eegdash.web.serving.site import store, viewer

ABOVE, PANEL = "report-above", "traces-panel"
_AS_SIGNED = "This is the file as it was signed, so it lacks the addenda. The report under “Download” has them."


def render(view: CaseView) -> Component:
    case, report = view.case, view.report
    above = html.Div(_above(view, "report"), id=ABOVE, className="column")
    if opinion_form.is_open(case):
        return [above, parts.card(None, opinion_form.render(view)), case.last_signed and _signed_reports(view)]
    if report.opinion:
        main = opinion_card(report.opinion, in_full=True)
    else:
        main = parts.card("Specialist's opinion", html.P("None has been signed yet."))
    columns = [html.Div(each, className="column") for each in ([referral.asking(case), main], _signed_reports(view))]
    return [above, html.Div(columns, className="split wide-left")]


def panel(view: CaseView) -> Component:
    """Return the same for a reviewer, to stand beside the traces."""
    if viewer().role != "reviewer":
        return None
    signed = view.report.opinion
    if signed and view.case.signed:
        main = [opinion_card(signed, in_full=True), html.Div(overrule.button("reopen", "Reopen"))]
    else:
        main = [opinion_form.render(view)]
    above = html.Div(_above(view, "traces"), id=ABOVE, className="column")
    key = key_of(view.case, "traces")["form"]  # so that it starts at its head again
    return html.Aside([above, *main], id=PANEL, key=key, disable_n_clicks=True, **parts.aria(label="Your report"))


def refresh(view: CaseView, tab: str) -> None:
    if viewer().role == "reviewer":
        set_props(ABOVE, {"children": _above(view, tab)})
    if opinion_form.is_open(view.case):
        opinion_form.refresh(view)


def _above(view: CaseView, tab: str) -> list[Component]:
    """Return what is read before the form: the warnings, the referral, and any text that is not in the form."""
    case, report = view.case, view.report
    if viewer().role != "reviewer":
        return [*alerts(case, report), referral.strip(case, offers_to_ask=False)]
    medication = None
    if tab == "traces" and case.notes.medication:  # there the case's head has no room for it
        medication = html.P([html.Strong("Medication: "), patient.medication(case.notes)], className="referral typed")
    # assets/modules/typed.js shows here what this browser had saved, if it is no longer among these texts.
    texts = [getattr(each, name) for each in (case.draft, case.older_draft) if each for name in opinion_form.TEXTS]
    known: Any = {"data-texts": json.dumps(texts), "data-about": case.id}
    return [
        *alerts(case, report.model_copy(update={"while_reopened": ()})),  # whoever is revising it knows
        referral.strip(case, offers_to_ask=False),
        medication,
        None if case.signed else _origin(case),
        _older_draft(case),
        html.Div(className="replaced", role="status", disable_n_clicks=True, **known),
    ]


def _origin(case: Case) -> Component:
    """Say where the form's text comes from, if it is not this reviewer's own from the start."""
    if case.last_signed:
        return parts.notice(f"This starts from report {case.last_signed.number}, signed by {case.last_signed.signer}.")
    if case.reassignments and case.opinion.urgent:
        return parts.notice(
            "This recording was signed as urgent for another patient, and has no report now.", "problem"
        )
    if case.own_draft or case.opinion == Opinion():
        return None
    return parts.notice("This starts from a draft that all reviewers shared, so someone else may have written it.")


def _older_draft(case: Case) -> Component:
    """Show a reviewer what they had drafted before the latest report was signed or withdrawn."""
    if case.older_draft is None:
        return None
    older = case.older_draft
    texts = {name: getattr(older, name) for name in opinion_form.TEXTS}
    texts = {name: text for name, text in texts.items() if text and text != getattr(case.opinion, name)}
    if older.conclusions not in ((), case.opinion.conclusions):
        texts = {"conclusion": opinion.brief(older)} | texts
    own = [html.P([html.Strong(f"{name.capitalize()}: "), text], className="typed") for name, text in texts.items()]
    about = parts.quiet("Only you see it, and it is in no report. Copy from it whatever still holds.")
    return parts.card("Your older draft", *own, about, kind="snug") if own else None


def alerts(case: Case, report: Report) -> list[Component]:
    """Return what must be read first. An addendum can be acknowledged where it stands."""
    with store().engine.connect() as connection:
        addenda = notices.addenda_to(connection, case)
    shown = []
    for each in addenda:
        standing = notice_cards.standing(each) if each.surgery == case.surgery else None
        shown.append(html.Div([html.P(each.text), standing], className="notice problem addendum"))
    others = report.model_copy(update={"addenda": ()}).alerts
    if not case.signed and uploads.is_missing(store(), case):  # before anyone writes a report that cannot be signed
        others += (uploads.MISSING,)
    return [*shown, *(parts.notice(text, "problem") for text in others)]


def opinion_card(signed: SignedOpinion, *, in_full: bool = False) -> Component:
    texts = signed.texts
    if in_full and signed.background:
        texts["Background"] = signed.background
    label = html.Span("The specialist's conclusion", className="quiet") if signed.conclusion else None
    head = [html.H2(signed.headline, className="stance"), label]
    body = [html.P([html.Strong(f"{name}: "), text], className="typed") for name, text in texts.items()]
    foot = (signed.on_the_score, f"{signed.signature}.", signed.department and f"{signed.department}.", signed.replaces)
    return html.Section(
        [html.Div(head, className="row middle"), *body, parts.quiet(" ".join(filter(None, foot)))],
        className="card snug opinion urgent" if signed.urgent else "card snug opinion",
        id="opinion",
    )


def _signed_reports(view: CaseView) -> Component:
    case = view.case
    links = [_signed_report(view, each) for each in signing.signatures(store(), case)]
    text = "Signing puts the opinion above the automatic result everywhere, and freezes the result and the report."
    if case.signed:
        text = "This case is frozen, with the method and reference that made its result. Reopening keeps its report."
    can_reopen = case.signed and viewer().role == "reviewer"
    reopen = html.Div(overrule.button("reopen", "Reopen")) if can_reopen else None
    return parts.card("Signed reports", html.P(text), html.Ul(links) if links else None, reopen, kind="snug")


def _signed_report(view: CaseView, signed: SignOff) -> Component:
    case, report = view.case, view.report
    name = f"Report {signed.number}. {opinion.signature(signed)}"
    if signing.is_kept_from(store(), viewer(), case, signed.number):
        return html.Li([name, parts.quiet(signing.QUOTES_AN_UNSEEN_VISIT)])
    link = html.A(name, href=f"/api/v1/cases/{case.id}/report.pdf?signed={signed.number}")
    has_addenda = report.addenda and report.opinion and report.opinion.number == signed.number
    return html.Li([link, parts.quiet(_AS_SIGNED) if has_addenda else None])
