"""Orders of rows, and their signs. A set of columns is a bit mask."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def members(mask: int) -> list[int]:
    """The places of the bits of a mask, lowest first."""
    places = []
    while mask:
        lowest = mask & -mask
        places.append(lowest.bit_length() - 1)
        mask ^= lowest
    return places


def mask_of(places: Iterable[int]) -> int:
    """The mask of distinct places."""
    return sum([1 << place for place in places])


def sign(permutation: Iterable[int]) -> int:
    """The sign of a permutation of 0, 1, ..., n − 1."""
    items, result = list(permutation), 1
    for place in range(len(items)):
        while (item := items[place]) != place:
            items[place], items[item] = items[item], item
            result = -result
    return result


def expansion_order(rows: Sequence[int], columns: Sequence[int], weights: Sequence[float]) -> list[int]:
    """An order of the rows in which few columns are open at a time, with light rows first among equals.

    `rows` and `columns` are the masks of the entries. A column is open from its first entry to its last. The
    minors of an expansion differ only in which open columns they use, so their number is exponential in that
    count.
    """
    waiting, unseen, neighbours = (1 << len(rows)) - 1, -1, 0
    closing = mask_of(j for j, column in enumerate(columns) if column.bit_count() == 1)
    order = []
    while waiting:
        _, _, row = min(
            (2 * (rows[i] & unseen).bit_count() - (rows[i] & closing).bit_count(), weights[i], i)
            for i in members(neighbours & waiting or waiting)
        )
        order.append(row)
        waiting ^= 1 << row
        unseen &= ~rows[row]
        for j in members(rows[row]):
            neighbours |= columns[j]
            closing |= ((columns[j] & waiting).bit_count() == 1) << j
    return order


def closing_order(rows: Sequence[int], columns: Sequence[int], weights: Sequence[float]) -> list[int]:
    """An order that always takes all rows of the open column that has the fewest left, and so closes it.

    It interleaves the two halves of a Sylvester matrix, which `expansion_order` takes one after the other.
    """
    waiting, opened, order = (1 << len(rows)) - 1, 0, []
    unclosed = mask_of(j for j, column in enumerate(columns) if column)
    while unclosed:
        _, column = min(
            ((columns[j] & waiting).bit_count(), j) for j in members(opened & unclosed or unclosed)
        )
        taken = members(columns[column] & waiting)
        for row in sorted(taken, key=lambda i: ((rows[i] & ~opened).bit_count(), weights[i])):
            order.append(row)
            opened |= rows[row]
        waiting, unclosed = waiting & ~columns[column], unclosed ^ 1 << column
    return order + members(waiting)


def closed_columns(masks: Sequence[int], width: int, later: int = 0) -> list[int]:
    """For each row, the columns with no entry in any row after it, nor in the mask `later`."""
    closed, full = [], (1 << width) - 1
    for mask in reversed(masks):
        closed.append(full & ~later)
        later |= mask
    return closed[::-1]
