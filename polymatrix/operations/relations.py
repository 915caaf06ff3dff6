"""Independent rows and columns where the variables stand for related things, such as sin(t) and cos(t).

A polynomial that is not 0 may then be zero in value. So a `Judge` proves each pivot non-zero, and each zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from flint import fmpz_mpoly

from polymatrix.errors import UndecidedError
from polymatrix.operations.base import Judge
from polymatrix.operations.cramer import solved
from polymatrix.operations.matmul import matmul
from polymatrix.runtime.options import Options
from polymatrix.storage import guard
from polymatrix.storage.table import Table


class Solution(NamedTuple):
    """`top / bottom` solves the pivot rows of a system. `residuals` is what the `others` lack."""

    top: Table
    bottom: fmpz_mpoly
    others: list[int]
    residuals: list[fmpz_mpoly]


def others_of(count: int, taken: Sequence[int]) -> list[int]:
    return sorted(set(range(count)).difference(taken))


def solve_on(a: Table, b: Table, rows: Sequence[int], options: Options) -> Solution:
    """Solve with a regular choice of rows. Up to sign, each residual is a minor that borders that choice."""
    others, unknowns, sides = others_of(a.shape[0], rows), range(a.shape[1]), range(b.shape[1])
    top, bottom = solved(a.take(rows, unknowns), b.take(rows, sides), options=options)
    found = matmul(a.take(others, unknowns), top, options).polys if others else []
    wanted = (guard.product(poly, bottom.polys[0]) for poly in b.take(others, sides).polys)
    return Solution(top, bottom.polys[0], others, [x - y for x, y in zip(found, wanted)])


def first_nonzero(solution: Solution, judge: Judge, role: str) -> tuple[int, int] | None:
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


def largest_minor(
    table: Table, judge: Judge, options: Options, with_kernel: bool = False
) -> tuple[list[int], list[int], Solution | None]:
    """A largest non-zero minor, and the other columns in terms of its own if those were needed.

    A minor is largest once every minor that borders it is zero.
    """
    (height, width), (rows, columns) = table.shape, judge.pivots(table)
    while len(columns) < width and (with_kernel or len(rows) < height):
        free = others_of(width, columns)
        solution = solve_on(
            table.take(range(height), columns), table.take(range(height), free), rows, options
        )
        found = first_nonzero(solution, judge, f"a minor of size {len(rows) + 1}")
        if found is None:
            return rows, columns, solution
        rows, columns = sorted([*rows, found[0]]), sorted([*columns, free[found[1]]])
    return rows, columns, None


def leftmost_columns(table: Table, judge: Judge, options: Options) -> tuple[list[int], Solution | None]:
    """The leftmost independent columns, and any others in terms of them."""
    rows, columns, solution = largest_minor(table, judge, options, with_kernel=True)
    while solution is not None:
        free, zero = others_of(table.shape[1], columns), solution.bottom - solution.bottom
        shares, late = list(solution.top.polys), None
        for place, (pivot, own) in enumerate(product(columns, free)):
            if pivot < own:
                shares[place] = zero if judge.is_proven_zero(shares[place]) else shares[place]
            elif judge.is_zero(shares[place], "an entry of the echelon form"):
                shares[place] = zero
            else:
                late = late or (pivot, own)
        if late is None:
            return columns, solution._replace(top=Table(solution.top.shape, table.nvars, shares))
        # A share is the minor with that free column in the pivot's place, so the two can be exchanged.
        columns = sorted({*columns} ^ {*late})
        left, right = (table.take(rows, side) for side in (columns, others_of(table.shape[1], columns)))
        solution = solve_on(left, right, range(len(rows)), options)
    return columns, None
