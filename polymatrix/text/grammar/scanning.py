"""The terms of many plain sums, found in one pass of numpy over their bytes.

A term is signs, a coefficient that may stand in brackets, and a rest such as `*x^2*y`. Coefficients are read
eight digits at a time. The rests are few, so they are only told apart here, and `bulk` parses each once.
Whatever does not fit that shape is left to the parser: nothing is refused here.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import LIMB_BITS, Limbs
from polymatrix.storage.packed import Indices

Words = NDArray[np.uint64]

_WORD = 8
_MOST_BLANKS = 24
_MOST_DIGIT_WORDS = 64
_MOST_REST_WORDS = 8
_SLOT_BITS = 14
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(_WORD + 1)], np.uint64)
_POWERS_OF_TEN = 10 ** np.arange(_WORD + 1, dtype=np.int64)
_PLUS, _COMMA, _MINUS, _BLANK, _OPENING, _CLOSING = b"+,- ()"


class Scan(NamedTuple):
    """For each term: its entry, its coefficient, and the place of its rest among `rests`.

    A rest has "1" in front if its term has a coefficient. `unread` marks entries whose terms mean nothing.
    """

    entries: Indices
    coefficients: Limbs
    places: Indices
    rests: list[bytes]
    unread: NDArray[np.bool_]


def _in_each_byte(byte: int) -> np.uint64:
    return np.uint64(byte * 0x0101010101010101)


def _leading_digits(words: Words) -> tuple[Indices, Indices]:
    """How many digits each word begins with, and their value.

    The digits are merged in pairs, fours and eights, as in Lemire, "Number parsing at a gigabyte per second".
    """
    digits = words ^ _in_each_byte(ord("0"))
    # A byte gets its high bit unless it is below 10. A carry only spoils the bytes after such a one.
    marks = ((digits + _in_each_byte(0x76)) | digits) & _in_each_byte(0x80)
    bits = np.bitwise_count((marks - np.uint64(1)) & ~marks) & np.uint8(0x78)
    digits <<= (np.uint8(64) - bits).astype(np.uint64)
    digits = (digits * np.uint64(10 << 8 | 1)) >> np.uint64(8) & np.uint64(0x00FF00FF00FF00FF)
    digits = (digits * np.uint64(100 << 16 | 1)) >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF)
    digits = (digits * np.uint64(10_000 << 32 | 1)) >> np.uint64(32)
    return (bits >> np.uint8(3)).astype(np.int64), digits.view(np.int64)


def _coefficients(words: Words, starts: Indices, signs: Indices) -> tuple[Limbs, Indices, NDArray[np.bool_]]:
    """The signed numbers at `starts`, or 1 for none; where they end; and which were too long to finish."""
    counts, values = _leading_digits(words[starts])
    ends, limbs = starts + counts, [np.where(counts, values, 1) * signs]
    for done in range(1, _MOST_DIGIT_WORDS):
        going = np.count_nonzero(counts == _WORD)
        # A few long numbers must not make all the others as wide.
        if not going or (done > 2 and 16 * going < len(starts)):
            break
        counts, values = _leading_digits(words[ends])
        ends += counts
        # Horner's rule in base 2^32. The top limb keeps the sign, and is split once it outgrows 32 bits.
        if np.abs(limbs[-1]).max() >> (LIMB_BITS - 1):
            limbs[-1:] = limbs[-1] & 0xFFFFFFFF, limbs[-1] >> LIMB_BITS
        scale, carry = _POWERS_OF_TEN[counts], values * signs
        for place in range(len(limbs) - 1):
            total = limbs[place] * scale + carry
            limbs[place], carry = total & 0xFFFFFFFF, total >> LIMB_BITS
        limbs[-1] = limbs[-1] * scale + carry
    lower = [limb.astype(np.uint32)[:, None] for limb in limbs[:-1]]
    return np.hstack([*lower, limb_arrays.from_array(limbs[-1])]), ends, counts == _WORD


def _representatives(words: Words, starts: Indices, lengths: Indices, kinds: NDArray[np.bool_]) -> Indices:
    """For each piece of text, a piece with the same bytes and kind. Equal pieces nearly always share one."""
    columns: list[NDArray[Any]] = [(2 * lengths + kinds).view(np.uint64)]
    longest = min(int(lengths.max(initial=0)), _WORD * _MOST_REST_WORDS)
    for offset in range(0, longest, _WORD):
        columns.append(words[starts + offset] & _LOW_BYTES.take(lengths - offset, mode="clip"))
    hashes = np.zeros(len(starts), np.uint64)
    for column in columns:
        hashes = (hashes ^ column ^ (hashes >> np.uint64(29))) * _MIXER
    own, slots = np.arange(len(starts)), (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    holders = np.empty(2**_SLOT_BITS, np.int64)
    holders[slots] = own
    chosen = holders[slots]
    # The hash only proposes. A piece that differs from the holder of its slot stands for itself.
    differs = lengths > longest
    for column in columns:
        differs |= column != column[chosen]
    return np.where(differs, own, chosen)


def _after_blanks(data: NDArray[np.uint8], places: Indices) -> Indices:
    for _ in range(_MOST_BLANKS):
        is_blank = data[places] == _BLANK
        if not is_blank.any():
            break
        places = places + is_blank
    return places


def _counts_up_to(flags: NDArray[np.bool_], kept: Indices) -> Indices:
    """For each kept place, the flags that are set there and since the kept place before."""
    return np.diff(np.cumsum(flags)[kept], prepend=0)


def scan(texts: Sequence[str]) -> Scan:
    """The terms of some texts."""
    joined = ",".join(texts)
    if joined.count(",") >= len(texts):
        joined = ",".join(["?" if "," in text else text for text in texts])
    if "\n" in joined or "\t" in joined:
        joined = joined.replace("\n", " ").replace("\t", " ")
    raw = f",{joined},".encode(errors="replace") + bytes(_WORD * (_MOST_REST_WORDS + 1))
    data = np.frombuffer(raw, np.uint8)
    words = np.ndarray((len(raw) - _WORD + 1,), "<u8", raw, strides=(1,))

    # The text is cut into pieces at each plus, comma and minus, which are neighbours in ASCII.
    cuts = np.flatnonzero(data - np.uint8(_PLUS) <= _MINUS - _PLUS)
    marks, ends = data[cuts], cuts[1:]
    entries = np.cumsum(marks[:-1] == _COMMA) - 1
    starts = _after_blanks(data, cuts[:-1] + 1)
    opens = data[starts] == _OPENING
    starts = starts + opens
    unread = np.zeros(len(texts), bool)

    # An empty piece hands its sign and its bracket on to the next, as in `+ -3` and `+ (-3)`.
    is_empty = starts == ends
    unread[entries[is_empty & (marks[1:] == _COMMA)]] = True
    kept = np.flatnonzero(~is_empty | (marks[1:] == _COMMA))
    signs = 1 - 2 * (_counts_up_to(marks[:-1] == _MINUS, kept) & 1)
    entries, starts, ends = entries[kept], starts[kept], ends[kept]

    coefficients, rests, is_wrong = _coefficients(words, starts, signs)
    has_digits = rests > starts
    if opens.any():
        opened = _counts_up_to(opens, kept)
        closes = (opened == 1) & has_digits & (data[rests] == _CLOSING)
        is_wrong |= opened != closes
        rests += closes
    unread[entries[is_wrong]] = True

    chosen = _representatives(words, rests, ends - rests, has_digits)
    distinct = np.flatnonzero(chosen == np.arange(len(chosen)))
    places = np.empty(len(chosen), np.int64)
    places[distinct] = np.arange(len(distinct))
    spans = zip(has_digits[distinct].tolist(), rests[distinct].tolist(), ends[distinct].tolist())
    found = [b"1" + raw[start:end] if has_one else raw[start:end] for has_one, start, end in spans]
    return Scan(entries, coefficients, places[chosen], found, unread)
