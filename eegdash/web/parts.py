"""The pieces that pages are made of."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import ClientsideFunction, Dash, Input, State, ctx, dcc, html, set_props

from eegdash.analysis.markers import MARKERS
from eegdash.figures.style import Figure
from eegdash.recording.electrodes import REGIONS, region_label
from eegdash.report.blocks import Caution, Chart, Section, Table
from eegdash.scoring.result import Result

Component = Any
ADDRESS, TOAST = "address", "toast"
MARKER_CHOICES = {key: marker.label for key, marker in MARKERS.items()}


def in_browser(function: str) -> ClientsideFunction:
    """A function of assets/callbacks.js."""
    return ClientsideFunction("eegdash", function)


def go_to(path: str) -> None:
    set_props(ADDRESS, {"href": path})


def tell(message: str, *, problem: bool = False) -> None:
    set_props(TOAST, {"children": html.P(message, className="toast problem" if problem else "toast")})


def was_clicked() -> bool:
    """Dash also fires a callback when a button first appears."""
    return any(trigger["value"] for trigger in ctx.triggered)


def card(title: Component, *children: Component, kind: str = "") -> Component:
    return html.Section([*([html.H2(title)] if title else []), *children], className=f"card {kind}")


def notice(text: Component, kind: str = "") -> Component:
    return html.P(text, className=f"notice {kind}")


def quiet(text: Component, **options: Any) -> Component:
    return html.P(text, className="quiet", **options)


def action(text: Component, id: Any, kind: str = "", *, confirm: str = "", **options: Any) -> Component:
    """Return a button that changes something. The browser lets one act at a time, and asks `confirm` first."""
    asking: Any = {"data-confirm": confirm} if confirm else {}
    return html.Button(text, id=id, className=f"action {kind}", **asking, **options)


def kept(scope: str, *children: Component, kind: str = "stack", **options: Any) -> Component:
    """Return a form whose typed values outlast a redraw, another page and a new sign-in, in this browser tab.

    `scope` is a case's id, or "upload". See assets/modules/typed.js.
    """
    keeping: Any = {"data-keep": scope}
    return html.Fieldset(list(children), className=kind, disable_n_clicks=True, **keeping, **options)


def unsaved() -> Component:
    """Return the place where the browser says what in a kept form is not saved yet."""
    return html.Div(className="unsaved", role="status", disable_n_clicks=True)


def keep_choice(dash: Dash, id: Any) -> None:
    """Keep a dropdown's value as typed text is kept. It needs a callback, since it raises no event in the page."""
    dash.clientside_callback(in_browser("choiceMade"), Input(id, "value"), prevent_initial_call=True)


def put_in_address(dash: Dash, *controls: str) -> None:
    """When one of these controls changes, go to the same page with its value under its name in the address."""
    for control in controls:
        dash.clientside_callback(
            in_browser("putInAddress"),
            Input(control, "value"),
            State(f"{control}-in-address", "data"),
            prevent_initial_call=True,
        )


def address_choice(id: str, name: str, label: str, choices: Mapping[Any, str], value: Any, kind: str = "") -> Component:
    """Return a dropdown for `put_in_address`, whose value goes under `name`."""
    return html.Div(
        [choice(id, label, choices, value, kind), dcc.Store(f"{id}-in-address", data=[name, value])], className="row"
    )


def copy_button(label: str, text: str, *, current_at: str = "") -> Component:
    """Return a button that copies `text`, provided that the address `current_at` still gives the same."""
    holding: Any = {"data-copy": text}
    if current_at:
        holding["data-record"] = current_at
    return html.Button(label, **holding)


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def graph(
    figure: Figure | None, description: str, *, id: Any = None, height: int | str | None = None, still: bool = False
) -> Component:
    """It fills its card unless it is given a height."""
    config: Any = {"displayModeBar": False, "staticPlot": still, "doubleClick": False, "showTips": False}
    chart = dcc.Graph(
        figure=figure, config=config, responsive=True, style={"height": "100%"}, **({"id": id} if id else {})
    )
    size = {"height": height, "flex": "none"} if height else None
    picture = html.Div(chart, role="img", **aria(label=description))
    # assets/modules/figures.js puts its buttons in the first.
    return html.Div([html.Span(className="save-figure", disable_n_clicks=True), picture], className="chart", style=size)


