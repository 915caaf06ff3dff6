"""Determinants, adjugates and solutions of images, by LU factorisation.

A *batch* is `count` images, `size` vectors apart. They advance together, so that they share each inversion.
A singular image needs no special case: a column with no pivot leaves a zero on the diagonal of U.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.pivoting import raise_pivots
from polymatrix.kernels.matrices.product import SUBTRACT, multiply
from polymatrix.kernels.vectors.field import Field, clear, field, invert_all, mul, scale
from polymatrix.kernels.vectors.lanes import Pointer, any_zero, load, splat

PANEL = 4


@helper
def factor(
    images: Pointer,
    size: int,
    count: int,
    n: int,
    columns: int,
    stride: int,
    triangular: bool,
    work: Pointer,
    f: Field,
) -> None:
    """Crout's P·A = L·U in place, which turns any columns B beside A into L⁻¹·P·B.

    A B that is lower `triangular` stays so, and its zeros are skipped, until rows are exchanged.
    `work` holds 2·count vectors. The first `count` receive the signs of the permutations.
    """
    signs, inverses = work, work + count
    for g in range(count):
        signs[g] = splat(1)
    for start in range(0, n, PANEL):
        stop = min(n, start + PANEL)
        for k in range(start, stop):
            for g in range(count):
                a = images + g * size
                row, top = a + k * stride, a + start * stride
                if k == start:
                    multiply(SUBTRACT, row + k, stride, row, stride, a + k, stride, n - k, stop - k, k, f)
                else:
                    left = row + start
                    multiply(SUBTRACT, row + k, stride, left, stride, top + k, stride, n - k, 1, k - start, f)
                if any_zero(row[k]):
                    triangular = False
                    raise_pivots(row + k, stride, n - k, k, columns, signs + g)
                if start < k < stop - 1:
                    rest = stop - k - 1
                    multiply(
                        SUBTRACT, row + k + 1, 0, row + start, 0, top + k + 1, stride, 1, rest, k - start, f
                    )
            if k < n - 1:
                pivots = images + k * (stride + 1)
                invert_all(inverses, pivots, size, count, f)
                for g in range(count):
                    below = pivots + (g * size + stride)
                    scale(below, below, stride, n - k - 1, inverses[g], f)
        if stop < columns:
            dense, rest = (n if triangular else columns) - stop, n if triangular else columns - stop
            for g in range(count):
                a = images + g * size
                top = a + start * stride
                multiply(
                    SUBTRACT, top + stop, stride, top, stride, a + stop, stride, stop - start, dense, start, f
                )
                for j in range(0, start * triangular, PANEL):
                    c, b = top + (n + j), a + (j * stride + n + j)
                    multiply(
                        SUBTRACT, c, stride, top + j, stride, b, stride, stop - start, PANEL, start - j, f
                    )
                for k in range(start + 1, stop):
                    row = a + k * stride
                    multiply(
                        SUBTRACT, row + stop, 0, row + start, 0, top + stop, stride, 1, rest, k - start, f
                    )


@helper
def diagonal_products(
    products: Pointer, images: Pointer, size: int, count: int, n: int, stride: int, f: Field
) -> None:
    """Multiply each of `products` by the diagonal of its image."""
    for k in range(n):
        for g in range(count):
            products[g] = mul(products[g], images[g * size + k * (stride + 1)], f)


@helper
def back_substitute(
    out: Pointer,
    out_stride: int,
    a: Pointer,
    n: int,
    right: int,
    stride: int,
    sign: Pointer,
    work: Pointer,
    f: Field,
) -> None:
    """From a factored [U | Y], write sign·adj(U)·Y, and multiply `sign` into the determinant.

    With d the diagonal of U, row i is (d_0 ⋯ d_(i−1))·Z_i, where
    Z_i = (d_(i+1) ⋯ d_(n−1))·Y_i − Σ_(k>i) U_ik·(d_(i+1) ⋯ d_(k−1))·Z_k. Nothing is divided, so this holds
    for a singular U too. `work` holds n + 1 vectors.
    """
    between = work
    for i in range(n - 1, -1, -1):
        row = a + i * stride
        between[i + 1] = splat(1)
        scale(row + n, row + n, 1, right, between[n], f)
        for k in range(i + 1, n):
            row[k] = mul(row[k], between[k], f)
        scale(between + i + 1, between + i + 1, 1, n - i, row[i], f)
    stop = n
    while stop > 0:
        start = max(0, stop - PANEL)
        top, solved = a + start * stride, a + (stop * stride + n)
        multiply(
            SUBTRACT, top + n, stride, top + stop, stride, solved, stride, stop - start, right, n - stop, f
        )
        for i in range(stop - 2, start - 1, -1):
            row = a + i * stride
            multiply(
                SUBTRACT, row + n, 0, row + i + 1, 0, row + stride + n, stride, 1, right, stop - i - 1, f
            )
        stop = start
    for i in range(n):
        scale(out + i * out_stride, a + (i * stride + n), 1, right, sign[0], f)
        sign[0] = mul(sign[0], a[i * (stride + 1)], f)


@helper
def factor_band(
    images: Pointer,
    size: int,
    count: int,
    n: int,
    lower: int,
    upper: int,
    stride: int,
    work: Pointer,
    f: Field,
) -> None:
    """The diagonal of U for a band, of which only the band and `lower` more diagonals above it are touched.

    `work` is as in `factor`.
    """
    signs, inverses = work, work + count
    for g in range(count):
        signs[g] = splat(1)
    # Until rows are exchanged, nothing fills the extra diagonals.
    reach = upper
    for k in range(n - 1):
        pivots, rows = images + k * (stride + 1), min(lower, n - k - 1)
        for g in range(count):
            if any_zero(pivots[g * size]):
                reach = upper + lower
                raise_pivots(pivots + g * size, stride, rows + 1, 0, min(reach + 1, n - k), signs + g)
        invert_all(inverses, pivots, size, count, f)
        columns = min(reach, n - k - 1)
        for g in range(count):
            pivot = pivots + g * size
            below = pivot + stride
            scale(below, below, stride, rows, inverses[g], f)
            multiply(SUBTRACT, below + 1, stride, below, stride, pivot + 1, stride, rows, columns, 1, f)


@Callback
def det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    n, stride, f = sizes[0], sizes[1], field(load(primes), primes)
    factor(images, size, count, n, n, stride, False, work, f)
    diagonal_products(work, images, size, count, n, stride, f)
    for g in range(count):
        out[g] = work[g]


@Callback
def banded_det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    n, stride, lower, upper, f = sizes[0], sizes[1], sizes[2], sizes[3], field(load(primes), primes)
    factor_band(images, size, count, n, lower, upper, stride, work, f)
    diagonal_products(work, images, size, count, n, stride, f)
    for g in range(count):
        out[g] = work[g]


@Callback
def solve(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """adj(A)·B from [A | B], then det(A) if it is wanted. The identity can be asked for in place of B."""
    n, stride, right, identity, with_det = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    f = field(load(primes), primes)
    for g in range(count * identity):
        for i in range(n):
            row = images + (g * size + i * stride + n)
            clear(row, n)
            row[i] = splat(1)
    factor(images, size, count, n, n + right, stride, identity != 0, work, f)
    for g in range(count):
        result = out + g * (n * right + with_det)
        back_substitute(result, right, images + g * size, n, right, stride, work + g, work + count, f)
        if with_det:
            result[n * right] = work[g]
