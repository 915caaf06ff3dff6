"""trig=True applies sin² + cos² = 1, to the answer alone or to every minor on the way."""

import random

import numpy as np
import pytest
import sympy as sp
from sympy import Matrix, cos, sin, sqrt

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.symbolic import trig

t, x = sp.symbols("t x")
ANGLES = a, b, c = sp.symbols("a b c")


@pytest.fixture(params=["at the end", "on the way"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(trig, "_LOG_SWOLLEN_TERMS", 1e9 if request.param == "at the end" else -1)


def rotation():
    return sp.rot_axis1(a) * sp.rot_axis2(b) * sp.rot_axis3(c)


def test_a_rotation(either_way):
    matrix = rotation()
    assert symbolic.det(matrix) != 1
    assert symbolic.det(matrix, trig=True) == 1
    assert symbolic.inverse(matrix, trig=True) == symbolic.adjugate(matrix, trig=True) == matrix.T.expand()
    assert symbolic.matmul(matrix, matrix.T, trig=True) == sp.eye(3)
    assert symbolic.charpoly(matrix, x, trig=True).all_coeffs()[-1] == -1


def test_spherical_coordinates(either_way):
    point = x * Matrix([sin(a) * sin(b) * cos(c), sin(a) * sin(b) * sin(c), sin(a) * cos(b), cos(a)])
    jacobian = point.jacobian([x, a, b, c])
    assert symbolic.det(jacobian, trig=True) in (x**3 * sin(a) ** 2 * sin(b), -(x**3) * sin(a) ** 2 * sin(b))
    assert symbolic.inverse(jacobian, trig=True)[3, 0] == -sin(c) / (x * sin(a) * sin(b))


@pytest.mark.parametrize("seed", range(2))
def test_answers_are_equal_and_reduced(seed, either_way):
    rng = random.Random(seed)
    pool = [1, x, 1 / (x + 2), *[function(angle) for function in (sin, cos) for angle in ANGLES]]
    matrix, right = (
        Matrix(3, n, lambda i, j: sp.Mul(*rng.choices(pool, k=2)) + rng.choice(pool)) for n in (3, 2)
    )
    if seed % 2:
        matrix = matrix.subs(1 / (x + 2), 1) * sp.diag(1 / (x + 2), 1, 1)
    found = [
        Matrix([symbolic.det(matrix, trig=True)]),
        symbolic.solve(matrix, right, trig=True),
        symbolic.adjugate(matrix, trig=True),
    ]
    values = sp.lambdify([x, *ANGLES], [matrix, right, *found], docstring_limit=0)(0.3, 0.5, 1.1, -0.7)
    det = np.linalg.det(values[0])
    for value, expected in zip(
        values[2:], (det, np.linalg.solve(*values[:2]), det * np.linalg.inv(values[0]))
    ):
        assert np.allclose(value, expected)
    for entry in (entry for result in found for entry in result):
        squared = {power.base for power in entry.atoms(sp.Pow) if abs(power.exp) > 1}
        assert not any({sin(angle), cos(angle)} <= squared for angle in ANGLES)


def test_the_shorter_square_is_kept():
    assert symbolic.det([[sin(t), 0], [cos(t), sin(t)]], trig=True) == sin(t) ** 2
    assert symbolic.det([[1, sin(t)], [sin(t), 1 + sin(t) ** 2 + cos(t) ** 2]], trig=True) in (
        2 - sin(t) ** 2,
        1 + cos(t) ** 2,
    )
    assert symbolic.det([[cos(t), 0], [sin(t), cos(t) * (x + 1)]], trig=True, form="factored") == cos(
        t
    ) ** 2 * (x + 1)


def test_other_functions_of_an_angle():
    q = sp.Function("q")(t)
    assert symbolic.det([[sp.sec(q), sp.tan(q)], [sp.tan(q), sp.sec(q)]], trig=True) == 1
    assert symbolic.det([[sqrt(sin(t)) ** 3, -cos(t)], [cos(t), sqrt(sin(t))]], trig=True) == 1
    assert (
        symbolic.det([[sin(t), -cos(2 * t)], [cos(2 * t), sin(t)]], trig=True)
        == sin(t) ** 2 + cos(2 * t) ** 2
    )


def test_what_the_relation_makes_zero(either_way):
    with pytest.raises(pm.SingularMatrixError):
        symbolic.inverse(rotation() - rotation().T, trig=True)
    assert symbolic.rank(rotation() - sp.eye(3), trig=True) == 2
    with pytest.raises(pm.NotPolynomialError, match="which is zero"):
        symbolic.det([[1 / (sin(t) ** 2 + cos(t) ** 2 - 1)]], trig=True)
