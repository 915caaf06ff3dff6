"""The reduced row echelon form. Its columns without a pivot are the vectors of the kernel, negated."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from flint import fmpz_mpoly

from polymatrix.operations.base import Answer, FractionJob, Operation, Result
from polymatrix.operations.echelon import echelon
from polymatrix.operations.nullspace import NULLSPACE
from polymatrix.operations.relations import leftmost_columns, others_of
from polymatrix.planning.report import Plan
from polymatrix.planning.steps import Setting
from polymatrix.runtime.options import Options
from polymatrix.storage import quotients, residues, rings
from polymatrix.storage.domains import domain
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table, Tables


class Dependence(NamedTuple):
    """The column `own` is the sum of the pivot columns times their `shares`, over `bottom`."""

    own: int
    shares: list[fmpz_mpoly]
    bottom: fmpz_mpoly


def _of_polynomials(table: Table, options: Options) -> tuple[list[int], list[Dependence]]:
    _, pivots, kernel = echelon(table, options)
    vectors = zip(others_of(table.shape[1], pivots), kernel.transposed().rows())
    return pivots, [Dependence(own, [-vector[j] for j in pivots], vector[own]) for own, vector in vectors]


def dependences(table: Table, job: FractionJob) -> tuple[list[int], list[Dependence]]:
    """The leftmost independent columns, and how each other one depends on them."""
    if job.field.is_free or 0 in table.shape:
        return _of_polynomials(table, job.options)
    pivots, solution = leftmost_columns(table, job.judge, job.options)
    if solution is None:
        return pivots, []
    columns = zip(others_of(table.shape[1], pivots), solution.top.transposed().rows())
    return pivots, [Dependence(own, shares, solution.bottom) for own, shares in columns]


def pivots_of(is_nonzero: Sequence[object], shape: Shape) -> tuple[int, ...]:
    """The first column with an entry in each row that has one."""
    rows = (is_nonzero[i * shape[1] : (i + 1) * shape[1]] for i in range(shape[0]))
    return tuple(next(compress(range(shape[1]), row)) for row in rows if any(row))


class Rref(Operation):
    name, result, decides_zero = "rref", Result.FRACTION, True

    def check_shapes(self, *given: Shape) -> None:
        """Any shape will do."""

    def compute(self, operands: Tables, options: Options) -> Tables:
        """The numerators over their least common denominator."""
        (table,), width = operands, operands[0].shape[1]
        pivots, others = _of_polynomials(table, options)
        ring = domain(options.modulus)
        bottom = ring.lcm([other.bottom for other in others], rings.ring(table.nvars).constant(1))
        entries = {row * width + pivot: bottom for row, pivot in enumerate(pivots)}
        for own, shares, below in others:
            scale = ring.cofactor(bottom, below)
            entries |= {row * width + own: quotients.times(share, scale) for row, share in enumerate(shares)}
        places = np.array(list(entries), np.int64)
        top = Table.sparse(table.shape, table.nvars, places, list(entries.values()))
        return residues.reduced(top, options.modulus), Table.scalar(bottom)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        return replace(NULLSPACE.plan(operands, setting), operation=self.name)

    def on_fractions(self, job: FractionJob) -> Answer:
        (table, _, scales), field = job.matrices[0].cleared(), job.field
        pivots, others = dependences(table, job)
        values, width = [(field.zero, field.one)] * math.prod(table.shape), table.shape[1]
        for row, pivot in enumerate(pivots):
            values[row * width + pivot] = field.one, field.one
            for own, shares, bottom in others:
                if shares[row]:
                    top = quotients.times(shares[row], scales[pivot])
                    values[row * width + own] = field.quotient(top, (bottom, scales[own]))
        return Answer(table.shape, values)


OPERATION = RREF = Rref()
