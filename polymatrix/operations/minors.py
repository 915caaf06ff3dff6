"""The matrix of all k×k minors, with the subsets of rows and of columns in lexicographic order."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import combinations
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.direct import tables
from polymatrix.direct.arithmetic import Arithmetic, Row
from polymatrix.direct.forms import Form
from polymatrix.direct.ordering import mask_of
from polymatrix.errors import ArgumentError
from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
    bounds_of,
    line_degrees,
    log_lengths,
)
from polymatrix.images.computation import Computation
from polymatrix.images.recipes import MAX_BATCH, Recipe
from polymatrix.images.verification import Check, Probe
from polymatrix.operations.adjugate import ADJUGATE
from polymatrix.operations.base import Answer, FractionJob, Operation, PlannedOperation, Result
from polymatrix.operations.det import DET
from polymatrix.planning.costs.model import Cost, Model
from polymatrix.planning.problem import Algorithm, Offer, Problem
from polymatrix.planning.report import Plan
from polymatrix.planning.steps import Setting
from polymatrix.reductions.denominators import proper
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.storage.packed import Indices
from polymatrix.storage.residues import reduced
from polymatrix.storage.shapes import Shape
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


_ENTRY_BYTES = 200


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.minors import minors

    return minors


def _subsets(count: int, size: int) -> list[tuple[int, ...]]:
    return list(combinations(range(count), size))


def _agrees(size: int, probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    """By Cauchy and Binet, det(U·A·V) sums the minors of the three. Those of Vandermonde's are known."""
    (matrix,) = matrices
    sums = claimed.reshape(math.comb(len(matrix), size), -1)
    for _ in ("columns", "rows"):
        nodes = probe.vector(matrix.shape[1])
        chosen = nodes[np.array(_subsets(len(nodes), size))].T
        weights = np.ones(chosen.shape[1], np.int64)
        for earlier, later in combinations(chosen, 2):
            weights = weights * (later - earlier) % probe.prime
        powers = np.array([[pow(node, k, probe.prime) for node in nodes.tolist()] for k in range(size)])
        matrix, sums = (
            np.array([probe.apply(matrix, row) for row in powers]),
            probe.apply(sums, weights)[None],
        )
    return probe.det(matrix) == int(sums[0, 0])


