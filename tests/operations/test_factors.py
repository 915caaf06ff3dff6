"""`det_factors` against FLINT's factors of the expanded determinant, and against closed forms."""

import itertools
import random

import pytest

import polymatrix as pm
from polymatrix.planning import thresholds
from tests.planning import matrices


@pytest.mark.parametrize("share", [0, 1e9])
@pytest.mark.parametrize("kind", matrices.KINDS)
def test_the_factors_are_flints_in_flints_order(kind, share, monkeypatch):
    monkeypatch.setattr(thresholds, "DETECTION_SHARE", share)
    for n in (1, 3, 4):
        matrix = matrices.ours(matrices.operands(kind, "det", n, 0)[0], packed=n == 3)
        value = matrix.det()
        content, factors = matrix.det_factors()
        assert (content, factors) == value.factor()
        assert (content, [(f._poly, count) for f, count in factors]) == value._poly.factor()


@pytest.mark.parametrize("transposed", [False, True])
def test_a_shuffled_vandermonde_matrix_is_never_expanded(transposed):
    n, powers = 16, random.Random(1).sample(range(16), 16)
    matrix = pm.PolyMatrix([[f"(x{i} + 1)^{j}" if i == 3 else f"x{i}^{j}" for j in powers] for i in range(n)])
    content, factors = (matrix.T if transposed else matrix).det_factors()
    nodes = [pm.Polynomial(f"x{i}") + (i == 3) for i in range(n)]
    assert set(factors) == {(a - b, 1) for a, b in itertools.combinations(nodes, 2)}
    inversions = sum(a > b for a, b in itertools.combinations(powers, 2))
    assert content == (-1) ** (inversions + n * (n - 1) // 2)


def test_an_empty_matrix_and_a_named_method():
    assert pm.PolyMatrix.zeros(0).det_factors() == (1, [])
    matrix = pm.PolyMatrix.random(4, seed=1) * "2*x"
    assert matrix.det_factors(method="dft") == matrix.det().factor()
