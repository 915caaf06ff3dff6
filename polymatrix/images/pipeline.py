"""A job on images: its estimates, and running its stages in order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

from polymatrix.images import costs, tiling, verification
from polymatrix.images.computation import Computation
from polymatrix.images.grid import Grid
from polymatrix.modular import primes as prime_lists
from polymatrix.modular.primes import Primes, Residues
from polymatrix.runtime.ahead import compiling_ahead
from polymatrix.runtime.memory import memory_limit, require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.scratch import LANES, VECTOR_BYTES
from polymatrix.runtime.workers import Workers
from polymatrix.storage.limbs import count_for
from polymatrix.storage.table import Table

# A first job has these compiled on a second core, while it compiles those that give it the values.
BACKWARD_KERNELS = "transforms.interpolation"
# A grid beyond this is refused on its size alone. The cap keeps the estimates within floats.
_COUNTED_POINTS = 1e60
# Primes for more bits than this are counted by their density until the job runs.
_COUNTED_BITS = 20_000
_ADVICE = "try method='auto', a larger max_memory, or giving values to some variables"


def interpolation_seconds(grid: Grid, primes: int, outputs: int, wide: bool) -> float:
    time = 0.0
    for length in grid.lengths[: len(grid.axes)]:
        if grid.scheme == "dft":
            time += costs.BUTTERFLY * math.log2(length) * 0.7 + 3 * costs.ENTRY
        elif grid.total is None:
            time += costs.ENTRY * (length / 2 + 3)
        else:
            # Of the groups of lanes, those that straddle two lines are moved lane by lane.
            straddling = min(LANES / outputs, 1) * bool(outputs % LANES)
            time += costs.ENTRY * (length / len(grid.axes) + 10) + 7 * costs.SCATTER * straddling
        time += 2 * costs.SCATTER * (outputs < LANES)
    vectors = min(grid.points, _COUNTED_POINTS) * max(primes * outputs / LANES, len(grid.axes) == 1)
    return vectors * time * (costs.WIDE if wide else 1) / 1e9


def crt_seconds(coefficients: float, primes: int, bits: float, wide: bool) -> float:
    limbs = count_for(bits)
    products = min(primes * (1 + wide), 2000) * max(2 * limbs, LANES) * costs.MULTIPLY_ADD
    time = products + 2 * primes * costs.ENTRY + 3 * limbs * costs.SCATTER
    return (coefficients / LANES + 1) * time / 1e9


class Job:
    """A computation by one scheme, "dft" or "crt". `seconds` is for one core, and `memory` for one worker."""

    def __init__(
        self, computation: Computation, scheme: str, grid: Grid | None = None, primes: Primes | None = None
    ):
        self.computation, self._extent = computation, computation.extent()
        bounds = computation.bounds
        box = grid or Grid.box(scheme, bounds.degrees)
        if primes is None:
            self._count, self._wide = prime_lists.estimate(bounds.bits, box.levels(bounds.bits))
        else:
            self._primes, self._count, self._wide = primes, len(primes), primes.wide
        self._take(box)
        if grid is None and (simplex := box.simplex(bounds.total)):
            box_seconds = self.seconds
            self._take(simplex)
            if box_seconds < self.seconds:
                self._take(box)

    def _take(self, grid: Grid, tile_memory: float = math.inf, frugal: bool = False) -> None:
        """Set the tiling and the estimates for a grid."""
        extent, recipe, count, wide = self._extent, self.computation.recipe, self._count, self._wide
        self._grid, self.points, self.simplex = grid, grid.points, grid.total is not None
        if grid.points > _COUNTED_POINTS:
            self.seconds = self.memory = self._held = _COUNTED_POINTS
            return
        self._tiling = tiles = tiling.choose(grid, extent, recipe, count, tile_memory, frugal)
        passes = -(-count // LANES) if tiles.across_primes else count
        words, bits = extent.monomials * extent.entries * extent.limbs, self.computation.bounds.bits
        forward = passes * tiles.blocks * tiles.nanoseconds + count * words * costs.LIMB / LANES
        self._stage_seconds = (
            forward * (costs.WIDE if wide else 1) / 1e9,
            interpolation_seconds(grid, count, recipe.outputs, wide),
            crt_seconds(grid.points * recipe.outputs, count, bits, wide),
        )
        listing = (
            grid.points * (len(grid.axes) > 1) * (grid.nvars * (1 + 2 * self.simplex) + recipe.outputs / 2)
        )
        serial = costs.JOB_OVERHEAD + (words * costs.ENTRY + listing * costs.EXPONENT) / 1e9
        # Tasks are cut by the time in the cache alone, as they were for the checkpoints that users hold.
        self._uncached = max(grid.points * count / LANES, 1) * recipe.uncached_nanoseconds / 1e9
        self.seconds = sum(self._stage_seconds) + self._uncached + serial
        point = recipe.outputs * (count * (8 if wide else 4) + 4 * count_for(bits) + 1) + 8 * grid.nvars + 16
        self._held = grid.points * (point + (16 if self.simplex else 4) * len(grid.axes)) + 8 * words
        self._held += prime_lists.crt_table_bytes(count, wide)
        self.memory = self._held + self._worker_memory(tiles)

    @property
    def least_memory(self) -> float:
        """The smallest `max_memory` with which the job runs, on tiles of one point."""
        if self.points > _COUNTED_POINTS:
            return self.memory
        smallest = tiling.choose(self._grid, self._extent, self.computation.recipe, self._count, memory=0)
        return self._held + self._worker_memory(smallest)

    def _worker_memory(self, tiles: tiling.Tiling) -> float:
        return max(tiles.memory, 3 * max(self._grid.lengths) * VECTOR_BYTES)

    @cached_property
    def _primes(self) -> Primes:
        return self._grid.primes(self.computation.bounds.bits, self.computation.least_prime)

    @property
    def _is_countable(self) -> bool:
        return self.computation.bounds.bits <= _COUNTED_BITS and max(self._grid.lengths) < 2**32

    @property
    def primes(self) -> int:
        return len(self._primes) if self._is_countable else self._count

    @property
    def prime_bits(self) -> int:
        wide = self._primes.wide if self._is_countable else self._wide
        return prime_lists.WIDE_BITS if wide else prime_lists.NARROW_BITS

    def _fingerprint(self) -> Iterator[object]:
        yield from (self.computation.recipe.name, self.computation.recipe.sizes, self._primes.values)
        yield from (self._grid.scheme, self._grid.axes, self._grid.lengths, self._grid.total)
        yield self._tiling.sides, self._tiling.across_primes
        for table in self.computation.operands:
            yield from (table.shape, table.packed.exponents, table.packed.limbs)

    def _fit_tiles(self, options: Options) -> None:
        """Only an explicit limit shapes the tiles: saved work must not depend on what happens to be free."""
        memory = math.inf if options.max_memory is None else options.max_memory - self._held
        if options.checkpoint is not None and self._grid.points < 2 * LANES:
            # Version 0.1.0 saved its work on frugal tiles.
            self._take(self._grid, memory, frugal=True)
            if not self._saved_bytes(options.checkpoint):
                self._take(self._grid, memory)
        elif options.max_memory is not None:
            self._take(self._grid, memory)

    def _saved_bytes(self, folder: str) -> int:
        from polymatrix.runtime.checkpoint import saved_bytes

        return saved_bytes(folder, self._fingerprint())

    def saved_share(self, options: Options) -> float:
        """The share of the images that the checkpoint holds."""
        if options.checkpoint is None or self._held > memory_limit(options.max_memory, self._held):
            return 0.0
        self._fit_tiles(options)
        whole = self._primes.values.nbytes * self.points * self.computation.recipe.outputs
        return min(self._saved_bytes(options.checkpoint) / whole, 1.0)

    def _workers(self, options: Options) -> Workers:
        """Workers that fit in memory together, or `TooLargeError`."""
        self._fit_tiles(options)
        points = (
            f"{self.points:,}" if self.points < 1e9 else f"{min(self.points, _COUNTED_POINTS):.1e} or more"
        )
        what = (
            f"{self.computation.name} by {self._grid.scheme!r} on {points} points and {self._count:,} primes"
        )
        require_memory(self.memory, options.max_memory, what, _ADVICE)
        workers = Workers(options, self.computation.name, self.seconds, self._fingerprint)
        if workers.count > 1:
            each = self._worker_memory(self._tiling)
            workers.limit(
                int((memory_limit(options.max_memory, self._held + workers.count * each) - self._held) / each)
            )
        return workers

    def _values(self, workers: Workers) -> Residues:
        from polymatrix.images import forward

        inputs, recipe = self.computation.inputs(), self.computation.recipe
        seconds, grid = self._stage_seconds[0], self._grid
        return forward.compute(
            workers, seconds, inputs, recipe, grid, self._tiling, self._primes, self._uncached
        )

    def images(self, options: Options) -> Residues:
        """The values of the result as (prime, point, output), without recovering it."""
        with self._workers(options) as workers:
            return self._values(workers)

    def run(self, options: Options) -> Table:
        """The result, packed."""
        computation = self.computation
        with self._workers(options) as workers:
            from polymatrix.images import backward

            grid, primes, (_, interpolating, recombining) = self._grid, self._primes, self._stage_seconds
            with compiling_ahead(BACKWARD_KERNELS, options.n_jobs, backward.load_kernels, primes.wide):
                values = self._values(workers)
            if computation.adjust:
                computation.adjust(values, primes)
            backward.interpolate(workers, interpolating, values, grid, primes)
            bits, new_variable = computation.bounds.bits, computation.new_variable
            entries = math.prod(computation.shape)
            packed = backward.recombine(
                workers, recombining, values, grid, primes, bits, new_variable, entries
            )
            result = computation.result(packed)
            verification.verify(
                computation.name, computation.check, computation.operands, result, workers, self.seconds
            )
            return result
