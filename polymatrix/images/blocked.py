"""Computations for large dense matrices, by the kernels that take one matrix at a time, in blocks of rows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.images import costs
from polymatrix.images.arranged import arranged, coefficients, nonzero_entries
from polymatrix.images.computation import Computation, Inputs
from polymatrix.images.recipes import Recipe
from polymatrix.modular.primes import Primes, Residues
from polymatrix.runtime.scratch import LANES
from polymatrix.storage.packed import Indices

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback

# The rows of a block: whole vectors, and whole tiles of the product. Tests lower it.
BLOCK = 24


class UnluckyCentres(Exception):
    """Modulo some prime, the matrix is singular at each point around which a solution may be expanded."""


def _kernel(module: str, name: str) -> Callback:
    kernel: Callback = getattr(import_module(f"polymatrix.kernels.matrices.single.{module}"), name)
    return kernel


def padded(columns: int) -> int:
    """The floats in the vectors that hold so many."""
    return -(-columns // LANES) * LANES


def work_vectors(rows: int, stride: int) -> int:
    """The scratch of a kernel: its `Space`, its `Chains` and so many rows of floats."""
    return ((3 * BLOCK + 6) * (stride + 2 * BLOCK) + rows * stride) // LANES + 1


def _recipe(
    module: str, name: str, n: int, columns: int, rows: int, sizes: tuple[int, ...], outputs: int, time: float
) -> Recipe:
    """For images of n rows and so many columns, and a kernel that needs room for so many `rows` of floats."""
    # An odd number of vectors spreads a column over the cache.
    stride = columns | LANES
    work = work_vectors(rows, stride)
    kernel, sizes = partial(_kernel, module, name), (n, columns, stride, BLOCK, *sizes)
    each = LANES * (time + n * columns * costs.SINGLE_ENTRY)
    blocks = (((n, n), 0, columns),)
    return Recipe(f"{module} {name}", kernel, sizes, blocks, n * columns, outputs, work, each, has_gaps=True)


def det(plain: Computation) -> Computation:
    n = plain.operands[0].shape[0]
    return replace(plain, recipe=_recipe("jordan", "det", n, padded(n), n, (), 1, costs.jordan(n, 0, BLOCK)))


def solution(plain: Computation) -> Computation:
    n, right, outputs = plain.operands[0].shape[0], plain.operands[-1].shape[1], plain.recipe.outputs
    columns, identity = padded(n) + padded(right), len(plain.operands) == 1
    sizes, time = (right, identity, outputs - n * right), costs.jordan(n, right, BLOCK)
    recipe = _recipe("jordan", "solve", n, columns, n, sizes, outputs, time)
    blocks = (*recipe.blocks, ((n, right), padded(n), columns))[: len(plain.operands)]
    return replace(plain, recipe=replace(recipe, blocks=blocks))


def charpoly(plain: Computation) -> Computation:
    n = plain.operands[0].shape[0]
    time = costs.chains(n, n, BLOCK)
    return replace(plain, recipe=_recipe("chains", "charpoly", n, padded(n), n + 2 * BLOCK, (), n + 1, time))


def _arrange_pencil(plain: Computation, kept: int, starts: Indices, transposed: bool) -> Inputs:
    """See `kernels.matrices.single.pencil`."""
    (matrix, *others), width = plain.operands, padded(int(starts[-1]))
    n = matrix.shape[0]
    rows, columns = np.divmod(matrix.places, n)[:: -1 if transposed else 1]
    constants, higher = rows * width + columns, rows * width + starts[columns] - 1
    for side in others:
        rows, columns = np.divmod(side.places, side.shape[1])
        runs = rows * width + starts[n + columns]
        constants, higher = np.concatenate([constants, runs]), np.concatenate([higher, runs])
    packed, entries, owners, powers = coefficients(nonzero_entries(plain.operands), kept)
    positions = np.where(powers == 0, constants[owners], higher[owners] + powers)
    return Inputs(packed, entries, positions, len(positions) == n * width, starts)


def _require_centres(values: Residues, primes: Primes) -> None:
    if not values.any(axis=2).all():
        raise UnluckyCentres


def pencil(plain: Computation, kept: int) -> Computation:
    """det(A), after adj(A)·B if there is a B, keeping a variable. With a B, it may raise `UnluckyCentres`."""
    matrix, *others = (table.summary.high[..., kept] for table in plain.operands)
    n, length = len(matrix), plain.bounds.degrees[kept] + 1
    degrees, by_rows = matrix.max(axis=0), matrix.max(axis=1)
    transposed = not others and by_rows.sum() < degrees.sum()
    runs = [by_rows if transposed else degrees, *(side.max(axis=0) + 1 for side in others)]
    starts = np.concatenate([[padded(n)], *runs]).cumsum()
    order, depth, columns = int(runs[0].sum()), int(starts[-1] - starts[0]), padded(int(starts[-1]))
    time = costs.jordan(n, depth, BLOCK) + costs.chains(int(np.count_nonzero(runs[0])), order, BLOCK)
    rows = max(n, order) + 2 * BLOCK
    if others:
        right = others[0].shape[1]
        time += right * length * depth * (n * costs.SINGLE_STREAMED + costs.SINGLE_ENTRY)
        outputs = length * (n * right + 1)
        rows += -(-depth * padded(n) // columns)
        recipe = _recipe("pencil", "solve", n, columns, rows, (length, right), outputs, time)
    else:
        recipe = _recipe("pencil", "det", n, columns, rows, (length,), length, time)
    recipe = replace(recipe, name=f"{recipe.name} in {kept}")
    result = arranged(plain, recipe, partial(_arrange_pencil, plain, kept, starts, transposed), kept)
    return replace(result, adjust=_require_centres) if others else result
