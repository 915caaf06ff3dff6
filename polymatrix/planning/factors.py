"""Factors that can be taken out before computing: of rows and columns, of exponents, and of the whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate
from math import gcd

import numpy as np
from flint import fmpz_mpoly

from polymatrix.direct.operations import Tables
from polymatrix.direct.ordering import members
from polymatrix.planning import degrees
from polymatrix.planning.blocks import multiply_all
from polymatrix.planning.pattern import Pattern, pattern_of
from polymatrix.planning.steps import Chooser, Problem, Step, around
from polymatrix.storage import divisors, guard, rings
from polymatrix.storage.packed import MAX_EXPONENT, Packed
from polymatrix.storage.table import Table

# A search that usually finds nothing may take this share of the job's time.
LOOK_SHARE = 0.05


def _strides(table: Table, strides: list[int]) -> list[int]:
    """For each variable, the gcd of its exponents and of a stride so far."""
    if table.has_packed:
        return list(map(gcd, strides, np.gcd.reduce(table.packed.exponents, axis=0, initial=0).tolist()))
    for poly in filter(None, table.polys):
        if strides.count(1) == len(strides):
            break
        strides = list(map(gcd, strides, *poly.deflation_index()))
    return strides


def _inflated(table: Table, strides: list[int]) -> Table:
    if (
        table.has_packed
        and max(strides) * int(table.packed.exponents.sum(axis=1).max(initial=1)) <= MAX_EXPONENT
    ):
        return Table(table.shape, table.nvars, Packed(table.packed.exponents * strides, table.packed.limbs))
    return Table(table.shape, table.nvars, [poly.inflate(strides) for poly in table.polys])


def _deflated(table: Table, strides: list[int]) -> Table:
    if table.has_packed:
        divisors = [min(stride, 2**62) for stride in strides]
        return Table(table.shape, table.nvars, Packed(table.packed.exponents // divisors, table.packed.limbs))
    # FLINT's `deflate` drops the monomial content, so the exponents are divided here.
    build = rings.ring(table.nvars).from_dict
    polys = [
        p and build({tuple(e // s for e, s in zip(m, strides)): c for m, c in p.terms()}) for p in table.polys
    ]
    return Table(table.shape, table.nvars, polys)


def strided(problem: Problem, best: Step, choose: Chooser) -> Step | None:
    """The problem in y = x^k where only powers of x^k occur, and without the variables that do not occur."""
    nvars = problem.matrix.nvars
    if not problem.matrix.has_packed:
        outline = problem.outlines[0]
        if outline.peaks.count(1) == nvars or best.seconds * LOOK_SHARE < 1e-7 * outline.entries * (
            nvars + 8
        ):
            return None
    strides = [0] * nvars
    for table in problem.operands:
        strides = _strides(table, strides)
    kept = [axis for axis, stride in enumerate(strides) if stride]
    # Dropping a variable matters only where it leaves one, which has faster algorithms.
    if max(strides, default=0) <= 1 and not len(kept) == 1 < nvars:
        return None
    places, steps = [kept.index(a) if s else None for a, s in enumerate(strides)], [strides[a] for a in kept]
    operands = (table.moved(places, len(kept)) for table in problem.operands)
    reduced = problem.after("strides", *(_deflated(t, steps) if max(steps) > 1 else t for t in operands))
    names = [
        problem.name(axis) + (f"^{strides[axis]}" if 1 < strides[axis] < 10**99 else "") for axis in kept
    ]
    inner = choose(replace(reduced, names=tuple(names)))
    if problem.operation == "charpoly":
        kept, steps, nvars = [0, *(axis + 1 for axis in kept)], [1, *steps], nvars + 1

    def run() -> Tables:
        return tuple(_inflated(table, steps).moved(kept, nvars) for table in inner.run())

    return around(problem, f"the entries are polynomials in {', '.join(names)}", [inner], run)


def _shared(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
    """A common factor. Where exponents are far apart, a whole gcd would cost more than the job."""
    return divisors.common_factor(left, right, 1000 + 10 * (len(left) + len(right)))


def _line_factors(table: Table, pattern: Pattern, by_rows: bool) -> list[fmpz_mpoly]:
    """The gcd of each row or column, or 1 for one of zeros. Only a few entries of a packed table are read."""
    one, width = rings.ring(table.nvars).constant(1), table.shape[1]
    entry = table.polys.__getitem__ if table.has_polys else cache(lambda k: table.entry(k).polys[0])
    factors = []
    for line, mask in enumerate(pattern.rows if by_rows else pattern.columns):
        common = one - one
        for other in members(mask):
            common = _shared(common, entry(line * width + other if by_rows else other * width + line))
            if common.is_one():
                break
        factors.append(common or one)
    return factors


def _trivial(factors: Sequence[fmpz_mpoly]) -> bool:
    return all(factor.is_one() for factor in factors)


def _divided(table: Table, factors: Sequence[fmpz_mpoly], by_rows: bool) -> Table:
    if _trivial(factors):
        return table
    width = table.shape[1]
    polys = [p and p / factors[k // width if by_rows else k % width] for k, p in enumerate(table.polys)]
    return Table(table.shape, table.nvars, polys)


def _scaled(table: Table, rows: Sequence[fmpz_mpoly], columns: Sequence[fmpz_mpoly]) -> Table:
    width = table.shape[1]
    polys = [
        poly and guard.product(poly, guard.product(rows[k // width], columns[k % width]))
        for k, poly in enumerate(table.polys)
    ]
    return Table(table.shape, table.nvars, polys)


def _all_but_one(factors: Sequence[fmpz_mpoly]) -> list[fmpz_mpoly]:
    *_, whole = accumulate(factors, guard.product)
    return [whole / factor for factor in factors]


def _reduce_lines(problem: Problem) -> tuple[Tables, list[fmpz_mpoly], list[fmpz_mpoly]]:
    """The operands without the factors of the rows and of the columns, and those factors."""
    matrix, last = problem.matrix, problem.operands[-1]
    rows = _line_factors(matrix, problem.pattern, by_rows=True)
    if problem.operation == "matmul":
        columns = _line_factors(last, pattern_of(last), by_rows=False)
        return (_divided(matrix, rows, True), _divided(last, columns, False)), rows, columns
    if problem.operation == "charpoly":
        nonzero = [factor for factor, mask in zip(rows, problem.pattern.rows) if mask]
        rows = list(accumulate(nonzero or rows, _shared))[-1:] * problem.size
        return (_divided(matrix, rows, True),), rows, []
    others: Tables = ()
    if problem.operation == "solve":
        if not _trivial(rows):
            rows = [
                list(accumulate(row, _shared, initial=factor))[-1] for factor, row in zip(rows, last.rows())
            ]
        others = (_divided(last, rows, True),)
    matrix = _divided(matrix, rows, True)
    columns = _line_factors(matrix, problem.pattern, by_rows=False)
    return (_divided(matrix, columns, False), *others), rows, columns


def _restored(
    problem: Problem, results: Tables, rows: list[fmpz_mpoly], columns: list[fmpz_mpoly], choose: Chooser
) -> Tables:
    operation, first = problem.operation, results[0]
    if operation == "matmul":
        return (_scaled(first, rows, columns),)
    if operation == "charpoly":
        # det(λI − g·A) has the coefficient of λ^k multiplied by g^(n − k).
        factor, size = rings.move(rows[0], range(1, first.nvars), first.nvars), problem.size
        power, rest, total = factor.context().gen(0), first.polys[0], factor - factor
        for degree in range(size + 1):
            rest, coefficient = divmod(rest, power)
            total = guard.product(total, factor) + coefficient * power**degree
        return (Table.scalar(total),)
    scaled = []
    if operation != "det":
        by_row = _all_but_one(rows)
        sides = [guard.product(by_row[0], rows[0])] * problem.sides if operation == "solve" else by_row
        scaled.append(_scaled(first, _all_but_one(columns), sides))
    if operation != "adjugate":
        scaled.append(multiply_all(problem, [*rows, *columns, results[-1].polys[0]], choose))
    return tuple(scaled)


def _reading_seconds(table: Table, entries: int) -> float:
    """About what it takes to find the gcd of so many typical entries."""
    if table.has_polys:
        terms = sum(map(len, table.polys)) / max(sum(map(bool, table.polys)), 1)
        return entries * (2e-6 + 1e-6 * (terms - 1) * (1 + table.nvars)) * (1 + table.nvars / 100)
    monomials, _, limbs = table.packed.limbs.shape
    return float(entries * (2.5e-5 + 1e-6 * monomials * (1 + table.nvars + limbs / 4)))


def contents(problem: Problem, best: Step, choose: Chooser) -> Step | None:
    """The problem without the common factors of its rows and columns: integers, monomials or polynomials."""
    lines = problem.size + problem.operands[-1].shape[1]
    if best.seconds * LOOK_SHARE < _reading_seconds(problem.matrix, 2 * lines):
        return None
    operands, rows, columns = _reduce_lines(problem)
    found = [factor for factor in rows + columns if not factor.is_one()]
    if not found or (
        all(f.is_constant() for f in found) and sum(f.leading_coefficient().bit_length() for f in found) < 24
    ):
        return None
    inner = choose(problem.after("contents", *operands))
    growth = max(best.terms / max(inner.terms, 1), 1) if any(len(factor) > 1 for factor in found) else 1
    seconds = inner.reading_seconds + 5e-6 * problem.size * problem.sides + 1e-7 * inner.terms * growth

    def run() -> Tables:
        return _restored(problem, inner.run(), rows, columns, choose)

    text = f"common factors are taken out of {len(found)} rows and columns"
    return around(problem, text, [inner], run, seconds, terms=inner.terms * growth)


def least_degrees(problem: Problem, best: Step, choose: Chooser) -> Step | None:
    """The determinant without the power of each variable that an assignment shows to divide it."""
    matrix = problem.matrix
    if problem.operation != "det" or best.method == "direct":
        return None
    summary = matrix.summary
    # If the entries without a factor x hold a whole diagonal, nothing is gained.
    free = (summary.terms.diagonal() > 0) & (summary.low.diagonal()[:-1] == 0)
    axes = np.flatnonzero(
        ~free.all(axis=1) & (2 * (summary.low[..., :-1] > 0).sum(axis=(0, 1)) >= problem.size)
    )
    share = float(summary.low[..., -1].sum() / max(summary.high[..., -1].sum(), 1))
    if not len(axes) or share < 0.1 or not degrees.is_worth_assigning(problem, best.seconds * share / 2):
        return None
    shifts, power = np.zeros((problem.size, problem.size, matrix.nvars), np.int64), [0] * matrix.nvars
    for axis in axes.tolist():
        potentials = degrees.least_degree_potentials(summary, axis)
        if potentials and (power_here := int(sum(map(np.sum, potentials)))):
            shifts[..., axis], power[axis] = potentials[0][:, None] + potentials[1], power_here
    if not any(power) or best.seconds < _reading_seconds(matrix, problem.pattern.entries):
        return None
    term = rings.ring(matrix.nvars).term
    polys = [
        poly and poly * term(1, [max(-k, 0) for k in shift]) / term(1, [max(k, 0) for k in shift])
        for poly, shift in zip(matrix.polys, shifts.reshape(-1, matrix.nvars).tolist())
    ]
    inner = choose(problem.after("least degrees", Table(matrix.shape, matrix.nvars, polys)))

    def run() -> Tables:
        (table,) = inner.run()
        if table.has_packed and sum(power) < MAX_EXPONENT // 2:
            return (Table((1, 1), table.nvars, Packed(table.packed.exponents + power, table.packed.limbs)),)
        return (Table.scalar(table.polys[0] * term(1, power)),)

    monomial = "*".join(f"{problem.name(axis)}^{k}" for axis, k in enumerate(power) if k)
    return around(problem, f"an optimal assignment shows that {monomial} divides the result", [inner], run)
