"""The figures of a comparison between groups."""

from collections.abc import Mapping

import numpy as np

from eegdash.evidence.groups import Groups, Pair
from eegdash.evidence.schema import Curve
from eegdash.figures import evidence, maps, style
from eegdash.figures.curves import THIRD_COLOUR
from eegdash.figures.style import Figure, Look

_LOOKS = (style.CONTROLS, style.PATIENTS, Look("", THIRD_COLOUR, "dashdot", "square"))


def t_tests(groups: Groups, pair: Pair, key: str) -> Figure:
    compared = groups.by_electrode(pair, key)
    heads = [
        evidence.head_of_differences("Not corrected", compared, is_corrected=False),
        evidence.head_of_differences(f"Corrected for {len(compared)} tests", compared, is_corrected=True),
    ]
    return maps.head_maps(heads, maps.Scale("Difference (SDs)", -2, 2, 2, maps.DIVERGING))


def mse(groups: Groups, place: str, differing: list[int]) -> Figure:
    """Return each group's mean curve within one SD. A star marks each of the `differing` scales."""
    data, columns = [], dict[str, list[float]]()
    for name, look in zip(groups.members, _LOOKS, strict=False):
        curves = groups.curves(name, place)
        mean, sd, scales = curves.mean(axis=0), curves.std(axis=0, ddof=1), np.arange(1, curves.shape[1] + 1)
        data.append(style.area(np.r_[scales, scales[::-1]], np.r_[mean - sd, (mean + sd)[::-1]], look.colour, 0.12))
        data.append(
            style.line(scales, mean, look.colour, name=f"{style.as_text(name)} (n = {len(curves)})", dash=look.dash)
        )
        columns |= {f"{name} mean": style.numbers(mean), f"{name} sd": style.numbers(sd)}
    stars = [
        style.label(scale, 0, "*", colour=style.INK, size=16, yref="paper", yanchor="bottom") for scale in differing
    ]
    numbers = style.table(["scale", *columns], list(zip(scales.tolist(), *columns.values(), strict=True)))
    x = style.axis("Scale (samples averaged)", dtick=1, showgrid=False)
    return style.figure(data, x, style.axis("Entropy (nats)"), annotations=stars, meta=numbers)


def rocs(curves: Mapping[str, Curve], pair: Pair) -> Figure:
    first, second = (style.as_text(name[:24]) for name in pair)
    figure = evidence.rocs(curves)
    figure["layout"]["xaxis"]["title"]["text"] = f"{first} called {second}"
    figure["layout"]["yaxis"]["title"]["text"] = f"{second} found"
    return figure
