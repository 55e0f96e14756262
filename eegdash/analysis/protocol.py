"""Every setting that can change a marker's value."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, model_validator

from eegdash.errors import EegdashError
from eegdash.measures.spectral import BANDS

# Raise it with any change that moves a marker of the standard protocol: it empties the cache and retires older
# references. The papers' protocols are fixed by their papers, and stay at version 1.
METHOD_VERSION = 2


class Protocol(BaseModel):
    """The defaults are those of method version 1, so that what it stored reads as it was meant."""

    model_config = ConfigDict(frozen=True)

    name: str
    hz: int = 256
    filter: Literal["butterworth", "chebyshev"] = "butterworth"
    pass_band: tuple[float, float] = (0.5, 40.0)
    band: str | None = None  # markers on one of BANDS alone
    window: tuple[float, float | None] = (0.0, None)
    epoch_seconds: int = 5
    most_epochs: int = 60
    clean: bool = True
    m: int = 1
    r: float = 0.25
    scales: int = 12
    tsallis_bins: int = 64
    tsallis_over_window: bool = False
    vigilance: bool = False  # each epoch's state is judged, and dozing and open eyes are left out
    # Entropies and the other markers of the waveform see this band alone. Spectra see the whole pass band.
    waveform_band: tuple[float, float] | None = None

    removes_interference: bool = False
    best_epochs: bool = False  # those that vigilance ranks highest are averaged, and not the first
    method_version: int = 1

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        if not isinstance(stored, dict) or "method_version" in stored:
            return stored
        if stored.get("vigilance"):  # in release 1.1.0 it stood for all of these
            return stored | {"method_version": 2, "removes_interference": True, "best_epochs": True}
        if "vigilance" not in stored and isinstance(stored.get("name"), str):
            return stored | {"name": name_since_version_1(stored["name"])}
        return stored

    @property
    def label(self) -> str:
        base = self.name.split("+")[0].replace("-", " ").capitalize()
        return f"{base}, {self.band} band only" if self.band else base

    def in_band(self, band: str) -> "Protocol":
        return self.model_copy(update={"name": f"{self.name}+{band}", "band": band})


def name_since_version_1(name: str) -> str:
    """What method version 1 called 'standard' is now 'escudero-2006'."""
    base, plus, band = name.partition("+")
    return f"escudero-2006{plus}{band}" if base == "standard" else name


# Drift lies below this band and muscle above it. Of the bands tried, it best keeps healthy people on a raw headset
# inside AHEPA's control band while the two groups stay as far apart as they are at 0.5-40 Hz.
STANDARD = Protocol(
    name="standard",
    method_version=METHOD_VERSION,
    vigilance=True,
    removes_interference=True,
    best_epochs=True,
    waveform_band=(3.5, 25.0),
)
ESCUDERO_2006 = Protocol(name="escudero-2006")
PAPERS = (
    ESCUDERO_2006,
    Protocol(name="park-2007", hz=200, epoch_seconds=20, most_epochs=15, m=2, r=0.15, scales=16),
    Protocol(name="zhao-2007", window=(60, 300), clean=False, tsallis_bins=5120, tsallis_over_window=True),
    Protocol(name="hamadicharef-2008", filter="chebyshev", pass_band=(0.5, 50), window=(0, 240), clean=False),
)
WHOLE_BAND = (STANDARD, *PAPERS)
PROTOCOLS = {protocol.name: protocol for base in WHOLE_BAND for protocol in (base, *map(base.in_band, BANDS))}
CHOICES = f"{', '.join(each.name for each in WHOLE_BAND)}, with +{', +'.join(BANDS)} after it for one band alone"


def protocol_named(name: str) -> Protocol:
    if name.strip().lower() not in PROTOCOLS:
        raise EegdashError(f"There is no protocol of that name: choose {CHOICES}.")
    return PROTOCOLS[name.strip().lower()]
