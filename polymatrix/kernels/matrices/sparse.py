"""Determinants and solutions of sparse images, by one schedule of elimination that serves them all.

The schedule takes its pivots in a fixed order until what is left, the *core*, is dense. Rows and columns are
numbered in that order. A lane in which one of those pivots is zero is done again by `echelon`.
"""

from __future__ import annotations

from typing import NamedTuple

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.echelon import solve_lane
from polymatrix.kernels.matrices.elimination import back_substitute, diagonal_products, factor
from polymatrix.kernels.vectors.field import Field, add_product, clear, field, invert_all, mul, reduce, scale
from polymatrix.kernels.vectors.lanes import LANES, Pointer, Vector, as_floats, load, splat


class Schedule(NamedTuple):
    """An image holds the entries of A that are not zero, row by row, and then B, which has `right` columns.

    Entry e is in column `columns[e]`, and is copied to `slots[e]` among `used` slots. The pivots have the
    first slots, and the core the last ones. The pivots of a round do not depend on each other, so they share
    an inversion. `steps + starts[k]` describes pivot k: the slot at which the entries under it and then those
    beside it start; how many there are of each; their rows; their columns; and the slot for each product.
    """

    n: int
    right: int
    sign: int
    pivots: int
    core_stride: int
    used: int
    rounds: int
    row_ends: Pointer
    columns: Pointer
    slots: Pointer
    unknowns: Pointer
    round_ends: Pointer
    starts: Pointer
    steps: Pointer


@helper
def _read(sizes: Pointer) -> Schedule:
    n, right, sign, pivots = sizes[0], sizes[1], sizes[3], sizes[4]
    stride, used, rounds, row_ends = sizes[5], sizes[6], sizes[7], sizes + 8
    columns = row_ends + n
    slots = columns + row_ends[n - 1]
    unknowns = slots + row_ends[n - 1]
    ends = unknowns + n
    starts = ends + rounds
    steps = starts + pivots
    return Schedule(
        n, right, sign, pivots, stride, used, rounds, row_ends, columns, slots, unknowns, ends, starts, steps
    )


@helper
def _add_multiple(target: Pointer, source: Pointer, count: int, multiplier: Vector, f: Field) -> None:
    for k in range(count):
        target[k] = reduce(add_product(target[k], multiplier, source[k], f), f)


@helper
def _eliminate(values: Pointer, inverses: Pointer, sides: Pointer, schedule: Schedule, f: Field) -> Vector:
    """Take the scheduled pivots, and return their product."""
    product, first, right = splat(1), 0, schedule.right
    for stage in range(schedule.rounds):
        stop = schedule.round_ends[stage]
        invert_all(inverses + first, values + first, 1, stop - first, f)
        for k in range(first, stop):
            product = mul(product, values[k], f)
            step = schedule.steps + schedule.starts[k]
            under, height, breadth = values + step[0], step[1], step[2]
            beside, targets = under + height, step + (3 + height + breadth)
            for i in range(height):
                multiplier = -mul(under[i], inverses[k], f)
                for j in range(breadth):
                    values[targets[j]] = reduce(add_product(values[targets[j]], multiplier, beside[j], f), f)
                targets = targets + breadth
                _add_multiple(sides + step[3 + i] * right, sides + k * right, right, multiplier, f)
        first = stop
    return product


@helper
def _substitute(
    values: Pointer, inverses: Pointer, sides: Pointer, value: Vector, schedule: Schedule, f: Field
) -> None:
    """With the numerators of the core in `sides`, find the others. `value` is the determinant."""
    right = schedule.right
    for k in range(schedule.pivots - 1, -1, -1):
        step, row = schedule.steps + schedule.starts[k], sides + k * right
        beside, columns = values + (step[0] + step[1]), step + (3 + step[1])
        scale(row, row, 1, right, value, f)
        for j in range(step[2]):
            _add_multiple(row, sides + columns[j] * right, right, -beside[j], f)
        scale(row, row, 1, right, inverses[k], f)


@Callback
def solve(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """adj(A)·B, and then det(A) if it is wanted. B may have no columns.

    `work` holds the slots, a vector for each entry of B and for each row, 4 more, and what `echelon` needs.
    """
    schedule, with_det, f = _read(sizes), sizes[2], field(load(primes), primes)
    n, right, pivots, stride = schedule.n, schedule.right, schedule.pivots, schedule.core_stride
    entries, rest = schedule.row_ends[n - 1], n - pivots
    values, core, sides = work, work + (schedule.used - rest * stride), work + schedule.used
    inverses = sides + n * right
    product = inverses + pivots
    value = product + 1
    for g in range(count):
        image, result = images + g * size, out + g * (n * right + with_det)
        clear(values, schedule.used)
        for e in range(entries):
            values[schedule.slots[e]] = image[e]
        for e in range(n * right):
            sides[e] = image[entries + e]
        product[0] = _eliminate(values, inverses, sides, schedule, f)
        for i in range(rest):
            for j in range(right):
                core[i * stride + rest + j] = sides[(pivots + i) * right + j]
        factor(core, 0, 1, rest, rest + right, stride, False, value, f)
        value[0] = value[0] * product[0] * splat(schedule.sign)
        if right:
            back_substitute(sides + pivots * right, right, core, rest, right, stride, value, value + 1, f)
            _substitute(values, inverses, sides, value[0], schedule, f)
        else:
            diagonal_products(value, core, 0, 1, rest, stride, f)
        for lane in range(LANES):
            if as_floats(product)[lane] == 0:
                as_floats(value)[lane] = solve_lane(
                    as_floats(sides) + lane,
                    as_floats(image) + lane,
                    n,
                    right,
                    schedule.sign,
                    schedule.row_ends,
                    schedule.columns,
                    as_floats(value + 1),
                    field(splat(primes[lane]), primes),
                )
        for i in range(n):
            for j in range(right):
                result[schedule.unknowns[i] * right + j] = sides[i * right + j]
        if with_det:
            result[n * right] = value[0]
