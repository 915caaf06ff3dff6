"""Arithmetic on contiguous arrays of reduced residues, whose first axis is that of the moduli."""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.matrices.product import ASSIGN, multiply
from polymatrix.kernels.vectors.field import field, invert, mul, reduce
from polymatrix.kernels.vectors.lanes import LANES, Array, Pointer, address, as_vectors, splat
from polymatrix.kernels.vectors.strided import gather, load_some, scatter, store_some

SUM, DIFFERENCE, PRODUCT, QUOTIENT = range(4)


@raw_kernel
def combine(operation: int, target: Array, left: Array, right: Array, moduli: Array) -> None:
    """One operation on (modulus, integer) arrays. An operand of one column stands for all.

    A quotient needs prime moduli.
    """
    size, left_size, right_size = target.shape[1], left.shape[1], right.shape[1]
    for index in range(len(moduli)):
        f = field(splat(moduli[index]), address(moduli))
        lefts, rights = address(left) + index * left_size, address(right) + index * right_size
        a, b = splat(lefts[0]), splat(rights[0])
        for start in range(0, size, LANES):
            if left_size > 1:
                a = load_some(lefts + start, size - start)
            if right_size > 1:
                b = load_some(rights + start, size - start)
            if operation == QUOTIENT and (right_size > 1 or start == 0):
                b = invert(b, f)
            if operation == SUM:
                value = reduce(a + b, f)
            elif operation == DIFFERENCE:
                value = reduce(a - b, f)
            else:
                value = mul(a, b, f)
            store_some(address(target) + (index * size + start), size - start, value)


@helper
def gather_all(vectors: Pointer, residues: Pointer, count: int, stride: int, moduli: int) -> None:
    """`count` consecutive integers, with one of up to eight moduli in each lane."""
    for index in range(count):
        vectors[index] = gather(residues + index, stride, moduli)


@helper
def scatter_all(residues: Pointer, vectors: Pointer, count: int, stride: int, moduli: int) -> None:
    """The inverse of `gather_all`."""
    for index in range(count):
        scatter(residues + index, stride, moduli, vectors[index])


@raw_kernel
def matmul(target: Array, left: Array, right: Array, moduli: Array, scratch: Array) -> None:
    """Products of (modulus, matrix, row, column) arrays that are not empty, for up to eight moduli.

    The scratch holds a vector for each entry of one matrix from each array.
    """
    lanes, count, rows, depth = left.shape
    columns = right.shape[3]
    a_size, b_size, c_size = rows * depth, depth * columns, rows * columns
    a = as_vectors(address(scratch))
    b, c = a + a_size, a + (a_size + b_size)
    f = field(load_some(address(moduli), lanes), address(moduli))
    for index in range(count):
        gather_all(a, address(left) + index * a_size, a_size, count * a_size, lanes)
        gather_all(b, address(right) + index * b_size, b_size, count * b_size, lanes)
        multiply(ASSIGN, c, columns, a, depth, b, columns, rows, columns, depth, f)
        scatter_all(address(target) + index * c_size, c, c_size, count * c_size, lanes)
