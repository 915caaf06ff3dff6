"""`symbolic` over GF(p)."""

import flint
import pytest
import sympy as sp
from sympy.abc import t, x, y
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm
from polymatrix import symbolic
from tests.fields import oracle
from tests.fields.oracle import PRIMES

each_prime = pytest.mark.parametrize("p", PRIMES)
A = sp.Matrix([[x / 5, 1 / (x + 1), 3], [y, 2 * x, 1 / (x * y - 5)], [1, -4, x**2]])


def parts(expression, p):
    return [pm.Polynomial(sp.expand(part), "t, x, y", p) for part in sp.fraction(sp.together(expression))]


def assert_congruent(ours, rational, p):
    """Ours is the residue of a fraction over Q, and is in lowest terms in the field."""
    for mine, theirs in zip(sp.Matrix([ours]), sp.Matrix([rational]), strict=True):
        (a, b), (c, d) = parts(mine, p), parts(sp.cancel(theirs), p)
        assert b and d and a * d == b * c and a.gcd(b) == 1
        assert all(n.is_Integer and -2 <= n < max(p, 20) for n in mine.atoms(sp.Number))


@each_prime
def test_fractions_are_the_residues_of_those_over_q(p):
    assert_congruent(symbolic.det(A, modulus=p), A.det(), p)
    assert_congruent(symbolic.adjugate(A, modulus=p), A.adjugate(), p)
    assert_congruent(symbolic.matmul(A, A, modulus=p), A * A, p)
    assert_congruent(symbolic.inverse(A, modulus=p), symbolic.inverse(A), p)
    assert_congruent(symbolic.solve(A, [1, x, 0], modulus=p), symbolic.solve(A, [1, x, 0]), p)
    assert_congruent(symbolic.minors(A, 2, modulus=p), symbolic.minors(A, 2), p)
    assert_congruent(symbolic.rref(A[:2, :], modulus=p)[0], symbolic.rref(A[:2, :])[0], p)
    assert_congruent(symbolic.pfaffian((A - A.T)[:2, :2], modulus=p), A[0, 1] - A[1, 0], p)
    system = A[:2, :2], [1, 0], [0, 1], 0, t
    assert_congruent(symbolic.transfer(*system, modulus=p), symbolic.transfer(*system), p)
    assert_congruent(symbolic.det(A, modulus=p, form="factored"), A.det(), p)
    for function in (symbolic.charpoly, symbolic.minpoly):
        found = function(A, t, modulus=p)
        assert found.domain.characteristic() == p
        (a, b), (c, d) = parts(found.as_expr(), p), parts((t * sp.eye(3) - A).det(method="berkowitz"), p)
        assert a * d == b * c
    assert symbolic.plan("det", A, modulus=p).fits


@each_prime
def test_rank_and_singularity_are_those_of_the_field(p):
    singular = sp.Matrix([[1 / x, 1], [1, x + p]])
    assert (symbolic.rank(singular), symbolic.rank(singular, modulus=p)) == (2, 1)
    assert symbolic.det(singular, modulus=p) == symbolic.det(singular, modulus=p, form="factored") == 0
    assert symbolic.nullspace(singular, modulus=p) == [sp.Matrix([(p - 1) * x, 1])]
    assert symbolic.rank(sp.eye(5) * x, modulus=p) == 5
    with pytest.raises(pm.SingularMatrixError):
        symbolic.inverse(singular, modulus=p)
    with pytest.raises(pm.SingularMatrixError, match="no solution"):
        symbolic.solve(singular, [1, 0], modulus=p)
    assert symbolic.solve([[1], [1]], [x, x + p], modulus=p) == sp.Matrix([x])
    assert symbolic.det([[(x + 1) / (x + 1 + p * y)]], modulus=p) == 1


