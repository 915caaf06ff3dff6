"""Far terms of an integer recurrence z ← T·z, for `stepping`.

Each worker takes all the steps modulo its own few primes, where numbers never grow. Only the terms that were
asked for are turned back into integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polymatrix.errors import JobError, TooLargeError
from polymatrix.kernels.integers.recurrence import advance
from polymatrix.modular import crt, primes
from polymatrix.modular.primes import Residues
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.scratch import LANES, VECTOR_BYTES, borrow
from polymatrix.runtime.workers import Task, Workers
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs

MAX_BITS = 2**24
# A damaged residue gives an integer within its bound with a chance of 2^−CHECK_BITS.
CHECK_BITS = 48
_ADVICE = "take fewer steps, or write the step and the matrix with fewer digits"
# Seconds for a product of vectors: in a square, and in a step, which waits for memory.
_SQUARE_SECONDS, _STEP_SECONDS = 0.4e-9, 1e-9
_TASK_SECONDS = 0.1
_POWERS_BYTES = 256 * 2**20


class _Shared(NamedTuple):
    limbs: Limbs
    size: int
    gaps: NDArray[np.int64]
    squarings: int


def _vectors(size: int, squarings: int) -> int:
    return 2 * size + (squarings + 1) * size**2


def _advance(shared: _Shared, _: tuple[()], moduli: Residues, target: Residues) -> None:
    limbs, size, gaps, squarings = shared
    with borrow(_vectors(size, squarings)) as scratch:
        advance(target, crt.encode(limbs, moduli), size, gaps, squarings, moduli, scratch)


def _schedule(size: int, gaps: NDArray[np.int64]) -> tuple[float, int]:
    """The least time for eight primes, and how often to square the matrix for it."""
    plans = []
    for squarings in range(max(1, int(gaps.max()).bit_length())):
        if not squarings or VECTOR_BYTES * _vectors(size, squarings) <= _POWERS_BYTES:
            steps = int((gaps >> squarings).sum() + np.bitwise_count(gaps % 2**squarings).sum())
            seconds = squarings * size**3 * _SQUARE_SECONDS + (steps + 8) * (size**2 + 16) * _STEP_SECONDS
            plans.append((seconds, squarings))
    return min(plans)


def _decode(residues: Residues, bits: float) -> list[int]:
    """Integers below 2^bits, from the first of the primes."""
    moduli = primes.choose(bits + CHECK_BITS, 1).values
    limbs = np.empty((residues[0].size, limb_arrays.count_for(bits + CHECK_BITS + 48)), np.uint32)
    crt.decode(np.ascontiguousarray(residues[: len(moduli)]).reshape(len(moduli), -1), moduli, limbs)
    values = limb_arrays.to_ints(limbs)
    if max(map(int.bit_length, values)) > bits + 1:
        raise JobError("a value is beyond its proven bound, so a worker or a checkpoint gave wrong residues")
    return values


def terms(
    columns: Sequence[int],
    start: Sequence[int],
    stops: Sequence[int],
    bits: Sequence[float],
    kept: int,
    options: Options,
) -> list[list[int]]:
    """The first `kept` entries of T^n·start for each n of the rising `stops`, where T is given by `columns`.

    `bits` rises too, and has for each stop a bound on log2 of the magnitudes of those entries.
    """
    if bits[-1] > MAX_BITS:
        size = f"{bits[-1]:.3g} bits, and the limit is {MAX_BITS:,}"
        raise TooLargeError(f"the exact values may have {size}; {_ADVICE}")
    gaps = np.array(np.diff(stops, prepend=0), np.int64)
    group_seconds, squarings = _schedule(len(start), gaps)
    shared = _Shared(limb_arrays.from_ints([*start, *columns]), len(start), gaps, squarings)
    # For each value: its residues, limbs, numerator and denominator.
    memory = len(stops) * kept * (0.6 * bits[-1] + 300) + VECTOR_BYTES * _vectors(len(start), squarings)
    require_memory(memory, options.max_memory, "stepping", f"ask for fewer values, {_ADVICE}")
    moduli = primes.choose(bits[-1] + CHECK_BITS, 1).values
    residues = np.empty((len(moduli), len(stops), kept), moduli.dtype)
    groups = math.ceil(len(moduli) / LANES)
    with Workers(options, "stepping", groups * group_seconds, lambda: (*shared, kept)) as workers:
        # The residues of T for one task are bounded too.
        most = min(_TASK_SECONDS / group_seconds, 2**18 / len(shared.limbs), groups / workers.splitting)
        step = LANES * math.ceil(most)
        parts = [(moduli[at : at + step], residues[at : at + step]) for at in range(0, len(moduli), step)]
        tasks = [Task((), part, target, len(part) / LANES * group_seconds) for part, target in parts]
        workers.run("steps", _advance, shared, tasks, keep=True)
        values: list[int] = []
        try:
            # Early stops need fewer primes. Those within a factor of two share the tables of one decoding.
            for _, run in groupby(range(len(stops)), lambda stop: int(math.log2(bits[-1] / bits[stop]))):
                first, *_, last = 2 * list(run)
                values += _decode(residues[:, first : last + 1], bits[last])
        except JobError:
            workers.discard_checkpoint()
            raise
    return [values[at : at + kept] for at in range(0, len(values), kept)]
