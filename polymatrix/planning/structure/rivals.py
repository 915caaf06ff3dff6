"""The rivals of the plain job on images, for matrices that are large and dense, or sparse.

Each is priced only if it might beat the best so far, and an order or an expansion is sought only while the
search costs a small part of that. `python -m benchmarks.large` is the evidence for the figures here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial

from polymatrix.direct.ordering import sign
from polymatrix.images import blocked, costs, divisor
from polymatrix.images.computation import Computation
from polymatrix.images.fields.single_prime import job_for
from polymatrix.images.shaped import banded_det, pencil_det
from polymatrix.modular.primes import NARROW_BITS
from polymatrix.planning.images import either_scheme, scheme_step
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step
from polymatrix.planning.structure import programs
from polymatrix.reductions.bands import Band, breadth, narrow_band
from polymatrix.reductions.fill import fill_reducing_order
from polymatrix.reductions.transfers import transfers
from polymatrix.runtime.scratch import LANES
from polymatrix.storage.table import Tables

# A shorter job is not worth a kernel that a first run would have to compile. Tests lower these.
LEAST_SECONDS, LEAST_BLOCKED_SECONDS, LEAST_DIVISOR_GAIN = 0.004, 0.03, 0.03
# With fewer rows than the first, eight images fit the cache. With fewer than the second, points are quicker.
BLOCKED_SIZE, PENCIL_SIZE = 150, 24
# Up to this order, a pencil is quicker with eight primes in the lanes than in blocks.
_SMALL_PENCIL_ORDER = 128
# A matrix is sparse if at most this share of its entries are not zero. In more variables than this, its
# determinant fills so little of a grid that a search for better images would only delay the direct path.
_SPARSE_SHARE, _SEARCH_VARIABLES = 1 / 3, 6
# The share of the best time that a search may take, and its seconds for a row, an entry and a product.
_SEARCH_SHARE, _ROW_SECONDS, _ENTRY_SECONDS, _PRODUCT_SECONDS = 0.5, 1.5e-5, 1.5e-6, 3e-7
# Beyond this breadth a band is unlikely, and the search for one gets only this share of the best time.
_NARROW, _BAND_SHARE = 48, 0.03
# The bits for each row that a divisor leaves. Hadamard's bound is 0.72 too high on random entries.
_QUOTIENT_BITS = 1
# No row of a recurrence takes more products of minors than this. Elimination would be quicker.
_MOST_TRANSFERS = 400


def _negated(run: Callable[[], Tables]) -> Tables:
    return (run()[0].negated(),)


class Rivals:
    """The steps found so far. Short jobs come here too, so nothing is priced before it is needed."""

    def __init__(self, problem: Problem, plain: Computation) -> None:
        self.problem, self.plain, self.steps = problem, plain, list[Step]()
        self._computations, self._times = [plain], list[float]()
        self.resume(plain, "images")

    @property
    def best(self) -> float:
        """The least time of a job so far, on one core."""
        modulus = self.problem.options.modulus
        for computation in self._computations[len(self._times) :]:
            job = job_for(computation, "crt" if modulus else "dft", modulus)
            self._times.append(job.seconds if self.problem.fits(job.least_memory) else math.inf)
        return min(self._times)

    @cached_property
    def vectors(self) -> float:
        """How many times a kernel runs if every variable is given points."""
        points = min(math.prod(degree + 1 for degree in self.plain.bounds.degrees), 2**200)
        primes = 1 if self.problem.options.modulus else self.plain.bounds.bits / NARROW_BITS + 1
        return max(points * primes / LANES, 1)

    @property
    def is_sparse(self) -> bool:
        return self.problem.pattern.entries <= _SPARSE_SHARE * self.problem.size**2

    @property
    def is_worth_a_search(self) -> bool:
        variables = sum(map(bool, self.plain.bounds.degrees))
        return self.is_sparse and variables <= _SEARCH_VARIABLES and self.best > LEAST_SECONDS

    @cached_property
    def band(self) -> Band | None:
        """None if there seems to be no narrow one, and making sure would take long."""
        pattern, size = self.problem.pattern, self.problem.size
        if size > _NARROW and self.problem.options.checkpoint is None:
            rows = breadth(pattern)
            if rows > _NARROW and size * rows * _ENTRY_SECONDS > _BAND_SHARE * self.best:
                return None
        return narrow_band(pattern)

    @cached_property
    def variable(self) -> int | None:
        """The variable that saves the most points by being kept."""
        degrees = self.plain.bounds.degrees
        return degrees.index(max(degrees)) if any(degrees) else None

    def offer(self, computation: Computation, kernel: str, *found: str) -> Step:
        """Add the step for a computation. `kernel` says what it does, and `found` what structure it uses."""
        if computation.bounds.degrees or not computation.new_variable:
            step = either_scheme(self.problem, computation, self.plain.bounds, kernel)
        else:
            step = scheme_step(self.problem, computation, self.plain.bounds, "crt")
            step.action = f"{kernel} for each prime"
        step.structure = found
        self._computations.append(computation)
        self.steps.append(step)
        return step

    def resume(self, computation: Computation, kernel: str) -> list[Step]:
        """Add the steps of which a checkpoint holds a part, at the price of the rest."""
        options, steps = self.problem.options, []
        for scheme in ("dft", "crt") if options.checkpoint is not None else ():
            if share := job_for(computation, scheme, options.modulus).saved_share(options):
                steps.append(
                    step := scheme_step(self.problem, computation, self.plain.bounds, scheme, kernel)
                )
                step.surcharge -= share * step.seconds
        self.steps += steps
        return steps

    def in_band(self) -> None:
        problem, size = self.problem, self.problem.size
        if not (self.is_sparse and self.band) or 3 * self.band.work > size**2:
            return
        rows, columns, lower, upper = self.band
        least = self.vectors * size * (costs.PIVOT + (lower + 1) * (upper + 4) * costs.ENTRY) / 1e9
        if least > self.best and problem.options.checkpoint is None:
            return
        computation = banded_det(self.plain, problem.matrix.take(rows, columns), lower, upper)
        found = f"the entries lie in a band, {lower} below and {upper} above the diagonal"
        for step in (
            self.offer(computation, "banded images", found),
            *self.resume(computation, "banded images"),
        ):
            if sign(rows) != sign(columns):
                step.run = partial(_negated, step.run)

    def by_recurrence(self) -> None:
        if self.variable is None or not (self.is_worth_a_search and self.band):
            return
        most = min(_MOST_TRANSFERS, _SEARCH_SHARE * self.best / (3 * _PRODUCT_SECONDS * self.problem.size))
        if minors := transfers(self.problem.pattern, self.band.rows, most):
            computation = programs.recurrence(self.plain, self.variable, self.band.rows, minors)
            found = f"each row takes part in {max(map(len, minors))} minors at most"
            self.offer(computation, f"a recurrence in {self.problem.name(self.variable)}", found)

    def by_schedule(self) -> None:
        problem, entries = self.problem, self.problem.pattern.entries
        if not (entries and self.is_worth_a_search):
            return
        allowed = _SEARCH_SHARE * self.best - problem.size * _ROW_SECONDS - entries * _ENTRY_SECONDS
        least = self.vectors * (problem.size * costs.SPARSE_PIVOT + 3 * entries * costs.ENTRY) / 1e9
        if allowed < 0 or least > self.best:
            return
        # A scheduled product is paid for in every image, and once more in the search.
        density = costs.MULTIPLY_ADD / (costs.SPARSE_PRODUCT + 1e9 * _PRODUCT_SECONDS / self.vectors)
        if order := fill_reducing_order(problem.matrix, density, allowed / _PRODUCT_SECONDS):
            found = f"a fill-reducing order leaves a dense core of size {len(order.core)}"
            self.offer(programs.scheduled(self.plain, order, problem.sides), "sparse images", found)

    def in_blocks(self, make: Callable[[Computation], Computation]) -> None:
        if self.problem.size >= BLOCKED_SIZE and self.best > LEAST_BLOCKED_SECONDS:
            self.offer(make(self.plain), "blocked images")

    def as_small_pencil(self) -> Step | None:
        matrix, size = self.problem.matrix, self.problem.size
        kernel = "one characteristic polynomial of a linearisation"
        if matrix.nvars != 1 or not 0 < 4 * (degree := int(matrix.summary.high.max())) ** 2 < size:
            return None
        self.resume(computation := pencil_det(self.plain), kernel)
        return self.offer(computation, kernel) if size * degree <= _SMALL_PENCIL_ORDER else None

    def as_pencil(self, kernel: str) -> Step | None:
        if self.variable is None or self.problem.size < PENCIL_SIZE or self.best < LEAST_BLOCKED_SECONDS:
            return None
        # A pencil of degree d takes n³·d² products, where n·d points take n³/3 each.
        if 3 * self.plain.bounds.degrees[self.variable] > self.problem.size**2:
            return None
        return self.offer(blocked.pencil(self.plain, self.variable), kernel)

    def with_divisor(self) -> None:
        """The best job so far, for the primes that a divisor leaves it."""
        problem, bits = self.problem, self.plain.bounds.bits
        if problem.size < BLOCKED_SIZE or problem.options.modulus or not divisor.applies(self.plain):
            return
        lifting, share = divisor.seconds(problem.size, bits), min(_QUOTIENT_BITS * problem.size / bits, 1)
        if self.best * (1 - share) < lifting + LEAST_DIVISOR_GAIN:
            return
        whole = self._computations[self._times.index(self.best)]
        step = scheme_step(problem, whole, self.plain.bounds, "dft")
        step.action = "a divisor by lifting, and images for the quotient"
        step.seconds, step.primes = lifting + share * step.seconds, math.ceil(share * step.primes)
        step.memory = max(step.memory, divisor.memory(problem.size))
        step.run = lambda: problem.operation.run_images(problem, divisor.quotient_job(whole))
        self.steps.append(step)
