"""The matrix product on vectors of residues, which does the cubic part of every operation.

A matrix is a pointer and a row stride, both counted in vectors.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from polymatrix.kernels.compiler import Callback, helper, processor_features
from polymatrix.kernels.vectors.field import LAZY_TERMS, Field, add_product, field, reduce, scale
from polymatrix.kernels.vectors.lanes import LANES, VECTOR, Code, Pointer, load, primitive, vector

# What happens to the target: C = A·B, C += A·B or C −= A·B.
ASSIGN, ADD, SUBTRACT = 0, 1, -1
# The sums of one pass stay in registers: 16 whole vectors with AVX-512, and room for 4 without.
_HELD = 16 if "+avx512f" in processor_features() else 4
_ROWS, _COLUMNS = 4, 4 if _HELD == 16 else 2
# This many columns of B, `LAZY_TERMS` deep, stay in the second-level cache.
_COLUMN_BLOCK = 32

_Cell = tuple[int, int]


def _passes(rows: int, columns: int, parts: int) -> Iterator[list[_Cell]]:
    """The cells of a tile, in groups whose sums fit the registers when each is 1/`parts` of a vector."""
    held = _HELD * parts
    across = min(columns, max(2, held // rows))
    down = min(rows, held // across)
    for i, j in product(range(0, rows, down), range(0, columns, across)):
        yield list(product(range(i, min(rows, i + down)), range(j, min(columns, j + across))))


def store_sums(code: Code, sums: dict[_Cell, Any], targets: dict[_Cell, Any], mode: Any, *f: Any) -> None:
    """Emit the end of a tile: its sums go to C as `mode` says, reduced if a field is given."""
    builder = code.builder
    with builder.if_then(builder.icmp_signed("!=", mode, mode.type(ASSIGN))):
        sign = code.broadcast(builder.sitofp(mode, VECTOR.element))
        for cell, total in sums.items():
            old = builder.load(targets[cell], align=8)
            builder.store(code.call("fmuladd", builder.load(total), sign, old), total)
    for cell, total in sums.items():
        value = builder.load(total)
        builder.store(reduce(code, value, *f) if f else value, targets[cell], align=8)


def tile(rows: int, columns: int) -> Any:
    """A primitive `(c, c_stride, a, a_stride, b, b_stride, depth, mode[, field])` on one tile of C.

    `depth` is at most `LAZY_TERMS`. B may hold plain floats, each standing for all lanes. Without a field,
    the sums are plain too.
    """

    def emit(code: Code, *arguments: Any) -> None:
        c, c_stride, a, a_stride, b, b_stride, depth, mode, *f = arguments
        builder, number = code.builder, depth.type
        wide, scalars = bool(f) and code.types[-1].wide, code.types[4].item != vector
        # Half a vector at a time leaves room for twice the cells, which then share each load.
        parts = 2 if rows > 1 and rows * columns > _HELD and not (wide or scalars) else 1
        piece = ir.VectorType(VECTOR.element, LANES // parts)

        def at(matrix: Any, row: Any, stride: Any, column: Any) -> Any:
            return builder.gep(matrix, [builder.add(builder.mul(row, stride), column)])

        def read(pointer: Any, part: int) -> Any:
            pieces = builder.bitcast(pointer, piece.as_pointer())
            return builder.load(builder.gep(pieces, [number(part)]), align=8)

        def accumulate(cells: list[_Cell], part: int) -> dict[_Cell, Any]:
            totals = {cell: cgutils.alloca_once(builder, piece) for cell in cells}
            for total in totals.values():
                builder.store(piece(None), total)
            with cgutils.for_range(builder, depth) as loop:
                for (i, j), total in totals.items():
                    left = read(at(a, number(i), a_stride, loop.index), part)
                    source = at(b, loop.index, b_stride, number(j))
                    right = code.broadcast(builder.load(source, align=8)) if scalars else read(source, part)
                    if wide:
                        builder.store(add_product(code, builder.load(total), left, right, *f), total)
                    else:
                        builder.store(code.call("fmuladd", left, right, builder.load(total)), total)
            return {cell: builder.load(total) for cell, total in totals.items()}

        sums = {}
        whole = ir.VectorType(ir.IntType(32), LANES)(list(range(LANES)))
        for cells in _passes(rows, columns, parts):
            lower, *upper = [accumulate(cells, part) for part in range(parts)]
            for cell, value in lower.items():
                joined = builder.shuffle_vector(value, upper[0][cell], whole) if upper else value
                sums[cell] = cgutils.alloca_once_value(builder, joined)
        targets = {(i, j): at(c, number(i), c_stride, number(j)) for i, j in sums}
        store_sums(code, sums, targets, mode, *f)

    return primitive(types.void)(emit)


_full, _column, _row, _single = tile(_ROWS, _COLUMNS), tile(_ROWS, 1), tile(1, _COLUMNS), tile(1, 1)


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
                tall = i + _ROWS <= rows
                while j + _COLUMNS <= stop:
                    if tall:
                        _full(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    else:
                        _row(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    j += _COLUMNS
                while j < stop:
                    if tall:
                        _column(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    else:
                        _single(target + j, c_stride, left, a_stride, b + j, b_stride, step, mode, f)
                    j += 1
                i += _ROWS if tall else 1
            start = stop
        a, b, depth = a + step, b + step * b_stride, depth - step
        if mode == ASSIGN:
            mode = ADD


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
