"""Arrays in, numbers out. Every measure works along the last axis."""

from eegdash.measures.entropy import multiscale_entropy, sample_entropy

__all__ = ["multiscale_entropy", "sample_entropy"]
