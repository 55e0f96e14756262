"""Measures of how well a trace compresses, once its samples are turned into two or three symbols."""

import numpy as np
from numba import uint64
from numpy.typing import ArrayLike

from eegdash.measures.arrays import FloatArray, IntArray, compiled, median, over_rows
from eegdash.measures.bits import leading_zeros


def lempel_ziv(x: ArrayLike, *, symbols: int = 2, medians: FloatArray | None = None) -> FloatArray:
    """Phrases in the Lempel-Ziv (1976) parsing, over N / log(N) in base `symbols`, a random series' count.

    Two symbols split at the median: Hamadicharef 2008's "Kolmogorov complexity". Three add a middle band
    (compared in Escudero 2006). Higher means less compressible. It is NaN where a sample is not finite.

    Parameters
    ----------
    x : one series, or any array of them along its last axis. Give the samples, and not their symbols.
    symbols : 2 or 3.
    medians : each series' median, if it is already known.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> lempel_ziv([noise, np.sin(np.arange(5000) / 5)]).round(1)
    array([1., 0.])
    """

    def normalised(rows: FloatArray) -> FloatArray:
        n = rows.shape[1]
        return count_phrases(to_symbols(rows, symbols, medians)) * np.log(n) / (n * np.log(symbols))

    return over_rows(normalised, x)


def lzw_compression(x: FloatArray, *, medians: FloatArray | None = None) -> FloatArray:
    """Bits that LZW needs for the trace split at its median, over the one bit a sample that it had."""
    return over_rows(lambda rows: count_lzw_bits(to_symbols(rows, 2, medians)) / rows.shape[1], x)


def to_symbols(rows: FloatArray, symbols: int, medians: FloatArray | None = None) -> IntArray:
    """Two symbols: below the median or not. Three: a middle band reaches a sixteenth of each extreme from it."""
    middle = (median(rows) if medians is None else medians).reshape(*rows.shape[:-1], 1)
    if symbols == 2:
        return (rows >= middle).astype(np.uint8)
    if symbols != 3:
        raise ValueError(f"symbols must be 2 or 3, not {symbols!r}.")
    lower = middle - (middle - rows.min(axis=-1, keepdims=True)) / 16
    upper = middle + (rows.max(axis=-1, keepdims=True) - middle) / 16
    return (rows > lower).astype(np.uint8) + (rows >= upper).astype(np.uint8)


def count_phrases(rows: IntArray) -> IntArray:
    """Return the number of phrases in each row. A phrase grows for as long as it has been seen before."""
    counts, bits = np.zeros(len(rows), np.int64), 2 if rows.max(initial=0) > 1 else 1
    _count_phrases(rows, bits, np.empty(rows.shape[1], np.uint64), counts)
    return counts


@compiled
def _count_phrases(rows: IntArray, bits: int, words: IntArray, counts: IntArray) -> None:
    """Each place has a word that holds the next symbols, the first in its highest `bits`.

    Two words' XOR is smaller the more symbols they start with in common, so the best match is a minimum.
    """
    n = rows.shape[1]
    for row in range(len(rows)):
        word = uint64(0)
        for t in range(n - 1, -1, -1):
            word = words[uint64(t)] = word >> uint64(bits) | uint64(rows[row, uint64(t)]) << uint64(64 - bits)
        t = 0
        while t < n:
            own, nearest = words[t], ~uint64(0)
            for earlier in range(t):
                nearest = min(nearest, words[uint64(earlier)] ^ own)
            seen = leading_zeros(nearest) // bits
            if not nearest:  # the match is longer than a word
                for earlier in range(t):
                    if words[uint64(earlier)] != own:
                        continue
                    length = 0
                    while t + length < n and words[uint64(earlier + length)] == words[uint64(t + length)]:
                        length += 64 // bits
                    if t + length < n:
                        length += leading_zeros(words[uint64(earlier + length)] ^ words[uint64(t + length)]) // bits
                    seen = max(seen, length)
            counts[row] += 1
            t += seen + 1


def count_lzw_bits(rows: IntArray) -> IntArray:
    """Return the bits that LZW needs for each row. A code costs those needed to number the dictionary as it stands."""
    bits = np.zeros(len(rows), np.int64)
    _count_lzw_bits(rows, np.zeros((rows.shape[1] + 2, 2), np.int32), bits)
    return bits


@compiled
def _count_lzw_bits(rows: IntArray, longer: IntArray, bits: IntArray) -> None:
    for row in range(len(rows)):
        entries, width, phrase = 2, 1, np.int64(rows[row, 0])
        for t in range(1, rows.shape[1]):
            symbol = rows[row, t]
            if longer[phrase, symbol]:
                phrase = longer[phrase, symbol]
            else:
                bits[row] += width
                longer[phrase, symbol] = entries
                entries += 1
                if entries > 1 << width:
                    width += 1
                phrase = symbol
        bits[row] += width
        for entry in range(entries):
            longer[entry, 0] = longer[entry, 1] = 0
