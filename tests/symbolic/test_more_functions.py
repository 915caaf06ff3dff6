"""rref, linsolve, pinv, eigenvals, transfer, minors and minpoly against sympy and against identities."""

import random

import numpy as np
import pytest
import sympy as sp
from sympy import Eq, I, Matrix, Rational, cos, sin, sqrt
from sympy.abc import s, t, u, v, w, x, y
from sympy.solvers.solveset import NonlinearError

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.symbolic.relations.zeros import Judge

ONE = sin(t) ** 2 + cos(t) ** 2
R = sp.Symbol("r", real=True)
SHAPES = [(m, n, rank) for m in (1, 2, 3) for n in (1, 3) for rank in range(min(m, n) + 1)]


def of_rank(m, n, rank, symbol=x):
    rng = random.Random(f"{m}{n}{rank}")
    pool = [1, 2, -3, symbol, 1 / (symbol + 1), Rational(1, 2)]
    left, right = (Matrix(*shape, lambda *_: rng.choice(pool)) for shape in ((m, rank), (rank, n)))
    return left * right


def same(left, right):
    return left.shape == right.shape and (left - right).applyfunc(sp.cancel).is_zero_matrix


@pytest.mark.parametrize(("m", "n", "rank"), SHAPES)
def test_rref_and_linsolve(m, n, rank):
    matrix = of_rank(m, n, rank)
    form, pivots = symbolic.rref(matrix)
    expected, its_pivots = matrix.rref(simplify=sp.cancel)
    assert pivots == its_pivots and same(form, expected)
    unknowns = [u, v, w][:n]
    for side in (matrix * sp.ones(n, 1), Matrix(range(1, m + 1))):
        equations = list((matrix * Matrix(unknowns) - side).applyfunc(sp.cancel))
        theirs = sp.linsolve((matrix.applyfunc(sp.cancel), side.applyfunc(sp.cancel)), unknowns)
        for system in ((matrix, side), matrix.row_join(side), equations):
            ours = symbolic.linsolve(system, *unknowns)
            assert type(ours) is type(theirs) and all(
                same(Matrix(a), Matrix(b)) for a, b in zip(ours, theirs)
            )


def test_the_conventions_of_linsolve():
    system = Matrix([[1, 2, 3], [2, 4, 6]])
    assert symbolic.linsolve(system) == sp.linsolve(system)
    assert symbolic.linsolve([Eq(u + v, 1), Eq(u, u)], [u, v]) == sp.linsolve([Eq(u + v, 1)], [u, v])
    mixed = [Eq(x * (u + 2 * v), v - y), u / x - 3]
    assert same(Matrix(symbolic.linsolve(mixed, u, v).args[0]), Matrix(sp.linsolve(mixed, u, v).args[0]))
    assert (1, 2) in symbolic.linsolve([u - 1, Eq(2, v)], u, v)
    assert symbolic.linsolve([], u) is symbolic.linsolve([u - 1, u - ONE - 1], u) is sp.EmptySet
    assert symbolic.linsolve([u - 1, u - ONE], u).args[0][0].equals(1)
    assert symbolic.linsolve(([[1, 0], [0, 2]], [1, 0.5])) == sp.FiniteSet((1.0, 0.25))
    with pytest.raises(NonlinearError):
        symbolic.linsolve([u * v], u, v)
    with pytest.raises(pm.ShapeError, match="2 unknowns, but 1"):
        symbolic.linsolve(system, u)
    with pytest.raises(pm.ArgumentError, match="unknowns must be given"):
        symbolic.linsolve([u + v])


@pytest.mark.parametrize("first_guess", [None, ([0], [2])])
def test_rref_under_a_hidden_relation(first_guess, monkeypatch):
    if first_guess:
        monkeypatch.setattr(Judge, "pivots", lambda *_: first_guess)
    form, pivots = symbolic.rref([[ONE - 1, sin(t), 1 - cos(t)], [0, 1 + cos(t), sin(t)]])
    assert pivots == (1,) and form[:, :2] == Matrix([[0, 1], [0, 0]]) and form[1, 2] == 0
    assert form[0, 2].equals(sin(t) / (1 + cos(t)))


@pytest.mark.parametrize(("m", "n", "rank"), SHAPES)
def test_pinv_meets_penroses_conditions(m, n, rank):
    a = of_rank(m, n, rank, R)
    b = symbolic.pinv(a)
    a, b = a.subs(R, 7), b.subs(R, 7)
    assert (a * b * a, b * a * b, (a * b).T, (b * a).T) == (a, b, a * b, b * a)


