"""The stages of the pipeline, one at a time, for images that are kept as (prime, point, entry)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polymatrix.images import costs, recipes
from polymatrix.images.bounds import Bounds
from polymatrix.images.computation import Computation
from polymatrix.images.grid import Grid
from polymatrix.images.pipeline import Job, crt_seconds, interpolation_seconds
from polymatrix.images.recipes import Recipe
from polymatrix.modular.primes import Primes, Residues
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.scratch import LANES
from polymatrix.runtime.workers import Workers
from polymatrix.storage import limbs
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table

_ADVICE = "take a smaller basis, or call the operations of PolyMatrix, which do not keep images"


def require_room(count: int, primes: Primes, grid: Grid, options: Options) -> None:
    """Refuse to hold this many entries as images unless they fit."""
    wanted = count * grid.points * primes.values.nbytes
    require_memory(wanted, options.max_memory, "keeping these images", _ADVICE)


def centred(values: Residues, primes: Primes) -> Residues:
    """Reduced residues from sums of them."""
    moduli = primes.values[:, None, None]
    result: Residues = ((values + moduli // 2) % moduli - moduli // 2).astype(primes.values.dtype, copy=False)
    return result


def evaluate(table: Table, grid: Grid, primes: Primes, options: Options) -> Residues:
    if 0 in table.shape:
        return np.zeros((len(primes), grid.points, 0), primes.values.dtype)
    recipe = recipes.copy(table.shape[0] * table.shape[1])
    copy = Computation("images", (table,), Bounds((), 0, 0), recipe, table.shape, None)
    return Job(copy, grid.scheme, grid, primes).images(options)


def apply(
    recipe: Recipe, operands: Sequence[Residues], grid: Grid, primes: Primes, options: Options
) -> Residues:
    from polymatrix.images import forward

    entries = sum(operand.shape[2] for operand in operands)
    require_room(recipe.outputs + entries * (len(operands) > 1), primes, grid, options)
    each = (recipe.nanoseconds + 2 * entries * costs.SCATTER) * (costs.WIDE if primes.wide else 1)
    seconds = len(primes) * -(-grid.points // LANES) * each / 1e9
    joined = operands[0] if len(operands) == 1 else np.concatenate(operands, axis=2)
    with Workers(options, "images", seconds, lambda: (recipe.name, recipe.sizes)) as workers:
        return forward.apply(workers, seconds, np.ascontiguousarray(joined), recipe, primes)


def recover(
    values: Residues, grid: Grid, primes: Primes, bits: float, new_variable: bool, options: Options
) -> Packed:
    from polymatrix.images import backward

    entries = values.shape[2]
    if not entries:
        return Packed(np.zeros((0, grid.nvars), np.int64), np.zeros((0, 0, 1), np.uint32))
    require_room(2 * entries, primes, grid, options)
    interpolating = interpolation_seconds(grid, len(primes), entries, primes.wide)
    recombining = crt_seconds(grid.points * entries, len(primes), bits, primes.wide)
    with Workers(options, "recover", interpolating + recombining) as workers:
        residues = values.copy()
        backward.interpolate(workers, interpolating, residues, grid, primes)
        return backward.recombine(workers, recombining, residues, grid, primes, bits, new_variable)


def shared_primes(old: Primes, new: Primes) -> int:
    """How many leading primes two lists have in common."""
    count = min(len(old), len(new))
    return count if old.wide == new.wide and np.array_equal(old.values[:count], new.values[:count]) else 0


def on_primes(values: Residues, grid: Grid, old: Primes, new: Primes, options: Options) -> Residues:
    """The same polynomials on other primes. To gain any, they must be within the grid and the old primes.

    The points differ from prime to prime, so it is the residues of the coefficients that are extended.
    """
    kept, entries = shared_primes(old, new), values.shape[2]
    if kept == len(new):
        return values[:kept]
    from polymatrix.images import backward
    from polymatrix.modular.extension import extend

    require_room(3 * entries, new, grid, options)
    result = np.empty((len(new), grid.points, entries), new.values.dtype)
    if not entries:
        return result
    result[:kept], residues = values[:kept], values.copy()
    seconds = interpolation_seconds(grid, len(old), entries, old.wide)
    with Workers(options, "base extension", seconds) as workers:
        backward.interpolate(workers, seconds, residues, grid, old)
    gained = extend(residues.reshape(len(old), -1), old.values, new.values[kept:])
    exponents = grid.exponents(np.arange(grid.points))
    for index, row in enumerate(gained, kept):
        packed = Packed(exponents, limbs.from_array(row.reshape(grid.points, entries)))
        prime = Primes(new.values[index : index + 1], new.roots[index : index + 1], new.levels, 0)
        result[index] = evaluate(Table((1, entries), grid.nvars, packed), grid, prime, options)[0]
    return result
