"""The direct algorithms as steps: which of them applies, what each costs, and running one under watch."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from polymatrix.direct import operations
from polymatrix.direct.arithmetic import ADVICE, Arithmetic, OutOfTime, Watch
from polymatrix.direct.forms import Form
from polymatrix.direct.minors import small_det
from polymatrix.direct.operations import Tables
from polymatrix.direct.ordering import expansion_order
from polymatrix.errors import TooLargeError
from polymatrix.planning.direct_costs import Cost, Model, elimination_steps, unpacking_seconds
from polymatrix.planning.pattern import Pattern
from polymatrix.planning.prices import product_seconds
from polymatrix.planning.rates import RATES, Rates
from polymatrix.planning.steps import Problem, Step, cheapest
from polymatrix.runtime.memory import ALWAYS_FITS, format_size, memory_limit
from polymatrix.runtime.options import Options
from polymatrix.runtime.progress import Progress
from polymatrix.storage.guard import term_bytes
from polymatrix.storage.table import Table

Runner = Callable[[str, Tables, Form, Arithmetic], Tables]

MINORS, ELIMINATION = "expansion by cached minors", "fraction-free elimination"
BERKOWITZ, PRODUCT, INTEGERS = (
    "Berkowitz's algorithm",
    "products of the non-zero entries",
    "integer arithmetic",
)
# The most terms that a job may form, before collecting like ones, and still be run with no planning.
_TINY_DET, _TINY = 400_000, 20_000
# Planning a product of two polynomials would add a quarter to this time.
_QUICK_PRODUCT_SECONDS = 3.5e-3
# The time for each algorithm to show that a job which seems hopeless is not.
TRIAL_SECONDS = 0.3
# The estimate of memory may be this much too high without any cancellation.
_DOUBT = 3


def at_once(operation: str, operands: Tables, options: Options) -> Callable[[], Tables] | None:
    """The way to do a job so small that pricing it would take longer, if this is one."""
    matrix, size = operands[0], operands[0].shape[0]
    if options.method not in ("auto", "direct") or options.progress:
        return None
    if (size > 4 and operation != "matmul") or (options.max_memory or ALWAYS_FITS) < ALWAYS_FITS:
        return None
    if not (matrix.has_polys and operands[-1].has_polys):
        return None
    terms = sum(map(len, matrix.polys))
    if operation == "det":
        small = (terms / size) ** size <= _TINY_DET and terms <= 400
        return (lambda: (Table((1, 1), matrix.nvars, [small_det(matrix.polys)]),)) if small else None
    others = sum(map(len, operands[-1].polys))
    if operation == "matmul" and len(matrix.polys) == len(operands[1].polys) == 1:
        left, right = matrix.polys[0], operands[1].polys[0]
        quick = terms * others <= _TINY or product_seconds(left, right) < _QUICK_PRODUCT_SECONDS
        return (lambda: (Table((1, 1), matrix.nvars, [left * right]),)) if quick else None
    if (terms * others if operation == "matmul" else (terms / size) ** size * others / max(terms, 1)) > _TINY:
        return None
    products = operation in ("matmul", "charpoly")
    runner: Runner = operations.by_products if products else partial(operations.by_minors, range(size))
    form = Form(matrix.nvars)
    return lambda: runner(operation, operands, form, Arithmetic(form.one))


class Algorithm(NamedTuple):
    name: str
    cost: Cost
    runner: Runner


def _by_columns(
    order: Sequence[int], operation: str, operands: Tables, form: Form, ring: Arithmetic
) -> Tables:
    first, *rest = operations.by_minors(order, operation, (operands[0].transposed(),), form, ring)
    return (first if operation == "det" else first.transposed(), *rest)


class DirectChoice:
    """The direct algorithms for one problem, with their costs."""

    def __init__(self, problem: Problem, rates: Rates = RATES) -> None:
        self.problem, outlines = problem, problem.outlines
        outline = outlines[0]
        order = 1 if problem.operation == "matmul" else (outline.size + 1) // 2
        self.dense = outline.nvars == 1 and all(
            (terms := o.terms(min(order, o.size))) > 4
            and math.log2(terms) > o.log_box(min(order, o.size)) - 1.5
            for o in outlines
        )
        self.model = Model(outline, self.dense, rates)
        self.terms, self.result = 1.0, self.model.entry
        algorithms = self._algorithms()
        self.setup = sum(unpacking_seconds(o, self.dense, rates) for o in outlines) + 20 * rates.update
        extra = self.setup + self.dense * rates.conversion * self.terms
        priced = (a._replace(cost=Cost(a.cost.seconds + extra, a.cost.memory)) for a in algorithms)
        self.algorithms = sorted(priced, key=lambda a: a.cost.seconds)
        if not problem.fits(self.algorithms[0].cost.memory):
            self.algorithms.sort(key=lambda a: not problem.fits(a.cost.memory))

    def _algorithms(self) -> list[Algorithm]:
        problem, model = self.problem, self.model
        operation, size, sides = problem.operation, problem.size, problem.sides
        if operation == "matmul":
            cost, self.result, entries = model.matmul(problem.outlines[1])
            self.terms = entries * self.result.terms
            algorithms = [Algorithm(PRODUCT, cost, operations.by_products)]
        elif operation == "charpoly":
            self.result = model.coefficient(size)
            self.terms = (size / 4 + 1) * max(self.result.terms, model.coefficient(size - size // 4).terms)
            algorithms = [Algorithm(BERKOWITZ, model.berkowitz(), operations.by_products)]
        else:
            self.result = model.minor(size - (operation == "adjugate"))
            self.terms = max(size * sides, 1) * self.result.terms
            cost = model.elimination(elimination_steps(problem.pattern), operation, sides)
            algorithms = [self._minors(), Algorithm(ELIMINATION, cost, operations.by_elimination)]
            if operation == "solve":
                algorithms = [a._replace(cost=self._with_right_side(a.cost)) for a in algorithms]
        if not any(outline.peak_total for outline in problem.outlines):
            algorithms.append(Algorithm(INTEGERS, model.integers(operation, sides), operations.by_integers))
        return algorithms

    def _with_right_side(self, cost: Cost) -> Cost:
        """A right side with longer entries than the matrix makes every numerator longer."""
        matrix, right = self.problem.outlines
        factor = math.sqrt(max(right.entry_terms / matrix.entry_terms, 1))
        return Cost(cost.seconds * factor, cost.memory * factor)

    def _minors(self) -> Algorithm:
        problem, outline = self.problem, self.model.outline
        pattern, weights, runner = problem.pattern, outline.row_terms, operations.by_minors
        # A heavy line is best met once, at the end, and not in every minor.
        if problem.operation != "solve" and max(outline.column_terms) > 1.5 * max(weights):
            pattern, weights = Pattern(pattern.columns, pattern.rows), outline.column_terms
            runner = _by_columns
        if pattern.entries > min(0.8 * problem.size, 30) * problem.size:
            order = sorted(range(problem.size), key=weights.__getitem__)
        else:
            order = expansion_order(*pattern, weights)
        cost = self.model.minors(pattern, order, problem.operation, problem.sides)
        return Algorithm(MINORS, cost, partial(runner, order))

    def step(self) -> Step:
        steps = [
            Step("direct", name, *cost, self.run, self.terms, self.problem.options.max_memory)
            for name, cost, _ in self.algorithms
        ]
        return cheapest(*steps)

    def attempt(self, algorithm: Algorithm, allowance: float = math.inf, shown: bool = True) -> Tables:
        """Run one algorithm. It may raise `TooLargeError`, or `OutOfTime` with its minors' lengths."""
        problem, runner, outlines = self.problem, algorithm.runner, self.problem.outlines
        # Outlines can miss a term, and these two shortcuts must not.
        degree = 0
        if self.dense or algorithm.name == INTEGERS:
            degree = max(_total_degree(table) for table in problem.operands)
        if algorithm.name == INTEGERS and degree > 0:
            return self.attempt(next(a for a in self.algorithms if a.name != INTEGERS), allowance, shown)
        form = Form(problem.matrix.nvars, self.dense and degree <= 2 * max(o.peak_total for o in outlines))
        bits = self.result.bits + outlines[-1].entry_bits
        size = term_bytes(form.nvars, outlines[0].top_degree, bits * (1 + (algorithm.name == ELIMINATION)))
        with Progress(problem.options.progress if shown else False, problem.operation, 1) as bar:
            watch = Watch(form.one, size, problem.options.max_memory, bar, allowance)
            try:
                return runner(problem.operation, problem.operands, form, watch)
            except OutOfTime:
                raise OutOfTime(watch.lengths) from None

    def trial(self, allowance: float) -> Tables | None:
        """The result, if cancellation lets some algorithm finish within the allowance."""
        for algorithm in self.algorithms if self.setup < allowance else ():
            with suppress(OutOfTime, TooLargeError):
                if algorithm.name != INTEGERS:
                    return self.attempt(algorithm, allowance, shown=False)
        return None

    def _revised_memory(self, algorithm: Algorithm, lengths: list[int]) -> float:
        """The estimate, lowered as far as the minors of a trial have fallen short of theirs."""
        if algorithm.name not in (MINORS, ELIMINATION) or not lengths:
            return algorithm.cost.memory
        size = self.problem.size
        order = min(len(lengths) + (algorithm.name == ELIMINATION), size)
        shortfall = min(2 * max(*lengths, 1) / self.model.minor(order).terms, 1)
        if algorithm.name == MINORS and algorithm.cost.memory > 10 * size**2 * self.model.bytes(self.result):
            # It is the number of the minors that does not fit, more than their size.
            return float(algorithm.cost.memory * shortfall)
        return float(algorithm.cost.memory * shortfall ** min(size / order, 2))

    def run(self) -> Tables:
        """Run the best algorithm, and the next if that runs out of memory. A hopeless one gets a trial."""
        failure, doubtful = None, []
        for algorithm in self.algorithms:
            fits = self.problem.fits(algorithm.cost.memory)
            if algorithm.name == INTEGERS and not fits:
                continue
            try:
                return self.attempt(algorithm, math.inf if fits else TRIAL_SECONDS, shown=fits)
            except TooLargeError as error:
                failure = failure or (str(error) if fits else None)
            except OutOfTime as stop:
                if self.problem.fits(self._revised_memory(algorithm, stop.args[0]) / _DOUBT):
                    doubtful.append(algorithm)
        if doubtful and not failure:
            return self.attempt(doubtful[0])
        raise TooLargeError(failure or self._refusal())

    def _refusal(self) -> str:
        least = min(algorithm.cost.memory for algorithm in self.algorithms)
        limit = format_size(memory_limit(self.problem.options.max_memory))
        return (
            f"this {self.problem.operation} needs about {format_size(least)} of memory, for a result of "
            f"about {self.terms:.2g} terms, and the limit is {limit}; {ADVICE}"
        )


def _total_degree(table: Table) -> int:
    if table.has_packed:
        return int(table.summary.high[..., -1].max())
    return int(max(poly.total_degree() for poly in table.polys))
