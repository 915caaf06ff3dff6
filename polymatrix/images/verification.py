"""A check of a recovered answer at a random point, modulo a random prime.

The bounds prove the answer; this guards against what they cannot see, such as a flipped bit or a bad worker.
It uses numpy and FLINT alone, and none of the pipeline's primes, points or kernels. A right answer always
passes. A wrong one of total degree D passes with a probability of at most about D / 2^30.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import fmpz, fmpz_mat, nmod_mat

from polymatrix.errors import JobError
from polymatrix.runtime.log import DEBUG, log
from polymatrix.storage.limbs import LIMB_BITS
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table

if TYPE_CHECKING:
    from polymatrix.runtime.workers import Workers

# The share of a job's time that the check may take when nothing calls for it.
AFFORDABLE_SHARE = 0.03
# With `proof=False` an answer is wrong with a chance below 2 to minus this. A probe that is worth fewer bits
# than the second figure, as for a degree in the millions, is of no use for that.
CERTAINTY_BITS, LEAST_MISS_BITS = 100, 4
_calls = itertools.count(1)

# The product of two residues fits in int64, and the pipeline has no prime of this width.
_PRIME_BITS = 31
# The primes of that width: π(2^31) − π(2^30).
_PRIME_COUNT = 50_697_537
# A third of a residue times a limb, summed over this many monomials, is exact in float64.
_PART_BITS, _MONOMIALS_AT_ONCE = 11, 512
_BLOCK_LIMBS = 2**17
_DIGIT_BITS = 8

# Seconds for the parts of the check.
_FIXED, _PER_LIMB, _PER_EXPONENT = 6e-4, 1.4e-9, 4e-8
_PER_ENTRY, _PER_ENTRY_LIMB, _PER_CUBE = 4e-7, 3e-8, 7e-10


class Check(NamedTuple):
    """`agrees(probe, operands, result)` takes the operands as matrices, and the result flat, at the point.

    A new variable of the result is the point's first coordinate. `is_cubic` says that it takes determinants.
    A result that holds only modulo a `prime`, which is below 2^31, is checked modulo that.
    """

    agrees: Callable[[Probe, list[Indices], Indices], bool]
    is_cubic: bool = True
    prime: int = 0


def verify(
    name: str, check: Check | None, operands: Sequence[Table], result: Table, workers: Workers, seconds: float
) -> None:
    """Raise `JobError` if `result` is wrong, provided that the workers ask for a check or that it is cheap.

    `seconds` is the job's estimated time on one core.
    """
    if check is None:
        return
    allowed = AFFORDABLE_SHARE * seconds / workers.count
    if not workers.must_verify and (allowed < _FIXED or allowed < check_seconds(check, operands, result)):
        return
    if not holds(check, operands, result):
        advice = "its checkpoint has been emptied, so " if workers.discard_checkpoint() else ""
        raise JobError(
            f"the {name} failed its check at a random point, so no answer is given. An image was corrupted, "
            f"perhaps by faulty memory, disk or worker; {advice}the same call will compute it afresh"
        )
    log(DEBUG, "%s: the answer passed its check at a random point", name)


def check_seconds(check: Check, operands: Sequence[Table], result: Table) -> float:
    """An estimate of the time that `holds` takes."""
    seconds = _FIXED + check.is_cubic * _PER_CUBE * operands[0].shape[0] ** 3
    for table in (*operands, result):
        monomials, entries, limbs = table.packed.limbs.shape
        seconds += entries * (limbs * (monomials * _PER_LIMB + _PER_ENTRY_LIMB) + _PER_ENTRY)
        seconds += monomials * table.nvars * _PER_EXPONENT
    return seconds


def holds(check: Check, operands: Sequence[Table], result: Table) -> bool:
    """Whether `result` passes the check at a fresh point."""
    probe = Probe(result.nvars, check.prime)
    matrices = [probe.values(table.packed).reshape(table.shape) for table in operands]
    return check.agrees(probe, matrices, probe.values(result.packed))


def as_image(matrix: Indices, prime: int) -> nmod_mat:
    # By way of `fmpz_mat`, FLINT reads the entries three times faster.
    height, width = matrix.shape
    return nmod_mat(fmpz_mat(height, width, matrix.ravel().tolist()), prime)


def powers(base: int, exponents: Indices, prime: int) -> Indices:
    """The base to each exponent, modulo a prime below 2^31."""
    result = np.ones(len(exponents), np.int64)
    while largest := int(exponents.max(initial=0)):
        table = [1]
        for _ in range(min(largest, 2**_DIGIT_BITS - 1)):
            table.append(table[-1] * base % prime)
        result = result * np.array(table, np.int64)[exponents & (2**_DIGIT_BITS - 1)] % prime
        base, exponents = pow(base, 2**_DIGIT_BITS, prime), exponents >> _DIGIT_BITS
    return result


def miss_bits(degree: float, bits: float) -> float:
    """−log2 of the chance that a polynomial which is not zero vanishes at a fresh `Probe`, at least.

    It has this total degree and coefficients below 2^bits. docs/proof.md derives the bound.
    """
    return -math.log2((bits / (_PRIME_BITS - 1) + 1) / _PRIME_COUNT + (degree + 1) / 2 ** (_PRIME_BITS - 2))


def rounds(each: float) -> int:
    """How many fresh probes to take now, if each misses a fault with a chance of 2^−each at most.

    The j-th call in a process is allowed 2^−101/j², so that all of them together stay below 2^−100.
    """
    return math.ceil((CERTAINTY_BITS + 1 + 2 * math.log2(next(_calls))) / each)


class Probe:
    """Arithmetic at one random point modulo one random prime."""

    def __init__(self, nvars: int, prime: int = 0) -> None:
        self._random = random.SystemRandom()
        self.prime = prime
        while not fmpz(self.prime).is_prime():
            self.prime = self._random.randrange(2 ** (_PRIME_BITS - 1), 2**_PRIME_BITS) | 1
        self.point: list[int] = self.vector(nvars).tolist()

    def vector(self, length: int) -> Indices:
        words = np.frombuffer(self._random.randbytes(8 * length), np.int64)
        return words % self.prime

    def apply(self, matrix: Indices, vector: Indices) -> Indices:
        product: Indices = (matrix * vector % self.prime).sum(axis=-1) % self.prime
        return product

    def det(self, matrix: Indices) -> int:
        return int(as_image(matrix, self.prime).det())

    def values(self, packed: Packed) -> Indices:
        """Each polynomial at the point. One in fewer variables takes the point's last coordinates."""
        prime, (count, entries, width) = self.prime, packed.limbs.shape
        monomials = np.ones(count, np.int64)
        for coordinate, exponents in zip(reversed(self.point), packed.exponents.T[::-1]):
            monomials = monomials * powers(coordinate, exponents, prime) % prime
        shifts = _PART_BITS * np.arange(3)[:, None]
        # One weight for each part of a monomial's value and each limb of a coefficient.
        weights = (powers(2**LIMB_BITS % prime, np.arange(width), prime) << shifts)[:, None, :] % prime
        height = max(1, min(count, _MONOMIALS_AT_ONCE, _BLOCK_LIMBS // width))
        breadth = max(1, _BLOCK_LIMBS // (height * width))
        values = np.zeros(entries, np.int64)
        for top in range(0, count, height):
            parts = (monomials[top : top + height] >> shifts & (2**_PART_BITS - 1)).astype(np.float64)
            for first in range(0, entries, breadth):
                limbs = packed.limbs[top : top + height, first : first + breadth]
                block = limbs.astype(np.float64)
                block[..., -1] = limbs[..., -1].view(np.int32)
                sums = (parts @ block.reshape(len(block), -1)).astype(np.int64).reshape(3, -1, width)
                values[first : first + breadth] += self.apply(sums % prime, weights).sum(axis=0)
            values %= prime
        return values
