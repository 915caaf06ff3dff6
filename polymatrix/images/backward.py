"""From the values of a result to its coefficients: interpolation for each prime, and then CRT."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from polymatrix.images import profile
from polymatrix.images.grid import Chains, Grid
from polymatrix.images.splitting import ranges, task_count
from polymatrix.kernels.transforms import interpolation
from polymatrix.kernels.transforms.interpolation import DIFFERENCES, EXPANSION, INVERSE_NTT
from polymatrix.modular import crt
from polymatrix.modular.primes import NARROW_BITS, Primes, Residues
from polymatrix.runtime.options import Options
from polymatrix.runtime.scratch import LANES, borrow
from polymatrix.runtime.workers import Task, Workers
from polymatrix.storage.limbs import Limbs, count_for
from polymatrix.storage.packed import Packed

_NO_CHAINS = Chains(*np.zeros((3, 0), np.int32))
# Tasks that write to one row are a cache line apart.
_COLUMN_GRANULE = 2 * LANES


def _interpolate(
    shared: tuple[Primes, list[tuple[int, Chains]]],
    arguments: tuple[Any, ...],
    source: Residues,
    target: Residues,
) -> None:
    (primes, passes), (group,) = shared, arguments
    if source is not target:
        target[...] = source
    for steps, chains in passes:
        length = int(chains.lengths[0]) if len(chains.following) else target.shape[2]
        with borrow(interpolation.scratch_vectors(length, steps)) as scratch:
            moduli, roots = primes.values[group], primes.roots[group]
            interpolation.interpolate(target, moduli, roots, primes.levels, steps, *chains, scratch)


def _line_tasks(lines: Residues, seconds: float, workers: int, chained: bool = False) -> list[Task]:
    """Cut (prime, outer, position, inner) into tasks that keep the lanes full, as chains do by themselves."""
    count, outer, _, inner = lines.shape
    wanted = task_count(seconds, workers)
    groups = ranges(count, wanted, 1 if chained else -(-LANES // (outer * inner)))
    wanted = 1 if len(groups) == wanted else -(-2 * wanted // len(groups))
    slabs = ranges(outer, wanted, -(-LANES // inner))
    columns = ranges(inner, -(-wanted // len(slabs)), _COLUMN_GRANULE)
    views = [
        (group, lines[group, slab, :, column]) for group in groups for slab in slabs for column in columns
    ]
    return [Task((group,), view, view, seconds * view.size / lines.size) for group, view in views]


def interpolate(workers: Workers, seconds: float, values: Residues, grid: Grid, primes: Primes) -> None:
    """Turn contiguous (prime, point, output) into residues of coefficients, in place."""
    with profile.timed("interpolate"):
        if grid.total is not None:
            # A line of a simplex is too short for its own polynomial, but not for its divided differences.
            lines = [chains for chains in grid.chains() if len(chains.heads)]
            shared = primes, [(steps, chains) for steps in (DIFFERENCES, EXPANSION) for chains in lines]
            tasks = _line_tasks(values[:, None], seconds, workers.splitting, chained=True)
            workers.run("interpolation", _interpolate, shared, tasks)
            return
        shared = primes, [(INVERSE_NTT if grid.scheme == "dft" else DIFFERENCES | EXPANSION, _NO_CHAINS)]
        for axis, length in enumerate(grid.lengths[: len(grid.axes)]):
            view = values.reshape(len(primes), math.prod(grid.lengths[:axis]), length, -1)
            tasks = _line_tasks(view, seconds / len(grid.axes), workers.splitting)
            workers.run("interpolation", _interpolate, shared, tasks)


def load_kernels(wide: bool) -> None:
    """Compile or load the kernels of both stages, by recovering a zero."""
    grid = Grid.box("dft", (1,))
    primes = grid.primes(1, above=2**NARROW_BITS * wide)
    values = np.zeros((len(primes), grid.points, 1), primes.values.dtype)
    with Workers(Options(n_jobs=1), "loading", 0.0) as workers:
        interpolate(workers, 0.0, values, grid, primes)
        recombine(workers, 0.0, values, grid, primes, 1, False)


def _decode(moduli: Residues, arguments: tuple[Any, ...], source: Residues, target: Limbs) -> None:
    crt.decode(source, moduli, target)


def recombine(
    workers: Workers,
    seconds: float,
    residues: Residues,
    grid: Grid,
    primes: Primes,
    bits: float,
    new_variable: bool,
    entries: int = 1,
) -> Packed:
    """The polynomials. With `new_variable`, the outputs are (power, entry) for so many `entries`."""
    with profile.timed("crt"):
        powers = residues.shape[2] // entries if new_variable else 1
        residues = residues.reshape(len(primes), grid.points * powers, -1)
        rows = np.arange(residues.shape[1])
        if len(grid.axes) + new_variable > 1:
            # Many variables leave much of a box empty.
            used = np.flatnonzero(np.any(residues.any(axis=0), axis=1))
            if len(used) < 0.9 * len(rows):
                rows, residues = used, residues.take(used, axis=1)
        exponents = grid.exponents(rows // powers if new_variable else rows, int(new_variable))
        if new_variable:
            exponents[:, 0] = rows % powers
        limbs = np.empty((*residues.shape[1:], count_for(bits)), np.uint32)
        source, target = residues.reshape(len(primes), -1), limbs.reshape(-1, limbs.shape[2])
        tasks = [
            Task((), source[:, part], target[part], seconds * len(target[part]) / len(target))
            for part in ranges(len(target), task_count(seconds, workers.splitting), _COLUMN_GRANULE)
            if len(target)
        ]
        workers.run("CRT", _decode, primes.values, tasks)
    return Packed(exponents, limbs)
