"""An order of rows and columns that brings the entries near the diagonal, where elimination is cheap."""

from __future__ import annotations

from functools import reduce
from operator import or_
from typing import NamedTuple

from polymatrix.direct.ordering import expansion_order, mask_of, members
from polymatrix.reductions.pattern import Pattern


class Band(NamedTuple):
    """In this order of rows and columns, entries lie at most `lower` below and `upper` above the diagonal."""

    rows: list[int]
    columns: list[int]
    lower: int
    upper: int

    @property
    def work(self) -> int:
        """The updates for each pivot: exchanging rows widens the upper band."""
        return self.lower * (self.lower + self.upper)


def _band(pattern: Pattern, rows: list[int], columns: list[int]) -> Band:
    places = {column: place for place, column in enumerate(columns)}
    offsets = [places[j] - place for place, i in enumerate(rows) for j in members(pattern.rows[i])]
    return Band(rows, columns, max(0, -min(offsets, default=0)), max(0, max(offsets, default=0)))


def narrow_band(pattern: Pattern) -> Band:
    """The given order, or a narrower one."""
    natural = list(range(len(pattern.rows)))
    given, counts = _band(pattern, natural, natural), list(map(int.bit_count, pattern.rows))
    if given.lower + given.upper < 1.5 * max(counts):
        return given
    rows = expansion_order(pattern.rows, pattern.columns, counts)
    places = {row: place for place, row in enumerate(rows)}
    spans = [mask_of(places[i] for i in members(column)) for column in pattern.columns]
    columns = sorted(natural, key=lambda j: spans[j].bit_length() + (spans[j] & -spans[j]).bit_length())
    return min(given, _band(pattern, rows, columns), key=lambda band: band.work)


def breadth(pattern: Pattern) -> int:
    """The most rows at one distance from the first. It is quick to find, and small for any narrow band."""
    level, seen_rows, seen_columns, most = 1, 1, 0, 1
    while level:
        columns = reduce(or_, (pattern.rows[i] for i in members(level))) & ~seen_columns
        level = reduce(or_, (pattern.columns[j] for j in members(columns)), 0) & ~seen_rows
        seen_rows, seen_columns, most = (
            seen_rows | level,
            seen_columns | columns,
            max(most, level.bit_count()),
        )
    return most
