"""The steps for a matrix that a permutation makes block-triangular, or shows to be singular."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from flint import fmpz_mpoly

from polymatrix.direct import substitution
from polymatrix.direct.arithmetic import Watch
from polymatrix.direct.forms import Form
from polymatrix.direct.ordering import mask_of
from polymatrix.direct.tables import augmented
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model, unpacking_seconds
from polymatrix.planning.costs.outline import LOG_CAP
from polymatrix.planning.costs.prices import Size
from polymatrix.planning.direct.engine import product_seconds
from polymatrix.planning.problem import Plannable, Problem, Strategy, part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.blocks import Block, blocks_sign, diagonal_blocks
from polymatrix.runtime.progress import Progress
from polymatrix.storage import guard
from polymatrix.storage.table import Table, Tables


def _describe(blocks: Sequence[Block]) -> str:
    largest = max(len(rows) for rows, _ in blocks)
    if largest == 1:
        return "a permutation makes the matrix triangular"
    return f"a permutation makes the matrix block-triangular: {len(blocks)} blocks, of up to {largest} rows"


def zeros(problem: Problem) -> Tables:
    """The result, if it is zero throughout."""
    shapes = [(problem.size, problem.sides), (1, 1)] if problem.sides else [(1, 1)]
    return tuple(Table.zeros(shape, problem.matrix.nvars) for shape in shapes[: problem.operation.tables])


def singular(problem: Problem) -> Step:
    """The step for a result that is zero throughout, since every term of it has a zero factor."""
    found = "the matrix is structurally singular: every term of its determinant has a zero factor"
    step = around(problem, found, [], partial(zeros, problem))
    step.action = "nothing to compute"
    return step


def by_blocks(
    problem: Problem,
    blocks: Sequence[Block],
    first_factors: Callable[[Table], list[fmpz_mpoly]],
    multiply: Callable[[Problem, list[fmpz_mpoly]], Table],
) -> Step | None:
    """The step for a result that is the product of those of the diagonal blocks.

    `first_factors` takes the 1×1 blocks as one row, and gives their results and any sign.
    """
    if len(blocks) == 1:
        return None
    operation, matrix = problem.operation, problem.matrix
    places = [rows[0] * problem.size + columns[0] for rows, columns in blocks if len(rows) == 1]
    diagonal = matrix.gather(np.array([places], np.int64))
    larger = (matrix.take(*block) for block in blocks if len(block[0]) > 1)
    parts = [choose(part(problem, operation, table, tried=["blocks"])) for table in larger]
    # A quick block may be zero, and a hopeless one should be refused before hours go into the others.
    parts.sort(key=lambda step: step.seconds if step.fits else thresholds.PROMPT_REFUSAL_SECONDS)

    def run() -> Tables:
        factors = list(first_factors(diagonal))
        for step in parts:
            factors.append(step.run()[0].polys[0])
            if not factors[-1]:
                return (Table.scalar(factors[-1]),)
        return (multiply(problem, factors),)

    seconds = 3e-6 * len(blocks) + sum(step.reading_seconds for step in parts)
    lengths = [len(poly) + operation.new_variable for poly in diagonal.polys]
    log_terms = sum(math.log2(max(n, 1)) for n in [*(step.terms for step in parts), *lengths])
    if log_terms < 12:
        return around(problem, _describe(blocks), parts, run, seconds, terms=2**log_terms)
    outline, size = problem.outlines[0], problem.size
    extra = operation.new_variable * math.log2(size)

    def product_of(order: int, log_terms: float) -> Size:
        terms = math.exp2(min(log_terms, outline.log_space(order) + extra, LOG_CAP))
        return Size(terms, outline.bits(order), outline.log_box(order) + extra)

    # The last product, of two halves, takes most of the time.
    model, half, whole = Model(outline), product_of(size // 2, log_terms / 2), product_of(size, log_terms)
    seconds += product_seconds(problem, half, whole)
    return around(problem, _describe(blocks), parts, run, seconds, model.bytes(whole), whole.terms)


def _substituted(solve: Plannable, problem: Problem, best: Step) -> Step | None:
    if problem.pattern.is_full:
        return None
    if len(blocks := diagonal_blocks(problem.pattern) or []) < 2:
        return None
    matrix, size, outline = problem.matrix, problem.size, problem.outlines[0]
    parts: dict[int, tuple[Step, bool]] = {}
    reaches: dict[int, int] = {}
    products = results = 0.0
    for place, (rows, columns) in enumerate(blocks):
        own = mask_of(columns)
        outside = [reach for reach in (problem.pattern.rows[i] & ~own for i in rows) if reach]
        reach = own
        for other, its_reach in reaches.items():
            reach |= its_reach if any(mask & other for mask in outside) else 0
        reaches[own] = reach
        sides = problem.sides if problem.has_right_side else reach.bit_count()
        results += len(rows) * sides
        products += sides * (sum(map(int.bit_count, outside)) + len(rows) * (len(rows) if outside else 1))
        if len(rows) > 1:
            applied = problem.has_right_side and not outside
            operands = [matrix.take(rows, columns)]
            operands += [problem.operands[1].take(rows, range(sides))] if applied else []
            parts[place] = choose(part(problem, solve, *operands, tried=["blocks"])), applied

    def run() -> Tables:
        form, solved = Form(matrix.nvars), []
        wide, width = augmented(problem.operands, form)
        for place, (rows, columns) in enumerate(blocks):
            numerators, value, applied = [{0: form.one}], wide[rows[0]].get(columns[0]), False
            if place in parts:
                step, applied = parts[place]
                table, denominator = step.run()
                numerators, value = form.rows(table), denominator.polys[0]
            solved.append(substitution.SolvedBlock(rows, columns, numerators, value, applied))
        with Progress(problem.options.progress, problem.operation.name, 1) as bar:
            term_size = guard.term_bytes(form.nvars, outline.top_degree, outline.bits(size))
            watch = Watch(form.one, term_size, problem.options.max_memory, bar)
            solution, value = substitution.solve(wide, solved, blocks_sign(blocks), watch)
        return (form.table(solution, width), form.scalar(value))[: problem.operation.tables]

    model, steps = Model(outline), [step for step, _ in parts.values()]
    # The determinant has only the terms of the diagonal blocks, however many entries lie outside them.
    largest = max(len(rows) for rows, _ in blocks)
    whole, rest = model.minor(size), model.minor(min(size - largest, size // 4))
    deepest = model.minor(max(map(int.bit_count, reaches.values())))
    seconds = unpacking_seconds(outline) + sum(step.reading_seconds for step in steps)
    seconds += 0.5 * products * model.product(model.minor(2), deepest, deepest)
    seconds += results * model.product(rest, model.minor(max(largest, size - size // 4)), whole)
    return around(
        problem, _describe(blocks), steps, run, seconds, results * model.bytes(whole), results * whole.terms
    )


def back_substitution(solve: Plannable) -> Strategy:
    """The strategy for adj(A)·B through the blocks. `solve` gives that and det(A), for the identity too."""
    return Strategy("blocks", partial(_substituted, solve))
