"""Degrees of minors by optimal assignment: a term takes one entry from each row and column."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from polymatrix.images.bounds import Bounds
from polymatrix.planning.loading import ASSIGNMENT
from polymatrix.planning.steps import Problem
from polymatrix.storage.packed import Indices
from polymatrix.storage.summary import Summary

Weights = NDArray[np.float64]
_IMPORT_SECONDS = 0.4
# Sums of weights below this are exact in float64, with room for the solver's potentials.
_EXACT = 2**48


def is_worth_assigning(problem: Problem, gain: float) -> bool:
    """Whether solving the assignments may save more than it takes, scipy's import included."""
    size, summary = problem.size, problem.matrix.summary
    cost = (problem.matrix.nvars + 1) * (4e-5 + 5e-8 * size**2)
    if gain < 5 * cost or size * int(summary.high.max()) >= _EXACT:
        return False
    if problem.options.checkpoint is not None:
        return True
    if "scipy.optimize" in sys.modules or gain > ASSIGNMENT.charge(_IMPORT_SECONDS):
        return True
    ASSIGNMENT.lost += gain / 2
    return False


def _assign(weights: Weights) -> Indices | None:
    """A column for each row, with the greatest sum of weights. None if every choice has an infinite one."""
    from scipy.optimize import linear_sum_assignment

    try:
        columns: Indices = linear_sum_assignment(weights, maximize=True)[1]
    except ValueError:
        return None
    return columns


def _greatest_sum(weights: Weights) -> int:
    columns = _assign(weights)
    return 0 if columns is None else int(weights[np.arange(len(weights)), columns].sum())


def _weights(summary: Summary, axis: int) -> Weights:
    return np.where(summary.terms > 0, summary.high[..., axis], -np.inf)


def _greatest_degree(operation: str, summaries: Sequence[Summary], axis: int) -> int:
    weights = _weights(summaries[0], axis)
    if operation == "charpoly":
        np.fill_diagonal(weights, np.maximum(weights.diagonal(), 0))
    elif operation == "solve":
        weights = np.hstack([weights, _weights(summaries[1], axis).max(axis=1, keepdims=True)])
    elif operation != "det":
        # The extra row and column take those that a cofactor omits. For an inverse they may omit none.
        weights = np.pad(weights, (0, 1))
        weights[-1, -1] = 0 if operation == "inverse" else -np.inf
    return _greatest_sum(weights)


def attained_share(summary: Summary, bounds: Bounds) -> float:
    """The share of the box of `bounds` that the diagonal alone reaches, which no assignment can cut."""
    if not summary.terms.diagonal().all():
        return 0.0
    reached = np.minimum(summary.high.diagonal().sum(axis=1), [*bounds.degrees, bounds.total])
    shares = (reached + 1) / (np.array([*bounds.degrees, bounds.total]) + 1)
    return float(min(shares[:-1].prod(), shares[-1] ** len(bounds.degrees)))


def tightened(operation: str, summaries: Sequence[Summary], bounds: Bounds) -> Bounds:
    """The bounds of a square operation, with each degree cut to the greatest that any term can have."""
    *degrees, total = (
        bound and min(bound, _greatest_degree(operation, summaries, axis))
        for axis, bound in enumerate((*bounds.degrees, bounds.total))
    )
    return Bounds(tuple(min(d, total) for d in degrees), min(total, sum(degrees)), bounds.bits)


def least_degree_potentials(summary: Summary, axis: int) -> tuple[Indices, Indices] | None:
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
