"""One expression: precedence, errors with their places, and limits."""

import re

import pytest
import sympy
from sympy import I, Rational, pi, sin, sqrt

import polymatrix as pm
from polymatrix.text.grammar.expressions import expression

x, y, r, t = sympy.symbols("x y r t")
q = sympy.Function("q")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("(-x)^2", x**2),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**3**2", 512),
        ("x - y - 1", x - y - 1),
        ("x - -y", x + y),
        ("x*-y + 1", 1 - x * y),
        ("x^2y", x**2 * y),
        ("2x y^2", 2 * x * y**2),
        ("2(x + 1)(x - 1)", 2 * x**2 - 2),
        ("x - (y - 1)", x - y + 1),
        ("x - 2*y*(x + 1) + 3", x - 2 * x * y - 2 * y + 3),
        ("2^2 + x^2^2", x**4 + 4),
        ("12/2/3", 2),
        ("(2*x + 4)/2", x + 2),
        ("1.5e3 x + 2.0", 1500 * x + 2),
        ("2*^3", 2000),
        ("x.^2.*y", x**2 * y),
        ("x² − 2·y¹⁰", x**2 - 2 * y**10),
        ("x*x*y^0 + x - x", x**2),
        ("007*x", 7 * x),
        ("12\\\n  34", 1234),
        ("x (* a (* nested *) comment *) + 1 # another", x + 1),
    ],
)
def test_polynomials(text, expected):
    assert pm.Polynomial(text).to_sympy() == expected
    assert sympy.expand(expression(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^-1", 1 / x),
        ("x⁻²", x**-2),
        ("x^-1*y", y / x),
        ("2^-1^2", Rational(1, 2)),
        ("1/2/r", 1 / (2 * r)),
        ("1/2x", x / 2),
        ("1/-x", -1 / x),
        ("0.1*x + 1e-18", x / 10 + Rational(1, 10**18)),
        ("1.5`20.*^-2", Rational(3, 200)),
        ("Rational(1, 3) + Rational[1, 6]", Rational(1, 2)),
        ("1 + I*x + 1i + Complex[0, 2]", 1 + I * x + 3 * I),
        ("sin(t) + Sin[t]", 2 * sin(t)),
        ("Sqrt[2] + sqrt(8) + 2^(1/2)", 4 * sqrt(2)),
        ("Cos[Pi] + x/pi", x / pi - 1),
        ("ln(x) + Log[2, y] - log(y, 2)", sympy.log(x)),
        ("ArcTan[x, y] + arctan(x)", sympy.atan2(y, x) + sympy.atan(x)),
        ("f[1,6] + gamma[2]", sympy.IndexedBase("f")[1, 6] + sympy.IndexedBase("gamma")[2]),
        ("q(t) + q[t]", 2 * q(t)),
        ("Derivative(q(t), (t, 2)) + q''[t] + diff(q(t), t, t) + D[q[t], t, t]", 4 * q(t).diff(t, 2)),
        ("Sin[\\[Theta]]", sin(sympy.Symbol("θ"))),
    ],
)
def test_what_only_symbolic_takes(text, expected):
    assert expression(text) == expected
    with pytest.raises(pm.NotPolynomialError, match=r"polymatrix\.symbolic"):
        pm.Polynomial(text)


def test_names():
    text = "E + N + S + O + lambda + xy + x2 + x10 + X + θ"
    names = ("E", "N", "O", "S", "X", "lambda", "x2", "x10", "xy", "θ")
    assert pm.Polynomial(text).variables == names
    assert expression(text) == sum(map(sympy.Symbol, names))


def test_listed_names_are_plain_variables():
    assert pm.Polynomial("I^2 + 2i", "I i").terms() == {(2, 0): 1, (0, 1): 2}
    assert pm.Polynomial("s(s + 1)", "s") == pm.Polynomial("s^2 + s")
    with pytest.raises(pm.NotPolynomialError, match="'y' is not among the variables"):
        pm.Polynomial("x + y", "x")


@pytest.mark.parametrize(
    ("text", "column", "reason"),
    [
        ("", 1, "is missing"),
        ("x +", 4, "is missing"),
        ("x + * y", 5, "is missing before '*'"),
        ("2*(x + 1", 3, "never closed"),
        ("x + 1)", 6, "cannot stand here"),
        ("(x]", 3, "')' is expected"),
        ("1 2", 3, "operator"),
        ("1.2.3", 4, "operator"),
        ("x!", 2, "'!' cannot"),
        ("7 % 2", 3, "'%' cannot"),
        ("x + ½", 5, "U+00BD"),
        ("xⁿ", 2, "U+207F"),
        ("3 + 2i", 5, "--variables"),
        ("x (* open", 3, "never closed"),
        ("__import__('os').system('true')", 12, "cannot stand here"),
    ],
)
def test_errors_give_the_place(text, column, reason):
    with pytest.raises(pm.ParseError, match=f"line 1, column {column}: .*{re.escape(reason)}.*\n.*<HERE>"):
        pm.Polynomial(text)


@pytest.mark.parametrize("read", [pm.Polynomial, expression])
@pytest.mark.parametrize(
    "text",
    ["9^9^9^9", "2^(10^9)", "(2*x)^(10^9)", "1e999999999", "x^(10^2000)", "(" * 10_001 + "x" + ")" * 10_001],
    ids=lambda text: text[:20],
)
def test_limits(read, text):
    with pytest.raises((pm.TooLargeError, pm.ParseError), match="limit"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "factorial(10^9)",
        "Gamma[10^9 + 1/2]",
        "exp(10^9*log(2))",
        "sqrt(10^5000 + 1)",
        "sqrt(2)^(10^9)",
        "12^(123456789/987654321)",
        "sin(" * 30 + "x" + ")" * 30,
        "1/(1 + " * 300 + "x" + ")" * 300,
    ],
    ids=lambda text: text[:20],
)
def test_limits_on_what_sympy_would_evaluate(text):
    with pytest.raises(pm.TooLargeError, match="limit"):
        expression(text)


@pytest.mark.parametrize(
    "text", ["1/0", "1/(x - x)", "0^-1", "log(0)", "tan(pi/2)", "diff(x^2, x)", "f((1, 2))", "diff(q(t), 2)"]
)
@pytest.mark.filterwarnings("ignore::polymatrix.ReadingWarning")
def test_expressions_without_a_value(text):
    with pytest.raises(pm.ParseError):
        expression(text)


def test_expansion_past_memory_is_refused():
    with pytest.raises(pm.TooLargeError, match="memory"):
        pm.Polynomial("(x + y + z)^100000")


def test_deep_and_long_input():
    horner = "1 + x*(" * 3000 + "1" + ")" * 3000
    assert pm.Polynomial(horner).terms() == {(k,): 1 for k in range(3001)}
    terms = {(k // 300, k % 300): k + 1 for k in range(100_000)}
    assert pm.Polynomial(" + ".join(f"{c}*x^{i}*y^{j}" for (i, j), c in terms.items())).terms() == terms
