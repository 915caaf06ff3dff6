"""Residues to integers, as a matrix product followed by carries.

With M the product of the moduli and y_i = x·(M/p_i)⁻¹ mod p_i, x = Σ y_i·M/p_i − q·M, where q is Σ y_i/p_i
rounded. The rounding is right when |x| is a little below M/2; otherwise the result is still congruent to x.
"""

from __future__ import annotations

from llvmlite import ir
from numba.core import types

from polymatrix.kernels.compiler import raw_kernel
from polymatrix.kernels.matrices.product import ASSIGN, tile
from polymatrix.kernels.vectors.field import known_field, mul, rounded_product, width
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Array,
    Code,
    Pointer,
    address,
    as_floats,
    as_int32,
    as_vectors,
    load,
    primitive,
    splat,
)

# A wide y is split at this bit into two rows, so that every product with a digit is below 2^39.
SPLIT_BITS = 23
DIGIT_BITS = 16
PANEL = 8

_digit_sums = tile(1, PANEL)


@primitive(types.void)
def _carry(code: Code, pair: Pointer, carries: Pointer) -> None:
    """Put eight limbs in place of two vectors of digit sums. `carries` is read and written as int64."""
    builder, words = code.builder, ir.VectorType(ir.IntType(64), LANES)
    carries, shift = builder.bitcast(carries, words.as_pointer()), words([DIGIT_BITS] * LANES)
    low, high = (builder.fptosi(builder.load(builder.gep(pair, [ir.IntType(64)(k)])), words) for k in (0, 1))
    low = builder.add(low, builder.load(carries))
    high = builder.add(high, builder.ashr(low, shift))
    builder.store(builder.ashr(high, shift), carries)
    limbs = builder.or_(builder.shl(high, shift), builder.and_(low, words([2**DIGIT_BITS - 1] * LANES)))
    limbs = builder.trunc(limbs, ir.VectorType(ir.IntType(32), LANES))
    builder.store(limbs, builder.bitcast(pair, limbs.type.as_pointer()))


@raw_kernel
def decode(
    limbs: Array, residues: Array, moduli: Array, inverses: Array, table: Array, scratch: Array
) -> None:
    """Fill contiguous `limbs` (integer, limb) from lazy `residues` (modulus, integer).

    `table` (panel, row, digit) has the digits of each M/p_i, followed if the moduli are wide by those of
    2^23·M/p_i, and lastly those of M. The scratch holds a vector for each row, modulus and digit, plus 2.
    """
    count, size, rows = limbs.shape[0], limbs.shape[1], table.shape[1]
    panels, stride = (2 * size + PANEL - 1) // PANEL, residues.strides[0] // residues.itemsize
    partial = as_vectors(address(scratch))
    weights = partial + 1
    sums = weights + rows
    reciprocals = as_floats(sums + panels * PANEL)
    for index in range(len(moduli)):
        reciprocals[index] = 1 / moduli[index]
    for start in range(0, count, LANES):
        lanes, row, quotient = min(LANES, count - start), 0, splat(0)
        for index in range(len(moduli)):
            source = address(residues) + (index * stride + start)
            if lanes == LANES:
                residue = load(source)
            else:
                for lane in range(LANES):
                    as_floats(partial)[lane] = source[min(lane, lanes - 1)]
                residue = partial[0]
            f = known_field(splat(moduli[index]), splat(reciprocals[index]), address(moduli))
            y = mul(residue, splat(inverses[index]), f)
            quotient = quotient + y * splat(reciprocals[index])
            if width(f) > SPLIT_BITS + 1:
                high = rounded_product(y, splat(2.0**-SPLIT_BITS))
                weights[row], weights[row + 1] = y - high * splat(2**SPLIT_BITS), high
                row += 2
            else:
                weights[row] = y
                row += 1
        weights[row] = rounded_product(quotient, splat(-1))
        for panel in range(panels):
            digits = address(table) + panel * rows * PANEL
            _digit_sums(sums + panel * PANEL, 0, weights, 0, digits, PANEL, rows, ASSIGN)
        partial[0] = splat(0)
        for limb in range(size):
            _carry(sums + 2 * limb, partial)
        target, words = address(limbs) + start * size, as_int32(sums)
        for limb in range(size):
            for lane in range(lanes):
                target[lane * size + limb] = words[4 * LANES * limb + lane]
