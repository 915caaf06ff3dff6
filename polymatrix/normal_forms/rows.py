"""A matrix over K[x] under row operations, for a field K. All the forms are made of its two reductions.

The pivot of a row, within some columns, is the last of its entries of highest degree. `separate` is the
algorithm of Mulders and Storjohann ("On lattice reduction for polynomial matrices", 2003). It always works on
the rows of highest degree, which keeps the other columns, and so the transforms, short.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from flint import fmpq_poly

from polymatrix.normal_forms.dense import ADVICE, Dense, Poly, Polys
from polymatrix.runtime.memory import require_memory
from polymatrix.storage.packed import Indices

_STEPS_PER_LOOK = 32
_POLY_BYTES = 64


class Watch(NamedTuple):
    """The limit on memory, and who is told of the share of work, in `costs.Size.work`, just done."""

    max_memory: int | None = None
    advance: Callable[[float], None] | None = None

    def require(self, size: float) -> None:
        require_memory(size, self.max_memory, "the elimination", ADVICE)


class Rows(Protocol):
    """A matrix that is changed in place."""

    def lengths(self) -> Indices:
        """One more than the degree of each entry."""

    def separate(self, rows: Sequence[int], start: int, stop: int) -> list[int]:
        """Combine these rows until no two have the same pivot within these columns, and give the pivots.

        That of a row which is zero there is −1.
        """

    def normalise(self, rows: Sequence[int], pivots: Sequence[int], is_triangular: bool = False) -> None:
        """In turn, reduce each row by the earlier ones that have a pivot, and make its own pivot monic.

        There may be fewer pivots than rows. A row must be reduced already by all later ones.
        """

    def arrange(self, order: Sequence[int]) -> None:
        """Put the first rows in this order."""

    def transpose(self) -> None: ...

    def dense(self) -> Dense:
        """The matrix, over a finite field."""


def _size(poly: Poly) -> float:
    bits = poly.numer().height_bits() if isinstance(poly, fmpq_poly) else int(poly.modulus()).bit_length()
    return float(_POLY_BYTES + (poly.degree() + 1) * (8 + bits // 8))


def _pivot(entries: list[Poly], start: int) -> tuple[int, int]:
    """The column and the length of the pivot, or (−1, 0)."""
    degrees = [poly.degree() for poly in reversed(entries)]
    top = max(degrees, default=-1)
    return (start + len(degrees) - 1 - degrees.index(top), top + 1) if top >= 0 else (-1, 0)


class FlintRows:
    """`Rows` of FLINT's polynomials, over any prime field or the rationals. It needs no compiler."""

    def __init__(self, polys: Polys, width: int, watch: Watch) -> None:
        self.polys, self._width, self._watch, self._steps = polys, width, watch, 0

    def _subtract(self, target: int, source: int, factor: Poly) -> None:
        pairs = zip(self.polys[target], self.polys[source])
        row = self.polys[target] = [a - factor * b if b else a for a, b in pairs]
        self._steps += 1
        if self._steps % _STEPS_PER_LOOK == 0:
            self._watch.require(len(self.polys) * sum(map(_size, row)))
            if self._watch.advance is not None:
                self._watch.advance(_STEPS_PER_LOOK * sum(poly.degree() + 9 for poly in row))

    def lengths(self) -> Indices:
        lengths = [poly.degree() + 1 for row in self.polys for poly in row]
        return np.array(lengths, np.int64).reshape(len(self.polys), self._width)

    def separate(self, rows: Sequence[int], start: int, stop: int) -> list[int]:
        found = {row: _pivot(self.polys[row][start:stop], start) for row in rows}
        while True:
            owners: dict[int, int] = {}
            waiting = []
            for row in sorted(rows, key=lambda row: found[row][1]):
                if found[row][1] and owners.setdefault(found[row][0], row) != row:
                    waiting.append(row)
            if not waiting:
                return [found[row][0] for row in rows]
            top = found[waiting[-1]][1]
            for row in waiting:
                while found[row][1] == top:
                    column = found[row][0]
                    if column not in owners or found[owners[column]][1] > top:
                        owners[column] = row
                        break
                    owner = owners[column]
                    self._subtract(row, owner, self.polys[row][column] // self.polys[owner][column])
                    found[row] = _pivot(self.polys[row][start:stop], start)

    def _reduce(self, row: int, basis: list[tuple[int, int]], is_triangular: bool) -> None:
        """Clear the terms that exceed their pivots most first, so that none of them comes back."""
        polys = self.polys
        # A whole quotient is final in a triangle, and at a constant pivot, which is alone in its column.
        for source, column in reversed(basis):
            pivot = polys[source][column]
            if (is_triangular or pivot.degree() == 0) and (quotient := polys[row][column] // pivot):
                self._subtract(row, source, quotient)
        while basis:
            excess = [
                polys[row][column].degree() - polys[source][column].degree() for source, column in basis
            ]
            if (level := max(excess)) < 0:
                return
            for (source, column), own in zip(basis, excess):
                if own == level:
                    pivot, entry = polys[source][column], polys[row][column]
                    self._subtract(row, source, entry.right_shift(pivot.degree() + level).left_shift(level))

    def normalise(self, rows: Sequence[int], pivots: Sequence[int], is_triangular: bool = False) -> None:
        for place, row in enumerate(rows):
            self._reduce(row, list(zip(rows[:place], pivots)), is_triangular)
            if place < len(pivots) and (lead := self.polys[row][pivots[place]].leading_coefficient()) != 1:
                inverse = 1 / lead
                self.polys[row] = [poly * inverse if poly else poly for poly in self.polys[row]]

    def arrange(self, order: Sequence[int]) -> None:
        self.polys[: len(order)] = [self.polys[row] for row in order]

    def transpose(self) -> None:
        columns = [[row[column] for row in self.polys] for column in range(self._width)]
        self.polys, self._width = columns, len(self.polys)

    def dense(self) -> Dense:
        return Dense.from_polys(self.polys, self._width)
