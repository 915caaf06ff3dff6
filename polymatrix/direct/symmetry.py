"""A matrix that is unchanged when its rows and its columns are swapped in pairs falls into two halves.

Symmetric Toeplitz matrices and circulants of even order are of this kind, and so is a network with a mirror
symmetry. Adding each column's partner to it, and subtracting each row from its partner, leaves a block of
zeros (as Cantoni and Butler, 1976, do for centrosymmetric matrices). The swap is found by colour refinement.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polymatrix.storage.table import Table

Colours = NDArray[np.uint64]
# The partner of each row, and of each column. A line without one is its own.
Swap = tuple[list[int], list[int]]


def _mixed(colours: Colours) -> Colours:
    spread = (colours ^ colours >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    mixed: Colours = (spread ^ spread >> np.uint64(32)) * np.uint64(0xD1342543DE82EF95)
    return mixed


def _entry_colours(matrix: Table) -> Colours:
    """Equal entries have the same colour. Unequal ones rarely do, and then a check fails later."""
    marks = [
        hash(
            (len(poly), poly.monomial(0), int(poly.coefficient(0)), int(poly.coefficient(len(poly) - 1)) * 3)
        )
        for poly in matrix.nonzero_polys()
    ]
    colours = np.zeros(matrix.shape, np.int64)
    colours.reshape(-1)[matrix.places] = marks
    return _mixed(colours.view(np.uint64))


def _refined(entries: Colours, lines: Colours) -> Colours:
    """The colours of the rows and of the columns, made to depend on all that meets them until none splits."""
    count = 0
    while count < (count := len(set(lines[0].tolist())) + len(set(lines[1].tolist()))):
        rows = _mixed(lines[0]) + _mixed(entries + lines[1]).sum(axis=1)
        lines = np.stack([rows, _mixed(lines[1]) + _mixed(entries + rows[:, None]).sum(axis=0)])
    return lines


def _first_tie(lines: Colours) -> tuple[int, int] | None:
    """The side (0 for rows) and the place of a line that shares its colour."""
    for side, colours in enumerate(lines.tolist()):
        seen: dict[int, int] = {}
        for place, colour in enumerate(colours):
            if seen.setdefault(colour, place) != place:
                return side, seen[colour]
    return None


def _completed(entries: Colours, lines: Colours, side: int, first: int, second: int) -> Swap | None:
    """A likely swap that pairs these two lines. A line of one colouring goes to its colour in the other."""
    own, other = lines.copy(), lines.copy()
    for _ in range(len(entries)):
        own[side, first], other[side, second] = own[side, first] ^ 1, other[side, second] ^ 1
        if first != second:
            own[side, second], other[side, first] = own[side, second] ^ 2, other[side, first] ^ 2
        own, other = _refined(entries, own), _refined(entries, other)
        if not np.array_equal(np.sort(own), np.sort(other)):
            return None
        if (tie := _first_tie(own)) is None:
            partners = np.take_along_axis(other.argsort(), own.argsort().argsort(), axis=1)
            return partners[0].tolist(), partners[1].tolist()
        side, first = tie
        second = int(np.flatnonzero(other[side] == own[side, first])[-1])
    return None


def _candidates(entries: Colours, tries: int) -> Iterator[Swap]:
    lines = _refined(entries, np.zeros((2, len(entries)), np.uint64))
    if tie := _first_tie(lines):
        side, first = tie
        alike = np.flatnonzero(lines[side] == lines[side, first]).tolist()
        # The partner of a first line is most often the last one, or halfway along.
        for second in list(dict.fromkeys([alike[-1], alike[len(alike) // 2], *alike[1:]]))[:tries]:
            if swap := _completed(entries, lines, side, first, second):
                yield swap


def find_swap(matrix: Table, similar: bool, tries: int) -> Swap | None:
    """A swap that moves half the rows or more. If `similar`, it is the same for rows and columns."""
    size, entries, polys = matrix.shape[0], _entry_colours(matrix), matrix.polys
    entries += np.eye(size, dtype=np.uint64) * np.uint64(similar)
    for rows, columns in _candidates(entries, tries):
        in_pairs = all(side[side[k]] == k for side in (rows, columns) for k in range(size))
        moves_enough = 2 * sum(k != partner for k, partner in enumerate(rows)) >= size
        is_usable = in_pairs and moves_enough and (rows == columns or not similar)
        if is_usable and polys == [polys[i * size + j] for i in rows for j in columns]:
            return rows, columns
    return None


def halved(matrix: Table, swap: Swap) -> Table:
    """A matrix with the same determinant, and for a similar swap the same eigenvalues, in two blocks.

    The block of entries above the zeros has no part in either, and is left zero too.
    """
    (rows, columns), size, polys = swap, matrix.shape[0], matrix.polys
    result = Table.zeros(matrix.shape, matrix.nvars).polys
    for i, row_partner in enumerate(rows):
        for j, partner in enumerate(columns):
            entry, opposite = polys[i * size + j], polys[i * size + partner]
            if i <= row_partner and j <= partner:
                result[i * size + j] = entry + opposite if j < partner else entry
            elif i > row_partner and j > partner:
                result[i * size + j] = entry - opposite
    return Table(matrix.shape, matrix.nvars, result)
