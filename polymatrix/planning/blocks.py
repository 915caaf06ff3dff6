"""Matrices that a permutation makes block-triangular, whose diagonal blocks are treated apart."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpz_mpoly

from polymatrix.direct import substitution
from polymatrix.direct.arithmetic import Watch
from polymatrix.direct.forms import Form
from polymatrix.direct.operations import Tables, augmented
from polymatrix.direct.ordering import mask_of, sign
from polymatrix.planning.direct_costs import Model, unpacking_seconds
from polymatrix.planning.outline import LOG_CAP
from polymatrix.planning.pattern import Block, components, diagonal_blocks, matching
from polymatrix.planning.prices import Size
from polymatrix.planning.steps import Chooser, Problem, Step, around
from polymatrix.runtime.progress import Progress
from polymatrix.storage import guard, rings
from polymatrix.storage.table import Table

_PROMPT_SECONDS = 0.3


def _describe(blocks: Sequence[Block]) -> str:
    largest = max(len(rows) for rows, _ in blocks)
    if largest == 1:
        return "a permutation makes the matrix triangular"
    return f"a permutation makes the matrix block-triangular: {len(blocks)} blocks, of up to {largest} rows"


def _sign(blocks: Sequence[Block]) -> int:
    return math.prod(sign(line for block in blocks for line in block[side]) for side in (0, 1))


def _product_step(
    problem: Problem, left: fmpz_mpoly, right: fmpz_mpoly, choose: Chooser, is_last: bool
) -> Step:
    """A short product is not worth reading the factors' terms, as pricing it on images would."""
    pair = problem.part("matmul", Table.scalar(left), Table.scalar(right), is_read=not is_last)
    direct = choose(replace(pair, options=replace(pair.options, method="direct")))
    return direct if direct.fits and direct.seconds < 0.01 + 5e-6 * (len(left) + len(right)) else choose(pair)


def multiply_all(problem: Problem, factors: Sequence[fmpz_mpoly], choose: Chooser) -> Table:
    """The product of polynomials, the shortest first."""
    heap = [(len(poly), place, poly) for place, poly in enumerate(factors)]
    heapq.heapify(heap)
    while len(heap) > 1:
        (_, place, left), (_, _, right) = heapq.heappop(heap), heapq.heappop(heap)
        if len(left) * len(right) < 1000:
            product = left * right
        else:
            (table,) = _product_step(problem, left, right, choose, is_last=not heap).run()
            if not heap:
                return table
            product = table.polys[0]
        heapq.heappush(heap, (len(product), place, product))
    return Table.scalar(heap[0][2])


def _singular(problem: Problem) -> Step:
    """The step for a zero determinant. An inverse or solution is then of no use, so it is left zero too."""
    zero = Table.zeros((1, 1), problem.matrix.nvars)
    numerators = Table.zeros((problem.size, problem.sides), problem.matrix.nvars)
    results = {"det": (zero,), "adjugate": (numerators,)}.get(problem.operation, (numerators, zero))
    found = "the matrix is structurally singular: every term of its determinant has a zero factor"
    step = around(problem, found, [], lambda: results)
    step.action = "nothing to compute"
    return step


def split(problem: Problem, choose: Chooser) -> Step | None:
    """The step that is right whatever the costs: for a singular pattern, or for det or charpoly in blocks."""
    operation, matrix = problem.operation, problem.matrix
    if operation == "matmul" or problem.pattern.is_full:
        return None
    if operation == "charpoly":
        blocks = [(group, group) for group in components(problem.pattern.rows)]
    elif operation != "det":
        missing = problem.size - len(matching(problem.pattern.rows))
        # With one line unmatched the determinant is 0, and with two so is the adjugate.
        return _singular(problem) if missing > (operation == "adjugate" or problem.is_part) else None
    elif (blocks := diagonal_blocks(problem.pattern) or []) == []:
        return _singular(problem)
    if len(blocks) == 1:
        return None
    places = [rows[0] * problem.size + columns[0] for rows, columns in blocks if len(rows) == 1]
    diagonal = matrix.gather(np.array([places], np.int64))
    parts = [
        choose(problem.part(operation, matrix.take(*block), tried=("blocks",)))
        for block in blocks
        if len(block[0]) > 1
    ]
    # A quick block may be zero, and a hopeless one should be refused before hours go into the others.
    parts.sort(key=lambda part: part.seconds if part.fits else _PROMPT_SECONDS)

    def run() -> Tables:
        factors = diagonal.polys
        if operation == "charpoly":
            wider = diagonal.moved(range(1, matrix.nvars + 1), matrix.nvars + 1)
            factors = [rings.ring(wider.nvars).gen(0) - poly for poly in wider.polys]
        elif _sign(blocks) < 0:
            factors = [*factors, rings.ring(matrix.nvars).constant(-1)]
        for part in parts:
            factors = [*factors, part.run()[0].polys[0]]
            if not factors[-1]:
                return (Table.scalar(factors[-1]),)
        return (multiply_all(problem, factors, choose),)

    seconds = 3e-6 * len(blocks) + sum(part.reading_seconds for part in parts)
    lengths = [len(poly) + (operation == "charpoly") for poly in diagonal.polys]
    log_terms = sum(math.log2(max(n, 1)) for n in [*(part.terms for part in parts), *lengths])
    if log_terms < 12:
        return around(problem, _describe(blocks), parts, run, seconds, terms=2**log_terms)
    outline, size = problem.outlines[0], problem.size
    extra = (operation == "charpoly") * math.log2(size)

    def product_of(order: int, log_terms: float) -> Size:
        terms = math.exp2(min(log_terms, outline.log_space(order) + extra, LOG_CAP))
        return Size(terms, outline.bits(order), outline.log_box(order) + extra)

    # The last product, of two halves, takes most of the time.
    model, half, whole = Model(outline), product_of(size // 2, log_terms / 2), product_of(size, log_terms)
    seconds += model.product(half, half, whole)
    return around(problem, _describe(blocks), parts, run, seconds, model.bytes(whole), whole.terms)


def substituted(problem: Problem, best: Step, choose: Chooser) -> Step | None:
    """The adjugate, inverse or solution by back substitution through the blocks."""
    if problem.operation not in ("adjugate", "inverse", "solve") or problem.pattern.is_full:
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
        sides = problem.sides if problem.operation == "solve" else reach.bit_count()
        results += len(rows) * sides
        products += sides * (sum(map(int.bit_count, outside)) + len(rows) * (len(rows) if outside else 1))
        if len(rows) > 1:
            applied = problem.operation == "solve" and not outside
            operands = [matrix.take(rows, columns)]
            operands += [problem.operands[1].take(rows, range(sides))] if applied else []
            part = problem.part("solve" if applied else "inverse", *operands, tried=("blocks",))
            parts[place] = choose(part), applied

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
        with Progress(problem.options.progress, problem.operation, 1) as bar:
            term_size = guard.term_bytes(form.nvars, outline.top_degree, outline.bits(size))
            watch = Watch(form.one, term_size, problem.options.max_memory, bar)
            solution, value = substitution.solve(wide, solved, _sign(blocks), watch)
        return (form.table(solution, width), form.scalar(value))[
            : 1 if problem.operation == "adjugate" else 2
        ]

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
