"""Elimination on pivots that divide their row or column, for as long as the degrees do not grow.

The Schur complement is then a polynomial matrix no larger than the first, and the determinant is its own
times the pivots. So it is throughout for a product L·D·U of triangular factors, whose bounds are too high.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import nsmallest

import numpy as np
from flint import fmpz_poly
from flint.utils.flint_exceptions import DomainError

from polymatrix.direct.arithmetic import Poly
from polymatrix.direct.forms import Form
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table

# The shortest entries of so many rows are tried as a pivot.
_TRIED = 3


def may_have_pivot(summary: Summary) -> bool:
    """Whether an entry of a low degree has a row and a column whose product would not raise the degree."""
    degrees = summary.high[..., -1]
    top = int(degrees.max())
    filled = degrees.max(axis=1, keepdims=True) + degrees.max(axis=0) - degrees
    return bool(np.any((filled <= top) & (2 * degrees < top) & (summary.terms > 0)))


def _degree(line: list[Poly]) -> int:
    return int(max(poly.degree() if isinstance(poly, fmpz_poly) else poly.total_degree() for poly in line))


def _divided(line: list[Poly], pivot: Poly) -> list[Poly] | None:
    try:
        return [entry / pivot for entry in line]
    except DomainError:
        return None


class DividingPivots:
    """The determinant of the table is the product of `factors` and of the determinant of `rows`."""

    def __init__(self, table: Table, form: Form) -> None:
        self.form, zero, size = form, form.one - form.one, table.shape[0]
        self.rows = [[row.get(j, zero) for j in range(size)] for row in form.rows(table)]
        self.factors: list[Poly] = []
        self._top = int(table.summary.high[..., -1].max())

    def _places(self) -> Iterator[tuple[int, int]]:
        shortest = [min(filter(None, map(len, row)), default=0) for row in self.rows]
        for i in nsmallest(_TRIED, range(len(shortest)), key=shortest.__getitem__):
            if shortest[i]:
                yield i, list(map(len, self.rows[i])).index(shortest[i])

    def step(self) -> bool:
        """Eliminate one row and column, if there is such a pivot. The last row stays."""
        for i, j in self._places() if len(self.rows) > 1 else ():
            top, column, pivot = list(self.rows[i]), [row[j] for row in self.rows], self.rows[i][j]
            if _degree(top) + _degree(column) - _degree([pivot]) > self._top:
                continue
            if weights := _divided(column, pivot):
                column = weights
            elif (weights := _divided(top, pivot)) is not None:
                top = weights
            else:
                continue
            del self.rows[i], column[i], top[j]
            for place, (row, weight) in enumerate(zip(self.rows, column)):
                del row[j]
                if weight:
                    self.rows[place] = [entry - weight * above for entry, above in zip(row, top)]
            self.factors.append(-pivot if (i + j) % 2 else pivot)
            return True
        return False

    def terms(self) -> int:
        return sum(sum(map(len, row)) for row in self.rows)

    def remainder(self) -> Table:
        return self.form.table([dict(enumerate(row)) for row in self.rows], len(self.rows))
