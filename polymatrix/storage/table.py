"""A matrix of polynomials in unnamed variables: what every layer below the public types works on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from flint import fmpz_mpoly

from polymatrix.errors import TooLargeError
from polymatrix.storage import divisors, limbs, rings
from polymatrix.storage.packed import Indices, Packed, concatenate, exponent_rows, pack, unpack, unpack_terms
from polymatrix.storage.summary import Summary, summarise_packed, summarise_polys

_COMPACT_VARIABLES = 16
_COMPACT_BLOWUP = 4


class Table:
    """An immutable matrix, held as FLINT's polynomials or as arrays, row by row.

    Either form is derived from the other on first use. The polynomials may be shared between tables, so
    nothing may change one in place.
    """

    __slots__ = ("_exponents", "_packed", "_polys", "_summary", "nvars", "shape")

    def __init__(self, shape: tuple[int, int], nvars: int, entries: list[fmpz_mpoly] | Packed) -> None:
        self.shape = shape
        self.nvars = nvars
        self._polys: list[fmpz_mpoly] | None = None if isinstance(entries, Packed) else entries
        self._packed: Packed | None = entries if isinstance(entries, Packed) else None
        self._summary: Summary | None = None
        self._exponents: Indices | None = None

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[fmpz_mpoly]], columns: int, nvars: int) -> Table:
        return cls((len(rows), columns), nvars, [poly for row in rows for poly in row])

    @classmethod
    def scalar(cls, poly: fmpz_mpoly) -> Table:
        """One polynomial as a 1×1 table."""
        return cls((1, 1), poly.context().nvars(), [poly])

    @classmethod
    def zeros(cls, shape: tuple[int, int], nvars: int) -> Table:
        return cls(shape, nvars, [rings.ring(nvars).constant(0)] * (shape[0] * shape[1]))

    @classmethod
    def identity(cls, size: int, nvars: int) -> Table:
        table = cls.zeros((size, size), nvars)
        table.polys[:: size + 1] = [rings.ring(nvars).constant(1)] * size
        return table

    @property
    def has_polys(self) -> bool:
        return self._polys is not None

    @property
    def has_packed(self) -> bool:
        return self._packed is not None

    @property
    def has_summary(self) -> bool:
        return self._summary is not None

    @property
    def polys(self) -> list[fmpz_mpoly]:
        if self._polys is None:
            self._polys = unpack(self.packed)
        return self._polys

    @property
    def packed(self) -> Packed:
        return self._packed or self._pack()

    def _pack(self, max_blowup: float = math.inf) -> Packed:
        rows, self._exponents = self._exponents, None
        self._packed = pack(
            self.polys, exponent_rows(self.polys, self.nvars) if rows is None else rows, max_blowup
        )
        return self._packed

    @property
    def summary(self) -> Summary:
        """The sizes of the entries. Raises `TooLargeError` for a degree above `MAX_EXPONENT`."""
        if self._summary is None:
            if self.has_packed:
                self._summary = summarise_packed(self.packed, self.shape)
            else:
                # Reading the exponents is slow, and packing often follows.
                rows = self._exponents = exponent_rows(self.polys, self.nvars)
                self._summary = summarise_polys(self.polys, rows, self.shape)
        return self._summary

    def pack_if_compact(self) -> None:
        """Derive the packed form now, unless it would be much larger than FLINT's."""
        if self._packed is None and self.nvars <= _COMPACT_VARIABLES:
            with suppress(TooLargeError):
                self._pack(_COMPACT_BLOWUP)

    def rows(self) -> list[list[fmpz_mpoly]]:
        polys, columns = self.polys, self.shape[1]
        return [polys[row * columns : (row + 1) * columns] for row in range(self.shape[0])]

    def terms(self) -> list[dict[tuple[int, ...], int]]:
        """Each entry as a dict of Python integers, highest term first."""
        if self.has_packed:
            return [dict(sorted(terms.items(), reverse=True)) for terms in unpack_terms(self.packed)]
        return [{tuple(map(int, m)): int(c) for m, c in zip(p.monoms(), p.coeffs())} for p in self.polys]

    def is_zero(self) -> bool:
        return not (any(self.polys) if self.has_polys else self.packed.limbs.any())

    def negated(self) -> Table:
        if self.has_polys:
            return Table(self.shape, self.nvars, [-poly for poly in self.polys])
        return Table(self.shape, self.nvars, Packed(self.packed.exponents, limbs.negate(self.packed.limbs)))

    def entry(self, index: int) -> Table:
        """The entry at a flat position, as a 1×1 table."""
        entries = [self.polys[index]] if self.has_polys else self.packed.take([index])
        return Table((1, 1), self.nvars, entries)

    def gather(self, entries: Indices) -> Table:
        """The entries at these flat positions, in the shape of `entries` and in every known form."""
        flat, shape = entries.reshape(-1), (entries.shape[0], entries.shape[1])
        polys = None if self._polys is None else list(map(self._polys.__getitem__, flat.tolist()))
        table = Table(
            shape, self.nvars, self.packed.take(flat) if polys is None or self.has_packed else polys
        )
        table._polys = polys
        table._summary = self._summary and self._summary.take(entries)
        return table

    def take(self, rows: Sequence[int] | Indices, columns: Sequence[int] | Indices) -> Table:
        """The submatrix on the given rows and columns, in their order."""
        return self.gather(
            np.asarray(rows, np.int64)[:, None] * self.shape[1] + np.asarray(columns, np.int64)
        )

    def transposed(self) -> Table:
        return self.gather(np.arange(self.shape[0] * self.shape[1]).reshape(self.shape).T)

    def moved(self, positions: Sequence[int | None], nvars: int) -> Table:
        """Send variable i to `positions[i]` among `nvars`. One sent to None must not occur in any entry."""
        if nvars == self.nvars and list(positions) == list(range(nvars)):
            return self
        if not self.has_packed:
            zero = rings.ring(nvars).constant(0)
            return Table(
                self.shape, nvars, [rings.move(p, positions, nvars) if p else zero for p in self.polys]
            )
        packed = self.packed.trimmed() if None in positions else self.packed
        exponents = np.zeros((len(packed.exponents), nvars), np.int64)
        for old, new in enumerate(positions):
            if new is not None:
                exponents[:, new] = packed.exponents[:, old]
        return Table(self.shape, nvars, Packed(exponents, packed.limbs))

    def renamed(self, old: rings.Variables, new: rings.Variables) -> Table:
        """The table in the variables `new`, which hold every one of `old` that occurs."""
        if old == new:
            return self
        places = {name: place for place, name in enumerate(new)}
        return self.moved([places.get(name) for name in old], len(new))

    def beside(self, other: Table) -> Table:
        """The columns of this table, then those of another with as many rows."""
        (rows, left), right = self.shape, other.shape[1]
        if self.has_polys and other.has_polys and not (self.has_packed and other.has_packed):
            return Table.from_rows(
                [a + b for a, b in zip(self.rows(), other.rows())], left + right, self.nvars
            )
        both = Table((1, rows * (left + right)), self.nvars, concatenate([self.packed, other.packed]))
        first, second = np.arange(rows * left), rows * left + np.arange(rows * right)
        return both.gather(np.hstack([first.reshape(rows, left), second.reshape(rows, right)]))

    def cancelled(self, denominator: Table) -> tuple[Table, Table]:
        """This table and a 1×1 denominator without their common factor. The denominator leads positively."""
        common = whole = denominator.polys[0]
        for poly in sorted(self.polys, key=len):
            if common.is_one():
                break
            common = divisors.gcd(common, poly)
        if (whole.leading_coefficient() < 0) != (common.leading_coefficient() < 0):
            common = -common
        reduced = Table(self.shape, self.nvars, [poly / common for poly in self.polys])
        return reduced, Table.scalar(whole / common)


# The operands of an operation, or its results.
Tables = tuple[Table, ...]
