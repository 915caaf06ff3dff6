"""Gauss–Jordan elimination of one matrix, a block of rows at a time, and the kernels that need no more."""

from __future__ import annotations

from typing import NamedTuple

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.elimination import back_substitute, factor
from polymatrix.kernels.matrices.pivoting import sorting_sign
from polymatrix.kernels.matrices.product import ASSIGN, SUBTRACT
from polymatrix.kernels.matrices.single.rows import (
    copy_row,
    lane_field,
    multiply_rows,
    padded,
    regroup,
    repeat_lane,
    take_lane,
)
from polymatrix.kernels.vectors.field import Field, clear, field, invert, mul
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Pointer,
    as_floats,
    as_int64,
    as_vectors,
    load,
    number,
    splat,
)


class Space(NamedTuple):
    """The scratch of one matrix, whose rows are `stride` floats apart and are taken `block` at a time.

    `inverse` is the transpose of the row operations on a block, `panel` is the block after them, and
    `multipliers` has `block` floats for each row of the matrix. `candidates` are the columns that may take a
    pivot, or −1, and `chosen` has the column of each row's pivot. `product[0]` gathers the pivots.
    """

    stride: int
    block: int
    product: Pointer
    inverse: Pointer
    column: Pointer
    panel: Pointer
    multipliers: Pointer
    candidates: Pointer
    chosen: Pointer
    rest: Pointer


@helper
def make_space(work: Pointer, stride: int, block: int) -> Space:
    """It takes (2·block + 2)·(stride + 2·block) floats at most. `block` is a multiple of the lanes."""
    span = stride + 2 * block
    inverse = as_floats(work + 1)
    column = inverse + block * block
    panel = column + 2 * block
    multipliers = panel + block * stride
    candidates = as_int64(multipliers + block * span)
    chosen = candidates + span
    return Space(
        stride, block, work, inverse, column, panel, multipliers, candidates, chosen, as_floats(chosen + span)
    )


@helper
def find_pivots(
    rows: Pointer, count: int, candidates: Pointer, total: int, chosen: Pointer, space: Space, f: Field
) -> int:
    """Choose independent columns for `count` rows, the earliest candidates first, and return how many.

    The operations in `space.inverse` make those columns unit vectors. They make a row that gets no pivot
    zero in every candidate. Only the candidates that are looked at are ever transformed.
    """
    block, inverse, column = space.block, space.inverse, space.column
    clear(as_vectors(inverse), count * block >> 3)
    for i in range(count):
        inverse[i * (block + 1)], chosen[i] = 1, -1
    rank, old_row = 0, column + block
    for k in range(total):
        if rank == count:
            break
        if candidates[k] < 0:
            continue
        entries = rows + candidates[k]
        multiply_rows(ASSIGN, column, 0, entries, 0, space.stride, inverse, block, 1, count, count, f)
        row = 0
        while row < count and (chosen[row] >= 0 or column[row] == 0):
            row += 1
        if row < count:
            rank, chosen[row] = rank + 1, candidates[k]
            space.product[0] = mul(space.product[0], splat(column[row]), f)
            reciprocal = invert(splat(column[row]), f)
            column[row] -= 1
            for i in range(count):
                old_row[i] = number(mul(splat(inverse[i * block + row]), reciprocal, f))
            multiply_rows(SUBTRACT, inverse, block, old_row, 1, 0, column, 0, count, count, 1, f)
    return rank


@helper
def strike(candidates: Pointer, chosen: Pointer, count: int) -> int:
    """Strike the chosen columns from the candidates. Returns how many at the start are then struck."""
    for i in range(count):
        k = 0
        while candidates[k] != chosen[i]:
            k += 1
        candidates[k] = -1
    k = 0
    while candidates[k] < 0:
        k += 1
    return k


@helper
def subtract_panel(
    rows: Pointer, height: int, chosen: Pointer, count: int, start: int, stop: int, space: Space, f: Field
) -> None:
    """Take from each row its entries in the chosen columns times the panel, in the columns of a range."""
    stride, multipliers, is_clear = space.stride, space.multipliers, True
    for i in range(height):
        for k in range(count):
            multipliers[i * count + k] = rows[i * stride + chosen[k]]
            is_clear &= multipliers[i * count + k] == 0
    if is_clear:
        return  # As for the identity, which is the constant term of many a matrix.
    target, panel = rows + start, space.panel + start
    multiply_rows(
        SUBTRACT, target, stride, multipliers, count, 1, panel, stride, height, stop - start, count, f
    )


