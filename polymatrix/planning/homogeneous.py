"""A homogeneous result is known from its value with one variable set to 1, which has far fewer points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polymatrix.direct.operations import Tables
from polymatrix.planning.steps import Chooser, Problem, Step, around
from polymatrix.storage.packed import Indices, Packed, distinct_rows
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table


def _common_degree(summary: Summary) -> int | None:
    degree = int(summary.high[..., -1].max())
    return degree if (summary.low[..., -1][summary.terms > 0] == degree).all() else None


def _graded_degree(summary: Summary) -> int | None:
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


def _result_degrees(problem: Problem) -> list[int] | None:
    """The degree of each table of the result. For charpoly, that of the constant coefficient."""
    first, size = _common_degree(problem.matrix.summary), problem.size
    last = _common_degree(problem.operands[-1].summary) if len(problem.operands) > 1 else 0
    if first is None or last is None:
        graded = _graded_degree(problem.matrix.summary) if problem.operation == "det" else None
        return None if graded is None else [graded]
    if problem.operation == "matmul":
        return [first + last]
    if problem.operation in ("det", "charpoly"):
        return [size * first]
    return [(size - 1) * first + last, size * first]


def _without(table: Table, axis: int) -> Table:
    """The table at 1 for one variable. Monomials that become equal belong to different entries."""
    packed = table.packed
    exponents, places = distinct_rows(np.delete(packed.exponents, axis, axis=1))
    limbs = np.zeros((len(exponents), *packed.limbs.shape[1:]), np.uint32)
    if len(exponents) == len(places):
        limbs[places] = packed.limbs
    else:
        np.bitwise_or.at(limbs, places, packed.limbs)
    return Table(table.shape, table.nvars - 1, Packed(exponents, limbs))


def _restored(table: Table, axis: int, degree: int, first_weight: int | None) -> Table:
    """The homogeneous table. With `first_weight`, its first variable counts for that many degrees."""
    packed = table.packed.trimmed()
    weights: Indices = np.ones(table.nvars, np.int64)
    if first_weight is not None:
        weights[0], axis = first_weight, axis + 1
    columns = list(packed.exponents.T)
    columns.insert(axis, np.full(len(packed.exponents), degree) - sum(map(np.multiply, columns, weights)))
    exponents = np.array(columns, np.int64).T
    return Table(table.shape, table.nvars + 1, Packed(exponents, packed.limbs))


def dehomogenised(problem: Problem, choose: Chooser) -> Step | None:
    """The step that `choose` gives with the variable of the highest degree set to 1, if that is sound."""
    if not problem.matrix.nvars or not (degrees := _result_degrees(problem)) or not degrees[0]:
        return None
    axis = int(problem.matrix.summary.high[..., :-1].max(axis=1).sum(axis=0).argmax())
    reduced = problem.after("homogeneous", *(_without(table, axis) for table in problem.operands))
    inner = choose(replace(reduced, names=problem.names[:axis] + problem.names[axis + 1 :]))
    weight = degrees[0] // problem.size if problem.operation == "charpoly" else None

    def run() -> Tables:
        return tuple(_restored(table, axis, degree, weight) for table, degree in zip(inner.run(), degrees))

    found = f"the result is homogeneous, so {problem.name(axis)} is set to 1 and restored afterwards"
    return around(problem, found, [inner], run, 1e-4 + 5e-9 * inner.terms * problem.matrix.nvars)
