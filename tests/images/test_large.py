"""Sizes that sympy cannot reach, against FLINT."""

import tracemalloc

import flint
import numpy as np
import pytest

import polymatrix as pm
from polymatrix.images import bounds, profile
from polymatrix.images.computation import Computation
from polymatrix.images.pipeline import Job
from polymatrix.images.shaped import banded_det, pencil_det
from polymatrix.modular import crt, primes
from polymatrix.operations import matmul
from polymatrix.operations.det import DET
from polymatrix.runtime.options import DEFAULTS
from tests.support import agrees_with_flint, hadamard, run

OPERATIONS = ("det", "charpoly", "adjugate", "matmul")
SCHEMES = ("dft", "crt")


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize(
    ("n", "variables", "degree", "bits"),
    [
        (13, "x", 5, 20),
        (17, "x", 1, 8),
        (23, "x", 1, 2),
        (5, "x", 130, 9),
        (7, "x y", 3, 8),
        (3, "x y z", 4, 40),
    ],
)
def test_sizes_that_fill_no_tile(operation, method, n, variables, degree, bits):
    a, b = (pm.PolyMatrix.random(n, n, variables, degree, bits, seed=seed) for seed in (1, 2))
    assert agrees_with_flint(operation, run(operation, a, b, method=method), a, b)


@pytest.mark.parametrize("kernel", ["hessenberg", "danilevsky"])
def test_long_sums_reduce_on_the_way(kernel):
    rows = np.random.default_rng(0).integers(-1, 2, (261, 261))
    expected = flint.fmpz_mat(rows.tolist()).charpoly().coeffs()
    found = pm.PolyMatrix.from_coefficients([rows]).charpoly(kernel=kernel, method="dft")
    assert found.terms() == {(k, 0): int(c) for k, c in enumerate(expected) if c}


def test_long_sums_in_elimination():
    rows = np.random.default_rng(1).integers(-1, 2, (261, 261))
    a, b = pm.PolyMatrix.from_coefficients([rows]), pm.PolyMatrix.random(261, 2, degree=0, seed=2)
    solution, determinant = a.solve_den(b, method="dft")
    assert int(determinant) == int(a.det(method="crt")) == flint.fmpz_mat(rows.tolist()).det()
    assert a.matmul(solution, method="dft") == b * determinant


@pytest.mark.parametrize("order", [1, 4, 5, 7, 8, 9, 13, 14])
def test_adjugate_whose_first_row_exchange_comes_late(order):
    layers = np.random.default_rng(order).integers(-99, 100, (2, 14, 14))
    # The leading block of this order is singular, so its last pivot is zero at every point.
    layers[:, order - 1, :order] = layers[:, : order - 1, :order].sum(axis=1)
    a = pm.PolyMatrix.from_coefficients(layers)
    assert a.adjugate(method="dft") == a.adjugate(method="direct")


@pytest.mark.parametrize("width", [24, 3])
def test_longest_lazy_sums_at_the_largest_residues(width, monkeypatch):
    monkeypatch.setattr(primes, "NARROW_BITS", width)
    half = int(primes.choose(100, 1).values[0]) // 2
    row = pm.PolyMatrix([[half] * 1000] * 4)
    assert row.matmul(row.T, method="dft") == pm.PolyMatrix([[1000 * half * half] * 4] * 4)


@pytest.mark.parametrize("method", SCHEMES)
def test_hadamard_matrix_meets_the_bound(method):
    assert (pm.PolyMatrix(hadamard(64)) * "x").det(method=method) == pm.Polynomial("64^32 * x^64")


def test_transform_too_long_for_the_narrow_primes():
    f, g = (pm.PolyMatrix.random(1, 1, degree=2**17 + 5, bits=90, seed=seed) for seed in (1, 2))
    assert (
        Job(
            Computation(
                "matmul",
                (f._table, g._table),
                bounds.Bounds((2**18 + 10,), 2**18 + 10, 200),
                matmul.recipe(1, 1, 1),
                (1, 1),
                None,
            ),
            "dft",
        ).prime_bits
        == 46
    )
    assert f.matmul(g, method="dft")[0, 0].to_flint() == f[0, 0].to_flint() * g[0, 0].to_flint()


