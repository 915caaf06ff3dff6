"""What the places of a matrix's non-zero entries reveal. A row is a bit mask of its columns.

On masks, a matching and the components take less time than building a sparse array for scipy would, and
small jobs need them too.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from polymatrix.storage.table import Table

# Up to this many entries, a loop over FLINT's polynomials is quicker than arrays.
_FEW_ENTRIES = 400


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
    is_counted = height * width > _FEW_ENTRIES or not table.has_polys or table.has_packed
    if table.lengths.all() if is_counted else all(table.polys):
        return Pattern([(1 << width) - 1] * height, [(1 << height) - 1] * width)
    if is_counted:
        present = table.lengths.reshape(table.shape) > 0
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
