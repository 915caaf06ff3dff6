"""Determinants and solutions for A(x) = A_0 + A_1·x + ..., as polynomials modulo a prime, with no points.

Elimination turns A_0 into the identity. det A(x) is then det A_0 times det(I − x·M), for a companion matrix M
that `chains` takes as it is. The numerators y = adj(A)·B satisfy A·y = det(A)·B, which gives their
coefficients one after another, as in Dixon's lifting.

A row of an image holds A_0, then the higher coefficients of each column of A up to that column's degree, and
then all those of each column of B. `starts` has the place of each such run, and then the end of the last.
The runs of A start at a multiple of the lanes.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.product import ASSIGN, SUBTRACT
from polymatrix.kernels.matrices.single.chains import Chains, find_polynomial, make_chains
from polymatrix.kernels.matrices.single.jordan import Space, determinant, eliminate, make_space
from polymatrix.kernels.matrices.single.rows import (
    copy_row,
    lane_field,
    multiply_rows,
    padded,
    regroup,
    repeat_lane,
    take_lane,
)
from polymatrix.kernels.vectors.field import Field, add_product, clear, field, mul, reduce
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Pointer,
    Vector,
    as_floats,
    as_vectors,
    load,
    number,
    splat,
)

# A solution is expanded around 0, or else around a multiple of a number that no real matrix favours.
_CENTRES, _CENTRE_STEP = 3, 1_299_709


@helper
def _divide_by_x(
    matrix: Pointer, row: Pointer, n: int, done: int, starts: Pointer, space: Space, f: Field
) -> None:
    """Divide a row whose constant terms are zero, and clear it under the pivots of the rows done."""
    for j in range(n):
        place = j
        for higher in range(starts[j], starts[j + 1]):
            row[place], place = row[higher], higher
        row[place] = 0
    for i in range(done):
        space.multipliers[i] = row[space.chosen[i]]
    multiply_rows(SUBTRACT, row, 0, space.multipliers, 0, 1, matrix, space.stride, 1, starts[n], done, f)


@helper
def _make_regular(matrix: Pointer, n: int, starts: Pointer, space: Space, f: Field) -> int:
    """Eliminate, dividing rows by x wherever A_0 is singular. Returns the power of x taken out.

    Once that exceeds the sum of the degrees of the columns, the determinant is 0, and the work stops.
    """
    done, power = 0, 0
    while power <= starts[n] - starts[0]:
        done = eliminate(matrix, n, starts[n], done, True, space, f)
        if done == n:
            break
        for i in range(done, min(n, done + space.block)):
            if space.chosen[i] < 0:
                _divide_by_x(matrix, matrix + i * space.stride, n, done, starts, space, f)
                power += 1
    return power


@helper
def _expand_determinant(n: int, starts: Pointer, chains: Chains, space: Space, f: Field) -> None:
    """From an eliminated matrix, which this destroys, to its determinant in `chains.polynomial`."""
    value, rows, height = determinant(n, space), chains.rest + starts[0], 0
    for i in range(n):
        top, end = starts[space.chosen[i]] - starts[0], starts[space.chosen[i] + 1] - starts[0]
        if top < end:
            copy_row(rows + height * space.stride, rows + i * space.stride, chains.columns, -1)
            chains.tops[height] = top
            height += 1
            for j in range(top, end):
                chains.above[j], chains.below[j] = j - 1, j + 1 if j + 1 < end else -1
    find_polynomial(rows, height, chains, space, f)
    coefficients = as_vectors(chains.polynomial)
    for k in range(padded(chains.columns + 1) >> 3):
        coefficients[k] = mul(coefficients[k], splat(value), f)


@Callback
def det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """The first `length` coefficients."""
    n, columns, space = sizes[0], sizes[1], make_space(work, sizes[2], sizes[3])
    length, starts = sizes[4], sizes + 5
    chains = make_chains(starts[n] - starts[0], space)
    clear(out, count * length)
    for g in range(count):
        regroup(images + g * size, n * columns)
        for lane in range(LANES):
            if repeat_lane(out + g * length, length, images + g * size, n * columns, primes, lane):
                continue
            f = lane_field(primes, lane)
            take_lane(chains.rest, space.stride, images + g * size, n, columns, lane)
            space.product[0] = splat(1)
            power = _make_regular(chains.rest, n, starts, space, f)
            if power <= chains.columns:
                _expand_determinant(n, starts, chains, space, f)
                for k in range(power, min(length, chains.columns + 1)):
                    as_floats(out + (g * length + k))[lane] = chains.polynomial[k - power]


@helper
def _shift_row(row: Pointer, n: int, right: int, starts: Pointer, by: Vector, f: Field) -> None:
    """Turn each entry p(x) of a row of [A | B] into p(x + by)."""
    for j in range(n + right):
        constant, first = (j, starts[j]) if j < n else (starts[j], starts[j] + 1)
        for lowest in range(first, starts[j + 1]):
            for higher in range(starts[j + 1] - 1, lowest - 1, -1):
                lower = higher - 1 if higher > first else constant
                row[lower] = number(reduce(add_product(splat(row[lower]), by, splat(row[higher]), f), f))


@helper
def _shift_outputs(out: Pointer, length: int, entries: int, by: Vector, f: Field) -> None:
    """The same for polynomials held as (power, entry), in all lanes."""
    for lowest in range(length - 1):
        for k in range((length - 1) * entries - 1, lowest * entries - 1, -1):
            out[k] = reduce(add_product(out[k], by, out[k + entries], f), f)


@helper
def _lift(
    out: Pointer,
    length: int,
    n: int,
    right: int,
    starts: Pointer,
    recurrence: Pointer,
    chains: Chains,
    space: Space,
    f: Field,
) -> None:
    """Write (power, entry) to every eighth float of `out`: the numerators, and then the determinant.

    `recurrence` has a row for each place in the runs. `history` has what multiplies it: an earlier
    coefficient of a numerator, or of the determinant. Both are for one column of B at a time.
    """
    depth, entries, newest = starts[n + right] - starts[0], n * right + 1, space.panel
    history = space.multipliers + -starts[0]
    for side in range(right):
        clear(as_vectors(space.multipliers), padded(depth) >> 3)
        for k in range(length):
            target = out + k * entries * LANES
            value = chains.polynomial[k] if k <= chains.columns else 0.0
            target[n * right * LANES] = value
            for place in range(starts[n + side], starts[n + side + 1]):
                history[place], value = value, history[place]
            multiply_rows(ASSIGN, newest, 0, space.multipliers, 0, 1, recurrence, padded(n), 1, n, depth, f)
            for j in range(n):
                value = target[(j * right + side) * LANES] = newest[j]
                for place in range(starts[j], starts[j + 1]):
                    history[place], value = value, history[place]


@Callback
def solve(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """adj(A)·B and det(A). A lane in which A is singular at every centre is left all zero, and is wrong."""
    n, columns, space = sizes[0], sizes[1], make_space(work + 1, sizes[2], sizes[3])
    length, right, starts, stride = sizes[4], sizes[5], sizes + 6, space.stride
    chains, entries, depth = (
        make_chains(starts[n] - starts[0], space),
        n * right + 1,
        starts[n + right] - starts[0],
    )
    matrix = chains.rest
    recurrence = matrix + (max(n, chains.columns) + 2 * space.block) * stride
    clear(as_vectors(recurrence), depth * padded(n) >> 3)
    clear(out, count * length * entries)
    for g in range(count):
        result, is_shifted = out + g * length * entries, False
        regroup(images + g * size, n * columns)
        for lane in range(LANES):
            if repeat_lane(result, length * entries, images + g * size, n * columns, primes, lane):
                as_floats(work)[lane] = as_floats(work)[lane - 1]
                continue
            f = lane_field(primes, lane)
            for attempt in range(_CENTRES):
                centre = reduce(splat(attempt * _CENTRE_STEP), f)
                as_floats(work)[lane] = number(centre)
                take_lane(matrix, stride, images + g * size, n, columns, lane)
                for i in range(n * (attempt > 0)):
                    _shift_row(matrix + i * stride, n, right, starts, centre, f)
                space.product[0] = splat(1)
                if eliminate(matrix, n, columns, 0, True, space, f) == n:
                    for i in range(n):
                        row, column = matrix + (i * stride + starts[0]), recurrence + space.chosen[i]
                        for k in range(depth):
                            column[k * padded(n)] = -row[k] if k < chains.columns else row[k]
                    _expand_determinant(n, starts, chains, space, f)
                    _lift(as_floats(result) + lane, length, n, right, starts, recurrence, chains, space, f)
                    is_shifted |= attempt > 0
                    break
        if is_shifted:
            _shift_outputs(result, length, entries, -work[0], field(load(primes), primes))
