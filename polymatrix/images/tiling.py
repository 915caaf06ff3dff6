"""The size of the tiles that a grid is evaluated in, chosen by cost. See `kernels.evaluation`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from polymatrix.images import costs
from polymatrix.images.computation import Extent
from polymatrix.images.grid import Grid
from polymatrix.images.recipes import Recipe
from polymatrix.runtime.scratch import LANES, VECTOR_BYTES

# Tiles may always take this many bytes, and beyond it a multiple of the packed operands.
_FREE_BYTES, _OPERAND_MULTIPLE = 20e6, 8
# The images of one block of tiles cannot be split between tasks.
_LONGEST_BLOCK = 5e7


class Tiling(NamedTuple):
    """A block is eight tiles, or one if the lanes hold primes. `memory` and `nanoseconds` are for one block.

    `width` entries are evaluated together, and `buckets` sums are taken for each.
    """

    sides: tuple[int, ...]
    buckets: int
    width: int
    across_primes: bool
    blocks: int
    memory: float
    nanoseconds: float


def _candidates(grid: Grid, spans: list[int]) -> Iterator[tuple[tuple[int, ...], int]]:
    """Sides and buckets, the tiles growing. `spans` counts the operands' exponents on each axis."""
    sides = [1] * len(grid.lengths)
    yield tuple(sides), 1
    if grid.scheme == "dft":
        limits = [min(span, length) for span, length in zip(spans, grid.lengths)]
        while True:
            axis = max(range(len(sides)), key=lambda axis: limits[axis] / sides[axis])
            if sides[axis] >= limits[axis]:
                return
            sides[axis] *= 2
            yield tuple(sides), math.prod(sides)
    elif len(sides) > 1 and grid.total is None:
        while sides[-1] < grid.lengths[-1]:
            parts = -(-grid.lengths[-1] // (2 * sides[-1]))
            sides[-1] = -(-grid.lengths[-1] // parts)
            yield tuple(sides), spans[-1]


def _tiling(
    grid: Grid, extent: Extent, recipe: Recipe, sides: tuple[int, ...], buckets: int, across_primes: bool
) -> Tiling:
    points, width = math.prod(sides), 2 if extent.entries <= 6 else 8
    tiles = grid.points if points == 1 else math.prod([-(-n // side) for n, side in zip(grid.lengths, sides)])
    entries, axes = -(-extent.entries // width) * width, len(sides)
    held = points + recipe.batch - 1
    vectors = held * (recipe.size + 2) + (points + buckets) * (width + 1) + extent.monomials
    finish = costs.BUTTERFLY * math.log2(points) / 2
    if grid.scheme == "crt" and points > 1:
        finish, vectors = buckets * costs.MULTIPLY_ADD + costs.ENTRY, vectors + points * buckets
    if points * recipe.size * VECTOR_BYTES > costs.CACHE_BYTES:
        finish += costs.UNCACHED_ENTRY
    time = (extent.monomials * 1.5 * costs.ENTRY + costs.PIVOT + points * costs.LOCATE) * axes
    time += entries * (extent.monomials * costs.MULTIPLY_ADD + buckets * costs.ENTRY)
    time += points * (entries * (finish + costs.ENTRY) + recipe.nanoseconds)
    vectors += recipe.work + recipe.batch * recipe.outputs
    vectors += entries * extent.monomials // (1 if across_primes else LANES)
    blocks = tiles if across_primes else -(-tiles // LANES)
    return Tiling(sides, buckets, width, across_primes, blocks, vectors * VECTOR_BYTES, time)


def choose(
    grid: Grid, extent: Extent, recipe: Recipe, primes: int, memory: float = math.inf, frugal: bool = False
) -> Tiling:
    """The quickest tiling within `memory` bytes, or else the smallest.

    Wider tiles gain a little, so they leave room for a second worker. Primes in the lanes gain up to eight
    times, so they may take it all, and double the smallest tiling, unless the choice is to be `frugal`.
    """
    spans = [extent.degrees[axis] + 1 for axis in grid.axes] or [1]
    candidates = _candidates(grid, spans)
    best = smallest = _tiling(grid, extent, recipe, *next(candidates), False)
    packed = 4 * extent.monomials * extent.entries * extent.limbs
    usual = smallest.memory + max(_FREE_BYTES, _OPERAND_MULTIPLE * packed)
    for_primes, memory = min(memory, usual + smallest.memory), min(memory / 2, usual)

    def cost(tiling: Tiling) -> float:
        # The extra block stands for the last one, which other workers wait for.
        blocks = tiling.blocks * (-(-primes // LANES) if tiling.across_primes else primes)
        return (blocks + 0.3) * tiling.nanoseconds

    for sides, buckets in candidates:
        tiling = _tiling(grid, extent, recipe, sides, buckets, False)
        too_long = math.prod(sides) * recipe.nanoseconds > _LONGEST_BLOCK
        if tiling.memory > memory or too_long or cost(tiling) > 1.5 * cost(best):
            break
        best = min(best, tiling, key=cost)
    if grid.points < 2 * LANES:
        across = _tiling(grid, extent, recipe, smallest.sides, 1, True)
        if across.memory <= (memory if frugal else for_primes) and cost(across) < 0.8 * cost(best):
            return across
    return best
