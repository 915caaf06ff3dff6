"""Proven bounds on the degrees and coefficients of results. docs/how-it-works.md has the proofs.

Coefficient bounds rest on one fact: no coefficient of f exceeds the maximum of |f| on the unit torus, and
that maximum is at most the sum of the magnitudes of the coefficients.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from polymatrix.storage.limbs import LOG_MARGIN
from polymatrix.storage.packed import Indices

Logs = NDArray[np.float64]
# Sums of the squares of norms below 2 to this need no scaling.
_FLOAT_BITS = 450


@dataclass(frozen=True, slots=True)
class Bounds:
    """No degree exceeds its place in `degrees`, no total degree `total`, and every |coefficient| < 2^bits."""

    degrees: tuple[int, ...]
    total: int
    bits: float


def bounds_of(high: Indices, bits: float) -> Bounds:
    """Bounds from a degree for each variable and then a total degree, each cut to what the others allow."""
    *degrees, total = high.tolist()
    return Bounds(
        tuple(min(d, total) for d in degrees), min(total, sum(degrees)), max(float(bits), 0) + LOG_MARGIN
    )


def log_sum(logs: Logs, axis: int) -> Logs:
    """An upper bound on log2 of the sum of 2^logs along an axis."""
    top = logs.max(axis=axis, keepdims=True, initial=-np.inf)
    scaled = np.exp2(logs - np.maximum(top, -1e300)).sum(axis=axis)
    # The largest term is 1 after scaling. Where there is none, `top` is minus infinity and so is the sum.
    result: Logs = top.squeeze(axis) + np.log2(np.maximum(scaled, 1)) + LOG_MARGIN
    return result


def log_lengths(log_norms: Logs, axis: int) -> Logs:
    """Bounds on log2 of the Euclidean lengths of the rows (axis 1) or columns (axis 0) on the torus."""
    return log_sum(2 * log_norms, axis) / 2


def _hadamard(log_norms: Logs, omitted: int = 0) -> float:
    """Hadamard's bound on the minors that omit this many rows and columns."""
    if log_norms.max(initial=0) < _FLOAT_BITS:
        squares = np.exp2(2 * log_norms)
        sides = [sorted(squares.sum(axis=axis).tolist())[omitted:] for axis in (0, 1)]
        if all(0 not in side[:1] for side in sides):
            return min(sum(map(math.log2, side)) / 2 + len(side) * LOG_MARGIN for side in sides)
    return float(min(np.sort(log_lengths(log_norms, axis))[omitted:].sum() for axis in (0, 1)))


def line_degrees(high: Indices, axis: int, omitted: int = 0) -> Indices:
    """The sum of the greatest degrees of the rows (axis 1) or columns (axis 0), the smallest omitted."""
    lines = high.max(axis=axis, initial=0)
    result: Indices = (np.sort(lines, axis=0)[omitted:] if omitted else lines).sum(axis=0)
    return result


def of_minors(log_norms: Logs, high: Indices, omitted: int = 0) -> Bounds:
    """Bounds on the minors that omit this many rows and columns: with none, on the determinant."""
    degrees = np.minimum(line_degrees(high, 0, omitted), line_degrees(high, 1, omitted))
    return bounds_of(degrees, _hadamard(log_norms, omitted))


def covering(first: Bounds, second: Bounds) -> Bounds:
    """Bounds that hold wherever either does."""
    degrees = tuple(map(max, first.degrees, second.degrees))
    return Bounds(degrees, max(first.total, second.total), max(first.bits, second.bits))


def within(first: Bounds, second: Bounds) -> Bounds:
    """Bounds that hold wherever both do."""
    high = np.array([*map(min, first.degrees, second.degrees), min(first.total, second.total)], np.int64)
    return replace(bounds_of(high, 0), bits=min(first.bits, second.bits))


def of_order(log_norms: Logs, high: Indices, order: int) -> Bounds:
    """Bounds on every minor of a matrix of any shape that has this many rows, or fewer."""
    degrees, bits = [], []
    for axis in (0, 1):
        # A line of such a minor has only `order` of its entries.
        largest = np.sort(log_norms, axis=axis).take(range(-order, 0), axis=axis)
        bits.append(np.sort(np.maximum(log_lengths(largest, axis), 0))[-order:].sum())
        degrees.append(np.sort(high.max(axis=axis), axis=0)[-order:].sum(axis=0))
    return bounds_of(np.minimum(*degrees), min(bits))
