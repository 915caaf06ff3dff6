"""Jobs without a proof: primes are added only until the answer is stable, and it is then checked at random.

Nothing here is trusted but the check, which takes fresh randomness. docs/proof.md bounds its chance of error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from polymatrix.images import support, verification
from polymatrix.images.bounds import Bounds
from polymatrix.images.computation import Computation
from polymatrix.images.grid import Grid
from polymatrix.images.pipeline import Job
from polymatrix.modular.primes import SPARE_BITS, Primes, Residues
from polymatrix.runtime.log import INFO, log
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.scratch import LANES
from polymatrix.storage.limbs import LIMB_BITS
from polymatrix.storage.packed import Indices
from polymatrix.storage.table import Table

# An answer looks stable once a sum of so many of its coefficients leaves so many bits of the modulus unused.
_WATCHED, STABLE_BITS = 1024, 12
# Each batch of primes adds at least this share to those before it.
_GROWTH = 0.25


class Refuted(Exception):
    """An answer has failed its check with all the primes that its bound asks for: it lacks some monomial."""


def miss_bits(computation: Computation, proven: Bounds, result: Table | None = None) -> float:
    """What one probe is worth, in bits, against the difference between the true result and this one."""
    degree, bits = proven.total, proven.bits
    if result is not None:
        degree = max(degree, int(result.packed.exponents.sum(axis=1).max(initial=0)))
        bits = max(bits, LIMB_BITS * result.packed.limbs.shape[2])
    # A new variable adds at most the size of the matrix to the degree, and a check's two vectors add 2.
    return verification.miss_bits(degree + computation.operands[0].shape[0] + 2, bits + 1)


def is_confirmed(computation: Computation, proven: Bounds, result: Table) -> bool:
    """Whether the result passes so many checks that a wrong one would with a chance below 2^−100."""
    check, each = computation.check, miss_bits(computation, proven, result)
    if check is None or each <= 0:
        return False
    return all(
        verification.holds(check, computation.operands, result) for _ in range(verification.rounds(each))
    )


def _some(primes: Primes, start: int, stop: int) -> Primes:
    values = primes.values[start:stop]
    bits = sum(map(math.log2, values.tolist())) - SPARE_BITS
    return replace(primes, values=values, roots=primes.roots[start:stop], bits=bits)


class _Watch:
    """A sum of some coefficients with mixed signs, known modulo ever more primes."""

    def __init__(self, first: Residues) -> None:
        used = np.flatnonzero(first)
        self.places: Indices = used[:: len(used) // _WATCHED + 1]
        self.signs = np.random.default_rng(0).integers(2, size=len(self.places)) * 2 - 1
        self.value, self.modulus = 0, 1

    def add(self, residues: Residues, primes: Primes) -> None:
        sums = residues.reshape(len(primes), -1)[:, self.places] @ self.signs
        for total, prime in zip(sums.tolist(), primes.values.tolist()):
            self.value += self.modulus * ((total - self.value) * pow(self.modulus, -1, prime) % prime)
            self.modulus *= prime

    @property
    def is_stable(self) -> bool:
        return min(self.value, self.modulus - self.value) << STABLE_BITS < self.modulus


def until_stable(
    primes: Primes,
    batch: int,
    coefficients: Callable[[Primes], Residues],
    recover: Callable[[Residues, Primes], Table],
    confirm: Callable[[Table], bool],
) -> Table:
    """The first result that is confirmed, on ever more of the primes and at least `batch` at a time."""
    parts: list[Residues] = []
    done, next_look, watch = 0, 0, None
    while done < len(primes):
        start, done = done, min(len(primes), done + max(batch, int(_GROWTH * done)))
        parts.append(coefficients(new := _some(primes, start, done)))
        watch = watch or _Watch(parts[0][0])
        watch.add(parts[-1], new)
        if done == len(primes) or (done >= next_look and watch.is_stable):
            parts = [np.concatenate(parts)] if parts[1:] else parts
            if confirm(result := recover(parts[0], _some(primes, 0, done))):
                log(INFO, "the answer passed its random checks after %d of %d primes", done, len(primes))
                return result
            next_look = 2 * done
    raise Refuted


def run(job: Job, scheme: str, proven: Bounds, options: Options, batch_seconds: float) -> Table:
    """The result of a job whose bounds are only guessed to hold, unlike those that are `proven`."""
    computation, bounds = job.computation, job.computation.bounds
    box = Grid.box(scheme, bounds.degrees)
    grid = (job.simplex and box.simplex(bounds.total)) or box
    require_memory(2 * job.least_memory, options.max_memory, computation.name, "try a larger max_memory")
    primes = grid.primes(bounds.bits, computation.least_prime)
    # The lanes of a vector hold primes where the points are too few to fill them.
    batch = max(math.ceil(len(primes) * batch_seconds / job.seconds), LANES * (grid.points < 2 * LANES))

    def recover(residues: Residues, used: Primes) -> Table:
        return support.recovered(computation, grid.exponents(np.arange(grid.points)), residues, used)

    coefficients = partial(support.coefficients, computation, grid, options=options)
    return until_stable(primes, batch, coefficients, recover, partial(is_confirmed, computation, proven))
