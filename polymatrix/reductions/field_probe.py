"""A matrix over GF(p) at one point. A minor that is not zero there is not zero.

A polynomial such as x^p − x vanishes at every point of GF(p), and in a small field many do by chance. So the
points come from extensions GF(p^k), which grow from one attempt to the next. An image is an array of shape
(row, column, coordinate).
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import count
from typing import Any

import numpy as np
from flint import fmpz_mod_ctx, fmpz_mod_mat, nmod_mat
from numpy.typing import NDArray

from polymatrix.errors import TooLargeError
from polymatrix.modular.words import extension_degree, flint_field, multiplication_matrix
from polymatrix.reductions import probe
from polymatrix.reductions.probe import Profile
from polymatrix.storage import limbs, residues
from polymatrix.storage.packed import distinct_rows
from polymatrix.storage.table import Table

Coordinates = NDArray[Any]
# The first field has at least 2^10 elements, and each later one 2^4 times as many.
_FIRST_BITS, _MORE_BITS = 10, 4
# For a prime below this, a sum of products of coordinates is exact in float64.
_SMALL_PRIME = 2**22


def _terms(table: Table, prime: int) -> tuple[Sequence[Sequence[int]], Any, Coordinates]:
    """The distinct monomials; and for each term, entry by entry, its monomial and its coefficient."""
    try:
        terms = table.terms_form
    except TooLargeError:
        pairs = [pair for entry in table.nonzero_terms() for pair in entry.items()]
        return [m for m, _ in pairs], np.arange(len(pairs)), np.array([c % prime for _, c in pairs], object)
    monomials, places = distinct_rows(terms.exponents.astype(np.int64))
    if prime < 2**31:
        return monomials.tolist(), places, residues.to_words(terms.limbs, prime)
    return monomials.tolist(), places, np.array(limbs.to_ints(terms.limbs), object)


class Image:
    """The table at the point that `attempt` picks. That is the same in every run, as a checkpoint needs."""

    def __init__(self, table: Table, prime: int, attempt: int) -> None:
        degree = extension_degree(prime, 2 ** (_FIRST_BITS + _MORE_BITS * attempt)) if table.nvars else 1
        self._prime, self._field = prime, flint_field(prime, degree)
        chooser, kind = random.Random(attempt), np.int64 if prime < 2**31 else object
        point = [self._field([chooser.randrange(prime) for _ in range(degree)]) for _ in range(table.nvars)]
        monomials, places, coefficients = _terms(table, prime)
        powers = (math.prod((x**k for x, k in zip(point, m) if k), start=self._field(1)) for m in monomials)
        weights = np.array([list(map(int, power.to_list())) for power in powers], kind).reshape(-1, degree)
        values, starts = np.zeros((len(table.lengths), degree), kind), table.lengths.cumsum() - table.lengths
        if len(places):
            products = weights[places] * coefficients[:, None] % prime
            values[table.places] = np.add.reduceat(products, starts[table.places]) % prime
        self.values = values.reshape(*table.shape, degree)

    def _by_flint(self, values: Coordinates) -> NDArray[np.bool_]:
        prime, numbers = self._prime, values.reshape(-1).tolist()
        shape = len(values), int(values.shape[1])
        matrix = (
            nmod_mat(*shape, numbers, prime)
            if prime < 2**64
            else fmpz_mod_mat(*shape, numbers, fmpz_mod_ctx(prime))
        )
        reduced, rank = matrix.rref()
        return np.array([entry != 0 for entry in reduced.entries()[: rank * shape[1]]], bool).reshape(
            rank, shape[1]
        )

    def _by_elimination(self, values: Coordinates) -> NDArray[np.bool_]:
        """Gauss and Jordan's. Multiplying by an element is a linear map on the coordinates."""
        field, prime, degree, rank = self._field, self._prime, values.shape[2], 0
        kind, exact = (np.float64, np.int64) if prime < _SMALL_PRIME else (object, object)
        basis = np.array([multiplication_matrix(field.gen() ** i, field) for i in range(degree)], kind)

        def product(left: Any, right: Any) -> Any:
            return (np.asarray(left, kind) @ np.asarray(right, kind)).astype(exact) % prime

        values = values.astype(exact)
        for j in range(values.shape[1]):
            rest = values[:, j:]
            if not (found := np.flatnonzero((rest[rank:, 0] != 0).any(axis=1))).size:
                continue
            rest[[rank, rank + found[0]]] = rest[[rank + found[0], rank]]
            row = product(rest[rank], multiplication_matrix(field(rest[rank, 0].tolist()).inverse(), field))
            changed = np.flatnonzero((rest[:, 0] != 0).any(axis=1))
            multiples = product(rest[changed, 0], product(row, basis).reshape(degree, -1))
            rest[changed] = (rest[changed] - multiples.reshape(len(changed), -1, degree)) % prime
            rest[rank], rank = row, rank + 1
        return np.asarray((values[:rank] != 0).any(axis=2), bool)

    def _echelon(self, values: Coordinates) -> NDArray[np.bool_]:
        """Where the rows of the reduced echelon form are not zero."""
        return self._by_flint(values) if values.shape[2] == 1 else self._by_elimination(values)

    def _pivots(self, values: Coordinates) -> list[int]:
        return [int(row.argmax()) for row in self._echelon(values)]

    def rank(self) -> int:
        return len(self._echelon(self.values))

    def transpose(self) -> Image:
        image = copy(self)
        image.values = self.values.swapaxes(0, 1)
        return image

    def profile(self) -> Profile:
        values = self.values
        reduced = self._echelon(values)
        pivots, rows = [int(row.argmax()) for row in reduced], list(range(len(values)))
        if len(pivots) < len(rows):
            rows = self._pivots(values[:, pivots].swapaxes(0, 1))
        free = sorted(set(range(values.shape[1])) - set(pivots))
        support, equations = [pivot for pivot, row in zip(pivots, reduced) if row[free].any()], rows
        if len(support) < len(pivots):
            equations = [rows[k] for k in self._pivots(values[rows][:, support].swapaxes(0, 1))]
        return Profile(rows, pivots, free, support, equations)


def images(table: Table, modulus: int | None) -> Iterator[Image | nmod_mat]:
    """The matrix at ever new points: of extensions of its field, or without a modulus those of `probe`."""
    return (Image(table, modulus, attempt) for attempt in count()) if modulus else probe.images(table)


def profile(image: Image | nmod_mat) -> Profile:
    """The independent rows and columns of either kind of image."""
    return image.profile() if isinstance(image, Image) else probe.profile(image)
