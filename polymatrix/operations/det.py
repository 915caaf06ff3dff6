"""The determinant."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from flint import fmpz_mpoly

from polymatrix.direct import tables
from polymatrix.direct.minors import small_det
from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
    of_minors,
)
from polymatrix.images.computation import Computation
from polymatrix.images.recipes import MAX_BATCH, Recipe, row_stride
from polymatrix.images.verification import Check, Probe
from polymatrix.operations.base import Answer, Formula, FractionJob, PlannedOperation, Result
from polymatrix.operations.cramer import CRAMER
from polymatrix.operations.matmul import MATMUL, multiply_all
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model
from polymatrix.planning.direct import algorithms
from polymatrix.planning.problem import Offer, Problem, Strategy
from polymatrix.planning.small import is_small
from polymatrix.planning.steps import Step
from polymatrix.planning.structure import blocks, ranks
from polymatrix.planning.structure.contents import contents
from polymatrix.planning.structure.dividing import dividing_pivots
from polymatrix.planning.structure.lattice import lattice
from polymatrix.planning.structure.least_degrees import LEAST_DEGREES
from polymatrix.planning.structure.outliers import outliers_apart
from polymatrix.planning.structure.pivots import constant_pivots
from polymatrix.planning.structure.scales import SCALES
from polymatrix.planning.structure.shapes import for_determinant
from polymatrix.planning.structure.symmetry import SYMMETRY
from polymatrix.planning.structure.unproven import SPARSE, STABLE, STABLE_IN_ONE
from polymatrix.reductions.blocks import blocks_sign, diagonal_blocks
from polymatrix.reductions.contents import (
    Contents,
    of_system,
)
from polymatrix.reductions.degrees import Weights
from polymatrix.reductions.denominators import proper
from polymatrix.reductions.grading import of_determinant, of_scalar
from polymatrix.runtime.options import Options
from polymatrix.storage import rings
from polymatrix.storage.packed import Indices
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.elimination import det

    return det


def recipe(n: int) -> Recipe:
    stride = row_stride(n)
    time = n**3 / 3 * costs.MULTIPLY_ADD + 2.5 * n * n * costs.ENTRY
    return Recipe("det", _kernel, (n, stride), (((n, n), 0, stride),), n * stride, 1, 2 * MAX_BATCH, time, n)


def _agrees(probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    return probe.det(matrices[0]) == int(claimed[0])


def _put_back(problem: Problem, taken: Contents, results: Tables) -> Tables:
    return (multiply_all(problem, [*taken.rows, *taken.columns, *results[0].polys]),)


_LATTICE = lattice([(0, 1)], lambda potentials: [of_scalar(of_determinant(potentials))])


class Det(PlannedOperation):
    name, result = "det", Result.POLYNOMIAL
    formula = Formula.DETERMINANT

    def bounds(self, *summaries: Summary) -> Bounds:
        return of_minors(summaries[0].log_norms, summaries[0].high)

    @property
    def assignment(self) -> Callable[[Sequence[Weights]], Weights]:
        return lambda weights: weights[0]

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        return Computation(self.name, operands, bounds, recipe(operands[0].shape[0]), (1, 1), Check(_agrees))

    def other_images(self, problem: Problem, bounds: Bounds, is_short: bool) -> Sequence[Step | None]:
        return for_determinant(problem, self.on_images(problem.operands, bounds), is_short)

    def direct(self, problem: Problem, model: Model) -> Offer:
        offered = [
            algorithms.minors(problem, model, tables.det_by_minors),
            algorithms.elimination(problem, model, tables.det_by_elimination),
            *algorithms.integers(problem, model, tables.det_by_integers),
        ]
        value = model.minor(problem.size)
        return Offer(offered, value, value.terms)

    def if_tiny(self, operands: Tables) -> Callable[[], Tables] | None:
        (matrix,), size = operands, operands[0].shape[0]
        if size <= thresholds.TINY_SIZE:
            terms = sum(map(len, matrix.polys))
            if terms <= thresholds.TINY_DET_TERMS and (terms / size) ** size <= thresholds.TINY_DET_PAIRS:
                return lambda: (Table((1, 1), matrix.nvars, [small_det(matrix.polys)]),)
        if not is_small(operands):
            return None
        return algorithms.unwatched(partial(tables.det_by_minors, range(size)), operands)

    def split(self, problem: Problem) -> Step | None:
        matrix = problem.matrix
        if problem.size == 1:
            terms = len(matrix.polys[0]) if matrix.has_polys else len(matrix.packed.limbs)
            return Step("direct", "nothing to compute", 0, 0, lambda: problem.operands, terms)
        if problem.pattern.is_full:
            return None
        if (found := diagonal_blocks(problem.pattern)) is None:
            return blocks.singular(problem)

        def first_factors(diagonal: Table) -> list[fmpz_mpoly]:
            return diagonal.polys + [rings.ring(matrix.nvars).constant(-1)] * (blocks_sign(found) < 0)

        return blocks.by_blocks(problem, found, first_factors, multiply_all)

    def strategies(self) -> Sequence[Strategy]:
        return (
            outliers_apart(CRAMER, self, MATMUL),
            SCALES,
            SYMMETRY,
            ranks.singular(),
            STABLE_IN_ONE,
            dividing_pivots(multiply_all),
            ranks.LOW_RANK_PART,
            contents(lambda problem: of_system(problem.operands, problem.pattern), _put_back),
            constant_pivots(self),
            _LATTICE,
            LEAST_DEGREES,
            STABLE,
            SPARSE,
        )

    def on_fractions(self, job: FractionJob) -> Answer:
        table, rows, columns = job.matrices[0].cleared()
        return Answer((1, 1), [job.field.quotient(det(table, job.options).polys[0], proper(rows + columns))])


OPERATION = DET = Det()


def det(matrix: Table, options: Options) -> Table:
    return DET.compute((matrix,), options)[0]
