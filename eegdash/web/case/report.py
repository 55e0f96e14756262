"""The Report tab: a reviewer's opinion, and signing it."""

from typing import Any

from dash import Dash, Input, State, dcc, html

from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.issuing import notices, signing
from eegdash.clinic.patients import mix_ups
from eegdash.clinic.review import drafts
from eegdash.clinic.review.editing import edit
from eegdash.recording.derivations import name_of
from eegdash.report import signed_copy
from eegdash.report.formats import trace_page
from eegdash.report.model import Report, SignedOpinion
from eegdash.report.sections import authorship, background, explanation, opinion
from eegdash.storage.case import Case, SignOff
from eegdash.storage.records import Opinion
from eegdash.web import notices as notice_cards
from eegdash.web import parts, whose
from eegdash.web.case import overrule, referral
from eegdash.web.case.current import CURRENT, CaseKey, CaseView, editing, key_of, redraw
from eegdash.web.parts import Component
from eegdash.web.serving.site import site, store, viewer

SAVE, SIGN, SIGNER, REDRAFT = "report-save", "report-sign", "report-signer", "report-redraft"
BACKGROUND, DRAWN = "report-background", "report-drawn"
POST = "report-post"
OPINION_FIELDS = ("conclusion", "urgent", "stance", "background", "impression", "advice")
_NOTES = ("patient_code", "recorded_on")
_EDITED = "Background (as edited, so it no longer follows the measurements: check it after any change to the analysis)"
_AS_SIGNED = "This is the file as it was signed, so it lacks the addenda. The report under “Download” has them."
_STANCES = {"": "No stance", "agrees": "I agree", "disagrees": "I disagree", "cannot-judge": "It cannot be judged"}
_URGENCY = {"true": "Urgent", "false": "Not urgent"}


