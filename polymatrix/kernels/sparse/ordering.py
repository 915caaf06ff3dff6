"""From the order of keys back to the lexicographic order, and from packed exponents to one for each variable.

A long polynomial is first dealt into buckets between sampled monomials, as in a sample sort. The terms of a
bucket are gathered into columns, sorted within the cache, and written out. They are sorted by counting, on
the bits that vary within the bucket, from the lowest up. As many of those as fit are put in a word above the
term's place, so that a pass moves one word for each term. numpy's sort is no quicker with AVX2, and several
times slower with the AVX-512 of some AMD processors.

The scratch of a bucket is an array of `rows_for` rows, with one word for each term.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import raw_kernel
from polymatrix.kernels.sparse.words import (
    KEYS,
    bit_length,
    choose,
    copy_bytes,
    copy_signed,
    inlined,
    keep_loops_plain,
    multiply_add,
    store_bytes,
    take_lowest_bit,
    words_at,
)
from polymatrix.kernels.vectors.lanes import Array, Pointer, address, as_int32

# A run of terms: the address of the first, their number, the words of one, their sign, and their entry.
RUN = 5
# Some variables that are unpacked together: their word, their shift and mask in it, where their table starts
# (-1 for one variable that needs none), and their first byte and number of bytes in a row of exponents.
GROUP = 6
# The rows of a scratch: two of words to sort, the order so far, the entries, the exponents and the limbs.
_ORDER, _COLUMNS = 2, 3
# The most bits that one pass sorts on. Its counts then stay in the first cache.
PASS_BITS = 11
BLOCK = 128


def rows_for(words: int, halves: int) -> int:
    """The rows of a scratch, for so many words of exponents and 32-bit limbs."""
    return _COLUMNS + 1 + words + (halves + 1) // 2


@inlined
def _first_word(term: Pointer, weights: Pointer, words: int) -> int:
    """The exponents that a key stands for. `weights` undo the hash."""
    keep_loops_plain()
    total = multiply_add(term[0], weights[0], 0, 0)[1]
    for k in range(1, words):
        total = multiply_add(term[k], weights[k], total, 0)[1]
    return int(total & (KEYS - 1))


@raw_kernel
def deal(target: int, ends: Array, run: Array, weights: Array, splitters: Array, scratch: Array) -> None:
    """Copy the terms of a run to an address, bucket by bucket, and count up to the end of each bucket.

    `splitters` descend, and are one fewer than a power of two. `ends` starts as zeros. The scratch has two
    words for each term.
    """
    keep_loops_plain()
    terms, count, stride, counts = words_at(address(run)[0]), address(run)[1], address(run)[2], address(ends)
    words, buckets, step = address(scratch), address(scratch) + count, len(ends) >> 1
    for term in range(count):
        words[term], buckets[term] = _first_word(terms + term * stride, address(weights), len(weights)), 0
    # All searches take each step together, so that none waits for its own last comparison.
    while step:
        bounds = address(splitters) + (step - 1)
        for term in range(count):
            bucket = buckets[term]
            buckets[term] = choose(words[term] < bounds[bucket], bucket + step, bucket)
        step >>= 1
    for term in range(count):
        counts[buckets[term]] += 1
    total = 0
    for bucket in range(len(ends)):
        total, counts[bucket] = total + counts[bucket], total
    for term in range(count):
        place = counts[buckets[term]]
        counts[buckets[term]] = place + 1
        source, copy = terms + term * stride, words_at(target) + place * stride
        copy[0], copy[1] = source[0], source[1]
        for k in range(2, stride):
            copy[k] = source[k]


@raw_kernel
def gather(scratch: Array, varying: Array, runs: Array, weights: Array) -> None:
    """Copy the terms of the runs into a scratch, and note which bits vary in the entries and in each word."""
    keep_loops_plain()
    count, words, done = scratch.shape[1], len(weights), 0
    limbs, columns = len(scratch) - _COLUMNS - 1 - words, address(scratch) + _COLUMNS * count
    values = columns + (words + 1) * count
    for index in range(len(runs)):
        run = address(runs) + RUN * index
        terms, stride, flip, entry = words_at(run[0]), run[2], run[3] >> 63, ~run[4]
        for place in range(run[1]):
            term = terms + place * stride
            columns[done], columns[count + done] = entry, _first_word(term, address(weights), words)
            for k in range(1, words):
                columns[(k + 1) * count + done] = term[k]
            if limbs == 1:
                values[done] = (term[words] ^ flip) - flip
            else:
                copy_signed(values + done * limbs, limbs, term + words, stride - words, flip)
            done += 1
    for k in range(words + 1):
        column, bits = columns + k * count, 0
        for term in range(count):
            bits |= column[term] ^ column[0]
        address(varying)[k] = bits


@inlined
def _sort_on_bits(
    source: Pointer, target: Pointer, count: int, shift: int, width: int, counts: Pointer
) -> None:
    """Copy words in the order of some of their bits, keeping the order of those that agree in them."""
    mask, total = (1 << width) - 1, 0
    for digit in range(mask + 1):
        counts[digit] = 0
    for place in range(count):
        counts[source[place] >> shift & mask] += 1
    for digit in range(mask + 1):
        total, counts[digit] = total + counts[digit], total
    for place in range(count):
        word = source[place]
        at = counts[word >> shift & mask]
        target[at], counts[word >> shift & mask] = word, at + 1


@inlined
def _pack_bits(
    words: Pointer, order: Pointer, columns: Pointer, count: int, varying: Pointer, last: int
) -> int:
    """Fill words with their places and, above those, the lowest bits that still vary. Gives the bits used."""
    used = bit_length(count)
    for place in range(count):
        words[place] = place
    for k in range(last, -1, -1):
        bits, column = varying[k], columns + k * count
        if bits and used < 63:
            shift = take_lowest_bit(bits)[0]
            width = bit_length(bits) - shift
            width = width if used + width < 63 else 63 - used
            mask = (1 << width) - 1
            for place in range(count):
                words[place] |= (~column[order[place]] >> shift & mask) << used
            varying[k], used = bits & ~(mask << shift), used + width
    return int(used)


@raw_kernel
def sort(scratch: Array, varying: Array, counts: Array) -> None:
    """Find the order of the terms in a scratch. `varying` is used up, and `counts` has 2^PASS_BITS words."""
    keep_loops_plain()
    count, words = scratch.shape[1], address(scratch)
    spare, order, columns = words + count, words + _ORDER * count, words + _COLUMNS * count
    places = bit_length(count)
    most = places if places < PASS_BITS else PASS_BITS
    for place in range(count):
        order[place] = place
    while True:
        used = _pack_bits(words, order, columns, count, address(varying), len(varying) - 1)
        if used == places:
            return
        shift = places
        for passes in range((used - places + most - 1) // most, 0, -1):
            width = (used - shift) // passes
            _sort_on_bits(words, spare, count, shift, width, address(counts))
            words, spare, shift = spare, words, shift + width
        for place in range(count):
            spare[place] = order[words[place] & ((1 << places) - 1)]
        for place in range(count):
            order[place] = spare[place]


@raw_kernel
def write(
    exponents: Array, coefficients: Array, scratch: Array, groups: Array, tables: Array, rows: Array
) -> None:
    """Fill rows of bytes of `exponents`, and of 32-bit `coefficients`, with the sorted terms of a scratch.

    `rows` is room for `BLOCK` rows, which are put together within the cache and then copied.
    """
    count, row_bytes, halves = len(exponents), exponents.shape[1], coefficients.shape[1]
    limbs, order, out = (halves + 1) >> 1, address(scratch) + _ORDER * count, address(coefficients)
    values = as_int32(address(scratch) + (len(scratch) - limbs) * count)
    for k in range(halves):
        for place in range(count):
            out[place * halves + k] = values[2 * limbs * order[place] + k]
    for first in range(0, count, BLOCK):
        length, block, loaded = BLOCK if first + BLOCK < count else count - first, address(scratch), -1
        for index in range(len(groups)):
            group = address(groups) + GROUP * index
            if group[0] != loaded:
                loaded = group[0]
                column = address(scratch) + (_COLUMNS + 1 + loaded) * count
                for place in range(length):
                    block[place] = column[order[first + place]]
            shift, mask, start, size = group[1], group[2], group[3], group[5]
            row = address(rows) + group[4]
            if start < 0:
                for place in range(length):
                    store_bytes(row + place * row_bytes, block[place] >> shift & mask, size)
            else:
                table = address(tables) + start
                for place in range(length):
                    store_bytes(row + place * row_bytes, table[block[place] >> shift & mask], size)
        copy_bytes(address(exponents) + first * row_bytes, address(rows), length * row_bytes)
