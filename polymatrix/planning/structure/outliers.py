"""The steps that treat a few outlying entries, rows or columns, or an outlying right side, apart."""

from __future__ import annotations

import math
from functools import partial

from polymatrix.direct.arithmetic import Watch
from polymatrix.direct.forms import Form
from polymatrix.planning import thresholds
from polymatrix.planning.costs.outline import LOG_CAP
from polymatrix.planning.costs.prices import Prices, Size
from polymatrix.planning.problem import Plannable, Problem, Strategy, part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.reductions import outliers
from polymatrix.reductions.outliers import Border, Mask
from polymatrix.runtime.progress import Progress
from polymatrix.storage.guard import WORKING_COPIES, log_monomials, term_bytes
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables


def _is_summarised(problem: Problem) -> bool:
    """Outliers matter to images, and pricing those has read the sizes of the entries."""
    return all(table.has_packed or table.has_summary for table in problem.operands)


def outlying_lines(problem: Problem) -> tuple[Mask, list[int], list[int]] | None:
    """The outliers of the matrix, and a few rows and columns that hold them all."""
    if not _is_summarised(problem):
        return None
    mask = outliers.outlying(problem.matrix.summary, problem.matrix.summary)
    lines = outliers.covering_lines(mask, min(problem.size // 2, thresholds.MOST_OUTLYING_LINES))
    return (mask, *lines) if lines and any(lines) else None


def _result_size(operation: Plannable, operands: Tables, terms: float) -> Size:
    """An entry of a result that has at most so many terms."""
    bounds = operation.bounds(*(table.summary for table in operands))
    log_box = min(sum(math.log2(degree + 1) for degree in bounds.degrees), LOG_CAP)
    most = math.exp2(min(log_monomials(bounds.degrees, bounds.total), LOG_CAP))
    return Size(max(min(terms, most), 1), bounds.bits, log_box)


def _entry_size(summary: Summary, mask: Mask) -> Size:
    """The typical one of the marked entries."""
    return Size(float(summary.terms[mask].mean()), float(summary.log_norms[mask].mean()), 0)


def _reading(size: Size) -> float:
    """Passing one polynomial between two forms."""
    return size.terms * (thresholds.OUTLIER_TERM + thresholds.OUTLIER_BIT * size.bits)


def _right_side(solve: Plannable, product: Plannable, problem: Problem) -> Step | None:
    """adj(A)·B as the product that it is."""
    if not (problem.has_right_side and _is_summarised(problem)):
        return None
    (matrix, right), size = problem.operands, problem.size
    if not (mask := outliers.outlying(right.summary, matrix.summary)).any():
        return None
    inner = choose(part(problem, solve, matrix, is_read=False))
    small, heavy = _result_size(solve, (matrix,), inner.terms / size**2), _entry_size(right.summary, mask)
    large = _result_size(solve, problem.operands, small.terms * heavy.terms * size)
    prices, entries = Prices(matrix.nvars, problem.outlines[1].top_degree), size * problem.sides
    by_terms = inner.reading_seconds + size * int(mask.sum()) * prices.product(small, heavy, large)
    by_images = (
        (size + thresholds.OUTLIER_IMAGES) * entries * large.terms * large.bits * thresholds.OUTLIER_PRODUCT
    )

    def run() -> Tables:
        adjugate, value = inner.run()
        return *choose(part(problem, product, adjugate, right, is_read=problem.is_read)).run(), value

    found = "the right side is far larger than the matrix, so the adjugate is applied to it afterwards"
    memory = (entries + WORKING_COPIES) * prices.bytes(large)
    return around(problem, found, [inner], run, min(by_terms, by_images), memory, entries * large.terms)


def _bordered(solve: Plannable, remaining: Plannable, problem: Problem) -> Step | None:
    if not (found := outlying_lines(problem)):
        return None
    (mask, rows, columns), (matrix, *others), size, sides = (
        found,
        problem.operands,
        problem.size,
        problem.sides,
    )
    if not sides and len(columns) > len(rows):
        # Rows are the cheaper, since they stay out of the core's right side.
        matrix, mask, rows, columns = matrix.transposed(), mask.T, columns, rows
    right = (others[0] if others else Table.identity(size, matrix.nvars)) if sides else None
    border = Border.around(matrix, rows, columns)
    if not border.core or (width := size - border.core) > 2 * thresholds.MOST_OUTLYING_LINES:
        return None
    upper = border.upper(matrix, right)
    inner = choose(part(problem, solve, *upper))

    heavy = _entry_size(matrix.summary, mask)
    shares = _result_size(solve, upper, inner.terms / math.prod(upper[1].shape))
    small = _result_size(solve, upper[:1], shares.terms)
    log_terms = math.log2(small.terms) + (len(rows) + len(columns)) * math.log2(heavy.terms * size)
    large = _result_size(problem.operation, problem.operands, math.exp2(min(log_terms, LOG_CAP)))
    # Only exact divisions gain from the dense form.
    is_dense = matrix.nvars == 1 and (width > 1 or sides > 0) and 4 * large.terms > math.exp2(large.log_box)
    prices, count = Prices(matrix.nvars, problem.outlines[0].top_degree, is_dense), width + sides
    products = int(mask[rows].sum()) * prices.product(heavy, shares, large)
    products += width * size * prices.product(Size(problem.outlines[0].entry_terms, 1, 0), shares, shares)
    seconds = inner.reading_seconds + count * products
    dividing = prices.division(large, small, large) + is_dense * _reading(large)
    if width > 1:
        seconds += width * count * _reading(large) + (1 + width * sides) * width * dividing
    seconds += border.core * sides * ((width + 1) * prices.product(shares, large, large) + dividing)

    def solve_complement(operands: Tables) -> Tables:
        return choose(part(problem, remaining, *operands)).run()

    def run() -> Tables:
        solved, form = inner.run(), Form(matrix.nvars, is_dense)
        term_size = term_bytes(form.nvars, problem.outlines[0].top_degree, large.bits)
        with Progress(problem.options.progress, problem.operation.name, 1) as bar:
            watch = Watch(form.one, term_size, problem.options.max_memory, bar)
            results = outliers.rebuilt(
                border, solved, border.lower(matrix, right), form, watch, solve_complement
            )
        return results[: problem.operation.tables]

    text = f"entries of outlying degree or size ({mask.sum()}) are set apart, in a border of width {width}"
    entries = max(size * sides, 1)
    memory = (entries + width * count + WORKING_COPIES) * prices.bytes(large)
    return around(problem, text, [inner], run, seconds, memory, entries * large.terms)


def _step(
    solve: Plannable, remaining: Plannable, product: Plannable, problem: Problem, best: Step
) -> Step | None:
    return _bordered(solve, remaining, problem) or _right_side(solve, product, problem)


def outliers_apart(solve: Plannable, remaining: Plannable, product: Plannable) -> Strategy:
    """The strategy. `solve` gives adj(A)·B and det(A), and `remaining` is as for constant pivots."""
    return Strategy("outliers", partial(_step, solve, remaining, product))