def test_pinv_of_complex_entries_floats_and_a_hidden_relation():
    matrix = Matrix([[x, I], [2 * x, 2 * I]])
    assert same(symbolic.pinv(matrix).subs(x, 1 + 2 * I).expand(), matrix.subs(x, 1 + 2 * I).pinv().expand())
    numbers = np.array([[0.5, 1.25], [2.0, 3.0], [1.0, -1.0]])
    assert np.allclose(np.array(symbolic.pinv(numbers), float), np.linalg.pinv(numbers))
    hidden = symbolic.pinv([[sin(R) ** 2 + cos(R) ** 2, 1], [1, 1]]).subs(R, 0.3)
    assert np.allclose(np.array(hidden, float), 0.25)


@pytest.mark.parametrize(
    "rows",
    [
        [[x, y], [y, x]],
        [[x, 1, 0], [0, x, 5], [0, 0, 1 / y]],
        [[1, x], [1, 2]],
        [[0, -1], [1, 0]],
        [[sqrt(2), 1], [1, sqrt(2)]],
        Matrix.companion(sp.Poly(x**5 - x - 1)).tolist(),
        [],
    ],
)
def test_eigenvals(rows):
    assert symbolic.eigenvals(rows) == Matrix(rows).eigenvals()


def test_eigenvalues_that_are_equal_in_disguise_or_floats_or_out_of_reach():
    ((value, count),) = symbolic.eigenvals([[ONE, 0], [0, 1]]).items()
    assert count == 2 and value.equals(1)
    ((value, count),) = symbolic.eigenvals([[x, ONE - 1], [1, x]]).items()
    assert count == 2 and value == x
    numbers = np.array([[0.5, 1.25, 2], [2.0, 3.0, 1], [1.0, -1.0, 7]])
    found = np.sort_complex([complex(z) for z in symbolic.eigenvals(numbers, multiple=True)])
    assert np.allclose(found, np.sort_complex(np.linalg.eigvals(numbers)))
    hard = sp.diag(Matrix.companion(sp.Poly(x**5 - y * x - 1, x)), 3)
    with pytest.raises(sp.matrices.exceptions.MatrixError, match="degree 5"):
        symbolic.eigenvals(hard)
    assert symbolic.eigenvals(hard, error_when_incomplete=False) == {3: 1}


@pytest.mark.parametrize(("outputs", "inputs"), [(1, 1), (1, 2), (3, 2)])
def test_transfer(outputs, inputs):
    a, b, c = Matrix([[0, 1 / x], [-y, 1 / (x + 1)]]), of_rank(2, inputs, 1, y), of_rank(outputs, 2, 1)
    d = of_rank(outputs, inputs, 1, w)
    assert same(symbolic.transfer(a, b, c, d, s), c * (s * sp.eye(2) - a).inv() * b + d)


def test_transfer_cancels_before_it_rounds():
    n = 16
    a = Matrix(n, n, lambda i, j: -0.1 * (i + 1) if i == j else 0.3 if i == j + 1 else 0)
    (entry,) = symbolic.transfer(a, [1.0] + [0] * (n - 1), [0.7] * n, 0, s)
    assert sp.degree(sp.denom(entry), s) == n
    states = np.linalg.solve(2 * np.eye(n) - np.array(a, float), np.eye(n)[0])
    assert float(entry.subs(s, 2)) == pytest.approx(0.7 * states.sum())
    with pytest.raises(pm.ShapeError, match="D must be 1x1"):
        symbolic.transfer([[1]], [1], [1], [[1, 2]], s)


def test_minors_and_minpoly():
    matrix = of_rank(3, 3, 3).row_join(Matrix([1 / y, 0, 2]))
    assert same(
        symbolic.minors(matrix, 2)[2:, 4:], Matrix([[matrix[1:, [1, 3]].det(), matrix[1:, 2:].det()]])
    )
    assert symbolic.minpoly(sp.diag(1 / x, 1 / x, y), s).as_expr().equals((s - 1 / x) * (s - y))
    assert symbolic.minpoly(sp.diag(ONE, 1), s).as_expr().equals(s - 1)
    assert symbolic.minpoly(sp.diag(sqrt(2), 1), s).as_expr().equals((s - 1) * (s - sqrt(2)))
    assert symbolic.minpoly([[0, sqrt(2), 0], [sqrt(2) / 2, 0, 0], [0, 0, 1]], s).as_expr() == s**2 - 1


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("rref", None),
        ("minors", 1),
        ("minpoly", None),
        ("eigenvals", None),
        ("linsolve", None),
        ("pinv", None),
        ("transfer", [1, 0]),
    ],
)
def test_each_has_a_plan(name, other):
    assert symbolic.plan(name, Matrix([[x, 1], [1 / y, 2]]), other).operation == name


@pytest.mark.parametrize("name", ["tau", "tau0", "tau7", "taut", "tau00"])
def test_free_unknowns_are_named_apart_from_the_entries(name):
    taken = sp.Symbol(name)
    system = sp.Matrix([[0, 1, 0, 0, 0], [0, 0, 0, 1, taken]])
    (found,) = symbolic.linsolve(system)
    assert found[3] == taken and len(found.free_symbols) == 3
    if name != "tau00":
        assert {found} == set(sp.linsolve(system))