@each_prime
def test_operands_bring_their_modulus(p):
    a = oracle.random(p, 3, seed=2)
    wanted = a.det().lift().to_sympy()
    polys = [[f.to_sympy() for f in row] for row in a.tolist()]
    for given in (a, a.to_sympy(), oracle.in_sympy(a), polys, a.tolist(), a.to_flint()):
        assert symbolic.det(given) == wanted
    assert pm.Polynomial(symbolic.charpoly(a, t)) == oracle.charpoly(a)
    constants = DomainMatrix([[sp.GF(p)(1), sp.GF(p)(1)], [sp.GF(p)(-1), sp.GF(p)(0)]], (2, 2), sp.GF(p))
    assert symbolic.charpoly(constants, t) == sp.PurePoly(t**2 - t + 1, t, modulus=p)


def test_factors_eigenvalues_and_resultants():
    assert symbolic.det([[x, 1], [-1, x]], modulus=5, form="factored") == (x + 2) * (x + 3)
    assert symbolic.charpoly([[0, x], [x, 0]], t, modulus=2, form="factored") == (t + x) ** 2
    cauchy = sp.Matrix(3, 3, lambda i, j: 1 / (x + i + 3 * j * y + j * j))
    for p in (2, 3, 7):
        assert_congruent(symbolic.det(cauchy, modulus=p, form="factored"), symbolic.det(cauchy), p)
    assert symbolic.eigenvals([[0, 1], [-1, 0]], modulus=5) == {2: 1, 3: 1}
    assert symbolic.eigenvals([[0, 1], [-1, 0]], modulus=7, error_when_incomplete=False) == {}
    assert symbolic.resultant(7 * x**3 + 2 * x**2 + y, 3 * x + 1, x, modulus=7) == 2 * y + 2
    f = sp.Poly(x**2 + x + y, x, y, modulus=7)
    assert symbolic.discriminant(f, x) == sp.Poly(3 * y + 1, y, modulus=7)
    assert symbolic.det(flint.nmod_mat([[1, 2], [3, 4]], 7)) == 5


def test_linear_systems_keep_the_modulus():
    assert symbolic.linsolve([2 * x - 1, 7 * y], x, y, modulus=7) == {(4, y)}
    assert symbolic.linsolve([sp.Poly(2 * x - 1, x, modulus=7)], x) == {(4,)}
    assert symbolic.linsolve((pm.PolyMatrix([[2]], modulus=7), sp.Matrix([1])), x) == {(4,)}


def test_normal_forms():
    assert symbolic.smith_form([[x + 1, 0], [0, x - 1]], x, modulus=2) == sp.diag(x + 1, x + 1)
    matrix = sp.Matrix([[3 / (x + 6), 5 * x], [0, 6 / (x + 5)]])
    form, left, right = symbolic.smith_form(matrix, x, transform=True, modulus=7)
    assert form == sp.diag(1 / (x**2 + 4 * x + 2), 1)
    assert symbolic.matmul(symbolic.matmul(left, matrix, modulus=7), right, modulus=7) == form


@pytest.mark.parametrize(
    ("entry", "keywords", "message"),
    [
        (x / 7, {}, r"entry \(0, 1\): its denominator is zero modulo 7"),
        (1 / (7 * x + 14), {}, r"entry \(0, 1\): division by"),
        (sp.sqrt(2), {}, r"entry \(0, 1\): sqrt\(2\) has no value modulo 7"),
        (sp.sin(x), {}, "sin"),
        (sp.sqrt(x), {}, "sqrt"),
        (0.5, {}, "a float has no value"),
        (sp.Poly(x, modulus=5), {}, "differ"),
        (x, {"modulus": 6}, "6 is not"),
        (x, {"form": "nested"}, "with a modulus"),
        (x, {"trig": True}, "no value modulo a prime"),
    ],
)
def test_refusals(entry, keywords, message):
    with pytest.raises(pm.PolyMatrixError, match=message):
        symbolic.det([[1, entry], [x, 1]], **{"modulus": 7, **keywords})


def test_a_pseudoinverse_is_refused():
    with pytest.raises(pm.ArgumentError, match="pseudoinverse"):
        symbolic.pinv([[1, 1]], modulus=2)
