"""Finding, reading and writing reference files."""

import json
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from eegdash.analysis.protocol import STANDARD, Protocol
from eegdash.errors import CohortError
from eegdash.recording.electrodes import FULL_LAYOUT
from eegdash.reference.numbers import readable_json
from eegdash.reference.schema import FORMAT_VERSION, MAP_MARKER, Reference
from eegdash.text import decode

SHIPPED = Path(__file__).with_name("shipped")


def load(path: Path) -> Reference:
    try:
        document = json.loads(decode(path.read_bytes()))
        if document["format_version"] > FORMAT_VERSION:
            raise CohortError(f"{path.name} was made by a newer eegdash: upgrade, or build it again.")
        return Reference.model_validate(document)
    except OSError:
        raise CohortError(f"The reference file {path.name} cannot be opened: check its name and folder.") from None
    except (ValueError, ValidationError, KeyError, TypeError):
        raise CohortError(
            f"{path.name} is damaged or is not a reference file: make one with 'eegdash reference build'."
        ) from None


def save(reference: Reference, path: Path) -> None:
    path.write_text(readable_json(reference.model_dump(mode="json")), encoding="utf-8", newline="\n")


def shipped_path(protocol: str, layout: str) -> Path:
    return SHIPPED / f"{protocol}-{layout.replace(' sites', '').replace(' ', '-')}.json"


@cache
def shipped(protocol: str = STANDARD.name, layout: str = FULL_LAYOUT) -> Reference | None:
    path = shipped_path(protocol, layout)
    return load(path) if path.exists() else None


def main_reference() -> Reference:
    reference = shipped()
    if reference is None:
        raise CohortError("The shipped reference is missing: install eegdash-clinic again.")
    return reference


def applies(reference: Reference, protocol: Protocol, layout: str | None) -> bool:
    is_current = reference.method_version == protocol.method_version
    return is_current and reference.protocol == protocol and reference.layout == layout


def matching(protocol: Protocol, layout: str | None, own: Reference | None = None) -> Reference | None:
    """A site's own reference if it applies, or else the shipped one that does."""
    if own and applies(own, protocol, layout):
        return own
    found = shipped(protocol.name, layout) if layout else None
    return found if found and applies(found, protocol, layout) else None


def completed(reference: Reference) -> Reference:
    """Return an earlier release's shipped reference with the map's marker, which it lacks. Any other stays as it is."""
    if reference.if_it_has(MAP_MARKER):
        return reference
    todays = matching(reference.protocol, reference.layout)
    if todays and (todays.name, todays.credit) == (reference.name, reference.credit):
        return reference.with_map_marker_of(todays)
    return reference
