"""Every operation over GF(p), against sympy's `DomainMatrix` over that field."""

from functools import reduce
from itertools import combinations

import pytest

import polymatrix as pm
from polymatrix import PolyMatrix, Polynomial
from polymatrix.errors import ArgumentError, SingularMatrixError
from tests.fields import oracle
from tests.fields.oracle import PRIMES

each_prime = pytest.mark.parametrize("p", PRIMES)
METHODS = ("auto", "direct", "crt", "dft")


@each_prime
@pytest.mark.parametrize(
    ("size", "variables", "degree"), [(4, "x", 3), (3, "x, y", 1), (5, "", 0), (1, "x", 2)]
)
def test_each_method_agrees_with_sympy(p, size, variables, degree):
    a, b = oracle.random(p, size, size, variables, degree, 1), oracle.random(p, size, 2, variables, degree, 2)
    det, adjugate, charpoly, product = (
        oracle.det(a),
        oracle.adjugate(a),
        oracle.charpoly(a),
        oracle.product(a, b),
    )
    for method in METHODS:
        assert a.det(method=method) == det
        assert a.adjugate(method=method) == adjugate
        assert a.matmul(b, method=method) == product
        for kernel in ("hessenberg", "danilevsky"):
            assert a.charpoly("t", kernel=kernel, method=method) == charpoly
        if det:
            assert a.inv_den(method=method) == (adjugate, det)
            assert a.solve_den(b, method=method) == (oracle.product(adjugate, b), det)


@each_prime
def test_a_matrix_that_is_regular_over_z_and_singular_modulo_p(p):
    a = oracle.of_rank(p, 4, 4, 3, seed=3)
    assert a.lift().det() != 0
    for method in METHODS:
        assert a.det(method=method) == 0
        assert a.adjugate(method=method) == oracle.adjugate(a)
        assert a.rank(method=method) == len(oracle.pivots(a)) < 4
        with pytest.raises(SingularMatrixError):
            a.inv_den(method=method)
        with pytest.raises(SingularMatrixError):
            a.solve_den([1, 0, 0, 0], method=method)
    assert a.det_factors() == (0, [])


@each_prime
@pytest.mark.parametrize(
    ("shape", "rank", "variables"), [((3, 5), 2, "x"), ((5, 3), 3, "x"), ((3, 4), 2, "x, y"), ((4, 5), 3, "")]
)
def test_rank_and_nullspace_are_those_of_the_field(p, shape, rank, variables):
    a = oracle.of_rank(p, *shape, rank, variables)
    pivots, kernel = oracle.pivots(a), a.nullspace()
    free = [j for j in range(shape[1]) if j not in pivots]
    assert a.rank() == a.T.rank() == len(pivots)
    assert kernel.shape == (shape[1], len(free)) and kernel.modulus == p
    assert (a @ kernel).is_zero_matrix
    for k, own in enumerate(free):
        assert [j for j in free if kernel[j, k]] == [own]
        assert next(iter(kernel[own, k].terms().values())) == 1
        common = kernel[own, k]
        for entry in kernel[:, k]:
            common = common.gcd(entry)
        assert common == 1
    assert a.plan("rank").seconds > 0 and a.plan("nullspace").seconds > 0


@each_prime
def test_a_polynomial_that_vanishes_at_every_point_is_not_zero(p):
    f = Polynomial({(p,): 1, (1,): -1}, "x", p)
    a = PolyMatrix([[f, 1], [0, f]])
    assert f(0) == f(1) == f(-5) == 0
    assert a.det() == f * f and a.rank() == 2 and a.nullspace().shape == (2, 0)
    assert PolyMatrix([[f, f], [1, 1]]).nullspace() == PolyMatrix([[-1], [1]], modulus=p)
    if p < 10**6:
        assert a.det(method="dft") == f * f


def test_a_minor_that_vanishes_on_the_first_extensions():
    f = Polynomial("x^1024 + x", modulus=2) * Polynomial("x^16384 + x")
    assert PolyMatrix([[f, 0], [0, 1]]).rank() == 2
    assert PolyMatrix([[f, 1]]).nullspace() == PolyMatrix([[1], [f]])
    p = 2**31 - 1
    g = Polynomial({(p,): 1, (1,): -1}, "x", p)
    assert PolyMatrix([[g, g, 0], [0, 1, 1], [g, g + 1, 1]]).rank() == 2


@each_prime
def test_lowest_terms_and_factors_are_those_of_the_field(p):
    # Over Z the two factors are coprime.
    f, g = Polynomial("x + 1"), Polynomial(f"x + 1 + {p}*y")
    top, bottom = PolyMatrix([[-f * "x", 0], [0, g]], modulus=p).solve_den([g, f], lowest_terms=True)
    assert (top, bottom) == (PolyMatrix([[-1], ["x"]], modulus=p), Polynomial("x", modulus=p))
    names = "abcde"
    vandermonde = PolyMatrix([[f"{v}^{k}" for k in range(5)] for v in names], modulus=p)
    for a in (vandermonde, oracle.random(p, 4, variables="x, y", degree=1, seed=5, density=0.6)):
        number, factors = a.det_factors()
        assert (number, factors) == a.det().factor()
        product = Polynomial(number, modulus=p)
        for factor, count in factors:
            product *= factor**count
        assert product == oracle.det(a)
    assert len(vandermonde.det_factors()[1]) == 10


