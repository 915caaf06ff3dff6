"""form="factored" against sympy's `factor`, and on matrices whose answers could not be multiplied out."""

import itertools
import random

import pytest
import sympy as sp
from sympy import I, Matrix, Rational, exp, sqrt

import polymatrix as pm
from polymatrix import operations, symbolic
from polymatrix.symbolic import answers

t, x, y, z = sp.symbols("t x y z")
ENTRIES = [0, 0, 0, 2, x, y / 3, x + 1, x**2 - 1, 1 / (x + 1), (y - x) / x, x / (2 * y - 2) ** 2]


def draw(seed, size, entries=ENTRIES):
    rng = random.Random(seed)
    return Matrix(size, size, lambda i, j: rng.choice(entries))


@pytest.mark.parametrize("seed", range(10))
def test_it_is_what_factor_gives(seed):
    matrix = draw(seed, 2 + seed % 2)
    det = symbolic.det(matrix, form="factored")
    assert det == sp.factor(symbolic.det(matrix))
    assert hash(det) == hash(sp.factor(det))
    assert symbolic.charpoly(matrix.subs(x, z), x, form="factored") == sp.factor(
        symbolic.det(x * sp.eye(matrix.rows) - matrix.subs(x, z))
    )
    assert symbolic.adjugate(matrix, form="factored") == symbolic.adjugate(matrix).applyfunc(sp.factor)
    if det != 0:
        assert symbolic.inverse(matrix, form="factored") == symbolic.inverse(matrix).applyfunc(sp.factor)


def test_the_other_operations():
    assert symbolic.nullspace([[x**2 - 1, (x + 2) ** 2]], form="factored")[0] == Matrix(
        [-((x + 2) ** 2) / ((x - 1) * (x + 1)), 1]
    )
    assert symbolic.discriminant(sp.Poly(x**2 - y**2 + 1, x, y), form="factored") == sp.factor(4 * y**2 - 4)
    assert symbolic.det(sp.zeros(0, 0), form="factored") == symbolic.rank([[x]], form="factored") == 1
    assert symbolic.det([[2 * x + 2]], form="factored") == sp.Mul(2, x + 1, evaluate=False)
    assert symbolic.det([[-x - 1]], form="factored") == -x - 1


@pytest.mark.parametrize("seed", range(12))
def test_roots_functions_and_floats(seed):
    entries = [
        0,
        0,
        0,
        I,
        sqrt(2) * x,
        x - sqrt(2),
        sqrt(x + 1),
        1 / sqrt(x + 1),
        exp(-t) + 1,
        sp.sin(t) / (x + I),
    ]
    matrix, point = draw(seed, 3, entries + [0.5 * x + 0.1] * (seed % 2)), {t: Rational(1, 3), x: 2, z: 5}
    for found, expected in (
        (symbolic.det(matrix, form="factored"), matrix),
        (symbolic.charpoly(matrix, z, form="factored"), z * sp.eye(3) - matrix),
    ):
        assert complex(found.subs(point)) == pytest.approx(
            complex(expected.subs(point).evalf().det("berkowitz").expand())
        )


def test_a_rounded_factor_leads_with_one():
    assert symbolic.det(sp.diag(0.5 * x + 0.25, x - 1.5, 3), form="factored") == sp.Mul(1.5, x + 0.5, x - 1.5)
    assert symbolic.det(sp.diag(x - sqrt(2), I, I * y), form="factored") == sp.Mul(-1, y, x - sqrt(2))


def test_blocks_are_never_multiplied_together():
    a, b = sp.symbols("a:40"), sp.symbols("b:40")
    matrix = sp.diag(*[Matrix([[p, 1 / q], [1, q]]) for p, q in zip(a, b)])
    matrix[79, 0] = (x + y + z) ** 10**6
    assert symbolic.det(matrix, form="factored") == sp.Mul(*[(p * q**2 - 1) / q for p, q in zip(a, b)])
    assert len(symbolic.charpoly(matrix, t, form="factored").args) == 80
    matrix[79, 0] = sp.nan
    with pytest.raises(pm.NotPolynomialError, match=r"entry \(79, 0\)"):
        symbolic.det(matrix, form="factored")


def test_the_command_gets_factors():
    matrix = Matrix([[(y - x) / 2, 0], [1, (x + 1) ** 2 / y]])
    answer = answers.compute(operations.named("charpoly"), [matrix], "z", ("y", "x"), form="factored")
    assert answer.generators == (z, y, x)
    assert len(answer.entries[0]) == 4
    assert sp.cancel(answer.to_sympy()[0] - (z * sp.eye(2) - matrix).det()) == 0


def test_the_determinants_of_vandermonde_and_cauchy():
    a, b = sp.symbols("a:11"), sp.symbols("b:11")
    differences = [sp.Mul(*[p - q for p, q in itertools.combinations(line, 2)]) for line in (a, b)]
    assert symbolic.det(Matrix(11, 11, lambda i, j: a[i] ** j), form="factored") == -differences[0]
    cauchy = Matrix(11, 11, lambda i, j: 1 / (a[i] + b[j]))
    assert symbolic.det(cauchy, form="factored") == sp.Mul(*differences, *cauchy)
    cauchy[10, :] = cauchy[0, :] * x
    assert symbolic.det(cauchy, form="factored") == 0


@pytest.mark.parametrize("seed", range(10))
def test_elimination_on_fractions_keeps_signs_and_zeros(seed):
    rng = random.Random(seed)
    matrix = Matrix(
        5, 5, lambda i, j: rng.choice([0, 1, 1, -1, 2]) / (x + rng.choice([1, 1, 1, 2]) + (seed % 2) * j)
    )
    assert sp.cancel(symbolic.det(matrix, form="factored")) == sp.cancel(symbolic.det(matrix))
