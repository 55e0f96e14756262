"""Arrays in, numbers out. Every measure works along the last axis."""

from eegdash.measures.entropy import approximate_entropy, multiscale_entropy, sample_entropy
from eegdash.measures.spectral import spectral_entropy
from eegdash.measures.symbolic import lempel_ziv
from eegdash.measures.waveform import tsallis_entropy

__all__ = [
    "approximate_entropy",
    "lempel_ziv",
    "multiscale_entropy",
    "sample_entropy",
    "spectral_entropy",
    "tsallis_entropy",
]
