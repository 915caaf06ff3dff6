"""The choice among an operation's direct algorithms, and running one while its time and size are watched."""

from __future__ import annotations

import math
from contextlib import suppress

from polymatrix.direct.arithmetic import ADVICE, OutOfTime, Watch
from polymatrix.direct.forms import Form
from polymatrix.errors import TooLargeError
from polymatrix.planning.costs.model import Cost, Model, unpacking_seconds
from polymatrix.planning.costs.rates import RATES, Rates
from polymatrix.planning.direct.algorithms import ELIMINATION, INTEGERS, MINORS
from polymatrix.planning.problem import Algorithm, Problem
from polymatrix.planning.steps import Step, cheapest
from polymatrix.runtime.memory import format_size, memory_limit
from polymatrix.runtime.progress import Progress
from polymatrix.storage.guard import term_bytes
from polymatrix.storage.table import Table, Tables

# The time for each algorithm to show that a job which seems hopeless is not.
TRIAL_SECONDS = 0.3
# The estimate of memory may be this much too high without any cancellation.
_DOUBT = 3


class DirectChoice:
    """The direct algorithms for one problem, with their costs."""

    def __init__(self, problem: Problem, rates: Rates = RATES) -> None:
        self.problem, outlines = problem, problem.outlines
        outline = outlines[0]
        order = (problem.order + 1) // 2
        self.dense = outline.nvars == 1 and all(
            (terms := o.terms(min(order, o.size))) > 4
            and math.log2(terms) > o.log_box(min(order, o.size)) - 1.5
            for o in outlines
        )
        self.model = Model(outline, self.dense, rates)
        algorithms, self.result, self.terms = problem.operation.direct(problem, self.model)
        self.setup = sum(unpacking_seconds(o, self.dense, rates) for o in outlines) + 20 * rates.update
        extra = self.setup + self.dense * rates.conversion * self.terms
        priced = (a._replace(cost=Cost(a.cost.seconds + extra, a.cost.memory)) for a in algorithms)
        self.algorithms = sorted(priced, key=lambda a: a.cost.seconds)
        if not problem.fits(self.algorithms[0].cost.memory):
            self.algorithms.sort(key=lambda a: not problem.fits(a.cost.memory))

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
        with Progress(problem.options.progress if shown else False, problem.operation.name, 1) as bar:
            watch = Watch(form.one, size, problem.options.max_memory, bar, allowance)
            try:
                return runner(problem.operands, form, watch)[: problem.operation.tables]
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
            f"this {self.problem.operation.name} needs about {format_size(least)} of memory, for a result of "
            f"about {self.terms:.2g} terms, and the limit is {limit}; {ADVICE}"
        )


def _total_degree(table: Table) -> int:
    if table.has_packed:
        return int(table.summary.high[..., -1].max())
    return int(max(poly.total_degree() for poly in table.polys))
