"""Choosing the primes of a job: enough that their product exceeds every coefficient of the answer.

They are the largest of their width that are 1 modulo a power of two, so that each has the roots of unity for
a transform of that length. Narrow primes have 24 bits and are faster. Wide ones, of 46 bits, serve
when the narrow ones run out.
"""

from __future__ import annotations

import math
import threading
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

# Tests lower this to meet the zero pivots that large primes make rare.
NARROW_BITS = 24
WIDE_BITS = 46
# One bit for the sign, and a margin that makes the rounded quotient of the CRT right.
SPARE_BITS = 1.01
# The CRT's table grows as the square of the moduli. Beyond this many, a tree joins the parts.
TABLE_MODULI = 768
KEPT_TABLES = 16

Residues = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True, slots=True, eq=False)
class Primes:
    """Primes, each with a root of unity of order 2^levels. They tell apart all integers below 2^bits."""

    values: Residues
    roots: Residues
    levels: int
    bits: float

    def __len__(self) -> int:
        return len(self.values)

    @property
    def wide(self) -> bool:
        return self.values.dtype == np.int64


def crt_table_bytes(count: int, wide: bool) -> float:
    """What `modular.crt` keeps in tables for this many primes, with room to build one more."""
    parts = 1 << ((count - 1) // TABLE_MODULI).bit_length()
    each = -(-count // parts)
    # A float64 for each 16 bits of each cofactor, and twice that for wide primes.
    return (min(parts, KEPT_TABLES) + 1) * each * each * (WIDE_BITS if wide else NARROW_BITS / 2)


def root_of_unity(prime: int, levels: int) -> int:
    """A root of order 2^levels, which divides prime − 1: a power of the least quadratic non-residue."""
    base = next(base for base in range(2, prime) if pow(base, prime // 2, prime) != 1)
    return pow(base, (prime - 1) >> levels, prime)


@dataclass
class _Series:
    """The primes found so far, with the running sum of their logarithms."""

    levels: int
    candidate: int
    primes: list[int] = field(default_factory=list)
    roots: list[int] = field(default_factory=list)
    sums: list[float] = field(default_factory=list)

    def count_for(self, bits: float) -> int | None:
        while not self.sums or self.sums[-1] < bits:
            self.candidate -= 1 << self.levels
            if self.candidate < 3:
                return None
            if fmpz(self.candidate).is_prime():
                root = root_of_unity(self.candidate, self.levels)
                total = (self.sums[-1] if self.sums else 0) + math.log2(self.candidate)
                # A list is the longer one only if an interrupt came between these lines.
                del self.primes[len(self.sums) :], self.roots[len(self.sums) :]
                self.primes.append(self.candidate)
                self.roots.append(root)
                self.sums.append(total)
        return bisect_left(self.sums, bits) + 1


_searching = threading.Lock()


@cache
def _series(width: int, levels: int) -> _Series:
    return _Series(levels, (1 << width) + 1)


def estimate(bits: float, levels: int) -> tuple[int, bool]:
    """About how many primes `choose` gives, and whether they are wide, without looking for them."""
    # The logarithms of the primes below x in one class modulo 2^k add up to about x/2^(k−1).
    wide = bits > 2.0 ** (NARROW_BITS - levels + 1)
    return math.ceil((bits + SPARE_BITS) / ((WIDE_BITS if wide else NARROW_BITS) - 0.05)), wide


def choose(bits: float, levels: int, above: int = 0) -> Primes:
    """Primes beyond `above` for integers below 2^bits in magnitude: narrow ones if there are enough."""
    levels = max(levels, 1)
    with _searching:
        for width, dtype in (NARROW_BITS, "int32"), (WIDE_BITS, "int64"):
            series = _series(width, levels)
            if (count := series.count_for(bits + SPARE_BITS)) and series.primes[count - 1] > above:
                values, roots = np.array(series.primes[:count], dtype), np.array(series.roots[:count], dtype)
                return Primes(values, roots, levels, series.sums[count - 1] - SPARE_BITS)
    raise AssertionError("a job that fits in memory cannot use up the wide primes")
