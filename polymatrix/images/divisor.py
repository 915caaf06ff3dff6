"""The determinant of a large integer matrix, from a divisor that is usually almost all of it.

The denominator of cᵀ·A⁻¹·b divides det A, and lifting finds it with one prime. Images are then needed only
for the quotient (Abbott, Bronstein and Mulders). Unlucky vectors or primes give a smaller divisor, and so
cost more images.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpz_poly

from polymatrix.images import blocked, costs
from polymatrix.images.bounds import of_minors
from polymatrix.images.computation import Computation, Extent, Inputs
from polymatrix.images.pipeline import Job
from polymatrix.images.splitting import TASK_SECONDS, ranges
from polymatrix.modular import primes as prime_lists
from polymatrix.modular.primes import Primes, Residues
from polymatrix.runtime.scratch import LANES, borrow
from polymatrix.storage.limbs import LOG_MARGIN
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table

# The entries of b and c are below this. Tests lower it.
SPREAD = 2**10
_TRIED_PRIMES = 2


def applies(plain: Computation) -> bool:
    """Whether the entries seem to be integers of one limb."""
    extent = plain.extent()
    return extent.limbs == 1 and not any(extent.degrees)


def _stride(n: int) -> int:
    return 2 * blocked.padded(n) | LANES


def memory(n: int) -> float:
    """The bytes that finding a divisor takes."""
    return 8 * (LANES * blocked.work_vectors(n, _stride(n)) + 2 * n * blocked.padded(n))


def seconds(n: int, bits: float) -> float:
    """The time to find a divisor, on one core."""
    steps = 2 * bits / prime_lists.NARROW_BITS
    return (costs.jordan(n, n, blocked.BLOCK) + steps * n * n * costs.LIFTED_ENTRY + bits * bits / 8) / 1e9


def _denominator(residue: int, modulus: int, limit: int) -> int:
    """That of the one fraction with this residue and a numerator within `limit`, by Euclid's algorithm."""
    before, numerator, earlier, denominator = modulus, residue % modulus, 0, 1
    while numerator > limit:
        quotient, rest = divmod(before, numerator)
        before, numerator, earlier, denominator = (
            numerator,
            rest,
            denominator,
            earlier - quotient * denominator,
        )
    return abs(denominator) // math.gcd(numerator, denominator)


def find_divisor(table: Table, bits: float) -> int:
    """A positive divisor of a determinant that is below 2^bits in magnitude. It is the same in every run."""
    from polymatrix.kernels.matrices.single import lifting

    n, packed = table.shape[0], table.packed.trimmed()
    tried = prime_lists.choose(_TRIED_PRIMES * 20, 1)
    if packed.limbs.shape != (1, n * n, 1) or packed.exponents.any() or tried.wide:
        return 1
    matrix = np.ascontiguousarray(packed.limbs[0, :, 0]).view(np.int32).reshape(n, n)
    inverse = np.empty((n, blocked.padded(n)))
    with borrow(blocked.work_vectors(n, _stride(n))) as work:
        for prime in tried.values[:_TRIED_PRIMES, None]:
            if lifting.invert_transpose(inverse, matrix, prime, _stride(n), blocked.BLOCK, work):
                break
        else:
            return 1
        base, generator = int(prime[0]), random.Random(n)
        residual, weights = np.array(generator.choices(range(SPREAD), k=2 * n), np.int64).reshape(2, n)
        # The numerator is a sum of n² cofactors, each times an entry of b and one of c.
        cofactors = of_minors(table.summary.log_norms, table.summary.high, omitted=1).bits
        limit = (n * SPREAD) ** 2 << math.ceil(cofactors)
        sums = np.empty(math.ceil((limit.bit_length() + bits + 2) / math.log2(base)), np.int64)
        reciprocal = (pow(base, -1, 2**64) + 2**63) % 2**64 - 2**63
        for part in ranges(len(sums), math.ceil(seconds(n, bits) / TASK_SECONDS)):
            lifting.lift(sums[part], residual, weights, matrix, inverse, prime, reciprocal, work)
    return _denominator(int(fmpz_poly(sums.tolist())(base)), base ** len(sums), limit)


def _divide(divisor: int, values: Residues, primes: Primes) -> None:
    for index, prime in enumerate(primes.values.tolist()):
        values[index] = int(values[index].item()) * pow(divisor, -1, prime) % prime


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class _Quotient(Computation):
    """The images are those of `whole`. Only their quotient by the divisor is recovered."""

    whole: Computation
    divisor: int

    def extent(self) -> Extent:
        return self.whole.extent()

    def inputs(self) -> Inputs:
        return self.whole.inputs()

    def result(self, packed: Packed) -> Table:
        return Table.scalar(self.whole.result(packed).polys[0] * self.divisor)


def quotient_job(whole: Computation) -> Job:
    """Find a divisor of the determinant that `whole` computes, and return the job that finishes it."""
    divisor = find_divisor(whole.operands[0], whole.bounds.bits)
    bits = max(whole.bounds.bits - math.log2(divisor), 0) + LOG_MARGIN
    lost = 0.0
    while True:
        # A prime that divides the divisor says nothing of the quotient, and another takes its place.
        primes = prime_lists.choose(bits + lost, 1)
        useful = np.array([divisor % prime != 0 for prime in primes.values.tolist()])
        lost = float(np.log2(primes.values[~useful]).sum())
        if primes.bits - lost >= bits:
            break
        lost += 1
    arguments = whole.arguments(bounds=replace(whole.bounds, bits=bits), adjust=partial(_divide, divisor))
    quotient = _Quotient(**arguments, whole=whole, divisor=divisor)
    return Job(
        quotient, "dft", None, Primes(primes.values[useful], primes.roots[useful], 1, primes.bits - lost)
    )
