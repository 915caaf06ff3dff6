"""Rank, solve, inverse and nullspace are right in spite of hidden relations, or refuse and name them."""

import pytest
import sympy as sp
from flint import ctx
from sympy import Abs, I, Matrix, Rational, cos, exp, log, pi, sin, sqrt

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.symbolic.fractions import samples
from polymatrix.symbolic.relations import functions, points

t, x, y = sp.symbols("t x y")
r, u = sp.symbols("r u", real=True)
p, v = sp.symbols("p v", positive=True)
n, k = sp.symbols("n k", integer=True)
q, f = sp.Function("q"), sp.IndexedBase("f")
third, one = Rational(1, 3), sin(t) ** 2 + cos(t) ** 2
cubic = [sp.CRootOf(x**3 - x - 1, index) for index in range(3)]

EQUAL = [
    (one, 1),
    (sin(2 * t), 2 * sin(t) * cos(t)),
    (sin(x + y), sin(x) * cos(y) + cos(x) * sin(y)),
    (sp.tan(t / 2), sin(t) / (1 + cos(t))),
    (sp.sec(t) ** 2, 1 + sp.tan(t) ** 2),
    (sp.cosh(t) ** 2, 1 + sp.sinh(t) ** 2),
    (exp(I * t), cos(t) + I * sin(t)),
    (exp(x + y), exp(x) * exp(y)),
    (exp(x + 1), sp.E * exp(x)),
    ((exp(x) + 1) ** 2, exp(2 * x) + 2 * exp(x) + 1),
    (exp(0.5 * x), exp(x / 2)),
    (sin(0.2 * t), 2 * sin(0.1 * t) * cos(0.1 * t)),
    (cos(q(t)) ** 2, 1 - sin(q(t)) ** 2),
    (4**x, (2**x + 1) * (2**x - 1) + 1),
    (6**x, 2**x * 3**x),
    (x ** (y + 1), x * x**y),
    (x**0.5, sqrt(x)),
    ((sqrt(2) + 1) * (sqrt(3) + 1), sqrt(6) + sqrt(2) + sqrt(3) + 1),
    ((sqrt(x) + 1) * (sqrt(x) - 1), x - 1),
    (sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)),
    (x * sqrt(5 + 2 * sqrt(6)), x * sqrt(2) + x * sqrt(3)),
    ((2 + sqrt(5)) ** third, (1 + sqrt(5)) / 2),
    ((-1) ** third, (1 + sqrt(3) * I) / 2),
    (sqrt(I), (1 + I) / sqrt(2)),
    (cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7), Rational(1, 2)),
    (exp(2 * pi * I / 3), (-1 + sqrt(3) * I) / 2),
    (sp.GoldenRatio**2, sp.GoldenRatio + 1),
    (sp.AlgebraicNumber(sqrt(2)), sqrt(2)),
    (cubic[0] ** 3, cubic[0] + 1),
    (sum(cubic), 0),
    (sqrt(4 * x + 4), 2 * sqrt(x + 1)),
    (sqrt(p**2 + 2 * p + 1), p + 1),
    (sqrt(p * v + p), sqrt(p) * sqrt(v + 1)),
    (sqrt(x * (x + 1)), sqrt(x**2 + x)),
    ((Abs(r) + 1) * (Abs(r) - 1), r**2 - 1),
    (Abs(r), r * sp.sign(r)),
    (Abs(x) ** 2, sp.re(x) ** 2 + sp.im(x) ** 2),
    (sp.Max(r, u) + sp.Min(r, u), r + u),
    (log(6), log(2) + log(3)),
    (log(p * v), log(p) + log(v)),
    (sp.asin(x) + sp.acos(x), pi / 2),
    (sp.gamma(x + 2), x * (x + 1) * sp.gamma(x)),
    (sp.factorial(n + 1), (n + 1) * sp.factorial(n)),
    (sp.binomial(x, 2), x * (x - 1) / 2),
    (((-1) ** n + 1) * ((-1) ** n - 1), 0),
    (q(one), q(1)),
    (q(x * (x + 1)), q(x**2 + x)),
    (sp.Derivative(q(t) ** 2, t), 2 * q(t) * q(t).diff(t)),
    (sp.Derivative(sin(t), t), cos(t)),
    (sp.Derivative(q(x, y), x, y), sp.Derivative(q(x, y), y, x)),
    (sp.UnevaluatedExpr(x), x),
    (sp.Symbol("o", zero=True), 0),
    (sp.Symbol("two", prime=True, even=True), 2),
]
DIFFERENT = [
    (sin(t), cos(t)),
    (exp(x), exp(2 * x)),
    (sqrt(2) + sqrt(3), sqrt(5)),
    (sqrt(2), Rational(str(sqrt(2).evalf(3000)))),
    (pi, Rational(str(pi.evalf(3000)))),
    (exp(pi * sqrt(163)), 262537412640768744),
    (sqrt(3 - 2 * sqrt(2)), 1 - sqrt(2)),
    (one + exp(-1000), 1),
    (sqrt(x), x),
    (Abs(x), x),
    (sp.conjugate(x), x),
    (sqrt(x**2 + y**2), x),
    (cubic[1], cubic[2]),
    (q(t), q(2 * t)),
    (q(t).diff(t), q(t).diff(t, 2)),
    (q(2 * t).diff(t), 2 * q(t).diff(t)),
    (f[n], f[k]),
    (f[sp.Idx("i")], f[sp.Idx("j")]),
    (sp.besselj(0, x), sp.besselj(1, x)),
    (sp.Piecewise((r, r > 0), (1, True)), 0),
    (sp.Function("g", positive=True)(t), sp.Function("h", integer=True)(t)),
]
# Each holds for some values and not for others, or holds for a reason that is not known here.
UNDECIDED = [
    (Abs(r), r, "seems to vanish at r = "),
    (sqrt(x**2), x, "seems to vanish"),
    (sqrt(x * y), sqrt(x) * sqrt(y), "positive=True"),
    (log(r**2), 2 * log(r), "seems to vanish"),
    ((-1) ** n, 1, "seems to vanish"),
    (sin(pi * n / 2), 0, "seems to vanish"),
    (sp.Heaviside(t), 1, "seems to vanish"),
    (sp.floor(r / 1000), 0, "floor"),
    (4 * sp.atan(Rational(1, 5)) - sp.atan(Rational(1, 239)), pi / 4, r"atan\(1/239\).*no known identity"),
    (sp.besselj(0, x) + sp.besselj(2, x), 2 * sp.besselj(1, x) / x, "besselj.*no known identity"),
    (one + exp(-100000), 1, "no known identity"),
    (sp.Integral(2 * t, (t, 0, 1)), 1, "no rigorous value for Integral"),
    (sp.Sum(2**-n, (n, 0, sp.oo)), 2, "no rigorous value for Sum"),
    (exp(1 / (one - 1)), 0, "no rigorous value"),
]


