"""Sums of products of sparse polynomials, in one pass and with no product ever written out.

Keys are a hash of the exponents that adds when monomials multiply, so they are spread evenly, and one term
times a polynomial is a stream of terms that is still in order, after one turn round the circle of keys. A sum
is made window by window. Every stream adds its terms within the window into a small table, at a place
proportional to their keys, and the table is read out in order. It is kept in order as in Amble and Knuth's
ordered hash tables (1974).

A cell of the table is a term whose key has the end of the window taken off, and so is negative. An empty cell
is all zeros.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.sparse.words import (
    COUNT,
    KEYS,
    LENGTH,
    RECORD,
    SEGMENTS,
    SIGN,
    STRIDE,
    as_bytes,
    bit_length,
    choose,
    copy_signed,
    high_product,
    inlined,
    keep_loops_plain,
    multiply_add,
    take_lowest_bit,
    take_marks,
    words_at,
)
from polymatrix.kernels.vectors.lanes import Array, Pointer, address

# A term is never further than this from its place. If it would be, the window is made narrower.
SPILL = 64
# A stream is at an address, in a segment, and adds a shift to the keys there.
CURSOR = 3
# What `add_products` returns in place of a key if more than `SPILL` monomials have the same one.
CROWDED = -1
# A window uses this much of the table, or more if a stream would have fewer than so many terms in it.
_USUAL_WORDS, _PAIRS_FOR_A_VISIT = 3 * 2**13, 64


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
def _difference(cell: Pointer, key: int, factor: Pointer, term: Pointer, words: int) -> int:
    """Positive if a cell holds another monomial than this product's: one test, where most would make two."""
    keep_loops_plain()
    difference = cell[0] ^ key
    for k in range(1, words):
        difference |= cell[k] ^ (factor[k] + term[k])
    return int(difference)


@inlined
def _make_room(
    cell: Pointer, marks: Pointer, key: int, factor: Pointer, term: Pointer, words: int, size: int
) -> int:
    """How many cells on from a taken one this product belongs, moving later terms up. -1 if too many."""
    keep_loops_plain()
    at, end = 0, 0
    while marks[end]:
        difference = _difference(cell + end * size, key, factor, term, words)
        if difference == 0:
            return end
        at = choose(cell[end * size] <= key, end + 1, at)
        end += 1
        if end == SPILL:
            return -1
    marks[end] = 1
    for k in range(end * size - 1, at * size - 1, -1):
        cell[k + size], cell[k] = cell[k], 0
    return at


