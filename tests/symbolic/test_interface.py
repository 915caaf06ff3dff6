"""What the functions take, what they give, and how they refuse."""

import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import I, Matrix, Rational, exp, sqrt
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.operations import named
from polymatrix.symbolic import answers
from polymatrix.symbolic.calls import MatrixCall
from polymatrix.symbolic.fractions import decimals, inputs

t, x, y, z = sp.symbols("t x y z")
ROWS = [[x, Rational(1, 2)], [1, y]]


@pytest.mark.parametrize(
    "kind", [Matrix, sp.ImmutableMatrix, sp.SparseMatrix, sp.ImmutableSparseMatrix], ids=lambda k: k.__name__
)
def test_a_matrix_comes_back_in_its_own_class(kind):
    matrix = kind(ROWS)
    results = [symbolic.inverse(matrix), symbolic.adjugate(matrix), symbolic.matmul(matrix, matrix)]
    results += [symbolic.solve(matrix, [1, 2]), *symbolic.nullspace(matrix[:1, :])]
    assert list(map(type, results)) == [kind] * 5
    assert type(symbolic.rank(matrix)) is int


@pytest.mark.parametrize(
    "matrix",
    [
        ROWS,
        np.array(ROWS, dtype=object),
        DomainMatrix.from_Matrix(Matrix(ROWS)),
        DomainMatrix.from_Matrix(Matrix(ROWS)).to_list(),
        sp.BlockMatrix([[Matrix(ROWS[:1])], [Matrix(ROWS[1:])]]),
        [[sp.Poly(x), Fraction(1, 2)], [np.int8(1), pm.Polynomial("y")]],
        [["x", Decimal("0.5")], [True, "y"]],
        [[x, "1/2"], [1, y]],
    ],
)
def test_other_forms_of_a_matrix(matrix):
    assert symbolic.det(matrix) == x * y - Rational(1, 2)


def test_our_own_matrix_and_a_matrix_symbol():
    assert symbolic.inverse(pm.PolyMatrix([["x"]])) == Matrix([1 / x])
    a = sp.MatrixSymbol("A", 2, 2)
    assert symbolic.det(a) == a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]
    assert symbolic.rank(a) == 2


def test_empty_matrices():
    empty = sp.zeros(0, 0)
    assert symbolic.det(empty) == 1
    assert symbolic.charpoly(empty, x).as_expr() == 1
    assert symbolic.inverse(empty) == symbolic.adjugate(empty) == empty
    assert symbolic.matmul(sp.zeros(2, 0), sp.zeros(0, 3)) == sp.zeros(2, 3)
    assert symbolic.nullspace(sp.zeros(0, 2)) == [Matrix([1, 0]), Matrix([0, 1])]
    assert symbolic.rank(sp.zeros(3, 0)) == 0
    assert symbolic.solve(Matrix([sqrt(2)]), sp.zeros(1, 0)).shape == (1, 0)


def test_floats_are_read_as_decimals_and_rounded_once():
    assert symbolic.det([[0.1, 0.2], [0.3, 0.6]]) == 0
    assert symbolic.rank(Matrix([[0.1, 0.2], [0.3, 0.6]])) == 1
    assert symbolic.det([[0.1 + 0.2]], rational=True) == Rational("0.30000000000000004")
    assert symbolic.det(Matrix([[0.1 + 0.2]]), rational=True) == Rational("0.30000000000000004")
    assert symbolic.det(np.array([[0.1]], np.float32), rational=True) == Rational(1, 10)
    assert symbolic.det([[0.1 + 0.2j, 0], [0, x]]) == 0.1 * x + 0.2 * I * x
    assert symbolic.det([[mpmath.mpc(0.5, 2)]]) == 0.5 + 2.0 * I
    assert symbolic.inverse([[3.0]])[0] == sp.Float(1 / 3)
    assert symbolic.inverse([[sp.Float("3", 50)]])[0] == Rational(1, 3).evalf(50)
    assert symbolic.inverse([[0.5 * x + 0.25]])[0] == 2.0 / (x + 0.5)
    assert symbolic.det([[x**2.0]]) == x**2


@pytest.mark.parametrize("precision", [24, 53, 200])
def test_rounding_is_to_the_nearest(precision):
    rng = random.Random(precision)
    ties = [(2**precision + odd, 4) for odd in (1, 3)]
    drawn = [
        (rng.getrandbits(rng.randint(1, 400)) - 9, rng.getrandbits(rng.randint(1, 400)) + 1)
        for _ in range(99)
    ]
    for top, bottom in [*ties, *drawn]:
        expected = mpmath.libmp.from_rational(top, bottom, precision, "n")
        assert decimals.rounded(top, bottom, precision) == sp.Float._new(expected, precision)


def test_floats_in_functions_stay_unless_rational():
    matrix = Matrix([[exp(-0.5 * t), 1], [1, sp.sin(0.1 * t)]])
    assert symbolic.det(matrix) == exp(-0.5 * t) * sp.sin(0.1 * t) - 1
    assert symbolic.det(matrix, rational=True) == exp(-t / 2) * sp.sin(t / 10) - 1
    assert symbolic.det(sp.diag(exp(0.5 * t), exp(t), 1.5)) == 1.5 * exp(1.5 * t)


