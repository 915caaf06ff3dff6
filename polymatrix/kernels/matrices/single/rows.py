"""The product of matrices of floats, and moving one lane of an image into such a matrix.

A matrix is a pointer and a row stride, both counted in floats. Rows are padded to whole vectors, and every
lane of the field has the same modulus.
"""

from __future__ import annotations

from itertools import product
from typing import Any

from numba.core import cgutils, types

from polymatrix.kernels.compiler import helper, processor_features
from polymatrix.kernels.matrices.product import ADD, ASSIGN, store_sums
from polymatrix.kernels.vectors.field import LAZY_TERMS, Field, add_product, field
from polymatrix.kernels.vectors.lanes import (
    LANES,
    VECTOR,
    Code,
    Pointer,
    as_floats,
    as_vectors,
    primitive,
    splat,
)

# The sums of a tile fill three quarters of the registers.
_ROWS, _VECTORS = 6, 4 if "+avx512f" in processor_features() else 1
# A single row needs this many independent sums to keep the processor busy.
_ROW_VECTORS = 4
# So many floats of each row of B, and so many rows, stay in the second-level cache.
_COLUMN_BLOCK, _DEPTH = 512, LAZY_TERMS // 2


def _tile(rows: int, vectors: int) -> Any:
    """A primitive that does the work of `multiply_rows` for one tile of C, at most `LAZY_TERMS` deep."""

    def emit(code: Code, *arguments: Any) -> None:
        c, c_stride, a, a_stride, a_step, b, b_stride, depth, mode, f = arguments
        builder, index = code.builder, depth.type

        def vector_at(matrix: Any, row: Any, stride: Any, place: int) -> Any:
            offset = builder.add(builder.mul(row, stride), index(place * LANES))
            return builder.bitcast(builder.gep(matrix, [offset]), VECTOR.as_pointer())

        cells = list(product(range(rows), range(vectors)))
        sums = {cell: cgutils.alloca_once_value(builder, VECTOR(None)) for cell in cells}
        with cgutils.for_range(builder, depth) as loop:
            column = builder.gep(a, [builder.mul(loop.index, a_step)])
            right = [builder.load(vector_at(b, loop.index, b_stride, j), align=8) for j in range(vectors)]
            for i, j in cells:
                left = code.broadcast(builder.load(builder.gep(column, [builder.mul(index(i), a_stride)])))
                builder.store(add_product(code, builder.load(sums[i, j]), left, right[j], f), sums[i, j])
        targets = {(i, j): vector_at(c, index(i), c_stride, j) for i, j in cells}
        store_sums(code, sums, targets, mode, f)

    return primitive(types.void)(emit)


_full, _column, _row, _single = _tile(_ROWS, _VECTORS), _tile(_ROWS, 1), _tile(1, _ROW_VECTORS), _tile(1, 1)


@helper
def multiply_rows(
    mode: int,
    c: Pointer,
    c_stride: int,
    a: Pointer,
    a_stride: int,
    a_step: int,
    b: Pointer,
    b_stride: int,
    rows: int,
    columns: int,
    depth: int,
    f: Field,
) -> None:
    """Assign, add or subtract A·B. Entry (i, k) of A is at i·a_stride + k·a_step. Depth 0 does nothing."""
    while depth > 0:
        step = min(depth, _DEPTH)
        start = 0
        while start < columns:
            stop, i = min(columns, start + _COLUMN_BLOCK), 0
            while i < rows:
                target, left, j = c + i * c_stride, a + i * a_stride, start
                if i + _ROWS <= rows:
                    while j + (_VECTORS - 1) * LANES < stop:
                        _full(target + j, c_stride, left, a_stride, a_step, b + j, b_stride, step, mode, f)
                        j += _VECTORS * LANES
                    while _VECTORS > 1 and j < stop:
                        _column(target + j, c_stride, left, a_stride, a_step, b + j, b_stride, step, mode, f)
                        j += LANES
                    i += _ROWS
                else:
                    while j + (_ROW_VECTORS - 1) * LANES < stop:
                        _row(target + j, c_stride, left, a_stride, a_step, b + j, b_stride, step, mode, f)
                        j += _ROW_VECTORS * LANES
                    while j < stop:
                        _single(target + j, c_stride, left, a_stride, a_step, b + j, b_stride, step, mode, f)
                        j += LANES
                    i += 1
            start = stop
        a, b, depth = a + step * a_step, b + step * b_stride, depth - step
        if mode == ASSIGN:
            mode = ADD


@helper
def padded(columns: int) -> int:
    """The floats in the vectors that hold so many."""
    return (columns + LANES - 1) & -LANES


@helper
def copy_row(target: Pointer, source: Pointer, columns: int, sign: int) -> None:
    """target = ±source, in whole vectors."""
    for k in range((columns + LANES - 1) >> 3):
        as_vectors(target)[k] = as_vectors(source)[k] * splat(sign)


@helper
def lane_field(primes: Pointer, lane: int) -> Field:
    return field(splat(primes[lane]), primes)


@helper
def regroup(image: Pointer, vectors: int) -> None:
    """Transpose each eight vectors, so that one holds eight entries of a lane. A second call undoes it."""
    for start in range(0, vectors, LANES):
        square = as_floats(image + start)
        for i in range(1, LANES):
            for j in range(i):
                square[i * LANES + j], square[j * LANES + i] = square[j * LANES + i], square[i * LANES + j]


@helper
def take_lane(matrix: Pointer, stride: int, image: Pointer, rows: int, columns: int, lane: int) -> None:
    """Copy one lane of a regrouped image, whose rows are a whole number of vectors long."""
    for i in range(rows):
        target, source = as_vectors(matrix + i * stride), image + (i * columns + lane)
        for k in range(columns >> 3):
            target[k] = source[k * LANES]


@helper
def repeat_lane(out: Pointer, outputs: int, image: Pointer, vectors: int, primes: Pointer, lane: int) -> bool:
    """If a lane of a regrouped image is the same as the one before, copy that one's outputs, and say so.

    Spare lanes are filled in that way, and a job of one prime and one point has seven.
    """
    if lane == 0 or primes[lane] != primes[lane - 1]:
        return False
    for start in range(lane, vectors, LANES):
        numbers = as_floats(image + start)
        for k in range(LANES):
            if numbers[k] != numbers[k - LANES]:
                return False
    for k in range(outputs):
        as_floats(out + k)[lane] = as_floats(out + k)[lane - 1]
    return True
