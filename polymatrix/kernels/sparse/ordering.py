"""From the order of keys back to the lexicographic order, and from packed exponents to one for each variable.

A long polynomial is first dealt into buckets between sampled monomials, as in a sample sort. The terms of a
bucket are gathered into columns, sorted within the cache, and written out. numpy does the sorting, which is
fastest on plain words, so each word is a long digit of a monomial above its term's place. The lowest digit
goes first.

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
# The rows of a scratch: the words to sort, the order so far, the entries, the exponents and then the limbs.
DIGITS, _ORDER, _COLUMNS = 0, 1, 2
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


@raw_kernel
def next_digits(scratch: Array, varying: Array, is_first: bool) -> bool:
    """Take the order from the sorted digits, and write the next ones from bits that still vary, if any."""
    keep_loops_plain()
    count = scratch.shape[1]
    digits, order = address(scratch), address(scratch) + _ORDER * count
    used = places = bit_length(count)
    for place in range(count):
        digits[place] = place if is_first else order[digits[place] & ((1 << places) - 1)]
    for place in range(count):
        order[place], digits[place] = digits[place], place
    for back in range(len(varying)):
        k = len(varying) - 1 - back
        bits, column = address(varying)[k], address(scratch) + (_COLUMNS + k) * count
        if bits and used < 63:
            shift = take_lowest_bit(bits)[0]
            width = bit_length(bits) - shift
            width = width if used + width < 63 else 63 - used
            mask = (1 << width) - 1
            for place in range(count):
                digits[place] |= (~column[order[place]] >> shift & mask) << used
            address(varying)[k], used = bits & ~(mask << shift), used + width
    return bool(used > places)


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
