"""A matrix in one variable as the coefficients of its entries, and its ways to and from other forms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq_poly, fmpz_mod_poly_ctx, fmpz_poly, nmod_poly
from numpy.typing import NDArray

from polymatrix.errors import ArgumentError
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import limbs
from polymatrix.storage.packed import Indices
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms, starts_of

# One of FLINT's polynomials in one variable, over the integers or over a field.
Poly = Any
Polys = list[list[Poly]]
# Residues modulo a prime below this are machine integers.
WORD_LIMIT = 2**63
ADVICE = "raise max_memory, or take a smaller matrix"
ONE_VARIABLE = (
    "normal forms and minimal bases need a matrix in one variable, and this one has {}. In several, a gcd is "
    "not a combination of the entries, so the forms do not exist in general. Put numbers in place of the "
    "other variables"
)
# With the index arrays that a conversion makes.
_COEFFICIENT_BYTES = 40


def polynomials_over(modulus: int | None) -> Callable[[Any], Poly]:
    """What makes a polynomial from its coefficients over GF(modulus), or over the rationals."""
    if modulus is None:
        return fmpq_poly
    if modulus < WORD_LIMIT:
        return partial(nmod_poly, mod=modulus)
    return fmpz_mod_poly_ctx(modulus)


def integer_array(values: Sequence[int]) -> NDArray[Any]:
    try:
        return np.array(values, np.int64)
    except OverflowError:
        return np.array(values, object)


def runs(starts: Indices, lengths: Indices) -> Indices:
    """The indices of runs with these starts and lengths, one run after another."""
    ends = lengths.cumsum()
    indices: Indices = np.arange(lengths.sum()) + (starts - ends + lengths).repeat(lengths)
    return indices


def only_axis(table: Table) -> int:
    """The one variable that occurs. It is 0 if none does."""
    if table.nvars < 2:
        return 0
    used = np.flatnonzero(table.terms_form.exponents.any(axis=0))
    if len(used) > 1:
        raise ArgumentError(ONE_VARIABLE.format(len(used)))
    return int(used[0]) if len(used) else 0


@dataclass(frozen=True, eq=False)
class Dense:
    """`values` has the integer coefficients of each entry in turn, lowest first, as int64 or as objects.

    `lengths` has the matrix's shape, and tells how many belong to each entry. The last of them is not zero.
    """

    lengths: Indices
    values: NDArray[Any]

    @classmethod
    def from_table(cls, table: Table, max_memory: int | None) -> Dense:
        """A table in which at most one variable occurs."""
        terms = table.terms_form
        degrees = terms.exponents.sum(axis=1, dtype=np.int64)
        lengths, places = np.zeros(len(terms.lengths), np.int64), terms.lengths.nonzero()[0]
        lengths[places] = degrees[terms.starts[places]] + 1
        wanted = _COEFFICIENT_BYTES * lengths.sum(dtype=float)
        require_memory(wanted, max_memory, "holding every coefficient of the entries", ADVICE)
        given = integer_array(limbs.to_ints(terms.limbs))
        values = np.zeros(lengths.sum(), given.dtype)
        values[starts_of(lengths)[terms.owners()] + degrees] = given
        return cls(lengths.reshape(table.shape), values)

    @classmethod
    def from_polys(cls, rows: Polys, width: int) -> Dense:
        """Polynomials with integers or residues for coefficients."""
        polys = [poly for row in rows for poly in row]
        lengths = np.array([poly.degree() + 1 for poly in polys], np.int64).reshape(len(rows), width)
        return cls(lengths, integer_array([int(value) for poly in polys for value in poly.coeffs()]))

    @classmethod
    def diagonal(cls, polys: list[Poly], shape: tuple[int, int]) -> Dense:
        """These polynomials at the start of the diagonal."""
        row, lengths = cls.from_polys([polys], len(polys)), np.zeros(shape, np.int64)
        lengths[range(len(polys)), range(len(polys))] = row.lengths[0]
        return cls(lengths, row.values)

    @classmethod
    def constant(cls, value: int) -> Dense:
        return cls.from_polys([[fmpz_poly([value])]], 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.lengths.shape[0], self.lengths.shape[1]

    @cached_property
    def starts(self) -> Indices:
        """Where each entry begins in `values`."""
        return starts_of(self.lengths.reshape(-1))[:-1].reshape(self.shape)

    @property
    def bits(self) -> int:
        """The size of the largest coefficient."""
        return max(int(self.values.max(initial=0)), -int(self.values.min(initial=0))).bit_length()

    def _gathered(self, starts: Indices, lengths: Indices, values: NDArray[Any]) -> Dense:
        return Dense(np.ascontiguousarray(lengths), values[runs(starts.reshape(-1), lengths.reshape(-1))])

    def part(self, rows: slice, columns: slice) -> Dense:
        return self._gathered(self.starts[rows, columns], self.lengths[rows, columns], self.values)

    def take(self, rows: list[int], columns: list[int]) -> Dense:
        places = np.ix_(rows, columns)
        return self._gathered(self.starts[places], self.lengths[places], self.values)

    def transposed(self) -> Dense:
        return self._gathered(self.starts.T, self.lengths.T, self.values)

    def bordered(self, below: bool = False) -> Dense:
        """[A I], or [[A, I], [I, 0]]. The identities record what is done to the rows and to the columns."""
        height, width = self.shape
        lengths = np.zeros((height + width * below, width + height), np.int64)
        starts = np.full_like(lengths, len(self.values))
        lengths[:height, :width], starts[:height, :width] = self.lengths, self.starts
        np.fill_diagonal(lengths[:height, width:], 1)
        np.fill_diagonal(lengths[height:, :width], 1)
        return self._gathered(starts, lengths, np.append(self.values, 1))

    def modulo(self, prime: int) -> Dense:
        is_word = prime < WORD_LIMIT
        values = (self.values if is_word else self.values.astype(object)) % prime
        values = values.astype(np.int64, copy=False) if is_word else values
        starts, lengths = self.starts.reshape(-1), self.lengths.reshape(-1)
        if values[(starts + lengths - 1)[lengths > 0]].all():
            return Dense(self.lengths, values)
        places = values.nonzero()[0]
        owners = np.arange(len(lengths)).repeat(lengths)[places]
        shorter = np.zeros_like(lengths)
        np.maximum.at(shorter, owners, places - starts[owners] + 1)
        return self._gathered(starts, shorter.reshape(self.shape), values)

    def polys(self, make: Callable[[list[int]], Poly] = fmpz_poly) -> Polys:
        values, zero, (height, width) = self.values.tolist(), make([]), self.shape
        cuts = starts_of(self.lengths.reshape(-1)).tolist()
        flat = [make(values[start:stop]) if start < stop else zero for start, stop in pairwise(cuts)]
        return [flat[row * width : (row + 1) * width] for row in range(height)]

    def table(self, nvars: int = 1, axis: int = 0) -> Table:
        """The matrix in the variable at `axis` among `nvars`."""
        starts, lengths = self.starts.reshape(-1), self.lengths.reshape(-1)
        owners = np.arange(len(lengths)).repeat(lengths)
        # A table has the highest term first.
        degrees = (starts + lengths - 1)[owners] - np.arange(len(owners))
        values = self.values[starts[owners] + degrees]
        kept = values.nonzero()[0]
        exponents = np.zeros((len(kept), nvars), np.int64)
        exponents[:, axis : axis + 1] = degrees[kept, None]
        values = values[kept]
        words = limbs.from_ints(values.tolist()) if values.dtype == object else limbs.from_array(values)
        terms = Terms(starts_of(np.bincount(owners[kept], minlength=len(lengths))), exponents, words)
        return Table(self.shape, nvars, terms)
