"""No method of a value drops its modulus, and each means what it does in the field."""

import copy
import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy as sp
from sympy.abc import x, y

import polymatrix as pm
from polymatrix import ArgumentError, NotPolynomialError, PolyMatrix, Polynomial
from tests.fields import oracle
from tests.fields.oracle import PRIMES

each_prime = pytest.mark.parametrize("p", PRIMES)

# Each commutes with reduction.
RING_MAPS = [
    lambda a, f: a + a.T - [[1, "z"], [2, 3]],
    lambda a, f: [[1, 2], [3, 4]] - a,
    lambda a, f: -a * f * -3,
    lambda a, f: "z" * a,
    lambda a, f: [1, 2] @ a @ a,
    lambda a, f: a**3,
    lambda a, f: a**0,
    lambda a, f: a.trace(),
    lambda a, f: a.kron([[f, -1]]),
    lambda a, f: a.diagonal(),
    lambda a, f: a[0, 1],
    lambda a, f: a[::-1, [0]],
    lambda a, f: a.tolist()[1][0] + next(iter(a)),
    lambda a, f: np.array(a)[1, 1],
    lambda a, f: a.applyfunc(lambda entry: -5),
    lambda a, f: PolyMatrix([[-1, -2]]).col_join(a).row_join([-1, -2, -3]),
    lambda a, f: PolyMatrix.block([[a, 0], [0, [[-1]]]]),
    lambda a, f: PolyMatrix(a, "y, z, x"),
    lambda a, f: PolyMatrix([[f, -1], ["-x", {}]]),
    lambda a, f: PolyMatrix.from_entries({(0, 1): f, (1, 1): -1}, 40),
    lambda a, f: a.subs(x=f, y=-2),
    lambda a, f: PolyMatrix([["-x"]]).subs(x=f),
    lambda a, f: a(3, -1),
    lambda a, f: a.diff("x", 2, "y"),
    lambda a, f: a.diff("z"),
    lambda a, f: copy.deepcopy(a),
    lambda a, f: pickle.loads(pickle.dumps(f)),
    lambda a, f: pm.on_images(lambda m: (m @ m * f - m**0).det(), a),
    lambda a, f: pm.on_images(lambda m: m**0, a),
    lambda a, f: (1 - f) * (f + "z") ** 5 - 3,
    lambda a, f: -f,
    lambda a, f: f(y=-4),
    lambda a, f: f.coefficients("x")[1],
    lambda a, f: Polynomial(f, "y, x"),
]


@each_prime
def test_every_ring_operation_commutes_with_reduction(p):
    a = PolyMatrix.random(2, 2, "x, y", 2, 140, seed=1)
    f = Polynomial("x^3 - 7*x*y - 2^130")
    for number, function in enumerate(RING_MAPS):
        found = function(a.mod(p), f.mod(p))
        assert found.modulus == p and found == function(a, f).mod(p), number
        assert hash(found) == hash(found.lift().mod(p))


@each_prime
def test_every_form_of_a_table_is_reduced(p):
    dense = PolyMatrix.random(8, degree=9, bits=130, seed=2)
    sparse = PolyMatrix(
        [[{(k * k + j,): (-3) ** k * (p if k % 2 else 1) for k in range(40)} for j in range(12)]], "x"
    )
    assert dense._table.has_packed and sparse._table.has_terms and not sparse._table.has_packed
    for a in (dense, sparse, sparse * p, dense[:1, :1] * 1):
        wanted = [{m: c % p for m, c in f.terms().items() if c % p} for f in a]
        assert [f.terms() for f in a.mod(p)] == [f.terms() for f in a.mod(p).lift()] == wanted
        centred = a.mod(p).lift(centred=True)
        assert centred.mod(p) == a.mod(p) and all(
            2 * abs(c) <= p for f in centred for c in f.terms().values()
        )


