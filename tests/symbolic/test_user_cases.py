"""The kinds of input that users bring, each with its known answer."""

import pytest
import sympy as sp
from sympy import I, Matrix, Rational, cos, sin, sqrt

import polymatrix as pm
from polymatrix import symbolic

a, s, t, w, x, y = sp.symbols("a s t w x y")


def test_plain():
    assert symbolic.det(Matrix([[x + 1, 2 * y], [3, x * y]])) == x**2 * y + x * y - 6 * y


def test_low_rank():
    matrix = Matrix(6, 6, lambda i, j: i * a + 2 * j + 1)
    assert symbolic.det(matrix) == 0
    assert symbolic.adjugate(matrix) == sp.zeros(6)
    assert symbolic.rank(matrix) == 2


def test_rank_one_short():
    expected = [[0, 0, 0], [0, x**2 - 2 * x, 2 * x**2 - x**3], [0, 2 - x, x**2 - 2 * x]]
    assert symbolic.adjugate(Matrix([[x - 2, 0, 0], [0, x, x**2], [0, 1, x]])) == Matrix(expected)


def test_huge_sparse_exponents():
    assert symbolic.det(Matrix([[x**1000000 + 1, x**500000], [x**500000, 2]])) == x**1000000 + 2


def test_fractions():
    matrix = Matrix([[x / 2, 1 / y], [y**2, x / (x + 1)]])
    assert symbolic.det(matrix) == (x**2 - 2 * x * y - 2 * y) / (2 * x + 2)


def test_a_circuit():
    r1, r2, c1, l1 = sp.symbols("R1 R2 C1 L1")
    matrix = Matrix([[1 / r1 + 1 / r2 + s * c1, -1 / r2], [-1 / r2, 1 / r2 + 1 / (s * l1)]])
    top = c1 * l1 * r1 * s**2 + c1 * r1 * r2 * s + l1 * s + r1 + r2
    assert symbolic.det(matrix) == top / (l1 * r1 * r2 * s)


def test_floats_that_cancel():
    matrix = Matrix([[0.1 * x + 0.2, 0.3], [0.1 * x + 0.2, 1e-18 * x + 0.3]])
    assert symbolic.det(matrix) == 1e-19 * x**2 + 2e-19 * x
    assert symbolic.det(matrix, rational=True) == x**2 / 10**19 + 2 * x / 10**19


def test_roots():
    matrix = Matrix([[x - sqrt(2), Rational(1, 2), 0], [1, x + sqrt(2), sqrt(3)], [0, sqrt(3), x]])
    assert symbolic.det(matrix) == x**3 - 11 * x / 2 + 3 * sqrt(2)


def test_the_imaginary_unit():
    assert symbolic.det(Matrix([[1 + I * w, 2], [I, 1 - I * w]])) == w**2 + 1 - 2 * I


def test_a_hidden_relation():
    matrix = Matrix([[sin(t), 1 - cos(t)], [1 + cos(t), sin(t)]])
    assert symbolic.rank(matrix) == 1
    with pytest.raises(pm.SingularMatrixError):
        symbolic.inverse(matrix)


def test_odd_symbols():
    q = sp.Function("q")(t)
    odd = [sp.IndexedBase("f")[1, 6], q, q.diff(t), sp.Symbol("θ"), sp.Dummy("x"), sp.Dummy("x"), x]
    odd += [sp.Symbol("x", positive=True), sp.MatrixSymbol("A", 2, 2)[0, 1]]
    result = symbolic.det(Matrix(9, 9, lambda i, j: odd[i] * int(i == j)))
    assert result == sp.Mul(*odd)
    assert {id(factor) for factor in result.args} == set(map(id, odd))
    assert symbolic.rank(Matrix(9, 9, lambda i, j: odd[i] ** j if j < 2 else int(i == j))) == 9
    assert symbolic.rank(Matrix([[odd[4] - odd[5], 0], [0, odd[6] - odd[7]]])) == 2


def test_the_sign_of_a_resultant():
    assert symbolic.resultant(x - y, x**3 - 2, x) == y**3 - 2


def test_our_values_print_as_latex_and_sympify():
    matrix = pm.PolyMatrix([["x + 1", "2*y"], [3, "x*y"]])
    assert sp.sympify(matrix.det()) == x**2 * y + x * y - 6 * y
    assert sp.sympify(matrix) == Matrix([[x + 1, 2 * y], [3, x * y]])
    assert "x^{2} y + x y - 6 y" in matrix.det()._repr_latex_()
    assert r"x + 1 & 2 y \\ 3 & x y" in matrix._repr_latex_()


def test_a_charpoly_keeps_its_variable():
    z = sp.Symbol("z")
    assert symbolic.charpoly(Matrix([[x, 1], [2, 3]]), z).as_expr() == z**2 + (-x - 3) * z + 3 * x - 2


def test_the_variable_of_a_charpoly_is_renamed_by_its_name():
    p = sp.Symbol("p", positive=True)
    polynomial = symbolic.charpoly(Matrix([[p]]), sp.Symbol("p"))
    assert polynomial.as_expr() == sp.Symbol("_p") - p == Matrix([[p]]).charpoly(sp.Symbol("p")).as_expr()
