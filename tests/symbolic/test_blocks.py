"""Block-triangular matrices of fractions, against sympy's exact arithmetic at a point."""

import random

import pytest
import sympy as sp
from sympy import Matrix, Rational

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.operations import inverse, solve

x, y, z = sp.symbols("x y z")
POINT = {x: Rational(7, 3), y: Rational(-2, 11), z: Rational(5)}


def draw(seed, size=7):
    rng = random.Random(seed)

    def entry(i, j):
        if j // 2 > i // 2 or (j // 2 < i // 2 and rng.random() < 0.4):
            return 0
        top = rng.randint(1, 5) * x + rng.randint(-3, 3) * y + rng.randint(-3, 3)
        return top / sp.Mul(*rng.sample([x, x - 1, x + y, 2 * y - 1, 3, x**2 + 1], 2))

    order = rng.sample(range(size), size)
    return Matrix(size, size, entry).extract(order, rng.sample(order, size) if seed % 2 else order)


@pytest.mark.parametrize("seed", range(2))
def test_each_operation(seed):
    matrix, right = draw(seed), Matrix(7, 3, lambda i, j: (i % 3 == j) * j / (x + i))
    values = matrix.xreplace(POINT)
    assert symbolic.det(matrix).xreplace(POINT) == values.det()
    assert symbolic.inverse(matrix).xreplace(POINT) == values.inv()
    assert symbolic.solve(matrix, right).xreplace(POINT) == values.solve(right.xreplace(POINT))
    if seed % 2 == 0:
        assert symbolic.charpoly(matrix, z).as_expr().xreplace(POINT) == (5 * sp.eye(7) - values).det()


def test_substitution_gives_the_very_fractions_of_cramers_rule(monkeypatch):
    matrix = draw(5, 6)
    found = symbolic.inverse(matrix), symbolic.solve(matrix, [1, 0, x, 0, 0, 1 / y])
    for module in (inverse, solve):
        monkeypatch.setattr(module, "by_substitution", lambda job: None)
    assert found == (symbolic.inverse(matrix), symbolic.solve(matrix, [1, 0, x, 0, 0, 1 / y]))


def test_a_singular_block():
    matrix = sp.diag(1 / x, Matrix([[x, 1], [1, 1 / x]]), y)
    with pytest.raises(pm.SingularMatrixError, match="determinant is 0"):
        symbolic.inverse(matrix)
    with pytest.raises(pm.SingularMatrixError, match="no solution"):
        symbolic.solve(matrix, [1, 1, 1, 1])


def test_an_entry_outside_the_blocks_must_still_have_a_value():
    with pytest.raises(pm.NotPolynomialError, match="which is zero"):
        symbolic.det([[1, 1 / ((x + 1) ** 2 - x**2 - 2 * x - 1)], [0, 1]])


def test_every_stage_has_a_bar(capsys):
    symbolic.inverse(draw(0), progress=True)
    shown = capsys.readouterr().err
    assert all(f"{stage}: 100%" in shown for stage in ("reading", "cancelling", "converting"))