def render(view: CaseView) -> Component:
    case, report = view.case, view.report
    if viewer().role == "reviewer" and not case.signed:
        following: Any = {"data-follows": case.starting_point}  # for assets/modules/typed.js
        main = parts.card("Your opinion", _origin(case), parts.kept(case.id, *_form(view), **following))
    elif report.opinion:
        main = opinion_card(report.opinion, in_full=True)
    else:
        main = parts.card("Specialist's opinion", html.P("None has been signed yet."))
    main = html.Div([referral.asking(case), main], className="column")
    beside = html.Div(
        [_older_draft(case), _what_signing_does(case), _trace_page(view), _signed_reports(view)], className="column"
    )
    # The reviewer who is revising it needs no telling that it is reopened.
    shown = report.model_copy(update={"while_reopened": ()}) if viewer().role == "reviewer" else report
    return [
        *alerts(case, shown),
        referral.strip(case, offers_to_ask=False),
        html.Div([main, beside], className="split wide-left"),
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
    texts = {name: getattr(older, name) for name in ("impression", "advice", "background")}
    texts = {name: text for name, text in texts.items() if text and text != getattr(case.opinion, name)}
    if older.conclusion not in (None, case.opinion.conclusion):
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


def as_in_the_form(draft: Opinion) -> dict[str, str]:
    fields = {name: getattr(draft, name) or "" for name in OPINION_FIELDS}
    return fields | {"urgent": "" if draft.urgent is None else str(draft.urgent).lower()}


def _form(view: CaseView) -> list[Component]:
    case, draft = view.case, view.case.draft
    drawn = as_in_the_form(draft) | {
        "background": draft.background or background.as_text(view.result),
        "patient_code": case.notes.patient_code,
        "recorded_on": str(case.notes.recorded_on or ""),
    }

    def longer(name: str, label: str, rows: int) -> Component:
        return parts.field(label, dcc.Textarea(id=f"report-{name}", value=drawn[name], rows=rows))

    result = f"{view.report.result_name}: {view.report.set_aside or view.report.result_in_brief}"
    urgency = "Is it urgent?"
    if view.result.score.urgent:
        urgency += " (eegdash raised it as urgent. “Not urgent” removes that from every output.)"
    written = [
        parts.radios("report-conclusion", "Your conclusion", opinion.CONCLUSIONS, drawn["conclusion"]),
        parts.radios("report-urgent", urgency, _URGENCY, drawn["urgent"]),
        longer("impression", "Impression", 2),
        longer("advice", "Advice to the referrer", 2),
        parts.radios("report-stance", f"{result}. Your stance on it is optional.", _STANCES, drawn["stance"]),
    ]
    described = longer("background", _EDITED if draft.background else "Background (drafted from the measurements)", 9)
    who = [
        parts.entry(
            "report-patient_code", "Patient code", drawn["patient_code"], disabled=not case.may_be_given_a_code
        ),
        parts.entry("report-recorded_on", "Recording date", drawn["recorded_on"], "date"),
        parts.kept(case.id, parts.entry(SIGNER, "Your name"), hidden=viewer() != LOCAL),
        parts.kept(case.id, parts.entry(POST, "Your post (optional)"), hidden=viewer() != LOCAL),
    ]
    buttons = [
        parts.action("Draft the background again", REDRAFT),
        parts.unsaved(),
        parts.action("Save the draft", SAVE),
        parts.action("Sign", SIGN, "primary"),
    ]
    return [
        html.Div(written, className="stack draft"),  # assets/modules/drafts.js saves these as they are typed
        html.Div(who, className="fields four"),  # signing needs these, so they stay on a laptop's screen
        whose.place("report") if case.may_be_given_a_code else None,
        html.Div(described, className="draft"),
        html.Div(buttons, className="row middle pinned"),
        dcc.Store(
            DRAWN,
            data=drawn | {"follows": case.starting_point, "mix_ups": [mix_up.basis for mix_up in view.report.mix_ups]},
        ),
    ]


def _what_signing_does(case: Case) -> Component:
    if viewer().role != "reviewer" or case.signed:
        return None
    effects = (
        f"If it is urgent, the report adds: “{explanation.URGENT_OPINION_STEP}”",
        "If you disagree with the automatic result, or it does not fit your conclusion, it is removed from the "
        "Summary and the GP's page.",
        "A drafted line of the background is left out if it does not fit your conclusion. "
        "Lines that you edit all stay.",
    )
    items = [html.Li(text) for text in effects]
    if case.notes.onset == "days":
        always = (
            f"Whatever you conclude, it adds: “{explanation.ACUTE_STEP}” If the onset is wrong, mend it under Notes."
        )
        items.insert(0, html.Li(html.Strong(always)))
    return parts.card("When you sign", html.Ul(items), kind="snug")


def _trace_page(view: CaseView) -> Component:
    chosen = next((page for page in view.case.draft.trace_pages if trace_page.is_shown(page, view.result)), None)
    text = "The first page that was scored throughout."
    if view.result.to_check:
        text = "The clearest page of the first finding."
    if chosen:
        signal = "cleaned" if chosen.cleaned else "raw"
        if chosen.is_flipped:
            signal += ", polarity flipped"
        text = f"From {view.result.detail.clock(chosen.start)}, {name_of(chosen.montage)}, {signal}."
    link = dcc.Link("Traces", href=f"/cases/{view.case.id}?tab=traces")
    how = (
        None
        if view.case.signed
        else parts.quiet(["To show another, go there under ", link, " and press Page to report."])
    )
    notes = [html.Li(authorship.time_note(note, view.result), className="typed") for note in view.case.notes.time_notes]
    listing = [html.H3("Notes on the traces, which it prints"), html.Ul(notes)] if notes else []
    return parts.card("The report's page of traces", html.P(text), how, *listing, kind="snug")


def _signed_reports(view: CaseView) -> Component:
    case = view.case
    links = [_signed_report(view, each) for each in signing.signatures(store(), case)]
    text = "Signing puts the opinion above the automatic result everywhere, and freezes the result and the report."
    if case.signed:
        text = "This case is frozen, with the method and reference that made its result. Reopening keeps its report."
    can_reopen = case.signed and viewer().role == "reviewer"
    reopen = html.Div(overrule.button("reopen", "Reopen")) if can_reopen else None
    return parts.card("Signed reports", html.P(text), html.Ul(links) if links else None, reopen)


def _signed_report(view: CaseView, signed: SignOff) -> Component:
    case, report = view.case, view.report
    name = f"Report {signed.number}. {opinion.signature(signed)}"
    if signing.is_kept_from(store(), viewer(), case, signed.number):
        return html.Li([name, parts.quiet(signing.QUOTES_AN_UNSEEN_VISIT)])
    link = html.A(name, href=f"/api/v1/cases/{case.id}/report.pdf?signed={signed.number}")
    has_addenda = report.addenda and report.opinion and report.opinion.number == signed.number
    return html.Li([link, parts.quiet(_AS_SIGNED) if has_addenda else None])


def register(dash: Dash) -> None:
    state = {
        "typed": {name: State(f"report-{name}", "value") for name in (*OPINION_FIELDS, *_NOTES)},
        "drawn": State(DRAWN, "data"),
        "case_key": CURRENT,
    }

    # It takes the typed background only so that the browser lets go of it.
    @dash.callback(Input(REDRAFT, "n_clicks"), State(BACKGROUND, "value"), CURRENT, prevent_initial_call=True)
    def redraft(clicks: int | None, _typed: str, case_key: CaseKey) -> None:
        if clicks:
            drafts.write(store(), viewer(), case_key["id"], background="")
            redraw(saved=case_key["revision"])

    @dash.callback(inputs={"clicks": Input(SAVE, "n_clicks")}, state=state, prevent_initial_call=True)
    def save(clicks: int | None, typed: dict[str, Any], drawn: dict[str, Any], case_key: CaseKey) -> None:
        if not clicks:
            return
        changed = {name: value for name, value in typed.items() if value != drawn[name]}
        drafts.write(store(), viewer(), case_key["id"], follows=drawn["follows"], **_only(OPINION_FIELDS, changed))
        drafts.mark_reviewed(store(), viewer(), case_key["id"])
        if notes := _only(_NOTES, changed):
            with editing(case_key) as editor:
                editor.note(**notes)
        else:
            redraw(saved=case_key["revision"])
        parts.tell("Saved.")

    @dash.callback(
        inputs={"clicks": Input(SIGN, "n_clicks")},
        state=state | {"signer": (State(SIGNER, "value"), State(POST, "value"))},
        prevent_initial_call=True,
    )
    def sign(
        clicks: int | None,
        typed: dict[str, Any],
        drawn: dict[str, Any],
        signer: tuple[str | None, ...],
        case_key: CaseKey,
    ) -> None:
        if not clicks:
            return
        if notes := {name: typed[name] for name in _NOTES if typed[name] != drawn[name]}:
            with edit(store(), viewer(), case_key["id"], case_key["revision"]) as editor:
                editor.note(**notes)  # first, since a code or a date decides whose report it is
            case_key = key_of(editor.case, case_key["tab"])
            redraw()  # also if it then cannot be signed
        with editing(case_key) as editor:
            editor.draft(**_only(OPINION_FIELDS, typed))
            # Other cases raise these, so this one's revision does not show that they are new.
            with store().engine.connect() as connection:
                is_unseen = any(each.basis not in drawn["mix_ups"] for each in mix_ups.find(connection, editor.case))
            if not is_unseen:
                signed_copy.sign(editor, *(each or "" for each in signer))
        if is_unseen:
            parts.tell("Not signed: there is a new warning about this recording. Read it, then sign.", problem=True)
        elif site().serves_surgeries and not editor.case.surgery:
            parts.tell("Signed, but no GP can see it until you assign a surgery under Notes.", problem=True)
        else:
            parts.tell("Signed.")


def _only(names: tuple[str, ...], fields: dict[str, Any]) -> dict[str, Any]:
    return {name: fields[name] for name in names if name in fields}
