"""A few entries of outlying degree or size would set the points and primes for all. They go into a border.

With the rows and columns in the order [[core, right], [below, corner]], d = det(core) and
X = adj(core)·right, Sylvester's identity gives det(d·corner − below·X) = d^(k−1)·det(A) for a border of k
lines. So the long elimination sees only the core, and the outliers take part in a few products.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polymatrix.direct.arithmetic import Arithmetic, Poly, Row
from polymatrix.direct.forms import Form
from polymatrix.direct.ordering import sign
from polymatrix.reductions import probe
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

Mask = NDArray[np.bool_]
# A smaller coefficient costs as much as one that fills a prime.
_LEAST_BITS = 24


def _sizes(summary: Summary) -> list[NDArray[np.float64]]:
    return [summary.high[..., -1] + 1.0, np.maximum(summary.log_norms, _LEAST_BITS)]


def outlying(summary: Summary, usual: Summary) -> Mask:
    """The entries that are far above the median of `usual` in degree or in bits.

    There are none unless the largest adds to a determinant about as much as half of all the rows do.
    """
    found, present = np.zeros(summary.terms.shape, bool), usual.terms > 0
    for sizes, others in zip(_sizes(summary), _sizes(usual)):
        top, factor = float(sizes.max()), max(len(sizes) / 2, 4)
        if present.any() and top > factor * others[present].min():
            typical = float(np.median(others[present]))
            found |= (sizes > math.sqrt(top * typical)) & (top > factor * typical)
    return found


def covering_lines(mask: Mask, most: int) -> tuple[list[int], list[int]] | None:
    """At most so many rows and columns that hold all marked entries, chosen greedily and rows first."""
    left, rows, columns = mask.copy(), [], []
    while left.any():
        by_row, by_column = left.sum(axis=1), left.sum(axis=0)
        if by_row.max() >= by_column.max():
            rows.append(int(by_row.argmax()))
            left[rows[-1]] = False
        else:
            columns.append(int(by_column.argmax()))
            left[:, columns[-1]] = False
        if max(len(rows), len(columns)) > most:
            return None
    return rows, columns


def _others(count: int, taken: list[int]) -> list[int]:
    return sorted(set(range(count)).difference(taken))


def apart(table: Table, rows: list[int], columns: list[int]) -> Table:
    """A submatrix that keeps nothing of the size of the entries outside it."""
    taken = table.take(rows, columns)
    return Table(taken.shape, taken.nvars, taken.packed.trimmed() if taken.has_packed else taken.polys)


class Border(NamedTuple):
    """An order of the rows and of the columns in which the first `core` make a regular matrix."""

    rows: list[int]
    columns: list[int]
    core: int

    @classmethod
    def around(cls, matrix: Table, rows: list[int], columns: list[int]) -> Border:
        """The border has these lines, and as many more as an image shows to be needed."""
        size = matrix.shape[0]
        rest, across = _others(size, rows), _others(size, columns)
        found = probe.profile(next(probe.images(apart(matrix, rest, across))))
        rows, columns = [rest[i] for i in found.rows], [across[j] for j in found.pivots]
        return cls(rows + _others(size, rows), columns + _others(size, columns), len(rows))

    def upper(self, matrix: Table, right: Table | None) -> Tables:
        """The core, and beside it its rows of the border and of the right side."""
        rows, beside = (
            self.rows[: self.core],
            apart(matrix, self.rows[: self.core], self.columns[self.core :]),
        )
        if right is not None:
            beside = beside.beside(apart(right, rows, list(range(right.shape[1]))))
        return apart(matrix, rows, self.columns[: self.core]), beside

    def lower(self, matrix: Table, right: Table | None) -> Table:
        """The other rows, in full."""
        rows = self.rows[self.core :]
        lower = matrix.take(rows, self.columns)
        return lower if right is None else lower.beside(right.take(rows, range(right.shape[1])))


def _combined(ring: Arithmetic, scale: Poly, own: Row, weights: Row, rows: list[Row]) -> Row:
    """scale·own − Σ weights[k]·rows[k]."""
    pairs = {j: [(scale, entry)] for j, entry in own.items()}
    for k, weight in weights.items():
        negated = -weight
        for j, entry in rows[k].items():
            pairs.setdefault(j, []).append((negated, entry))
    return {j: total for j, each in pairs.items() if (total := ring.dot(each))}


def _cut(row: Row, place: int) -> tuple[Row, Row]:
    return {j: e for j, e in row.items() if j < place}, {j - place: e for j, e in row.items() if j >= place}


def rebuilt(
    border: Border,
    solved: Tables,
    lower: Table,
    form: Form,
    ring: Arithmetic,
    solve: Callable[[Tables], Tables],
) -> Tables:
    """det(A), after adj(A)·B if there is a B. `solved` is that for `border.upper`; `solve` gives it too."""
    core, width, sides = border.core, lower.shape[0], lower.shape[1] - len(border.rows)
    shares, (scale,) = form.rows(solved[0]), form.rows(solved[1])[0].values()
    halves = (_cut(row, core) for row in form.rows(lower))
    complement = [_cut(_combined(ring, scale, own, below, shares), width) for below, own in halves]
    ring.finish_stage(0.3, None)
    if width == 1:
        value, last = complement[0][0].get(0, ring.zero), [complement[0][1]]
    else:
        operands = (form.table(rows, count) for rows, count in zip(zip(*complement), (width, sides)) if count)
        *numerators, whole = map(form.rows, solve(tuple(operands)))
        excess = scale ** (width - 1)
        value = whole[0].get(0, ring.zero) / excess
        last = [{j: entry / excess for j, entry in row.items()} for rows in numerators for row in rows]
    if sign(border.rows) != sign(border.columns):
        value, last = -value, [{j: -entry for j, entry in row.items()} for row in last]
    if not sides:
        return (form.scalar(value),)
    solution = dict(zip(border.columns[core:], last))
    for column, (weights, own) in zip(border.columns, (_cut(row, width) for row in shares)):
        solution[column] = {j: e / scale for j, e in _combined(ring, value, own, weights, last).items()}
        ring.finish_stage(0.7 / core, None)
    return form.table([solution[j] for j in range(len(solution))], sides), form.scalar(value)
