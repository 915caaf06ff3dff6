"""`PolyMatrix` and `Polynomial` as values, and their refusals."""

import copy
import pickle

import flint
import numpy as np
import pytest
import sympy

import polymatrix as pm

x, y = sympy.symbols("x y")
A = pm.PolyMatrix([["x + 1", "2*y"], [3, "x*y"]])


def both_forms():
    """Small matrices are held by FLINT, and large ones as arrays."""
    return [
        pm.PolyMatrix.random(3, 3, "x y", 1, 70, 0.8, 1),
        pm.PolyMatrix.random(5, 5, "x y", 4, 70, 0.8, 2),
    ]


@pytest.mark.parametrize("a", both_forms())
def test_arithmetic_is_sympys(a):
    b = pm.PolyMatrix.random(*a.shape, "y z", seed=3)
    m, n = a.to_sympy(), b.to_sympy()
    assert (a + b).variables == ("x", "y", "z")
    assert (a - b * "x - 2" + 3 * -a.T).to_sympy() == (m - n * (x - 2) - 3 * m.T).expand()
    assert (b[:2, :2] ** 3).to_sympy() == (n[:2, :2] ** 3).expand()
    assert a.trace().to_sympy() == m.trace()
    assert a[1:, ::-2].to_sympy() == m[1:, ::-2]
    assert a[-1, 0].to_sympy() == m[-1, 0]
    assert a.subs(x=2, y=-1).to_sympy() == m.subs({x: 2, y: -1})
    assert a**0 == pm.PolyMatrix.identity(a.shape[0])


@pytest.mark.parametrize("a", both_forms())
def test_equal_values_hash_alike_and_survive_pickling(a):
    reordered = pm.PolyMatrix(a, variables="w y x")
    for same in reordered, pm.PolyMatrix(a.tolist()), pickle.loads(pickle.dumps(a)), copy.deepcopy(a):
        assert same == a and hash(same) == hash(a)
    assert a != a.T and a != a[:2, :] and a != 0
    assert reordered.det().variables == ("w", "y", "x")


def test_values_are_immutable():
    ring = flint.fmpz_mpoly_ctx.get(("x",), "lex")
    source, layer = ring.gen(0) + 1, np.ones((30, 30), np.int32)
    f, a = pm.Polynomial(source), pm.PolyMatrix.from_coefficients([layer])
    source.iadd(5), f.to_flint().iadd(7), f.terms().clear(), layer.fill(2)
    assert f == pm.Polynomial("x + 1") and a[0, 0] == 1
    with pytest.raises(TypeError):
        A[0, 0] = 1
    with pytest.raises(AttributeError):
        A.variables = ("a", "b")


def test_polynomial_methods():
    f = pm.Polynomial("6*x^2*y - 6*y")
    assert (len(f), f.degree("x"), f.degree("y"), f.degree("z"), f.degree()) == (2, 2, 1, 0, 3)
    assert f.coefficients("x") == [pm.Polynomial("-6*y"), 0, pm.Polynomial("6*y")]
    content, factors = f.factor()
    assert (content, {str(factor) for factor, _ in factors}) == (6, {"y", "x - 1", "x + 1"})
    assert f.gcd("4*x + 4") == pm.Polynomial("2*x + 2")
    assert ((1 - f) * f**2 + x).to_sympy() == sympy.expand((1 - f.to_sympy()) * f.to_sympy() ** 2 + x)
    assert f.subs(x="y", y="x") == pm.Polynomial("6*y^2*x - 6*x")
    assert hash(f - f + 7) == hash(7) and not f - f


@pytest.mark.parametrize("dtype", ["int8", "int32", "uint32", "int64", "uint64"])
def test_coefficient_arrays_at_the_ends_of_their_type(dtype):
    info = np.iinfo(dtype)
    layer = np.array([[info.min, info.max], [1, 0]], dtype)
    found = pm.PolyMatrix.from_coefficients([layer, [[2**70, 0], [0, -1]]], "s")
    assert found == pm.PolyMatrix([[f"{info.min} + 2^70*s", info.max], [1, "-s"]])


