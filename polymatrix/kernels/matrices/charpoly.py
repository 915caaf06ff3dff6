"""Characteristic polynomials of a batch of images: through Hessenberg's form, or Danilevsky's.

Each writes n + 1 coefficients for an image, the constant first.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.pivoting import exchange, first_nonzero
from polymatrix.kernels.matrices.product import ADD, ASSIGN, SUBTRACT, multiply
from polymatrix.kernels.vectors.field import Field, add_product, clear, field, invert_all, mul, reduce, scale
from polymatrix.kernels.vectors.lanes import LANES, Pointer, any_zero, as_floats, load, splat

_PANEL = 4


@helper
def _exchange_indices(a: Pointer, n: int, stride: int, i: int, j: int, lane: int) -> None:
    exchange(a + i * stride, a + j * stride, 1, n, lane)
    exchange(a + i, a + j, stride, n, lane)


@helper
def _hessenberg_column(a: Pointer, n: int, stride: int, r: int, work: Pointer, f: Field) -> None:
    """Column r of A·N = N·H, for N unit lower triangular with its column k kept below H's column k − 1."""
    column, multipliers = work, work + n
    for i in range(n):
        column[i] = a[i * stride + r]
    if r > 0:
        for i in range(r + 1, n):
            multipliers[i] = a[i * stride + r - 1]
        multiply(ADD, column, 1, a + r + 1, stride, multipliers + r + 1, 1, n, 1, n - r - 1, f)
        for start in range(1, r + 1, _PANEL):
            stop = min(r + 1, start + _PANEL)
            multiply(
                SUBTRACT,
                column + start,
                1,
                a + start * stride,
                stride,
                column + 1,
                1,
                stop - start,
                1,
                start - 1,
                f,
            )
            for i in range(start + 1, stop):
                total = splat(0)
                for k in range(start, i):
                    total = add_product(total, a[i * stride + k - 1], column[k], f)
                column[i] = reduce(column[i] - total, f)
        multiply(SUBTRACT, column + r + 1, 1, a + (r + 1) * stride, stride, column + 1, 1, n - r - 1, 1, r, f)
    for i in range(n):
        a[i * stride + r] = column[i]


@helper
def _expand_hessenberg(out: Pointer, h: Pointer, n: int, stride: int, work: Pointer, f: Field) -> None:
    """Row m of `table` is the polynomial of the leading m×m block, by expansion along its last column."""
    chains, weights, table = work, work + n, work + 2 * n
    width = (n + _PANEL) | 1
    clear(table, _PANEL)
    table[0] = splat(1)
    for m in range(n):
        if m > 0:
            scale(chains, chains, 1, m, h[m * stride + m - 1], f)
        chains[m] = splat(1)
        for i in range(m + 1):
            weights[i] = mul(h[i * stride + m], chains[i], f)
        old, new = table + m * width, table + (m + 1) * width
        new[0] = splat(0)
        for j in range(m + _PANEL):
            new[j + 1] = old[j]
        for j in range(0, m + 1, _PANEL):
            block = table + j * (width + 1)
            multiply(SUBTRACT, new + j, 0, weights + j, 0, block, width, 1, _PANEL, m + 1 - j, f)
    for j in range(n + 1):
        out[j] = table[n * width + j]


@helper
def by_hessenberg(
    out: Pointer, images: Pointer, size: int, count: int, n: int, stride: int, work: Pointer, f: Field
) -> None:
    """Wilkinson's direct reduction, then a recurrence. `work` holds count + (n + 3)·(n + 5) vectors."""
    for r in range(n):
        pivots = images + ((r + 1) * stride + r)
        for g in range(count):
            a = images + g * size
            _hessenberg_column(a, n, stride, r, work, f)
            if r < n - 2 and any_zero(pivots[g * size]):
                for lane in range(LANES):
                    below = first_nonzero(pivots + g * size, stride, n - r - 1, lane)
                    if below > 0:
                        _exchange_indices(a, n, stride, r + 1, r + 1 + below, lane)
        if r < n - 2:
            invert_all(work, pivots, size, count, f)
            for g in range(count):
                column = pivots + (g * size + stride)
                scale(column, column, stride, n - r - 2, work[g], f)
    for g in range(count):
        _expand_hessenberg(out + g * (n + 1), images + g * size, n, stride, work, f)


@helper
def _repair_row(a: Pointer, n: int, stride: int, k: int, lane: int) -> None:
    """Make entry (k, k − 1) of one lane non-zero, keeping the characteristic polynomial.

    If row k is zero left of the diagonal, the matrix is block triangular. Its polynomial stays the same
    when the block above is cleared, and then whatever is put in the block below.
    """
    row = a + k * stride
    found = first_nonzero(row + (k - 1), -1, k, lane)
    if found > 0:
        _exchange_indices(a, n, stride, k - 1, k - 1 - found, lane)
    elif found < 0:
        for i in range(k):
            for j in range(k, n):
                as_floats(a + (i * stride + j))[lane] = 0
        as_floats(row + (k - 1))[lane] = 1


@helper
def by_danilevsky(
    out: Pointer, images: Pointer, size: int, count: int, n: int, stride: int, work: Pointer, f: Field
) -> None:
    """Similarities that reach a companion matrix from the last row up. `work` holds count + 2·n vectors.

    A finished row is a unit vector. It is never read again, so it is not written either.
    """
    inverses, multipliers, combined = work, work + count, work + (count + n)
    for k in range(n - 1, 0, -1):
        pivots = images + (k * stride + k - 1)
        for g in range(count):
            if any_zero(pivots[g * size]):
                for lane in range(LANES):
                    _repair_row(images + g * size, n, stride, k, lane)
        invert_all(inverses, pivots, size, count, f)
        for g in range(count):
            a = images + g * size
            row = a + k * stride
            for i in range(k):
                multipliers[i] = mul(a[i * stride + k - 1], inverses[g], f)
            multiply(SUBTRACT, a, stride, multipliers, 1, row, 0, k, n, 1, f)
            for i in range(k):
                a[i * stride + k - 1] = multipliers[i]
            multiply(ASSIGN, combined, 0, row, 0, a, stride, 1, n, k, f)
            for j in range(n):
                shifted = row[j + 1] if k <= j + 1 < n else splat(0)
                row[j - stride] = reduce(combined[j] + shifted, f)
    for g in range(count):
        for j in range(n):
            out[g * (n + 1) + j] = -images[g * size + n - 1 - j]
        out[g * (n + 1) + n] = splat(1)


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
