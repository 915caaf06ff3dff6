"""Every kind of entry, and how values show themselves."""

from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm

x, y = sympy.symbols("x y")
RING = flint.fmpz_mpoly_ctx.get(("y", "x"), "deglex")


@pytest.mark.parametrize(
    ("entry", "terms"),
    [
        (-(10**40), {(0, 0): -(10**40)}),
        (np.int8(-3), {(0, 0): -3}),
        (np.uint64(2**64 - 1), {(0, 0): 2**64 - 1}),
        (flint.fmpz(7), {(0, 0): 7}),
        (sympy.Integer(7), {(0, 0): 7}),
        (0, {}),
        ("5*x^2 - y", {(2, 0): 5, (0, 1): -1}),
        ({(2, 0): 5, (np.int64(0), 1): np.int32(-1), (3, 3): 0}, {(2, 0): 5, (0, 1): -1}),
        (pm.Polynomial("5*x^2 - y", "y z x"), {(2, 0): 5, (0, 1): -1}),
        (5 * x**2 - y, {(2, 0): 5, (0, 1): -1}),
        (sympy.Poly(5 * x**2 - y, y, x), {(2, 0): 5, (0, 1): -1}),
        (flint.fmpz_poly([1, 0, 5]), {(2, 0): 5, (0, 0): 1}),
        (RING.from_dict({(0, 2): 5, (1, 0): -1}), {(2, 0): 5, (0, 1): -1}),
    ],
)
def test_kinds_of_entry(entry, terms):
    assert pm.PolyMatrix([[entry]], variables=("x", "y"))[0, 0].terms() == terms
    assert pm.Polynomial(entry, ("x", "y")).terms() == terms


@pytest.mark.parametrize(
    "rows",
    [
        ((1, 2), (3, 4)),
        np.array([[1, 2], [3, 4]]),
        np.array([["1", "2"], ["3", "4"]]),
        sympy.Matrix([[1, 2], [3, 4]]),
        sympy.ImmutableSparseMatrix([[1, 2], [3, 4]]),
        DomainMatrix.from_Matrix(sympy.Matrix([[1, 2], [3, 4]])),
        flint.fmpz_mat([[1, 2], [3, 4]]),
    ],
)
def test_kinds_of_matrix(rows):
    assert [[int(entry) for entry in row] for row in pm.PolyMatrix(rows).tolist()] == [[1, 2], [3, 4]]


def test_a_flint_polynomial_is_copied():
    poly = RING.from_dict({(1, 1): 2})
    value = pm.Polynomial(poly)
    poly[(1, 1)] = 5
    assert value == pm.Polynomial("2*x*y")


@pytest.mark.parametrize(
    "entry", [0.5, 2.0, 1j, np.float32(1), Fraction(1, 2), "x/2", "1/x", "I", x / 2, sympy.sin(x), {(-1,): 1}]
)
def test_refusals_point_to_symbolic(entry):
    with pytest.raises(pm.NotPolynomialError, match=r"(?s)entry \(1, 0\).*polymatrix\.symbolic"):
        pm.PolyMatrix([[1, "x"], [entry, 2]])


@pytest.mark.parametrize(
    "entry",
    [
        None,
        b"x",
        [1],
        {(1, 2): 1},
        {1: 1},
        {(1,): None},
        flint.fmpq(1, 2),
        pm.PolyMatrix([[1]]),
        "x +",
        x < 1,
    ],
)
def test_other_refusals_give_the_position(entry):
    with pytest.raises((pm.NotPolynomialError, pm.ParseError), match=r"entry \(0, 1\)"):
        pm.PolyMatrix([["x", entry]])


@pytest.mark.parametrize("rows", [[[1, 2], [3]], [1, 2], ["ab", "cd"], "[[1]]", 3, np.zeros((2, 2, 2), int)])
def test_bad_shapes(rows):
    with pytest.raises(pm.ShapeError):
        pm.PolyMatrix(rows)


def test_two_symbols_of_one_name_are_not_merged():
    with pytest.raises(pm.NotPolynomialError, match="symbolic"):
        pm.PolyMatrix([[x, sympy.Symbol("x", positive=True)]])


@pytest.mark.parametrize(
    "value",
    [
        pm.PolyMatrix([[{(10**30, 1): -(10**5000) - 1, (0, 0): 1}, 0]], variables=("θ", "x0")),
        pm.PolyMatrix.random(12, 11, ("x1", "x0", "lambda"), 2, 70, 0.5, seed=1),
        pm.PolyMatrix([["e - 2*E + 3*e1", "2*i + j"]]),
        *(pm.PolyMatrix.zeros(*shape) for shape in [(0, 0), (2, 0), (0, 3), (1, 1)]),
    ],
)
def test_str_parses_back(value):
    assert pm.parse(str(value)) == value
    for row in value.tolist():
        assert [pm.Polynomial(str(entry)) for entry in row] == row


def test_small_values_show_in_full():
    matrix = pm.PolyMatrix([["x1^2 - 6*theta", 0]])
    assert str(matrix) == "[[-6*theta + x1^2, 0]]"
    assert repr(matrix) == "PolyMatrix([['-6*theta + x1^2', '0']])"
    assert r"\begin{bmatrix} -6 \theta + x_{1}^{2} & 0 \end{bmatrix}" in matrix._repr_latex_()


def test_large_values_show_shortened():
    matrix = pm.PolyMatrix.random(30, 30, "x", 40, 20, seed=1)
    long = pm.Polynomial("(x + 10^200)^100")
    assert "shape=(30, 30)" in repr(matrix)
    assert "81 more terms" in repr(long) and "20,001 digits" in repr(long)
    assert max(map(len, (repr(matrix), matrix._repr_latex_(), repr(long), long._repr_latex_()))) < 8000
