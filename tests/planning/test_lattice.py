"""Changes of variables, and interpolation on the Newton polytope."""

import itertools

import numpy as np
import pytest

import polymatrix as pm
from polymatrix.images.support import Support
from polymatrix.operations.det import DET
from polymatrix.planning import thresholds
from polymatrix.planning.images import image_step
from polymatrix.planning.problem import Problem
from polymatrix.planning.structure.polytope import polytope_step
from polymatrix.reductions import scales
from polymatrix.reductions.lattices import Lattice
from polymatrix.reductions.polytope import Polytope
from polymatrix.runtime.options import Options
from tests.planning import matrices
from tests.planning.matrices import OPERATIONS, SLOW, SQUARE


def agrees(step, operation, rows):
    return matrices.found(operation, step.run()) == matrices.expected(operation, rows)


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("kind", ["checkerboard", "cyclic", "weighted", "skew", "monomials", "huge strides"])
def test_each_lattice(kind, operation):
    for seed, method in enumerate(("direct", "auto")):
        rows = matrices.operands(kind, operation, 3, seed)
        problem = matrices.problem(operation, rows, method, packed=seed and kind != "huge strides")
        step = matrices.strategy(problem, "lattice")
        assert agrees(step, operation, rows)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_a_lattice_from_the_monomials_alone(operation, monkeypatch):
    monkeypatch.setattr(thresholds, "FOREST_LINE", 1e9)
    for kind, packed in itertools.product(("homogeneous", "strides"), (False, True)):
        rows = matrices.operands(kind, operation, 3, 0)
        step = matrices.strategy(matrices.problem(operation, rows, packed=packed), "lattice")
        assert agrees(step, operation, rows)


@pytest.mark.parametrize("operation", SQUARE)
@pytest.mark.parametrize("kind", ["sparse", "dense", "uneven degrees", "one line unmatched"])
def test_the_polytope(kind, operation):
    rows = matrices.operands(kind, operation, 4, 1)
    step = polytope_step(matrices.problem(operation, rows, "auto"), np.eye(3, dtype=np.int64), SLOW)
    assert "Newton polytope" in step.action
    assert agrees(step, operation, rows)


@pytest.mark.parametrize("operation", SQUARE)
@pytest.mark.parametrize("kind", ["two scales", "three scales", "scales that meet"])
def test_far_apart_scales(kind, operation, monkeypatch):
    monkeypatch.setattr("polymatrix.planning.structure.scales.choose", image_step)
    if kind == "scales that meet":
        monkeypatch.setattr(scales, "scales_of", lambda exponents, order: [21, 1])
    rows = matrices.operands(kind, operation, 3, 0)
    step = matrices.strategy(
        matrices.problem(operation, rows, "auto", packed=kind != "three scales"), "scales"
    )
    assert "far-apart" in step.structure[0]
    assert agrees(step, operation, rows)


@pytest.mark.parametrize(
    ("exponents", "expected"),
    [
        ([0, 1, 100000], [100000, 1]),
        ([0, 1, 2, 5000, 5001, 10000, 15002], [5000, 1]),
        ([0, 1, 1000, 1999], [999, 1]),
        ([0, 1, 777, 10**30], [10**30, 777, 1]),
        ([0, 3, 7, 12], [1]),
    ],
)
def test_the_scales_of_exponents(exponents, expected):
    assert scales.scales_of(exponents, 20) == expected


def test_a_lattice_holds_its_generators_and_no_more():
    rng = np.random.default_rng(0)
    for rank, scale in itertools.product(range(5), (1, 2**35)):
        basis = rng.integers(-4, 5, (rank, 4)) * scale + np.eye(rank, 4, dtype=np.int64) * 23
        vectors = np.vstack([rng.integers(-9, 9, (200, rank)) * 2, np.eye(rank, dtype=np.int64)]) @ basis
        lattice = Lattice.spanned_by(vectors, [2, 0, 3, 1])
        coordinates, rest = lattice.divide(vectors)
        assert not rest.any() and (coordinates.astype(object) @ lattice.basis == vectors).all()
        gram = [
            pm.PolyMatrix((b @ b.T).tolist()).det()
            for b in (basis.astype(object), lattice.basis.astype(object))
        ]
        assert gram[0] == gram[1]


def test_the_points_of_a_polytope():
    rng = np.random.default_rng(1)
    normals = np.vstack([np.eye(3, dtype=np.int64), -np.eye(3, dtype=np.int64), rng.integers(-7, 8, (6, 3))])
    polytope = Polytope(normals, np.array([25, 30, 20, 3, 0, 0, *rng.integers(60, 150, 6)]))
    box = np.array(list(itertools.product(range(-3, 31), repeat=3)))
    inside = box[(box @ normals.T <= polytope.limits).all(axis=1)]
    assert np.array_equal(polytope.points(lambda count: None), inside)
    assert len(inside) > 3000 and polytope.estimate()[0] == pytest.approx(len(inside), rel=0.1)


def test_exponents_that_no_folding_tells_apart(monkeypatch):
    assert Support.of(np.array([[0, 0], [2**30, 0], [0, 2**30]])) is None
    monkeypatch.setattr(Support, "of", lambda points: None)
    problem = matrices.problem("det", matrices.operands("dense", "det", 3, 0), "auto")
    assert polytope_step(problem, np.eye(3, dtype=np.int64), SLOW).run() == SLOW.run()


def sylvester(degree):
    f, g = [f"a{i}" for i in range(degree + 1)], [f"{degree - i}*a{i}" for i in range(degree)]
    lines = [(f, degree - 1), (g, degree)]
    return pm.PolyMatrix([[0] * k + p + [0] * (count - 1 - k) for p, count in lines for k in range(count)])


def test_the_discriminant(tmp_path):
    matrix = sylvester(8)

    def step(**options):
        options = Options(checkpoint=str(tmp_path), n_jobs=2, **options)
        return matrices.strategy(Problem(options, operation=DET, operands=(matrix._table,)), "lattice")

    first = step()
    assert "Newton polytope" in first.action and first.parts[0].points < 15_000
    det, saved = first.run()[0].polys[0], sorted(tmp_path.rglob("*.piece"))
    # OEIS A007878.
    assert len(det) == 5247 and det == matrix.det(method="direct")._table.polys[0]
    assert step().run()[0].polys[0] == det and sorted(tmp_path.rglob("*.piece")) == saved != []
    small = step(max_memory=500_000)
    assert small is None or not small.fits
