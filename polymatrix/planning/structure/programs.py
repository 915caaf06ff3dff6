"""Computations for sparse matrices: an order or an expansion written as the program that a kernel follows."""

from __future__ import annotations

from collections import Counter
from functools import partial
from itertools import accumulate, chain
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.direct.ordering import sign
from polymatrix.images import costs
from polymatrix.images.arranged import arranged, coefficient_counts, coefficients, nonzero_entries
from polymatrix.images.computation import Computation, Inputs
from polymatrix.images.recipes import Recipe, row_stride
from polymatrix.reductions.fill import Order
from polymatrix.reductions.transfers import Minor
from polymatrix.runtime.scratch import LANES
from polymatrix.storage.packed import Indices
from polymatrix.storage.table import Table

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback

# The recurrence needs a vector for each product that it adds before reducing.
_WEIGHTS = 120


def _sparse_kernel() -> Callback:
    from polymatrix.kernels.matrices.sparse import solve

    return solve


def _recurrence_kernel() -> Callback:
    from polymatrix.kernels.matrices.recurrence import det

    return det


def _new_slots(order: Order, column_ranks: Indices, stride: int) -> Indices:
    """The pivots come first, then the entries under and beside each, and then the core as a dense matrix."""
    outside = [pivot.slot for pivot in order.pivots]
    outside += chain.from_iterable(pivot.under + pivot.beside for pivot in order.pivots)
    slots = np.empty(order.slots, np.int64)
    slots[outside] = np.arange(len(outside))
    for i, row in enumerate(order.core.values()):
        slots[list(row.values())] = len(outside) + i * stride + column_ranks[list(row)] - len(order.pivots)
    return slots


def _arrange_schedule(
    plain: Computation, order: Order, rows: list[int], columns: list[int], right: int, stride: int
) -> Inputs:
    """See `kernels.matrices.sparse.Schedule`."""
    matrix, n = plain.operands[0], len(rows)
    row_ranks, column_ranks = np.argsort(rows), np.argsort(columns)
    slots = _new_slots(order, column_ranks, stride)
    new_row, new_column, new_slot = (each.tolist().__getitem__ for each in (row_ranks, column_ranks, slots))
    starts, first = [], len(order.pivots)
    steps: list[int] = []
    for pivot in order.pivots:
        starts.append(len(steps))
        steps += first, len(pivot.rows), len(pivot.columns)
        steps += chain(map(new_row, pivot.rows), map(new_column, pivot.columns), map(new_slot, pivot.targets))
        first += len(pivot.rows) + len(pivot.columns)
    round_ends = accumulate(Counter(pivot.round for pivot in order.pivots).values())

    entry_rows, entry_columns = row_ranks[matrix.places // n], column_ranks[matrix.places % n]
    by_rows = entry_rows.argsort(kind="stable")
    row_ends = np.bincount(entry_rows, minlength=n).cumsum()
    tail = np.fromiter(chain(columns, round_ends, starts, steps), np.int64)
    program = np.concatenate([row_ends, entry_columns[by_rows], slots[by_rows], tail])

    operands, positions = plain.operands, by_rows.argsort()
    if right:
        operands = (matrix, operands[1] if operands[1:] else Table.identity(n, matrix.nvars))
        side_rows, side_columns = np.divmod(operands[1].places, right)
        positions = np.concatenate([positions, len(by_rows) + row_ranks[side_rows] * right + side_columns])
    complete = len(positions) == len(by_rows) + n * right
    return Inputs(nonzero_entries(operands), np.arange(len(positions)), positions, complete, program)


def scheduled(plain: Computation, order: Order, right: int) -> Computation:
    """The result of `plain`: adj(A)·B for a B of `right` columns, perhaps of none, and perhaps det(A)."""
    matrix, pivots, rest = plain.operands[0], order.pivots, len(order.core)
    n, outputs, stride = matrix.shape[0], plain.recipe.outputs, row_stride(rest + right)
    rows, columns = [pivot.row for pivot in pivots] + list(order.core), [pivot.column for pivot in pivots]
    columns += sorted(set(range(n)) - set(columns))
    lines = sum(len(pivot.rows) + len(pivot.columns) for pivot in pivots)
    used, rounds = len(pivots) + lines + rest * stride, len({pivot.round for pivot in pivots})
    sizes = (n, right, outputs - n * right, sign(rows) * sign(columns), len(pivots), stride, used, rounds)
    work = used + n * right + n + 4 + (5 * n + 2 * right + 3 * n * n // 4) // LANES + 1

    products = sum(len(pivot.targets) for pivot in pivots) + (lines + 4 * n) * right
    time = (products + lines) * costs.SPARSE_PRODUCT + used * costs.ENTRY + len(pivots) * costs.SPARSE_PIVOT
    time += (rounds + rest) * (costs.INVERSION + costs.PIVOT) + costs.solution(rest, right)
    size = len(matrix.places) + n * right
    recipe = Recipe("sparse", _sparse_kernel, sizes, (), size, outputs, work, time)
    return arranged(plain, recipe, partial(_arrange_schedule, plain, order, rows, columns, right, stride))


def _arrange_recurrence(
    matrix: Table, kept: int, rows: list[int], minors: list[list[Minor]], lengths: list[int], stride: int
) -> Inputs:
    """See `kernels.matrices.recurrence.det`."""
    packed, entries, owners, powers = coefficients(nonzero_entries((matrix,)), kept)
    terms: dict[int, list[tuple[int, int]]] = {}
    for position, (place, power) in enumerate(zip(matrix.places[owners].tolist(), powers.tolist())):
        terms.setdefault(place, []).append((position, power))
    program: list[int] = []
    flip = sign(rows)
    for row, sums, length in zip(rows, minors, lengths):
        program += len(sums), length
        for minor in sums:
            start = len(program)
            program.append(0)
            for earlier, column, parity in minor:
                for position, power in terms[row * len(rows) + column]:
                    program += position, flip * parity, earlier * stride - power
            program[start] = (len(program) - start) // 3
        flip = 1
    return Inputs(packed, entries, np.arange(len(entries)), True, np.array(program, np.int64))


def recurrence(plain: Computation, kept: int, rows: list[int], minors: list[list[Minor]]) -> Computation:
    """det(A) by the `minors` of its rows in this order, keeping a variable."""
    (matrix,), length = plain.operands, plain.bounds.degrees[kept] + 1
    degrees, counts = matrix.summary.high[..., kept].max(axis=1)[rows], coefficient_counts(matrix, kept)
    # Coefficients beyond the degree of the result never reach one below it.
    lengths = np.minimum(degrees.cumsum() + 1, length).tolist()
    margin, most = int(degrees.max()), max(map(len, minors))
    stride, each = (margin + length + 3) | 1, float(counts.mean())
    time = 2 * most * stride * costs.ENTRY
    for sums, reached in zip(minors, lengths):
        terms = each * sum(map(len, sums))
        time += (reached + 12) * (terms * costs.RECURRENCE_TERM + len(sums) * costs.ENTRY)
    sizes, work = (len(rows), length, most, stride, margin), _WEIGHTS + 2 * most * stride
    recipe = Recipe(
        f"recurrence in {kept}", _recurrence_kernel, sizes, (), int(counts.sum()), length, work, time
    )
    return arranged(
        plain, recipe, partial(_arrange_recurrence, matrix, kept, rows, minors, lengths, stride), kept
    )
