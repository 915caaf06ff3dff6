"""Powers of matrices that cannot fit are refused early, and no others are."""

import pytest

import polymatrix as pm
from polymatrix.storage import guard


def power(matrix, exponent, products=None):
    def multiply(left, right):
        if products is not None:
            products.append(int(left.summary.terms.sum()))
        return (matrix._like(left) @ matrix._like(right))._table

    return matrix._like(guard.matrix_power(matrix._table, exponent, multiply))


@pytest.fixture(autouse=True)
def eight_gigabytes(monkeypatch):
    monkeypatch.setattr("polymatrix.runtime.memory.free_memory", lambda: 8 * 10**9)


@pytest.mark.parametrize(
    ("matrix", "exponent"),
    [
        (pm.PolyMatrix([["x", 1], [1, "y"]]), 10**9),
        (pm.PolyMatrix([["x", 1], [0, "y"]]), 10**9),
        (pm.PolyMatrix([["x + 1"]]), 10**6),
        (pm.PolyMatrix([[1, 1], [1, 0]]), 10**12),
        (pm.PolyMatrix([[1, 1], [1, 0]]), 10**400),
        (pm.PolyMatrix([[0, "x + 1", 0], [0, 0, 1], [1, 0, 0]]), 2**30),
        (pm.PolyMatrix.random(3, 3, ("x", "y", "z"), degree=1, seed=1), 10**9),
        (pm.PolyMatrix.random(60, degree=1, seed=1), 10**9),
    ],
    ids=range(8),
)
def test_a_power_that_cannot_fit_is_refused_while_it_is_small(matrix, exponent):
    products = []
    with pytest.raises(pm.TooLargeError, match=r"this power of a matrix.*lower the exponent"):
        power(matrix, exponent, products)
    assert max(products, default=0) < 20_000


def test_powers_that_stay_small_are_computed():
    k = 10**9
    assert power(pm.PolyMatrix([[1, "x + y"], [0, 1]]), k) == pm.PolyMatrix([[1, f"{k}*(x + y)"], [0, 1]])
    assert power(pm.PolyMatrix([["x", 0], [0, "-y"]]), k**3) == pm.PolyMatrix(
        [[f"x^{k**3}", 0], [0, f"y^{k**3}"]]
    )
    turn = pm.PolyMatrix([["99*x", "-(99*x)^2 - 1"], [1, "-99*x"]])
    assert power(turn, 4 * k + 1) == turn
    strict = pm.PolyMatrix([["1000*x + 999" if i < j else 0 for j in range(12)] for i in range(12)])
    assert power(strict, k) == 0 * strict
    identity = pm.PolyMatrix.identity(12)
    assert power(identity + strict, k) @ power(identity + strict, k + 1) == power(
        identity + strict, 2 * k + 1
    )


def test_a_power_that_grows_and_fits_is_computed():
    assert power(pm.PolyMatrix([["x", 1], [0, 1]]), 3000)[0, 1] * pm.Polynomial("x - 1") == pm.Polynomial(
        "x^3000 - 1"
    )


def test_the_operator_is_guarded():
    with pytest.raises(pm.TooLargeError, match="power of a matrix"):
        pm.PolyMatrix([["x", 1], [1, "y"]]) ** 10**9
