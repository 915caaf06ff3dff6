"""Families of matrices with published answers."""

import math
import random

import pytest
from flint import fmpz_mat

import polymatrix as pm


def lewis_wester(k):
    """M(k) of Lewis and Wester's comparison of computer algebra systems."""
    last = k * k
    rows = [[int(i == j < last) for j in range(last + 1)] for i in range(last + 1)]
    for a in range(k):
        rows[a * k + k - 1][last], rows[last][a * k] = 1, f"x{k - a}"
        for b in set(range(k)) - {a}:
            for s in range(k - 1):
                rows[a * k + s][b * k + s + 1] = f"x{k - b}"
    return pm.PolyMatrix(rows)


def toeplitz(n):
    return pm.PolyMatrix([[f"t{abs(i - j)}" for j in range(n)] for i in range(n)])


def minrank(r, m, n):
    def entry(i, j):
        return {(k,): math.comb(m - i, k) * math.comb(n - j, k) for k in range(min(m - i, n - j) + 1)}

    return pm.PolyMatrix([[entry(i, j) for j in range(1, r + 1)] for i in range(1, r + 1)], variables="t")


def value(poly, point):
    return int(poly.to_flint()(*point))


def agrees_at(matrix, det, point):
    return fmpz_mat([[value(e, point) for e in row] for row in matrix.tolist()]).det() == value(det, point)


def test_lewis_wester():
    assert len(lewis_wester(5).det()) == 101
    matrix = lewis_wester(10)
    assert "constant pivots" in str(matrix.plan())
    det = matrix.det()
    assert (len(det), value(det, range(1, 11))) == (85_228, 75810815066186520)


def test_the_inverse_of_lewis_wester():
    matrix = lewis_wester(4)
    numerators, det = matrix.inv_den()
    assert det == matrix.det()
    assert matrix @ numerators == det * pm.PolyMatrix.identity(17)


def test_symmetric_toeplitz():
    # OEIS A019447.
    counts = [1, 2, 4, 12, 35, 120, 427, 1628, 6090, 23797, 90296]
    assert [len(toeplitz(n).det()) for n in range(1, 12)] == counts
    assert toeplitz(7).det(method="crt") == toeplitz(7).det(method="direct")


def test_minrank():
    half = [1, 16, 136, 816, 2651, 5312]
    assert list(map(int, minrank(3, 7, 7).det().coefficients())) == [0, 0, 0, *half, 6832, *half[::-1]]
    matrix = minrank(20, 60, 60)
    det = matrix.det()
    assert min(det.terms()) == (190,)
    assert agrees_at(matrix, det, [3])


def test_nemo():
    rng = random.Random(0)
    layers = [[[rng.randint(-20, 20) for _ in range(40)] for _ in range(40)] for _ in range(3)]
    matrix = pm.PolyMatrix.from_coefficients(layers)
    assert agrees_at(matrix, matrix.det(), [10**30 + 57])


def test_vandermonde_and_generic():
    names = [f"x{i}" for i in range(7)]
    product = "*".join(f"({b} - {a})" for k, a in enumerate(names) for b in names[k + 1 :])
    assert pm.PolyMatrix([[f"{x}^{j}" for j in range(7)] for x in names]).det() == pm.Polynomial(product)
    generic = pm.PolyMatrix([[f"a{i}{j}" for j in range(7)] for i in range(7)])
    det = generic.det()
    assert len(det) == math.factorial(7)
    assert agrees_at(generic, det, [k**3 % 101 for k in range(49)])


@pytest.mark.parametrize("method", ["auto", "direct", "dft", "crt"])
def test_an_adjugate_of_rank_one(method):
    matrix = pm.PolyMatrix([["x-2", 0, 0], [0, "x", "x^2"], [0, 1, "x"]])
    expected = [[0, 0, 0], [0, "x^2-2*x", "2*x^2-x^3"], [0, "2-x", "x^2-2*x"]]
    assert matrix.adjugate(method=method) == pm.PolyMatrix(expected)


@pytest.mark.parametrize("k", [500_000, 10**12, 10**400])
def test_huge_sparse_exponents(k):
    matrix = pm.PolyMatrix([[f"x^{2 * k}+1", f"x^{k}"], [f"x^{k}", 2]])
    assert matrix.det() == pm.Polynomial(f"x^{2 * k} + 2")
    rng = random.Random(0)
    pairs = [[(rng.randint(0, 2), rng.randint(0, 3), rng.randint(1, 9)) for _ in range(7)] for _ in range(7)]
    for step in (0, 1):
        small = pm.PolyMatrix([[f"y^{a} + {c}*x^{b * step}" for a, b, c in row] for row in pairs], "x y")
        large = pm.PolyMatrix([[f"x^{a * k} + {c}*x^{b * step}" for a, b, c in row] for row in pairs])
        assert large.det().terms() == {(i + j * k,): c for (i, j), c in small.det().terms().items()}
