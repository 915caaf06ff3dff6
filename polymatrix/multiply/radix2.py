"""Transforms whose lengths are powers of two, on the pipeline's kernels.

Interpolation at the roots of unity is the inverse transform, from bit-reversed order. At the inverse roots
it is the transform, divided by the number of points.
"""

from __future__ import annotations

import math

import numpy as np

from polymatrix.images.splitting import ranges
from polymatrix.modular.primes import NARROW_BITS, Primes, Residues
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Task, Workers

# Values in a slab that stays in cache through numpy's several passes, and the time of those for one value.
_SLAB, _PASS_SECONDS = 2**15, 3e-9


def _bit_reversal(length: int) -> Residues:
    order = np.zeros(1, np.int64)
    while len(order) < length:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order


def _arrange(shared: tuple[int, int, list[Residues]], _: object, source: Residues, target: Residues) -> None:
    """Reorder each axis, and multiply by 2^bits in shifts that stay within an int64."""
    prime, bits, orders = shared
    for axis, order in enumerate(orders):
        source = source.take(order, axis)
    while shift := min(bits, 63 - prime.bit_length()):
        source <<= shift
        # numpy divides by a scalar several times faster than it takes the remainder.
        source -= source // prime * prime
        bits -= shift
    target[...] = source


def _lift(prime: int, _: object, source: Residues, target: Residues) -> None:
    """Signed residues to those from 0 to prime − 1."""
    np.add(source, (source >> (8 * source.itemsize - 1)) & prime, out=target)


def transform(
    values: Residues, axes: int, prime: int, generator: int, inverse: bool, options: Options
) -> Residues:
    """Transform the first `axes` axes of an int64 array, modulo a prime of the pipeline's widths."""
    from polymatrix.images import backward, pipeline
    from polymatrix.images.grid import Grid

    lengths, wide = values.shape[:axes], prime >= 2**NARROW_BITS
    grid = Grid("dft", axes, tuple(range(axes)), lengths, math.prod(lengths))
    work, result = np.empty(values.shape, np.int64 if wide else np.int32), np.empty(values.shape, np.int64)
    root = pow(generator, (prime - 1) // max(lengths) * (1 if inverse else -1), prime)
    primes = Primes(
        np.array([prime], work.dtype), np.array([root], work.dtype), max(lengths).bit_length() - 1, 0
    )
    # A slab of consecutive rows in bit-reversed order comes from evenly spaced rows.
    slabs = min(len(values), 1 << (values.size // _SLAB).bit_length())
    orders = list(map(_bit_reversal, (len(values) // slabs, *lengths[1:])))
    seconds = pipeline.interpolation_seconds(grid, 1, values.size // grid.points, wide)
    passes = values.size * _PASS_SECONDS
    with Workers(options, "transform", seconds + 2 * passes) as workers:
        places = zip(_bit_reversal(slabs), ranges(len(work), slabs))
        tasks = [Task((), values[first::slabs], work[part], passes / slabs) for first, part in places]
        workers.run(
            "reordering", _arrange, (prime, 0 if inverse else grid.points.bit_length() - 1, orders), tasks
        )
        backward.interpolate(workers, seconds, work.reshape(1, grid.points, -1), grid, primes)
        parts = ranges(len(work), slabs)
        workers.run(
            "lifting", _lift, prime, [Task((), work[part], result[part], passes / slabs) for part in parts]
        )
    return result
