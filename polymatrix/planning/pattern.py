"""What the places of a matrix's non-zero entries reveal. A row is a bit mask of its columns.

On masks, a matching and the components take less time than building a sparse array for scipy would, and
small jobs need them too.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from polymatrix.direct.ordering import expansion_order, mask_of, members
from polymatrix.storage.table import Table


class Pattern(NamedTuple):
    """The masks of the rows and of the columns."""

    rows: list[int]
    columns: list[int]

    @property
    def entries(self) -> int:
        return sum(map(int.bit_count, self.rows))

    @property
    def is_full(self) -> bool:
        return self.rows.count((1 << len(self.columns)) - 1) == len(self.rows)


def pattern_of(table: Table) -> Pattern:
    """Where the entries are not zero."""
    height, width = table.shape
    if table.summary.terms.all() if table.has_packed else all(table.polys):
        return Pattern([(1 << width) - 1] * height, [(1 << height) - 1] * width)
    if table.has_packed:
        present = table.summary.terms > 0
        sides = (np.packbits(side, axis=1, bitorder="little") for side in (present, present.T))
        return Pattern(*([int.from_bytes(line.tobytes(), "little") for line in side] for side in sides))
    rows, columns = [0] * height, [0] * width
    for place in compress(range(height * width), table.polys):
        i, j = divmod(place, width)
        rows[i] |= 1 << j
        columns[j] |= 1 << i
    return Pattern(rows, columns)


def matching(rows: Sequence[int]) -> dict[int, int]:
    """As many entries as possible with no two in one row or column: the row for each column used."""
    owners: dict[int, int] = {}
    taken = 0
    for start in range(len(rows)):
        # A depth-first search for a path that ends in a free column.
        path, seen = [start], 0
        columns: list[int] = []
        while path:
            free = rows[path[-1]] & ~taken
            if not (choices := free or rows[path[-1]] & ~seen):
                del path[-1], columns[-1:]
                continue
            bit = choices & -choices
            columns.append(bit.bit_length() - 1)
            if free:
                owners.update(zip(columns, path))
                taken |= bit
                break
            seen |= bit
            path.append(owners[columns[-1]])
    return owners


def components(successors: Sequence[int]) -> list[list[int]]:
    """The strong components of a graph, each after all those that it leads to (Gabow's algorithm)."""
    found: list[list[int]] = []
    unvisited, pending = (1 << len(successors)) - 1, 0
    path: list[int] = []
    # For each possible root of a component, the pending nodes that were met before it.
    roots: list[tuple[int, int]] = []
    while unvisited or path:
        if choices := successors[path[-1]] & unvisited if path else unvisited:
            bit = choices & -choices
            path.append(bit.bit_length() - 1)
            roots.append((path[-1], pending))
            unvisited, pending = unvisited ^ bit, pending | bit
            while successors[path[-1]] & roots[-1][1]:
                roots.pop()
        elif path.pop() == roots[-1][0]:
            earlier = roots.pop()[1]
            found.append(members(pending ^ earlier))
            pending = earlier
    return found


Block = tuple[list[int], list[int]]


def diagonal_blocks(pattern: Pattern) -> list[Block] | None:
    """The rows and columns of the blocks of a lower block-triangular form, or None if there is none.

    There is none when every term of the determinant has a zero factor.
    """
    owners = matching(pattern.rows)
    if len(owners) < len(pattern.rows):
        return None
    groups = components([pattern.rows[owners[column]] for column in range(len(owners))])
    return [(sorted(owners[column] for column in group), group) for group in groups]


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
