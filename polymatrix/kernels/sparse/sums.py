"""Sums of products of sparse polynomials, in one pass and with no product ever written out.

Keys are a hash of the exponents that adds when monomials multiply, so they are spread evenly, and one term
times a polynomial is a stream of terms that is still in order, after one turn round the circle of keys. A sum
is made window by window. Every stream adds its terms within the window into a small table, at a place
proportional to their keys, and the table is read out in order.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.sparse.table import SPILL, add_product, collect, make_room, mismatch, next_window
from polymatrix.kernels.sparse.words import (
    COUNT,
    KEYS,
    LENGTH,
    RECORD,
    SEGMENTS,
    SIGN,
    STRIDE,
    as_bytes,
    choose,
    copy_signed,
    high_product,
    inlined,
    keep_loops_plain,
    words_at,
)
from polymatrix.kernels.vectors.lanes import Array, Pointer, address

# A stream is at an address, in a segment, and adds a shift to the keys there.
CURSOR = 3
# What `add_products` returns in place of a key if more than `SPILL` monomials have the same one.
CROWDED = -1


def scratch_words(table_words: int, streams: int) -> int:
    """The table, a byte for each of its cells, the magnitude of one coefficient, and the cursors."""
    return table_words + 2 * (table_words // 8) + CURSOR * streams


@helper
def _seek(cursors: Pointer, products: Pointer, count: int, start: int) -> None:
    """Set every stream at its first term with a key from `start` on."""
    keep_loops_plain()
    for product in range(count):
        short, long = products + 2 * RECORD * product, products + (2 * product + 1) * RECORD
        pieces, segments, step = words_at(short[SEGMENTS]), words_at(long[SEGMENTS]), 8 * long[STRIDE]
        for piece in range(short[COUNT]):
            term = pieces[2 * piece]
            while term < pieces[2 * piece + 1]:
                shift = words_at(term)[0]
                shift -= KEYS if shift > start else 0
                wanted, segment, left = start - shift, 0, long[COUNT]
                while left > 1:
                    half = left >> 1
                    segment += half if words_at(segments[2 * (segment + half)])[0] < wanted else 0
                    left -= half
                at = segments[2 * segment]
                left = (segments[2 * segment + 1] - at) // step
                while left > 1:
                    half = left >> 1
                    at = choose(words_at(at + half * step)[0] < wanted, at + half * step, at)
                    left -= half
                cursors[0] = at + step if words_at(at)[0] < wanted else at
                cursors[1], cursors[2] = segment, shift
                cursors = cursors + CURSOR
                term += 8 * short[STRIDE]


@inlined
def _scatter(
    table: Pointer,
    marks: Pointer,
    scale: int,
    stop: int,
    cursors: Pointer,
    products: Pointer,
    count: int,
    magnitude: Pointer,
    words: int,
    limbs: int,
) -> bool:
    """Add all streams up to the key `stop` into the cells that end at `table`. False if they do not fit."""
    keep_loops_plain()
    size = words + limbs
    for product in range(count):
        short, long = products + 2 * RECORD * product, products + (2 * product + 1) * RECORD
        pieces, segments, last = words_at(short[SEGMENTS]), words_at(long[SEGMENTS]), long[COUNT] - 1
        sign, stride, short_stride = short[SIGN] * long[SIGN], long[STRIDE], short[STRIDE]
        for piece in range(short[COUNT]):
            place, limit = pieces[2 * piece], pieces[2 * piece + 1]
            while place < limit:
                factor = words_at(place)
                small, used, flip = factor[words] * sign, short_stride - words, 0
                if limbs > 1:
                    flip = factor[short_stride - 1] >> 63
                    copy_signed(magnitude, used, factor + words, used, flip)
                    flip ^= sign >> 63
                    while used > 1 and magnitude[used - 1] == 0:
                        used -= 1
                at, segment, shift = cursors[0], cursors[1], cursors[2] - stop
                while True:
                    end = segments[2 * segment + 1]
                    while at < end:
                        term = words_at(at)
                        key = term[0] + shift
                        if key >= 0:
                            break
                        slot = high_product(key, scale)
                        cell = table + slot * size
                        if mismatch(cell, key, factor, term, words) > 0:
                            further = make_room(cell, marks + slot, key, factor, term, words, size)
                            if further < 0:
                                return False
                            cell = cell + further * size
                        cell[0], marks[slot] = key, 1
                        for k in range(1, words):
                            cell[k] = factor[k] + term[k]
                        if limbs == 1:
                            cell[words] += small * term[words]
                        else:
                            add_product(
                                cell + words, limbs, magnitude, used, flip, term + words, stride - words
                            )
                        at += 8 * stride
                    if at < end or (segment == last and shift + stop >= 0):
                        break
                    segment += 1
                    if segment > last:
                        segment, shift = 0, shift + KEYS
                    at = segments[2 * segment]
                cursors[0], cursors[1], cursors[2] = at, segment, shift + stop
                cursors = cursors + CURSOR
                place += 8 * short_stride
    return True


@raw_kernel
def add_products(
    found: Array,
    records: Array,
    sums: Array,
    first: int,
    start: int,
    low: int,
    high: int,
    words: int,
    location: int,
    limit: int,
    scratch: Array,
    table_words: int,
    ratio: float,
) -> tuple[int, int, int, float]:
    """Write the terms with keys from `low` up to `high` of each sum, between two addresses.

    `records` has the shorter and the longer factor of each product. A row of `sums` has the first of its
    products, their number, and limbs that hold the result. The last three of its four words in `found` get
    where its terms start and end, and a bound on their bits. The work begins at the key `start` of the sum
    `first`. `ratio` is a guess at the pairs of terms that fall on one monomial. The scratch has
    `scratch_words`, of which the table and its marks are zeros.

    Returns the sum, the key, the address and the ratio to go on with, when memory or the sums run out.
    """
    keep_loops_plain()
    table, marks = address(scratch), as_bytes(address(scratch) + table_words)
    magnitude = table + (table_words + table_words // 8)
    cursors = magnitude + table_words // 8
    for index in range(first, len(sums)):
        row, result = address(sums) + 3 * index, address(found) + 4 * index + 1
        products, count, limbs = address(records) + 2 * RECORD * row[0], row[1], row[2]
        size, streams, pairs = words + limbs, 0.0, 0.0
        for product in range(count):
            short = products + 2 * RECORD * product
            streams += short[LENGTH]
            pairs += float(short[LENGTH]) * short[RECORD + LENGTH]
        ratio = ratio if ratio < streams else streams
        result[0], result[1], result[2] = location, location, 0
        lost = True
        while start < high:
            if lost:
                _seek(cursors, products, count, start)
            span, slots, scale = next_window(high - start, streams, pairs, ratio, size, table_words)
            stop = start + span
            if location + 8 * size * (slots + SPILL + 1) > limit:
                return index, start, location, ratio
            adding = table + slots * size, marks + slots, scale, stop, cursors, products, count, magnitude
            reading = words_at(location), table, marks, slots + SPILL, stop
            # Each call is compiled for its own constants: the three usual shapes of a term, and then any.
            if size == 2:
                fitted, made = _scatter(*adding, 1, 1), collect(*reading, 1, 1)
            elif size == 3 and words == 2:
                fitted, made = _scatter(*adding, 2, 1), collect(*reading, 2, 1)
            elif size == 3:
                fitted, made = _scatter(*adding, 1, 2), collect(*reading, 1, 2)
            else:
                fitted, made = _scatter(*adding, words, limbs), collect(*reading, words, limbs)
            written, taken, height = made
            lost = not fitted
            if lost and span == 1:
                return index, CROWDED, location, ratio
            if lost:
                ratio /= 3
                continue
            seen = (pairs * span / KEYS + 8) / (taken + 8)
            ratio = seen if seen < 4 * ratio + 1 else 4 * ratio + 1
            location, start = location + 8 * size * written, stop
            result[1], result[2] = location, height if height > result[2] else result[2]
        start = low
    return len(sums), low, location, ratio
