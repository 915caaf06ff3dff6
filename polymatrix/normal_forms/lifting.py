"""A form over Q[x] from its images modulo primes.

The first image shows the degree of every entry. Further primes are taken until the fractions can be recovered
and are proven. A prime whose image has other degrees is dropped; if most are, the first one was the unlucky
one, and all begins again. Only finitely many primes are unlucky, so this ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise
from typing import Any

import numpy as np
from flint import fmpz, fmpz_poly
from numpy.typing import NDArray

from polymatrix.normal_forms import costs, scaling
from polymatrix.normal_forms.dense import ADVICE, Polys
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Image, Request, modulo, rows_modulo
from polymatrix.normal_forms.proofs import is_proven
from polymatrix.normal_forms.reconstruction import Remainders
from polymatrix.normal_forms.rows import Watch
from polymatrix.runtime.log import INFO, log
from polymatrix.runtime.memory import memory_limit, require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Task, Workers
from polymatrix.storage.terms import starts_of

# Each round adds this share of the primes so far.
_GROWTH = 0.25
# So many coefficients are tried before a whole row is.
_SAMPLE = 4
# A residue is kept, and is later part of a numerator in several forms.
BYTES_PER_RESIDUE = 48


@cache
def _prime_below(limit: int) -> int:
    return next(number for number in range(limit - 1, 1, -1) if fmpz(number).is_prime())


def primes() -> Iterator[int]:
    """The same in every run, which a checkpoint needs."""
    prime = 2**costs.PRIME_BITS
    while True:
        yield (prime := _prime_below(prime))


def _fill(shared: tuple[Request, Image, bool, int | None], prime: tuple[int], _: None, target: Any) -> None:
    """The first word tells whether the image has the degrees of the first one. Its coefficients follow."""
    request, first, is_compiled, max_memory = shared
    image = request.image(rows_modulo(request.start, prime[0], is_compiled, Watch(max_memory)))
    target[0] = image.pivots == first.pivots and np.array_equal(image.matrix.lengths, first.matrix.lengths)
    target[1:] = image.matrix.values if target[0] else 0


class _Images:
    """The images that agree in their degrees with a first one."""

    def __init__(self, request: Request, prime: int, options: Options) -> None:
        self._request, self._options = request, options
        self.first = modulo(request, prime, options)
        self.primes, self.dropped = [prime], 0
        self._residues: list[NDArray[np.int64]] = [self.first.matrix.values[None]]
        self._cuts = starts_of(self.first.matrix.lengths.sum(axis=1)).tolist()
        # The row that was last found to need more primes is tried first.
        self._hardest = 0

    def extend(self, source: Iterator[int], workers: Workers) -> None:
        request, options, terms = self._request, self._options, self._cuts[-1]
        batch = list(islice(source, max(int(_GROWTH * len(self.primes)), workers.count)))
        kept = BYTES_PER_RESIDUE * terms * (len(self.primes) + len(batch))
        require_memory(kept, options.max_memory, "the form over the rationals", ADVICE)
        each = request.size.memory
        workers.limit(int((memory_limit(options.max_memory, kept + each * workers.count) - kept) // each))
        is_compiled = costs.decide_compiled(request.size, batch[0], options, len(batch))
        targets, seconds = np.empty((len(batch), 1 + terms), np.int64), request.size.seconds(is_compiled)
        tasks = [Task((prime,), None, target, seconds) for prime, target in zip(batch, targets)]
        shared = request, self.first, is_compiled, options.max_memory
        workers.run(f"images like that at {self.primes[0]}", _fill, shared, tasks, keep=True)
        agrees = targets[:, 0] == 1
        self.primes += [prime for prime, is_kept in zip(batch, agrees) if is_kept]
        self._residues.append(targets[agrees, 1:])
        self.dropped += len(batch) - int(agrees.sum())

    def _combined(self, remainders: Remainders, span: slice) -> list[fmpz]:
        return remainders.combined(np.concatenate([block[:, span] for block in self._residues]))

    def recovered(self) -> tuple[Polys, list[int]] | None:
        """Primitive rows, and the primes that divide none of their denominators. None if more are needed."""
        lengths, remainders = self.first.matrix.lengths, Remainders(self.primes)
        rows: Polys = [[] for _ in lengths]
        denominator, witnesses = fmpz(1), self.primes
        for row in np.roll(np.arange(len(rows)), -self._hardest).tolist():
            start, stop = self._cuts[row : row + 2]
            if row == self._hardest:
                sample = self._combined(remainders, slice(start, stop, 1 + (stop - start) // _SAMPLE))
                if remainders.fractions(sample, denominator) is None:
                    return None
            values = self._combined(remainders, slice(start, stop))
            # Most rows share their denominator, and knowing it saves the search.
            found = remainders.fractions(values, denominator)
            if found is None and denominator != 1:
                found = remainders.fractions(values, fmpz(1))
            if found is None:
                self._hardest = row
                return None
            if found[1] != denominator:
                witnesses = [prime for prime in witnesses if found[1] % prime]
            numerators, denominator = found
            polys = [fmpz_poly(numerators[a:b]) for a, b in pairwise(starts_of(lengths[row]).tolist())]
            rows[row] = scaling.divided(polys, scaling.content(polys))
        return rows, witnesses


def lifted(request: Request, engines: Engines) -> tuple[Polys, list[int]]:
    """The rows of an `Image` over Q[x], each made primitive, and its pivots."""
    options, source, size = engines.options, primes(), request.size
    images = _Images(request, next(source), options)
    seconds = size.primes * size.seconds(costs.is_compiled(size, images.primes[0], options, size.primes))
    with Workers(options, request.form.value, seconds, request.fingerprint) as workers:
        while True:
            found = images.recovered()
            if found is not None and is_proven(request, found[0], images.first.pivots, found[1], engines):
                log(INFO, "%s: proven with %d primes", request.form.value, len(images.primes))
                return found[0], images.first.pivots
            images.extend(source, workers)
            if images.dropped > len(images.primes):
                log(INFO, "%s: the prime %d is unlucky", request.form.value, images.primes[0])
                images = _Images(request, next(source), options)
