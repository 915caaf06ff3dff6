"""Elimination on constant entries, which shrinks a matrix with no division by a polynomial."""

from __future__ import annotations

import math
from functools import reduce
from operator import mul

from polymatrix.direct.arithmetic import Poly, Row, Watch
from polymatrix.direct.elimination import Elimination
from polymatrix.direct.forms import Form
from polymatrix.direct.ordering import members
from polymatrix.reductions.pattern import Pattern
from polymatrix.storage.table import Table, Tables

# A pivot may change this many entries for each one that it removes.
_FILL = 2
# After a step that multiplied so many pairs of terms, the memory in use is counted afresh.
_RECOUNT_PAIRS = 100_000


def is_constant(poly: Poly) -> bool:
    # FLINT's own test reads every term.
    return len(poly) == 1 and bool(poly.is_constant())


def count_constants(matrix: Table, pattern: Pattern) -> int:
    if matrix.has_packed:
        return int(((matrix.summary.terms > 0) & (matrix.summary.high[..., -1] == 0)).sum())
    polys, size = matrix.polys, matrix.shape[0]
    return sum(is_constant(polys[i * size + j]) for i, row in enumerate(pattern.rows) for j in members(row))


class ConstantPivots:
    """An elimination of [A | B], for a B of `sides` columns, on constant pivots with little fill."""

    def __init__(self, rows: list[Row], sides: int, form: Form, watch: Watch) -> None:
        self.state, self.sides, self.form = Elimination(rows, watch), sides, form
        self.constants = {i: self._constants_of(i) for i in self.state.rows}

    def _constants_of(self, index: int) -> list[int]:
        return [
            j for j, entry in self.state.rows[index].items() if j < self.state.size and is_constant(entry)
        ]

    def next_pivot(self) -> tuple[int, int] | None:
        """The pivot with the least fill, and a unit among equals. The last row gets none."""
        rows, columns = self.state.rows, self.state.columns
        if len(rows) <= 1:
            return None
        least = math.inf
        places: list[tuple[int, int]] = []
        for i, constants in self.constants.items():
            beside = len(rows[i]) - 1
            for j in constants:
                below = len(columns[j]) - 1
                fill = beside * below
                # A row of constants raises no degree, however much it fills.
                if fill <= least and (len(constants) > beside or fill <= _FILL * (beside + below + 1)):
                    if fill < least:
                        least, places = fill, []
                    places.append((i, j))
        return min(places[:20], key=lambda p: abs(rows[p[0]][p[1]].leading_coefficient()), default=None)

    def work(self, i: int, j: int) -> tuple[int, int]:
        """The entries that a pivot would change, and the pairs of terms that it would multiply."""
        rows, met = self.state.rows, self.state.columns[j] - {i}
        return len(met) * len(rows[i]), sum(map(len, rows[i].values())) * sum(len(rows[k][j]) for k in met)

    def eliminate(self, i: int, j: int, pairs: int) -> None:
        state = self.state
        met = state.columns[j] - {i}
        state.step(i, j)
        del self.constants[i]
        self.constants.update({k: self._constants_of(k) for k in met})
        if pairs > _RECOUNT_PAIRS:
            state.ring.finish_stage(0, [*state.rows.values(), *(row for _, _, row in state.finished)])

    def remainder(self) -> Tables:
        """What is left of A, and of B if there is one: the Schur complement, each row times its divisor."""
        state, size = self.state, self.state.size
        places = {column: place for place, column in enumerate(state.columns)}
        left = [{places[j]: entry for j, entry in row.items() if j < size} for row in state.rows.values()]
        if not self.sides:
            return (self.form.table(left, len(places)),)
        right = [{j - size: entry for j, entry in row.items() if j >= size} for row in state.rows.values()]
        return self.form.table(left, len(places)), self.form.table(right, self.sides)

    def scale(self) -> tuple[Poly, Poly]:
        """The results of the remainder are multiplied by the first of these, and divided by the second."""
        state = self.state
        return state.pivot * state.sign(), reduce(mul, state.divisors.values(), self.form.one)

    def rebuilt(self, results: Tables) -> Tables:
        """det(A), after adj(A)·B if there is a B, from the same for the remainder."""
        factor, divisor = self.scale()
        if factor != divisor:
            results = tuple(Table(t.shape, t.nvars, [p * factor / divisor for p in t.polys]) for t in results)
        if not self.sides:
            return results
        solution: list[Row] = [{} for _ in range(self.state.size)]
        for column, row in zip(self.state.columns, self.form.rows(results[0])):
            solution[column] = row
        self.state.substitute(solution, results[1].polys[0])
        return self.form.table(solution, self.sides), results[1]
