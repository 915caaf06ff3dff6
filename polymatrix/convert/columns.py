"""The terms of many polynomials as columns of numbers, read without a step of Python for each exponent."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.storage import limbs
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table

Column = NDArray[np.integer[Any]]
_WORD_BITS = 62
# For a polynomial of up to this many terms, arrays cost more than they save.
_SHORT = 32


class Columns(NamedTuple):
    """Polynomial k has the next `counts[k]` terms. `exponents` has a column for each variable."""

    counts: Column
    exponents: list[Column]
    coefficients: list[int]


def _read(polys: Sequence[fmpz_mpoly], nvars: int) -> Column:
    count = sum(map(len, polys))
    flat = chain.from_iterable(chain.from_iterable(poly.monoms() for poly in polys))
    return np.fromiter(map(int, flat), np.int64, count * nvars).reshape(count, nvars)


def _exponents(polys: Sequence[fmpz_mpoly], nvars: int) -> list[Column] | None:
    """A column for each variable, or None if an exponent does not fit in a word.

    FLINT makes an object for each exponent that it hands over. So it first substitutes powers of a few
    variables for all of them (Kronecker's substitution), which packs a term's exponents into words.
    """
    polys = list(filter(None, polys))
    degrees = [int(max(column)) for column in zip(*[poly.degrees() for poly in polys])] or [0] * nvars
    if max(degrees, default=0).bit_length() > _WORD_BITS:
        return None
    # A substitution has a fixed cost, which short polynomials do not repay.
    if nvars <= 2 or sum(map(len, polys)) < 8 * len(polys):
        return list(_read(polys, nvars).T)
    # Earlier variables get higher bits, so the terms keep their order.
    fields, words, free = [], 0, 0
    for width in map(int.bit_length, degrees):
        if width > free or not words:
            words, free = words + 1, _WORD_BITS
        free -= width
        fields.append((words - 1, free, width))
    target = ring(words)
    images = [target.gen(word) ** (1 << shift if width else 0) for word, shift, width in fields]
    packed = _read([poly.compose(*images, ctx=target) for poly in polys], words).T.copy()
    return [
        (packed[word] >> shift & (1 << width) - 1).astype(np.min_scalar_type(-(1 << width)))
        for word, shift, width in fields
    ]


def of_polys(polys: Sequence[fmpz_mpoly], nvars: int) -> Columns | None:
    """None if an exponent does not fit in a word."""
    if (exponents := _exponents(polys, nvars)) is None:
        return None
    coefficients = list(map(int, chain.from_iterable(poly.coeffs() for poly in polys)))
    return Columns(np.fromiter(map(len, polys), np.int64, len(polys)), exponents, coefficients)


def of_table(table: Table) -> Columns | None:
    """From whichever form the table has. The terms of an entry are in no particular order."""
    if table.has_packed:
        packed = table.packed
        entries, monomials = np.nonzero(limbs.nonzero(packed.limbs).T)
        exponents = packed.exponents[monomials].T.copy()
        return Columns(table.lengths, list(exponents), limbs.to_ints(packed.limbs[monomials, entries]))
    if not table.has_terms:
        return of_polys(table.polys, table.nvars)
    terms = table.terms_form
    return Columns(terms.lengths, list(terms.exponents.T), limbs.to_ints(terms.limbs))


def monomials_of(poly: fmpz_mpoly) -> list[tuple[int, ...]]:
    """`poly.monoms()`, with Python's integers."""
    if len(poly) > _SHORT and (columns := _exponents([poly], poly.context().nvars())):
        return list(zip(*[column.tolist() for column in columns]))
    return [tuple(map(int, monomial)) for monomial in poly.monoms()]
