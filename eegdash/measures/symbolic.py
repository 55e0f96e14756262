"""Measures of how well a trace compresses, once its samples are turned into two or three symbols."""

import numpy as np

from eegdash.measures.arrays import FloatArray, IntArray, compiled, median, over_rows


def lempel_ziv(x: FloatArray, *, symbols: int = 2) -> FloatArray:
    """Phrases in the Lempel-Ziv (1976) parsing, over N / log(N) in base `symbols`, a random series' count.

    Two symbols split at the median: Hamadicharef 2008's "Kolmogorov complexity". Three add a middle band
    (compared in Escudero 2006). Higher means less compressible.
    """

    def normalised(rows: FloatArray) -> FloatArray:
        n = rows.shape[1]
        return count_phrases(to_symbols(rows, symbols)) * np.log(n) / (n * np.log(symbols))

    return over_rows(normalised, x)


def lzw_compression(x: FloatArray) -> FloatArray:
    """Bits that LZW needs for the trace split at its median, over the one bit a sample that it had."""
    return over_rows(lambda rows: count_lzw_bits(to_symbols(rows, 2)) / rows.shape[1], x)


def to_symbols(rows: FloatArray, symbols: int) -> IntArray:
    """Two symbols: below the median or not. Three: a middle band reaches a sixteenth of each extreme from it."""
    middle = median(rows)[..., None]
    if symbols == 2:
        return (rows >= middle).astype(np.uint8)
    if symbols != 3:
        raise ValueError(f"symbols must be 2 or 3, not {symbols!r}.")
    lower = middle - (middle - rows.min(axis=-1, keepdims=True)) / 16
    upper = middle + (rows.max(axis=-1, keepdims=True) - middle) / 16
    return (rows > lower).astype(np.uint8) + (rows >= upper).astype(np.uint8)


def count_phrases(rows: IntArray) -> IntArray:
    """Return the number of phrases in each row. A phrase grows for as long as it has been seen before."""
    counts, words = np.zeros(len(rows), np.int64), rows.shape[1] // 64 + 1
    _count_phrases(rows, np.zeros((len(rows), 3, words), np.uint64), np.zeros(words, np.uint64), counts)
    return counts


@compiled
def _count_phrases(rows: IntArray, places: IntArray, ends: IntArray, counts: IntArray) -> None:
    """`ends` has a bit for each earlier place where the phrase so far ends.

    The next symbol shifts those bits on by one and keeps the `places` that hold it, 64 places to a word.
    """
    none, one, top = np.uint64(0), np.uint64(1), np.uint64(63)
    for row in range(len(rows)):
        anywhere = ~none  # a new phrase may end wherever its first symbol stood
        for t in range(rows.shape[1]):
            symbol, word = rows[row, t], t // 64
            counts[row] += anywhere != none
            seen = carry = none
            for w in range(word + 1):
                before = ends[w]
                ends[w] = after = (before << one | carry | anywhere) & places[row, symbol, w]
                carry = before >> top
                seen |= after
            places[row, symbol, np.uint64(word)] |= one << np.uint64(t % 64)
            anywhere = none if seen else ~none
        for w in range(len(ends)):
            ends[w] = none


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
