"""Slow definitions, written straight from the papers. They specify the fast kernels."""

import math

import numpy as np


def matches(x, length, count, tolerance):
    templates = np.array([x[i : i + length] for i in range(count)])
    return np.array([(np.abs(templates - one).max(axis=1) <= tolerance).sum() for one in templates])


def sample_entropy(x, m, tolerance):
    count = len(x) - m
    if count < 2:
        return math.nan
    b = (matches(x, m, count, tolerance) - 1).sum()
    a = (matches(x, m + 1, count, tolerance) - 1).sum()
    return -math.log(a / b) if a else math.nan


def multiscale_entropy(x, scales, m, r):
    tolerance = r * np.std(x)
    curve = []
    for scale in range(1, scales + 1):
        coarse = [sum(x[i : i + scale]) / scale for i in range(0, len(x) - scale + 1, scale)]
        curve.append(sample_entropy(coarse, m, tolerance))
    return np.array(curve)


def approximate_entropy(x, m, r):
    def phi(length):
        count = len(x) - length + 1
        return np.log(matches(x, length, count, r * np.std(x)) / count).mean()

    return phi(m) - phi(m + 1) if len(x) > m else math.nan


def phrases(text):
    count = start = 0
    while start < len(text):
        end = start + 1
        while end <= len(text) and text[start:end] in text[: end - 1]:
            end += 1
        count, start = count + 1, end
    return count


def lzw_bits(text):
    dictionary, phrase, bits = {"0", "1"}, "", 0
    for symbol in text:
        if phrase + symbol in dictionary:
            phrase += symbol
        else:
            bits += math.ceil(math.log2(len(dictionary)))
            dictionary.add(phrase + symbol)
            phrase = symbol
    return bits + math.ceil(math.log2(len(dictionary)))
