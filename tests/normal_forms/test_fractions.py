"""The Smith-McMillan form, and the other forms of sympy's matrices."""

import pytest
import sympy
from sympy import ImmutableMatrix, Matrix, Rational, diag
from sympy.abc import a, s
from sympy.matrices.normalforms import invariant_factors

import polymatrix as pm
from polymatrix import symbolic

LEFT = Matrix([[1, s, 0], [2, 2 * s + 1, 0], [s, 3, Rational(1, 2)]])
RIGHT = Matrix([[1, 0], [s**2 - 1, 3]])


def same(left, right):
    return (left - right).applyfunc(sympy.cancel).is_zero_matrix


def is_unimodular(matrix):
    det = sympy.expand(matrix.det())
    return det.is_Rational and det != 0 and all(entry.is_polynomial(s) for entry in matrix)


def test_a_hidden_smith_mcmillan_form_comes_back():
    half = Rational(1, 2)
    known = Matrix(
        [[1 / ((s + half) ** 2 * (s + 2)), 0], [0, (s + 2) * (s - Rational(1, 3)) / (s + half)], [0, 0]]
    )
    matrix = LEFT * known * RIGHT
    assert same(symbolic.smith_form(matrix, s), known)
    form, left, right = symbolic.smith_form(matrix, "s", transform=True)
    assert same(form, known) and same(left * matrix * right, known)
    assert is_unimodular(left) and is_unimodular(right)


@pytest.mark.parametrize("below", [1, 7, 3 * s + 1])
@pytest.mark.parametrize(
    ("compute", "known"),
    [
        (symbolic.hermite_form, Matrix([[s + 1, s / 3], [0, s**2 - Rational(1, 2)], [0, 0]])),
        (symbolic.popov_form, Matrix([[s**2, 5], [s / 2, s + 1], [0, 0]])),
    ],
)
def test_row_forms_are_monic(compute, known, below):
    form, left = compute(LEFT * known / below, s, transform=True)
    assert same(form, known / sympy.Poly(below, s).monic().as_expr())
    assert same(left * LEFT * known / below, form) and is_unimodular(left)


def test_against_sympy():
    matrix = s * sympy.eye(4) - Matrix([[2, 0, 0, 0], [-1, 1, 0, 0], [0, -1, 0, -1], [1, 1, 1, 2]])
    factors = [sympy.Poly(f, s).monic().as_expr() for f in invariant_factors(matrix, domain=sympy.QQ[s])]
    assert symbolic.smith_form(matrix) == diag(*factors)


def test_types_floats_and_forms():
    assert type(symbolic.smith_form(ImmutableMatrix([[s]]), s)) is ImmutableMatrix
    assert symbolic.smith_form([[2, 4], [1, 2]], s) == diag(1, 0)
    assert symbolic.smith_form(sympy.zeros(0, 2), s).shape == (0, 2)
    assert symbolic.smith_form([[2 * s + 0.5]], s, rational=True) == Matrix([[s + Rational(1, 4)]])
    assert symbolic.smith_form([[2 * s + 0.5]], s)[0].has(sympy.Float)
    assert symbolic.smith_form([[s, 1], [1, s]], s, form="factored") == diag(1, (s - 1) * (s + 1))
    assert symbolic.plan("smith", [[1 / s, 1]]).operation == "smith"


@pytest.mark.parametrize(
    ("entry", "variable", "error", "words"),
    [
        (s + a, s, pm.ArgumentError, "one variable, and this one has (a, s|s, a)"),
        (a, s, pm.ArgumentError, "has a beside s"),
        (sympy.Symbol("s", positive=True), s, pm.ArgumentError, "other assumptions"),
        (s, s**2, pm.ArgumentError, "a symbol or a name"),
        (sympy.pi, s, pm.NotPolynomialError, "pi occurs"),
        (s - sympy.sqrt(2), s, pm.NotPolynomialError, r"sqrt\(2\) occurs"),
        (sympy.exp(-s), s, pm.NotPolynomialError, "exp"),
    ],
)
def test_refusals(entry, variable, error, words):
    with pytest.raises(error, match=words):
        symbolic.smith_form([[entry]], variable)


@pytest.mark.parametrize("p", [2, 7, 2**127 - 1])
def test_fractions_over_a_finite_field(p):
    def is_zero(matrix):
        parts = (sympy.fraction(sympy.together(entry)) for entry in matrix)
        return all(
            sympy.Poly(a, s, modulus=p).is_zero and not sympy.Poly(b, s, modulus=p).is_zero for a, b in parts
        )

    known = diag(1 / (s * (s + 1)), (s**2 + s + 1) / (s + 1))
    matrix = RIGHT * known * RIGHT.T + Matrix([[p, 0], [0, p / (s + p)]])
    form, left, right = symbolic.smith_form(matrix, s, transform=True, modulus=p)
    assert is_zero(form - known) and is_zero(left * matrix * right - known)
    assert is_zero(
        symbolic.hermite_form([[3 * s / (5 * s + 1)]], modulus=p) - Matrix([[s / (s + pow(5, -1, p))]])
    )
    assert symbolic.smith_form([[s, p], [0, s]], s, modulus=p) == diag(s, s)