def _by_expansion(size: int, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """Subsets of rows that begin alike share the minors of that beginning."""
    rows, (height, width) = form.rows(operands[0]), operands[0].shape
    places = {mask_of(subset): place for place, subset in enumerate(_subsets(width, size))}
    found: list[Row] = []

    def descend(known: Row, first: int, missing: int) -> None:
        if not missing:
            found.append({places[mask]: minor for mask, minor in known.items()})
            ring.finish_stage(1 / math.comb(height, size), None)
            return
        for i in range(first, height - missing + 1):
            products = defaultdict(list)
            for j, entry in rows[i].items():
                signed = entry, -entry
                for mask, minor in known.items():
                    if not mask >> j & 1:
                        products[mask | 1 << j].append((signed[(mask >> j).bit_count() & 1], minor))
            sums = {mask: total for mask, pairs in products.items() if (total := ring.dot(pairs))}
            descend(sums, i + 1, missing - 1)

    descend({0: ring.one}, 0, size)
    return (form.table(found, len(places)),)


def _by_elimination(size: int, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """Each by itself, for a size at which the smaller minors would far outnumber these."""
    (matrix,) = operands
    rows, columns = (_subsets(count, size) for count in matrix.shape)
    polys = [
        tables.det_by_elimination((matrix.take(i, j),), form, ring)[0].polys[0] for i in rows for j in columns
    ]
    return (Table((len(rows), len(columns)), matrix.nvars, polys),)


def _from_adjugate(adjugate: Table) -> Table:
    """Subset i of all lines but one lacks line n − 1 − i."""
    n = adjugate.shape[0]
    polys = adjugate.transposed().polys[::-1]
    return Table((n, n), adjugate.nvars, [-p if sum(divmod(k, n)) % 2 else p for k, p in enumerate(polys)])


class Minors(PlannedOperation):
    name, result, takes_size = "minors", Result.MATRIX, True

    def __init__(self, size: int = 1) -> None:
        self.size = size

    def of_size(self, size: object) -> Operation:
        if not isinstance(size, Integral) or size < 0:
            raise ArgumentError(f"minors needs their size k, an integer from 0 up, not {size!r}")
        return Minors(int(size))

    def shape(self, given: Shape) -> Shape:
        return math.comb(given[0], self.size), math.comb(given[1], self.size)

    def check_shapes(self, *given: Shape) -> None:
        count = min(math.prod(max(side, 1) for side in self.shape(given[0])), 2**400)
        require_memory(
            _ENTRY_BYTES * count, None, f"a matrix of {count:.3g} minors", "take fewer rows or columns"
        )

    def _instead(self, shape: Shape) -> PlannedOperation | None:
        """The operation that finds the largest minors of a square matrix, or the next, all at once."""
        return {0: DET, 1: ADJUGATE}.get(shape[0] - self.size) if shape[0] == shape[1] else None

    def compute(self, operands: Tables, options: Options) -> Tables:
        (matrix,) = operands
        if not 0 < self.size <= min(matrix.shape):
            return (
                Table.zeros(self.shape(matrix.shape), matrix.nvars)
                if self.size
                else Table.identity(1, matrix.nvars),
            )
        if other := self._instead(matrix.shape):
            return (reduced(_from_adjugate(other.compute(operands, options)[0]), options.modulus),)
        return super().compute(operands, options)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        if not 0 < self.size <= min(operands[0].shape):
            return self.empty_plan(setting)
        other = self._instead(operands[0].shape)
        return (
            replace(other.plan(operands, setting), operation=self.name)
            if other
            else super().plan(operands, setting)
        )

    def sides(self, operands: Tables) -> int:
        return self.shape(operands[0].shape)[1]

    def order(self, size: int) -> int:
        return self.size

    def bounds(self, *summaries: Summary) -> Bounds:
        """Hadamard's, and the sum of the degrees, on the k largest rows or the k largest columns."""
        (matrix,) = summaries
        omitted = [count - self.size for count in matrix.terms.shape[::-1]]
        high = np.minimum(*(line_degrees(matrix.high, axis, omitted[axis]) for axis in (0, 1)))
        bits = min(np.sort(log_lengths(matrix.log_norms, axis))[omitted[axis] :].sum() for axis in (0, 1))
        return bounds_of(high, bits)

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        (height, width), k, shape = operands[0].shape, self.size, self.shape(operands[0].shape)
        count, places = math.prod(shape), (((height, width), 0, width),)
        pivots = k * (costs.PIVOT + costs.INVERSION / MAX_BATCH)
        time = count * (k**3 / 3 * costs.MULTIPLY_ADD + 3.5 * k * k * costs.ENTRY + pivots)
        sizes, work = (height, width, k, count, MAX_BATCH), k + MAX_BATCH * (k * k + 2)
        recipe = Recipe("minors", _kernel, sizes, places, height * width, count, work, time)
        return Computation(self.name, operands, bounds, recipe, shape, Check(partial(_agrees, k)))

    def direct(self, problem: Problem, model: Model) -> Offer:
        (height, width), k = problem.matrix.shape, self.size
        count, entry = math.prod(self.shape((height, width))), model.minor(k)
        seconds = held = 0.0
        for j in range(1, k + 1):
            each = model.rates.listing + model.product(model.entry, model.minor(j - 1), model.minor(j))
            subsets = float(min(math.comb(width, j), 2**200))
            seconds += min(math.comb(height - k + j, j), 2**200) * subsets * j * each
            held += subsets * model.bytes(model.minor(j))
        result = count * model.bytes(entry)
        one = Model(model.outline, model.dense, model.rates)
        one.size = k
        alone = one.elimination([(left, left) for left in reversed(range(k))], 0, False)
        offered = [
            Algorithm("expansion by shared minors", Cost(seconds, held + result), partial(_by_expansion, k)),
            Algorithm(
                "elimination for each minor",
                Cost(count * alone.seconds, alone.memory + result),
                partial(_by_elimination, k),
            ),
        ]
        return Offer(offered, entry, count * entry.terms)

    def on_fractions(self, job: FractionJob) -> Answer:
        table, *scales = job.matrices[0].cleared()
        (found,) = self.compute((table,), job.options)
        rows, columns = ([proper(subset) for subset in combinations(side, self.size)] for side in scales)
        divisors = (row + column for row in rows for column in columns)
        return Answer(found.shape, list(map(job.field.quotient, found.polys, divisors)))


OPERATION = MINORS = Minors()
