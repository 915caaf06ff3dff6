"""What users of sympy and numpy try, against what those libraries give."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy.abc import x, y, z

import polymatrix as pm

M = sympy.Matrix([[x**2 + 1, 2 * x * y, 0], [3, y, x - y], [1, 0, x]])
N = sympy.Matrix(3, 3, lambda i, j: i * z + j)
A = pm.PolyMatrix(M)


@pytest.mark.parametrize(
    "habit",
    [
        sympy.Matrix,
        lambda a: a @ N,
        lambda a: N @ a,
        lambda a: a + N,
        lambda a: N - a,
        lambda a: a[[0, 2], :],
        lambda a: a[[2, 0], [1, 1]],
        lambda a: a[1, [True, False, True]],
        lambda a: a.subs(x, 2),
        lambda a: a.subs({x: 2, z: 1}),
        lambda a: a.subs([(x, y + 1), (y, 2)]),
        lambda a: a.transpose(),
        lambda a: a.row(1),
        lambda a: a.col(-1),
        lambda a: a.diagonal(),
        lambda a: a.row_join(N[:, :2]),
        lambda a: a.col_join(N[:1, :]),
        lambda a: type(a).hstack(a, a.T, a),
        lambda a: type(a).vstack(a, a.T),
        lambda a: a.diff(x),
        lambda a: a.diff(x, 2),
        lambda a: a.diff((x, 1), y),
        lambda a: a.diff(z),
        lambda a: a.applyfunc(lambda entry: entry**2),
        lambda a: (a * (2 * x)) / x,
    ],
)
def test_a_matrix_does_as_sympys_does(habit):
    assert sympy.Matrix(habit(A)).expand() == habit(M).expand()


def test_a_matrix_as_a_collection():
    assert list(map(sympy.sympify, A)) == list(M) and len(A) == 9 and (A[:2].rows, A[:2].cols) == (2, 3)
    assert np.array(A).shape == (3, 3) and np.array(A)[0, 1] == A[0, 1] and pm.PolyMatrix(np.array(A)) == A
    assert np.array(A(2, 3), dtype=float).tolist() == [[5, 12, 0], [3, 3, -1], [1, 0, 2]]
    assert A(0.5, y=2).tolist() == [[1.25, 2, 0], [3, 2, -1.5], [1, 0, 0.5]]
    assert sympy.latex(A) == sympy.latex(M) and sympy.latex(A[0, 0]) == sympy.latex(M[0, 0])
    assert A[:, 0] == A @ [1, 0, 0] and A[1, :] == [0, 1, 0] @ A and A.is_square and not A.is_zero_matrix


def test_blocks_and_the_kronecker_product():
    assert A[:2].kron(N[:, 1:]).to_sympy() == sympy.kronecker_product(M[:2, :], N[:, 1:]).expand()
    assert pm.PolyMatrix.block([[A, 0], [0, N[:1, :]]]).to_sympy() == sympy.diag(M, N[:1, :])
    assert A.kron(pm.PolyMatrix.zeros(1, 2)) == pm.PolyMatrix.zeros(3, 6)


def test_a_polynomial_divides_and_evaluates():
    f, g = pm.Polynomial("x^3 - 1"), pm.Polynomial("x - 2")
    assert f / "x - 1" == pm.Polynomial("x^2 + x + 1") and 6 / pm.Polynomial(3) == 2
    assert divmod(f, g) == (f // g, f % g) == (pm.Polynomial("x^2 + 2*x + 4"), 7)
    assert [divmod(pm.Polynomial(a), b) for a, b in ((7, 2), (-7, 2))] == [(3, 1), (-4, 1)]
    assert (f(2), f(Fraction(1, 2)), f(1j), f(g)) == (7, Fraction(-7, 8), -1 - 1j, g**3 - 1)
    assert pm.Polynomial("(x - 1)^40")(1.5) == 0.5**40 and float(pm.Polynomial(3)) == 3.0
    assert f.diff() == pm.Polynomial("3*x^2")


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (AttributeError, r"inv_den.*symbolic.inverse", lambda: A.inv()),
        (AttributeError, r"solve_den.*symbolic.solve", lambda: A.solve([1, 2, 3])),
        (pm.NotPolynomialError, "remainder", lambda: A[0, 0] / 2),
        (ZeroDivisionError, "zero", lambda: A[0, 0] // 0),
        (pm.TooLargeError, "division", lambda: pm.Polynomial("x^(10^10) + 1") // "x - 3"),
        (pm.ArgumentError, "not a constant", lambda: float(A[0, 0])),
        (pm.ArgumentError, "at most one value", lambda: A(1, 2, 3)),
        (pm.ArgumentError, "'w' is not among", lambda: A.subs(w=1)),
        (pm.ShapeError, "2 rows beside 3", lambda: A.hstack(A[:2])),
        (pm.ShapeError, r"zero block \(0, 1\)", lambda: pm.PolyMatrix.block([[A, 0]])),
        (IndexError, "3x3", lambda: A[[0, 3], :]),
    ],
)
def test_what_cannot_be_done_says_why(error, message, call):
    with pytest.raises(error, match=message):
        call()
