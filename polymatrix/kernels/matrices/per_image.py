"""The operations on images, behind one signature so that a single driver runs them all.

Each takes a batch of `count` images, `size` vectors apart, which it may destroy. It writes the results of
each image one after another to `out`. `sizes` holds its dimensions, and `primes` the modulus of each lane.
"""

from __future__ import annotations

from typing import Any

import numba
from numba.core import types

from polymatrix.kernels.compiler import Callback
from polymatrix.kernels.matrices.charpoly import by_danilevsky, by_hessenberg
from polymatrix.kernels.matrices.elimination import back_substitute, diagonal_products, factor, factor_band
from polymatrix.kernels.matrices.pencil import pencil_determinant
from polymatrix.kernels.matrices.product import ASSIGN, multiply
from polymatrix.kernels.vectors.field import clear, field, scale
from polymatrix.kernels.vectors.lanes import Pointer, PointerType, load, splat, vector


def address_of(name: str, dtype: Any) -> int:
    """The address of an operation of this module, for primes of this type."""
    vectors, primes = PointerType(vector), PointerType(numba.from_dtype(dtype))
    callback: Callback = globals()[name]
    return callback.address(
        (vectors, vectors, types.int64, types.int64, PointerType(types.int64), vectors, primes)
    )


@Callback
def copy(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    for g in range(count):
        for k in range(sizes[0]):
            out[g * sizes[0] + k] = images[g * size + k]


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
def pencil_det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    n, stride, degree, f = sizes[0], sizes[1], sizes[2], field(load(primes), primes)
    for g in range(count):
        pencil_determinant(out + g * (n * degree + 1), images + g * size, n, degree, stride, work, f)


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


@Callback
def hessenberg(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    by_hessenberg(out, images, size, count, sizes[0], sizes[1], work, field(load(primes), primes))


@Callback
def danilevsky(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    by_danilevsky(out, images, size, count, sizes[0], sizes[1], work, field(load(primes), primes))


@Callback
def matmul(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """A·B, with B stored after A."""
    rows, depth, columns, a_stride, b_stride = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    f = field(load(primes), primes)
    for g in range(count):
        a, c = images + g * size, out + g * rows * columns
        multiply(ASSIGN, c, columns, a, a_stride, a + rows * a_stride, b_stride, rows, columns, depth, f)


@Callback
def wrapped_product(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """a·b modulo x^n − y, from n coefficients of each and then y. It is a's row times a Toeplitz matrix."""
    n, f = sizes[0], field(load(primes), primes)
    for g in range(count):
        a = images + g * size
        scale(work, a + n, 1, n, a[2 * n], f)
        for k in range(n):
            work[n + k] = a[n + k]
        multiply(ASSIGN, out + g * n, 0, a, 0, work + n, -1, 1, n, n, f)
