"""Which sensor of an EGI HydroCel net lies nearest to each 10-20 site, by the maker's published equivalents."""

import re
from collections.abc import Sequence

_SITES = ("Fp1", "Fp2", "F3", "F4", "F7", "F8", "C3", "C4", "T3", "T4", "T5", "T6", "P3", "P4", "O1", "O2", "Fz", "Pz")
_SENSORS = {
    32: (1, 2, 3, 4, 11, 12, 5, 6, 13, 14, 15, 16, 7, 8, 9, 10, 17, 19),
    64: (10, 5, 12, 60, 18, 58, 20, 50, 24, 52, 30, 44, 28, 42, 35, 39, 6, 34),
    128: (22, 9, 24, 124, 33, 122, 36, 104, 45, 108, 58, 96, 52, 92, 70, 83, 11, 62),
    256: (37, 18, 36, 224, 47, 2, 59, 183, 69, 202, 96, 170, 87, 153, 116, 150, 21, 101),
}


def standard_map(names: Sequence[str]) -> dict[int, str]:
    """Return channel numbers, from 1, to sites, if these names are a whole net's. Its last sensor is Cz."""
    matches = {number: re.fullmatch(r"(?:EEG\s*)?E(\d+)", name.strip(), re.I) for number, name in enumerate(names, 1)}
    channels = {int(found[1]): number for number, found in matches.items() if found}
    size = next((size for size in _SENSORS if set(range(1, size + 1)) == channels.keys() - {size + 1}), None)
    if size is None:
        return {}
    found = {channels[sensor]: site for sensor, site in zip(_SENSORS[size], _SITES, strict=True)}
    vertex = [number for number, name in enumerate(names, 1) if re.search(r"(?i)\b(cz|vref|vertex)\b", name)]
    if number := channels.get(size + 1) or next(iter(vertex), None):
        found[number] = "Cz"
    return found
