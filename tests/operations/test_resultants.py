"""Resultants and discriminants, against sympy's determinant of the Sylvester matrix."""

import random
from itertools import product

import pytest

import polymatrix as pm
from polymatrix.reductions.sylvester import bezout
from polymatrix.reductions.sylvester import coefficients as coefficients_in
from tests.planning import matrices
from tests.planning.matrices import RING, Y, Z

METHODS = ("auto", "direct", "dft", "crt")


def coefficients(rng, degree, nvars):
    """Polynomials free of y, which is the variable to eliminate. The leading one is not zero."""
    make = (
        matrices.entry(rng, 1, 2, nvars).compose(Y, Z) * (k == 0 or rng.random() < 0.8)
        for k in range(degree + 1)
    )
    return list(make)


def polynomial(line):
    poly = sum((c * Y**k for k, c in enumerate(reversed(line))), RING.zero)
    return pm.Polynomial({m: int(c) for m, c in poly.items()}, variables=matrices.NAMES)


def sylvester_det(f, g):
    size = len(f) + len(g) - 2
    rows = [
        [line[j - i] if 0 <= j - i < len(line) else RING.zero for j in range(size)]
        for line in (f, g)
        for i in range(size + 1 - len(line))
    ]
    return matrices.expected("det", [rows])[0][0]


@pytest.mark.parametrize(("n", "m"), [pair for pair in product(range(5), repeat=2) if sum(pair)])
def test_every_method_and_both_matrices(n, m):
    rng = random.Random(5 * n + m)
    for nvars in range(3):
        lines = coefficients(rng, n, nvars), coefficients(rng, m, nvars)
        f, g = map(polynomial, lines)
        expected = sylvester_det(*lines)
        for method in METHODS:
            assert f.resultant(g, "y", method=method).terms() == expected
        if n and m:
            table = bezout(*(coefficients_in(p._poly, 1) for p in (f, g)))
            assert table.shape == (max(n, m),) * 2
            assert pm.PolyMatrix._wrap(table, matrices.NAMES).det().terms() == expected


@pytest.mark.parametrize("method", METHODS)
def test_known_values(method):
    def resultant(f, g):
        return pm.Polynomial(f, "x y").resultant(g, "x", method=method)

    def discriminant(f):
        return pm.Polynomial(f, "x a b c").discriminant("x", method=method)

    assert resultant("x - y", "x^3 - 2") == pm.Polynomial("y^3 - 2")
    assert resultant("(x - y)*(x + 1)", "x^2 - y^2") == resultant(0, "x") == resultant(3, 0) == 0
    assert resultant(2, "y") == 1
    assert discriminant("a*x^2 + b*x + c") == pm.Polynomial("b^2 - 4*a*c")
    assert discriminant("x^3 + a*x + b") == pm.Polynomial("-4*a^3 - 27*b^2")
    assert discriminant("x^4 + a") == pm.Polynomial("256*a^3")
    assert discriminant("x^5 + a*x + b") == pm.Polynomial("256*a^5 + 3125*b^4")
    assert (discriminant("a*x + b"), discriminant("a"), discriminant("a*x^3")) == (1, 0, 0)


def test_larger_operands_agree_with_flint():
    f, g = (pm.PolyMatrix.random(1, 1, "x y", 9, 12, seed=seed)[0, 0] for seed in (1, 2))
    assert f.resultant(g, "x").to_flint() == f.to_flint().resultant(g.to_flint(), "x")
    assert f.discriminant("y").to_flint() == f.to_flint().discriminant("y")


def test_the_generic_discriminant_has_its_published_number_of_terms():
    # OEIS A007878.
    for degree, terms in enumerate([1, 2, 5, 16, 59, 246, 1103, 5247], 1):
        f = pm.Polynomial(" + ".join(f"a{k}*x^{k}" for k in range(degree + 1)))
        assert len(f.discriminant("x")) == terms


def test_a_huge_degree_builds_no_matrix():
    f = pm.Polynomial("x^10000 - y")
    assert f.resultant("x^2 - z", "x") == pm.Polynomial("(z^5000 - y)^2")
    with pytest.raises(pm.TooLargeError, match="Sylvester"):
        f.resultant("x^2 - z", "x", method="dft", max_memory="1GB")
    with pytest.raises(pm.TooLargeError):
        pm.Polynomial("x^1000000 + y*x + z + 3").resultant("x^999999 + a*x + b + 1", "x")
