"""Products in float64, which exist only to have their errors measured. Both factors have one length."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# The thresholds that Číla (2016) found fastest in floating point.
KARATSUBA_THRESHOLD, TOOM3_THRESHOLD = 64, 120


def _pieces(f: Floats, parts: int) -> Floats:
    return np.pad(f, (0, -len(f) % parts)).reshape(parts, -1)


def _joined(blocks: list[Floats], length: int) -> Floats:
    piece = (len(blocks[0]) + 1) // 2
    total = np.zeros((len(blocks) + 1) * piece)
    for place, block in enumerate(blocks):
        total[place * piece : place * piece + len(block)] += block
    return total[: 2 * length - 1]


def karatsuba(f: Floats, g: Floats) -> Floats:
    if len(f) <= KARATSUBA_THRESHOLD:
        return np.convolve(f, g)
    low, one, high = map(karatsuba, *([a, a + b, b] for a, b in (_pieces(f, 2), _pieces(g, 2))))
    return _joined([low, one - low - high, high], len(f))


def toom3(f: Floats, g: Floats) -> Floats:
    if len(f) <= TOOM3_THRESHOLD:
        return np.convolve(f, g)
    values = ([a, a - b + c, a + b + c, a + 2 * b + 4 * c, c] for a, b, c in (_pieces(f, 3), _pieces(g, 3)))
    low, minus, one, two, high = map(toom3, *values)
    odd, square = (one - minus) / 2, (one + minus) / 2 - low - high
    cube = ((two - low) / 2 - 2 * square - 8 * high - odd) / 3
    return _joined([low, odd - cube, square, cube, high], len(f))


def fft(f: Floats, g: Floats) -> Floats:
    size = 1 << (2 * len(f) - 2).bit_length()
    return np.fft.ifft(np.fft.fft(f, size) * np.fft.fft(g, size)).real[: 2 * len(f) - 1]


METHODS = {"Karatsuba": karatsuba, "Toom-3": toom3, "complex FFT": fft}
