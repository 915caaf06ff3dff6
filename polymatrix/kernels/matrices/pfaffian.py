"""Pfaffians of images, by the elimination of Parlett and Reid: each pivot clears two rows and two columns."""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.pivoting import exchange, first_nonzero
from polymatrix.kernels.matrices.product import ADD, multiply
from polymatrix.kernels.vectors.field import field, invert_all, mul
from polymatrix.kernels.vectors.lanes import LANES, Pointer, any_zero, as_floats, load, splat


@helper
def _raise_pivots(corner: Pointer, stride: int, left: int, sign: Pointer) -> None:
    """In each lane that can, make the entry beside the corner non-zero by one symmetric exchange."""
    for lane in range(LANES):
        other = 1 + first_nonzero(corner + 1, 1, left - 1, lane)
        if other > 1:
            exchange(corner + stride, corner + other * stride, 1, left, lane)
            exchange(corner + 1, corner + other, stride, left, lane)
            as_floats(sign)[lane] = -as_floats(sign)[lane]


@Callback
def pfaffian(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """For an even n. A lane with no pivot has the Pfaffian 0, whatever follows. `work` holds count + 2n."""
    n, stride, f = sizes[0], sizes[1], field(load(primes), primes)
    inverses, factors = work, work + count
    for g in range(count):
        out[g] = splat(1)
    for k in range(0, n, 2):
        corners, rest = images + k * (stride + 1), n - k - 2
        for g in range(count):
            if any_zero(corners[g * size + 1]):
                _raise_pivots(corners + g * size, stride, n - k, out + g)
            out[g] = mul(out[g], corners[g * size + 1], f)
        invert_all(inverses, corners + 1, size, count, f)
        for g in range(count):
            # With u and v the pivot's two rows, entry (i, j) gains (v_i·u_j − u_i·v_j) / pivot.
            rows = corners + (g * size + 2)
            for i in range(rest):
                factors[2 * i] = mul(rows[stride + i], inverses[g], f)
                factors[2 * i + 1] = -mul(rows[i], inverses[g], f)
            multiply(ADD, rows + 2 * stride, stride, factors, 2, rows, stride, rest, rest, 2, f)
