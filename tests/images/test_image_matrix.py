import pickle
import re
from pathlib import Path

import pytest

import polymatrix as pm
from polymatrix.errors import ArgumentError
from polymatrix.modular import primes
from tests.support import at_point

A = pm.PolyMatrix.random(4, 4, "x y", degree=2, bits=20, seed=1)
B = pm.PolyMatrix.random(4, 4, "y", degree=1, bits=40, seed=2)
X = pm.PolyMatrix.random(3, 3, "x", degree=2, bits=20, seed=3)
F = pm.Polynomial("3*x*y - 2")

CHAINS = {
    "sum": lambda a, b: -a + b - a.T,
    "det": lambda a, b: (a @ b + a).det(),
    "power": lambda a, b: (a**3 + b**0).trace(),
    "adjugate": lambda a, b: a.adjugate() @ b,
    "charpoly": lambda a, b: (a - b).charpoly("t"),
    "scalars": lambda a, b: 5 - a.trace() ** 2 * b.det() + F,
    "scaled": lambda a, b: 10**30 * a * F - b * a.trace(),
    "plain operands": lambda a, b: B @ a + (A - b @ A),
}


@pytest.mark.parametrize("points", ["dft", "crt"])
@pytest.mark.parametrize("name", CHAINS)
def test_chains_agree_with_the_plain_operations(name, points):
    found, expected = pm.on_images(CHAINS[name], A, B, points=points), CHAINS[name](A, B)
    assert type(found) is type(expected)
    assert found == expected


def test_several_results_and_polynomial_operands():
    assert pm.on_images(lambda a, f: (a * f, f**2), A, F, n_jobs=2) == (A * F, F * F)


def test_empty_and_rectangular():
    empty, wide = pm.PolyMatrix.zeros(0, 0), pm.PolyMatrix.random(2, 5, seed=1)
    found = pm.on_images(lambda e: (e.det(), e.charpoly(), e.adjugate(), e.trace(), e * 3), empty)
    assert found == (1, 1, empty, 0, empty)
    assert pm.on_images(lambda z: z @ z.T, pm.PolyMatrix.zeros(2, 0)) == pm.PolyMatrix.zeros(2, 2)
    assert pm.on_images(lambda w: w.T @ w, wide) == wide.T @ wide


@pytest.mark.parametrize("points", ["dft", "crt"])
def test_values_are_the_matrix_at_the_points(points):
    basis = pm.ImageBasis("x z y", (4, 0, 6), 50, points)
    values = A.images(basis).values
    assert values.shape == (len(basis.primes), 5, 1, 7, 4, 4)
    for index, prime in enumerate(basis.primes):
        for i, x in enumerate(basis.coordinates("x", prime)):
            for j, y in enumerate(basis.coordinates("y", prime)):
                expected = at_point(A, {"x": x, "y": y}, prime).entries()
                assert values[index, i, 0, j].ravel().tolist() == list(map(int, expected))


@pytest.mark.parametrize(("degree", "bits"), [(5, 200), (6, 0)])
def test_capacity_error_names_a_basis_that_does(degree, bits):
    large = X * 2**60
    with pytest.raises(pm.CapacityError) as caught:
        large.images(pm.ImageBasis("x", degree, bits)).det().recover()
    named = re.search(r"degrees=\((\d+),\), bits=(\d+), points='dft'\) would do", str(caught.value))
    assert large.images(pm.ImageBasis("x", int(named[1]), int(named[2]))).det().recover() == large.det()


def test_huge_powers_do_not_overflow_the_bounds():
    with pytest.raises(pm.CapacityError):
        (X.images(pm.ImageBasis("x", 4, 30)) ** 2**80).recover()


@pytest.mark.parametrize("points", ["dft", "crt"])
@pytest.mark.parametrize("narrow_bits", [24, 9])
def test_base_extension_gains_primes(points, narrow_bits, monkeypatch):
    monkeypatch.setattr(primes, "NARROW_BITS", narrow_bits)
    basis = pm.ImageBasis("x", 18, 20, points)
    x = X.images(basis)
    result = (x @ x @ x + x).det()
    assert len(result.basis.primes) > len(basis.primes) or result.basis.primes[0] > basis.primes[0]
    assert x.basis == basis
    assert result.recover() == (X @ X @ X + X).det()


def test_refusals():
    basis = pm.ImageBasis("x", 6, 80)
    x = X.images(basis)
    for error, message, call in [
        (ArgumentError, "'y' is not among", lambda: A.images(basis)),
        (ArgumentError, "different points", lambda: x + X.images(pm.ImageBasis("x", 7, 80))),
        (ArgumentError, "recover", lambda: x.charpoly() + 1),
        (ArgumentError, "already a variable", lambda: x.charpoly("x")),
        (ArgumentError, "degrees", lambda: pm.ImageBasis("x y", (3,), 8)),
        (ArgumentError, "bits", lambda: pm.ImageBasis("x", 3, -1)),
        (ArgumentError, "points", lambda: pm.ImageBasis("x", 3, 8, "fft")),
        (ArgumentError, "inside on_images", lambda: pm.on_images(lambda a: a.recover(), X)),
        (pm.TooLargeError, "basis", lambda: pm.ImageBasis("x y z", 10**6, 8)),
        (pm.TooLargeError, "images", lambda: x.det(max_memory=10)),
        (pm.ShapeError, "3x3 by 2x2", lambda: x @ X[:2, :2]),
        (pm.ShapeError, "square", lambda: X[:2, :].images(basis).det()),
        (pm.ShapeError, "scalar", lambda: x + 1),
        (TypeError, "use @", lambda: x * x),
        (TypeError, "must return", lambda: pm.on_images(lambda a: 3, X)),
        (TypeError, "operand 0", lambda: pm.on_images(lambda a: a, [[1]])),
    ]:
        with pytest.raises(error, match=message):
            call()


def test_pickles_of_version_1_open():
    matrix, polynomial, packed, images = pickle.loads((Path(__file__).parent / "pickles-v1.bin").read_bytes())
    assert matrix == pm.PolyMatrix([["x + 1", "2*y"], [3, "x*y"]])
    assert polynomial == pm.Polynomial("2^100*x - 1")
    assert packed == pm.Polynomial("x^2*y + x*y - 6*y")
    assert images.det().recover() == pickle.loads(pickle.dumps(images)).det().recover() == packed
