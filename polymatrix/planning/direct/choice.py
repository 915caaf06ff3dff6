"""The choice among an operation's direct algorithms, and running one while its time and size are watched."""

from __future__ import annotations

import math
from contextlib import suppress

from polymatrix.direct.arithmetic import ADVICE, OutOfTime, Watch
from polymatrix.direct.forms import Form
from polymatrix.errors import TooLargeError
from polymatrix.planning import thresholds
from polymatrix.planning.costs import rates as figures
from polymatrix.planning.costs.model import Cost, Model, unpacking_seconds
from polymatrix.planning.costs.rates import RATES, Rates
from polymatrix.planning.direct import engine
from polymatrix.planning.direct.algorithms import ELIMINATION, INTEGERS, MINORS
from polymatrix.planning.direct.engine import ON_ENGINE, OnEngine
from polymatrix.planning.direct.measuring import measure_survival
from polymatrix.planning.loading import KERNELS
from polymatrix.planning.problem import Algorithm, Problem
from polymatrix.planning.steps import Step, cheapest
from polymatrix.runtime.log import INFO, log
from polymatrix.runtime.memory import format_size, memory_limit
from polymatrix.runtime.progress import Progress
from polymatrix.storage.guard import term_bytes
from polymatrix.storage.table import Table, Tables

# The time for each algorithm to show that a job which seems hopeless is not.
TRIAL_SECONDS = 0.3
# The estimate of memory may be this much too high without any cancellation; and for minors whose terms were
# seen to collide. The engine fills any memory within seconds, so finding out costs little.
_DOUBT, _DOUBT_WITH_COLLISIONS = 3, 100


class _EngineStep(Step):
    """Unlike other direct steps, it leaves its result in arrays."""

    __slots__ = ("nvars",)
    nvars: int

    @property
    def reading_seconds(self) -> float:
        return engine.reading_seconds(self.nvars, self.terms, RATES)


