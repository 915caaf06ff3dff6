"""An order of pivots for a sparse matrix in which few zeros are filled, by Markowitz's rule.

The order is found on one image, so that no pivot is an entry that always cancels. It is only advice: an image
in which one of its pivots is zero is eliminated in another order.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from polymatrix.reductions import probe
from polymatrix.storage.table import Table

_ROW, _COLUMN = 0, 1
# Lines up to this long count as equally short. A path is then halved in each round, not taken from one end.
_SHORT = 3


class Pivot(NamedTuple):
    """Entries are known by *slots*: the given ones row by row, and then the fill as it appears.

    The entries under the pivot are in `rows`, and those beside it in `columns`. `targets` has the slot of
    each pair of them. A pivot depends only on those of earlier rounds.
    """

    round: int
    row: int
    column: int
    slot: int
    rows: list[int]
    columns: list[int]
    under: list[int]
    beside: list[int]
    targets: list[int]


class Order(NamedTuple):
    """The pivots by rounds; the slots in the rows that are left, by column; and the number of slots."""

    pivots: list[Pivot]
    core: dict[int, dict[int, int]]
    slots: int


class _Elimination:
    """The rows and the columns of one image, each a dict from the other index to a slot."""

    def __init__(self, matrix: Table) -> None:
        size, places = matrix.shape[0], matrix.places
        image = next(probe.images(matrix.gather(places[None])))
        self.prime, self.values = int(image.modulus()), list(map(int, image.entries()))
        self.lines: list[list[dict[int, int]]] = [[{} for _ in range(size)] for _ in (_ROW, _COLUMN)]
        self.rounds = [[0] * size, [0] * size]
        for slot, (i, j) in enumerate(np.transpose(np.divmod(places, size)).tolist()):
            self.lines[_ROW][i][j] = self.lines[_COLUMN][j][i] = slot

    def key(self, side: int, index: int) -> tuple[int, int, int, int, int]:
        """The line with the least key is tried first."""
        length = len(self.lines[side][index])
        return 1 if length == 1 else max(length, _SHORT), self.rounds[side][index], length, side, index

    def best_place(self, side: int, index: int) -> tuple[int, int] | None:
        """The row and column of the best pivot in a line. The diagonal keeps a symmetric pattern so."""
        crossing = self.lines[1 - side]
        usable = [other for other, slot in self.lines[side][index].items() if self.values[slot]]
        if not usable:
            return None
        other = index
        if index not in usable or len(crossing[index]) > len(self.lines[side][index]):
            other = min(usable, key=lambda k: len(crossing[k]))
        return (index, other) if side == _ROW else (other, index)

    def take(self, i: int, j: int) -> Pivot:
        (rows, columns), values, prime = self.lines, self.values, self.prime
        beside, under, rows[i], columns[j] = rows[i], columns[j], {}, {}
        slot, targets = beside.pop(j), []
        del under[i]
        inverse, now = pow(values[slot], -1, prime), max(self.rounds[_ROW][i], self.rounds[_COLUMN][j])
        for column in beside:
            del columns[column][i]
            self.rounds[_COLUMN][column] = max(self.rounds[_COLUMN][column], now + 1)
        for index, left in under.items():
            row, multiplier = rows[index], values[left] * inverse % prime
            del row[j]
            self.rounds[_ROW][index] = max(self.rounds[_ROW][index], now + 1)
            for column, top in beside.items():
                if (target := row.get(column)) is None:
                    target = row[column] = columns[column][index] = len(values)
                    values.append(0)
                values[target] = (values[target] - multiplier * values[top]) % prime
                targets.append(target)
        return Pivot(now, i, j, slot, [*under], [*beside], [*under.values()], [*beside.values()], targets)


def fill_reducing_order(matrix: Table, density: float, most_products: float) -> Order | None:
    """Pivots that each update less than the share `density` of what is left. At least one row is left.

    It is None if they would take more than `most_products` updates in all.
    """
    state, size = _Elimination(matrix), matrix.shape[0]
    rows, columns = state.lines
    waiting = [state.key(side, index) for side in (_ROW, _COLUMN) for index in range(size)]
    heapq.heapify(waiting)
    pivots: list[Pivot] = []
    while waiting and len(pivots) < size - 1:
        key = heapq.heappop(waiting)
        side, index = key[-2:]
        if key != state.key(side, index) or (place := state.best_place(side, index)) is None:
            continue
        products = (len(rows[place[0]]) - 1) * (len(columns[place[1]]) - 1)
        if products > density * (size - len(pivots)) ** 2:
            continue
        most_products -= products
        if most_products < 0:
            return None
        pivots.append(pivot := state.take(*place))
        for side, indices in enumerate((pivot.rows, pivot.columns)):
            for index in indices:
                heapq.heappush(waiting, state.key(side, index))
    taken = {pivot.row for pivot in pivots}
    core = {i: row for i, row in enumerate(rows) if i not in taken}
    return Order(sorted(pivots, key=lambda pivot: pivot.round), core, len(state.values))
