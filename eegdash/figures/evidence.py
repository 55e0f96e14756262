"""The figures of the Evidence page."""

from collections.abc import Mapping, Sequence

import numpy as np

from eegdash.analysis.markers import MARKERS
from eegdash.evidence import statistics
from eegdash.evidence.schema import CohortEvidence, Curve, Hamadicharef, Park
from eegdash.evidence.statistics import Comparison, Share
from eegdash.figures import maps, style
from eegdash.figures.style import INK, MUTED, Figure, Trace
from eegdash.recording.electrodes import SITES

_LINES = ((INK, "solid"), (style.ACCENT, "dash"), (style.RIGHT, "dot"))
FUSIONS = {"in_sample": "Fusion, in-sample", "cross_validated": "Fusion, cross-validated"}
SIGNIFICANT = 0.05


def unit_square(data: list[Trace], x: str, y: str) -> Figure:
    diagonal = style.line([0, 1], [0, 1], "#b9c2ca", width=1)
    share = {"range": [-0.02, 1.02], "tickformat": ".0%", "dtick": 0.25}
    return style.figure([diagonal, *data], style.axis(x, **share), style.axis(y, **share))


def rocs(curves: Mapping[str, Curve], extra: Sequence[Trace] = ()) -> Figure:
    lines = [
        style.line(*curve, colour, name=style.as_text(name), dash=dash)
        for (name, curve), (colour, dash) in zip(curves.items(), _LINES, strict=False)
    ]
    return unit_square([*extra, *lines], "Controls called AD (1 − specificity)", "Patients found (sensitivity)")


def calibration(cohorts: Sequence[CohortEvidence]) -> Figure:
    data = []
    for cohort, (colour, dash) in zip(cohorts, _LINES, strict=False):
        score, share, people = np.array(cohort.score.calibration).reshape(-1, 3).T
        marker = {"size": style.numbers(4 + 2.5 * np.sqrt(people)), "color": colour}
        texts = style.hover([f"{count:.0f} people" for count in people])
        data.append(
            style.line(
                score / 100,
                share,
                colour,
                name=style.as_text(cohort.name),
                dash=dash,
                mode="lines+markers",
                marker=marker,
                **texts,
            )
        )
    return unit_square(data, "Mean score, as a share of 100", "Share with AD")


def group_differences(cohorts: Sequence[CohortEvidence], key: str) -> Figure:
    heads = [head_of_differences(cohort.name, cohort.markers[key], is_corrected=True) for cohort in cohorts]
    return maps.head_maps(heads, maps.Scale("AD − controls (SDs)", -2, 2, 2, maps.DIVERGING))


def head_of_differences(title: str, compared: Mapping[str, Comparison], *, is_corrected: bool) -> maps.Head:
    """Return each electrode's difference in SDs. It is ringed where it is significant, with correction or without."""
    found = {site: each for site, each in compared.items() if site in SITES and each.p is not None}
    corrected = statistics.holm({site: each.p for site, each in found.items()})
    sizes = {
        site: ((c.ad_mean or 0) - (c.control_mean or 0)) / np.sqrt(((c.ad_sd or 0) ** 2 + (c.control_sd or 0) ** 2) / 2)
        for site, c in found.items()
    }
    notes = {site: f" SD, p = {found[site].p:.2g}, corrected {corrected[site]:.2g}" for site in found}
    tested = corrected if is_corrected else {site: each.p or 0 for site, each in found.items()}
    return maps.Head(
        style.as_text(title), sizes, ringed=[site for site, p in tested.items() if p < SIGNIFICANT], notes=notes
    )


def park_curves(park: Park) -> Figure:
    looks = {group: style.look_of(group) for group in park.curves}
    data = [
        style.line(
            np.arange(1, len(curve) + 1), curve, looks[group].colour, name=looks[group].name, dash=looks[group].dash
        )
        for group, curve in park.curves.items()
    ]
    return style.figure(
        data, style.axis("Scale (samples averaged)", dtick=1), style.axis("Mean sample entropy at T5 (nats)")
    )


def park_projection(park: Park) -> Figure:
    data = [
        style.dots([x for x, _ in points], [y for _, y in points], look.colour, name=look.name, symbol=look.symbol)
        for group, points in park.projection.items()
        for look in [style.look_of(group)]
    ]
    return style.figure(data, style.axis("First discriminant (SDs)"), style.axis("Second discriminant (SDs)"))


def roc_with_contours(found: Hamadicharef, key: str) -> Figure:
    """Contours at the corner-most point and at two others, as drawing all would blot out the curve."""
    false_alarms, hits = np.array(found.rocs[key])
    best = int(np.argmin(np.hypot(false_alarms, 1 - hits)))
    extra = []
    for point in {best, best // 2, (best + len(hits)) // 2}:
        shares = (
            Share(round(false_alarms[point] * found.n_control), found.n_control),
            Share(round(hits[point] * found.n_ad), found.n_ad),
        )
        extra.append(style.area(*statistics.confidence_contour(*shares), style.ACCENT, 0.16))
        extra.append(style.dots([false_alarms[point]], [hits[point]], style.ACCENT, size=6))
    figure = rocs({FUSIONS.get(key) or MARKERS[key].label: found.rocs[key]}, extra)
    figure["layout"]["xaxis"] |= {"title": {"text": "1 − specificity", "standoff": 4}, "dtick": 0.5}
    figure["layout"]["yaxis"] |= {"title": {"text": "Sensitivity", "standoff": 4}, "dtick": 0.5}
    return figure


def misses(found: Hamadicharef) -> Figure:
    people = sorted({name for names in found.missed.values() for name in names})
    rows = {key: FUSIONS.get(key) or MARKERS[key].label for key in found.missed}
    points = [(people.index(name), -row) for row, key in enumerate(rows) for name in found.missed[key]]
    x, y = np.array(points).reshape(-1, 2).T
    names = [style.as_text(name) for name in people]
    return style.figure(
        [style.dots(x, y, MUTED, symbol="square", size=9, **style.hover([names[n] for n in x]))],
        style.axis(
            "Person",
            tickvals=list(range(len(people))),
            ticktext=names,
            tickangle=-90,
            tickfont={"size": 10},
            range=[-1, len(people)],
        ),
        style.axis(tickvals=[-row for row in range(len(rows))], ticktext=list(rows.values())),
    )