@inlined
def _add_product(
    total: Pointer, limbs: int, magnitude: Pointer, used: int, flip: int, value: Pointer, length: int
) -> None:
    """Add a magnitude of `used` limbs times a value of `length`. If `flip` is -1, subtract it."""
    keep_loops_plain()
    extension = value[length - 1] >> 63
    for i in range(limbs):
        if i == used:
            break
        digit = magnitude[i]
        carry = digit & flip
        for j in range(limbs - i):
            word = (value[j] if j == 0 or j < length else extension) ^ flip
            carry, total[i + j] = multiply_add(digit, word, total[i + j], carry)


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
                        if _difference(cell, key, factor, term, words) > 0:
                            further = _make_room(cell, marks + slot, key, factor, term, words, size)
                            if further < 0:
                                return False
                            cell = cell + further * size
                        cell[0], marks[slot] = key, 1
                        for k in range(1, words):
                            cell[k] = factor[k] + term[k]
                        if limbs == 1:
                            cell[words] += small * term[words]
                        else:
                            _add_product(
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


@inlined
def _collect(
    out: Pointer, table: Pointer, marks: Pointer, cells: int, stop: int, words: int, limbs: int
) -> tuple[int, int, int]:
    """Empty the table. Gives the number of terms written, that of the cells taken, and the terms' bits."""
    keep_loops_plain()
    size, count, taken, height = words + limbs, 0, 0, 0
    for first in range(0, cells, 64):
        bits = take_marks(marks + first)
        while bits:
            place, bits = take_lowest_bit(bits)
            cell, term, nonzero = table + (first + place) * size, out + count * size, 0
            sign, term[0], cell[0] = cell[size - 1] >> 63, cell[0] + stop, 0
            for k in range(1, words):
                term[k], cell[k] = cell[k], 0
            for k in range(limbs):
                limb, cell[words + k] = cell[words + k], 0
                term[words + k] = limb
                nonzero |= limb
                length = choose(limb != sign, 64 * k, 0) + bit_length(limb ^ sign)
                height = choose(length > height, length, height)
            # A term that has cancelled is written too, but not counted.
            count, taken = choose(nonzero != 0, count + 1, count), taken + 1
    return count, taken, height


@helper
def _next_window(
    keys: int, streams: float, pairs: float, ratio: float, size: int, table_words: int
) -> tuple[int, int, int]:
    """How many of the keys to take next, the cells for them, and 2^64 times the cells for each key."""
    # A fuller table has more collisions for each pair, and an emptier one takes more of the cache.
    load = 0.04 + 0.4 / (ratio + 2)
    cells, most = _PAIRS_FOR_A_VISIT * streams / (ratio * load), table_words // size - SPILL - 3.0
    cells = cells if cells > _USUAL_WORDS / size else _USUAL_WORDS / size
    cells = cells if cells < most else most
    cells_per_key = pairs / (ratio * load * KEYS)
    if cells < cells_per_key * keys:
        wanted = int(cells / cells_per_key) + 1
        keys = wanted if wanted < keys else keys
    else:
        cells = cells_per_key * keys
    cells = cells if cells < keys / 4 else keys / 4
    return keys, int(cells) + 2, int(cells / keys * 2.0**64)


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
    products, their number, and limbs that hold the result. Its row of `found` gets where its terms start and
    end, and a bound on their bits. The work begins at the key `start` of the sum `first`. `ratio` is a guess
    at the pairs of terms that fall on one monomial. The scratch starts with `table_words` zeros.

    Returns the sum, the key, the address and the ratio to go on with, when memory or the sums run out.
    """
    keep_loops_plain()
    table, marks = address(scratch), as_bytes(address(scratch) + table_words)
    for index in range(first, len(sums)):
        row, result = address(sums) + 3 * index, address(found) + 4 * index + 1
        products, count, limbs = address(records) + 2 * RECORD * row[0], row[1], row[2]
        size, magnitude, cursors = (
            words + limbs,
            table + (table_words + table_words // 8),
            table + (table_words + 2 * (table_words // 8)),
        )
        streams, pairs = 0.0, 0.0
        for product in range(count):
            streams += products[2 * RECORD * product + LENGTH]
            pairs += (
                float(products[2 * RECORD * product + LENGTH]) * products[(2 * product + 1) * RECORD + LENGTH]
            )
        ratio = ratio if ratio < streams else streams
        result[0], result[1], result[2] = location, location, 0
        lost = True
        while start < high:
            if lost:
                _seek(cursors, products, count, start)
            span, slots, scale = _next_window(high - start, streams, pairs, ratio, size, table_words)
            stop = start + span
            if location + 8 * size * (slots + SPILL + 1) > limit:
                return index, start, location, ratio
            out, work = (
                words_at(location),
                (table + slots * size, marks + slots, scale, stop, cursors, products, count, magnitude),
            )
            if size == 2:
                fitted, made = _scatter(*work, 1, 1), _collect(out, table, marks, slots + SPILL, stop, 1, 1)
            elif size == 3 and words == 2:
                fitted, made = _scatter(*work, 2, 1), _collect(out, table, marks, slots + SPILL, stop, 2, 1)
            elif size == 3:
                fitted, made = _scatter(*work, 1, 2), _collect(out, table, marks, slots + SPILL, stop, 1, 2)
            else:
                fitted, made = (
                    _scatter(*work, words, limbs),
                    _collect(out, table, marks, slots + SPILL, stop, words, limbs),
                )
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
