"""From residues to other residues, or to mixed-radix digits, without forming the integers.

All arrays are contiguous, and the integer ones have one width. The moduli need not be prime.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import raw_kernel
from polymatrix.kernels.matrices.product import ADD, ASSIGN, tile
from polymatrix.kernels.vectors.field import (
    LAZY_TERMS,
    add_product,
    field,
    modulus,
    mul,
    reciprocal,
    reduce,
    rounded_product,
)
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Array,
    Code,
    Vector,
    address,
    as_floats,
    as_vectors,
    constant,
    primitive,
    splat,
    vector,
)
from polymatrix.kernels.vectors.strided import load_some, scatter, store_some

_eight_sums = tile(1, LANES)
# A digit is up to twice the size of a reduced residue.
_DIGIT_TERMS = LAZY_TERMS // 2


@primitive(vector)
def _where_negative(code: Code, value: Vector, then: Vector, otherwise: Vector) -> Vector:
    return code.builder.select(code.builder.fcmp_ordered("<", value, constant(0)), then, otherwise)


@raw_kernel
def cofactors(products: Array, moduli: Array, earlier_only: bool) -> None:
    """Modulo each modulus, the product of the others, or of those before it."""
    count = len(moduli)
    for start in range(0, count, LANES):
        f = field(load_some(address(moduli) + start, count - start), address(moduli))
        stop = min(count, start + LANES)
        product = reduce(splat(1), f)
        for other in range(start if earlier_only else count):
            if other < start or other >= stop:
                product = mul(product, reduce(splat(moduli[other]), f), f)
        store_some(address(products) + start, count - start, product)
        for index in range(start, stop):
            own = field(splat(moduli[index]), address(moduli))
            product = splat(products[index])
            for other in range(start, index if earlier_only else stop):
                if other != index:
                    product = mul(product, reduce(splat(moduli[other]), own), own)
            store_some(address(products) + index, 1, product)


@raw_kernel
def extend(
    target: Array, new_moduli: Array, residues: Array, moduli: Array, inverses: Array, scratch: Array
) -> None:
    """Fill `target` (new modulus, integer) by the formula of `kernels.crt`, taken modulo each new modulus.

    `inverses` are the cofactors'. The scratch holds (moduli + 1)·(groups of integers + 1) + 8 vectors.
    """
    count, size, rows = len(moduli), residues.shape[1], len(moduli) + 1
    groups = (size + LANES - 1) // LANES
    sums = as_vectors(address(scratch))
    table = sums + LANES
    weights = table + rows
    for group in range(groups):
        weights[group * rows + count] = splat(0)
    for index in range(count):
        f = field(splat(moduli[index]), address(moduli))
        for group in range(groups):
            residue = load_some(address(residues) + (index * size + group * LANES), size - group * LANES)
            y, own = mul(reduce(residue, f), splat(inverses[index]), f), weights + group * rows
            own[index], own[count] = y, own[count] + y * reciprocal(f)
    for group in range(groups):
        weights[group * rows + count] = rounded_product(weights[group * rows + count], splat(-1))
    for start in range(0, len(new_moduli), LANES):
        lanes = len(new_moduli) - start
        f = field(load_some(address(new_moduli) + start, lanes), address(moduli))
        # Each cofactor is the product of the moduli before it and of those after it.
        table[0], after = reduce(splat(1), f), splat(1)
        for index in range(count):
            table[index + 1] = mul(table[index], reduce(splat(moduli[index]), f), f)
        for index in range(count - 1, -1, -1):
            table[index] = mul(table[index], after, f)
            after = mul(after, reduce(splat(moduli[index]), f), f)
        for group in range(groups):
            for row in range(0, rows, LAZY_TERMS):
                ys, depth = as_floats(weights + (group * rows + row)), min(LAZY_TERMS, rows - row)
                _eight_sums(sums, 0, table + row, 0, ys, LANES, depth, ADD if row else ASSIGN, f)
            for lane in range(min(LANES, size - group * LANES)):
                scatter(address(target) + (start * size + group * LANES + lane), size, lanes, sums[lane])


@raw_kernel
def mixed_radix(digits: Array, residues: Array, moduli: Array, inverses: Array, scratch: Array) -> None:
    """Garner's digits 0 ≤ d_i < p_i, with x ≡ d_0 + d_1·p_0 + d_2·p_0·p_1 + …

    `inverses` are those of the place values. The scratch holds moduli·(groups of integers + 1) vectors.
    """
    count, size = residues.shape
    places = as_vectors(address(scratch))
    for index in range(count):
        f = field(splat(moduli[index]), address(moduli))
        places[0] = splat(-1)
        for lower in range(index):
            places[lower + 1] = mul(places[lower], reduce(splat(moduli[lower]), f), f)
        for start in range(0, size, LANES):
            known, at = places + (start // LANES + 1) * count, index * size + start
            rest = reduce(load_some(address(residues) + at, size - start), f)
            for first in range(0, index, _DIGIT_TERMS):
                for lower in range(first, min(index, first + _DIGIT_TERMS)):
                    rest = add_product(rest, known[lower], places[lower], f)
                rest = reduce(rest, f)
            digit = mul(rest, splat(inverses[index]), f)
            known[index] = _where_negative(digit, digit + modulus(f), digit)
            store_some(address(digits) + at, size - start, known[index])