@pytest.mark.parametrize("bits", [0, 1, 31, 32, 33, 64])
def test_random_keeps_to_its_arguments(bits):
    a = pm.PolyMatrix.random(20, 20, "x y", degree=2, bits=bits, density=0.5, seed=1)
    entries = [entry.terms() for row in a.tolist() for entry in row]
    assert max((abs(c) for terms in entries for c in terms.values()), default=0).bit_length() == bits
    assert bits == 0 or 150 < sum(map(bool, entries)) < 250
    assert a == pm.PolyMatrix.random(20, 20, "x y", degree=2, bits=bits, density=0.5, seed=1)


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (pm.ShapeError, "row 1", lambda: pm.PolyMatrix([[1, 2], [3]])),
        (pm.ShapeError, "1x2", lambda: A[:1, :].det()),
        (pm.ShapeError, "2x2 by 1x2", lambda: A @ A[:1, :]),
        (pm.ShapeError, "2x2 and 1x2", lambda: A + A[:1, :]),
        (pm.ShapeError, "-1", lambda: pm.PolyMatrix.zeros(-1, 2)),
        (pm.ShapeError, "matrix 1", lambda: pm.PolyMatrix.from_coefficients([[[1]], [[1, 2]]])),
        (pm.NotPolynomialError, r"\(1, 0\).*symbolic", lambda: pm.PolyMatrix([[1], [0.5]])),
        (pm.NotPolynomialError, r"\(0, 1\)", lambda: pm.PolyMatrix([[1, "x/2"]])),
        (pm.NotPolynomialError, r"\(0, 0\)", lambda: pm.PolyMatrix([[{(-1,): 1}]], "x")),
        (pm.NotPolynomialError, "matrix 0", lambda: pm.PolyMatrix.from_coefficients([np.eye(2)])),
        (pm.NotPolynomialError, "negative", lambda: A**-1),
        (pm.ArgumentError, "duplicate variable 'x'", lambda: pm.PolyMatrix([["x"]], ("x", "x"))),
        (pm.ArgumentError, "'x' is already", lambda: A.charpoly("x")),
        (pm.ArgumentError, "method", lambda: A.det(method="fft")),
        (pm.ArgumentError, "n_jobs", lambda: A.det(n_jobs=0)),
        (pm.TooLargeError, "memory", lambda: pm.PolyMatrix.random(10**6, degree=10**6)),
        (IndexError, "2x2", lambda: A[2, 0]),
        (TypeError, "use @", lambda: A * A),
    ],
)
def test_bad_input_names_its_cause(error, message, call):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("method", ["dft", "crt"])
@pytest.mark.parametrize("bits", [30, 31, 32, 63, 64, 95, 96, 127])
def test_coefficients_at_the_ends_of_a_limb(bits, method):
    for c in (sign * 2**bits + step for sign in (1, -1) for step in (-1, 0, 1)):
        by_terms = pm.PolyMatrix([[{(0,): c, (1,): 1}, 1], [2, "x"]], "x")
        by_layers = pm.PolyMatrix.from_coefficients([[[c, 1], [2, 0]], [[1, 0], [0, 1]]])
        for matrix in (by_terms, by_layers):
            assert matrix.det(method=method).terms() == {(2,): 1, (1,): c, (0,): -2}


def test_plain_lists_and_arrays_as_the_other_operand():
    matrix = pm.PolyMatrix([["x", "y"], [1, 2]])
    assert matrix @ np.array([[1], [2]]) == matrix @ [[1], [2]] == pm.PolyMatrix([["x + 2*y"], [5]])
    assert np.array([[1, 2]]) @ matrix == [[1, 2]] @ matrix == pm.PolyMatrix([["x + 2", "y + 4"]])
    solution = pm.PolyMatrix([["2 - 2*y"], ["2*x - 1"]]), pm.Polynomial("2*x - y")
    assert matrix.solve_den([1, 2]) == matrix.solve_den(np.array([1, 2])) == solution


def test_short_polynomials_move_among_many_variables():
    names = [f"v{k}" for k in range(100)]
    f = pm.Polynomial("3*v7^2*v99 - v0", names)
    moved = pm.Polynomial(f, ["w", *reversed(names[:8]), *names[8:]])
    assert str(moved) == "3*v7^2*v99 - v0" and moved.variables[1] == "v7" and moved.degree("v7") == 2
