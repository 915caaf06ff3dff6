"""Each direct algorithm, in each form of polynomial, against sympy."""

import random

import pytest

import polymatrix as pm
from polymatrix.direct import minors, tables
from polymatrix.direct.arithmetic import Arithmetic
from polymatrix.direct.forms import Form
from polymatrix.direct.ordering import closing_order, expansion_order, sign
from polymatrix.planning.costs.rates import RATES
from polymatrix.planning.direct import engine
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.reductions.pattern import pattern_of
from tests.planning import matrices


@pytest.mark.parametrize("operation", matrices.OPERATIONS)
@pytest.mark.parametrize(
    "kind",
    ["sparse", "one variable", "integers", "constants", "one line unmatched", "rank n - 1", "rank n - 2"],
)
def test_every_algorithm_that_applies(kind, operation):
    for n in range(1, 5 if "rank" in kind else 7):
        rows = matrices.operands(kind, operation, n, 0)
        expected = matrices.expected(operation, rows)
        choice = DirectChoice(matrices.problem(operation, rows, packed=n % 2))
        for algorithm in engine.offers(choice.problem, RATES):
            assert matrices.found(operation, choice.attempt(algorithm)) == expected, (algorithm.name, n)
        for dense in {False, choice.problem.matrix.nvars == 1}:
            choice.dense = dense
            for algorithm in choice.algorithms:
                assert matrices.found(operation, choice.attempt(algorithm)) == expected, (algorithm.name, n)


@pytest.mark.parametrize("operation", ["det", "adjugate", "inverse"])
def test_a_heavy_column_is_expanded_last(operation):
    rng = random.Random(1)
    rows = [matrices.filled(5, lambda i, j: matrices.entry(rng, 3, 12 if j == 1 else 1))]
    choice = DirectChoice(matrices.problem(operation, rows))
    (on_flint,) = (algorithm for algorithm in choice.algorithms if algorithm.name.endswith("minors"))
    assert on_flint.runner.args[0][-1] == 1
    for algorithm in (on_flint, *engine.offers(choice.problem, RATES)):
        assert matrices.found(operation, choice.attempt(algorithm)) == matrices.expected(operation, rows)


@pytest.mark.parametrize("kind", ["dense", "sparse", "banded", "one line unmatched"])
def test_the_minors_of_any_number_of_last_rows_are_joined(kind):
    for n in range(2, 7):
        rows, order = matrices.operands(kind, "det", n, 1), random.Random(n).sample(range(n), n)
        operands, expected = matrices.problem("det", rows).operands, matrices.expected("det", rows)
        form = Form(operands[0].nvars)
        for last_rows in range(1, n):
            found = tables.det_by_minors(
                order, operands, form, Arithmetic(form.one), minors.Outlook(last_rows)
            )
            assert matrices.found("det", found) == expected, (n, last_rows)


class Counting(Arithmetic):
    pairs = 0

    def sums(self, level, share=0.0):
        self.pairs += sum(len(left) * len(right) for pairs in level.values() for left, right in pairs)
        return super().sums(level, share)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("kind", ["dense", "sparse", "constants"])
def test_half_the_adjugate_of_a_symmetric_matrix_is_computed(kind, packed):
    for n in (4, 5, 6):
        rng = random.Random(n)
        upper, order = matrices.KINDS[kind](rng, n), rng.sample(range(n), n)
        rows = [matrices.filled(n, lambda i, j, upper=upper: upper[min(i, j)][max(i, j)])]
        operands = matrices.problem("inverse", rows, packed=packed).operands
        form = Form(operands[0].nvars)
        halved, whole = Counting(form.one), Counting(form.one)
        found = tables.solve_by_minors(order, operands, form, halved)
        assert matrices.found("inverse", found) == matrices.expected("inverse", rows)
        minors.adjugate(form.rows(operands[0]), order, whole)
        assert halved.pairs < 0.8 * whole.pairs or kind != "dense"


def test_the_order_of_expansion_walks_along_a_hidden_band():
    rng = random.Random(2)
    rows = matrices.shuffled(rng, matrices.KINDS["banded"](rng, 40))
    pattern = pattern_of(matrices.ours(rows)._table)
    seen = 0
    for done, row in enumerate(expansion_order(*pattern, [1] * 40)):
        seen |= pattern.rows[row]
        assert seen.bit_count() <= done + 2


def test_closing_columns_interleaves_a_hidden_sylvester_matrix():
    shifts = [[0] * k + [1] * 9 + [0] * (7 - k) for k in range(8)]
    pattern = pattern_of(
        pm.PolyMatrix(matrices.shuffled(random.Random(5), [*shifts, *shifts, [0] * 16]))._table
    )
    order = closing_order(*pattern, [1] * 17)
    assert sorted(order) == list(range(17))
    assert all(pattern.rows[order[k]] == pattern.rows[order[k + 1]] for k in range(0, 16, 2))


def test_sign_counts_inversions():
    rng = random.Random(3)
    for n in range(12):
        order = rng.sample(range(n), n)
        assert sign(order) == (-1) ** sum(a > b for k, a in enumerate(order) for b in order[k:])
