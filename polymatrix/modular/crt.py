"""From integers to their residues, and back by the Chinese remainder theorem (CRT).

An integer is a row of 32-bit limbs. Moduli are pairwise coprime: int32 below 2^24, or int64 below 2^46.
Residues are signed, with shape (modulus, integer). The way back is a product with a table of the moduli's
cofactors; for very many moduli, a tree joins the results of several tables.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from flint import fmpz

from polymatrix.kernels.integers import crt, reduction
from polymatrix.modular.primes import KEPT_TABLES, TABLE_MODULI, Residues
from polymatrix.runtime.scratch import LANES, borrow
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs
from polymatrix.storage.packed import Indices


def to_words(limbs: Limbs, monomials: Indices, entries: Indices, width: int) -> Limbs:
    """Chosen rows and columns of (monomial, entry, limb) in the layout that kernels reduce."""
    slots = len(monomials) * -(-len(entries) // width) * width
    words = np.zeros((-(-slots // LANES), limbs.shape[2], LANES), np.uint32)
    reduction.arrange(words, np.ascontiguousarray(limbs), monomials, entries, width)
    return words


def encode(limbs: Limbs, moduli: Residues) -> Residues:
    """The reduced residues of integers given as (integer, limb)."""
    words = to_words(limbs[None], np.zeros(1, np.int64), np.arange(len(limbs), dtype=np.int64), LANES)
    residues = np.empty((len(moduli), len(words) * LANES), moduli.dtype)
    with borrow(reduction.SCRATCH_VECTORS + len(words)) as scratch:
        reduction.encode(residues, words, moduli, scratch)
    return residues[:, : len(limbs)]


@lru_cache(maxsize=KEPT_TABLES)
def _tables(moduli: tuple[int, ...], wide: bool) -> tuple[np.ndarray, np.ndarray]:
    """The reduced inverses of the cofactors, and the table of digits that the kernel `decode` describes."""
    product = math.prod(moduli)
    cofactors = [product // p for p in moduli]
    inverses = [(pow(c % p, -1, p) + p // 2) % p - p // 2 for c, p in zip(cofactors, moduli)]
    rows = [c << shift for c in cofactors for shift in ((0, crt.SPLIT_BITS) if wide else (0,))] + [product]
    panels = (product.bit_length() + crt.SPLIT_BITS) // (crt.PANEL * crt.DIGIT_BITS) + 1
    digits = np.frombuffer(b"".join([row.to_bytes(2 * crt.PANEL * panels, "little") for row in rows]), "<u2")
    table = digits.reshape(len(rows), panels, crt.PANEL).transpose(1, 0, 2).astype(np.float64, order="C")
    return np.array(inverses, np.float64), table


def _decode_by_table(residues: Residues, moduli: Residues, limbs: Limbs) -> None:
    inverses, table = _tables(tuple(moduli.tolist()), moduli.itemsize == 8)
    missing = -(-2 * limbs.shape[1] // crt.PANEL) - len(table)
    if missing > 0:
        table = np.pad(table, ((0, missing), (0, 0), (0, 0)))
    with borrow(table.shape[1] + len(moduli) + len(table) * crt.PANEL + 2) as scratch:
        crt.decode(limbs, residues, moduli, inverses, table, scratch)


def _decode_by_tree(residues: Residues, moduli: Residues) -> tuple[list[fmpz], fmpz]:
    """Integers with these residues, and the product of the moduli."""
    if len(moduli) <= TABLE_MODULI:
        product = math.prod(moduli.tolist())
        limbs = np.empty((residues.shape[1], limb_arrays.count_for(product.bit_length())), np.uint32)
        _decode_by_table(residues, moduli, limbs)
        return list(map(fmpz, limb_arrays.to_ints(limbs))), fmpz(product)
    half = len(moduli) // 2
    lows, first = _decode_by_tree(residues[:half], moduli[:half])
    highs, second = _decode_by_tree(residues[half:], moduli[half:])
    inverse = pow(first, -1, second)
    return [low + (high - low) * inverse % second * first for low, high in zip(lows, highs)], first * second


def decode(residues: Residues, moduli: Residues, limbs: Limbs) -> None:
    """Fill contiguous `limbs` with the integers of least magnitude, which must be below 0.497 of the product.

    The residues have the type of the moduli, are at most 32 times their modulus, and are contiguous in rows.
    """
    if len(moduli) <= TABLE_MODULI:
        _decode_by_table(residues, moduli, limbs)
    elif len(limbs):
        values, product = _decode_by_tree(residues, moduli)
        half = product // 2
        found = limb_arrays.from_ints([int((value + half) % product - half) for value in values])
        limbs[:] = limb_arrays.widen(found, limbs.shape[1])[:, : limbs.shape[1]]