@each_prime
def test_constructors(p):
    wanted = PolyMatrix([[f"{p - 1}*x + 1"]]).mod(p)
    assert PolyMatrix.from_coefficients([[[1]], [[-1]]], modulus=p) == wanted
    assert PolyMatrix.from_coefficients(wanted.to_coefficients(), modulus=p) == wanted
    assert PolyMatrix.from_entries({(0, 0): "1 - x"}, 1, modulus=p) == wanted
    assert PolyMatrix(np.array([[-1]]), modulus=p) == -PolyMatrix.identity(
        1, modulus=np.int8(2) if p == 2 else p
    )
    assert PolyMatrix([[Fraction(1, 5), "x/5", sp.Rational(2, 5)]], modulus=p) * 5 == PolyMatrix(
        [[1, "x", 2]]
    ).mod(p)
    assert PolyMatrix.zeros(2, modulus=p).modulus == p and PolyMatrix.zeros(2).modulus is None
    numbers = PolyMatrix.random(30, degree=1, seed=1, modulus=p).to_coefficients().astype(object)
    assert numbers.min() >= 0 and numbers.max() < p and 0.45 < (numbers / (p - 1)).mean() < 0.55


@each_prime
@pytest.mark.parametrize("variables", ["x", "x, y", ""])
def test_the_types_of_flint_and_sympy_keep_their_modulus(p, variables):
    a = oracle.random(p, 2, 3, variables, seed=3)
    assert PolyMatrix(a.to_flint()) == PolyMatrix(a.to_sympy()) == PolyMatrix(a.to_sympy().to_list()) == a
    f = a[0, 0] + ("x^5" if variables else 0)
    assert Polynomial(f.to_flint()) == f == Polynomial(0) + f.to_flint()
    assert Polynomial(f.to_sympy(), modulus=None if variables else p) == f
    with pytest.raises(ArgumentError, match="no modulus"):
        sp.sympify(a)


def test_other_values_with_a_modulus():
    wanted = PolyMatrix([[1, 6]], modulus=7)
    context = flint.fmpz_mod_ctx(7)
    for given in (flint.nmod_mat([[1, -1]], 7), flint.fmpz_mod_mat([[1, -1]], context), [[context(1), -1]]):
        assert PolyMatrix(given) == wanted
    assert PolyMatrix(flint.nmod_mat(0, 0, 7)).modulus == 7
    assert Polynomial(sp.Poly(x - y, x, domain=sp.GF(7)[y])) == Polynomial("x - y", modulus=7)
    assert Polynomial("x") * flint.nmod(3, 7) == Polynomial("3*x", modulus=7)
    assert Polynomial("x^2")(flint.nmod(3, 7)) == Polynomial(2, modulus=7)
    with pytest.raises(
        ArgumentError, match=r"entry \(0, 1\): the modulus must be a prime number, and 6 is not"
    ):
        PolyMatrix([[1, flint.nmod(1, 6)]])


@pytest.mark.parametrize("bad", [0, 1, -7, 6, 561, 2**64 + 1, 7.0, "7", True])
def test_a_modulus_must_be_prime(bad):
    builders = [
        Polynomial("x").mod,
        lambda p: Polynomial("x", modulus=p),
        lambda p: PolyMatrix([[1]], modulus=p),
    ]
    builders += [lambda p: PolyMatrix.random(1, modulus=p), lambda p: PolyMatrix.zeros(1, modulus=p)]
    for build in builders:
        with pytest.raises(ArgumentError, match="must be a prime"):
            build(bad)


def test_two_moduli_do_not_meet():
    a, b = PolyMatrix([["x"]], modulus=5), PolyMatrix([["x"]], modulus=7)
    f, g = a[0, 0], b[0, 0]
    calls = [lambda: a + b, lambda: a @ b, lambda: a * g, lambda: a.row_join(b), lambda: a.solve_den(b)]
    calls += [lambda: f - g, lambda: f.gcd(g), lambda: f.resultant(g), lambda: f(g), lambda: a.mod(7)]
    calls += [
        lambda: PolyMatrix([[f, g]]),
        lambda: PolyMatrix(a, modulus=7),
        lambda: pm.on_images(lambda m, n: m + n, a, b),
    ]
    for call in calls:
        with pytest.raises(ArgumentError, match="differ"):
            call()
    assert a != b and f != g and f != f.lift() and len({a, b, a.lift(), a * 6}) == 3
    assert Polynomial(6, modulus=7) == -1 and Polynomial(7, modulus=7) == 0


