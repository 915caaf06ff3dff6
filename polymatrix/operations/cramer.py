"""adj(A)·B and det(A), which are the numerators and the denominator of Cramer's rule.

The adjugate, the inverse and a solution are all made of these. Without a second operand, B is the identity.
Nothing here divides by the determinant, so A may be singular.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.direct import tables
from polymatrix.errors import SingularMatrixError
from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
    bounds_of,
    covering,
    line_degrees,
    log_lengths,
    of_minors,
)
from polymatrix.images.computation import Computation
from polymatrix.images.recipes import MAX_BATCH, Recipe, row_stride
from polymatrix.images.verification import Check, Probe
from polymatrix.operations.base import PlannedOperation, Result
from polymatrix.operations.matmul import MATMUL, multiply_all
from polymatrix.planning.costs.model import Cost, Model
from polymatrix.planning.direct import algorithms
from polymatrix.planning.problem import Offer, Plannable, Problem, Strategy
from polymatrix.planning.search import compute
from polymatrix.planning.small import is_small
from polymatrix.planning.steps import Step
from polymatrix.planning.structure import blocks, ranks
from polymatrix.planning.structure.contents import contents
from polymatrix.planning.structure.lattice import lattice
from polymatrix.planning.structure.outliers import outliers_apart
from polymatrix.planning.structure.pivots import constant_pivots
from polymatrix.planning.structure.scales import SCALES
from polymatrix.planning.structure.shapes import for_system
from polymatrix.planning.structure.unproven import SPARSE, STABLE, STABLE_IN_ONE
from polymatrix.reductions.contents import (
    Contents,
    all_but_one,
    of_system,
    scaled,
)
from polymatrix.reductions.degrees import Weights
from polymatrix.reductions.grading import Potentials, of_determinant, of_scalar
from polymatrix.reductions.monomials import Offsets
from polymatrix.reductions.pattern import matching
from polymatrix.runtime.options import Options
from polymatrix.storage import guard
from polymatrix.storage.packed import Indices
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


SINGULAR = "the matrix is singular: its determinant is 0"


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.elimination import solve

    return solve


def recipe(n: int, right: int | None, with_det: bool) -> Recipe:
    """adj(A)·B for B of `right` columns, or for the identity."""
    columns = n if right is None else right
    stride = row_stride(n + columns)
    places = (((n, n), 0, stride), ((n, columns), n, stride))[: 1 if right is None else 2]
    time = costs.solution(n, right)
    sizes, work = (n, stride, columns, right is None, with_det), 2 * MAX_BATCH + n + 1
    return Recipe("solve", _kernel, sizes, places, n * stride, n * columns + with_det, work, time, n)


def numerators_agree(probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    """det(A + u·vᵀ) = det(A) + vᵀ·adj(A)·u, even for a singular A. Here u = B·w, and v and w are random."""
    matrix, *others = matrices
    numerators = claimed.reshape(len(matrix), -1)
    v, w = probe.vector(len(matrix)), probe.vector(numerators.shape[1])
    u = probe.apply(others[0], w) if others else w
    form = int(probe.apply(probe.apply(numerators, w), v))
    return probe.det(matrix + np.outer(u, v)) == (probe.det(matrix) + form) % probe.prime


def _agrees(probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    return int(claimed[-1]) == probe.det(matrices[0]) and numerators_agree(probe, matrices, claimed[:-1])


def _numerator_bounds(matrix: Summary, right: Summary) -> Bounds:
    """Each entry of adj(A)·B is det(A) with one column taken from B."""
    extra_norms = right.log_norms.max(axis=1, keepdims=True, initial=-np.inf)
    by_rows = log_lengths(np.hstack([matrix.log_norms, extra_norms]), 1).sum()
    by_columns = np.sort(log_lengths(matrix.log_norms, 0))[1:].sum()
    by_columns += log_lengths(right.log_norms, 0).max(initial=-np.inf)
    high = np.minimum(
        line_degrees(np.concatenate([matrix.high, right.high], axis=1), 1),
        line_degrees(matrix.high, 0, omitted=1) + right.high.max(axis=(0, 1), initial=0),
    )
    return bounds_of(high, min(by_rows, by_columns))


def _put_back(problem: Problem, taken: Contents, results: Tables) -> Tables:
    sides = all_but_one(taken.rows)
    if problem.has_right_side:
        sides = [guard.product(sides[0], taken.rows[0])] * problem.sides
    numerators = scaled(results[0], all_but_one(taken.columns), sides)
    values = (multiply_all(problem, [*taken.rows, *taken.columns, *value.polys]) for value in results[1:])
    return numerators, *values


def _taken(potentials: Potentials) -> list[Offsets]:
    """For A = R·A′·C⁻¹ and B = R·B′·S⁻¹, adj(A)·B is det(R·C⁻¹)·C·adj(A′)·B′·S⁻¹. The identity has S = R."""
    rows, columns, *sides = potentials.groups
    whole = of_determinant(potentials)
    return [(whole + columns, -(sides[0] if sides else rows)), of_scalar(whole)]


_LATTICE = lattice([(0, 1), (0, 2)], _taken)


class Cramer(Plannable):
    """A subclass with `tables = 1` gives the numerators alone."""

    name, tables = "solve", 2

    def sides(self, operands: Tables) -> int:
        return operands[-1].shape[1]

    def of_empty(self, operands: Tables, options: Options) -> Tables:
        matrix = operands[0]
        numerators = Table.zeros((matrix.shape[0], self.sides(operands)), matrix.nvars)
        if not (size := matrix.shape[0]):
            return (numerators, Table.identity(1, matrix.nvars))[: self.tables]
        # The right side has no column. A zero one gives the determinant all the same.
        return numerators, compute(self, (matrix, Table.zeros((size, 1), matrix.nvars)), options)[1]

    def bounds(self, *summaries: Summary) -> Bounds:
        matrix, *others = summaries
        cofactors = partial(of_minors, matrix.log_norms, matrix.high)
        numerators = _numerator_bounds(matrix, others[0]) if others else cofactors(omitted=1)
        return covering(numerators, cofactors(omitted=0)) if self.tables == 2 else numerators

    @property
    def assignment(self) -> Callable[[Sequence[Weights]], Weights]:
        return self._assignment

    def _assignment(self, given: Sequence[Weights]) -> Weights:
        weights, *others = given
        if others:
            return np.hstack([weights, others[0].max(axis=1, keepdims=True)])
        # The extra row and column take those that a cofactor omits. The determinant omits none.
        weights = np.pad(weights, (0, 1))
        weights[-1, -1] = 0 if self.tables == 2 else -np.inf
        return weights

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        """One row: the numerators, then the determinant."""
        each = recipe(operands[0].shape[0], operands[1].shape[1] if operands[1:] else None, with_det=True)
        return Computation(self.name, operands, bounds, each, (1, each.outputs), Check(_agrees))

    def from_images(self, problem: Problem, table: Table) -> Tables:
        if self.tables == 1:
            return (table,)
        count = problem.size * problem.sides
        return table.gather(np.arange(count).reshape(problem.size, problem.sides)), table.entry(count)

    def _expansion(self) -> algorithms.Expansion:
        return tables.solve_by_minors if self.tables == 2 else tables.adjugate_by_minors

    def other_images(self, problem: Problem, bounds: Bounds, is_short: bool) -> Sequence[Step | None]:
        return for_system(problem, self.on_images(problem.operands, bounds), is_short)

    def direct(self, problem: Problem, model: Model) -> Offer:
        # A right side with longer entries than the matrix makes every numerator longer.
        longer = math.sqrt(max(problem.outlines[-1].entry_terms / problem.outlines[0].entry_terms, 1))
        general = [
            algorithms.minors(problem, model, self._expansion()),
            algorithms.elimination(problem, model, tables.solve_by_elimination),
        ]
        general = [a._replace(cost=Cost(a.cost.seconds * longer, a.cost.memory * longer)) for a in general]
        constant = algorithms.integers(problem, model, tables.solve_by_integers)
        entry = model.minor(problem.size - (self.tables == 1))
        return Offer(general + constant, entry, problem.size * problem.sides * entry.terms)

    def if_tiny(self, operands: Tables) -> Callable[[], Tables] | None:
        # Each side is an expansion of one more column; the halves of an adjugate share their minors.
        expansions = 1 + operands[0].shape[0] / 3 * (operands[1].shape[1] if operands[1:] else 2)
        if not (algorithms.is_tiny_expansion(operands) or is_small(operands, expansions)):
            return None
        return algorithms.unwatched(partial(self._expansion(), range(operands[0].shape[0])), operands)

    def split(self, problem: Problem) -> Step | None:
        if problem.pattern.is_full:
            return None
        unmatched = problem.size - len(matching(problem.pattern.rows))
        return blocks.singular(problem) if unmatched >= self._vanishing_nullity(problem) else None

    def _vanishing_nullity(self, problem: Problem) -> int:
        """With one dependent line the determinant is 0, and with two so is the adjugate.

        Where the numerators are only wanted over the determinant, they are of no use once that is 0.
        """
        return 2 if self.tables == 1 or problem.is_part else 1

    def strategies(self) -> Sequence[Strategy]:
        lines = contents(lambda problem: of_system(problem.operands, problem.pattern), _put_back)
        return (
            ranks.singular(self._vanishing_nullity),
            outliers_apart(CRAMER, CRAMER, MATMUL),
            SCALES,
            STABLE_IN_ONE,
            ranks.LOW_RANK_PART,
            lines,
            blocks.back_substitution(CRAMER),
            constant_pivots(CRAMER),
            _LATTICE,
            STABLE,
            SPARSE,
        )


CRAMER = Cramer()


def solved(*operands: Table, options: Options, operation: Cramer = CRAMER) -> Tables:
    """A⁻¹·B as numerators and a denominator, or `SingularMatrixError`."""
    results = compute(operation, operands, options)
    if results[1].is_zero():
        raise SingularMatrixError(SINGULAR)
    return results


class Division(Cramer, PlannedOperation):
    """An operation whose result is A⁻¹·B."""

    result, decides_zero = Result.FRACTION, True

    def compute(self, operands: Tables, options: Options) -> Tables:
        return solved(*operands, options=options, operation=self)
