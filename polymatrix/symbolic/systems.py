"""The operations that depend on what is zero. Each pivot is proven non-zero, and each zero is proven."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_mpoly

from polymatrix import planning
from polymatrix.errors import SingularMatrixError, UndecidedError
from polymatrix.runtime.options import Options
from polymatrix.storage import guard
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions.clearing import Fractions
from polymatrix.symbolic.relations.zeros import Judge


class _Solution(NamedTuple):
    """`top / bottom` solves the pivot rows of a system. `residuals` is what the `others` lack."""

    top: Table
    bottom: fmpz_mpoly
    others: list[int]
    residuals: list[fmpz_mpoly]


def _without(count: int, taken: Sequence[int]) -> list[int]:
    return sorted(set(range(count)).difference(taken))


def _solve_on(a: Table, b: Table, rows: Sequence[int], options: Options) -> _Solution:
    """Solve with a regular choice of rows. Up to sign, each residual is a minor that borders that choice."""
    others, unknowns, sides = _without(a.shape[0], rows), range(a.shape[1]), range(b.shape[1])
    top, bottom = planning.solve(a.take(rows, unknowns), b.take(rows, sides), options)
    found = planning.matmul(a.take(others, unknowns), top, options).polys if others else []
    wanted = (guard.product(poly, bottom.polys[0]) for poly in b.take(others, sides).polys)
    return _Solution(top, bottom.polys[0], others, [x - y for x, y in zip(found, wanted)])


def _first_nonzero(solution: _Solution, judge: Judge, role: str) -> tuple[int, int] | None:
    """The row and side of a residual that is not zero, the leftmost first. None if all are proven zero."""
    width, doubt = solution.top.shape[1], None
    for side in range(width):
        for row, residual in zip(solution.others, solution.residuals[side::width]):
            try:
                if not judge.is_zero(residual, role):
                    return row, side
            except UndecidedError as error:
                doubt = doubt or error
    if doubt:
        raise doubt
    return None


def _pivots(
    table: Table, judge: Judge, options: Options, with_kernel: bool = False
) -> tuple[list[int], list[int], _Solution | None]:
    """A largest non-zero minor, and the other columns in terms of its own if those were needed.

    A minor is largest once every minor that borders it is zero.
    """
    (height, width), (rows, columns) = table.shape, judge.pivots(table)
    while len(columns) < width and (with_kernel or len(rows) < height):
        free = _without(width, columns)
        solution = _solve_on(
            table.take(range(height), columns), table.take(range(height), free), rows, options
        )
        found = _first_nonzero(solution, judge, f"a minor of size {len(rows) + 1}")
        if found is None:
            return rows, columns, solution
        rows, columns = sorted([*rows, found[0]]), sorted([*columns, free[found[1]]])
    return rows, columns, None


def rank(a: Fractions, judge: Judge, options: Options) -> int:
    table = a.cleared().table
    return planning.rank(table, options) if a.field.is_free else len(_pivots(table, judge, options)[0])


def _kernel(table: Table, judge: Judge, options: Options) -> tuple[list[int], list[list[fmpz_mpoly]]]:
    """The free columns, and for each a vector of the kernel that is zero at the other free columns."""
    width, zero = table.shape[1], judge.field.zero
    if judge.field.is_free:
        _, columns, kernel = planning.echelon(table, options)
        return _without(width, columns), kernel.transposed().rows()
    _, columns, solution = _pivots(table, judge, options, with_kernel=True)
    if solution is None:
        return [], []
    free, vectors = _without(width, columns), []
    for own, parts in zip(free, solution.top.transposed().rows()):
        vector = [zero] * width
        vector[own] = solution.bottom
        for column, part in zip(columns, parts):
            # A column is normally a combination of earlier ones, so a later part is a zero in disguise.
            if column < own or not judge.is_proven_zero(part):
                vector[column] = -part
        vectors.append(vector)
    return free, vectors


def nullspace(a: Fractions, judge: Judge, options: Options) -> list[list[Quotient]]:
    """The basis that the reduced row echelon form gives: each vector has a 1 at its own free column."""
    table, _, scales = a.cleared()
    return [
        [a.field.quotient(guard.product(x, c), (vector[own], scales[own])) for x, c in zip(vector, scales)]
        for own, vector in zip(*_kernel(table, judge, options))
    ]


def _require_regular(table: Table, judge: Judge, options: Options) -> None:
    """Unless the generators are free, in which case the planner finds out as it solves."""
    if judge.field.is_free or len(judge.pivots(table)[0]) == table.shape[0]:
        return
    if judge.is_zero(planning.det(table, options).polys[0], "the determinant"):
        raise SingularMatrixError("the matrix is singular: its determinant is 0")


def inverse(a: Fractions, judge: Judge, options: Options) -> list[Quotient]:
    table, rows, columns = a.cleared()
    _require_regular(table, judge, options)
    top, bottom = planning.inverse(table, options)
    return [
        a.field.quotient(guard.product(poly, row_scale * column_scale), bottom.polys)
        for line, column_scale in zip(top.rows(), columns)
        for poly, row_scale in zip(line, rows)
    ]


def _unique_solution(a: Table, b: Table, judge: Judge, options: Options) -> tuple[Table, fmpz_mpoly]:
    height, width = a.shape
    if judge.field.is_free and height == width:
        try:
            top, bottom = planning.solve(a, b, options)
            return top, bottom.polys[0]
        except SingularMatrixError:
            pass
    rows, columns, _ = planning.echelon(a, options) if judge.field.is_free else _pivots(a, judge, options)
    solution = _solve_on(a.take(range(height), columns), b, rows, options)
    if (found := _first_nonzero(solution, judge, "the residual of an equation")) is not None:
        side = f" for column {found[1]} of the right side" if b.shape[1] > 1 else ""
        raise SingularMatrixError(
            f"the system has no solution{side}: row {found[0]} cannot hold with the others"
        )
    if len(columns) < width:
        raise SingularMatrixError(
            f"the system has infinitely many solutions: its rank is {len(columns)}, with {width} unknowns; "
            "nullspace gives the directions that are free"
        )
    return solution.top, solution.bottom


def solve(a: Fractions, b: Fractions, judge: Judge, options: Options) -> list[Quotient]:
    table, rows, columns = a.cleared()
    right, _, sides = b.scaled(rows).by_columns()
    top, bottom = _unique_solution(table, right, judge, options)
    return [
        a.field.quotient(guard.product(poly, column_scale), (side_scale, bottom))
        for line, column_scale in zip(top.rows(), columns)
        for poly, side_scale in zip(line, sides)
    ]
