"""Expansion by cached minors: no division, and every product has an entry of the matrix as one factor.

The minors on the first k rows are kept by their mask of columns. One that is zero is dropped, and so is one
that has passed over a column which no later row can supply.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from polymatrix.direct.arithmetic import Arithmetic, Poly, Row
from polymatrix.direct.ordering import closed_columns, mask_of, sign


def _extend(minors: Row, row: Row, closed: int, spare: int, ring: Arithmetic) -> Row:
    """The minors with one more row. Each may lack at most `spare` of the `closed` columns."""
    ring.expect(len(minors) * len(row))
    products = defaultdict(list)
    for column, entry in row.items():
        bit, signed = 1 << column, (entry, -entry)
        for mask, minor in minors.items():
            if not mask & bit:
                products[mask | bit].append((signed[(mask >> column).bit_count() & 1], minor))
    return {
        mask: minor
        for mask, pairs in products.items()
        if (closed & ~mask).bit_count() <= spare and (minor := ring.dot(pairs))
    }


def _expand(rows: Sequence[Row], spare: int, ring: Arithmetic, share: float, kept: Sequence[Row] = ()) -> Row:
    """The minors on all rows of a matrix with `spare` more columns than rows."""
    minors = {0: ring.one}
    closings = closed_columns(list(map(mask_of, rows)), len(rows) + spare)
    for done, (row, closed) in enumerate(zip(rows, closings)):
        minors = _extend(minors, row, closed, spare, ring)
        # Later rows meet longer minors.
        ring.finish_stage(share * ((done + 1) ** 3 - done**3) / len(rows) ** 3, (minors, *kept))
    return minors


def small_det(entries: Sequence[Poly]) -> Poly:
    """The determinant of a matrix of size 1 to 4, given row by row, without the cost of any bookkeeping."""
    if len(entries) == 1:
        return entries[0]
    if len(entries) == 4:
        a, b, c, d = entries
        return a * d - b * c
    if len(entries) == 9:
        a, b, c, d, e, f, g, h, i = entries
        return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p = entries  # noqa: E741
    return (
        (a * f - b * e) * (k * p - l * o)
        - (a * g - c * e) * (j * p - l * n)
        + (a * h - d * e) * (j * o - k * n)
        + (b * g - c * f) * (i * p - l * m)
        - (b * h - d * f) * (i * o - k * m)
        + (c * h - d * g) * (i * n - j * m)
    )


def det(rows: Sequence[Row], order: Sequence[int], ring: Arithmetic) -> Poly:
    """The determinant, taking the rows in the given order."""
    value = _expand([rows[row] for row in order], 0, ring, 1).get((1 << len(rows)) - 1, ring.zero)
    return value if sign(order) > 0 else -value


def solve(rows: Sequence[Row], sides: int, order: Sequence[int], ring: Arithmetic) -> tuple[list[Row], Poly]:
    """adj(A)·B and det(A) by Cramer's rule, from the rows of [A | B], where B has `sides` > 0 columns."""
    size, flipped = len(rows), sign(order) < 0
    full = (2 << size) - 1
    solution: list[Row] = [{} for _ in rows]
    for side in range(sides):
        wide = [{min(j, size): e for j, e in rows[i].items() if j < size or j == size + side} for i in order]
        minors = _expand(wide, 1, ring, 1 / sides, solution)
        for column, row in enumerate(solution):
            if minor := minors.get(full ^ (1 << column)):
                row[side] = -minor if (size - 1 - column + flipped) % 2 else minor
    value = minors.get(full >> 1, ring.zero)
    return solution, -value if flipped else value


def adjugate(rows: Sequence[Row], order: Sequence[int], ring: Arithmetic) -> list[Row]:
    """The adjugate. All rows to be left out of one half share the minors of the other half."""
    size, masks = len(rows), list(map(mask_of, rows))
    result: list[Row] = [{} for _ in rows]

    def leave_out(candidates: list[int], used: list[int], stack: list[Row]) -> None:
        if len(candidates) == 1:
            flipped = sign(used + candidates) < 0
            for mask, minor in stack[-1].items():
                column = (mask ^ ((1 << size) - 1)).bit_length() - 1
                result[column][candidates[0]] = -minor if (size - 1 - column + flipped) % 2 else minor
            ring.finish_stage(1 / size, stack + result)
            return
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        # Rows are taken from the two ends inwards, so that few columns are open.
        for taken, rest in ((first, second), (second[::-1], first)):
            minors, later = stack[-1], mask_of({column for row in rest for column in rows[row]})
            for row, closed in zip(taken, closed_columns([masks[row] for row in taken], size, later)):
                minors = _extend(minors, rows[row], closed, 1, ring)
                ring.finish_stage(0, [minors, *stack, *result])
            leave_out(rest, used + taken, [*stack, minors])

    if size:
        leave_out(list(order), [], [{0: ring.one}])
    return result
