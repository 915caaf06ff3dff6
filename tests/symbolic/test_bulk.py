"""Long sums and lowest terms by the fast ways are exactly what the plain ways give."""

import math
import random

import pytest
import sympy as sp
from sympy import I, exp, sqrt

from polymatrix import symbolic
from polymatrix.convert import columns, sympy_sums, to_sympy
from polymatrix.errors import NotPolynomialError, TooLargeError
from polymatrix.runtime.options import DEFAULTS
from polymatrix.storage import quotients
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.fractions.factors import KnownFactors
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.results import expressions, sums

t, x, y = sp.symbols("t x y")
EDGES = [
    sign * (2**bits + step) for bits in (0, 7, 31, 32, 63, 64) for step in (-1, 0, 1) for sign in (1, -1)
]


def random_poly(rng, nvars, count, exponents=(0, 0, 1, 2), coefficients=(-3, -1, 1, 1, 2)):
    monomials = (tuple(rng.choices(exponents, k=nvars)) for _ in range(count))
    return ring(nvars).from_dict({monomial: rng.choice(coefficients) for monomial in monomials})


@pytest.mark.parametrize("nvars", [0, 1, 3, 40])
@pytest.mark.parametrize("top", [1, 127, 128, 2**15, 2**31, 2**62 - 1])
def test_terms_are_flints(nvars, top):
    rng = random.Random(top)
    polys = [random_poly(rng, nvars, count, (0, 1, top - 1, top), EDGES) for count in (0, 50, 1, 0, 30)]
    found = columns.of_polys(polys, nvars)
    assert found.counts.tolist() == list(map(len, polys))
    assert list(zip(found.coefficients, *found.exponents)) == [(c, *m) for p in polys for m, c in p.terms()]
    assert columns.monomials_of(polys[1]) == polys[1].monoms()


@pytest.mark.parametrize("coefficients", [EDGES, EDGES[:-14], (1, -1), (0, 0, 0, 5)], ids=range(4))
@pytest.mark.parametrize(("nvars", "top"), [(0, 1), (1, 40), (3, 2**40), (3, 2**70), (7, 3)])
def test_a_table_is_what_sympy_builds(nvars, top, coefficients, monkeypatch):
    monkeypatch.setattr(to_sympy, "BULK_TERMS", 0)
    monkeypatch.setattr(to_sympy, "_BATCH_TERMS", 25)
    rng, names = random.Random(nvars), ("y", "x10", "θ", "x2", "X", "a", "b")[:nvars]
    polys = [random_poly(rng, nvars, n, (0, 0, 1, 2, top), coefficients) for n in (0, 30, 1, 1, 0, 12)]
    expected = [
        sp.Add(*[sp.Mul(c, *map(sp.Pow, map(sp.Symbol, names), m)) for m, c in entry.items()])
        for entry in Table((2, 3), nvars, polys).terms()
    ]
    tables = [Table((2, 3), nvars, polys)]
    if top <= 2**10:
        forms = Table((2, 3), nvars, polys).packed, Table((2, 3), nvars, polys).terms_form
        tables += [Table((2, 3), nvars, form) for form in forms]
    for table in tables:
        found = to_sympy.to_expressions(table, names)
        assert found == expected
        assert list(map(hash, found)) == list(map(hash, expected))


@pytest.mark.parametrize("precision", [0, 8, 53])
@pytest.mark.parametrize(
    "leaves",
    [
        [x, y, sp.sin(t), sp.Function("q")(t), sp.pi],
        [I, sqrt(2), sqrt(3), x],
        [exp(t), exp(-y), sqrt(x), y],
        [sqrt(x + 1), x**y, x, sp.Abs(t)],
    ],
    ids=str,
)
def test_answers_in_bulk_are_those_built_term_by_term(leaves, precision, monkeypatch):
    rng, field = random.Random(precision), Field([inputs.matrix([leaves])])
    tops = [
        random_poly(rng, field.nvars, n, coefficients=(1, -1, 6, -6, 3, 1001, 1002)) for n in (40, 9, 1, 0)
    ]
    bottoms = [field.one, 6 * field.one, -field.ring.gen(0), random_poly(rng, field.nvars, 12)]
    values = [field.quotient(top, [bottom]) for top in tops for bottom in bottoms]
    values += [(top, field.one) for top in tops[:2]]
    found = []
    for threshold in (0, math.inf):
        monkeypatch.setattr(sums, "BULK_TERMS", threshold)
        found.append(
            [expressions.express(part, field.generators, precision) for part in (values[:-2], values)]
        )
    assert found[0] == found[1]


def test_an_answer_too_long_for_sympy_names_the_other_forms():
    with pytest.raises(TooLargeError, match=r'form="factored".*form="nested"'):
        expressions.converting(10**12, 5, DEFAULTS)


