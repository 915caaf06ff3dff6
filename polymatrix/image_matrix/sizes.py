"""Proven sizes of the entries along a chain of operations.

They are kept in a `Summary` whose `log_norms` bound the magnitude of each entry on the unit torus. That is
all that `polymatrix.images.bounds` needs for minors, and it is multiplicative.
"""

from __future__ import annotations

import math

import numpy as np

from polymatrix.images.bounds import Bounds, Logs, log_sum
from polymatrix.operations.adjugate import ADJUGATE
from polymatrix.operations.charpoly import CHARPOLY
from polymatrix.operations.det import DET
from polymatrix.storage.limbs import LOG_MARGIN
from polymatrix.storage.packed import MAX_EXPONENT, Indices
from polymatrix.storage.shapes import Shape
from polymatrix.storage.summary import Summary

# Beyond any basis. Sizes stop growing here, so that a huge power cannot overflow them.
_UNBOUNDED = 2 * MAX_EXPONENT


def of(log_norms: Logs, high: Indices, log_height: float = math.inf) -> Summary:
    present = log_norms > -np.inf
    high = np.minimum(high, _UNBOUNDED) * present[..., None]
    log_norms = np.minimum(log_norms + LOG_MARGIN, _UNBOUNDED)
    return Summary(present.astype(np.int64), log_norms, high, np.zeros_like(high), 0, log_height)


def uniform(shape: Shape, limits: Bounds) -> Summary:
    high = np.broadcast_to(
        np.array([*limits.degrees, limits.total], np.int64), (*shape, len(limits.degrees) + 1)
    )
    return of(np.full(shape, limits.bits), high)


def overall(sizes: Summary) -> Bounds:
    """Bounds on every entry."""
    *degrees, total = sizes.high.max(axis=(0, 1), initial=0).tolist()
    bits = min(float(sizes.log_norms.max(initial=0)), max(sizes.log_height, 0))
    return Bounds(tuple(min(degree, total) for degree in degrees), total, bits)


def add(left: Summary, right: Summary) -> Summary:
    log_height = float(np.logaddexp2(left.log_height, right.log_height)) + LOG_MARGIN
    return of(np.logaddexp2(left.log_norms, right.log_norms), np.maximum(left.high, right.high), log_height)


def scale(sizes: Summary, factor: Summary) -> Summary:
    """Each entry times the one entry of `factor`."""
    return of(sizes.log_norms + factor.log_norms, sizes.high + factor.high)


def matmul(left: Summary, right: Summary) -> Summary:
    """By Cauchy and Schwarz, an entry is at most the length of its row times that of its column."""
    rows, columns = log_sum(2 * left.log_norms, 1) / 2, log_sum(2 * right.log_norms, 0) / 2
    high = left.high.max(axis=1, initial=0)[:, None] + right.high.max(axis=0, initial=0)
    inner = left.high.max(axis=0, initial=0) + right.high.max(axis=1, initial=0)
    return of(rows[:, None] + columns, np.minimum(high, inner.max(axis=0, initial=0)))


def trace(sizes: Summary) -> Summary:
    high = sizes.high.diagonal().max(axis=1, initial=0)
    return of(log_sum(sizes.log_norms.diagonal()[None], 1)[None], high[None, None])


def det(sizes: Summary) -> Summary:
    return uniform((1, 1), DET.bounds(sizes))


def adjugate(sizes: Summary) -> Summary:
    return uniform((len(sizes.terms), len(sizes.terms)), ADJUGATE.bounds(sizes))


def charpoly(sizes: Summary) -> Summary:
    """One row, with the coefficient of each power of λ."""
    return uniform((1, len(sizes.terms) + 1), CHARPOLY.bounds(sizes))
