"""Proven bounds on the degrees and coefficients of results. docs/how-it-works.md has the proofs.

Coefficient bounds rest on one fact: no coefficient of f exceeds the maximum of |f| on the unit torus, and
that maximum is at most the sum of the magnitudes of the coefficients.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polymatrix.storage.limbs import LOG_MARGIN
from polymatrix.storage.packed import Indices
from polymatrix.storage.summary import Summary

Logs = NDArray[np.float64]
# Sums of the squares of norms below 2 to this need no scaling.
_FLOAT_BITS = 450


@dataclass(frozen=True, slots=True)
class Bounds:
    """No degree exceeds its place in `degrees`, no total degree `total`, and every |coefficient| < 2^bits."""

    degrees: tuple[int, ...]
    total: int
    bits: float


def _bounds(high: Indices, bits: float) -> Bounds:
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


def _log_lengths(log_norms: Logs, axis: int) -> Logs:
    return log_sum(2 * log_norms, axis) / 2


def _hadamard(log_norms: Logs, omitted: int = 0) -> float:
    """Hadamard's bound on the minors that omit this many rows and columns."""
    if log_norms.max(initial=0) < _FLOAT_BITS:
        squares = np.exp2(2 * log_norms)
        sides = [sorted(squares.sum(axis=axis).tolist())[omitted:] for axis in (0, 1)]
        if all(0 not in side[:1] for side in sides):
            return min(sum(map(math.log2, side)) / 2 + len(side) * LOG_MARGIN for side in sides)
    return float(min(np.sort(_log_lengths(log_norms, axis))[omitted:].sum() for axis in (0, 1)))


def _line_degrees(high: Indices, axis: int, omitted: int = 0) -> Indices:
    """The sum of the greatest degrees of the rows (axis 1) or columns (axis 0), the smallest omitted."""
    lines = high.max(axis=axis, initial=0)
    result: Indices = (np.sort(lines, axis=0)[omitted:] if omitted else lines).sum(axis=0)
    return result


def _minors(log_norms: Logs, high: Indices, omitted: int = 0) -> Bounds:
    degrees = np.minimum(_line_degrees(high, 0, omitted), _line_degrees(high, 1, omitted))
    return _bounds(degrees, _hadamard(log_norms, omitted))


def det(matrix: Summary) -> Bounds:
    """Bounds on the determinant."""
    return _minors(matrix.log_norms, matrix.high)


def adjugate(matrix: Summary) -> Bounds:
    """Bounds on every entry of the adjugate."""
    return _minors(matrix.log_norms, matrix.high, omitted=1)


def charpoly(matrix: Summary) -> Bounds:
    """Bounds on each coefficient of det(λI − A), which is a polynomial in the variables of A alone."""
    log_norms = matrix.log_norms.copy()
    np.fill_diagonal(log_norms, np.logaddexp2(log_norms.diagonal(), 0) + LOG_MARGIN)
    return _minors(log_norms, matrix.high)


def covering(first: Bounds, second: Bounds) -> Bounds:
    """Bounds that hold wherever either does."""
    degrees = tuple(map(max, first.degrees, second.degrees))
    return Bounds(degrees, max(first.total, second.total), max(first.bits, second.bits))


def inverse(matrix: Summary) -> Bounds:
    """Bounds on the adjugate and the determinant together."""
    return covering(adjugate(matrix), det(matrix))


def solve(matrix: Summary, right: Summary) -> Bounds:
    """Bounds on adj(A)·B and det(A) together. By Cramer's rule, each entry is det(A) with a column from B."""
    extra_norms = right.log_norms.max(axis=1, keepdims=True, initial=-np.inf)
    by_rows = _log_lengths(np.hstack([matrix.log_norms, extra_norms]), 1).sum()
    by_columns = np.sort(_log_lengths(matrix.log_norms, 0))[1:].sum()
    by_columns += _log_lengths(right.log_norms, 0).max(initial=-np.inf)
    degrees = np.minimum(
        _line_degrees(np.concatenate([matrix.high, right.high], axis=1), 1),
        _line_degrees(matrix.high, 0, omitted=1) + right.high.max(axis=(0, 1), initial=0),
    )
    return covering(_bounds(degrees, min(by_rows, by_columns)), det(matrix))


def matmul(left: Summary, right: Summary) -> Bounds:
    """Bounds on every entry of the product."""
    degrees = (left.high.max(axis=0, initial=0) + right.high.max(axis=1, initial=0)).max(axis=0, initial=0)
    columns, rows = left.log_norms.max(axis=0, initial=-np.inf), right.log_norms.max(axis=1, initial=-np.inf)
    # A coefficient of f·g is at most the norm of one factor times the largest coefficient of the other.
    terms = np.minimum(
        columns + np.minimum(rows, right.log_height), np.minimum(columns, left.log_height) + rows
    )
    return _bounds(degrees, float(log_sum(terms, 0)))
