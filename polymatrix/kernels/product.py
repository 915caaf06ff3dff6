"""The matrix product on vectors of residues, which does the cubic part of every operation.

A matrix is a pointer and a row stride, both counted in vectors.
"""

from __future__ import annotations

from itertools import product
from typing import Any

from numba.core import cgutils, types

from polymatrix.kernels.compiler import helper, processor_features
from polymatrix.kernels.field import LAZY_TERMS, Field, add_product, reduce
from polymatrix.kernels.lanes import VECTOR, Code, Pointer, constant, primitive, vector

# What happens to the target: C = A·B, C += A·B or C −= A·B.
ASSIGN, ADD, SUBTRACT = 0, 1, -1
# The sums of a tile stay in registers: 32 of a whole vector with AVX-512, and room for 8 vectors without.
_SIDE = 4 if "+avx512f" in processor_features() else 2
# This many columns of B, `LAZY_TERMS` deep, stay in the second-level cache.
_COLUMN_BLOCK = 32


def tile(rows: int, columns: int) -> Any:
    """A primitive `(c, c_stride, a, a_stride, b, b_stride, depth, mode[, field])` on one tile of C.

    `depth` is at most `LAZY_TERMS`. B may hold plain floats, each standing for all lanes. Without a field,
    the sums are plain too.
    """

    def emit(code: Code, *arguments: Any) -> None:
        c, c_stride, a, a_stride, b, b_stride, depth, mode, *f = arguments
        builder, number = code.builder, depth.type
        cells = list(product(range(rows), range(columns)))

        def at(matrix: Any, row: Any, stride: Any, column: Any) -> Any:
            return builder.gep(matrix, [builder.add(builder.mul(row, stride), column)])

        sums = {cell: cgutils.alloca_once(builder, VECTOR) for cell in cells}
        for total in sums.values():
            builder.store(constant(0), total)
        with cgutils.for_range(builder, depth) as loop:
            left = [builder.load(at(a, number(i), a_stride, loop.index), align=8) for i in range(rows)]
            right = [builder.load(at(b, loop.index, b_stride, number(j)), align=8) for j in range(columns)]
            if code.types[4].item != vector:
                right = [code.broadcast(scalar) for scalar in right]
            for (i, j), total in sums.items():
                old = builder.load(total)
                if f:
                    builder.store(add_product(code, old, left[i], right[j], *f), total)
                else:
                    builder.store(code.call("fmuladd", left[i], right[j], old), total)
        targets = {(i, j): at(c, number(i), c_stride, number(j)) for i, j in cells}
        with builder.if_then(builder.icmp_signed("!=", mode, number(ASSIGN))):
            sign = code.broadcast(builder.sitofp(mode, VECTOR.element))
            for cell, total in sums.items():
                old = builder.load(targets[cell], align=8)
                builder.store(code.call("fmuladd", builder.load(total), sign, old), total)
        for cell, total in sums.items():
            value = builder.load(total)
            builder.store(reduce(code, value, *f) if f else value, targets[cell], align=8)

    return primitive(types.void)(emit)


_square, _column, _row, _single = tile(_SIDE, _SIDE), tile(_SIDE, 1), tile(1, _SIDE), tile(1, 1)


@helper
def multiply(
    mode: int,
    c: Pointer,
    c_stride: int,
    a: Pointer,
    a_stride: int,
    b: Pointer,
    b_stride: int,
    rows: int,
    columns: int,
    depth: int,
    f: Field,
) -> None:
    """Assign, add or subtract A·B, for A of rows × depth and B of depth × columns. Depth 0 does nothing."""
    while depth > 0:
        step = depth if depth <= LAZY_TERMS else min(LAZY_TERMS, depth >> 1)
        start = 0
        while start < columns:
            stop = min(columns, start + _COLUMN_BLOCK)
            i = 0
            while i < rows:
                target, left, j = c + i * c_stride, a + i * a_stride, start
                tall = i + _SIDE <= rows
                while j + _SIDE <= stop:
                    if tall:
                        _square(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    else:
                        _row(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    j += _SIDE
                while j < stop:
                    if tall:
                        _column(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    else:
                        _single(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    j += 1
                i += _SIDE if tall else 1
            start = stop
        a, b, depth = a + step, b + step * b_stride, depth - step
        if mode == ASSIGN:
            mode = ADD
