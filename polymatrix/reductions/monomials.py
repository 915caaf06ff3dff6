"""Changing the monomials of a table and keeping its coefficients, in whichever form it is held.

Exponents are rows of an array. It holds Python's integers where machine words could overflow.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.errors import TooLargeError
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage import rings
from polymatrix.storage.packed import MAX_EXPONENT, Packed, distinct_rows, exponent_rows
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms, starts_of

Exponents = NDArray[Any]
# For each row of a table, and for each column, a vector of exponents. Entry (i, j) has their sum.
Offsets = tuple[Exponents, Exponents]
_FLOAT = 2**52


def largest(exponents: Exponents) -> int:
    return max(int(exponents.max(initial=0)), -int(exponents.min(initial=0)))


def as_exponents(rows: Any, width: int) -> Exponents:
    """An array of rows of Python's or FLINT's integers."""
    array = np.array([list(map(int, row)) for row in rows], object).reshape(len(rows), width)
    return array.astype(np.int64) if largest(array) <= MAX_EXPONENT else array


def product(left: Exponents, right: Exponents) -> Exponents:
    """The exact product of two matrices."""
    most = (largest(left) + 1) * (largest(right) + 1) * (len(right) + 1)
    if most < _FLOAT:
        # numpy has fast products only for floats.
        return (left.astype(np.float64) @ right.astype(np.float64)).astype(np.int64)
    found: Exponents = left.astype(object) @ right.astype(object)
    return found.astype(np.int64) if largest(found) < _FLOAT else found


def of_terms(table: Table) -> Exponents:
    """The exponents of every term, entry by entry."""
    if table.has_packed or table.has_terms:
        return table.terms_form.exponents.astype(np.int64, copy=False)
    polys = table.nonzero_polys()
    try:
        return exponent_rows(polys, table.nvars)
    except TooLargeError:
        return as_exponents([monomial for poly in polys for monomial in poly.monoms()], table.nvars)


def in_use(table: Table) -> Exponents:
    """Each monomial that occurs, perhaps more than once."""
    if table.has_packed:
        return table.packed.exponents[table.packed.limbs.any(axis=(1, 2))]
    return of_terms(table)


def is_uniform(*arrays: Exponents) -> bool:
    return all(bool((array == array[:1]).all()) for array in arrays)


def by_term(table: Table, offsets: Offsets) -> Exponents:
    """The offset of the entry of each term; or one row, if all are the same."""
    rows, columns = offsets
    if is_uniform(rows, columns):
        return rows[:1] + columns[:1]
    i, j = np.divmod(table.places, table.shape[1])
    return (rows[i] + columns[j]).repeat(table.lengths[table.places], axis=0)


def _is_storable(exponents: Exponents, may_merge: bool) -> bool:
    if exponents.dtype == object or largest(exponents) * exponents.shape[1] > MAX_EXPONENT:
        return False
    return not may_merge or len(distinct_rows(exponents)[0]) == len(exponents)


def _summed(monomials: list[list[int]], coefficients: list[Any], nvars: int) -> fmpz_mpoly:
    terms: dict[tuple[int, ...], int | fmpz] = {}
    for monomial, coefficient in zip(map(tuple, monomials), coefficients):
        terms[monomial] = terms.get(monomial, 0) + coefficient
    return rings.ring(nvars).from_dict(terms)


def changed(
    table: Table,
    offsets: Offsets,
    change: Callable[[Exponents, Exponents], Exponents],
    may_merge: bool = False,
) -> Table:
    """The table with `change(exponents, offsets)` for its exponents. Both have a row for each term, or one.

    No new exponent is negative. Unless they `may_merge`, the terms of an entry stay distinct.
    """
    if table.has_packed and is_uniform(*offsets):
        packed = table.packed.trimmed()
        if _is_storable(exponents := change(packed.exponents, by_term(table, offsets)), may_merge):
            return Table(table.shape, exponents.shape[1], Packed(exponents, packed.limbs))
    terms = table.terms_form if table.has_packed or table.has_terms else None
    exponents = change(
        terms.exponents.astype(np.int64) if terms else of_terms(table), by_term(table, offsets)
    )
    nvars = exponents.shape[1]
    if terms and _is_storable(exponents, False):
        owners = terms.owners()
        if not may_merge or _is_storable(np.column_stack([owners, exponents]), True):
            return Table(
                table.shape, nvars, Terms.collect(len(table.lengths), owners, exponents, terms.limbs)
            )
    values = (
        limb_arrays.to_ints(terms.limbs) if terms else [c for p in table.nonzero_polys() for c in p.coeffs()]
    )
    monomials, cuts = exponents.tolist(), starts_of(table.lengths[table.places]).tolist()
    polys = [_summed(monomials[start:stop], values[start:stop], nvars) for start, stop in pairwise(cuts)]
    return Table.sparse(table.shape, nvars, table.places, polys)


def no_offsets(shape: tuple[int, int], nvars: int) -> Offsets:
    return np.zeros((shape[0], nvars), np.int64), np.zeros((shape[1], nvars), np.int64)


def substituted(table: Table, images: Exponents, offsets: Offsets, may_merge: bool = False) -> Table:
    """The table with the monomial `images[k]` for variable k, and each entry times its offset."""
    return changed(table, offsets, lambda exponents, added: product(exponents, images) + added, may_merge)
