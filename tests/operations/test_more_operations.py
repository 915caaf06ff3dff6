"""rref, minors and minpoly against sympy and their definitions, for every shape and rank."""

import random
from itertools import combinations

import pytest
import sympy

import polymatrix as pm
from polymatrix.images.verification import holds
from polymatrix.operations.minors import MINORS
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.planning.problem import Problem
from polymatrix.reductions import probe
from polymatrix.runtime.options import DEFAULTS
from tests.planning import matrices
from tests.support import in_sympy

SHAPES = [(m, n, rank) for m in (1, 2, 4) for n in (1, 3, 4) for rank in range(min(m, n) + 1)]


def of_rank(m, n, rank):
    rows = matrices.low_rank(random.Random(f"{m}{n}{rank}"), m, rank, n)
    # A repeated first column moves the pivots off the diagonal.
    return matrices.ours([[row[0], *row] for row in rows])


@pytest.mark.parametrize(("m", "n", "rank"), SHAPES)
def test_rref(m, n, rank):
    matrix = of_rank(m, n, rank)
    top, bottom, pivots = in_sympy(matrix).rref_den()
    for method in ("auto", "dft"):
        found, denominator, our_pivots = matrix.rref_den(method=method)
        below = in_sympy(pm.PolyMatrix([[denominator]], matrix.variables)).to_list()[0][0]
        assert our_pivots == tuple(pivots) and (in_sympy(found) * bottom - top * below).is_zero_matrix
    assert found._table.cancelled(denominator._table)[1].polys == denominator._table.polys


@pytest.mark.parametrize(("m", "n"), [(0, 2), (1, 3), (3, 3), (4, 4), (5, 3), (2, 5)])
def test_minors(m, n):
    matrix = pm.PolyMatrix.random(m, n, "x y", bits=40, density=0.8, seed=m + n)
    for k in range(min(m, n) + 2):
        rows, columns = (list(combinations(range(count), k)) for count in (m, n))
        expected = [in_sympy(matrix[list(i), list(j)]).det() if k else 1 for i in rows for j in columns]
        for method in ("auto", "direct", "dft", "crt"):
            found = matrix.minors(k, method=method)
            assert found.shape == (len(rows), len(columns))
            assert not expected or in_sympy(found).to_list_flat() == expected, (k, method)
        assert matrix.plan("minors", k).operation == "minors"
        if 0 < k <= min(m, n):
            operation, operands = MINORS.of_size(k), (matrix._table,)
            choice = DirectChoice(Problem(DEFAULTS, operation=operation, operands=operands))
            assert [matrix._like(choice.attempt(a)[0]) for a in choice.algorithms] == [found] * 2
            check = operation.on_images(operands, operation.bounds(matrix._table.summary)).check
            spoiled = found + pm.PolyMatrix.from_entries({(0, 0): 1}, found.shape)
            assert holds(check, operands, found._table) and not holds(check, operands, spoiled._table)


def test_minors_refuse_a_bad_size():
    with pytest.raises(pm.ArgumentError, match="from 0 up"):
        pm.PolyMatrix([[1]]).minors(-1)
    with pytest.raises(pm.TooLargeError, match="minors"):
        pm.PolyMatrix.identity(60).minors(30)


def hidden_jordan(blocks):
    """Jordan blocks behind a unimodular similarity."""
    x, n = sympy.Symbol("x"), sum(size for _, size in blocks)
    form = sympy.diag(*(sympy.Matrix.jordan_block(size, sympy.sympify(value)) for value, size in blocks))
    rng = random.Random(n)
    lower = pm.PolyMatrix(
        sympy.Matrix(n, n, lambda i, j: rng.randint(-2, 2) + x * int(j == 0) if i > j else int(i == j))
    )
    return lower.T @ lower @ pm.PolyMatrix(form) @ lower.adjugate() @ lower.T.adjugate()


@pytest.mark.parametrize("prime_bits", [3, 30])
@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ([("x", 1), ("y", 2)], "(t - x)*(t - y)^2"),
        ([("x", 2), ("x", 1), ("y", 1), ("y", 1)], "(t - x)^2*(t - y)"),
        ([("x", 1)] * 3, "t - x"),
        ([(0, 3), (0, 2), (35, 1), (210, 1)], "t^3*(t - 35)*(t - 210)"),
    ],
)
def test_minpoly(blocks, expected, prime_bits, monkeypatch):
    """Tiny primes merge eigenvalues, so that the first images suggest too little."""
    monkeypatch.setattr(probe, "PRIME_BITS", prime_bits + (prime_bits == 3))
    assert hidden_jordan(blocks).minpoly("t") == pm.Polynomial(expected)


def test_minpoly_with_a_factor_of_higher_degree():
    block = pm.PolyMatrix.random(3, seed=1)
    assert pm.PolyMatrix.identity(2).kron(block).minpoly() == block.charpoly() == block.minpoly()
    assert pm.PolyMatrix.zeros(0).minpoly() == 1 and block.plan("minpoly").operation == "minpoly"
