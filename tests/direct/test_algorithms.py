"""Each direct algorithm, in each form of polynomial, against sympy."""

import random

import pytest

from polymatrix.direct.ordering import expansion_order, sign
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
        for dense in {False, choice.problem.matrix.nvars == 1}:
            choice.dense = dense
            for algorithm in choice.algorithms:
                assert matrices.found(operation, choice.attempt(algorithm)) == expected, (algorithm.name, n)


@pytest.mark.parametrize("operation", ["det", "adjugate", "inverse"])
def test_a_heavy_column_is_expanded_last(operation):
    rng = random.Random(1)
    rows = [matrices.filled(5, lambda i, j: matrices.entry(rng, 3, 12 if j == 1 else 1))]
    choice = DirectChoice(matrices.problem(operation, rows))
    (minors,) = (algorithm for algorithm in choice.algorithms if "minors" in algorithm.name)
    assert minors.runner.args[0][-1] == 1
    assert matrices.found(operation, choice.attempt(minors)) == matrices.expected(operation, rows)


def test_the_order_of_expansion_walks_along_a_hidden_band():
    rng = random.Random(2)
    rows = matrices.shuffled(rng, matrices.KINDS["banded"](rng, 40))
    pattern = pattern_of(matrices.ours(rows)._table)
    seen = 0
    for done, row in enumerate(expansion_order(*pattern, [1] * 40)):
        seen |= pattern.rows[row]
        assert seen.bit_count() <= done + 2


def test_sign_counts_inversions():
    rng = random.Random(3)
    for n in range(12):
        order = rng.sample(range(n), n)
        assert sign(order) == (-1) ** sum(a > b for k, a in enumerate(order) for b in order[k:])
