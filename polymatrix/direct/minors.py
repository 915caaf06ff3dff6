"""Expansion by cached minors: no division, and every product has an entry of the matrix as one factor.

The minors on the first k rows are kept by their mask of columns (Gentleman and Johnson, 1976). One that is
zero is dropped, and so is one that has passed over a column which no later row can supply. A determinant may
be expanded from its last rows too, and the two sets of minors are then joined by Laplace's rule.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from polymatrix.direct.arithmetic import Arithmetic, Level, Poly, Row
from polymatrix.direct.ordering import closed_columns, mask_of, sign


class Outlook(NamedTuple):
    """The planner's view of a determinant: how many of the last rows to expand apart, if any, and the likely
    pairs of terms in each level. The levels of those rows come first, and the join comes last."""

    last_rows: int = 0
    pairs: Sequence[float] = ()


NO_OUTLOOK = Outlook()
Sums = Callable[[Level], Row]


def _products(minors: Row, row: Row, closed: int, spare: int, ring: Arithmetic, needed: int = -1) -> Level:
    """What makes the minors with one more row.

    Each may lack at most `spare` of the `closed` columns, and must lack one of the `needed` ones.
    """
    ring.expect(len(minors) * len(row))
    products = defaultdict(list)
    for column, entry in row.items():
        bit, signed = 1 << column, (entry, -entry)
        for mask, minor in minors.items():
            if not mask & bit:
                products[mask | bit].append((signed[(mask >> column).bit_count() & 1], minor))
    # In this order, the last use of most minors comes soon after the first.
    return {
        mask: products[mask]
        for mask in sorted(products)
        if (closed & ~mask).bit_count() <= spare and needed & ~mask
    }


class _Pace:
    """Gives each level of a determinant its share of the job, corrected by the levels so far."""

    def __init__(self, expected: Sequence[float], ring: Arithmetic) -> None:
        self._expected, self._ring = list(expected), ring
        self._done, self._ratio = 0.0, 1.0

    def sums(self, level: Level) -> Row:
        if not self._expected:
            return self._ring.sums(level)
        pairs = sum([len(left) * len(right) for products in level.values() for left, right in products]) + 1
        ratio = pairs / self._expected.pop(0)
        # An error that has been growing is taken to go on, at half the rate.
        drift, self._ratio = min(max(ratio / self._ratio, 0.25), 1.5) ** 0.5, ratio
        later = sum(count * drift ** min(k, 8) for k, count in enumerate(self._expected, 1)) * ratio
        whole = self._done + pairs + later
        self._ring.revise(self._done / whole)
        self._done += pairs
        return self._ring.sums(level, pairs / whole)


def _expand(
    rows: Sequence[Row], count: int, spare: int, ring: Arithmetic, sums: Sums, kept: Sequence[Row]
) -> Row:
    """The minors on the first `count` rows of a matrix with `spare` more columns than rows."""
    ring.start_expansion()
    first, *closings = closed_columns(list(map(mask_of, rows)), len(rows) + spare)
    minors = {1 << j: entry for j, entry in rows[0].items() if (first & ~(1 << j)).bit_count() <= spare}
    ring.finish_stage(0, (minors, *kept))
    for row, closed in zip(rows[1:count], closings):
        level = _products(minors, row, closed, spare, ring)
        del minors  # The level now holds them, and lets each go after its last use.
        minors = sums(level)
        ring.finish_stage(0, (minors, *kept))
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


def _joined(top: Row, bottom: Row, size: int, last_rows: int) -> Level:
    """Laplace's expansion along the last rows, whose minors `bottom` has with the rows in reverse."""
    full, odd_columns = (1 << size) - 1, mask_of(range(1, size, 2))
    parity = sum(range(size - last_rows, size)) + last_rows * (last_rows - 1) // 2
    pairs = [
        (-minor if (parity + (mask & odd_columns).bit_count()) % 2 else minor, top[full ^ mask])
        for mask, minor in bottom.items()
        if full ^ mask in top
    ]
    return {full: pairs} if pairs else {}


def det(rows: Sequence[Row], order: Sequence[int], ring: Arithmetic, outlook: Outlook = NO_OUTLOOK) -> Poly:
    """The determinant, taking the rows in the given order."""
    size, last_rows, sums = len(rows), outlook.last_rows, _Pace(outlook.pairs, ring).sums
    rows = [rows[row] for row in order]
    if last_rows:
        bottom = _expand(rows[::-1], last_rows, 0, ring, sums, ())
        minors = sums(
            _joined(_expand(rows, size - last_rows, 0, ring, sums, [bottom]), bottom, size, last_rows)
        )
    else:
        minors = _expand(rows, size, 0, ring, sums, ())
    value = minors.get((1 << size) - 1, ring.zero)
    return value if sign(order) > 0 else -value


def solve(rows: Sequence[Row], sides: int, order: Sequence[int], ring: Arithmetic) -> tuple[list[Row], Poly]:
    """adj(A)·B and det(A) by Cramer's rule, from the rows of [A | B], where B has `sides` > 0 columns."""
    size, flipped = len(rows), sign(order) < 0
    full = (2 << size) - 1
    solution: list[Row] = [{} for _ in rows]

    def sums(level: Level) -> Row:
        # Later rows meet longer minors.
        done = next(iter(level), 1).bit_count()
        return ring.sums(level, (done**3 - (done - 1) ** 3) / size**3 / sides)

    for side in range(sides):
        wide = [{min(j, size): e for j, e in rows[i].items() if j < size or j == size + side} for i in order]
        minors = _expand(wide, size, 1, ring, sums, solution)
        for column, row in enumerate(solution):
            if minor := minors.get(full ^ (1 << column)):
                row[side] = -minor if (size - 1 - column + flipped) % 2 else minor
    value = minors.get(full >> 1, ring.zero)
    return solution, -value if flipped else value


def adjugate(
    rows: Sequence[Row], order: Sequence[int], ring: Arithmetic, symmetric: bool = False
) -> list[Row]:
    """The adjugate. All rows to be left out of one half share the minors of the other half.

    Of a `symmetric` matrix only one triangle is computed, with only the minors that lead to it.
    """
    size, masks, order = len(rows), list(map(mask_of, rows)), list(order)
    result: list[Row] = [{} for _ in rows]

    def leave_out(candidates: list[int], used: list[int], stack: list[Row]) -> None:
        if len(candidates) == 1:
            flipped, (row,) = sign(used + candidates) < 0, candidates
            for mask, minor in stack[-1].items():
                column = (mask ^ ((1 << size) - 1)).bit_length() - 1
                result[column][row] = -minor if (size - 1 - column + flipped) % 2 else minor
                if symmetric:
                    result[row][column] = result[column][row]
            ring.finish_stage(1 / size, stack + result)
            return
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        # Rows are taken from the two ends inwards, so that few columns are open.
        for taken, rest in ((first, second), (second[::-1], first)):
            minors, later = stack[-1], mask_of({column for row in rest for column in rows[row]})
            needed = mask_of(order[order.index(rest[0]) :]) if symmetric else -1
            for row, closed in zip(taken, closed_columns([masks[row] for row in taken], size, later)):
                level = _products(minors, rows[row], closed, 1, ring, needed)
                del minors
                minors = ring.sums(level)
                ring.finish_stage(0, [minors, *stack, *result])
            leave_out(rest, used + taken, [*stack, minors])

    if size:
        leave_out(order, [], [{0: ring.one}])
    return result