def comparing(left, right):
    """A matrix that is singular exactly if the two are equal."""
    return Matrix([[left, 1], [right, 1]])


@pytest.mark.parametrize(("left", "right"), EQUAL, ids=str)
def test_a_hidden_zero_is_proven(left, right):
    matrix = comparing(left, right)
    assert symbolic.rank(matrix) == 1
    assert len(symbolic.nullspace(matrix)) == 1
    with pytest.raises(pm.SingularMatrixError, match="singular"):
        symbolic.inverse(matrix)
    with pytest.raises(pm.SingularMatrixError, match="no solution"):
        symbolic.solve(matrix, [1, 2])


@pytest.mark.parametrize("index", range(len(DIFFERENT)))
def test_a_near_miss_is_proven_regular(index):
    matrix = comparing(*DIFFERENT[index])
    assert symbolic.rank(matrix) == 2
    assert symbolic.nullspace(matrix) == []
    assert symbolic.solve(matrix, [1, 1]) == Matrix([0, 1])
    assert symbolic.inverse(matrix)[0, 0] != 0


@pytest.mark.parametrize(("left", "right", "message"), UNDECIDED, ids=str)
def test_what_cannot_be_decided_is_named(left, right, message):
    matrix = comparing(left, right)
    for function in (
        symbolic.rank,
        symbolic.nullspace,
        symbolic.inverse,
        lambda m: symbolic.solve(m, [1, 2]),
    ):
        with pytest.raises(symbolic.UndecidedError, match=message):
            function(matrix)
    assert sp.expand(symbolic.det(matrix) - left + right) == 0


def test_an_unknown_value_does_not_matter_if_it_cancels():
    w = sp.Integral(q(t), t)
    matrix = Matrix([[w, w + 1], [w - 1, w]])
    assert symbolic.inverse(matrix) == Matrix([[w, -w - 1], [1 - w, w]])
    assert symbolic.rank(Matrix([[w, 1], [w * x, x]])) == 1
    assert symbolic.rank(Matrix([[w, 1], [1, 0]])) == 2


