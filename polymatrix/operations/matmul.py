"""The matrix product, and as its 1×1 case the product of polynomials."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpz_mpoly

from polymatrix.direct import tables
from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
    bounds_of,
    log_sum,
)
from polymatrix.images.computation import Computation
from polymatrix.images.long_product import long_product
from polymatrix.images.recipes import Recipe, row_stride
from polymatrix.images.verification import Check, Probe
from polymatrix.operations.base import Answer, Formula, FractionJob, PlannedOperation, Result
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model
from polymatrix.planning.costs.prices import product_seconds
from polymatrix.planning.direct import algorithms
from polymatrix.planning.problem import Algorithm, Offer, Problem, Strategy, part
from polymatrix.planning.report import Plan
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Setting, Step
from polymatrix.planning.structure.contents import contents
from polymatrix.planning.structure.lattice import PRODUCT_LATTICE
from polymatrix.planning.structure.scales import SCALES
from polymatrix.reductions.contents import (
    Contents,
    divided,
    line_factors,
    scaled,
)
from polymatrix.reductions.pattern import pattern_of
from polymatrix.runtime.options import Options
from polymatrix.storage import shapes
from polymatrix.storage.packed import Indices
from polymatrix.storage.shapes import Shape
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.product import matmul

    return matmul


def recipe(rows: int, depth: int, columns: int) -> Recipe:
    left, right = row_stride(depth), row_stride(columns)
    places = (((rows, depth), 0, left), ((depth, columns), rows * left, right))
    time = rows * columns * (depth * costs.MULTIPLY_ADD + costs.ENTRY) + costs.PIVOT / 3
    sizes = (rows, depth, columns, left, right)
    return Recipe("matmul", _kernel, sizes, places, rows * left + depth * right, rows * columns, 0, time)


def _agrees(probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    """Freivalds' check: both sides are applied to a random vector."""
    left, right = matrices
    vector = probe.vector(right.shape[1])
    product = probe.apply(claimed.reshape(len(left), -1), vector)
    return np.array_equal(product, probe.apply(left, probe.apply(right, vector)))


CHECK = Check(_agrees, is_cubic=False)


def _take_out(problem: Problem) -> Contents:
    left, right = problem.operands
    rows = line_factors(left, problem.pattern, by_rows=True)
    columns = line_factors(right, pattern_of(right), by_rows=False)
    return Contents((divided(left, rows, True), divided(right, columns, False)), rows, columns)


def _put_back(problem: Problem, taken: Contents, results: Tables) -> Tables:
    return (scaled(results[0], taken.rows, taken.columns),)


class Matmul(PlannedOperation):
    name, result = "matmul", Result.MATRIX
    formula = Formula.PRODUCT
    operand_names = ("the left matrix", "the right matrix")

    def check_shapes(self, *given: Shape) -> None:
        shapes.require_product(*given)

    def list_shape(self, first: Shape, length: int) -> Shape:
        """A column, unless only a row conforms."""
        return (1, length) if first[1] == 1 else (length, 1)

    def sides(self, operands: Tables) -> int:
        return operands[1].shape[1]

    def order(self, size: int) -> int:
        return 1

    def of_empty(self, operands: Tables, options: Options) -> Tables:
        return (Table.zeros((operands[0].shape[0], self.sides(operands)), operands[0].nvars),)

    def bounds(self, *summaries: Summary) -> Bounds:
        left, right = summaries
        high = (left.high.max(axis=0, initial=0) + right.high.max(axis=1, initial=0)).max(axis=0, initial=0)
        columns = left.log_norms.max(axis=0, initial=-np.inf)
        rows = right.log_norms.max(axis=1, initial=-np.inf)
        # A coefficient of f·g is at most the norm of one factor times the largest coefficient of the other.
        terms = np.minimum(
            columns + np.minimum(rows, right.log_height), np.minimum(columns, left.log_height) + rows
        )
        return bounds_of(high, float(log_sum(terms, 0)))

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        (rows, depth), columns = operands[0].shape, self.sides(operands)
        plain = Computation(self.name, operands, bounds, recipe(rows, depth, columns), (rows, columns), CHECK)
        return long_product(plain) or plain

    def direct(self, problem: Problem, model: Model) -> Offer:
        cost, entry, entries = model.matmul(problem.outlines[1])
        products = Algorithm(algorithms.PRODUCTS, cost, tables.matmul_by_products)
        constant = algorithms.integers(problem, model, tables.matmul_by_integers)
        return Offer([products, *constant], entry, entries * entry.terms)

    def if_tiny(self, operands: Tables) -> Callable[[], Tables] | None:
        left, right = operands[0].polys, operands[1].polys
        is_tiny = sum(map(len, left)) * sum(map(len, right)) <= thresholds.TINY_PAIRS
        if len(left) != 1 or len(right) != 1:
            return algorithms.unwatched(tables.matmul_by_products, operands) if is_tiny else None
        if is_tiny or product_seconds(left[0], right[0]) < thresholds.QUICK_PRODUCT_SECONDS:
            return lambda: (Table((1, 1), operands[0].nvars, [left[0] * right[0]]),)
        return None

    def strategies(self) -> Sequence[Strategy]:
        return PRODUCT_LATTICE, SCALES, contents(_take_out, _put_back)

    def on_fractions(self, job: FractionJob) -> Answer:
        left, right = job.matrices[0].by_rows(), job.matrices[1].by_columns()
        product = matmul(left.table, right.table, job.options)
        values = [
            job.field.quotient(poly, (row_scale, column_scale))
            for row, row_scale in zip(product.rows(), left.rows)
            for poly, column_scale in zip(row, right.columns)
        ]
        return Answer(product.shape, values)

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        return self.plan((job.matrices[0].by_rows().table, job.matrices[1].by_columns().table), setting)


OPERATION = MATMUL = Matmul()


def matmul(left: Table, right: Table, options: Options) -> Table:
    return MATMUL.compute((left, right), options)[0]


def _product_step(setting: Setting, left: fmpz_mpoly, right: fmpz_mpoly, is_last: bool) -> Step:
    """A short product is not worth reading the factors' terms, as pricing it on images would."""
    pair = part(setting, MATMUL, Table.scalar(left), Table.scalar(right), is_read=not is_last)
    direct = choose(replace(pair, options=replace(pair.options, method="direct")))
    return direct if direct.fits and direct.seconds < 0.01 + 5e-6 * (len(left) + len(right)) else choose(pair)


def multiply_all(setting: Setting, factors: Sequence[fmpz_mpoly]) -> Table:
    """The product of one or more polynomials, the shortest first."""
    heap = [(len(poly), place, poly) for place, poly in enumerate(factors)]
    heapq.heapify(heap)
    while len(heap) > 1:
        (_, place, left), (_, _, right) = heapq.heappop(heap), heapq.heappop(heap)
        if len(left) * len(right) < 1000:
            product = left * right
        else:
            (table,) = _product_step(setting, left, right, is_last=not heap).run()
            if not heap:
                return table
            product = table.polys[0]
        heapq.heappush(heap, (len(product), place, product))
    return Table.scalar(heap[0][2])
