"""Integers to residues.

Kernels read integers as *words* of shape (group, limb, lane): each group holds eight integers, limb by limb.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.vectors.field import Field, add_product, field, fill_powers, mul, reduce
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Array,
    Pointer,
    address,
    as_int32,
    as_vectors,
    load,
    splat,
    store,
)

# Limbs are weighted by a table within a block, and blocks are joined by Horner's rule.
_BLOCK = 64
SCRATCH_VECTORS = _BLOCK + 1
# A multiple of every width of panel.
_PANEL_ENTRIES = 128


@raw_kernel
def arrange(words: Array, limbs: Array, monomials: Array, entries: Array, width: int) -> None:
    """Write contiguous `limbs[monomials][:, entries]` as words, in panels of `width` entries.

    The order is (panel, monomial, entry). `words` is zero at the start, which fills the last panel.
    """
    count, source, target = limbs.shape[2], address(limbs), address(words)
    # A few panels at a time, so that what is written stays in the cache from one monomial to the next.
    for first in range(0, len(entries), _PANEL_ENTRIES):
        stop = min(first + _PANEL_ENTRIES, len(entries))
        for row in range(len(monomials)):
            values = source + monomials[row] * limbs.shape[1] * count
            place, column = first * len(monomials) + row * width, 0
            for entry in range(first, stop):
                value, slot = values + entries[entry] * count, place + column
                lane = target + ((slot >> 3) * count * LANES + (slot & 7))
                lane[0] = value[0]
                for limb in range(1, count):
                    lane[limb * LANES] = value[limb]
                column += 1
                if column == width:
                    place, column = place + len(monomials) * width, 0


@helper
def reduce_words(
    out: Pointer, words: Pointer, count: int, limbs: int, across_primes: bool, powers: Pointer, f: Field
) -> None:
    """Fill `count` vectors: each with a group modulo one prime, or with one integer modulo eight."""
    fill_powers(powers, reduce(splat(2**32), f), min(limbs, _BLOCK + 1), f)
    for index in range(count):
        if across_primes:
            value = words + ((index >> 3) * limbs * LANES + (index & 7))
        else:
            value = words + index * limbs * LANES
        top = as_int32(value + (limbs - 1) * LANES)
        total = reduce(splat(top[0]) if across_primes else load(top), f)
        stop = limbs - 1
        while stop > 0:
            start = max(0, stop - _BLOCK)
            total = mul(total, powers[stop - start], f)
            for limb in range(start, stop):
                word = splat(value[limb * LANES]) if across_primes else load(value + limb * LANES)
                total = add_product(total, reduce(word, f), powers[limb - start], f)
            total, stop = reduce(total, f), start
        out[index] = total


@raw_kernel
def encode(residues: Array, words: Array, moduli: Array, scratch: Array) -> None:
    """Fill `residues` (modulus, 8·group). The scratch holds `SCRATCH_VECTORS` and one for each group."""
    powers, groups = as_vectors(address(scratch)), len(words)
    values = powers + SCRATCH_VECTORS
    for index in range(len(moduli)):
        f = field(splat(moduli[index]), address(moduli))
        reduce_words(values, address(words), groups, words.shape[1], False, powers, f)
        row = address(residues) + index * (residues.strides[0] // residues.itemsize)
        for group in range(groups):
            store(row + group * LANES, values[group])