def test_a_pivot_that_is_secretly_zero_is_passed_over():
    assert symbolic.nullspace(Matrix([[one - 1, 1, x]])) == [Matrix([1, 0, 0]), Matrix([0, -x, 1])]
    assert symbolic.rank(Matrix([[Abs(r) - r, 1]])) == 1


def test_a_rotation_is_orthogonal():
    about_z, about_x = sp.rot_axis3(x), sp.rot_axis1(y)
    rotation = about_z * about_x * sp.rot_axis3(t)
    assert symbolic.rank(rotation * rotation.T - sp.eye(3)) == 0
    assert symbolic.rank(rotation - sp.eye(3)) == 2


@pytest.mark.parametrize(
    "zero",
    [
        (x + 1) ** 2 - x**2 - 2 * x - 1,
        (1 + I) * (1 - I) - 2,
        one - 1,
        sp.Symbol("o", zero=True) + x * (one - 1),
    ],
    ids=str,
)
@pytest.mark.parametrize("function", [symbolic.det, symbolic.rank, symbolic.inverse])
def test_a_divisor_that_is_secretly_zero_is_refused(zero, function):
    with pytest.raises(pm.NotPolynomialError, match=r"entry \(1, 0\): division by .* which is zero"):
        function(Matrix([[1, 0], [1 / (1 + 1 / zero), 1]]))


def test_a_divisor_in_doubt_stops_only_what_needs_pivots():
    matrix = Matrix([[1 / (Abs(r) + r)]])
    assert symbolic.det(matrix) == matrix[0]
    with pytest.raises(symbolic.UndecidedError, match=r"entry \(0, 0\).*a divisor"):
        symbolic.rank(matrix)
    with pytest.raises(pm.NotPolynomialError, match="always zero"):
        symbolic.det(sp.diag(matrix, 1 / (Abs(r) - r)))


def test_a_leading_coefficient_that_is_secretly_zero_lowers_the_degree():
    assert symbolic.resultant((one - 1) * x**2 + x - y, 2 * x - 6, x) == 2 * y - 6
    assert symbolic.discriminant((one - 1) * x**3 + 2 * x**2 + y, x) == -8 * y
    with pytest.raises(symbolic.UndecidedError, match="leading coefficient of f"):
        symbolic.discriminant((Abs(r) - r) * x**3 + x**2 + 1, x)


def as_complex(ball):
    return complex(ball.mid())


@pytest.mark.parametrize("function", [f for f in functions.FUNCTIONS if f is not sp.UnevaluatedExpr], ids=str)
def test_every_function_has_sympys_branch(function):
    """A wrong branch would make a true identity look false, and so give a wrong rank."""
    of_two = {sp.Max: 2, sp.Min: 2, sp.beta: 2, sp.KroneckerDelta: 2, sp.Mod: 2}
    count = of_two.get(function) or min(function.nargs)
    orders = [(2,), (-Rational(3, 2),)] if count == 2 else [()]
    if issubclass(function, sp.functions.special.polynomials.OrthogonalPolynomial):
        orders = [(3,)]
    checked = 0
    for z in (
        Rational(7, 3),
        -Rational(7, 3),
        third,
        -third,
        7 * I / 3,
        -7 * I / 3,
        I / 3,
        -I / 3,
        I / 2 - 2,
    ):
        for order in orders:
            node = function(*[sp.Symbol("a")] * len(order), x)
            point = points.Point(0, real=False)
            with ctx.workprec(100):
                point.symbols = {s: point.value(sp.S(v)) for s, v in zip((x, sp.Symbol("a")), (z, *order))}
                ball = point.value(node)
            if ball.is_finite() and (expected := function(*order, z).evalf(20)).is_number:
                assert abs(as_complex(ball) - complex(expected)) < 1e-12 + float(ball.rad()), (order, z)
                checked += ball.rad() < 1e-12
    assert checked >= 4


@pytest.mark.parametrize(
    "facts",
    [
        "real",
        "negative",
        "nonnegative",
        "integer negative",
        "odd",
        "even positive",
        "prime",
        "imaginary",
        "zero",
    ],
)
def test_samples_meet_the_assumptions(facts):
    symbol = sp.Symbol("s", **dict.fromkeys(facts.split(), True))
    for number in range(8):
        z = as_complex(points.Point(number, real=False).value(symbol))
        exact = Rational(z.real) + I * Rational(z.imag)
        assert all(getattr(exact, f"is_{fact}") for fact in facts.split())
    assert samples.ranges_freely(symbol) == (facts != "zero")
