"""Tables over the finite field GF(p). They are ordinary tables, whose integers are residues from 0 to p − 1.

A table does not know its modulus. The public values and `Options` carry it, with None standing for Z.
"""

from __future__ import annotations

from functools import lru_cache
from numbers import Integral

import numpy as np
from flint import fmpz, fmpz_mpoly

from polymatrix.errors import ArgumentError
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import LIMB_BITS, Limbs
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms, starts_of

# The residues of a prime below this fit in int64.
WORD_LIMIT = 2**63
# Proving a longer prime takes minutes. No number is known that passes the Baillie-PSW test wrongly.
_PROVEN_BITS = 1024
# So many integers stay in the cache through every step of Horner's rule.
_BLOCK = 2**14


@lru_cache(maxsize=64)
def _is_prime(number: int) -> bool:
    test = fmpz.is_prime if number.bit_length() <= _PROVEN_BITS else fmpz.is_probable_prime
    return number > 1 and bool(test(fmpz(number)))


def check_modulus(modulus: object) -> int | None:
    """A caller's modulus as a prime or None, or `ArgumentError`."""
    if modulus is None:
        return None
    if not isinstance(modulus, Integral | fmpz):
        raise ArgumentError(f"the modulus must be a prime number, not {modulus!r}")
    if not _is_prime(number := int(modulus)):
        raise ArgumentError(f"the modulus must be a prime number, and {fmpz(number)} is not")
    return number


def common_modulus(first: int | None, second: int | None) -> int | None:
    """The modulus in which two values meet. One over the integers takes that of the other."""
    if first and second and first != second:
        raise ArgumentError(
            f"the moduli {fmpz(first)} and {fmpz(second)} differ; lift() gives a value over the integers"
        )
    return first or second


def _horner(limbs: Limbs, prime: int) -> Indices:
    """Integers congruent to the rows. Floats give each quotient, and the overflows of int64 cancel."""
    found: Indices = np.ascontiguousarray(limbs[:, -2:]).view("<i8")[:, 0]
    if limbs.shape[1] > 2:
        found = found % prime
    for place in reversed(range(limbs.shape[1] - 2)):
        limb = limbs[:, place]
        quotient = np.rint((found * 2.0**LIMB_BITS + limb) / prime).astype(np.int64)
        found = (found << LIMB_BITS) + limb - quotient * prime
    return found


def to_words(limbs: Limbs, prime: int) -> Indices:
    """The residues from 0 up of the integers on the last axis, for a prime below `WORD_LIMIT`."""
    rows = np.ascontiguousarray(limbs, "<u4").reshape(-1, limbs.shape[-1])
    words = np.empty(len(rows), np.int64)
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        near = block.view("<i4")[:, 0].astype(np.int64) if block.shape[1] == 1 else _horner(block, prime)
        # numpy divides by one number several times faster than it takes a remainder.
        words[start : start + _BLOCK] = near - near // prime * prime
    return words.reshape(limbs.shape[:-1])


def _limbs_from(limbs: Limbs, prime: int, highest: int) -> Limbs:
    if prime < WORD_LIMIT:
        words = to_words(limbs, prime)
        return limb_arrays.from_array(words if highest == prime - 1 else words - prime * (words > highest))
    lowest = highest + 1 - prime
    found = limb_arrays.from_ints([(value - lowest) % prime + lowest for value in limb_arrays.to_ints(limbs)])
    return found.reshape(*limbs.shape[:-1], found.shape[-1])


def _poly_from(poly: fmpz_mpoly, prime: int, highest: int) -> fmpz_mpoly:
    coefficients, lowest = poly.coeffs(), highest + 1 - prime
    if not coefficients or (lowest <= min(coefficients) and max(coefficients) <= highest):
        return poly
    residues = [(c - lowest) % prime + lowest for c in coefficients]
    return poly.context().from_dict(dict(zip(poly.monoms(), residues)))


def _table_from(table: Table, prime: int, highest: int) -> Table:
    """The table with each coefficient among the `prime` integers that end at `highest`."""
    if table.has_packed:
        packed = Packed(table.packed.exponents, _limbs_from(table.packed.limbs, prime, highest))
        return Table(table.shape, table.nvars, packed)
    if not table.has_terms:
        return table.mapped(lambda poly: _poly_from(poly, prime, highest))
    terms = table.terms_form
    limbs = _limbs_from(terms.limbs, prime, highest)
    kept = limb_arrays.nonzero(limbs)
    starts = starts_of(kept.astype(np.int64))[terms.starts]
    return Table(table.shape, table.nvars, Terms(starts, terms.exponents[kept], limbs[kept]))


def reduced_poly(poly: fmpz_mpoly, modulus: int | None) -> fmpz_mpoly:
    return poly if modulus is None else _poly_from(poly, modulus, modulus - 1)


def reduced(table: Table, modulus: int | None) -> Table:
    """The table of residues from 0 up. Without a modulus, the table itself."""
    return table if modulus is None else _table_from(table, modulus, modulus - 1)


def centred(table: Table, prime: int) -> Table:
    """The table of residues of least magnitude, which is the cheapest to compute with over Z.

    Negating it commutes with this, so a skew-symmetric matrix stays one. Modulo 2, that needs both 1 and −1.
    """
    if prime > 2:
        return _table_from(table, prime, prime // 2)
    if table.has_packed or table.has_terms:
        limbs = table.packed.limbs if table.has_packed else table.terms_form.limbs
        signed = limb_arrays.trim(limbs).view(np.int32)
        is_least = signed.shape[-1] == 1 and signed.min(initial=0) >= -1 and signed.max(initial=0) <= 1
    else:
        is_least = all(abs(c) == 1 for poly in table.nonzero_polys() for c in poly.coeffs())
    return table if is_least else reduced(table, prime)
