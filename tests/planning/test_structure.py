"""Each kind of structure, hidden by random permutations, gives sympy's answer by every road."""

import pytest

from polymatrix.planning import search
from tests.planning import matrices
from tests.planning.matrices import OPERATIONS, SLOW, SQUARE


def _split(problem, best):
    return problem.operation.split(problem)


def _listed(name):
    """The operation's own strategy of this name."""
    return lambda problem, best: matrices.strategy(problem, name, best)


REDUCTIONS = [
    ("blocks", _split, ("det", "charpoly"), "triangular"),
    ("blocks", _listed("blocks"), ("adjugate", "inverse", "solve"), "triangular"),
    ("one line unmatched", _split, ("det",), "structurally singular"),
    ("two lines unmatched", _split, ("det", "adjugate", "inverse", "solve"), "structurally singular"),
    ("contents", _listed("contents"), OPERATIONS, "common factors"),
    ("strides", _listed("lattice"), OPERATIONS, "polynomials in"),
    ("constants", _listed("pivots"), ("det", "adjugate", "inverse", "solve"), "constant pivots"),
    ("homogeneous", _listed("lattice"), OPERATIONS, "polynomials in"),
    ("graded", _listed("lattice"), ("det", "adjugate", "inverse"), "polynomials in"),
    ("uneven degrees", _listed("least degrees"), ("det",), "divides"),
    ("sparse", _listed("determinant"), ("charpoly",), "λI − A"),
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
        step = reduction(matrices.problem(operation, rows, packed=seed > 1), SLOW)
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
