"""The fields of `kernels.words`, with their tables and their points: GF(p) in a word, or a small GF(p^k)."""

from __future__ import annotations

import random
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpz, fq_default_ctx
from numpy.typing import NDArray

from polymatrix.storage.packed import Indices

# Beyond this many elements, the tables of an extension take longer to build than most jobs.
LARGEST_EXTENSION = 2**22
_RADIX = 2**128


def extension_degree(prime: int, size: int) -> int:
    """The least k for which GF(p^k) has so many elements."""
    degree = 1
    while prime**degree < size:
        degree += 1
    return degree


@lru_cache(maxsize=16)
def flint_field(prime: int, degree: int) -> Any:
    """FLINT's GF(p^k). It makes an element from a list of coordinates."""
    return fq_default_ctx(prime, degree, check_prime=False)


def multiplication_matrix(element: Any, field: Any) -> list[list[int]]:
    """Row i has the coordinates of the element times the field's i-th basis vector."""
    return [list(map(int, (field.gen() ** i * element).to_list())) for i in range(field.degree())]


def _powers_of_a_generator(prime: int, degree: int) -> Indices:
    """Every element but 0, each as the number whose digits in base p are its coordinates."""
    field, order, chooser = flint_field(prime, degree), prime**degree - 1, random.Random(0)
    cofactors = [order // int(factor) for factor, _ in fmpz(order).factor()]
    generator = field(0)
    while generator == 0 or any(generator**cofactor == 1 for cofactor in cofactors):
        generator = field([chooser.randrange(prime) for _ in range(degree)])
    digits = np.eye(1, degree, dtype=np.int64)
    while len(digits) < order:
        step = np.array(multiplication_matrix(generator ** len(digits), field), np.int64)
        digits = np.vstack([digits, digits[: order - len(digits)] @ step % prime])
    return digits @ prime ** np.arange(degree)


@dataclass(frozen=True, eq=False)
class WordField:
    """`constants` and `zech` are for the kernels. An extension has `logarithms` of the residues modulo p."""

    prime: int
    degree: int
    constants: Indices
    zech: NDArray[np.int32]
    logarithms: Indices

    def _scaled(self, words: Indices, multiplier: int) -> Indices:
        from polymatrix.kernels.words.stages import scale

        result = np.empty(words.shape, np.int64)
        scale(result.reshape(-1), words.ravel(), multiplier, self.constants, self.zech)
        return result

    def encode(self, residues: Indices) -> Indices:
        """Residues modulo p as elements."""
        if self.degree > 1:
            return np.ascontiguousarray(self.logarithms[residues])
        return self._scaled(residues, _RADIX**2 % self.prime)

    def decode(self, elements: Indices) -> Indices | None:
        """The reverse, or None if an element lies outside GF(p)."""
        if self.degree == 1:
            return self._scaled(elements, 1)
        table = np.full(self.prime**self.degree, -1)
        table[self.logarithms] = np.arange(self.prime)
        residues: Indices = table[elements]
        return residues if residues.min(initial=0) >= 0 else None

    def conjugates(self, elements: Indices) -> Indices:
        """The p-th powers, in an extension."""
        return np.where(elements, (elements - 1) * self.prime % (self.prime**self.degree - 1) + 1, 0)

    def nodes(self, count: int) -> Indices:
        """At least so many distinct elements, and with each all of its conjugates."""
        if self.degree == 1:
            return self.encode(np.arange(count))
        order = self.prime**self.degree - 1
        # Short orbits make up the number. Those of the prime field come last, to be there for that.
        orbits, seen = [], set(self.logarithms.tolist())
        for exponent in range(order):
            if len(seen) >= count + self.prime:
                break
            if exponent + 1 not in seen:
                orbits.append({exponent * self.prime**k % order + 1 for k in range(self.degree)})
                seen |= orbits[-1]
        if orbits and 0 < count - sum(map(len, orbits[:-1])) <= self.prime:
            orbits.pop()
        chosen = [element for orbit in orbits for element in sorted(orbit)]
        return np.array(chosen + self.logarithms[: max(count - len(chosen), 0)].tolist(), np.int64)


@lru_cache(maxsize=4)
def word_field(prime: int, degree: int) -> WordField:
    """GF(p^k). With k = 1, p must be odd and below 2^63."""
    if degree == 1:
        reducer = (-pow(prime, -1, 2**64) + 2**63) % 2**64 - 2**63
        constants = [prime, reducer, _RADIX**3 % prime, _RADIX % prime, -_RADIX % prime]
        return WordField(
            prime, 1, np.array(constants, np.int64), np.zeros(1, np.int32), np.zeros(0, np.int64)
        )
    powers = _powers_of_a_generator(prime, degree)
    logarithms = np.zeros(len(powers) + 1, np.int64)
    logarithms[powers] = np.arange(1, len(powers) + 1)
    zech = logarithms[powers + 1 - prime * (powers % prime == prime - 1)].astype(np.int32)
    # A sum with 0 looks one place further, and then ignores what it finds.
    zech = np.append(zech, zech[:1])
    constants = [len(powers), 0, 0, 1, int(logarithms[prime - 1])]
    return WordField(prime, degree, np.array(constants, np.int64), zech, logarithms[:prime].copy())
