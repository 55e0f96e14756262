"""What whoever recorded can do about bad contacts."""

from collections.abc import Mapping

from eegdash.analysis.cleaning import PULSING
from eegdash.formatting import listed

FULL_CAP = "record with a full 10-20 cap, or a headset that the checklist names"
# More saline or gel would make a bridge worse.
_REMEDIES = {"bridged": "dry the scalp around {}", PULSING: "move {} a little off the pulse"}
_USUAL_REMEDY = "re-wet {}"


def remedy(faults: Mapping[str, str], electrodes: int) -> str:
    """Return what mends these faults, which are by the file's own labels, on a head with this many electrodes."""
    if len(faults) > electrodes / 2:
        return "make sure that the headset or cap is switched on and seated, re-wet every contact and the reference"
    labels_by_remedy: dict[str, list[str]] = {}
    for label, fault in faults.items():
        labels_by_remedy.setdefault(_REMEDIES.get(fault, _USUAL_REMEDY), []).append(label)
    return ", ".join(words.format(listed(labels)) for words, labels in labels_by_remedy.items())
