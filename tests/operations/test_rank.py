"""Rank and nullspace, and the certificate that makes them independent of luck."""

import random
from functools import reduce

import pytest

import polymatrix as pm
from polymatrix.reductions import probe
from tests.planning import matrices

METHODS = ("auto", "direct", "dft", "crt")


def check(rows, **keywords):
    """Against sympy's reduced echelon form, which fixes the basis up to the scale of each vector."""
    matrix, width = matrices.ours(rows, packed=len(rows) % 2), len(rows[0])
    pivots = matrices.domain(rows).rref_den()[2]
    free = [j for j in range(width) if j not in pivots]
    basis = matrix.nullspace(**keywords)
    assert matrix.rank(**keywords) == len(pivots)
    assert basis.shape == (width, len(free))
    assert matrix @ basis == pm.PolyMatrix.zeros(len(rows), len(free))
    for column, vector in zip(free, basis.T.tolist()):
        assert [j for j in free if vector[j]] == [column]
        assert reduce(pm.Polynomial.gcd, vector, vector[column]) == 1
        assert next(iter(vector[column].terms().values())) > 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("height", "width"), [(1, 1), (1, 3), (3, 1), (3, 3), (3, 5), (5, 4)])
def test_every_rank(height, width, method):
    rng = random.Random(height * width)
    for rank in range(min(height, width, 3) + 1):
        check(matrices.low_rank(rng, height, rank, width), method=method)


@pytest.mark.parametrize(
    "kind", ["sparse", "integers", "one line unmatched", "two lines unmatched", "one variable"]
)
def test_structured_matrices(kind):
    for n in (4, 5):
        (rows,) = matrices.operands(kind, "det", n, 0)
        check([[row[1], *row] for row in rows])


def test_unlucky_points_cost_only_time(monkeypatch):
    monkeypatch.setattr(probe, "PRIME_BITS", 3)
    rng, misled = random.Random(0), 0
    for _ in range(60):
        rows = matrices.low_rank(rng, rng.randint(2, 4), 2, rng.randint(2, 4))
        misled += next(probe.images(matrices.ours(rows)._table)).rank() < 2
        check(rows)
    assert misled > 3


def test_the_low_rank_matrix_of_the_reports():
    matrix = pm.PolyMatrix([[f"{i}*a + {2 * j + 1}" for j in range(6)] for i in range(6)])
    assert (matrix.det(), matrix.adjugate(), matrix.rank()) == (0, pm.PolyMatrix.zeros(6), 2)
    with pytest.raises(pm.SingularMatrixError):
        matrix.inv_den()


def test_a_small_kernel_needs_no_large_minor():
    rows = [[f"a{i}_{j}" for j in range(15)] for i in range(16)]
    matrix = pm.PolyMatrix([[*row, f"t*{row[2]} + {row[5]}"] for row in rows])
    assert matrix.rank() == matrix.T.rank() == 15
    assert [str(e) for e in matrix.nullspace().T.tolist()[0] if e] == ["-t", "-1", "1"]
    assert "rank 15" in str(matrix.plan("nullspace"))


def test_huge_exponents():
    big = 10**30
    matrix = pm.PolyMatrix([[f"x^{big} + 1", "y"], [f"x^{big}*y + y", "y^2"]])
    assert matrix.rank() == 1
    assert matrix.nullspace() == pm.PolyMatrix([["-y"], [f"x^{big} + 1"]])


def test_empty_shapes():
    assert pm.PolyMatrix.zeros(0, 3).nullspace() == pm.PolyMatrix.identity(3)
    assert pm.PolyMatrix.zeros(3, 0).nullspace().shape == (0, 0)
    assert pm.PolyMatrix.zeros(3, 0).rank() == 0