@each_prime
@pytest.mark.parametrize("variables", ["x", "x, y"])
def test_the_reduced_echelon_form(p, variables):
    a = oracle.of_rank(p, 3, 4, 2, variables, seed=4)
    top, bottom, pivots = a.rref_den()
    wanted, scale, wanted_pivots = oracle.in_sympy(a).rref_den(method="FF")
    assert pivots == tuple(wanted_pivots) and next(iter(bottom.terms().values())) == 1
    assert top * oracle.from_sympy(scale, a) == oracle.matrix_from_sympy(wanted, a) * bottom
    assert reduce(Polynomial.gcd, top, bottom) == 1


@each_prime
@pytest.mark.parametrize(("shape", "k"), [((3, 4), 2), ((3, 3), 2), ((3, 3), 3)])
def test_minors(p, shape, k):
    a = oracle.random(p, *shape, seed=6)
    rows, columns = (list(combinations(range(size), k)) for size in shape)
    wanted = PolyMatrix([[oracle.det(a[i, j]) for j in columns] for i in rows])
    assert all(a.minors(k, method=method) == wanted for method in METHODS)


@each_prime
def test_the_minimal_polynomial(p):
    # Over Z the block is one Jordan block. Modulo p it falls into blocks of sizes 2, 1 and 1.
    jordan = PolyMatrix([["x", 1, 0, 0], [0, "x", p, 0], [0, 0, "x", p], [0, 0, 0, "x"]], modulus=p)
    b = PolyMatrix([[0, "y"], [1, 0]])
    lower = PolyMatrix([[1 if i == j else f"x + {j}" if i > j else 0 for j in range(8)] for i in range(8)])
    a = lower @ PolyMatrix.block([[jordan, 0, 0], [0, b, 0], [0, 0, b]]) @ lower.adjugate()
    assert a.minpoly("t") == Polynomial("(t - x)^2 * (t^2 - y)", modulus=p)
    assert b.mod(p).minpoly("t") == Polynomial("t^2 - y", modulus=p)
    assert PolyMatrix.zeros(0, modulus=p).minpoly() == 1
    # Most columns miss the one entry that is not zero.
    assert PolyMatrix.from_entries({(0, 11): 1}, 12, modulus=p).minpoly("t") == Polynomial("t^2", modulus=p)


@each_prime
def test_pfaffian(p):
    upper = oracle.random(p, 6, seed=7)
    a = upper - upper.T
    lifted = (upper.lift() - upper.lift().T).pfaffian().mod(p)
    assert lifted**2 == oracle.det(a)
    assert all(a.pfaffian(method=method) == lifted for method in METHODS)
    with pytest.raises(ArgumentError, match=r"entry \(0, 0\) is not 0"):
        PolyMatrix([[1, 1], [-1, 0]], modulus=p).pfaffian()


@each_prime
@pytest.mark.parametrize("variables", ["x", "x, y"])
def test_resultants_follow_the_degrees_in_the_field(p, variables):
    f, g = (entry + f"{p}*x^9" for entry in oracle.random(p, 1, 2, variables, 3, seed=11).lift())
    f, g = Polynomial(f, "x, y", p), Polynomial(g, "x, y", p)
    wanted = Polynomial(f.to_flint().resultant(g.to_flint(), "x"))
    assert all(f.resultant(g, "x", method=method) == wanted for method in METHODS)


@each_prime
@pytest.mark.parametrize(
    "text", ["y*x^6 + x^3 + y*x + 1", "2*x^3 + x + y", "x^6 + y", "y*x + 1", "5*x^6 + x + 1"]
)
def test_a_discriminant_is_the_residue_of_that_over_z_even_if_the_derivative_loses_degree(p, text):
    f = Polynomial(text, "x, y", p)
    assert f.discriminant("x") == f.lift().discriminant("x").mod(p)


@each_prime
def test_empty_matrices(p):
    empty = PolyMatrix.zeros(0, 0, "x", p)
    assert empty.det() == Polynomial(1, modulus=p) and empty.rank() == 0 and empty.inv_den()[0].modulus == p
    assert PolyMatrix.zeros(0, 2, modulus=p).nullspace() == PolyMatrix.identity(2, modulus=p)
    assert PolyMatrix.zeros(2, 2, "x", p).nullspace() == PolyMatrix.identity(2, modulus=p)


def test_the_modulus_belongs_to_the_values():
    a = PolyMatrix([["x", 3], [4, "x"]])
    with pytest.raises(TypeError, match="modulus"):
        a.det(modulus=7)
    b = PolyMatrix([[1], [1]], modulus=7)
    assert a.solve_den(b) == a.mod(7).solve_den([8, -6])
    assert a.matmul(b) == a.mod(7) @ b
    assert pm.multiply.polynomials(b[0, 0] * "x + 6", "x + 1", "karatsuba") == Polynomial(
        "x^2 - 1", modulus=7
    )