def plotly_in_advance() -> Component:
    """Return a hidden chart. Plotly is large, and this loads it while the user is choosing a file."""
    return html.Div(dcc.Graph(figure={"data": [], "layout": {"width": 20, "height": 20}}), hidden=True)


def field(label: str, control: Component, kind: str = "") -> Component:
    return html.Div(
        [html.Label(label, htmlFor=control.id if isinstance(control.id, str) else None), control],
        className=f"field {kind}",
    )


def entry(id: str, label: str, value: Any = None, kind: Any = "text", **options: Any) -> Component:
    return field(
        label, dcc.Input(id=id, value="" if value is None else value, type=kind, autoComplete="off", **options)
    )


def choice(id: Any, label: str, choices: Mapping[Any, str], value: Any, kind: str = "") -> Component:
    options: Any = [{"value": key, "label": text} for key, text in choices.items()]
    return field(label, dcc.Dropdown(options, value, id=id, clearable=False, searchable=False, maxHeight=420), kind)


def radios(id: Any, label: str, choices: Mapping[Any, str], value: Any) -> Component:
    options: Any = [{"value": key, "label": text} for key, text in choices.items()]
    return field(label, dcc.RadioItems(options, value, id=id, inline=True))


def ticks(id: Any, label: str, choices: Mapping[Any, str], ticked: Sequence[str]) -> Component:
    options: Any = [{"value": key, "label": text} for key, text in choices.items()]
    return field(label, dcc.Checklist(options, list(ticked), id=id, inline=True))


def page_number(query: Mapping[str, str]) -> int:
    page = query.get("page", "")
    return int(page) if page.isascii() and page.isdigit() and len(page) < 8 else 0


def marker_choices(result: Result) -> dict[str, str]:
    return {key: label for key, label in MARKER_CHOICES.items() if key in result.markers}


def place_choices(electrodes: Sequence[str]) -> dict[str, str]:
    regions = [region for region, sites in REGIONS.items() if set(sites) & set(electrodes)]
    return {region: region_label(region).capitalize() for region in reversed(regions)} | {
        site: site for site in electrodes
    }


def progress_bar(share: float, label: str) -> Component:
    return html.Progress(value=f"{share:.2f}" if share else None, max=1, **aria(label=label))


def tab_links(links: Mapping[str, str], current: str, label: str, kind: str = "tabs") -> Component:
    """`links` maps each address to its text."""
    items = [
        dcc.Link(text, href=address, className="current" if address == current else "")
        for address, text in links.items()
    ]
    return html.Nav(items, className=kind, **aria(label=label))


def table(
    caption: str, header: Sequence[Component], rows: Sequence[Sequence[Component]], numbers: Sequence[int] = ()
) -> Component:
    """`numbers` are the columns to align right."""

    def cells(row: Sequence[Component], make: Any) -> Component:
        return html.Tr([make(cell, className="number" if n in numbers else "") for n, cell in enumerate(row)])

    body = [html.Thead(cells(header, html.Th)), html.Tbody([cells(row, html.Td) for row in rows])]
    return html.Div(html.Table(body), className="table", tabIndex=0, role="group", **aria(label=caption))


def block(content: str | Table | Chart) -> Component:
    if isinstance(content, Chart):
        description = content.caption or content.figure["data"][-1]["name"]
        return html.Figure(
            [html.Figcaption(content.caption), graph(content.figure, description, height=content.height)],
            className=content.width,
        )
    if isinstance(content, Table):
        grid = table(content.caption, content.header, content.rows, range(content.text_columns, len(content.header)))
        return (
            html.Details([html.Summary(content.caption), grid])
            if content.folded
            else html.Div([html.H3(content.caption), grid], className=content.width)
        )
    return notice(str(content)) if isinstance(content, Caution) else html.P(content)


def section(content: Section) -> Component:
    return card(content.title, html.Div([block(each) for each in content.blocks], className="blocks"))
