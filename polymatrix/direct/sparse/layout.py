"""How the exponents of a monomial are packed into words, and how the first word is hashed into a key.

Packing and hashing are both linear, so the words of a product are the sums of the words of its factors. A
field that overflows on the way only carries into its neighbour. So it is enough that a job's *result* fits.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polymatrix.kernels.sparse.ordering import GROUP
from polymatrix.kernels.sparse.words import KEY_BITS, KEYS

Words = NDArray[np.int64]

# The high bits of a word reach only the high bits of a key. If later words used theirs, many monomials could
# share a key. The spare bits also take the carries of exponents that overflow on the way.
LATER_WORD_BITS = 46
# The golden ratio spreads consecutive exponents most evenly (Knuth's multiplicative hashing).
_GOLDEN = 0x9E3779B97F4A7C15 >> (64 - KEY_BITS) | 1
# Fields of this many bits in all are unpacked by one look-up.
_TABLE_BITS = 12
_ROWS_AT_ONCE = 2**14


class Layout:
    """The packing of monomials whose exponents are at most `degrees`, each below 2^LATER_WORD_BITS.

    Earlier variables get earlier words and higher bits, so words compare as monomials do.
    """

    def __init__(self, degrees: Sequence[int]) -> None:
        self.nvars = len(degrees)
        self.dtype = np.min_scalar_type(-max(degrees, default=0) - 1)
        # For each variable: its word, its shift and its bits.
        self._fields: list[tuple[int, int, int]] = []
        word, used = 0, [0]
        for degree in degrees:
            bits = degree.bit_length()
            if used[word] + bits > (LATER_WORD_BITS if word else KEY_BITS):
                word += 1
                used.append(0)
            used[word] += bits
            self._fields.append((word, used[word], bits))
        self._fields = [(word, used[word] - end, bits) for word, end, bits in self._fields]
        self.words = len(used)
        generator = random.Random(0)
        self._hash = [_GOLDEN, *(generator.getrandbits(KEY_BITS) | 1 for _ in used[1:])]
        inverse = pow(_GOLDEN, -1, KEYS)
        # The first word of exponents is the sum of a term's words times these, modulo `KEYS`.
        self.weights: Words = np.array([inverse, *(-inverse * c % KEYS for c in self._hash[1:])], np.int64)

    def pack(self, exponents: NDArray[Any]) -> Words:
        """The words of each row of exponents, with the key first."""
        places = np.zeros((self.nvars, self.words), np.int64)
        for axis, (word, shift, _) in enumerate(self._fields):
            places[axis, word] = 1 << shift
        words = np.empty((len(exponents), self.words), np.int64)
        for start in range(0, len(words), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            words[rows] = exponents[rows].astype(np.int64) @ places
        words[:, 0] = words @ np.array(self._hash, np.int64) & (KEYS - 1)
        return words

    def first_words(self, terms: Words) -> Words:
        """The first word of exponents of each term, in place of its key."""
        return terms[:, : self.words] @ self.weights & (KEYS - 1)

    def _groups(self) -> Iterator[range]:
        """Runs of variables that lie in one word, have few bits in all, and unpack to 1, 2, 4 or 8 bytes."""
        start = 0
        while start < self.nvars:
            count = 8 // self.dtype.itemsize
            while count > 1 and not self._is_small(self._fields[start : start + count], count):
                count //= 2
            yield range(start, start + count)
            start += count

    @staticmethod
    def _is_small(fields: list[tuple[int, int, int]], count: int) -> bool:
        in_one_word = len(fields) == count and fields[0][0] == fields[-1][0]
        return in_one_word and sum(bits for _, _, bits in fields) <= _TABLE_BITS

    @cached_property
    def unpacking(self) -> tuple[Words, Words]:
        """The groups and the tables that `ordering.write` takes."""
        rows, tables, size = [], [np.zeros(0, np.int64)], self.dtype.itemsize
        starts: dict[tuple[int, ...], int] = {}
        for group in self._groups():
            word, shift, _ = self._fields[group[-1]]
            widths = tuple(self._fields[axis][2] for axis in group)
            if len(group) > 1 and widths not in starts:
                starts[widths] = sum(map(len, tables))
                table = np.zeros(1, np.int64)
                for place, bits in enumerate(widths):
                    table = np.add.outer(table, np.arange(1 << bits) << 8 * size * place).reshape(-1)
                tables.append(table)
            rows.append(
                (
                    word,
                    shift,
                    (1 << sum(widths)) - 1,
                    starts.get(widths, -1),
                    group[0] * size,
                    len(group) * size,
                )
            )
        return np.array(rows, np.int64).reshape(-1, GROUP), np.concatenate(tables)
