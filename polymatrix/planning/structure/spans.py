"""The steps which prove that some columns of a matrix lie in the span of `rank` independent ones.

That is so if all minors on those columns and one more vanish. Such minors have only rank + 1 rows, so their
bounds are those of the rank and not of the whole matrix. A polynomial within its bounds that is 0 on every
image is 0, so nothing needs to be interpolated.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from polymatrix.errors import TooLargeError
from polymatrix.images import costs, verification
from polymatrix.images.bounds import Bounds, of_order
from polymatrix.images.computation import Computation
from polymatrix.images.pipeline import Job
from polymatrix.images.recipes import MAX_BATCH, Recipe, row_stride
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Cost, Model
from polymatrix.planning.direct.algorithms import ELIMINATION
from polymatrix.planning.problem import Algorithm, Offer, Plannable, Problem, Strategy, part
from polymatrix.planning.report import format_seconds
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Setting, Step, around, cheapest, merit
from polymatrix.planning.structure.lattice import lattice
from polymatrix.reductions import probe, spans
from polymatrix.reductions.grading import of_scalar
from polymatrix.storage.guard import WORKING_COPIES
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


def probe_seconds(table: Table) -> float:
    """About what one image and its rank take."""
    entries = math.prod(table.shape)
    if table.has_packed:
        reading = thresholds.PROBE_LIMB * table.packed.limbs.size
    else:
        reading = (
            thresholds.PROBE_TERM * (int(table.lengths.sum()) + 4 * len(table.places)) * (1 + table.nvars / 8)
        )
    eliminating = entries * (thresholds.PROBE_ENTRY + thresholds.PROBE_STEP * min(table.shape))
    return thresholds.PROBE_SECONDS * (1 + table.nvars / 5) + reading + eliminating


def probe_memory(table: Table) -> float:
    """The bytes of one image: as Python's integers, and in FLINT with a copy."""
    return 64.0 * math.prod(table.shape)


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.span import outside_span

    return outside_span


class Span(Plannable):
    """The result is 0 if the later columns lie in the span of the first `rank`. The rows are more."""

    name = "rank"

    def __init__(self, rank: int) -> None:
        self.rank = rank

    def order(self, size: int) -> int:
        return self.rank + 1

    def bounds(self, *summaries: Summary) -> Bounds:
        return of_order(summaries[0].log_norms, summaries[0].high, self.rank + 1)

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        (rows, columns), rank = operands[0].shape, self.rank
        stride, corner = row_stride(columns), (rows - rank) * (columns - rank)
        time = rank * (
            corner * costs.MULTIPLY_ADD + rank * ((rows + columns) / 2 - 2 * rank / 3) * costs.streamed(rank)
        )
        time += 2.5 * rows * columns * costs.ENTRY
        sizes, places = (rows, columns, rank, stride), (((rows, columns), 0, stride),)
        recipe = Recipe("outside_span", _kernel, sizes, places, rows * stride, 1, MAX_BATCH + 1, time, rank)
        return Computation(self.name, operands, bounds, recipe, (1, 1), None)

    def run_images(self, problem: Problem, job: Job) -> Tables:
        return spans.verdict(not job.images(problem.options).any(), problem.matrix.nvars)

    def direct(self, problem: Problem, model: Model) -> Offer:
        (rows, columns), seconds, memory = problem.matrix.shape, 0.0, 0.0
        stride = -(-self.rank // thresholds.PRICED_ORDERS)
        for order in range(self.rank, 0, -stride):
            factor, dividend, updates = (
                model.minor(order),
                model.joined(order, order),
                (rows - order) * (columns - order),
            )
            each = model.rates.update + 2 * model.product(factor, factor, dividend)
            if 1 < order < self.rank:
                each += model.division(model.minor(order + 1), model.minor(order - 1), dividend)
            seconds += min(stride, order) * updates * each
            memory = max(memory, updates * model.bytes(factor) + WORKING_COPIES * model.bytes(dividend))
        algorithm = Algorithm(ELIMINATION, Cost(seconds, memory), partial(spans.by_elimination, self.rank))
        return Offer([algorithm], model.minor(self.rank + 1), 1)

    def strategies(self) -> Sequence[Strategy]:
        # Monomials in the rows and columns change no dependence.
        return (lattice([(0, 1)], lambda potentials: [of_scalar(0 * potentials.shift[None])]),)


def holds(proof: Step) -> bool:
    """Run what `step` gave."""
    return proof.run()[0].is_zero()


def _sampled(setting: Setting, table: Table, rank: int) -> Step | None:
    """Without a proof: no image at a fresh point has a greater rank."""
    with suppress(TooLargeError):
        bounds = Span(rank).bounds(table.summary)
        if (each := verification.miss_bits(bounds.total, bounds.bits)) >= verification.LEAST_MISS_BITS:

            def run() -> Tables:
                probes = (verification.Probe(table.nvars) for _ in range(verification.rounds(each)))
                ranks = (probe.image_at(table, fresh.point, fresh.prime).rank() for fresh in probes)
                return spans.verdict(max(ranks) <= rank, table.nvars)

            seconds = probe_seconds(table) * verification.CERTAINTY_BITS / each
            memory, limit = probe_memory(table), setting.options.max_memory
            return Step("direct", "ranks at random points, without a proof", seconds, memory, run, 1, limit)
    return None


def _by_minors(setting: Setting, table: Table, rank: int) -> Step:
    inner = choose(part(setting, Span(rank), table, is_read=False))
    sampled = partial(_sampled, setting, table, rank)

    def advice() -> str | None:
        other = sampled() if inner.seconds > thresholds.ADVICE_FROM_SECONDS else None
        if other and thresholds.ADVICE_GAIN * other.seconds < inner.seconds:
            return (
                f"the time goes into the proof: proof=False would take about {format_seconds(other.seconds)}"
            )
        return None

    if setting.options.method == "auto" and not setting.options.proof:
        inner = cheapest(inner, sampled())
    elif setting.options.method == "auto":
        inner.advice += (advice,)
    found = (
        f"minors of size {rank + 1} are shown to vanish, so {rank} lines span {table.shape[1] - rank} more"
    )
    return around(setting, found, [inner], inner.run, terms=1)


def step(setting: Setting, matrix: Table, basis: list[int], dependent: list[int]) -> Step:
    """The step for the `dependent` columns. Those of the `basis` are independent, and fewer than the rows."""
    table, rank = matrix.take(range(matrix.shape[0]), basis + dependent), len(basis)
    takes_structure = setting.options.method in ("auto", "direct") or not rank
    relations = spans.constant_relations(next(probe.images(table)), rank) if takes_structure else None
    if relations is None and rank:
        return _by_minors(setting, table, rank)

    def run() -> Tables:
        # With no basis the columns must be zero. Other relations that fail were a coincidence of the image.
        if not rank or spans.satisfies(table, relations or []):
            return spans.verdict(bool(rank) or table.is_zero(), table.nvars)
        return _by_minors(setting, table, rank).run()

    found = f"constant multiples of {rank} lines add up to {len(dependent)} more"
    return around(setting, found, [], run, 3 * probe_seconds(table), probe_memory(table), terms=1)


def easiest(setting: Setting, sides: Sequence[tuple[Table, list[int], list[int]]]) -> Step:
    """`step` for a matrix or for its transpose. A side with a larger basis is priced only if it may pay."""
    first, second = sorted(sides, key=lambda side: len(side[1]))
    best = step(setting, *first)
    if best.fits and (best.price < thresholds.SETTLED_IMAGES_SECONDS or len(second[1]) > 2 * len(first[1])):
        return best
    return min(best, step(setting, *second), key=merit)