def test_numbers_leave_denominators():
    assert symbolic.inverse([[1 + I]])[0] == Rational(1, 2) - I / 2
    assert symbolic.inverse([[sqrt(2) + sqrt(3)]])[0] == sqrt(3) - sqrt(2)
    assert symbolic.inverse([[2 ** Rational(1, 3) * x]])[0] == 2 ** Rational(2, 3) / (2 * x)
    assert symbolic.inverse([[x**2 - I * x]])[0] == 1 / (x**2 - I * x)


def test_large_radicands_are_not_factored():
    a, b, c = (sp.nextprime(10**40 * k) for k in (1, 2, 3))
    roots = [sp.Pow(number, sp.S.Half, evaluate=False) for number in (a * b, b * c, a * c, a * a * b)]
    assert symbolic.det(sp.diag(*roots[:3])) == a * b * c
    assert symbolic.rank([[roots[3], a], [sqrt(b), 1]]) == 1


def test_fractions_of_a_huge_degree_skip_the_gcd():
    big = x ** (10**15)
    assert symbolic.det([[(big + 1) / (x + 3), 0], [0, 1 / x]]) == (big + 1) / (x**2 + 3 * x)
    assert symbolic.inverse([[big + 1, 0], [0, 1]]) == sp.diag(1 / (big + 1), 1)


def test_a_deep_entry():
    fraction = x
    for _ in range(1200):
        fraction = sp.Add(1, sp.Pow(fraction, -1, evaluate=False), evaluate=False)
    assert symbolic.det([[fraction]]).subs(x, 1) == sp.fibonacci(1202) / sp.fibonacci(1201)


def test_the_smaller_side_is_cleared():
    matrix = Matrix(3, 3, lambda i, j: (i + 1) ** j / (x + j))
    for given, side in ((matrix, "columns"), (matrix.T, "rows")):
        cleared = MatrixCall(named("det"), [given], {}).matrices[0].cleared()
        assert all(poly.is_constant() for poly in cleared.table.polys)
        assert [poly.total_degree() for poly in getattr(cleared, side)] == [1, 1, 1]
        assert symbolic.det(given) == 2 / (x**3 + 3 * x**2 + 2 * x)
        assert (symbolic.inverse(given) * given).applyfunc(sp.cancel) == sp.eye(3)
        assert (given * symbolic.solve(given, [1 / y, 0, x])).applyfunc(sp.cancel) == Matrix([1 / y, 0, x])
        assert symbolic.nullspace(given[:2, :]) == [v.applyfunc(sp.cancel) for v in given[:2, :].nullspace()]


@pytest.mark.parametrize(("below", "job"), [((x, x, x), "charpoly"), ((x, y, x + 1), "det")])
def test_both_ways_to_a_charpoly(below, job):
    matrix = Matrix(3, 3, lambda i, j: (i + 2) ** j / below[j])
    assert symbolic.charpoly(matrix, z) == matrix.charpoly(z)
    assert symbolic.plan("charpoly", matrix).operation == job


@pytest.mark.parametrize(
    ("entry", "domain"),
    [(2, "ZZ"), (x / 2, "QQ[x]"), (I * x, "ZZ_I[x]"), (I / 2, "QQ_I"), (0.5 * x, "RR[x]"), (0.5j, "CC")],
)
def test_the_domain_of_a_charpoly(entry, domain):
    polynomial = symbolic.charpoly([[entry]], z)
    assert str(polynomial.domain) == domain
    assert polynomial == type(Matrix([1]).charpoly(z))(z - entry, z, domain=domain)


def test_the_variable_of_a_charpoly():
    assert symbolic.charpoly([[x]]).gen == sp.Symbol("lambda")
    assert symbolic.charpoly([[x]], x).gen == Matrix([[x]]).charpoly(x).gen == sp.Symbol("_x")
    with pytest.raises(pm.PolyMatrixError, match="symbol or a name"):
        symbolic.charpoly([[x]], x + 1)


def test_resultants_take_what_sympys_take():
    assert symbolic.resultant(x**2 + 1, x - 2) == 5
    assert symbolic.resultant(sp.Poly(x - y, x, y), sp.Poly(x**3 - 2, x, y)) == sp.Poly(y**3 - 2, y)
    assert symbolic.discriminant(sp.Poly(y * x**2 + 1, x)) == -4 * y
    assert symbolic.discriminant(sp.sin(t) ** 2 - y, sp.sin(t)) == 4 * y
    assert symbolic.discriminant(sp.Symbol("p", positive=True) ** 2 - y, "p") == 4 * y
    assert [symbolic.resultant(f, x**2 + y, x) for f in (0, y / 2)] == [0, y**2 / 4]
    assert [symbolic.discriminant(f, x) for f in (0, y, x / y + 1)] == [0, 0, 1]


