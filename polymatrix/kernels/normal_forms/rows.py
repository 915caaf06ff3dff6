"""The two row reductions of `normal_forms.rows.Rows`, modulo a prime below 2^63.

The coefficients of all entries lie in one pool, each entry's lowest first, and `entries[i, j]` is its start,
length and room. Room beyond the length holds zeros. An entry that outgrows its room moves to the pool's end.

A kernel returns False when the pool is full or its share of work is done. The matrix is then whole, and the
same call goes on from there. `meter` holds the pool's used and total size, and the work that is left.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, kernel
from polymatrix.kernels.normal_forms.residues import Prime, invert, multiply, prepare, subtract_multiple
from polymatrix.kernels.vectors.lanes import Array, Pointer, address

START, LENGTH, ROOM, FIELDS = 0, 1, 2, 3
USED, SIZE, WORK, WANTED = 0, 1, 2, 3
# Passing an entry takes as long as this many coefficients.
ENTRY_WORK = 8


@helper
def _make_room(pool: Pointer, meter: Pointer, entry: Pointer, length: int) -> bool:
    start, room = meter[USED], length + length // 2 + 2
    if start + room > meter[SIZE]:
        meter[WANTED] = room
        return False
    for k in range(entry[LENGTH]):
        pool[start + k] = pool[entry[START] + k]
    entry[START], entry[ROOM], meter[USED] = start, room, start + room
    return True


@helper
def _subtract(
    pool: Pointer, meter: Pointer, target: Pointer, source: Pointer, width: int, shift: int, factor: int,
    prime: Prime,
) -> bool:  # fmt: skip
    """Row target −= factor·x^shift·source, wholly or not at all."""
    if meter[WORK] < 0:
        return False
    for at in range(0, FIELDS * width, FIELDS):
        count = source[at + LENGTH]
        if count and count + shift > target[at + ROOM]:  # noqa: SIM102
            if not _make_room(pool, meter, target + at, count + shift):
                return False
    prepared, work = prepare(factor, prime), ENTRY_WORK * width
    for at in range(0, FIELDS * width, FIELDS):
        count = source[at + LENGTH]
        if count:
            values = pool + target[at + START]
            subtract_multiple(values + shift, pool + source[at + START], count, factor, prepared, prime)
            length = max(target[at + LENGTH], count + shift)
            while length and not values[length - 1]:
                length -= 1
            target[at + LENGTH] = length
            work += count
    meter[WORK] -= work
    return True


@helper
def _leading(pool: Pointer, row: Pointer, column: int) -> int:
    value: int = pool[row[FIELDS * column + START] + row[FIELDS * column + LENGTH] - 1]
    return value


@helper
def _pivot(row: Pointer, start: int, stop: int) -> tuple[int, int]:
    """The last of the longest entries in these columns, and its length. The column is −1 if all are zero."""
    pivot, longest = -1, 0
    for column in range(stop - 1, start - 1, -1):
        if row[FIELDS * column + LENGTH] > longest:
            pivot, longest = column, row[FIELDS * column + LENGTH]
    return pivot, longest


@kernel
def separate(
    pool_array: Array, meter_array: Array, entries: Array, rows: Array, start: int, stop: int, state: Array,
    prime: Prime,
) -> bool:  # fmt: skip
    """`state` has four rows, each as long as `rows` and as `stop`. The first one gets the pivots."""
    pool, meter, matrix, width = address(pool_array), address(meter_array), address(entries), entries.shape[1]
    pivots, size, count, stride = address(state), state.shape[1], len(rows), FIELDS * width
    lengths, inverses, owners = pivots + size, pivots + 2 * size, pivots + 3 * size
    for k in range(count):
        pivots[k], lengths[k] = _pivot(matrix + stride * rows[k], start, stop)
        inverses[k] = 0
    while True:
        for column in range(start, stop):
            owners[column] = -1
        top = 0
        for k in range(count):
            if lengths[k]:
                owner = owners[pivots[k]]
                if owner >= 0:
                    top = max(top, lengths[k], lengths[owner])
                if owner < 0 or lengths[k] < lengths[owner]:
                    owners[pivots[k]] = k
        if not top:
            return True
        for k in range(count):
            while lengths[k] == top and owners[pivots[k]] != k:
                column = pivots[k]
                owner = owners[column]
                if owner < 0 or lengths[owner] > top:
                    owners[column] = k
                    break
                target, source = matrix + stride * rows[k], matrix + stride * rows[owner]
                if not inverses[owner]:
                    inverses[owner] = invert(_leading(pool, source, column), prime[0])
                factor = multiply(_leading(pool, target, column), inverses[owner], prime)
                if not _subtract(pool, meter, target, source, width, top - lengths[owner], factor, prime):
                    return False
                pivots[k], lengths[k] = _pivot(target, start, stop)
                inverses[k] = 0


@kernel
def normalise(
    pool_array: Array, meter_array: Array, entries: Array, rows: Array, pivots: Array, prime: Prime
) -> bool:
    pool, meter, matrix, width = address(pool_array), address(meter_array), address(entries), entries.shape[1]
    stride = FIELDS * width
    for k in range(len(rows)):
        target = matrix + stride * rows[k]
        # Clearing a term adds only terms that exceed their pivots by less, so each is cleared once.
        level = 2**62
        while level >= 0:
            next_level = -1
            for j in range(min(k, len(pivots))):
                source, at = matrix + stride * rows[j], FIELDS * pivots[j] + LENGTH
                if target[at] - source[at] == level:
                    factor = _leading(pool, target, pivots[j])
                    if not _subtract(pool, meter, target, source, width, level, factor, prime):
                        return False
            for j in range(min(k, len(pivots))):
                at = FIELDS * pivots[j] + LENGTH
                next_level = max(next_level, target[at] - matrix[stride * rows[j] + at])
            level = next_level
        if k < len(pivots) and _leading(pool, target, pivots[k]) != 1:
            factor = prime[0] + 1 - invert(_leading(pool, target, pivots[k]), prime[0])
            if not _subtract(pool, meter, target, target, width, 0, factor, prime):
                return False
    return True