def test_few_terms_of_high_degree():
    a = pm.PolyMatrix([["x^5000 + 3", "x^2047"], ["7*x^1025 - x", "x^33 + 2"]])
    assert a.det(method="dft") == a.det(method="crt") == a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]


@pytest.mark.parametrize("method", SCHEMES)
def test_thousands_of_primes(method):
    a = pm.PolyMatrix.random(2, 2, degree=1, bits=30_000, seed=4)
    assert a.plan("det", method=method).primes > 2000
    assert a.det(method=method) == a.det(method="direct")


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize(
    ("n", "variables", "degree", "bits"), [(9, "x", 40, 2), (6, "x y", 5, 1), (12, "x", 2, 90)]
)
def test_any_number_of_workers(operation, method, n, variables, degree, bits):
    a = pm.PolyMatrix.random(n, n, variables, degree, bits, seed=5)
    first, *others = (run(operation, a, a, method=method, n_jobs=count) for count in (1, 2, 3, 7))
    assert all(other == first for other in others)


@pytest.mark.parametrize("seed", range(40))
def test_banded_and_pencil_determinants(seed, monkeypatch):
    generator = np.random.default_rng(seed)
    monkeypatch.setattr(primes, "NARROW_BITS", (24, 8, 8, 3)[seed % 4])
    n, lower, upper, degree = (
        int(generator.integers(low, high)) for low, high in ((1, 12), (0, 4), (0, 4), (0, 4))
    )
    layers = generator.integers(-2, 3, (degree + 1, n, n)) * (generator.random((n, n)) < 0.8)
    layers[0] *= seed % 3 > 0
    a = pm.PolyMatrix.from_coefficients(np.triu(np.tril(layers, upper), -lower))
    table, expected = a._table, a.det(method="direct")._table.polys
    plain = DET.on_images((table,), DET.bounds(table.summary))
    for scheme in SCHEMES:
        assert Job(banded_det(plain, table, lower, upper), scheme).run(DEFAULTS).polys == expected
    assert Job(pencil_det(plain), "crt").run(DEFAULTS).polys == expected


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("entry", ["{}*x + {}*y + {}*z + {}*w + {}", "{}*x^3 + {}*x*y + {}*z^2 + {}*w + {}"])
def test_simplex(operation, entry):
    generator = np.random.default_rng(3)
    a = pm.PolyMatrix([[entry.format(*generator.integers(1, 99, 5)) for _ in range(5)] for _ in range(5)])
    other = a if operation == "matmul" else None
    assert a.plan(operation, other, method="crt").points < a.plan(operation, other, method="dft").points / 2
    assert run(operation, a, a, method="crt") == run(operation, a, a, method="direct")


def test_profile_times_every_stage_and_keeps_the_answer():
    a = pm.PolyMatrix.random(6, degree=4, seed=1)
    with profile.stages() as seconds:
        found = a.det(method="dft", n_jobs=1)
    assert found == a.det(method="direct")
    assert set(seconds) == set(profile.STAGES)
    assert all(seconds.values())


@pytest.mark.parametrize(("wide", "count"), [(False, 300), (False, 1000), (True, 200)])
def test_the_estimate_of_the_crt_tables_covers_them(wide, count):
    chosen = primes.choose(count * (45.9 if wide else 23.9), 30 if wide else 1)
    assert chosen.wide == wide
    residues, limbs = np.ones((len(chosen), 1), chosen.values.dtype), np.empty((1, 1), np.uint32)
    crt.decode(residues, chosen.values, limbs)
    crt._tables.cache_clear()
    tracemalloc.start()
    try:
        crt.decode(residues, chosen.values, limbs)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert limbs[0, 0] == 1
    assert 0.5 < peak / primes.crt_table_bytes(len(chosen), wide) <= 1
