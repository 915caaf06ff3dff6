"""Fractions from their residues modulo several primes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import fmpz, fmpz_mat, fmpz_poly
from numpy.typing import NDArray

# A fraction is believed if it is this many bits shorter than the modulus. It is proven later.
SPARE_BITS = 24
# Euclid's algorithm goes step by step over this many bits, and by halves over more.
_PLAIN_BITS = 200
_GROUP = 48

# An integer a·u + b·v, then u and v.
_Combination = tuple[fmpz, fmpz, fmpz]


def _euclid(a: fmpz, b: fmpz, bits: int) -> tuple[_Combination, _Combination]:
    """For a ≥ b ≥ 0: the first remainder of at most `bits` bits, after the one before it.

    Most quotients are found from the leading bits alone, as in Lehmer's and Schönhage's gcd.
    """
    upper, lower = (a, fmpz(1), fmpz(0)), (b, fmpz(0), fmpz(1))
    while (gap := lower[0].bit_length() - bits) > 0:
        size = upper[0].bit_length()
        if gap > _PLAIN_BITS and size - lower[0].bit_length() < gap // 4:
            shift = max(size - gap - _PLAIN_BITS // 2, 0)
            found = _euclid(upper[0] >> shift, lower[0] >> shift, size - gap // 2 - shift)
            pair = [[u * s + v * t for s, t in zip(upper, lower)] for _, u, v in found]
            lower, upper = sorted((r, u, v) if r >= 0 else (-r, -u, -v) for r, u, v in pair)
            if lower[0].bit_length() <= bits:
                break
        quotient, remainder = divmod(upper[0], lower[0])
        upper, lower = lower, (remainder, upper[1] - quotient * lower[1], upper[2] - quotient * lower[2])
    return upper, lower


def denominator_of(value: fmpz, modulus: fmpz) -> fmpz | None:
    """A short t for which t·value is short too, modulo `modulus`.

    It may share primes with the modulus. Those are primes at which the value is wrong, and they cancel from
    the fraction (Böhm, Decker, Fieker and Pfister, 2015).
    """
    numerator, _, denominator = _euclid(modulus, value % modulus, (modulus.bit_length() - SPARE_BITS) // 2)[1]
    is_short = numerator.bit_length() + denominator.bit_length() <= modulus.bit_length() - SPARE_BITS
    return abs(denominator) if is_short else None


class Remainders:
    """The Chinese remainder theorem: a table for each group of primes, and a tree of the groups' products."""

    def __init__(self, primes: Sequence[int]) -> None:
        groups = [primes[start : start + _GROUP] for start in range(0, len(primes), _GROUP)]
        self._levels = [[fmpz(math.prod(group)) for group in groups]]
        while len(last := self._levels[-1]) > 1:
            self._levels.append([a * b for a, b in zip(last[::2], last[1::2])] + last[len(last) & ~1 :])
        self.modulus: fmpz = self._levels[-1][0]
        # Down the tree: the product of all other primes, modulo each node.
        others = [fmpz(1)]
        for level in reversed(self._levels[:-1]):
            siblings = [*level, fmpz(1)]
            others = [others[k // 2] * siblings[k ^ 1] % node for k, node in enumerate(level)]
        self._tables = []
        for group, product, other in zip(groups, self._levels[0], others):
            cofactors = [(product // prime, prime) for prime in group]
            weights = [c * pow(int((c % p) * (other % p)), -1, p) for c, p in cofactors]
            self._tables.append(fmpz_mat([weights]))

    def combined(self, residues: NDArray[Any]) -> list[fmpz]:
        """Integers with these residues, which have a row for each prime. They are not reduced."""
        # A polynomial serves as a vector, on which FLINT does the arithmetic.
        blocks = (residues[start : start + _GROUP] for start in range(0, len(residues), _GROUP))
        matrices = (fmpz_mat(len(block), block.shape[1], block.reshape(-1).tolist()) for block in blocks)
        parts = [fmpz_poly((table * matrix).entries()) for table, matrix in zip(self._tables, matrices)]
        for level, _ in pairwise(self._levels):
            pairs = range(0, len(parts) - 1, 2)
            joined = [parts[k] * level[k + 1] + parts[k + 1] * level[k] for k in pairs]
            parts = joined + parts[len(parts) & ~1 :]
        values: list[fmpz] = parts[0].coeffs()
        return values + [fmpz(0)] * (residues.shape[1] - len(values))

    def fractions(self, values: list[fmpz], denominator: fmpz) -> tuple[list[fmpz], fmpz] | None:
        """Numerators over a multiple of `denominator`, or None if the primes are too few."""
        modulus, numerators = self.modulus, list[fmpz]()
        half, most = modulus // 2, modulus.bit_length() - SPARE_BITS
        for value in values:
            numerator = (value * denominator + half) % modulus - half
            if numerator.bit_length() + denominator.bit_length() > most:
                factor = denominator_of(numerator, modulus)
                if factor is None:
                    return None
                numerator, denominator = (numerator * factor + half) % modulus - half, denominator * factor
                if numerator.bit_length() + denominator.bit_length() > most:
                    return None
                numerators = [earlier * factor for earlier in numerators]
            numerators.append(numerator)
        return numerators, denominator
