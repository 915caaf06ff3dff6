"""A matrix of fractions as a matrix of polynomials, with a denominator for each row and each column."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from flint import fmpz_mpoly

from polymatrix.storage import quotients
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table

# A unit of degree costs about as much as this many bits of coefficient.
_BITS_PER_DEGREE = 64


class Field(Protocol):
    """Where fractions live. Its variables may stand for roots or functions.

    It `is_free` if no polynomial in them is zero in disguise.
    """

    nvars: int
    is_free: bool
    zero: fmpz_mpoly
    one: fmpz_mpoly

    def quotient(self, top: fmpz_mpoly, divisors: Iterable[fmpz_mpoly]) -> Quotient:
        """`top` over the product of `divisors`, in lowest terms."""

    def common_multiple(self, polys: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
        """The least one, up to sign."""


class Cleared(NamedTuple):
    """Entry (i, j) of the matrix is that of `table`, over `rows[i] * columns[j]`."""

    table: Table
    rows: list[fmpz_mpoly]
    columns: list[fmpz_mpoly]


def proper(polys: Iterable[fmpz_mpoly]) -> list[fmpz_mpoly]:
    """Those that are not 1."""
    return [poly for poly in polys if not poly.is_one()]


def weight(polys: Sequence[fmpz_mpoly]) -> int:
    """How much multiplying by all of these would add to the size of a determinant."""
    return sum(
        _BITS_PER_DEGREE * int(poly.total_degree()) + int(max(map(abs, poly.coeffs())) - 1).bit_length()
        for poly in polys
        if not poly.is_one()
    )


class Fractions:
    """A matrix of fractions, row by row."""

    def __init__(self, field: Field, shape: Shape, values: Sequence[Quotient]) -> None:
        self.field, self.shape, self.values = field, shape, values
        self._bottoms = [bottom for _, bottom in values]
        self.is_whole = all(map(fmpz_mpoly.is_one, self._bottoms))

    @classmethod
    def identity(cls, field: Field, size: int) -> Fractions:
        values = [(field.zero, field.one)] * size**2
        values[:: size + 1] = [(field.one, field.one)] * size
        return cls(field, (size, size), values)

    def numerators(self) -> Table:
        return Table(self.shape, self.field.nvars, [top for top, _ in self.values])

    def _ones(self, side: int) -> list[fmpz_mpoly]:
        return [self.field.one] * self.shape[side]

    def row_denominators(self) -> list[fmpz_mpoly]:
        height, width = self.shape
        if self.is_whole:
            return self._ones(0)
        return [self.field.common_multiple(self._bottoms[i * width : (i + 1) * width]) for i in range(height)]

    def column_denominators(self) -> list[fmpz_mpoly]:
        width = self.shape[1]
        if self.is_whole:
            return self._ones(1)
        return [self.field.common_multiple(self._bottoms[j::width]) for j in range(width)]

    def _times(self, scales: Iterable[fmpz_mpoly]) -> Table:
        polys = [
            top if self.is_whole or not top or scale == bottom else quotients.times(top, scale / bottom)
            for (top, bottom), scale in zip(self.values, scales)
        ]
        return Table(self.shape, self.field.nvars, polys)

    def by_rows(self, rows: list[fmpz_mpoly] | None = None) -> Cleared:
        """The matrix over the least common denominator of each row, or over given multiples of those."""
        rows = rows or self.row_denominators()
        return Cleared(self._times(row for row in rows for _ in range(self.shape[1])), rows, self._ones(1))

    def by_columns(self, columns: list[fmpz_mpoly] | None = None) -> Cleared:
        columns = columns or self.column_denominators()
        return Cleared(self._times(columns * self.shape[0]), self._ones(0), columns)

    def cleared(self) -> Cleared:
        """The matrix cleared by rows or by columns, whichever is smaller."""
        rows, columns = self.row_denominators(), self.column_denominators()
        return self.by_rows(rows) if weight(rows) <= weight(columns) else self.by_columns(columns)

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> Fractions:
        """The submatrix on the given rows and columns, in their order."""
        values = [self.values[i * self.shape[1] + j] for i in rows for j in columns]
        return Fractions(self.field, (len(rows), len(columns)), values)

    def scaled(self, rows: Sequence[fmpz_mpoly]) -> Fractions:
        """The matrix with each row multiplied by a polynomial."""
        width, one = self.shape[1], self.field.one
        values = [quotients.multiply(v, (rows[k // width], one)) for k, v in enumerate(self.values)]
        return Fractions(self.field, self.shape, values)