@helper
def eliminate(matrix: Pointer, n: int, columns: int, done: int, above: bool, space: Space, f: Field) -> int:
    """Go on from row `done`, clearing below the pivots, and perhaps `above` them. Returns the rows done.

    That is n, unless the first n columns are dependent. The next block then has a row that is zero in the
    columns without a pivot, and its place in `chosen` is −1. Columns with a pivot are not kept up to date.
    """
    stride, block, candidates = space.stride, space.block, space.candidates
    for j in range(n + 1):
        candidates[j] = j
    for i in range(done):
        candidates[space.chosen[i]] = -1
    first = 0
    while done < n:
        rows, count, chosen = matrix + done * stride, min(block, n - done), space.chosen + done
        rank = find_pivots(rows, count, candidates + first, n - first, chosen, space, f)
        start = first & -LANES
        panel, width = space.panel + start, columns - start
        multiply_rows(
            ASSIGN, panel, stride, space.inverse, 1, block, rows + start, stride, count, width, count, f
        )
        for i in range(count):
            copy_row(rows + (i * stride + start), panel + i * stride, width, 1)
        if rank < count:
            break
        first += strike(candidates + first, chosen, count)
        start = first & -LANES
        subtract_panel(rows + count * stride, n - done - count, chosen, count, start, columns, space, f)
        subtract_panel(matrix, done * above, chosen, count, start, columns, space, f)
        done += count
    return done


@helper
def determinant(n: int, space: Space) -> float:
    """After a whole elimination: the product of the pivots, with the sign of their places."""
    for i in range(n):
        space.candidates[i] = space.chosen[i]
    return float(number(space.product[0]) * sorting_sign(space.candidates, n))


@Callback
def det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """An image has n rows of `columns` vectors. Beyond its `Space`, `work` holds n rows."""
    n, columns, space = sizes[0], sizes[1], make_space(work, sizes[2], sizes[3])
    for g in range(count):
        regroup(images + g * size, n * columns)
        for lane in range(LANES):
            if repeat_lane(out + g, 1, images + g * size, n * columns, primes, lane):
                continue
            take_lane(space.rest, space.stride, images + g * size, n, columns, lane)
            space.product[0] = splat(1)
            done = eliminate(space.rest, n, n, 0, False, space, lane_field(primes, lane))
            as_floats(out + g)[lane] = determinant(n, space) if done == n else 0.0


@helper
def _solve_lane(out: Pointer, n: int, right: int, with_det: int, space: Space, f: Field) -> bool:
    """Write adj(A)·B to every eighth float of `out`, and then perhaps det(A). False if A is singular."""
    space.product[0] = splat(1)
    if eliminate(space.rest, n, padded(n) + right, 0, True, space, f) < n:
        return False
    value = determinant(n, space)
    for i in range(n):
        row, target = space.rest + (i * space.stride + padded(n)), out + space.chosen[i] * right * LANES
        for k in range(padded(right) >> 3):
            as_vectors(row)[k] = mul(as_vectors(row)[k], splat(value), f)
        for j in range(right):
            target[j * LANES] = row[j]
    if with_det:
        out[n * right * LANES] = value
    return True


@Callback
def solve(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """As `det`, for [A | B] with B at a multiple of the lanes. It gives what `elimination.solve` does."""
    n, columns, space = sizes[0], sizes[1], make_space(work, sizes[2], sizes[3])
    right, identity, with_det = sizes[4], sizes[5], sizes[6]
    for g in range(count):
        image, result = images + g * size, out + g * (n * right + with_det)
        for i in range(n * identity):
            image[i * (columns + 1) + padded(n)] = splat(1)
        regroup(image, n * columns)
        is_regular = True
        for lane in range(LANES):
            if is_regular and not repeat_lane(result, n * right + with_det, image, n * columns, primes, lane):
                take_lane(space.rest, space.stride, image, n, columns, lane)
                target = as_floats(result) + lane
                is_regular = _solve_lane(target, n, right, with_det, space, lane_field(primes, lane))
        if not is_regular:
            # A singular lane has an adjugate too, which the elimination on eight matrices finds.
            regroup(image, n * columns)
            for i in range(n):
                for j in range(right):
                    image[i * columns + n + j] = image[i * columns + padded(n) + j]
            f = field(load(primes), primes)
            factor(image, 0, 1, n, n + right, columns, False, work, f)
            back_substitute(result, right, image, n, right, columns, work, work + 1, f)
            if with_det:
                result[n * right] = work[0]