class DirectChoice:
    """The direct algorithms for one problem, on python-flint and on the sparse engine, with their costs."""

    def __init__(self, problem: Problem, rates: Rates = RATES) -> None:
        self.problem, outlines = problem, problem.outlines
        order = (problem.order + 1) // 2
        self.dense = outlines[0].nvars == 1 and all(
            (terms := o.terms(min(order, o.size))) > 4
            and math.log2(terms) > o.log_box(min(order, o.size)) - 1.5
            for o in outlines
        )
        self._charge = 0.0
        self._price(rates)
        if measure_survival(problem, min(a.cost.seconds for a in self.algorithms), self.terms, self.setup):
            self._price(rates)

    def _price(self, rates: Rates) -> None:
        problem, outlines = self.problem, self.problem.outlines
        self.model = Model(outlines[0], self.dense, rates)
        algorithms, self.result, self.terms = problem.operation.direct(problem, self.model)
        self.setup = sum(unpacking_seconds(o, self.dense, rates) for o in outlines) + 20 * rates.update
        extra = self.setup + self.dense * rates.conversion * self.terms
        priced = [a._replace(cost=Cost(a.cost.seconds + extra, a.cost.memory)) for a in algorithms]
        if not self.dense and min(a.cost.seconds for a in priced) > figures.ENGINE_FROM_SECONDS:
            priced += engine.offers(problem, rates)
            self._charge = engine.load_charge(problem)
        self.algorithms = sorted(priced, key=lambda a: a.cost.seconds + self._surcharge(a))
        if not problem.fits(self.algorithms[0].cost.memory):
            self.algorithms.sort(key=lambda a: not problem.fits(a.cost.memory))

    def _surcharge(self, algorithm: Algorithm) -> float:
        """The engine is charged for its loading; under a checkpoint, the others for not saving their work."""
        if isinstance(algorithm.runner, OnEngine):
            return self._charge
        seconds = algorithm.cost.seconds
        is_unsaved = self.problem.options.checkpoint is not None and seconds > thresholds.CHECKPOINT_SECONDS
        return (thresholds.CHECKPOINT_FACTOR - 1) * seconds if is_unsaved else 0.0

    def step(self) -> Step:
        steps = []
        for algorithm in self.algorithms:
            kind = _EngineStep if isinstance(algorithm.runner, OnEngine) else Step
            step = kind(
                "direct",
                algorithm.name,
                *algorithm.cost,
                self.run,
                self.terms,
                self.problem.options.max_memory,
            )
            step.surcharge = self._surcharge(algorithm)
            if isinstance(step, _EngineStep):
                step.nvars, step.kernels = self.problem.matrix.nvars, ("sparse.sums",)
            steps.append(step)
        return cheapest(*steps)

    def attempt(
        self,
        algorithm: Algorithm,
        allowance: float = math.inf,
        shown: bool = True,
        patience: float | None = None,
    ) -> Tables:
        """Run one algorithm. It may raise `TooLargeError`, or `OutOfTime` with its minors' lengths.

        It may overrun its allowance by `patience`, by default half as much again, if it is on course to end.
        """
        problem, runner = self.problem, algorithm.runner
        # Outlines can miss a term, and this shortcut must not.
        if algorithm.name == INTEGERS and max(map(_total_degree, problem.operands)) > 0:
            return self.attempt(next(a for a in self.algorithms if a.name != INTEGERS), allowance, shown)
        # The pace of an elimination says nothing about its end.
        patience = 0.0 if algorithm.name == ELIMINATION else allowance / 2 if patience is None else patience
        with Progress(problem.options.progress if shown else False, problem.operation.name, 1) as bar:
            if shown and (limit := self._time_on_flint(algorithm)) < allowance:
                with suppress(OutOfTime):
                    return self._on_flint(algorithm, bar, limit, limit / 2)
                log(INFO, "the minors overran their estimate; turning to the sparse engine")
                runner = OnEngine(runner, 2 * limit)
            if isinstance(runner, OnEngine):
                tables = engine.run(problem, runner, bar, allowance, patience)
                if tables is not None:
                    return tables[: problem.operation.tables]
            return self._on_flint(algorithm, bar, allowance, patience)

    def _time_on_flint(self, algorithm: Algorithm) -> float:
        """After how long an expansion that was expected to be short starts again on the engine, if ever."""
        if algorithm.name != MINORS or not engine.gains_on_long_minors(self.model):
            return math.inf
        return (
            figures.FLINT_OVERRUN * (algorithm.cost.seconds + figures.ENGINE_FROM_SECONDS)
            + engine.load_seconds()
        )

    def _on_flint(self, algorithm: Algorithm, bar: Progress, allowance: float, patience: float) -> Tables:
        problem, outlines = self.problem, self.problem.outlines
        # A term of a high degree that the outlines missed must not be written densely.
        is_dense = self.dense and max(map(_total_degree, problem.operands)) <= 2 * max(
            o.peak_total for o in outlines
        )
        form = Form(problem.matrix.nvars, is_dense)
        bits = (self.result.bits + outlines[-1].entry_bits) * (1 + (algorithm.name == ELIMINATION))
        size = term_bytes(form.nvars, outlines[0].top_degree, bits)
        watch = Watch(form.one, size, problem.options.max_memory, bar, allowance, patience)
        try:
            tables = algorithm.runner(problem.operands, form, watch)
        except OutOfTime:
            raise OutOfTime(watch.lengths) from None
        KERNELS.lost += max(algorithm.cost.seconds - self._on_engine(algorithm).cost.seconds, 0.0)
        return tables[: problem.operation.tables]

    def _on_engine(self, algorithm: Algorithm) -> Algorithm:
        """The same algorithm on the engine, if it is offered there."""
        return next((a for a in self.algorithms if a.name == algorithm.name + ON_ENGINE), algorithm)

    def trial(self, allowance: float) -> Tables | None:
        """The result, if cancellation lets some algorithm finish within the allowance, or well before the job
        of which that is a share."""
        patience, tried = allowance / thresholds.TRIAL_SHARE / 2, {INTEGERS}
        for algorithm in self.algorithms if self.setup < allowance else ():
            name = algorithm.name.removesuffix(ON_ENGINE)
            if name not in tried and (name == algorithm.name or engine.load_seconds() < allowance):
                tried.add(name)
                with suppress(OutOfTime, TooLargeError):
                    return self.attempt(algorithm, allowance, False, patience)
        return None

    def _revised_memory(self, algorithm: Algorithm, lengths: list[int]) -> float:
        """The estimate, lowered as far as the minors of a trial have fallen short of theirs."""
        name, size = algorithm.name.removesuffix(ON_ENGINE), self.problem.size
        if name not in (MINORS, ELIMINATION) or not lengths:
            return algorithm.cost.memory
        order = min(len(lengths) + (name == ELIMINATION), size)
        shortfall = min(2 * max(*lengths, 1) / self.model.minor(order).terms, 1)
        if name == MINORS and algorithm.cost.memory > 10 * size**2 * self.model.bytes(self.result):
            # It is the number of the minors that does not fit, more than their size.
            return float(algorithm.cost.memory * shortfall)
        return float(algorithm.cost.memory * shortfall ** min(size / order, 2))

    def _may_fit(self, algorithm: Algorithm, lengths: list[int]) -> bool:
        outline = self.problem.outlines[0]
        collide = algorithm.name == MINORS + ON_ENGINE and outline.is_measured and not outline.keeps_terms
        doubt = _DOUBT_WITH_COLLISIONS if collide else _DOUBT
        return self.problem.fits(self._revised_memory(algorithm, lengths) / doubt)

    def _allowance(self, algorithm: Algorithm) -> float:
        """The minors of an irregular pattern can be far underrated, so they give way to an elimination."""
        if not algorithm.name.startswith(MINORS) or self.problem.options.checkpoint is not None:
            return math.inf
        later = self.algorithms[self.algorithms.index(algorithm) :]
        rivals = [a.cost.seconds for a in later if a.name == ELIMINATION and self.problem.fits(a.cost.memory)]
        own = thresholds.MINORS_OVERRUN * self.algorithms[0].cost.seconds
        return max(own, thresholds.ELIMINATION_SHARE * min(rivals, default=math.inf))

    def run(self) -> Tables:
        """Run the best algorithm, and the next if that overruns. A hopeless one gets a trial."""
        failure, overran, doubtful = None, None, []
        for algorithm in self.algorithms:
            fits = self.problem.fits(algorithm.cost.memory)
            # A refusal should not wait for numba, so python-flint makes the trial for the engine too.
            if not fits and (algorithm.name == INTEGERS or isinstance(algorithm.runner, OnEngine)):
                continue
            allowance = self._allowance(algorithm) if fits else TRIAL_SECONDS
            try:
                return self.attempt(algorithm, allowance, shown=fits)
            except TooLargeError as error:
                failure = failure or (str(error) if fits else None)
            except OutOfTime as stop:
                if fits:
                    overran = overran or algorithm
                    continue
                versions = self._on_engine(algorithm), algorithm
                doubtful += [version for version in versions if self._may_fit(version, stop.args[0])]
        if overran:  # Nothing that it gave way to has finished.
            return self.attempt(overran)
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
    if not table.has_polys or table.has_summary:
        return int(table.summary.high[..., -1].max())
    return int(max(poly.total_degree() for poly in table.polys))
