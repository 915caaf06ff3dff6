"""Each function on each kind of entry, against sympy's expansion or the defining identity at a point."""

import itertools
import random

import mpmath
import pytest
import sympy as sp
from sympy import I, Matrix, Rational, exp, sqrt

import polymatrix as pm
from polymatrix import symbolic

x, y, t, z, lam = sp.symbols("x y t z lambda")
r = sp.Symbol("r", real=True)
q = sp.Function("q")
third = Rational(1, 3)

# Kinds whose answers are sums, which must be the very expression that `expand` gives.
SUMS = {
    "integers": [x, y, x**2],
    "rationals": [x / 2, y / 3, Rational(5, 7)],
    "gaussian": [I, x, I * y / 2],
    "square roots": [sqrt(2), sqrt(3), sqrt(6), sqrt(10) * x, I],
    "higher roots": [2**third, 2 ** (2 * third), sqrt(2), 3 ** Rational(1, 5), x],
    "roots of symbols": [sqrt(x), x, x**third, y * x ** Rational(3, 2)],
    "roots of sums": [sqrt(x + 1), x, sqrt(x * y), sqrt(1 + sqrt(2)), sqrt(2)],
    "functions": [sp.sin(t), sp.cos(t), sp.pi, q(t), q(t).diff(t), sp.log(x), sp.Abs(r), r],
    "exponentials": [exp(t), exp(-2 * t), exp(t / 2), exp(-x * t), 2**x, sp.E, exp(I * t), x],
    "powers": [x**y, x ** (2 * y), x**t, x, sqrt(x), y**x],
    "unexpanded": [(x + 1) ** 2, (x - y) * (y + 2), (x * (y + 1) + 1) ** 2],
}
FRACTIONS = {
    "negative powers": [1 / x, x, y**-2, x / y],
    "rational functions": [1 / (x + 1), y / (x - y), x, (1 + 1 / x) ** -2],
    "algebraic denominators": [1 / (1 + I), 1 / (x + I), 1 / (sqrt(2) + sqrt(3)), 1 / sqrt(x), sqrt(2)],
    "roots of fractions": [sqrt(x / (y + 1)), 1 / sqrt(x + 1), (x + 1) ** Rational(3, 2), x],
    "functions below": [1 / sp.sin(t), sp.tan(t), 1 / (1 + exp(-t)), x**y, x**-y, x],
    "roots of unity": [(-1) ** third, I, sqrt(3), (-2) ** Rational(1, 4), x],
    "floats": [0.25 * x, sp.Float(1.5), (0.5 + 0.125 * I) * y, 1 / (x + 0.75)],
    "floats in exponents": [exp(-0.5 * t), exp(t), x**0.5, x],
}
KINDS = SUMS | FRACTIONS
each_kind = pytest.mark.parametrize("kind", KINDS)
POINT = {x: Rational(-7, 5) + I / 3, y: Rational(2, 7), t: Rational(3, 4), z: third, r: -third, lam: 2}


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(40):
        yield


def entry(rng, kind):
    return rng.randint(-2, 2) + sum(rng.choice([-2, -1, 1, 3]) * e for e in rng.sample(KINDS[kind], 2))


def draw(kind, rows, columns, seed=0):
    rng = random.Random(f"{kind} {rows} {columns} {seed}")
    return Matrix(rows, columns, lambda i, j: entry(rng, kind))


def value(expression, known):
    """The value at POINT, by mpmath, with sympy's `evalf` for the leaves alone."""
    if expression not in known:
        if expression.is_Add or expression.is_Mul:
            combine = mpmath.fsum if expression.is_Add else mpmath.fprod
            known[expression] = combine(value(argument, known) for argument in expression.args)
        elif expression.is_Pow and expression.exp.is_Integer:
            known[expression] = value(expression.base, known) ** int(expression.exp)
        else:
            leaf = expression.xreplace({q(t).diff(t): sp.Integer(5), q(t): third}).xreplace(POINT)
            known[expression] = mpmath.mpmathify(sp.nsimplify(leaf, rational=True).evalf(40)._to_mpmath(150))
    return known[expression]


LEAVES = {}


def at(matrix):
    return mpmath.matrix([[value(e, LEAVES) for e in row] for row in Matrix(matrix).tolist()])


def assert_close(found, expected, kind):
    tolerance = 1e-11 if kind.startswith("floats") else 1e-28
    assert mpmath.mnorm(found - mpmath.matrix(expected), 1) < tolerance * (1 + mpmath.mnorm(found, 1))


def leibniz(matrix):
    orders = itertools.permutations(range(matrix.rows))
    terms = (sp.LeviCivita(*p) * sp.Mul(*[matrix[i, j] for i, j in enumerate(p)]) for p in orders)
    return sp.expand(sp.expand(sp.Add(*terms)))


