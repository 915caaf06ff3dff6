"""The characteristic polynomial det(λI − A), with λ as a new first variable."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpz_mpoly

from polymatrix.direct import tables
from polymatrix.errors import ArgumentError
from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
    of_minors,
    of_order,
)
from polymatrix.images.computation import Computation
from polymatrix.images.recipes import MAX_BATCH, Recipe, row_stride
from polymatrix.images.verification import Check, Probe
from polymatrix.operations.base import Answer, Formula, FractionJob, PlannedOperation, Result
from polymatrix.operations.det import DET
from polymatrix.operations.matmul import multiply_all
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model
from polymatrix.planning.direct import algorithms
from polymatrix.planning.images import image_step
from polymatrix.planning.problem import Algorithm, Offer, Problem, Strategy, part
from polymatrix.planning.report import Plan
from polymatrix.planning.search import choose
from polymatrix.planning.small import is_small
from polymatrix.planning.steps import Setting, Step, around
from polymatrix.planning.structure import blocks, ranks
from polymatrix.planning.structure.contents import contents
from polymatrix.planning.structure.lattice import lattice
from polymatrix.planning.structure.outliers import outlying_lines
from polymatrix.planning.structure.scales import SCALES
from polymatrix.planning.structure.shapes import for_charpoly
from polymatrix.planning.structure.symmetry import SYMMETRY
from polymatrix.planning.structure.unproven import SPARSE, STABLE, STABLE_IN_ONE
from polymatrix.reductions.blocks import similar_blocks
from polymatrix.reductions.contents import (
    Contents,
    divided,
    line_factors,
    shared,
)
from polymatrix.reductions.degrees import Weights
from polymatrix.reductions.denominators import Cleared, Fractions, proper, weight
from polymatrix.reductions.grading import of_scalar
from polymatrix.storage import guard, quotients, rings
from polymatrix.storage.limbs import LOG_MARGIN
from polymatrix.storage.packed import Indices
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


# charpoly is faster than the determinant of a pencil, so one common denominator may weigh this much more.
_PENCIL_PENALTY = 1.5


def _hessenberg() -> Callback:
    from polymatrix.kernels.matrices.charpoly import hessenberg

    return hessenberg


def _danilevsky() -> Callback:
    from polymatrix.kernels.matrices.charpoly import danilevsky

    return danilevsky


_KERNELS = {"hessenberg": _hessenberg, "danilevsky": _danilevsky}


def recipe(n: int, kernel: str = "hessenberg") -> Recipe:
    stride, time = row_stride(n), costs.hessenberg(n)
    if _KERNELS[kernel] is _danilevsky:
        time = n**3 * 1.3 * costs.streamed(n) + 3 * n * n * costs.ENTRY
    places, work = (((n, n), 0, stride),), MAX_BATCH + (n + 3) * (n + 5)
    return Recipe(kernel, _KERNELS[kernel], (n, stride), places, n * stride, n + 1, work, time, n)


def _agrees(probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    (matrix,) = matrices
    return probe.det(probe.point[0] * np.eye(len(matrix), dtype=np.int64) - matrix) == int(claimed[0])


def _pencil(matrix: Table, diagonal: Sequence[fmpz_mpoly] | None = None) -> Table:
    """λ·D − A, for a diagonal D that is the identity unless it is given."""
    size, nvars = matrix.shape[0], matrix.nvars + 1
    places, variable = range(1, nvars), rings.ring(nvars).gen(0)
    moved = matrix.mapped(lambda poly: -rings.move(poly, places, nvars), nvars)
    entries = dict(zip(moved.places.tolist(), moved.nonzero_polys()))
    for i in range(size):
        scale = 1 if diagonal is None else rings.move(diagonal[i], places, nvars)
        entries[i * (size + 1)] = entries.get(i * (size + 1), 0) + variable * scale
    return Table.sparse(matrix.shape, nvars, np.array(list(entries), np.int64), list(entries.values()))


def _of_pencil(problem: Problem, find: Callable[[Problem], Step]) -> Step:
    tried = ("blocks", "scales", "contents", "least degrees")
    wider = part(problem, DET, _pencil(problem.matrix), tried=tried, is_read=problem.is_read)
    inner = find(replace(wider, names=problem.names and ("λ", *problem.names)))
    return around(problem, "it is computed as the determinant of λI − A", [inner], inner.run)


def _is_large_and_sparse(problem: Problem) -> bool:
    """Then sparse images of λI − A are the likely way, and planning any other would take longer."""
    is_large = problem.size >= thresholds.LARGE_SIZE and problem.matrix.nvars <= 1
    return is_large and 16 * problem.pattern.entries < problem.size**2


def _as_determinant(problem: Problem, best: Step) -> Step | None:
    """For the algorithms that only determinants have."""
    size = problem.size
    if best.fits and _is_large_and_sparse(problem) and not outlying_lines(problem):
        return None
    # Only an expansion by minors, sparsity or a border of outliers can beat a charpoly on images.
    is_sparse = 4 * problem.pattern.entries < size * size
    products = size * size / 2 + 20 * problem.pattern.entries if is_sparse else size * 2 ** min(size, 100)
    if best.fits and best.price < 1e-6 * products and not outlying_lines(problem):
        return None
    return _of_pencil(problem, lambda pencil: choose(replace(pencil, otherwise=best)))


def _bounds_at_rank(matrix: Summary, rank: int) -> Bounds:
    """A coefficient is a sum of the principal minors of one order, and those beyond the rank are 0."""
    minors, size = of_order(matrix.log_norms, matrix.high, rank), len(matrix.terms)
    return replace(minors, bits=minors.bits + math.comb(size, min(rank, size // 2)).bit_length())


def _assignment(given: Sequence[Weights]) -> Weights:
    """A diagonal entry may give way to λ, which weighs nothing."""
    weights = given[0].copy()
    np.fill_diagonal(weights, np.maximum(weights.diagonal(), 0))
    return weights


# For A = g·P·A′·P⁻¹ with monomials g and P, det(λI − A) is gⁿ times that of A′ at λ/g.
_LATTICE = lattice(
    [(0, 0)], lambda potentials: [of_scalar(len(potentials.groups[0]) * potentials.shift[None])]
)


def _take_out(problem: Problem) -> Contents:
    """Only a factor of the whole matrix can be taken out."""
    rows = line_factors(problem.matrix, problem.pattern, by_rows=True)
    nonzero = [factor for factor, mask in zip(rows, problem.pattern.rows) if mask]
    rows = [reduce(shared, nonzero or rows)] * problem.size
    return Contents((divided(problem.matrix, rows, by_rows=True),), rows, [])


def _put_back(problem: Problem, taken: Contents, results: Tables) -> Tables:
    """det(λI − g·A) has the coefficient of λ^k multiplied by g^(n − k)."""
    nvars = results[0].nvars
    factor, variable = rings.move(taken.rows[0], range(1, nvars), nvars), rings.ring(nvars).gen(0)
    rest, total = results[0].polys[0], factor - factor
    for degree in range(problem.size + 1):
        rest, coefficient = divmod(rest, variable)
        total = guard.product(total, factor) + coefficient * variable**degree
    return (Table.scalar(total),)


def _linear_factors(diagonal: Table) -> list[fmpz_mpoly]:
    wider = diagonal.moved(range(1, diagonal.nvars + 1), diagonal.nvars + 1)
    return [rings.ring(wider.nvars).gen(0) - poly for poly in wider.polys]


def _cleared(matrix: Fractions) -> Cleared:
    """d·A for one denominator d; or if that is much larger, λ·D − D·A in one more variable, D diagonal."""
    table, rows, columns = matrix.cleared()
    common = [quotients.lcm(rows + columns, matrix.field.one)] * matrix.shape[0]
    if weight(common) <= _PENCIL_PENALTY * weight(rows + columns):
        return matrix.by_rows(common)
    return Cleared(_pencil(table, [row * column for row, column in zip(rows, columns)]), rows, columns)


class Charpoly(PlannedOperation):
    """`kernel` is the algorithm for each image."""

    name, result, new_variable = "charpoly", Result.POLYNOMIAL, True
    formula = Formula.DETERMINANT

    def __init__(self, kernel: str = "hessenberg") -> None:
        if kernel not in tuple(_KERNELS):
            raise ArgumentError(f"kernel must be one of {', '.join(_KERNELS)}, not {kernel!r}")
        self.kernel = kernel

    def bounds(self, *summaries: Summary) -> Bounds:
        """They are on each coefficient, which is a polynomial in the variables of A alone."""
        log_norms = summaries[0].log_norms.copy()
        np.fill_diagonal(log_norms, np.logaddexp2(log_norms.diagonal(), 0) + LOG_MARGIN)
        return of_minors(log_norms, summaries[0].high)

    @property
    def assignment(self) -> Callable[[Sequence[Weights]], Weights]:
        return _assignment

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        each = recipe(operands[0].shape[0], self.kernel)
        return Computation(self.name, operands, bounds, each, (1, 1), Check(_agrees), new_variable=True)

    def other_images(self, problem: Problem, bounds: Bounds, is_short: bool) -> Sequence[Step | None]:
        steps = for_charpoly(problem, self.on_images(problem.operands, bounds), is_short)
        if not is_short and _is_large_and_sparse(problem):
            steps.append(_of_pencil(problem, image_step))
        return steps

    def direct(self, problem: Problem, model: Model) -> Offer:
        size, last = problem.size, model.coefficient(problem.size)
        berkowitz = Algorithm("Berkowitz's algorithm", model.berkowitz(), tables.charpoly_by_berkowitz)
        constant = algorithms.integers(problem, model, tables.charpoly_by_integers, cubes=3)
        terms = (size / 4 + 1) * max(last.terms, model.coefficient(size - size // 4).terms)
        return Offer([berkowitz, *constant], last, terms)

    def if_tiny(self, operands: Tables) -> Callable[[], Tables] | None:
        if not (algorithms.is_tiny_expansion(operands) or is_small(operands, expansions=2)):
            return None
        by_minors = partial(tables.det_by_minors, range(operands[0].shape[0]))
        return algorithms.unwatched(by_minors, (_pencil(operands[0]),))

    def split(self, problem: Problem) -> Step | None:
        if problem.pattern.is_full:
            return None
        return blocks.by_blocks(problem, similar_blocks(problem.pattern), _linear_factors, multiply_all)

    def strategies(self) -> Sequence[Strategy]:
        return (
            SCALES,
            SYMMETRY,
            STABLE_IN_ONE,
            ranks.low_rank(_bounds_at_rank),
            ranks.LOW_RANK_PART,
            contents(_take_out, _put_back),
            _LATTICE,
            Strategy("determinant", _as_determinant),
            STABLE,
            SPARSE,
        )

    def on_fractions(self, job: FractionJob) -> Answer:
        field, size = job.field, job.matrices[0].shape[0]
        table, rows, columns = _cleared(job.matrices[0])
        is_pencil = table.nvars > field.nvars
        (value,) = (DET.called(self.name) if is_pencil else self).compute((table,), job.options)
        found = quotients.coefficients_in(value.polys[0], 0)
        divisors, places = proper(rows + columns), [None, *range(field.nvars)]
        coefficients = []
        for k in range(size + 1):
            top = rings.move(found[size - k], places, field.nvars) if size - k in found else field.zero
            powers = divisors if is_pencil or not divisors else [guard.power(rows[0], k)]
            coefficients.append(field.quotient(top, powers))
        return Answer((1, size + 1), coefficients)

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        table = _cleared(job.matrices[0]).table
        if table.nvars > job.field.nvars:
            return DET.plan((table,), replace(setting, names=("lambda", *setting.names)))
        return self.plan((table,), setting)


OPERATION = CHARPOLY = Charpoly()
