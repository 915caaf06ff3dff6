"""The stages alone: every length of transform, every tiling and every way to cut the work."""

import math
import random

import numpy as np
import pytest
import sympy

import polymatrix as pm
from polymatrix.images import splitting, tiling
from polymatrix.images.grid import Grid
from polymatrix.modular import crt, primes
from polymatrix.storage import limbs


@pytest.mark.parametrize("points", ["dft", "crt"])
def test_round_trip_at_every_length(points):
    for degree in [*range(70), 255, 256, 257, 511, 700, 1024, 1500]:
        a = pm.PolyMatrix.random(1, 1 + degree % 11, degree=degree, bits=30, seed=degree)
        assert a.images(pm.ImageBasis("x", degree, 30, points)).recover() == a


@pytest.mark.parametrize("method", ["dft", "crt"])
@pytest.mark.parametrize(("variables", "degree"), [("x", 37), ("x y", 6), ("x y z", 2)])
def test_every_tiling_and_the_finest_tasks(method, variables, degree, monkeypatch):
    a = pm.PolyMatrix.random(3, 3, variables, degree, bits=20, seed=1)
    expected, tried = a.adjugate(method="direct"), set()
    monkeypatch.setattr(splitting, "TASK_SECONDS", 3e-6)
    for index in range(-1, 8):

        def forced(grid, extent, recipe, *_, index=index):
            candidates = list(tiling._candidates(grid, [extent.degrees[axis] + 1 for axis in grid.axes]))
            sides, buckets = candidates[max(0, min(index, len(candidates) - 1))]
            tried.add((sides, index < 0))
            return tiling._tiling(grid, extent, recipe, sides, buckets, index < 0)

        monkeypatch.setattr(tiling, "choose", forced)
        assert a.adjugate(method=method) == expected
    assert len(tried) > (1 if (method, variables) == ("crt", "x") else 3)


@pytest.mark.parametrize(("degrees", "total"), [((3, 3), 3), ((5, 1, 2), 4), ((2, 2, 2, 2), 7), ((9, 4), 2)])
def test_simplex_has_exactly_the_points_within_the_total(degrees, total):
    grid = Grid.box("crt", degrees).simplex(total)
    expected = {point for point in np.ndindex(*(d + 1 for d in degrees)) if sum(point) <= total}
    assert grid.points == len(expected)
    assert set(map(tuple, grid.exponents(np.arange(grid.points)).tolist())) == expected


@pytest.mark.parametrize(
    ("bits", "levels", "wide"), [(1, 1, False), (500, 10, False), (500, 20, True), (99, 30, True)]
)
def test_primes_and_their_roots(bits, levels, wide):
    found = primes.choose(bits, levels)
    values = found.values.tolist()
    assert found.wide == wide
    assert all(map(sympy.isprime, values))
    assert math.prod(values) > 2 ** (bits + 1) > math.prod(values[:-1]) / 2
    assert all(pow(root, 2 ** (levels - 1), p) == p - 1 for root, p in zip(found.roots.tolist(), values))


@pytest.mark.parametrize(("bits", "levels"), [(20, 1), (64, 1), (3000, 1), (40_000, 1), (64, 25), (3000, 25)])
def test_residues_round_trip_up_to_the_capacity(bits, levels):
    chosen, generator = primes.choose(bits, levels), random.Random(bits)
    moduli = chosen.values.tolist()
    largest = math.prod(moduli) * 496 // 1000
    values = [0, 1, -1, largest, -largest, *(generator.randint(-largest, largest) for _ in range(14))]
    given = limbs.from_ints(values)
    residues = crt.encode(given, chosen.values)
    assert all((int(r) - value) % p == 0 for p, row in zip(moduli, residues) for r, value in zip(row, values))
    for extra in (0, 9):
        found = np.empty((len(values), given.shape[1] + extra), np.uint32)
        crt.decode(residues, chosen.values, found)
        assert limbs.to_ints(found) == values