@pytest.mark.parametrize("kind", SUMS)
def test_sums_are_what_expand_gives(kind):
    matrix, other = draw(kind, 3, 3), draw(kind, 3, 1)
    assert symbolic.det(matrix) == leibniz(matrix)
    assert symbolic.matmul(matrix, other) == (matrix * other).expand().expand()
    assert symbolic.adjugate(matrix)[0, 1] == -leibniz(matrix.minor_submatrix(1, 0))


@pytest.mark.parametrize("kind", ["integers", "rationals", "negative powers", "rational functions"])
def test_fractions_are_what_cancel_gives(kind):
    matrix = draw(kind, 2, 2)
    determinant = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    assert symbolic.det(matrix) == sp.cancel(determinant)
    assert symbolic.inverse(matrix)[0, 1] == sp.cancel(-matrix[0, 1] / determinant)


@each_kind
@pytest.mark.parametrize("size", [1, 3])
def test_det_charpoly_and_adjugate(kind, size):
    matrix = draw(kind, size, size, 1)
    values = at(matrix)
    assert_close(at([symbolic.det(matrix)]), [mpmath.det(values)], kind)
    polynomial = symbolic.charpoly(matrix, lam)
    assert type(polynomial) is type(Matrix([1]).charpoly(lam))
    assert polynomial.gens == (lam,)
    horner = mpmath.polyval(list(at(polynomial.all_coeffs())), 2)
    assert_close(mpmath.matrix([horner]), [mpmath.det(2 * mpmath.eye(size) - values)], kind)
    assert_close(at(symbolic.adjugate(matrix)), values**-1 * mpmath.det(values), kind)


@each_kind
def test_matmul(kind):
    left, right = draw(kind, 2, 3), draw(kind, 3, 2)
    assert_close(at(symbolic.matmul(left, right)), at(left) * at(right), kind)


@each_kind
def test_inverse_and_solve(kind):
    matrix, right = draw(kind, 2, 2, 2), draw(kind, 2, 3)
    assert_close(at(symbolic.inverse(matrix)), at(matrix) ** -1, kind)
    assert_close(at(symbolic.solve(matrix, right)), at(matrix) ** -1 * at(right), kind)


def unexpanded_product(left, right):
    """A product whose entries keep their factors, so that the relations are left to the code under test."""

    def dot(i, j):
        terms = [sp.Mul(a, b, evaluate=False) for a, b in zip(left[i, :], right[:, j])]
        return sp.Add(*terms, evaluate=False)

    return Matrix(left.rows, right.cols, dot)


@each_kind
@pytest.mark.parametrize("product", [unexpanded_product, lambda a, b: (a * b).expand(denom=False)])
def test_rank_nullspace_and_tall_systems(kind, product):
    left, right = draw(kind, 3, 1), draw(kind, 1, 3)
    matrix = product(left, right)
    assert symbolic.rank(matrix) == 1
    assert symbolic.rank(left.row_join(draw(kind, 3, 1, 1))) == 2
    first, second = symbolic.nullspace(matrix)
    assert (first[1:], second[1:]) == ([1, 0], [0, 1])
    assert_close(at([first[0], second[0]]), -at(right[1:]) / at(right)[0, 0], kind)
    assert_close(at(symbolic.solve(left, matrix)), at(right), kind)
    with pytest.raises(pm.SingularMatrixError, match="no solution"):
        symbolic.solve(matrix, left + Matrix([0, 0, 1]))
    with pytest.raises(pm.SingularMatrixError, match="many solutions"):
        symbolic.solve(matrix, left)
    with pytest.raises(pm.SingularMatrixError):
        symbolic.inverse(matrix)


@each_kind
def test_resultant_and_discriminant(kind):
    coefficients = draw(kind, 1, 5)
    f, g = (sum(c * z**k for k, c in enumerate(part)) for part in (coefficients[:3], coefficients[3:]))
    c, b, a, e, d = at(coefficients)
    sylvester = mpmath.matrix([[a, b, c], [d, e, 0], [0, d, e]])
    assert_close(at([symbolic.resultant(f, g, z)]), [mpmath.det(sylvester)], kind)
    assert_close(at([symbolic.discriminant(f, z)]), [b * b - 4 * a * c], kind)


@pytest.mark.parametrize("kind", ["integers", "rationals", "gaussian", "negative powers"])
def test_charpoly_equals_sympys(kind):
    matrix = draw(kind, 2, 2)
    assert symbolic.charpoly(matrix, lam) == matrix.charpoly(lam)


@pytest.mark.parametrize("seed", range(6))
def test_nullspace_is_sympys_basis(seed):
    rng = random.Random(seed)
    pool = [0, 0, 1, x, 1 / y, sqrt(2) if seed % 2 else 2]
    left, right = (Matrix(m, n, lambda i, j: rng.choice(pool)) for m, n in ((3, 2), (2, 5)))
    matrix = (left * right).expand()
    found, expected = symbolic.nullspace(matrix), matrix.nullspace(simplify=True)
    assert len(found) == len(expected) >= 3
    assert all((a - b).applyfunc(sp.simplify).is_zero_matrix for a, b in zip(found, expected))
