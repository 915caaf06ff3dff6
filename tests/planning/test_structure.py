"""Each kind of structure, hidden by random permutations, gives sympy's answer by every road."""

import pytest

from polymatrix.planning import blocks, factors, homogeneous, pivots, search
from polymatrix.planning.steps import Step
from tests.planning import matrices
from tests.planning.matrices import OPERATIONS, SQUARE

# Beside this rival, every reduction is worth making.
SLOW = Step("dft", "a slow way", 1e6, 0, tuple)


def _split(problem, best, choose):
    return blocks.split(problem, choose)


def _dehomogenised(problem, best, choose):
    return homogeneous.dehomogenised(problem, choose)


REDUCTIONS = [
    ("blocks", _split, ("det", "charpoly"), "triangular"),
    ("blocks", blocks.substituted, ("adjugate", "inverse", "solve"), "triangular"),
    ("one line unmatched", _split, ("det",), "structurally singular"),
    ("two lines unmatched", _split, ("det", "adjugate", "inverse", "solve"), "structurally singular"),
    ("contents", factors.contents, OPERATIONS, "common factors"),
    ("strides", factors.strided, OPERATIONS, "polynomials in"),
    ("constants", pivots.constant_pivots, ("det", "adjugate", "inverse", "solve"), "constant pivots"),
    ("homogeneous", _dehomogenised, OPERATIONS, "homogeneous"),
    ("graded", _dehomogenised, ("det",), "homogeneous"),
    ("uneven degrees", factors.least_degrees, ("det",), "divides"),
    ("sparse", search._as_determinant, ("charpoly",), "λI − A"),
]


@pytest.mark.parametrize(
    ("kind", "reduction", "operation", "words"),
    [
        (kind, reduction, operation, words)
        for kind, reduction, names, words in REDUCTIONS
        for operation in names
    ],
)
def test_each_reduction(kind, reduction, operation, words):
    for seed in range(4):
        rows = matrices.operands(kind, operation, 3 + seed % 2 + (kind in ("blocks", "constants")) * 2, seed)
        step = reduction(matrices.problem(operation, rows, packed=seed > 1), SLOW, search.choose)
        assert words in step.structure[0]
        assert matrices.found(operation, step.run()) == matrices.expected(operation, rows)


@pytest.mark.parametrize("operation", SQUARE)
@pytest.mark.parametrize("kind", matrices.KINDS)
def test_every_method(kind, operation):
    for n in (1, 2, 4 if kind in ("contents", "rank n - 1", "rank n - 2") else 5):
        rows = matrices.operands(kind, operation, n, 0)
        expected = matrices.expected(operation, rows)
        for place, method in enumerate(("direct", "auto", "dft", "crt")):
            step = search.choose(matrices.problem(operation, rows, method, packed=(n + place) % 2))
            assert method in ("auto", step.method)
            assert matrices.found(operation, step.run()) == expected, (method, n)
