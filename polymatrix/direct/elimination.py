"""Fraction-free (Bareiss) elimination on sparse rows, with pivots chosen to keep the fill small."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import nsmallest

from polymatrix.direct.arithmetic import Arithmetic, Poly, Row
from polymatrix.direct.ordering import sign

# The rows, and the columns, in which a pivot is sought.
_SEARCHED = 2


class Elimination:
    """A square matrix, with any further columns beside it, part of the way through its elimination.

    A row with no entry under a pivot is left as it is. So `rows[i]` is a row of the Schur complement times
    `divisors[i]`, the last pivot that changed it, and its entries are minors of the matrix.
    """

    def __init__(self, rows: Sequence[Row], ring: Arithmetic) -> None:
        self.ring, self.size = ring, len(rows)
        self.rows = dict(enumerate(rows))
        self.divisors = dict.fromkeys(self.rows, ring.one)
        # For each column of the square part that has no pivot yet, the rows with an entry in it.
        self.columns: dict[int, set[int]] = {column: set() for column in self.rows}
        for index, row in self.rows.items():
            for column in row.keys() & self.columns.keys():
                self.columns[column].add(index)
        self.pivot = ring.one
        self.finished: list[tuple[int, int, Row]] = []

    def current(self, index: int) -> Row:
        """A row as it would be if every step had scaled it."""
        row, divisor = self.rows[index], self.divisors[index]
        if divisor == self.pivot:
            return row
        return {j: self._exact([(self.pivot, entry)], divisor) for j, entry in row.items()}

    def _exact(self, pairs: list[tuple[Poly, Poly]], divisor: Poly) -> Poly:
        total = self.ring.dot(pairs)
        return total if divisor is self.ring.one else total / divisor

    def step(self, index: int, column: int) -> None:
        """Eliminate with the entry in this row and column."""
        top = self.current(index)
        del self.rows[index], self.divisors[index]
        self.finished.append((index, column, top))
        pivot = self.pivot = self.ring.one if top[column].is_one() else top[column]
        others = {j: entry for j, entry in top.items() if j != column}
        below = self.columns.pop(column) - {index}
        shared = others.keys() & self.columns.keys()
        for j in shared:
            self.columns[j].discard(index)
        for i in below:
            row, divisor = dict(self.rows[i]), self.divisors[i]
            factor = -row.pop(column)
            if pivot is not divisor:
                row.update({j: self._exact([(pivot, row[j])], divisor) for j in row.keys() - others.keys()})
            for j, entry in others.items():
                if j not in row:
                    value = self._exact([(factor, entry)], divisor)
                elif pivot is divisor is self.ring.one:
                    value = self.ring.dot([(factor, entry)]) + row.pop(j)
                else:
                    value = self._exact([(factor, entry), (pivot, row.pop(j))], divisor)
                if value:
                    row[j] = value
            for j in shared:
                (self.columns[j].add if j in row else self.columns[j].discard)(i)
            self.rows[i], self.divisors[i] = row, pivot

    def best_pivot(self) -> tuple[int, int] | None:
        """Among the shortest rows and columns: the entry with the fewest terms times fill (Markowitz)."""
        rows, columns = self.rows, self.columns
        short_rows = nsmallest(_SEARCHED, rows, key=lambda i: len(rows[i]))
        short_columns = nsmallest(_SEARCHED, filter(columns.get, columns), key=lambda j: len(columns[j]))
        places = [(i, j) for i in short_rows for j in rows[i] if j < self.size]
        places += [(i, j) for j in short_columns for i in columns[j]]

        def cost(place: tuple[int, int]) -> tuple[int, bool, int]:
            i, j = place
            fill, terms = (len(rows[i]) - 1) * (len(columns[j]) - 1), len(rows[i][j])
            return fill * terms, self.divisors[i] is not self.pivot, terms

        return min(places, key=cost, default=None)

    def sign(self) -> int:
        """The sign of moving the pivots to the diagonal, ahead of the other rows and columns."""
        rows, columns = [step[0] for step in self.finished], [step[1] for step in self.finished]
        return sign([*rows, *self.rows]) * sign([*columns, *self.columns])

    def substitute(self, solution: list[Row], value: Poly, share: float = 0) -> None:
        """Fill in the rows of adj(A)·B that belong to the pivots, given the others and `value`, det(A)."""
        ring, size = self.ring, self.size
        for _, column, row in reversed(self.finished):
            products = {j - size: [(value, entry)] for j, entry in row.items() if j >= size}
            for j, entry in row.items():
                if j < size and j != column:
                    factor = -entry
                    for side, known in solution[j].items():
                        products.setdefault(side, []).append((factor, known))
            pivot = ring.one if row[column].is_one() else row[column]
            solution[column] = {j: x for j, pairs in products.items() if (x := self._exact(pairs, pivot))}
            ring.finish_stage(share / size, None)


def det(rows: Sequence[Row], ring: Arithmetic) -> Poly:
    """The determinant."""
    state = Elimination(rows, ring)
    while state.rows:
        if not (all(state.rows.values()) and all(state.columns.values()) and (place := state.best_pivot())):
            return ring.zero
        state.step(*place)
        state.finished[-1] = (*place, {})
        ring.finish_stage(1 / len(rows), state.rows.values())
    return state.pivot if state.sign() > 0 else -state.pivot


def solve(rows: Sequence[Row], ring: Arithmetic) -> tuple[list[Row], Poly]:
    """adj(A)·B and det(A) from the rows of [A | B]. A may be singular, but not empty."""
    state, size = Elimination(rows, ring), len(rows)
    solution: list[Row] = [{} for _ in rows]
    while len(state.rows) > 1:
        if (place := state.best_pivot()) is None:
            return solution, ring.zero
        state.step(*place)
        ring.finish_stage(0.5 / size, [*state.rows.values(), *(row for _, _, row in state.finished)])
    # The last pivot is the determinant. Nothing is divided by it, so what follows holds when it is zero too.
    (index,), (column,) = state.rows, state.columns
    last = state.current(index)
    if state.sign() < 0:
        last = {j: -entry for j, entry in last.items()}
    value = last.get(column, ring.zero)
    solution[column] = {j - size: entry for j, entry in last.items() if j >= size}
    state.substitute(solution, value, 0.5)
    return solution, value
