"""The values of polynomials on eight tiles of points, one tile to a lane.

A tile is a small box of the grid, placed at a *corner*. Terms are first weighted by the value of their
monomial at the corner and summed into *buckets*. With roots of unity, a bucket holds the exponents that agree
modulo the tile's sides, and an NTT along each axis finishes. With consecutive points, a bucket holds one
exponent of the last axis, and a product with a Vandermonde matrix finishes.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.matrices.product import ADD, ASSIGN, tile
from polymatrix.kernels.transforms.ntt import forward
from polymatrix.kernels.vectors.field import LAZY_TERMS, Field, fill_powers, mul, power
from polymatrix.kernels.vectors.lanes import Pointer, Vector, splat, where_bit

POWER_BASE = 1024

_narrow_panel, _full_panel = tile(1, 2), tile(1, 8)


@helper
def root_at(index: Vector, roots: Pointer, side: int, length: int, f: Field) -> Vector:
    """w_index, for indices below `length` that are multiples of `side`."""
    value, bit = splat(1), 0
    while 1 << bit < length:
        if 1 << bit >= side:
            value = mul(value, where_bit(index, bit, roots[bit], splat(1)), f)
        bit += 1
    return value


@helper
def weigh_monomials(
    weights: Pointer,
    exponents: Pointer,
    count: int,
    point: Vector,
    first: bool,
    powers: Pointer,
    tabled: int,
    f: Field,
) -> None:
    """Multiply the weights, or on the first axis set them, by the powers of one coordinate.

    Powers below `tabled` are tabled in `powers`: `POWER_BASE` vectors, and one for each multiple of it.
    """
    fill_powers(powers, point, min(tabled, POWER_BASE + 1), f)
    high, highs = powers + POWER_BASE, (tabled + POWER_BASE - 1) // POWER_BASE
    if highs > 1:
        fill_powers(high, high[0], highs, f)
    for m in range(count):
        exponent = exponents[m]
        if first or exponent:
            if exponent >= tabled:
                value = power(point, exponent, f)
            elif exponent >= POWER_BASE:
                value = mul(powers[exponent % POWER_BASE], high[exponent // POWER_BASE], f)
            else:
                value = powers[exponent]
            weights[m] = value if first else mul(weights[m], value, f)


@helper
def fold(
    buckets: Pointer, ends: Pointer, count: int, weights: Pointer, coefficients: Pointer, width: int, f: Field
) -> None:
    """Sum one panel of `width` entries, 2 or 8. Bucket k has the monomials up to `ends[k]`."""
    m = 0
    for k in range(count):
        mode = ASSIGN
        while mode == ASSIGN or m < ends[k]:
            depth = min(ends[k] - m, LAZY_TERMS)
            if width == 2:
                _narrow_panel(buckets + 2 * k, 0, weights + m, 0, coefficients + 2 * m, 2, depth, mode, f)
            else:
                _full_panel(buckets + 8 * k, 0, weights + m, 0, coefficients + 8 * m, 8, depth, mode, f)
            m, mode = m + depth, ADD


@helper
def transform_tile(
    buckets: Pointer, vectors: int, sides: Pointer, axes: int, twiddles: Pointer, f: Field
) -> None:
    """An NTT along every axis of a tile that takes this many vectors in all."""
    inner = vectors
    for axis in range(axes):
        if sides[axis] > 1:
            slab, inner = inner, inner // sides[axis]
            for start in range(0, vectors, slab):
                forward(buckets + start, sides[axis], inner, twiddles, f)
