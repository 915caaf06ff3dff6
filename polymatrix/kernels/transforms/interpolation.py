"""Values to coefficients along one axis, eight lines at a time. The lines may belong to different primes."""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.transforms.newton import SLACK, divide_differences, expand, fill_inverse_factorials
from polymatrix.kernels.transforms.ntt import fill_roots, fill_twiddles, inverse_truncated
from polymatrix.kernels.vectors.field import clear, field, invert, reduce, scale
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Array,
    Pointer,
    address,
    as_floats,
    as_int64,
    as_vectors,
    load,
    load_lanes,
    splat,
    store,
    store_lanes,
)

# The steps to take. Newton's two may be combined.
INVERSE_NTT, DIFFERENCES, EXPANSION = 1, 2, 4
_HEADER = 64


def scratch_vectors(length: int, steps: int) -> int:
    """The vectors of scratch space that lines of this length need."""
    if steps == INVERSE_NTT:
        return _HEADER + SLACK + (3 << (length - 1).bit_length()) // 2 + 1
    return _HEADER + SLACK + 2 * length


@helper
def _move_adjacent(
    line: Pointer, data: Pointer, stride: int, count: int, head: int, following: Pointer, storing: bool
) -> None:
    """Eight neighbouring columns of one line, which is a chain unless `head` is −1."""
    point = max(head, 0)
    for k in range(count):
        if storing:
            store(data + point * stride, line[k])
        else:
            line[k] = load(data + point * stride)
        point = following[point] if head >= 0 else point + 1


@helper
def _move_strided(
    line: Pointer, data: Pointer, starts: Pointer, stride: int, count: int, storing: bool
) -> None:
    done = 0
    while stride == 1 and done + LANES <= count:
        if storing:
            store_lanes(data + done, starts, line + done)
        else:
            load_lanes(data + done, starts, line + done)
        done += LANES
    for k in range(done, count):
        lanes, row = as_floats(line + k), data + k * stride
        for lane in range(LANES):
            if storing:
                row[starts[lane]] = lanes[lane]
            else:
                lanes[lane] = row[starts[lane]]


@helper
def _move_chained(
    line: Pointer,
    data: Pointer,
    starts: Pointer,
    stride: int,
    points: Pointer,
    following: Pointer,
    storing: bool,
) -> None:
    for lane in range(LANES):
        point, lanes, column = points[lane], as_floats(line) + lane, data + starts[lane]
        while point >= 0:
            if storing:
                column[point * stride] = lanes[0]
            else:
                lanes[0] = column[point * stride]
            point, lanes = following[point], lanes + LANES


@raw_kernel
def interpolate(
    values: Array,
    primes: Array,
    roots: Array,
    levels: int,
    steps: int,
    heads: Array,
    lengths: Array,
    following: Array,
    scratch: Array,
) -> None:
    """In place, along axis 2 of `values`, shaped (prime, outer, position, inner) with the last contiguous.

    On a simplex, axis 1 has one place and the lines are chains of positions: each starts at one of `heads`,
    longest first, and goes on through `following` until −1. Otherwise those three arrays are empty.
    """
    data, chained = address(values), len(following) > 0
    lines, inner = len(heads) if chained else values.shape[1], values.shape[3]
    prime_stride, outer_stride = values.strides[0] // values.itemsize, values.strides[1] // values.itemsize
    stride, longest = values.strides[2] // values.itemsize, lengths[0] if chained else values.shape[2]
    padded = longest
    while steps == INVERSE_NTT and padded & (padded - 1):
        padded += padded & -padded
    header = as_vectors(address(scratch))
    starts, points, moduli, root = as_int64(header), as_int64(header + 1), header + 2, header + 3
    line = header + _HEADER
    table = line + (padded + SLACK)

    prime, outer, column, tabled = 0, 0, 0, (-1, -1)
    f, normaliser = field(splat(1), data), splat(1)
    while prime < len(primes):
        adjacent = column + LANES <= inner
        first_prime, last_prime, count, lanes = prime, prime, 0 if chained else longest, LANES
        if adjacent and column + LANES < inner and tabled == (prime, prime):
            # The usual group of a wide result needs nothing but its place.
            starts[0] = prime * prime_stride + column + (0 if chained else outer * outer_stride)
            points[0] = -1
            if chained:
                points[0], count = heads[outer], lengths[outer]
            column, lanes = column + LANES, 0
        for lane in range(lanes):
            if prime < len(primes):
                last_prime = prime
                starts[lane] = prime * prime_stride + column + (0 if chained else outer * outer_stride)
                points[lane] = -1
                if chained:
                    points[lane], count = heads[outer], max(count, lengths[outer])
                column += 1
                if column == inner:
                    column, outer = 0, outer + 1
                    if outer == lines:
                        outer, prime = 0, prime + 1
            else:
                # A lane past the end repeats its neighbour, and stores the same results again.
                starts[lane], points[lane] = starts[lane - 1], points[lane - 1]
            as_floats(moduli)[lane], as_floats(root)[lane] = primes[last_prime], roots[last_prime]
        if tabled != (first_prime, last_prime):
            tabled, f = (first_prime, last_prime), field(moduli[0], data)
            if steps == INVERSE_NTT:
                fill_roots(header + 4, reduce(root[0], f), levels, f)
                fill_twiddles(table, header + 4, padded, f)
                normaliser = invert(reduce(splat(padded), f), f)
            elif steps & DIFFERENCES:
                fill_inverse_factorials(table, longest, f)

        if adjacent:
            _move_adjacent(line, data + starts[0], stride, count, points[0], address(following), False)
        elif chained:
            clear(line, count)
            _move_chained(line, data, starts, stride, points, address(following), False)
        else:
            _move_strided(line, data, starts, stride, count, False)
        if steps == INVERSE_NTT:
            clear(line + count, padded - count)
            inverse_truncated(line, padded, count, table, f)
            scale(line, line, 1, count, normaliser, f)
        if steps & DIFFERENCES:
            divide_differences(line, count, table, f)
        if steps & EXPANSION:
            expand(line, count, f)
        if adjacent:
            _move_adjacent(line, data + starts[0], stride, count, points[0], address(following), True)
        elif chained:
            _move_chained(line, data, starts, stride, points, address(following), True)
        else:
            _move_strided(line, data, starts, stride, count, True)
