"""The planner's choice among the jobs on images, and the promises that each of them keeps."""

import logging
import shutil
import tracemalloc
from pathlib import Path

import flint
import joblib
import numpy as np
import pytest

import polymatrix as pm
from polymatrix.modular import primes
from polymatrix.planning.structure import rivals
from polymatrix.reductions.fill import fill_reducing_order
from tests.images.saved_jobs import JOBS

PRIME = 2**61 - 1


def graph(n, edges, shuffled=True):
    """A matrix of degree 1 on a cycle with so many more random edges."""
    generator = np.random.default_rng(0)
    pattern = np.eye(n, dtype=bool) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    pattern[tuple(generator.integers(n, size=(2, edges)))] = True
    pattern = pattern | pattern.T
    if shuffled:
        pattern = pattern[generator.permutation(n)][:, generator.permutation(n)]
    return generator.integers(1, 99, (2, n, n)) * pattern


def dense(n, degree, columns=None):
    return np.random.default_rng(n).integers(-9, 10, (degree + 1, n, columns or n))


def image(layers, x=12345):
    values = sum(layer.astype(object) * x**k for k, layer in enumerate(layers))
    return flint.nmod_mat(values.tolist(), PRIME)


def value(poly, *point):
    return int(poly.to_flint()(*point, 12345)) % PRIME


DETERMINANTS = {
    "a recurrence in x": graph(150, 0),
    "sparse images": graph(150, 40),
    "one characteristic polynomial of a linearisation": dense(64, 1),
    "one blocked characteristic polynomial": dense(80, 3),
    "a divisor by lifting": dense(300, 0) * 99,
    "blocked images": dense(260, 0) << 31 | 1,
}


@pytest.fixture(autouse=True, scope="module")
def kernels_are_loaded():
    pm.PolyMatrix.random(5, degree=2, seed=0).det(method="dft")


@pytest.mark.parametrize("kernel", DETERMINANTS)
def test_each_determinant_is_chosen_and_resumes(kernel, tmp_path):
    layers = DETERMINANTS[kernel]
    a = pm.PolyMatrix.from_coefficients(layers)
    assert kernel in str(a.plan(checkpoint=tmp_path)).splitlines()[1]
    found = a.det(checkpoint=tmp_path, n_jobs=1)
    assert value(found) == image(layers).det()
    lost, *kept = sorted(tmp_path.glob("*/*.piece"))
    lost.unlink()
    identities = [path.stat().st_ino for path in kept]
    assert a.det(checkpoint=tmp_path, n_jobs=2) == found
    assert sorted(tmp_path.glob("*/*.piece")) == [lost, *kept]
    assert identities == [path.stat().st_ino for path in kept]


@pytest.mark.parametrize("name", JOBS)
def test_checkpoints_of_the_first_release_resume(name, tmp_path, caplog):
    make, method = JOBS[name]
    shutil.copytree(Path(__file__).parent / "checkpoints-v1" / name.replace(" ", "-"), tmp_path / "saved")
    before = sorted(tmp_path.rglob("*"))
    with caplog.at_level(logging.INFO, "polymatrix"):
        found = make().det(method=method, checkpoint=tmp_path / "saved")
    assert "resuming" in caplog.text
    assert sorted(tmp_path.rglob("*")) == before
    assert found == make().det()


@pytest.mark.parametrize("kernel", ["sparse images", "one blocked characteristic polynomial"])
def test_processes_and_a_memory_cap(kernel):
    a = pm.PolyMatrix.from_coefficients(DETERMINANTS[kernel])
    expected, cap = a.det(), int(a.plan(n_jobs=1).memory * 1.1)
    with joblib.parallel_config(backend="loky", n_jobs=2):
        assert a.det() == expected
    tracemalloc.start()
    try:
        assert a.det(max_memory=cap) == expected
        # Planning, and the check of the answer, are outside the cap.
        assert tracemalloc.get_traced_memory()[1] < cap + 3e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("kernel", "layers"),
    [
        ("one power series", dense(80, 1)),
        ("sparse images", graph(100, 30)),
        ("blocked images", dense(320, 0)),
    ],
    ids=["series", "sparse", "blocked"],
)
def test_each_solution_is_chosen(kernel, layers):
    side = dense(layers.shape[1], len(layers) - 1, 1)
    a, b = pm.PolyMatrix.from_coefficients(layers), pm.PolyMatrix.from_coefficients(side)
    assert kernel in str(a.plan("solve", b)).splitlines()[1]
    numerators, denominator = a.solve_den(b)
    column = flint.nmod_mat([[value(entry)] for (entry,) in numerators.tolist()], PRIME)
    assert value(denominator) == image(layers).det()
    assert image(layers) * column == image(side) * value(denominator)


@pytest.mark.parametrize("kernel", ["blocked images", "sparse images"])
def test_a_large_characteristic_polynomial(kernel):
    layers = dense(200, 0) if kernel == "blocked images" else graph(300, 10, shuffled=False)[:1]
    a = pm.PolyMatrix.from_coefficients(layers)
    assert kernel in str(a.plan("charpoly")).splitlines()[1]
    assert value(a.charpoly(), 777) == image(layers).charpoly()(777)


def test_a_prime_that_divides_the_determinant_turns_a_series_into_images(caplog, monkeypatch):
    monkeypatch.setattr(rivals, "LEAST_BLOCKED_SECONDS", 0)
    layers, side = dense(70, 1), dense(70, 0, 1)
    layers[:, 0] = layers[:, 1] + int(primes.choose(100, 1).values[1]) * layers[:, 0]
    a, b = pm.PolyMatrix.from_coefficients(layers), pm.PolyMatrix.from_coefficients(side)
    with caplog.at_level(logging.INFO, "polymatrix"):
        found = a.solve_den(b)
    assert "turning to images" in caplog.text
    assert found == a.solve_den(b, method="dft")


def test_an_order_avoids_pivots_that_always_cancel():
    a = pm.PolyMatrix([["x", 1, 0, 0], ["x^2", "x", 1, 0], [0, 1, 1, 1], [0, 0, 1, "x"]])
    pivots = fill_reducing_order(a._table, 1, 100).pivots
    assert len(pivots) == 3
    for count in range(1, 4):
        rows, columns = zip(*((pivot.row, pivot.column) for pivot in pivots[:count]))
        assert a[list(rows), list(columns)].det() != 0


def test_an_order_takes_a_path_in_few_rounds_and_gives_up_within_its_allowance():
    table = pm.PolyMatrix.from_coefficients(graph(256, 0))._table
    order = fill_reducing_order(table, 1, 2000)
    assert len(order.core) == 1 and order.pivots[-1].round < 20
    assert fill_reducing_order(table, 1, 100) is None
