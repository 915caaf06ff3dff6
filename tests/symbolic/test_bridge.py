"""Conversions between sympy and FLINT agree with sympy's own `expand`."""

import random

import pytest
import sympy as sp

from polymatrix.convert.from_sympy import symbols_of, to_polynomial
from polymatrix.convert.sympy_nodes import build_quotient, build_sums
from polymatrix.convert.to_sympy import to_expressions
from polymatrix.errors import NotPolynomialError, TooLargeError
from polymatrix.storage.table import Table

NAMES = ("y", "x10", "θ", "x2", "X")
SYMBOLS = sp.symbols(NAMES)
x, y = sp.symbols("x y")


def round_trip(expression, names=NAMES):
    return to_expressions(Table.scalar(to_polynomial(expression, names)), names)[0]


def random_tree(rng, depth):
    if depth == 0:
        return rng.choice([*SYMBOLS, *SYMBOLS, *map(sp.Integer, (0, 1, -1, 2, -3, 10**30))])
    if rng.random() < 0.2:
        return random_tree(rng, depth - 1) ** rng.randint(0, 3)
    kind = rng.choice([sp.Add, sp.Add, sp.Mul])
    return kind(*[random_tree(rng, depth - 1) for _ in range(rng.randint(2, 3))], evaluate=rng.random() < 0.8)


@pytest.mark.parametrize("seed", range(40))
def test_a_round_trip_is_the_expanded_expression(seed):
    tree = random_tree(random.Random(seed), 3)
    expected = sp.expand(tree.doit())
    assert round_trip(tree) == expected
    assert hash(round_trip(tree)) == hash(expected)
    assert round_trip(sp.Poly(expected, *SYMBOLS[::-1])) == expected


@pytest.mark.parametrize("seed", range(20))
def test_sums_are_in_the_order_that_sympy_gives(seed):
    rng = random.Random(seed)
    bases = [x, sp.Symbol("x", positive=True), sp.Dummy("x"), sp.pi, sp.sin(x), sp.Function("q")(y), y]
    exponents = [0, 0, 0, 0, 1, 1, 2, -1, -2, sp.S.Half, sp.Rational(2, 3), y]
    numbers = [
        *map(sp.Rational, ("1", "1", "1", "-1", "1/2", "-1/2", "3", "-7")),
        sp.Float(1),
        sp.Float(-2.5),
    ]
    monomials = dict.fromkeys(
        tuple(base**e for base in rng.sample(bases, rng.randint(0, 3)) if (e := rng.choice(exponents)))
        for _ in range(60)
    )
    terms = [(rng.choice(numbers), factors) for factors in {frozenset(m): m for m in monomials}.values()]
    assert build_sums([terms]) == [sp.Add(*[sp.Mul(number, *factors) for number, factors in terms])]


def test_a_quotient_is_what_division_gives():
    parts = [sp.S.One, sp.Integer(-2), x, -3 * x * y**2, x + 1, y - x**2, 2 * sp.sqrt(x + 1), sp.exp(x) * y]
    for top in [*parts, sp.S.Zero, 0.5 * sp.sin(x), sp.I]:
        for bottom in parts:
            assert build_quotient(top, bottom) == top / bottom


def test_constants_need_no_variables():
    assert [round_trip(sp.Integer(n), ()) for n in (0, 1, -5)] == [0, 1, -5]


def test_a_deep_tree_and_a_shared_one():
    horner, doubled = sp.S.One, x
    for _ in range(1500):
        horner = sp.Add(sp.Mul(horner, x, evaluate=False), 1, evaluate=False)
    for _ in range(100):
        doubled = sp.Add(doubled, doubled, evaluate=False)
    assert to_polynomial(horner, ("x",)).coeffs() == [1] * 1501
    assert round_trip(doubled, ("x",)) == 2**100 * x


def test_a_poly_keeps_its_generators_and_its_domain():
    assert symbols_of(sp.Poly(3, x, y)) == symbols_of(sp.Poly(x * y, x)) == {x, y}
    assert round_trip(sp.Poly(x * y + 2, x), ("x", "y")) == x * y + 2
    assert round_trip(sp.Poly(2 * x, x, domain="QQ"), ("x",)) == 2 * x


@pytest.mark.parametrize(
    "bad", [x / 2, 1 / x, 0.5 * x, sp.I, sp.sin(x) + 1, sp.sqrt(x), x**x, y, sp.nan, sp.oo]
)
def test_other_expressions_are_pointed_to_symbolic(bad):
    with pytest.raises(NotPolynomialError, match=r"polymatrix\.symbolic"):
        to_polynomial(bad, ("x",))


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (sp.Poly(x + 3, x, modulus=5), "residues"),
        (sp.Symbol("x", commutative=False), "not commutative"),
        (x + sp.Symbol("x", positive=True), "one name"),
        (sp.Eq(x, 1), "Equality"),
    ],
)
def test_refusals_name_the_cause(bad, cause):
    with pytest.raises(NotPolynomialError, match=cause):
        to_polynomial(bad, ("x",))


def test_a_power_that_cannot_fit_is_refused():
    with pytest.raises(TooLargeError):
        to_polynomial((x + y + 1) ** 10**7, ("x", "y"))
