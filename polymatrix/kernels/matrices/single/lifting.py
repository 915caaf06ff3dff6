"""The solution of an integer system as digits in the base of one prime, by Dixon's lifting."""

from __future__ import annotations

from polymatrix.kernels.compiler import raw_kernel
from polymatrix.kernels.matrices.product import ASSIGN
from polymatrix.kernels.matrices.single.jordan import eliminate, make_space
from polymatrix.kernels.matrices.single.rows import copy_row, lane_field, multiply_rows, padded
from polymatrix.kernels.vectors.field import clear, reduce
from polymatrix.kernels.vectors.lanes import Array, address, as_int32, as_vectors, number, splat


@raw_kernel
def invert_transpose(
    inverse: Array, matrix: Array, prime: Array, stride: int, block: int, work: Array
) -> bool:
    """Fill the padded rows of `inverse`, or return False. `work` holds a `Space` and n rows of twice that."""
    n, f = len(matrix), lane_field(address(prime), 0)
    space, width = make_space(as_vectors(address(work)), stride, block), padded(n)
    clear(as_vectors(space.rest), n * stride >> 3)
    for i in range(n):
        for j in range(n):
            space.rest[j * stride + i] = number(reduce(splat(matrix[i, j]), f))
        space.rest[i * (stride + 1) + width] = 1
    space.product[0] = splat(1)
    if eliminate(space.rest, n, 2 * width, 0, True, space, f) < n:
        return False
    for i in range(n):
        copy_row(address(inverse) + space.chosen[i] * width, space.rest + (i * stride + width), n, 1)
    return True


@raw_kernel
def lift(
    sums: Array,
    residual: Array,
    weights: Array,
    matrix: Array,
    inverse: Array,
    prime: Array,
    reciprocal: int,
    work: Array,
) -> None:
    """Find the next digits of A⁻¹·`residual`, and give the weighted sum of each place's digits.

    A is contiguous int32. The sums of its products may wrap around, because the next residual is small, and
    `reciprocal` is the prime's inverse modulo 2^64. `work` holds three padded rows.
    """
    n, f, remainder = len(matrix), lane_field(address(prime), 0), address(residual)
    reduced, solution = address(work), address(work) + padded(n)
    digits = as_int32(solution + padded(n))
    for place in range(len(sums)):
        for i in range(n):
            reduced[i] = number(reduce(splat(remainder[i]), f))
        multiply_rows(ASSIGN, solution, 0, reduced, 0, 1, address(inverse), padded(n), 1, n, n, f)
        total = 0
        for j in range(n):
            digits[j] = solution[j]
            total += weights[j] * digits[j]
        address(sums)[place] = total
        for i in range(n):
            row, product = address(matrix) + i * n, 0
            for j in range(n):
                product += row[j] * digits[j]
            remainder[i] = (remainder[i] - product) * reciprocal
