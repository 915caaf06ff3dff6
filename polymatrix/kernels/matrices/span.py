"""Whether the later columns of an image lie in the span of its first ones."""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback
from polymatrix.kernels.matrices.pivoting import raise_pivots
from polymatrix.kernels.matrices.product import SUBTRACT, multiply
from polymatrix.kernels.vectors.field import field, invert_all, scale
from polymatrix.kernels.vectors.lanes import Pointer, any_zero, load, splat, where_zero


@Callback
def outside_span(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """0 exactly if every minor on the first `rank` columns and one more is 0. `work` holds count + 1 vectors.

    Crout's elimination on those columns leaves a Schur complement. Such a minor is an entry of it times the
    pivots, so all vanish if a pivot is missing.
    """
    rows, columns, rank, stride, f = sizes[0], sizes[1], sizes[2], sizes[3], field(load(primes), primes)
    for k in range(rank):
        for g in range(count):
            a = images + g * size
            row = a + k * stride
            multiply(SUBTRACT, row + k, stride, row, stride, a + k, stride, rows - k, 1, k, f)
            if any_zero(row[k]):
                raise_pivots(row + k, stride, rows - k, k, columns, work + count)
            multiply(SUBTRACT, row + k + 1, 0, row, 0, a + k + 1, stride, 1, columns - k - 1, k, f)
        pivots = images + k * (stride + 1)
        invert_all(work, pivots, size, count, f)
        for g in range(count):
            below = pivots + (g * size + stride)
            scale(below, below, stride, rows - k - 1, work[g], f)
    for g in range(count):
        a = images + g * size
        rest, found = a + rank * stride, splat(0)
        multiply(
            SUBTRACT,
            rest + rank,
            stride,
            rest,
            stride,
            a + rank,
            stride,
            rows - rank,
            columns - rank,
            rank,
            f,
        )
        for i in range(rows - rank):
            for j in range(rank, columns):
                found = where_zero(rest[i * stride + j], found, splat(1))
        for k in range(rank):
            found = where_zero(a[k * (stride + 1)], splat(0), found)
        out[g] = found
