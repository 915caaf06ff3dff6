"""Degrees of minors by optimal assignment: a term takes one entry from each row and column."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from polymatrix.images.bounds import Bounds
from polymatrix.storage import rings
from polymatrix.storage.packed import MAX_EXPONENT, Indices, Packed
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table

Weights = NDArray[np.float64]
# Sums of weights below this are exact in float64, with room for the solver's potentials.
EXACT = 2**48


def _assign(weights: Weights) -> Indices | None:
    """A column for each row, with the greatest sum of weights. None if every choice has an infinite one."""
    from scipy.optimize import linear_sum_assignment

    try:
        columns: Indices = linear_sum_assignment(weights, maximize=True)[1]
    except ValueError:
        return None
    return columns


def greatest_sum(weights: Weights) -> int:
    """That of an optimal assignment; 0 if there is none, when the result has no term to bound."""
    columns = _assign(weights)
    return 0 if columns is None else int(weights[np.arange(len(weights)), columns].sum())


def weights(summary: Summary, axis: int) -> Weights:
    """The degree of each entry along an axis, and minus infinity for a zero entry."""
    return np.where(summary.terms > 0, summary.high[..., axis], -np.inf)


def attained_share(summary: Summary, bounds: Bounds) -> float:
    """The share of the box of `bounds` that the diagonal alone reaches, which no assignment can cut."""
    if not summary.terms.diagonal().all():
        return 0.0
    reached = np.minimum(summary.high.diagonal().sum(axis=1), [*bounds.degrees, bounds.total])
    shares = (reached + 1) / (np.array([*bounds.degrees, bounds.total]) + 1)
    return float(min(shares[:-1].prod(), shares[-1] ** len(bounds.degrees)))


def tightened(bounds: Bounds, weights_along: Callable[[int], Weights]) -> Bounds:
    """The bounds with each degree cut to the greatest sum of weights with no two in one row or column."""
    *degrees, total = (
        bound and min(bound, greatest_sum(weights_along(axis)))
        for axis, bound in enumerate((*bounds.degrees, bounds.total))
    )
    return Bounds(tuple(min(d, total) for d in degrees), min(total, sum(degrees)), bounds.bits)


def _potentials(summary: Summary, axis: int) -> tuple[Indices, Indices] | None:
    """Row and column numbers with the greatest sum such that x^(u_i + v_j) divides each entry (i, j).

    They are the dual of the assignment with the least degree, and their sum is that degree.
    """
    costs = np.where(summary.terms > 0, summary.low[..., axis], np.inf)
    if (chosen := _assign(-costs)) is None:
        return None
    matched, columns = costs[np.arange(len(costs)), chosen], np.zeros(len(costs))
    # Shortest paths: an optimal assignment leaves no negative cycle.
    while True:
        rows = matched - columns[chosen]
        lowered = np.minimum(columns, (costs - rows[:, None]).min(axis=0))
        if np.array_equal(lowered, columns):
            return rows.astype(np.int64), columns.astype(np.int64)
        columns = lowered


def least_degrees(summary: Summary, axes: Sequence[int]) -> tuple[Indices, list[int]]:
    """The exponents to take from each entry, and those that this takes from the determinant."""
    size, nvars = len(summary.terms), summary.high.shape[2] - 1
    shifts, power = np.zeros((size, size, nvars), np.int64), [0] * nvars
    for axis in axes:
        potentials = _potentials(summary, axis)
        if potentials and (exponent := int(sum(map(np.sum, potentials)))):
            shifts[..., axis], power[axis] = potentials[0][:, None] + potentials[1], exponent
    return shifts, power


def lowered(matrix: Table, shifts: Indices) -> Table:
    """Each entry over its monomial, whose exponents may be negative."""
    term = rings.ring(matrix.nvars).term
    polys = [
        poly and poly * term(1, [max(-k, 0) for k in shift]) / term(1, [max(k, 0) for k in shift])
        for poly, shift in zip(matrix.polys, shifts.reshape(-1, matrix.nvars).tolist())
    ]
    return Table(matrix.shape, matrix.nvars, polys)


def raised(value: Table, power: list[int]) -> Table:
    """A 1×1 table times the monomial with these exponents."""
    if value.has_packed and sum(power) < MAX_EXPONENT // 2:
        return Table((1, 1), value.nvars, Packed(value.packed.exponents + power, value.packed.limbs))
    return Table.scalar(value.polys[0] * rings.ring(value.nvars).term(1, power))
