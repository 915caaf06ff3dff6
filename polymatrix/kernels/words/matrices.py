"""The determinant, adj(A)·B and the characteristic polynomial of one image, which may be singular.

An image is stored row by row. The work is arranged as sums of products, which are reduced only once.
"""

from __future__ import annotations

from typing import Any

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import Pointer
from polymatrix.kernels.words.arithmetic import ONE, Field, add, dot, invert, mul, sub


@helper
def _exchange(first: Pointer, second: Pointer, stride: int, count: int) -> None:
    for k in range(count):
        first[k * stride], second[k * stride] = second[k * stride], first[k * stride]


@helper
def factor(a: Pointer, n: int, columns: int, stride: int, upper: Pointer, f: Field) -> Any:
    """Crout's P·A = L·U in place, which turns any columns B beside A into L⁻¹·P·B. Gives det(P).

    A column with no pivot leaves a zero on the diagonal of U. `upper` has room for columns·(n | 1) elements,
    and holds U by columns.
    """
    sign, height = f[ONE], n | 1
    for k in range(n):
        for i in range(k, n):
            row = a + i * stride
            row[k] = sub(row[k], dot(row, upper + k * height, k, f), f)
        pivot, top = k, a + k * stride
        while pivot < n and a[pivot * stride + k] == 0:
            pivot += 1
        if k < pivot < n:
            _exchange(top, a + pivot * stride, 1, columns)
            sign = sub(0, sign, f)
        if pivot < n:
            inverse = invert(top[k], f)
            for i in range(k + 1, n):
                a[i * stride + k] = mul(a[i * stride + k], inverse, f)
        for j in range(k + 1, columns):
            column = upper + j * height
            column[k] = top[j] = sub(top[j], dot(top, column, k, f), f)
    return sign


@helper
def back_substitute(
    out: Pointer, a: Pointer, n: int, right: int, stride: int, sign: int, work: Pointer, f: Field
) -> None:
    """From a factored [U | Y], write sign·adj(U)·Y. `kernels.matrices.elimination` has the formula.

    `work` holds 3·n elements.
    """
    before, after, line = work, work + n, work + 2 * n
    for i in range(n):
        row, running = a + i * stride, f[ONE]
        for k in range(i + 1, n):
            row[k], running = mul(row[k], running, f), mul(running, a[k * (stride + 1)], f)
        before[i], after[i], sign = sign, running, mul(sign, row[i], f)
    for j in range(right):
        for i in range(n - 1, -1, -1):
            row = a + i * stride
            line[i] = sub(mul(row[n + j], after[i], f), dot(row + (i + 1), line + (i + 1), n - 1 - i, f), f)
            out[i * right + j] = mul(line[i], before[i], f)


@helper
def _to_hessenberg(a: Pointer, n: int, stride: int, line: Pointer, f: Field) -> None:
    for k in range(1, n - 1):
        pivot = k
        while pivot < n and a[pivot * stride + k - 1] == 0:
            pivot += 1
        if pivot == n:
            continue
        if pivot > k:
            _exchange(a + k * stride, a + pivot * stride, 1, n)
            _exchange(a + k, a + pivot, stride, n)
        top = a + k * stride
        inverse = invert(top[k - 1], f)
        for i in range(k + 1, n):
            row = a + i * stride
            line[i] = multiple = mul(row[k - 1], inverse, f)
            for j in range(k - 1, n if multiple else 0):
                row[j] = sub(row[j], mul(multiple, top[j], f), f)
        for i in range(n):
            row = a + i * stride
            row[k] = add(row[k], dot(row + (k + 1), line + (k + 1), n - 1 - k, f), f)


@helper
def charpoly(out: Pointer, a: Pointer, n: int, stride: int, work: Pointer, f: Field) -> None:
    """The n + 1 coefficients, constant first, by Hessenberg's form (Cohen, 1993, algorithm 2.2.9).

    `work` holds (n + 2)·(n + 1) elements. Its row d has the coefficient of λ^d for each leading block.
    """
    line, table, width = work, work + (n + 1), n + 1
    _to_hessenberg(a, n, stride, line, f)
    table[0] = f[ONE]
    for m in range(n):
        running = f[ONE]
        for i in range(m, -1, -1):
            line[i] = mul(running, a[i * stride + m], f)
            running = mul(running, a[i * (stride + 1) - 1], f) if i else 0
        for d in range(m + 2):
            shifted = table[(d - 1) * width + m] if d else 0
            table[d * width + m + 1] = sub(shifted, dot(line + d, table + (d * width + d), m + 1 - d, f), f)
    for d in range(width):
        out[d] = table[d * width + n]
