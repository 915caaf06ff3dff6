"""The small table in which the terms of one window of keys are added up.

A term's place is proportional to its key, and terms that meet are kept in order, as in Amble and Knuth's
ordered hash tables (1974), so the table is read out sorted. A cell is a term whose key has the end of the
window taken off, and so is negative. An empty cell is all zeros. A byte for each cell marks those that are
taken, so that the table can be sparse, with few collisions, and still be quick to read.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.sparse.words import (
    KEYS,
    bit_length,
    choose,
    inlined,
    keep_loops_plain,
    multiply_add,
    take_lowest_bit,
    take_marks,
)
from polymatrix.kernels.vectors.lanes import Pointer

# A term is never further than this from its place. If it would be, the window is made narrower.
SPILL = 64
# A window uses this much of the table, or more if a stream would have fewer than so many terms in it.
_USUAL_WORDS, _PAIRS_FOR_A_VISIT = 3 * 2**13, 64
# If the table is too small for that, it is filled up to this share.
_MOST_LOAD = 0.18


@helper
def next_window(
    keys: int, streams: float, pairs: float, ratio: float, size: int, table_words: int
) -> tuple[int, int, int]:
    """How many of the keys to take next, the cells for them, and 2^64 times the cells for each key."""
    # A fuller table has more collisions for each pair, and an emptier one takes more of the cache.
    load = 0.04 + 0.4 / (ratio + 2)
    cells, most = _PAIRS_FOR_A_VISIT * streams / (ratio * load), table_words // size - SPILL - 3.0
    cells = cells if cells > _USUAL_WORDS / size else _USUAL_WORDS / size
    if cells > most:
        load, cells = load * cells / most, most
        load = load if load < _MOST_LOAD else _MOST_LOAD
    cells_per_key = pairs / (ratio * load * KEYS)
    if cells < cells_per_key * keys:
        wanted = int(cells / cells_per_key) + 1
        keys = wanted if wanted < keys else keys
    else:
        cells = cells_per_key * keys
    cells = cells if cells < keys / 4 else keys / 4
    return keys, int(cells) + 2, int(cells / keys * 2.0**64)


@inlined
def mismatch(cell: Pointer, key: int, factor: Pointer, term: Pointer, words: int) -> int:
    """Positive if a cell holds another monomial than this product's: one test, where most would make two."""
    keep_loops_plain()
    difference = cell[0] ^ key
    for k in range(1, words):
        difference |= cell[k] ^ (factor[k] + term[k])
    return int(difference)


@inlined
def make_room(
    cell: Pointer, marks: Pointer, key: int, factor: Pointer, term: Pointer, words: int, size: int
) -> int:
    """How many cells on from a taken one this product belongs, moving later terms up. -1 if too many."""
    keep_loops_plain()
    at, end = 0, 0
    while marks[end]:
        difference = mismatch(cell + end * size, key, factor, term, words)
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
def add_product(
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
def collect(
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