@pytest.mark.parametrize(
    ("f", "variable", "message"),
    [
        (x + sp.sin(x), x, r"sin\(x\) is not a polynomial in x"),
        (sqrt(x), x, r"sqrt\(x\) is not a polynomial in x"),
        (x + 1 / x, x, "occurs in its denominator"),
        (x * y, None, "which variable"),
        (x, x + 1, "not a variable"),
        (x, 2, "not a variable"),
        (x + sp.oo, x, "f: oo is not a finite"),
    ],
)
def test_resultants_refuse(f, variable, message):
    with pytest.raises(pm.PolyMatrixError, match=message):
        symbolic.resultant(f, x, variable)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (sp.nan, "nan is not a finite"),
        (x + sp.oo, "oo is not a finite"),
        (sp.zoo * x, "zoo is not a finite"),
        (sp.Function("q")(-sp.oo), "-oo is not a finite"),
        (float("inf"), "inf is not a finite"),
        (complex(1, float("nan")), "nan is not a finite"),
        (sp.Symbol("w", infinite=True), "w is not a finite"),
        (x * sp.Symbol("A", commutative=False), "A is not commutative"),
        (sp.sin(sp.Symbol("A", commutative=False)), "not commutative"),
        (x + sp.O(x**2), "not a scalar value"),
        (sp.MatrixSymbol("A", 2, 2), "not a scalar value"),
        (sp.Eq(x, 1), "Equality"),
        (None, "NoneType"),
        (sp.Poly(x, modulus=4), "must be a prime"),
        (sp.Float(2) ** -40_000_000, "limit"),
        ((x + y + 1) ** 10**7, "memory"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_entries_are_refused_with_their_position(bad, message):
    with pytest.raises(pm.PolyMatrixError, match=rf"entry \(1, 0\): .*{message}"):
        symbolic.det([[1, 2], [bad, 3]])
    with pytest.raises(pm.PolyMatrixError, match=r"entry \(0, 1\) of the right side"):
        symbolic.solve([[1]], [[1, bad]])


def test_bad_shapes_and_options():
    wide, size = [[1, x]], sp.Symbol("n", integer=True)
    calls = [
        lambda f=f: f(wide) for f in (symbolic.det, symbolic.charpoly, symbolic.adjugate, symbolic.inverse)
    ]
    calls += [lambda: symbolic.matmul(wide, wide), lambda: symbolic.solve(wide, [1, 2])]
    calls += [lambda: symbolic.rank([[1], [2, 3]]), lambda: inputs.matrix(sp.MatrixSymbol("A", size, size))]
    for call in calls:
        with pytest.raises(pm.ShapeError):
            call()
    with pytest.raises(pm.ArgumentError, match="moduli 7 and 5 differ"):
        symbolic.det(DomainMatrix.eye(2, sp.GF(5)), modulus=7)
    for keywords in ({"method": "fast"}, {"rational": "yes"}):
        with pytest.raises(pm.PolyMatrixError, match="must be"):
            symbolic.det(ROWS, **keywords)
    with pytest.raises(pm.PolyMatrixError, match="two matrices"):
        symbolic.plan("solve", ROWS)


@pytest.mark.parametrize("method", ["dft", "crt", "direct"])
def test_every_method_gives_the_same_answer(method):
    matrix = Matrix([[x / 2, 1 / y, I], [y**2, x / (x + 1), 0], [1, sqrt(2), 3]])
    for function in (symbolic.det, symbolic.inverse, symbolic.charpoly):
        assert function(matrix, method=method, n_jobs=1) == function(matrix)


def test_solve_says_which_side_fails():
    with pytest.raises(pm.SingularMatrixError, match="no solution for column 1"):
        symbolic.solve([[x], [2 * x]], [[1, 1], [2, 3]])


@pytest.mark.parametrize("operation", ["det", "adjugate", "inverse", "rank", "nullspace", "solve", "matmul"])
def test_a_plan_is_of_the_cleared_job(operation):
    other = [[1 / x], [I]] if operation in ("solve", "matmul") else None
    assert symbolic.plan(operation, ROWS, other, method="direct").operation == operation


@pytest.mark.parametrize("entry", [x / 2, sqrt(x) + I * x, 1 / (y - x * sqrt(2)), exp(-t)], ids=str)
def test_the_command_gets_the_same_answers(entry):
    matrix = Matrix([[entry, y], [x, entry + 1]])
    expected = {
        "det": Matrix([matrix.det()]),
        "charpoly": Matrix([(z * sp.eye(2) - matrix).det()]),
        "inverse": matrix.adjugate() / matrix.det(),
    }
    for operation, value in expected.items():
        answer = answers.compute(named(operation), [matrix], "z")
        assert (
            (answer.to_sympy() - value)
            .subs({x: 4, y: 3, z: 5, t: 0})
            .applyfunc(sp.radsimp)
            .expand()
            .is_zero_matrix
        )
    assert answers.compute(named("rank"), [matrix]) == 2
    with pytest.raises(pm.PolyMatrixError, match="already a variable"):
        answers.compute(named("charpoly"), [matrix], "x")
