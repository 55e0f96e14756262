"""Which channel is which electrode: from the labels, or else from the user."""

import re
from collections.abc import Sequence

from eegdash.errors import NeedsLabelsError, RecordingError
from eegdash.recording import egi_nets, labels
from eegdash.recording.labels import COMMON_REFERENCE, Bookkeeping, Derivation
from eegdash.recording.montage import Edges
from eegdash.recording.source import Channel

_HEADBAND = {"TP9", "AF7", "AF8", "TP10"}


def head_channels(channels: Sequence[Channel], assigned: dict[int, str]) -> Edges:
    """The channels that lie on the head, by index. What the user assigned replaces all that labels say."""
    if assigned:
        return _as_assigned(channels, assigned)
    names = [channel.label for channel in channels]
    refuse_headband(names)
    if suggested := egi_nets.standard_map(names):
        message = (
            "The channels are numbered as in an EGI net, not labelled as 10-20 electrodes: if it is a HydroCel net, "
            "use its standard map; otherwise say which channel is which electrode."
        )
        raise _needs_labels(message, channels, suggested)
    edges = {index: found for index, found in enumerate(labels.parse_all(names)) if found}
    for index in edges:
        if channels[index].holds in ("counter", "clock"):
            raise _needs_labels(
                f"Channel {index + 1} is named as an electrode but holds a {channels[index].holds}, so the names may "
                "be out of step: say which channel is which electrode.",
                channels,
            )
    if not any(labels.site_named(place) for edge in edges.values() for place in edge):
        raise _needs_labels(
            "No channel is labelled as a 10-20 scalp electrode (Fp1, O2 and so on): "
            "if this is a scalp EEG, say which channel is which electrode.",
            channels,
        )
    return edges


def own_labels(channels: Sequence[Channel], edges: Edges, assigned: dict[int, str]) -> dict[str, str]:
    """Return the name of each site that the file, or the user who assigned it, spells otherwise than we do."""
    found: dict[str, str] = {}
    for index, edge in edges.items():
        found = labels.spellings(assigned.get(index + 1, channels[index].label), edge) | found
    return {site: name for site, name in found.items() if name != site}


def refuse_headband(names: Sequence[str]) -> None:
    words = {word for name in names for word in re.findall(r"[A-Z]+\d*", name.upper())}
    if words >= _HEADBAND and not any(map(labels.site_named, words)):
        raise RecordingError(
            "This is from a headband such as the Muse, whose electrodes (TP9, AF7, AF8 and TP10) are none of the "
            "10-20 sites that are scored: record with a 10-20 cap."
        )


def _as_assigned(channels: Sequence[Channel], assigned: dict[int, str]) -> Edges:
    edges = {}
    for number, name in assigned.items():
        site = labels.site_named(name)
        if site is None or not 1 <= number <= len(channels):
            raise _needs_labels(
                f"Assign channels numbered 1 to {len(channels)} to 10-20 electrodes, such as 1=Fp1.", channels
            )
        if held := _holds(channels[number - 1]):
            raise _needs_labels(
                f"Channel {number} is a {held}, not an electrode: go by the numbers in the list of channels.", channels
            )
        edges[number - 1] = Derivation(site, COMMON_REFERENCE)
    if len(set(edges.values())) < len(edges):
        raise _needs_labels("Two channels are assigned to one electrode: give each its own.", channels)
    return edges


def _holds(channel: Channel) -> Bookkeeping | None:
    return channel.holds or labels.bookkeeping(channel.label)


def _needs_labels(
    message: str, channels: Sequence[Channel], suggested: dict[int, str] | None = None
) -> NeedsLabelsError:
    names = [labels.showable(channel.label, number) for number, channel in enumerate(channels, 1)]
    held = {number: kind for number, channel in enumerate(channels, 1) if (kind := _holds(channel))}
    return NeedsLabelsError(message, names, not_electrodes=held, suggested=suggested)