@pytest.mark.parametrize("seed", range(30))
def test_lowest_terms_are_those_of_a_gcd(seed, monkeypatch):
    monkeypatch.setattr("polymatrix.symbolic.fractions.factors._MANY_TERMS", seed % 2 * 500)
    rng = random.Random(seed)
    nvars = rng.choice([1, 2, 5])
    exponents = rng.choice(
        [(0, 0, 1), (0, 1, 2, 3), (0, 1, 70)] if nvars > 1 else [range(9), (0, 1, 70, 5000)]
    )
    pool = [random_poly(rng, nvars, rng.choice([1, 2, 2, 3, 9]), exponents) for _ in range(5)]
    known = KnownFactors(nvars, pool[: seed % 3])

    def draw(most):
        return math.prod(
            rng.choices(pool, k=rng.randint(0, most)), start=ring(nvars).constant(rng.choice([1, -6]))
        )

    below = [draw(3), draw(1)]
    for _ in range(4):
        above = draw(3) * random_poly(rng, nvars, 20, exponents)
        top, bottom = known.cancelled(above, below)
        assert (top, bottom) in [
            tuple(s * p for p in quotients.cancel(above, math.prod(below))) for s in (1, -1)
        ]
        below = [bottom, draw(1)]
    term, factors = known.irreducible(bottom)
    assert math.prod([factor**count for factor, count in factors], start=term) == bottom


def test_a_factor_that_divides_only_at_the_point():
    a, b = ring(2).gens()
    known, factor = KnownFactors(2), a + b + 1
    known.split(factor)
    top = factor * ((a + 2 * b) ** 12 * factor + factor(*known._point))
    assert known.cancelled(top, [factor**3]) == (top / factor, factor**2)


def test_a_large_denominator_is_split_by_its_contents_and_images():
    a, b, c, d, e = ring(5).gens()
    parts = [(a + b + c + 1) ** 2 + d**2, (b + c + d + e) ** 3 + 2, c * e - 1]
    hidden = ((a + b + c + d + e) ** 2 + 1) * ((a - b + c - d + e) ** 2 + 2)
    for factors in (parts, [f for f, _ in hidden.factor()[1]]):
        term, found = KnownFactors(5).irreducible(-2 * a * math.prod(factors))
        assert term == -2 * a
        assert sorted(map(str, found)) == sorted(str((factor, 1)) for factor in factors)


@pytest.mark.parametrize("coefficients", [EDGES, (1, -1), (0, 0, 0, 5)], ids=range(3))
@pytest.mark.parametrize("nvars", [0, 1, 4])
def test_sums_are_read_in_bulk_as_one_by_one(nvars, coefficients, monkeypatch):
    monkeypatch.setattr(sympy_sums, "_BULK_TERMS", 0)
    rng, names = random.Random(nvars), ("a", "x2", "x10", "θ")[:nvars]
    polys = [random_poly(rng, nvars, n, (0, 0, 1, 2, 2**20), coefficients) for n in (0, 40, 1, 1, 0, 12)]
    values = to_sympy.to_expressions(Table((1, 6), nvars, polys), names)
    table, variables = sympy_sums.to_table([*values, 7], names)
    assert (table.polys, variables) == ([*polys, 7], names)
    assert sympy_sums.to_table(values, None)[1] == tuple(
        n for n in names if sp.Tuple(*values).has(sp.Symbol(n))
    )
    assert symbolic.matmul([[sp.sqrt(sp.Symbol("a"))]], [values]) == sp.Matrix([values]).applyfunc(
        lambda value: sp.expand(value * sp.sqrt(sp.Symbol("a")))
    )


@pytest.mark.parametrize(
    "odd",
    [
        sp.Add(x, x, evaluate=False),
        sp.Mul(2, 3, x, evaluate=False),
        x**2**70,
        x / 2,
        1 / x,
        (x + 1) * y,
        sp.Symbol("x", positive=True),
        sp.Symbol("no name"),
        sp.Dummy("d"),
        t,
    ],
    ids=str,
)
def test_what_is_not_read_in_bulk(odd, monkeypatch):
    monkeypatch.setattr(sympy_sums, "_BULK_TERMS", 0)
    assert sympy_sums.to_table([x + y, odd], ("x", "y")) is None
    assert symbolic.det([[x + y, odd], [1, 1]]).expand() == (x + y - odd.doit()).expand()


def test_a_bad_symbol_among_many_terms_has_its_position():
    rows = [[x + y + 1] * 10 for _ in range(10)]
    rows[3][4] = rows[7][7] = x + sp.Symbol("A", commutative=False)
    with pytest.raises(NotPolynomialError, match=r"entry \(3, 4\): A is not commutative"):
        symbolic.det(rows)
