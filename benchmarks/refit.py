"""Fit the constants of the planner's cost model to this machine, and print them.

python -m benchmarks.refit [direct|images] [--count 150]

Each algorithm is timed alone, on one core, on shapes that the sweep does not use. The constants then minimise
a robust sum of the squared logarithms of estimate over time, with a weak pull towards their present values.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy.optimize import least_squares

from benchmarks import shapes, sweep
from polymatrix.direct.sparse.engine import load_kernels
from polymatrix.images import costs, pipeline
from polymatrix.images.computation import Computation
from polymatrix.operations import named
from polymatrix.planning.costs.rates import RATES, Rates
from polymatrix.planning.direct import engine
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.planning.problem import Problem
from polymatrix.runtime.options import Options

Constants = dict[str, float]
FIRST_SEED = 1_000_000
_LEAST_SECONDS, _MOST_SECONDS = 3e-4, 0.15
_PULL = 0.3
# These are not times of a job's steps.
_FIXED = ("CACHE_BYTES", "VECTOR_BYTES")
_ONE_CORE = Options(n_jobs=1)


class Sample(NamedTuple):
    label: str
    shape: shapes.Shape
    seconds: float
    estimate: Callable[[Constants], float]


def _problem(shape: shapes.Shape, operands: list) -> Problem:
    tables = tuple(m._table for m in shapes.untouched(operands))
    return Problem(_ONE_CORE, operation=named(shape.operation), operands=tables)


def _direct_estimate(problem: Problem, name: str, constants: Constants) -> float:
    rates = Rates(**constants)
    # Under other constants, the choice may not price the engine at all.
    on_engine = name.endswith(engine.ON_ENGINE)
    algorithms = engine.offers(problem, rates) if on_engine else DirectChoice(problem, rates).algorithms
    return next(algorithm.cost.seconds for algorithm in algorithms if algorithm.name == name)


def direct_samples(shape: shapes.Shape) -> Iterator[Sample]:
    operands = shapes.build(shape)
    problem = _problem(shape, operands)
    for algorithm in DirectChoice(problem).algorithms:
        if _LEAST_SECONDS < algorithm.cost.seconds < _MOST_SECONDS:
            timed = sweep.time_within(
                4 * _MOST_SECONDS,
                partial(DirectChoice.attempt, algorithm=algorithm),
                lambda: (DirectChoice(_problem(shape, operands)),),
            )
            seconds = timed.seconds if timed else 8 * _MOST_SECONDS
            yield Sample(algorithm.name, shape, seconds, partial(_direct_estimate, problem, algorithm.name))


def _image_estimate(operation: Computation, scheme: str, constants: Constants) -> float:
    with mock.patch.multiple(costs, **constants):
        return pipeline.Job(operation, scheme).seconds


def image_samples(shape: shapes.Shape) -> Iterator[Sample]:
    tables = [matrix._table for matrix in shapes.build(shape)]
    proven = named(shape.operation).bounds(*(table.summary for table in tables))
    operation = named(shape.operation).on_images(tuple(tables), proven)
    for scheme in ("dft", "crt"):
        job = pipeline.Job(operation, scheme)
        quick = _LEAST_SECONDS < job.seconds < _MOST_SECONDS
        if quick and (timed := sweep.time_within(20 * _MOST_SECONDS, partial(job.run, _ONE_CORE), tuple)):
            label = f"{shape.operation} by {scheme}"
            yield Sample(label, shape, timed.seconds, partial(_image_estimate, operation, scheme))


def errors(samples: list[Sample], constants: Constants) -> list[float]:
    return [math.log(sample.estimate(constants) / sample.seconds) for sample in samples]


def fit(samples: list[Sample], start: Constants) -> Constants:
    def scaled(logs: np.ndarray) -> Constants:
        return {name: value * math.exp(log) for (name, value), log in zip(start.items(), logs)}

    def residuals(logs: np.ndarray) -> list[float]:
        return [*errors(samples, scaled(logs)), *(_PULL * logs)]

    return scaled(least_squares(residuals, np.zeros(len(start)), loss="soft_l1", f_scale=0.5, max_nfev=8).x)


def show(title: str, samples: list[Sample], constants: Constants) -> None:
    print(f"{title}: estimate over time at the 10th, 50th and 90th percentile")
    for label in sorted({sample.label for sample in samples}):
        chosen = [sample for sample in samples if sample.label == label]
        spread = np.exp(np.percentile(errors(chosen, constants), (10, 50, 90)))
        print(f"  {label:36}{len(chosen):4} samples", *(f"{value:6.2f}" for value in spread))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=("direct", "images"))
    parser.add_argument("--count", type=int, default=150, help="how many timings to fit")
    arguments = parser.parse_args()
    if arguments.model == "direct":
        load_kernels()
        sampler, start, home = direct_samples, RATES._asdict(), "polymatrix/planning/costs/rates.py"
    else:
        sweep.warm()
        start = {name: value for name, value in vars(costs).items() if name.isupper() and name not in _FIXED}
        sampler, home = image_samples, "polymatrix/images/costs.py"
    every = (sample for shape in shapes.shapes(FIRST_SEED) for sample in sampler(shape))
    samples = list(islice(every, arguments.count))
    fitted = fit(samples, start)
    show("Now", samples, start)
    show("Fitted", samples, fitted)
    print(f"For {home}:", *(f"{name} = {value:.2g}" for name, value in fitted.items()), sep="\n")


if __name__ == "__main__":
    main()
