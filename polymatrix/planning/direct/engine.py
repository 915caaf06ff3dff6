"""The direct algorithms that can also run on the sparse engine: pricing them there, and starting it."""

from __future__ import annotations

import math
import os
import sys
from dataclasses import dataclass
from time import monotonic

import numpy as np

from polymatrix.direct.arithmetic import Arithmetic
from polymatrix.direct.forms import Form
from polymatrix.direct.meter import Meter
from polymatrix.direct.tables import Runner
from polymatrix.errors import TooLargeError
from polymatrix.planning.costs.model import Cost, Model
from polymatrix.planning.costs.prices import SHORTER, Size
from polymatrix.planning.costs.rates import ENGINE_FROM_SECONDS, RATES, Rates
from polymatrix.planning.costs.sparse import SparseModel
from polymatrix.planning.direct.algorithms import IN_LEVELS
from polymatrix.planning.loading import KERNELS
from polymatrix.planning.problem import Algorithm, Problem
from polymatrix.runtime import compiled
from polymatrix.runtime.progress import Progress
from polymatrix.storage.packed import MAX_EXPONENT
from polymatrix.storage.table import Table, Tables

ON_ENGINE = ", in compiled sparse arithmetic"
_KERNELS = "sparse.sums"
# Loading the engine's kernels once numba is imported; and what compiling them weighs, which is a third of its
# time, since every later process gains from it.
_LOADING_SECONDS, _COMPILING_SECONDS = 0.03, 1.2
# With longer coefficients, GMP may well be faster than the kernels.
_MOST_BITS = 1000


@dataclass(frozen=True, slots=True)
class OnEngine:
    """A runner that is meant for the engine, and about its time on one core."""

    runner: Runner
    seconds: float

    def __call__(self, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
        return self.runner(operands, form, ring)


def load_seconds() -> float:
    """What this process has yet to pay for the engine."""
    seconds = compiled.load_seconds(_KERNELS)
    if seconds in (0, math.inf):
        return seconds
    importing = compiled.LOADING_SECONDS * ("numba" not in sys.modules)
    return importing + (_LOADING_SECONDS if compiled.were_compiled(_KERNELS) else _COMPILING_SECONDS)


def load_charge(problem: Problem) -> float:
    """What that weighs. A checkpoint needs the same choice in every process."""
    return 0.0 if problem.options.checkpoint is not None else KERNELS.charge(load_seconds())


def _workers(problem: Problem) -> int:
    n_jobs, cores = problem.options.n_jobs, os.cpu_count() or 1
    if problem.options.checkpoint is not None:
        return 1
    return cores if n_jobs is None or n_jobs < 0 else min(n_jobs, cores)


def reading_seconds(nvars: int, terms: float, rates: Rates) -> float:
    """The time to bring the engine's result into FLINT's form."""
    return terms * rates.conversion * (1 + 0.1 * nvars)


def offers(problem: Problem, rates: Rates) -> list[Algorithm]:
    """The operation's algorithms that ask only for levels of sums, priced on the engine."""
    outlines = problem.outlines
    if not compiled.kernels_can_run() or sum(o.peak_total for o in outlines) * problem.order > MAX_EXPONENT:
        return []
    bits = max(outline.exponent_bits(max(problem.order, 2)) for outline in outlines)
    model = SparseModel(outlines[0], bits, _workers(problem), rates)
    algorithms, entry, terms = problem.operation.direct(problem, model)
    offered = []
    for name, cost, runner in algorithms:
        if name in IN_LEVELS:
            # A result has no more terms than the algorithm has pairs, whose count knows the pattern better.
            written = min(terms, cost.seconds / model.slowness / rates.stream_pair)
            seconds, memory = model.conversions(outlines, entry, written)
            seconds += cost.seconds + problem.is_read * reading_seconds(model.nvars, written, rates)
            on_engine = OnEngine(runner, seconds / model.slowness)
            offered.append(Algorithm(name + ON_ENGINE, Cost(seconds, cost.memory + memory), on_engine))
    return offered


def gains_on_long_minors(model: Model) -> bool:
    """Whether the engine is the faster if the minors turn out long: FLINT would then multiply by its heap."""
    entry, outline = model.entry, model.outline
    is_plain = entry.terms < SHORTER and entry.bits * model.size < _MOST_BITS
    return is_plain and outline.used_variables > 1 and compiled.kernels_can_run()


def product_seconds(problem: Problem, half: Size, whole: Size) -> float:
    """The time to multiply two polynomials of FLINT's into a problem's result, on the quicker ring."""
    outline = problem.outlines[0]
    on_flint = Model(outline).product(half, half, whole)
    if on_flint < ENGINE_FROM_SECONDS:
        return on_flint
    model = SparseModel(outline, outline.exponent_bits(problem.size), _workers(problem))
    moved = 2 * half.terms + problem.is_read * whole.terms
    seconds = model.product(half, half, whole) + model.conversions([], whole, whole.terms)[0]
    return min(on_flint, seconds + reading_seconds(model.nvars, moved, RATES) + load_charge(problem))


def run(
    problem: Problem, runner: OnEngine, bar: Progress, allowance: float, patience: float
) -> Tables | None:
    """The result, or None if the engine cannot take this job after all."""
    from polymatrix.direct.sparse import engine

    try:
        operands = tuple(Table(table.shape, table.nvars, table.terms_form) for table in problem.operands)
    except TooLargeError:  # The outline missed a term of a very high degree.
        return None
    summaries = [(t if t.has_summary else terms).summary for t, terms in zip(problem.operands, operands)]
    degrees = np.array(problem.operation.bounds(*summaries).degrees, np.int64)
    for summary in summaries:
        degrees = np.maximum(degrees, summary.high[..., :-1].max(axis=(0, 1)))
    if degrees.max(initial=0) > MAX_EXPONENT:
        return None
    engine.load_kernels()
    meter = Meter(bar, allowance, patience, monotonic)
    return engine.run(runner, operands, degrees.tolist(), problem.options, runner.seconds, meter)
