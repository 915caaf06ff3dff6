"""The Pfaffian of a skew-symmetric matrix, whose square is the determinant. Pf [[0, a], [−a, 0]] = a."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, combinations_with_replacement
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpz_mpoly

from polymatrix.direct.arithmetic import Arithmetic, Poly, Row
from polymatrix.direct.forms import Form
from polymatrix.direct.ordering import members
from polymatrix.errors import ArgumentError
from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
    bounds_of,
    of_minors,
)
from polymatrix.images.computation import Computation
from polymatrix.images.recipes import MAX_BATCH, Recipe, row_stride
from polymatrix.images.verification import Check, Probe
from polymatrix.operations.base import Answer, FractionJob, PlannedOperation, Result
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Cost, Model
from polymatrix.planning.direct import algorithms
from polymatrix.planning.problem import Algorithm, Offer, Problem
from polymatrix.planning.report import Plan
from polymatrix.planning.steps import Setting
from polymatrix.reductions.contents import (
    scaled,
)
from polymatrix.reductions.denominators import proper, weight
from polymatrix.runtime.options import Options
from polymatrix.storage import guard, quotients, residues, rings
from polymatrix.storage.packed import Indices
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


# Beyond this many products in one step, an expansion is neither priced nor offered.
_MOST_PRODUCTS, _FEW_PRODUCTS = 30_000, 300


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.pfaffian import pfaffian

    return pfaffian


def _agrees(probe: Probe, matrices: list[Indices], claimed: Indices) -> bool:
    """The square leaves the sign open, but a corrupted image does not give the exact negative."""
    return probe.det(matrices[0]) == int(claimed[0]) ** 2 % probe.prime


def _by_expansion(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """Pair the first unpaired row with each later one. Pairings that leave the same rows are summed."""
    rows = form.rows(operands[0])
    sums: Row = {(1 << len(rows)) - 1: ring.one}
    for _ in range(len(rows) // 2):
        products = defaultdict(list)
        for unpaired, value in sums.items():
            rest = unpaired & (unpaired - 1)
            for j, entry in rows[(unpaired ^ rest).bit_length() - 1].items():
                if rest >> j & 1:
                    passed = (rest & ((1 << j) - 1)).bit_count()
                    products[rest ^ 1 << j].append((-entry if passed % 2 else entry, value))
        sums = {unpaired: total for unpaired, pairs in products.items() if (total := ring.dot(pairs))}
        ring.finish_stage(2 / len(rows), [sums])
    return (form.scalar(sums.get(0, ring.zero)),)


def _expansion_cost(problem: Problem, model: Model) -> Cost | None:
    sets, seconds, memory, log_paths = {(1 << problem.size) - 1}, 0.0, 0.0, 0.0
    before = model.entry._replace(terms=1)
    most: float = _MOST_PRODUCTS
    if problem.on_images is not None:
        most = min(most, thresholds.LOOK_SHARE * problem.on_images.price / model.rates.listing)
    for order in range(1, problem.order + 1):
        following = []
        for unpaired in sets:
            rest = unpaired & (unpaired - 1)
            partners = problem.pattern.rows[(unpaired ^ rest).bit_length() - 1] & rest
            following += [rest ^ 1 << j for j in members(partners)]
            if len(following) > max(most, _FEW_PRODUCTS):
                return None
        sets = set(following)
        log_paths += math.log2(max(len(following), 1) / max(len(sets), 1) * model.entry.terms)
        after = model.minor(order, log_paths)
        seconds += len(following) * (model.rates.listing + model.product(model.entry, before, after))
        memory, before = max(memory, guard.WORKING_COPIES * len(sets) * model.bytes(after)), after
    return Cost(seconds, memory)


def _by_elimination(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """The fraction-free elimination of Galbiati and Maffioli (1994). Every entry on the way is a Pfaffian."""
    size = operands[0].shape[0]
    rows = [[row.get(j, ring.zero) for j in range(size)] for row in form.rows(operands[0])]
    pivot, sign = ring.one, 1
    while rows:
        if not (partners := [j for j, entry in enumerate(rows[0]) if entry]):
            return (form.scalar(ring.zero),)
        partner = min(partners, key=lambda j: len(rows[0][j]))
        u, v, rest = rows[0], rows[partner], [j for j in range(1, len(rows)) if j != partner]
        reduced: list[list[Poly]] = [[ring.zero] * len(rest) for _ in rest]
        for (a, i), (b, j) in combinations(enumerate(rest), 2):
            pairs = (u[partner], rows[i][j]), (-u[i], v[j]), (u[j], v[i])
            reduced[a][b] = ring.dot([pair for pair in pairs if all(pair)]) / pivot
            reduced[b][a] = -reduced[a][b]
        rows, pivot, sign = reduced, u[partner], sign if partner % 2 else -sign
        ring.finish_stage(2 / size, [dict(enumerate(row)) for row in rows])
    return (form.scalar(pivot * sign),)


def _not_skew(i: int, j: int) -> ArgumentError:
    fault = f"entry ({i}, {i}) is not 0" if i == j else f"entry ({i}, {j}) is not minus entry ({j}, {i})"
    return ArgumentError(f"pfaffian needs a skew-symmetric matrix, but {fault}")


def _require_skew(matrix: Table, is_zero: Callable[[fmpz_mpoly], bool]) -> None:
    if not matrix.transposed().negated().has_entries_of(matrix):
        rows = matrix.rows()
        for i, j in combinations_with_replacement(range(len(rows)), 2):
            if not is_zero(rows[i][j] + rows[j][i] if i < j else rows[i][i]):
                raise _not_skew(i, j)


def _from_upper_half(matrix: Table) -> Table:
    rows, zero = matrix.rows(), rings.ring(matrix.nvars).constant(0)
    size = len(rows)
    polys = [
        rows[i][j] if i < j else -rows[j][i] if i > j else zero for i in range(size) for j in range(size)
    ]
    return Table(matrix.shape, matrix.nvars, polys)


def _skew(matrix: Table, modulus: int | None) -> Table:
    """The matrix, checked. One over GF(p) is lifted to one that is skew-symmetric over Z."""
    matrix = residues.centred(matrix, modulus) if modulus else matrix
    _require_skew(matrix, lambda poly: not residues.reduced_poly(poly, modulus))
    return _from_upper_half(residues.reduced(matrix, 2)) if modulus == 2 else matrix


def _cleared(job: FractionJob) -> tuple[Table, list[fmpz_mpoly]]:
    """A skew-symmetric matrix of polynomials, and what its Pfaffian must be divided by."""
    (matrix,), size = job.matrices, job.matrices[0].shape[0]
    scales = matrix.row_denominators()
    common = quotients.lcm(scales, job.field.one)
    if weight([common] * (size // 2)) <= weight(scales):
        table, scales = matrix.by_rows([common] * size).table, [common] * (size // 2)
    else:
        table = scaled(matrix.by_rows(scales).table, [job.field.one] * size, scales)
    _require_skew(table, lambda poly: job.judge.is_zero(poly, "the sum of an entry and its mirror image"))
    return _from_upper_half(table), proper(scales)


class Pfaffian(PlannedOperation):
    name, result = "pfaffian", Result.POLYNOMIAL

    def order(self, size: int) -> int:
        return size // 2

    def compute(self, operands: Tables, options: Options) -> Tables:
        matrix = _skew(operands[0], options.modulus)
        if matrix.shape[0] % 2:
            return (Table.zeros((1, 1), matrix.nvars),)
        return super().compute((matrix,), options)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        matrix = _skew(operands[0], setting.options.modulus)
        return self.empty_plan(setting) if matrix.shape[0] % 2 else super().plan((matrix,), setting)

    def bounds(self, *summaries: Summary) -> Bounds:
        """Half those of its square. That on coefficients bounds values on the torus, so it halves too."""
        square = of_minors(summaries[0].log_norms, summaries[0].high)
        return bounds_of(np.array([*square.degrees, square.total], np.int64) // 2, square.bits / 2)

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        n, stride = operands[0].shape[0], row_stride(operands[0].shape[0])
        time = n**3 / 6 * (2 * costs.MULTIPLY_ADD + costs.ENTRY) + n * n * costs.ENTRY
        places, work = (((n, n), 0, stride),), MAX_BATCH + 2 * n
        recipe = Recipe("pfaffian", _kernel, (n, stride), places, n * stride, 1, work, time, n // 2)
        return Computation(self.name, operands, bounds, recipe, (1, 1), Check(_agrees))

    def direct(self, problem: Problem, model: Model) -> Offer:
        # Each pivot changes half of what is left by three products, where a determinant's changes all by two.
        steps = [(left, 3 * left // 4) for left in range(problem.size - 2, -1, -2)]
        offered = [Algorithm(algorithms.ELIMINATION, model.elimination(steps, 0, False), _by_elimination)]
        if cost := _expansion_cost(problem, model):
            offered.append(Algorithm("expansion by cached Pfaffians", cost, _by_expansion))
        value = model.minor(problem.order)
        return Offer(offered, value, value.terms)

    def if_tiny(self, operands: Tables) -> Callable[[], Tables] | None:
        return (
            algorithms.unwatched(_by_expansion, operands) if algorithms.is_tiny_expansion(operands) else None
        )

    def on_fractions(self, job: FractionJob) -> Answer:
        table, divisors = _cleared(job)
        return Answer((1, 1), [job.field.quotient(self.compute((table,), job.options)[0].polys[0], divisors)])

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        return self.plan((_cleared(job)[0],), setting)


OPERATION = PFAFFIAN = Pfaffian()