@each_prime
def test_division_gcds_and_factors_agree_with_sympy_and_flint(p):
    f, g, h = (entry + "x^5" for entry in oracle.random(p, 1, 3, degree=4, seed=4))
    f, g = f * f * h * -1, -g * h
    quotient, remainder = sp.div(f.to_sympy(), g.to_sympy())
    assert divmod(f, g) == (f // g, f % g) == (Polynomial(quotient), Polynomial(remainder))
    assert f.gcd(g) == Polynomial(sp.gcd(f.to_sympy(), g.to_sympy()))
    assert f / h * h == f == f / 5 * 5 and (PolyMatrix([[f, g]]) / h * h) == PolyMatrix([[f, g]])
    number, factors = f.factor()
    theirs = PolyMatrix([[f]]).to_flint()[0][0].factor()
    assert number == int(theirs[0]) and set(factors) == {(Polynomial(q), k) for q, k in theirs[1]}
    with pytest.raises(NotPolynomialError, match="remainder"):
        (f + 1) / h
    for divide in (lambda: f / p, lambda: f % p, lambda: PolyMatrix([[0]], modulus=p) / p):
        with pytest.raises(ZeroDivisionError):
            divide()


@pytest.mark.parametrize("p", [2**61 - 1, 2**64 - 59, 2**127 - 1])
def test_factors_that_differ_only_in_long_coefficients(p):
    texts = {
        "x - y - 1": 1,
        "x - 2*y - 1": 1,
        "x - 3*y": 2,
        "x^2 - 5*y^3 - 1": 1,
        "x^2 - 7*y^3 - 1": 1,
        "y": 3,
    }
    wanted, f = {Polynomial(text, "x, y", p): count for text, count in texts.items()}, Polynomial(-2)
    for factor, count in wanted.items():
        f *= factor**count
    number, factors = f.factor()
    assert number == p - 2 and dict(factors) == wanted


def test_powers_and_values_stay_small():
    f = Polynomial("x + 2*y + 1", modulus=3)
    assert f ** (3**50) == Polynomial({(3**50, 0): 1, (0, 3**50): 2, (0, 0): 1}, "x, y", 3)
    assert f**17 == (f.lift() ** 17).mod(3) and Polynomial(2, modulus=3) ** (10**30) == 1
    p = 2**61 - 1
    assert PolyMatrix([[3, 1], [0, 3]], modulus=p) ** p == PolyMatrix([[3, 0], [0, 3]], modulus=p)
    high = Polynomial({(10**20,): 1}, "x", p)
    assert high(3) == pow(3, 10**20, p) == high.subs(x=3)
    assert Polynomial("2*x", modulus=7)(Fraction(1, 4)) == 4
    with pytest.raises(pm.TooLargeError):
        Polynomial("x + y + 1", modulus=p) ** (10**9)
    for bad in (0.5, Fraction(1, 7)):
        with pytest.raises(NotPolynomialError):
            Polynomial("x", modulus=7)(bad)


def test_how_a_value_is_shown():
    f, a = Polynomial("x - 1", modulus=7), PolyMatrix([["-x"]], modulus=7)
    assert (str(f), repr(f)) == ("x + 6", "Polynomial('x + 6', modulus=7)")
    assert (str(a), repr(a)) == ("[[6*x]]", "PolyMatrix([['6*x']], modulus=7)")
    assert repr(a[:0, :]) == "PolyMatrix.zeros(0, 1, modulus=7)"
    assert all(value._repr_latex_().endswith(r"\pmod{7}$") for value in (f, a))
