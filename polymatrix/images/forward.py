"""From coefficients to the values of a result at every prime and point."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from polymatrix.images import profile
from polymatrix.images.computation import Inputs
from polymatrix.images.grid import Grid
from polymatrix.images.recipes import Recipe
from polymatrix.images.splitting import ranges, task_count
from polymatrix.images.tiling import Tiling
from polymatrix.kernels import driver
from polymatrix.kernels.compiler import Callback
from polymatrix.kernels.integers.reduction import SCRATCH_VECTORS
from polymatrix.kernels.matrices import per_image
from polymatrix.kernels.transforms.evaluation import POWER_BASE
from polymatrix.modular.crt import to_words
from polymatrix.modular.primes import Primes, Residues
from polymatrix.runtime.scratch import LANES, borrow
from polymatrix.runtime.workers import Task, Workers


class Program(NamedTuple):
    """What every worker needs. `primes` and `roots` have a row of lanes for each pass."""

    kernel: Callable[[], Callback]
    primes: Residues
    roots: Residues
    terms: driver.Terms
    tiles: driver.Tiles
    call: driver.Call
    offsets: driver.Offsets
    scratch: int


def _call(recipe: Recipe) -> driver.Call:
    return driver.Call(np.array(recipe.sizes, np.int64), recipe.size, recipe.outputs, recipe.batch)


def _in_lanes(values: Residues, across_primes: bool) -> Residues:
    if across_primes:
        return values.take(np.arange(-(-len(values) // LANES) * LANES), mode="clip").reshape(-1, LANES)
    return values.repeat(LANES).reshape(-1, LANES)


def _terms(inputs: Inputs, grid: Grid, tiling: Tiling, spare_position: int) -> driver.Terms:
    """The operands with their monomials sorted into buckets."""
    packed, sides, width = inputs.packed, tiling.sides, tiling.width
    exponents = (
        packed.exponents.T[list(grid.axes)] if grid.axes else np.zeros((1, len(packed.limbs)), np.int64)
    )
    order, ends = np.arange(exponents.shape[1], dtype=np.int64), np.array([exponents.shape[1]], np.int64)
    if math.prod(sides) > 1:
        if grid.scheme == "dft":
            keys = exponents[0] & (sides[0] - 1)
            for row, side in zip(exponents[1:], sides[1:]):
                keys = keys * side + (row & (side - 1))
        else:
            # A monomial beyond the last bucket has only zero coefficients.
            keys = np.minimum(exponents[-1], tiling.buckets - 1)
            exponents[-1] = 0
        order, ends = keys.argsort(kind="stable"), np.bincount(keys, minlength=tiling.buckets).cumsum()
        exponents = exponents.take(order, axis=1)
    positions = np.full(-(-len(inputs.entries) // width) * width, spare_position, np.int64)
    positions[: len(inputs.entries)] = inputs.positions
    tabled = np.minimum(exponents.max(axis=1, initial=0) + 1, 32 * len(order) + 1)
    words = to_words(packed.limbs, order, inputs.entries, width)
    return driver.Terms(
        words, np.ascontiguousarray(exponents), ends, positions, tabled, width, not inputs.complete
    )


def _tiles(grid: Grid, tiling: Tiling, levels: int) -> driver.Tiles:
    sides = np.array(tiling.sides, np.int64)
    if grid.total is not None:
        corners = grid.coordinates.T
    elif len(sides) == 1:
        corners = np.arange(0, grid.points, tiling.sides[0], dtype=np.int32)[:, None]
    else:
        counts = [-(-length // side) for length, side in zip(grid.lengths, tiling.sides)]
        corners = np.indices(counts, np.int32).reshape(len(sides), -1).T * sides.astype(np.int32)
    lengths, points = np.array(grid.lengths, np.int64), math.prod(tiling.sides)
    return driver.Tiles(corners, sides, lengths, points, levels, grid.scheme == "dft", tiling.across_primes)


def _program(inputs: Inputs, recipe: Recipe, grid: Grid, tiling: Tiling, primes: Primes) -> Program:
    terms, tiles = _terms(inputs, grid, tiling, recipe.size - 1), _tiles(grid, tiling, primes.levels)
    call, points, across = _call(recipe), tiles.points, tiling.across_primes
    call = call._replace(sizes=np.concatenate([call.sizes, inputs.program]))
    held, vandermonde = points + call.batch - 1, points > 1 and grid.scheme == "crt"
    tabled = int(terms.tabled.max())
    *starts, end = accumulate(
        (
            primes.levels,
            len(tiling.sides),
            max(SCRATCH_VECTORS, min(tabled, POWER_BASE) + tabled // POWER_BASE + 2),
            len(terms.words) * (LANES if across else 1),
            points * tiling.buckets if vandermonde else max(tiling.sides) // 2 + 1,
            terms.exponents.shape[1],
            tiling.buckets * tiling.width,
            points * tiling.width * vandermonde,
            points // LANES + 1,
            held,
            held * call.size,
            call.batch * call.outputs,
            recipe.work,
        )
    )
    offsets = driver.Offsets(*starts)
    if not vandermonde:
        offsets = offsets._replace(values=offsets.buckets)
    moduli, roots = _in_lanes(primes.values, across), _in_lanes(primes.roots, across)
    return Program(recipe.kernel, moduli, roots, terms, tiles, call, offsets, end)


def _compute(program: Program, arguments: tuple[Any, ...], source: None, target: Residues) -> None:
    passes, tiles, first_point = arguments
    operation = per_image.address_of(program.kernel(), program.primes.dtype)
    with borrow(program.scratch) as scratch:
        work: tuple[Any, ...] = (
            target,
            program.primes[passes],
            program.roots[passes],
            tiles.start,
            tiles.stop,
            first_point,
        )
        work += (program.terms, program.tiles, program.call, operation, scratch, program.offsets)
        if profile.recording.get() is not None:
            with profile.timed("reduce", instead_of="evaluate"):
                driver.compute_images(*work, driver.REDUCE)
            with profile.timed("evaluate", instead_of="images"):
                driver.compute_images(*work, driver.EVALUATE)
        with profile.timed("images"):
            driver.compute_images(*work, driver.OPERATE)


def _tile_ranges(grid: Grid, tiling: Tiling, tiles: driver.Tiles, parts: int) -> list[tuple[slice, slice]]:
    """Ranges of tiles that cover a range of points each, and that range."""
    count = len(tiles.corners)
    if parts == 1:
        return [(slice(0, count), slice(0, grid.points))]
    if tiles.points == 1:
        return [(part, part) for part in ranges(count, parts, 1 if tiling.across_primes else LANES)]
    # Tiles interleave their points along every axis after the first on which they are wider than a point.
    first = next(axis for axis, side in enumerate(tiling.sides) if side > 1)
    slab = math.prod(-(-n // side) for n, side in zip(grid.lengths[first + 1 :], tiling.sides[first + 1 :]))
    found = ranges(count, parts, slab if slab >= 4 * LANES else math.lcm(slab, LANES))
    cuts = [int(np.ravel_multi_index(tuple(tiles.corners[part.start]), grid.lengths)) for part in found]
    return list(zip(found, map(slice, cuts, [*cuts[1:], grid.points])))


def compute(
    workers: Workers,
    seconds: float,
    inputs: Inputs,
    recipe: Recipe,
    grid: Grid,
    tiling: Tiling,
    primes: Primes,
    uncached: float = 0.0,
) -> Residues:
    """The result's values as (prime, point, output). The operands' images exist a few tiles at a time.

    It takes `seconds`, which decide the tasks, and `uncached` more.
    """
    with profile.timed("reduce"):
        program = _program(inputs, recipe, grid, tiling, primes)
    values = np.empty((len(primes), grid.points, recipe.outputs), primes.values.dtype)
    wanted, passes = task_count(seconds, workers.splitting), len(program.primes)
    each = LANES if tiling.across_primes else 1
    # A few passes do not share out evenly, so they are cut as well.
    parts = 1 if passes >= 4 * wanted or passes % wanted == 0 else max(2, -(-wanted // passes))
    pieces = _tile_ranges(grid, tiling, program.tiles, parts)
    tasks = []
    for group in ranges(passes, wanted // math.gcd(wanted, len(pieces)) if passes > wanted else passes):
        for tiles, points in pieces:
            target = values[group.start * each : group.stop * each, points]
            share = (seconds + uncached) * target.size / values.size
            tasks.append(Task((group, tiles, points.start), None, target, share))
    workers.run("images", _compute, program, tasks, keep=True)
    return values


def _apply(recipe: Recipe, arguments: tuple[Any, ...], source: Residues, target: Residues) -> None:
    (moduli,), call = arguments, _call(recipe)
    operation = per_image.address_of(recipe.kernel(), moduli.dtype)
    with borrow(call.batch * (1 + call.size + call.outputs) + recipe.work) as scratch:
        driver.apply_to_images(
            target, source, _in_lanes(moduli, False), recipe.positions(), call, operation, scratch
        )


def apply(workers: Workers, seconds: float, operands: Residues, recipe: Recipe, primes: Primes) -> Residues:
    """The same result from stored images, given as (prime, point, entry)."""
    values = np.empty((*operands.shape[:2], recipe.outputs), operands.dtype)
    wanted, tasks = task_count(seconds, workers.splitting), []
    for group in ranges(len(primes), wanted):
        for points in ranges(operands.shape[1], -(-wanted // len(primes)), LANES):
            target = values[group, points]
            share = seconds * target.size / values.size
            tasks.append(Task((primes.values[group],), operands[group, points], target, share))
    workers.run("images", _apply, recipe, tasks, keep=True)
    return values
