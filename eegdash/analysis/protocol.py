"""Every setting that can change a marker's value."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from eegdash.errors import EegdashError
from eegdash.measures.spectral import BANDS

# Raise it with any change that moves a marker: it empties the cache and retires older references.
METHOD_VERSION = 1


class Protocol(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str = "standard"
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

    @property
    def label(self) -> str:
        base = self.name.split("+")[0].replace("-", " ").capitalize()
        return f"{base}, {self.band} band only" if self.band else base


STANDARD = Protocol()
PAPERS = (
    Protocol(name="park-2007", hz=200, epoch_seconds=20, most_epochs=15, m=2, r=0.15, scales=16),
    Protocol(name="zhao-2007", window=(60, 300), clean=False, tsallis_bins=5120, tsallis_over_window=True),
    Protocol(name="hamadicharef-2008", filter="chebyshev", pass_band=(0.5, 50), window=(0, 240), clean=False),
)
PROTOCOLS = {
    protocol.name: protocol
    for base in (STANDARD, *PAPERS)
    for protocol in (base, *(base.model_copy(update={"name": f"{base.name}+{b}", "band": b}) for b in BANDS))
}


def protocol_named(name: str) -> Protocol:
    if name.strip().lower() not in PROTOCOLS:
        raise EegdashError(
            f"There is no protocol of that name: choose {', '.join(p.name for p in (STANDARD, *PAPERS))}, "
            f"with +{', +'.join(BANDS)} after it for one band alone."
        )
    return PROTOCOLS[name.strip().lower()]
