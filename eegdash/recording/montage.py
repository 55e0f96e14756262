"""From channels, each the difference between two places, to electrodes on one reference.

Places are the nodes of a graph and channels its edges. Walking out from one place gives every place linked to
it as a signed sum of channels. That one walk serves a common reference, two ears joined by an A1-A2 channel,
and bipolar chains.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from eegdash.errors import RecordingError
from eegdash.findings import Code, Finding, note, warning
from eegdash.measures.arrays import FloatArray
from eegdash.recording import labels
from eegdash.recording.electrodes import BY_SIDE, COMMON, FULL_LAYOUT, SITES, fills, hemisphere_rows
from eegdash.recording.labels import EARS, Derivation

Edges = dict[int, Derivation]
Sums = dict[str, dict[int, int]]  # place -> channel -> sign


@dataclass
class Montage:
    electrodes: tuple[str, ...]
    channels: list[int]
    weights: FloatArray  # electrodes × channels
    reference_site: str | None = None
    findings: list[Finding] = field(default_factory=list)
    ears: Sums = field(default_factory=dict)  # those that are linked to the electrodes
    sides_apart: bool = False


def solve(edges: Edges, flat: Collection[int] = (), *, ears_as_one: bool = False) -> Montage:
    """Where two channels measure the same thing the earlier in `edges` is used."""
    findings = []
    root, sums = _widest_walk(edges)
    keeps_ears = ears_as_one and any(edge.reference in EARS for edge in edges.values())
    if not fills(FULL_LAYOUT, sums) and not keeps_ears and (apart := _by_side(edges, flat)):
        return apart
    one_ear = {i: Derivation(a, "A1" if r in EARS else r) for i, (a, r) in edges.items() if a not in EARS}
    joined = _widest_walk(one_ear)
    if is_joined := len(_sites(joined[1])) > len(_sites(sums)):
        if set(_sites(joined[1])) & set(COMMON) - set(sums):
            findings.append(warning(Code.SEPARATE_EARS))
        edges, (root, sums) = one_ear, joined

    sites = _sites(sums)
    channels = sorted({index for site in sites for index in sums[site]})
    on_scalp = {edges[index].reference for index in channels if labels.on_scalp(edges[index].reference)}
    references = {edges[index].reference for index in channels}
    chained = bool(on_scalp) and (len(references) > 1 or len(channels) == 1)
    if not channels or (chained and not set(COMMON) <= set(sites)):
        raise RecordingError(
            "This recording is in a bipolar montage whose chains leave too many scalp sites unlinked: "
            "export a referential montage."
        )

    if chained:
        findings.append(note(Code.REBUILT_FROM_CHAINS))
    elif root in SITES:
        findings.append(note(Code.REFERENCE_RESTORED).at(electrodes=[root]))
    elif {"A1", "A2"} <= references:
        findings.append(note(Code.EARS_JOINED))
    named = {place for edge in edges.values() for place in edge}
    if unlinked := [site for site in SITES if site in named and site not in sums]:
        findings.append(note(Code.ELECTRODES_UNLINKED).at(electrodes=unlinked))
    findings += _duplicates(edges, sums)
    weights = _weights(sums, channels)
    ears = {} if is_joined else {ear: sums[ear] for ear in EARS if ear in sums}
    reference_site = root if root in SITES else None
    return Montage(sites, channels, weights, reference_site=reference_site, findings=findings, ears=ears)


def _by_side(edges: Edges, flat: Collection[int]) -> Montage | None:
    """The double banana, or two ears with no channel between them: each hemisphere is linked only within itself."""
    # A side's two chains make a ring, so a dead link can be walked around.
    edges = {i: edge for i, edge in edges.items() if i not in flat or not labels.on_scalp(edge.reference)}
    sums: Sums = {}
    for rows in hemisphere_rows(COMMON):
        own = [COMMON[row] for row in rows]
        # From an ear where there is one, so that each channel stays as recorded and its faults show.
        roots = [*(ear for ear in EARS if any(edge.reference == ear for edge in edges.values())), *own]
        walks = [{site: signs for site, signs in _walk(edges, root).items() if site in own} for root in roots]
        widest = max(walks, key=len)
        sums |= widest
    if not fills(BY_SIDE, sums):
        return None
    sites = _sites(sums)
    channels = sorted({index for signs in sums.values() for index in signs})
    weights = _weights(sums, channels)
    for rows in hemisphere_rows(sites):
        if not weights[rows].any(axis=1).all():  # a chain's first site, which would look dead
            weights[rows] -= weights[rows].mean(axis=0)
    findings = [note(Code.SIDES_APART), *_duplicates(edges, sums)]
    return Montage(sites, channels, weights, findings=findings, sides_apart=True)


def _weights(sums: Sums, channels: list[int]) -> FloatArray:
    return np.array([[sums[site].get(index, 0) for index in channels] for site in _sites(sums)], float)


def _duplicates(edges: Edges, sums: Sums) -> list[Finding]:
    repeats = Counter(edges.values())
    twice = [s for s in _sites(sums) if any(edges[i].active == s and repeats[edges[i]] > 1 for i in sums[s])]
    if not twice:
        return []
    return [note(Code.DUPLICATE_LABELS).at(electrodes=twice)]


def _sites(sums: Sums) -> tuple[str, ...]:
    return tuple(site for site in SITES if site in sums)


def _widest_walk(edges: Edges) -> tuple[str, Sums]:
    """The walk that reaches most sites; of equals, the one from the reference that most channels share."""
    roots = [root for root, _ in Counter(edge.reference for edge in edges.values()).most_common()]
    walks: list[tuple[str, Sums]] = []
    for root in roots:
        if not any(root in sums for _, sums in walks):
            walks.append((root, _walk(edges, root)))
    return max(walks, key=lambda walk: len(_sites(walk[1])), default=("", {}))


def _walk(edges: Edges, root: str) -> Sums:
    sums: Sums = {root: {}}
    queue = [root]
    for place in queue:
        for index, (active, reference) in edges.items():
            for near, far, sign in ((reference, active, 1), (active, reference, -1)):
                if near == place and far not in sums:
                    sums[far] = sums[place] | {index: sign}
                    queue.append(far)
    return sums
