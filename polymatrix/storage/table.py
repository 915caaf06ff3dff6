"""A matrix of polynomials in unnamed variables: what every layer below the public types works on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from operator import neg

import numpy as np
from flint import fmpz_mpoly

from polymatrix.errors import TooLargeError
from polymatrix.storage import divisors, limbs, rings
from polymatrix.storage.packed import Indices, Packed, concatenate, exponent_rows, pack, unpack
from polymatrix.storage.summary import Summary, summarise_packed, summarise_polys, summarise_terms
from polymatrix.storage.terms import Terms, starts_of

_COMPACT_VARIABLES = 16
_COMPACT_BLOWUP = 4
# Up to this many entries, sorting the terms out of packed arrays takes longer than passing over each entry.
_FEW_ENTRIES = 16
# With fewer than one entry in so many, it pays to move only those that are not zero.
_SPARSE = 8


class Table:
    """An immutable matrix, row by row, in one or more of three forms.

    `polys` are FLINT's polynomials, for the direct algorithms. `packed` arrays are for images, and
    `terms_form` is for sparse arithmetic and for conversions. Each form is derived from another on first use.
    The polynomials may be shared between entries and between tables, so nothing may change one in place.
    """

    __slots__ = (
        "_exponents",
        "_lengths",
        "_packed",
        "_places",
        "_polys",
        "_summary",
        "_terms",
        "nvars",
        "shape",
    )

    def __init__(
        self, shape: tuple[int, int], nvars: int, entries: list[fmpz_mpoly] | Packed | Terms
    ) -> None:
        self.shape = shape
        self.nvars = nvars
        self._polys: list[fmpz_mpoly] | None = entries if isinstance(entries, list) else None
        self._packed: Packed | None = entries if isinstance(entries, Packed) else None
        self._terms: Terms | None = entries if isinstance(entries, Terms) else None
        self._summary: Summary | None = None
        self._exponents: Indices | None = None
        self._lengths: Indices | None = None
        self._places: Indices | None = None

    @classmethod
    def sparse(
        cls, shape: tuple[int, int], nvars: int, places: Indices, polys: Sequence[fmpz_mpoly]
    ) -> Table:
        """The table with these polynomials at these distinct flat positions, and zeros elsewhere."""
        table = cls.zeros(shape, nvars)
        entries, table._lengths = table.polys, np.zeros(shape[0] * shape[1], np.int64)
        for place, poly in zip(places.tolist(), polys):
            entries[place] = poly
        table._lengths[places] = list(map(len, polys))
        return table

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
    def has_terms(self) -> bool:
        return self._terms is not None

    @property
    def has_summary(self) -> bool:
        return self._summary is not None

    @property
    def lengths(self) -> Indices:
        """The number of terms of each entry, flat."""
        if self._lengths is None:
            if self._terms is not None:
                self._lengths = self._terms.lengths
            elif self.has_packed or self.has_summary:
                self._lengths = self.summary.terms.reshape(-1)
            else:
                self._lengths = np.fromiter(map(len, self.polys), np.int64, len(self.polys))
        return self._lengths

    @property
    def places(self) -> Indices:
        """The flat positions of the entries that are not zero."""
        if self._places is None:
            self._places = (self.lengths > 0).nonzero()[0]
        return self._places

    def nonzero_polys(self) -> list[fmpz_mpoly]:
        """The entries at `places`."""
        if not self.has_polys and len(self.places) < len(self.lengths):
            return self.terms_form.nonzero_polys()
        return list(map(self.polys.__getitem__, self.places.tolist()))

    @property
    def polys(self) -> list[fmpz_mpoly]:
        if self._polys is None:
            if self._packed is not None and self._packed.limbs.shape[1] <= _FEW_ENTRIES:
                self._polys = unpack(self._packed)
            else:
                terms = self._terms or Terms.from_packed(self.packed)
                places = terms.lengths.nonzero()[0]
                self._polys = Table.sparse(self.shape, self.nvars, places, terms.nonzero_polys()).polys
        return self._polys

    @property
    def terms_form(self) -> Terms:
        """Raises `TooLargeError` for a degree above `MAX_EXPONENT`. It is not kept beside packed arrays."""
        if self._terms is None:
            if self._packed is not None:
                return Terms.from_packed(self._packed)
            self._terms = Terms.from_polys(self.lengths, self.nonzero_polys(), self.nvars)
        return self._terms

    @property
    def packed(self) -> Packed:
        return self._packed or self._pack()

    def _pack(self, max_blowup: float = math.inf) -> Packed:
        if self._terms is not None:
            self._packed = self._terms.to_packed(max_blowup)
        else:
            rows, nonzero, self._exponents = self._exponents, self.nonzero_polys(), None
            rows = exponent_rows(nonzero, self.nvars) if rows is None else rows
            self._packed = pack(self.lengths, nonzero, rows, max_blowup)
        return self._packed

    @property
    def summary(self) -> Summary:
        """The sizes of the entries. Raises `TooLargeError` for a degree above `MAX_EXPONENT`."""
        if self._summary is None:
            if self._packed is not None:
                self._summary = summarise_packed(self._packed, self.shape)
            elif self._terms is not None:
                self._summary = summarise_terms(self._terms, self.shape)
            else:
                # Reading the exponents is slow, and packing often follows.
                nonzero = self.nonzero_polys()
                rows = self._exponents = exponent_rows(nonzero, self.nvars)
                self._summary = summarise_polys(self.lengths, nonzero, rows, self.shape)
        return self._summary

    def pack_if_compact(self) -> None:
        """Derive the packed form now, unless it would be much larger than the terms themselves."""
        if self._packed is None and self.nvars <= _COMPACT_VARIABLES:
            lengths = self.lengths
            if len(lengths) * int(lengths.max(initial=0)) <= 2 * _COMPACT_BLOWUP * int(lengths.sum()):
                with suppress(TooLargeError):
                    self._pack(_COMPACT_BLOWUP)

    def rows(self) -> list[list[fmpz_mpoly]]:
        polys, columns = self.polys, self.shape[1]
        return [polys[row * columns : (row + 1) * columns] for row in range(self.shape[0])]

    def nonzero_terms(self) -> list[dict[tuple[int, ...], int]]:
        """The entries at `places`, each as a dict of Python integers with the highest term first."""
        if self.has_packed or self.has_terms:
            return self.terms_form.nonzero_dicts()
        return [{tuple(map(int, m)): int(c) for m, c in p.terms()} for p in self.nonzero_polys()]

    def terms(self) -> list[dict[tuple[int, ...], int]]:
        """The same for every entry."""
        found = iter(self.nonzero_terms())
        return [next(found) if length else {} for length in self.lengths.tolist()]

    def is_zero(self) -> bool:
        if self._terms is not None:
            return not self._terms.starts[-1]
        return not (any(self.polys) if self.has_polys else self.packed.limbs.any())

    def mapped(self, function: Callable[[fmpz_mpoly], fmpz_mpoly], nvars: int | None = None) -> Table:
        """The table with a function of each entry that is not zero. `nvars` is that of its values."""
        polys = list(map(function, self.nonzero_polys()))
        return Table.sparse(self.shape, self.nvars if nvars is None else nvars, self.places, polys)

    def negated(self) -> Table:
        if self._packed is not None:
            return Table(
                self.shape, self.nvars, replace(self._packed, limbs=limbs.negate(self._packed.limbs))
            )
        if self._terms is not None:
            return Table(self.shape, self.nvars, replace(self._terms, limbs=limbs.negate(self._terms.limbs)))
        return self.mapped(neg)

    def entry(self, index: int) -> Table:
        """The entry at a flat position, as a 1×1 table."""
        if self.has_polys:
            return Table((1, 1), self.nvars, [self.polys[index]])
        return Table((1, 1), self.nvars, (self._terms or self.packed).take(np.array([index])))

    def gather(self, entries: Indices) -> Table:
        """The entries at these flat positions, in the shape of `entries` and in the forms at hand."""
        flat, table = entries.reshape(-1), Table((entries.shape[0], entries.shape[1]), self.nvars, [])
        table._polys = None if self._polys is None else list(map(self._polys.__getitem__, flat.tolist()))
        table._packed = self._packed and self._packed.take(flat)
        table._terms = None if self.has_packed else self._terms and self._terms.take(flat)
        table._lengths = None if self._lengths is None else self._lengths[flat]
        table._summary = self._summary and self._summary.take(entries)
        return table

    def reshaped(self, shape: tuple[int, int]) -> Table:
        """The same entries in the same order, in another shape."""
        table = copy(self)
        table.shape, table._summary = shape, None
        return table

    def scattered(self, shape: tuple[int, int], places: Indices) -> Table:
        """A table with these entries at these distinct flat positions, and zeros elsewhere."""
        if self.has_polys:
            return Table.sparse(shape, self.nvars, places, self.polys)
        terms, lengths = self.terms_form.take(places.argsort()), np.zeros(shape[0] * shape[1], np.int64)
        lengths[places] = self.lengths
        table = Table(shape, self.nvars, replace(terms, starts=starts_of(lengths)))
        table._lengths = lengths
        return table

    def has_entries_of(self, other: Table) -> bool:
        """Whether another table of the same shape and variables is equal to this one."""
        if all(table.has_polys for table in (self, other)):
            return self.polys == other.polys
        try:
            left, right = self.terms_form, other.terms_form
        except TooLargeError:
            return self.polys == other.polys
        return (
            np.array_equal(left.starts, right.starts)
            and np.array_equal(left.exponents, right.exponents)
            and np.array_equal(limbs.trim(left.limbs), limbs.trim(right.limbs))
        )

    def take(self, rows: Sequence[int] | Indices, columns: Sequence[int] | Indices) -> Table:
        """The submatrix on the given rows and columns, in their order."""
        return self.gather(
            np.asarray(rows, np.int64)[:, None] * self.shape[1] + np.asarray(columns, np.int64)
        )

    def transposed(self) -> Table:
        if not self.has_packed and len(self.lengths) > _SPARSE * (len(self.places) + _FEW_ENTRIES):
            rows, columns = np.divmod(self.places, self.shape[1])
            return self.gather(self.places[None]).scattered(self.shape[::-1], columns * self.shape[0] + rows)
        return self.gather(np.arange(self.shape[0] * self.shape[1]).reshape(self.shape).T)

    def moved(self, positions: Sequence[int | None], nvars: int) -> Table:
        """Send variable i to `positions[i]` among `nvars`. One sent to None must not occur in any entry."""
        if nvars == self.nvars and list(positions) == list(range(nvars)):
            return self
        kept = [new for new in positions if new is not None]
        if self._terms is not None and not self.has_packed and kept == sorted(kept):
            # The order of the terms stays as it is.
            moved = np.zeros((len(self._terms.limbs), nvars), self._terms.exponents.dtype)
            moved[:, kept] = self._terms.exponents[
                :, [old for old, new in enumerate(positions) if new is not None]
            ]
            return Table(self.shape, nvars, replace(self._terms, exponents=moved))
        if not self.has_packed:
            return self.mapped(lambda poly: rings.move(poly, positions, nvars), nvars)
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
        if not all(table.has_packed for table in (self, other)) and all(
            table.has_polys or table.has_terms for table in (self, other)
        ):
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
