"""The rows of a page of EEG in each clinical montage. Left and right always run in matching order."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from eegdash.errors import EegdashError
from eegdash.recording.electrodes import BY_SIDE, SITES, Side, side

Montage = Literal["longitudinal", "transverse", "average", "ear", "recorded"]
MONTAGES: dict[Montage, str] = {
    "longitudinal": "Longitudinal",
    "transverse": "Transverse",
    "average": "Average",
    "ear": "Ear",
    "recorded": "As recorded",
}
AVERAGE, LINKED_EARS = "Avg", "Ears"
EARS = ("A1", "A2", LINKED_EARS)
MOST_ROWS = 40
_BY_TYPED_NAME = {name.upper(): name for name in (*SITES, *EARS, AVERAGE)}
_BY_TYPED_NAME |= {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "M1": "A1", "M2": "A2"}
# Left before right, temporal chains and then parasagittal ones, as clinics lay out a page.
_LONGITUDINAL = (
    ("Fp1", "F7", "T3", "T5", "O1"), ("Fp2", "F8", "T4", "T6", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"), ("Fp2", "F4", "C4", "P4", "O2"), ("Fz", "Cz", "Pz"),
)  # fmt: skip
_TRANSVERSE = (
    ("F7", "Fp1", "Fp2", "F8"), ("F7", "F3", "Fz", "F4", "F8"), ("T3", "C3", "Cz", "C4", "T4"),
    ("T5", "P3", "Pz", "P4", "T6"), ("T5", "O1", "O2", "T6"),
)  # fmt: skip
_REFERENTIAL = (
    ("F7", "T3", "T5"), ("F8", "T4", "T6"),
    ("Fp1", "F3", "C3", "P3", "O1"), ("Fp2", "F4", "C4", "P4", "O2"), ("Fz", "Cz", "Pz"),
)  # fmt: skip


class Row(NamedTuple):
    """`active` less `reference`, which is an electrode, an ear, AVERAGE, or None for the file's own."""

    active: str
    reference: str | None
    side: Side
    chain: int

    @property
    def name(self) -> str:
        return f"{self.active}–{self.reference}" if self.reference else self.active


class OwnMontage(BaseModel):
    """One that a reviewer has made: chains of rows, each an electrode and its reference."""

    model_config = ConfigDict(frozen=True)

    name: str
    chains: tuple[tuple[tuple[str, str | None], ...], ...]

    @classmethod
    def typed(cls, name: str, text: str) -> "OwnMontage":
        """Return the montage of a text with a chain on each line, such as 'Fp1-F7-T3' or 'O1-Avg, O2-A2, Cz'."""
        lines = re.sub(r" *[-–—−] *", "-", text).splitlines()
        chains = [[row for run in re.findall(r"[^\s,;]+", line) for row in _typed_rows(run)] for line in lines]
        if not 0 < sum(map(len, chains)) <= MOST_ROWS:
            raise EegdashError(f"Give the montage from 1 to {MOST_ROWS} rows, such as Fp1-F7, F7-T3.")
        return cls(name=name, chains=tuple(tuple(chain) for chain in chains if chain))


def _typed_rows(run: str) -> list[tuple[str, str | None]]:
    names = []
    for typed in run.split("-"):
        if typed.upper() not in _BY_TYPED_NAME:
            raise EegdashError(f"“{run[:40]}” is no row: join any of {', '.join(SITES)}, A1, A2 or Avg with hyphens.")
        names.append(_BY_TYPED_NAME[typed.upper()])
    return list(pairwise(names)) or [(names[0], None)]


def name_of(montage: Montage | OwnMontage) -> str:
    return f"“{montage.name}”" if isinstance(montage, OwnMontage) else MONTAGES[montage].lower()


def rows_of(
    montage: Montage | OwnMontage, electrodes: Collection[str], ears: Collection[str] = (), layout: str | None = None
) -> list[Row]:
    """Empty where the recording lacks what the montage needs."""
    if isinstance(montage, OwnMontage):
        return _own_rows(montage, {*electrodes, *ears, AVERAGE}, layout)
    if montage == "transverse" and layout == BY_SIDE:
        return []
    if montage in ("longitudinal", "transverse"):
        return _bipolar(_LONGITUDINAL if montage == "longitudinal" else _TRANSVERSE, electrodes)
    if (montage == "ear" and not ears) or (montage == "average" and len(electrodes) < 2):
        return []
    rows = []
    for chain, sites in enumerate(_REFERENTIAL):
        for site in (site for site in sites if site in electrodes):
            references = {"average": AVERAGE, "ear": _ear_for(site, ears), "recorded": None}
            rows.append(Row(site, references[montage], side(site), chain))
    return rows


def _bipolar(chains: tuple[tuple[str, ...], ...], electrodes: Collection[str]) -> list[Row]:
    rows: dict[tuple[str, str], Row] = {}
    for chain, sites in enumerate(chains):
        for pair in pairwise(site for site in sites if site in electrodes):
            rows.setdefault(pair, Row(*pair, _side_of(pair), chain))
    return list(rows.values())


def _own_rows(montage: OwnMontage, recorded: set[str], layout: str | None) -> list[Row]:
    rows = []
    for chain, pairs in enumerate(montage.chains):
        for pair in pairs:
            is_unlinked = layout == BY_SIDE and len(_sides(pair)) > 1
            if set(pair) - {None} <= recorded and not is_unlinked:
                rows.append(Row(*pair, _side_of(pair), chain))
    return rows


def _sides(pair: tuple[str, str | None]) -> set[Side]:
    return {side(site) for site in pair if site and site in SITES} - {"midline"}


def _side_of(pair: tuple[str, str | None]) -> Side:
    sides = _sides(pair)
    return sides.pop() if len(sides) == 1 else "midline"


def _ear_for(site: str, ears: Collection[str]) -> str | None:
    own = "A2" if side(site) == "right" else "A1"
    return own if own in ears else next(iter(ears), None)
