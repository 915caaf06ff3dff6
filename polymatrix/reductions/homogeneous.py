"""A homogeneous result is known from its value with one variable set to 1, which has far fewer points."""

from __future__ import annotations

import numpy as np

from polymatrix.storage.packed import Indices, Packed, distinct_rows
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table


def common_degree(summary: Summary) -> int | None:
    """The total degree of every term of every entry, if they all have the same."""
    degree = int(summary.high[..., -1].max())
    return degree if (summary.low[..., -1][summary.terms > 0] == degree).all() else None


def graded_degree(summary: Summary) -> int | None:
    """The degree of the determinant, if each entry (i, j) is homogeneous of some degree r_i + c_j."""
    degrees, present = summary.high[..., -1], summary.terms > 0
    if not np.array_equal(degrees, summary.low[..., -1]):
        return None
    rows, columns = np.zeros((2, len(degrees)), np.int64)
    row_known, column_known = np.zeros((2, len(degrees)), bool)
    for start in range(len(degrees)):
        waiting = [] if row_known[start] else [start]
        row_known[start] = True
        while waiting:
            row = waiting.pop()
            for column in np.flatnonzero(present[row] & ~column_known).tolist():
                columns[column], column_known[column] = degrees[row, column] - rows[row], True
                reached = np.flatnonzero(present[:, column] & ~row_known)
                rows[reached], row_known[reached] = degrees[reached, column] - columns[column], True
                waiting += reached.tolist()
    return int(rows.sum() + columns.sum()) if (rows[:, None] + columns == degrees)[present].all() else None


def without(table: Table, axis: int) -> Table:
    """The table at 1 for one variable. Monomials that become equal belong to different entries."""
    packed = table.packed
    exponents, places = distinct_rows(np.delete(packed.exponents, axis, axis=1))
    limbs = np.zeros((len(exponents), *packed.limbs.shape[1:]), np.uint32)
    if len(exponents) == len(places):
        limbs[places] = packed.limbs
    else:
        np.bitwise_or.at(limbs, places, packed.limbs)
    return Table(table.shape, table.nvars - 1, Packed(exponents, limbs))


def restored(table: Table, axis: int, degree: int, first_weight: int | None) -> Table:
    """The homogeneous table. With `first_weight`, its first variable counts for that many degrees."""
    packed = table.packed.trimmed()
    weights: Indices = np.ones(table.nvars, np.int64)
    if first_weight is not None:
        weights[0], axis = first_weight, axis + 1
    columns = list(packed.exponents.T)
    columns.insert(axis, np.full(len(packed.exponents), degree) - sum(map(np.multiply, columns, weights)))
    exponents = np.array(columns, np.int64).T
    return Table(table.shape, table.nvars + 1, Packed(exponents, packed.limbs))
