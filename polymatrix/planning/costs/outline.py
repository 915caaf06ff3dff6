"""A matrix in round figures, from which the size of its minors is estimated. Nothing here is proven."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_mpoly

from polymatrix.direct.arithmetic import height
from polymatrix.direct.ordering import members
from polymatrix.reductions.pattern import Pattern
from polymatrix.storage.guard import log_binomial
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table

# Counts stop here, far beyond any memory, so that products of a few stay within a float.
LOG_CAP = 200.0
_DEGREE_CAP = 2**60
_WEIGHT_BITS = 4
# From this share of non-zero entries on, a small minor is like a large one.
_DENSE = 0.7


def _terms(log_draws: float, log_space: float) -> float:
    """About how many distinct monomials come of so many draws from so many."""
    log_draws, log_space = min(log_draws, LOG_CAP), min(log_space, LOG_CAP)
    return max(1.0, math.exp2(log_space) * -math.expm1(-math.exp2(min(log_draws - log_space + 0.3, 9))))


class _Lines(NamedTuple):
    """The rows or the columns: the terms and distinct monomials of each, and their greatest degrees.

    `sums` and `peaks` have the sum and the maximum of those degrees for each variable, then for the total.
    """

    terms: list[int]
    monomials: list[int]
    sums: list[int]
    peaks: list[int]


def _lines_of_sums(terms: list[int], sums: Sequence[fmpz_mpoly], nvars: int) -> _Lines:
    degrees = [[*map(int, poly.degrees()), int(poly.total_degree())] for poly in sums if poly]
    axes = list(zip(*degrees)) or [(0,)] * (nvars + 1)
    return _Lines(terms, list(map(len, sums)), list(map(sum, axes)), list(map(max, axes)))


def _mean_log(counts: Sequence[int]) -> float:
    return sum([math.log2(count) for count in counts if count]) / len(counts)


class Outline:
    """The figures of a matrix that is not empty.

    FLINT's form is read through weighted sums of its lines, which costs far less than reading every term.
    """

    def __init__(self, table: Table, pattern: Pattern) -> None:
        self.pattern, self.nvars, self.size = pattern, table.nvars, min(table.shape)
        self.has_polys, self.has_packed = table.has_polys, table.has_packed
        self.has_only_polys = not (table.has_packed or table.has_terms)
        is_read = table.has_summary or not self.has_only_polys
        rows, columns = self._read_arrays(table) if is_read else self._read_polys(table)
        self.row_terms, self.column_terms = rows.terms, columns.terms
        self.entries, self.all_terms = max(pattern.entries, 1), max(sum(rows.terms), 1)
        self.entry_terms = self.all_terms / self.entries
        *self.peaks, self.peak_total = (min(peak, _DEGREE_CAP) for peak in rows.peaks)
        *sums, self.total = (min(a, b, _DEGREE_CAP) for a, b in zip(rows.sums, columns.sums))
        self._axes = Counter(axis for axis in zip(sums, self.peaks) if axis[1])
        self.used_variables = self._axes.total()
        self.top_degree = max(sums, default=0)
        self._log_line = min(_mean_log(rows.monomials), _mean_log(columns.monomials))
        log_count = min(_mean_log(list(map(int.bit_count, side))) for side in pattern)
        self.line_entries = 2**log_count
        self._log_entry = max(min(_mean_log(rows.terms), _mean_log(columns.terms)) - log_count, 0)
        # Signs are mixed, so sums grow as the root of their length. Distinct monomials do not add up at all.
        self._growth = 0.5 * (log_count + self._log_entry) * min(1, self.all_terms / self.monomials / 4)
        self._spaces: dict[int, float] = {}
        self._log_survival: Sequence[float] = ()
        self.is_measured = False
        self.is_dense = pattern.entries >= _DENSE * self.size**2
        # Whether the terms of a minor are nearly all unlike.
        self.keeps_terms = self.used_variables >= 0.75 * self.all_terms

    def correct(self, log_survival: Sequence[float]) -> None:
        """Take in what was measured, for each order from 1 up: log2 of the share of terms that survives."""
        self._log_survival, self.is_measured = log_survival, True
        self.keeps_terms = bool(log_survival) and log_survival[-1] > -1

    def exponent_bits(self, order: int) -> int:
        """The bits that the exponents of a product of so many entries take, packed side by side."""
        is_minor = order <= self.size
        axes = self._axes.items()
        return sum(
            n * (min(top, order * peak) if is_minor else order * peak).bit_length() for (top, peak), n in axes
        )

    def _read_arrays(self, table: Table) -> list[_Lines]:
        summary, sides = table.summary, []
        self.monomials, self.entry_bits = max(summary.monomials, 1), summary.log_height
        present = summary.terms > 0
        self.homogeneous = bool(
            summary.low[..., -1][present].min(initial=2**62) == summary.high[..., -1].max()
        )
        for axis in (1, 0):
            terms, high = summary.terms.sum(axis=axis).tolist(), summary.high.max(axis=axis)
            monomials = [min(count, self.monomials) for count in terms]
            sides.append(_Lines(terms, monomials, high.sum(axis=0).tolist(), high.max(axis=0).tolist()))
        return sides

    def _read_polys(self, table: Table) -> list[_Lines]:
        (count, width), polys, constant = table.shape, table.polys, ring(table.nvars).constant
        rows, columns = [constant(0) for _ in range(count)], [constant(0) for _ in range(width)]
        row_terms, column_terms, whole = [0] * count, [0] * width, constant(0)
        for i, (row, mask) in enumerate(zip(rows, self.pattern.rows)):
            for j in members(mask):
                entry = polys[i * width + j]
                row_terms[i] += len(entry)
                column_terms[j] += len(entry)
                # Unequal weights keep a line that sums to zero, as in a Laplacian, from vanishing.
                weighted = entry * ((7 * i + 12 * j * j + j) % 23 + 5)
                row.iadd(weighted)
                columns[j].iadd(weighted)
            whole.iadd(row)
        self.monomials, self.entry_bits = max(len(whole), 1), max(height(whole) - _WEIGHT_BITS - 1, 0)
        ends = (whole.monomial(0), whole.monomial(len(whole) - 1)) if whole else ()
        self.homogeneous = all(sum(map(int, end)) == whole.total_degree() for end in ends)
        return [
            _lines_of_sums(row_terms, rows, self.nvars),
            _lines_of_sums(column_terms, columns, self.nvars),
        ]

    def log_box(self, order: int) -> float:
        """log2 of the monomials within the degrees that a minor of this order has in each variable."""
        share = (order / self.size) ** 0.8
        axes = self._axes.items()
        return sum(
            [count * math.log2(min(order * peak, max(top * share, peak)) + 1) for (top, peak), count in axes]
        )

    def log_grid(self, order: int) -> float:
        """The same within its total degree too."""
        free = max(self.used_variables - self.homogeneous, 0)
        total = max(self.total * order / self.size, self.peak_total)
        return min(self.log_box(order), log_binomial(total + free, free))

    def log_space(self, order: int) -> float:
        """log2 of the monomials that a minor of this order can have."""
        if order not in self._spaces:
            products = min(log_binomial(self.monomials + order - 1, order), order * self._log_line)
            self._spaces[order] = min(self.log_grid(order), products)
        return self._spaces[order]

    def log_paths(self, order: int) -> float:
        """log2 of the terms of a minor before like ones are collected, after Brègman's bound."""
        count = 1 + (self.line_entries - 1) * (order - 1) / max(self.size - 1, 1)
        return order * (math.lgamma(count + 1) / count / math.log(2) + self._log_entry)

    def terms(self, order: int, log_paths: float | None = None) -> float:
        """The likely terms of a minor of this order."""
        log_paths = self.log_paths(order) if log_paths is None else log_paths
        terms = _terms(log_paths, self.log_space(order))
        if order > len(self._log_survival):
            return terms
        return max(min(terms, math.exp2(min(log_paths + self._log_survival[order - 1], LOG_CAP))), 1.0)

    def bits(self, order: int) -> float:
        """The likely bits of its coefficients."""
        return order * self.entry_bits + (order - 1) * self._growth


def product_terms(left: Outline, right: Outline, pairs: float) -> tuple[float, float]:
    """For an entry of a product that sums so many pairs of terms: its likely terms, and log2 of its box."""
    degrees = [a + b for a, b in zip(left.peaks, right.peaks) if a + b]
    box = sum(math.log2(degree + 1) for degree in degrees)
    free = max(len(degrees) - (left.homogeneous and right.homogeneous), 0)
    simplex = log_binomial(left.peak_total + right.peak_total + free, free)
    return _terms(
        math.log2(max(pairs, 1)), min(box, simplex, math.log2(left.monomials * right.monomials))
    ), box
