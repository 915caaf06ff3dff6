"""What the planner knows of the direct path: sizes of minors, the engine's loading, and trials."""

import os
import subprocess
import sys

import pytest

import polymatrix as pm
from benchmarks import sparse_cases
from polymatrix import operations
from polymatrix.direct import minors
from polymatrix.direct.arithmetic import Watch
from polymatrix.direct.forms import Form
from polymatrix.direct.meter import Meter, OutOfTime
from polymatrix.planning.costs.rates import RATES
from polymatrix.planning.direct import engine
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.planning.loading import KERNELS
from polymatrix.planning.problem import Problem
from polymatrix.runtime.options import Options


def family(name):
    case = sparse_cases.build(name)
    return pm.PolyMatrix(case.operands[0].terms(), case.variables)


def choice_for(matrix, operation="det", **keywords):
    options = Options("direct", **keywords)
    return DirectChoice(Problem(options, operation=operations.named(operation), operands=(matrix._table,)))


@pytest.fixture
def loaded(monkeypatch):
    monkeypatch.setattr(engine, "load_seconds", lambda: 0.0)


@pytest.mark.parametrize(
    ("name", "terms"),
    [("bezout-10", 133_881), ("hankel-11", 648_611), ("toeplitz-12", 350_726), ("generic-9", 362_880)],
)
def test_the_terms_of_a_determinant_are_foreseen(name, terms):
    assert terms / 4 < choice_for(family(name)).terms < 4 * terms


def test_a_bezout_matrix_is_expanded_by_minors(loaded):
    plan = family("bezout-10").plan()
    assert plan.method == "direct" and "minors" in plan.algorithm and plan.seconds < 1


def test_a_sylvester_matrix_is_expanded_in_the_order_with_fewer_minors(loaded):
    f = [f"a{k}" for k in range(10)]
    g = [f"{9 - k}*a{k}" for k in range(9)]
    rows = [[0] * k + p + [0] * (17 - len(p) - k) for p in (f, g) for k in range(18 - len(p))]
    best = choice_for(pm.PolyMatrix(rows)).algorithms[0]
    assert "minors" in best.name and len({row < 8 for row in best.runner.runner.args[0][:4]}) == 2


def test_a_generic_matrix_is_joined_near_the_middle(loaded):
    assert choice_for(family("generic-9")).algorithms[0].runner.runner.keywords["outlook"].last_rows in (3, 4)


@pytest.mark.parametrize("operation", ["det", "adjugate", "inverse", "charpoly"])
def test_every_algorithm_in_levels_is_offered_on_the_engine(loaded, operation):
    names = [algorithm.name for algorithm in choice_for(family("hankel-9"), operation).algorithms]
    assert sum(name.endswith(engine.ON_ENGINE) for name in names) == 1


def test_a_loop_of_small_jobs_pays_for_the_engine_once_it_has_lost_as_much(monkeypatch):
    monkeypatch.setattr(engine, "load_seconds", lambda: 0.1)
    monkeypatch.setattr(KERNELS, "lost", 0.0)
    matrix, taken = family("hankel-9"), []
    while not any(taken) and len(taken) < 20:
        choice = choice_for(matrix)
        taken.append(choice.step().action.endswith(engine.ON_ENGINE))
        choice.run()
    assert not taken[0] and taken[-1]


def test_minors_that_overrun_their_estimate_on_flint_start_again_on_the_engine(loaded):
    matrix = family("hankel-10")
    choice = choice_for(matrix)
    (on_flint,) = (algorithm for algorithm in choice.algorithms if algorithm.name.endswith("minors"))
    (table,) = choice.attempt(on_flint._replace(cost=on_flint.cost._replace(seconds=0.0)))
    assert not table.has_polys and table.lengths.tolist() == [121_727]


def test_a_checkpoint_prefers_the_engine_whatever_is_loaded(monkeypatch, tmp_path):
    monkeypatch.setattr(engine, "load_seconds", lambda: 100.0)
    assert choice_for(family("hankel-10"), checkpoint=str(tmp_path)).step().action.endswith(engine.ON_ENGINE)


@pytest.mark.parametrize(("size", "environment"), [(8, {}), (10, {"NUMBA_DISABLE_JIT": "1"})])
def test_numba_is_not_imported_for_a_small_job_or_without_its_compiler(size, environment):
    script = (
        "import sys, polymatrix as pm\n"
        f"pm.PolyMatrix([[f'x{{i + j}}' for j in range({size})] for i in range({size})]).det()\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], env=os.environ | environment, check=False).returncode
        == 0
    )


def test_a_hopeless_job_is_refused_without_filling_the_memory(loaded, monkeypatch):
    monkeypatch.delattr(engine, "run")
    with pytest.raises(pm.TooLargeError, match="this det needs about"):
        family("generic-13").det(max_memory="8GB")


def test_degrees_beyond_arrays_stay_with_flint():
    matrix = pm.PolyMatrix([[f"x^{2**45} + y", "x"], ["y", "x + 1"]])
    assert engine.offers(choice_for(matrix).problem, RATES) == []


@pytest.mark.parametrize(("done", "goes_on"), [(0.0, False), (0.1, False), (0.5, True), (0.9, True)])
def test_a_trial_that_is_on_course_outlasts_its_allowance(done, goes_on):
    times = iter([0.0, 0.5, 2.0])
    meter = Meter(allowance=1.0, patience=4.0, clock=times.__next__)
    meter.check()
    meter.advance(done)
    if goes_on:
        meter.check()
    else:
        with pytest.raises(OutOfTime):
            meter.check()


def test_the_share_that_is_done_is_corrected_by_the_levels_so_far():
    """Each level is overrated three times as much as the one before."""
    form, shares, pairs = Form(13), [], []

    class Noting(Watch):
        def sums(self, level, share=0.0):
            shares.append(self.meter.done)
            pairs.append(
                sum(len(left) * len(right) for products in level.values() for left, right in products)
            )
            return super().sums(level, share)

    rows = form.rows(family("hankel-7")._table)
    minors.det(rows, range(7), Noting(form.one, 16, None))
    expected, true = [count * 3**k for k, count in enumerate(pairs)], sum(pairs[:-2]) / sum(pairs)
    minors.det(rows, range(7), Noting(form.one, 16, None), minors.Outlook(0, expected))
    assert sum(expected[:-2]) / sum(expected) < true / 4 and true / 1.5 < shares[-2] < true * 1.5


def test_the_engine_gives_up_a_trial_that_is_not_on_course(loaded):
    choice = choice_for(family("hankel-12"))
    with pytest.raises(OutOfTime):
        choice.attempt(choice.algorithms[0], allowance=1e-3)
