"""Entries of outlying degree or size, and pivots that divide their lines."""

import random

import pytest

import polymatrix as pm
from polymatrix.planning import search
from tests.planning import matrices
from tests.planning.matrices import X

SYSTEMS = ("det", "adjugate", "inverse", "solve")


def agrees(step, operation, rows):
    return matrices.found(operation, step.run()) == matrices.expected(operation, rows)


def summarised(operation, rows, packed=False):
    problem = matrices.problem(operation, rows, "auto", packed)
    assert all(table.summary for table in problem.operands)
    return problem


@pytest.mark.parametrize("operation", SYSTEMS)
@pytest.mark.parametrize("kind", ["long entry", "large entries", "long column", "long cross"])
def test_a_border_of_outliers(kind, operation):
    packed = operation in ("det", "inverse")
    rows = matrices.operands(kind, operation, 5, 0)
    step = matrices.strategy(summarised(operation, rows, packed), "outliers")
    assert "outlying" in step.structure[0]
    assert agrees(step, operation, rows)


@pytest.mark.parametrize("operation", ["det", "adjugate"])
@pytest.mark.parametrize("rank", [2, 3, 4])
def test_outliers_beside_a_singular_core(rank, operation):
    rows = matrices.low_rank(random.Random(rank), 5, rank)
    rows[3][1] += X**200 + X**199
    step = matrices.strategy(summarised(operation, [rows]), "outliers")
    assert f"width {5 - min(rank, 4)}" in step.structure[0]
    assert agrees(step, operation, [rows])


def test_an_outlying_right_side():
    rows = [matrices.operands(kind, "solve", 5, 0)[k] for k, kind in enumerate(("banded", "long cross"))]
    step = matrices.strategy(summarised("solve", rows), "outliers")
    assert "right side" in step.structure[0]
    assert agrees(step, "solve", rows)


def test_a_matrix_without_outliers():
    problem = summarised("solve", matrices.operands("one variable", "solve", 6, 0))
    assert matrices.strategy(problem, "outliers") is None


@pytest.mark.parametrize("operation", ["det", "charpoly", "solve"])
def test_the_planner_sets_an_outlier_apart(operation, tmp_path):
    rows = pm.PolyMatrix.random(24, degree=1, bits=4, seed=1).tolist()
    rows[3][17] = pm.Polynomial("3^20000*x + 1")
    matrix, others = pm.PolyMatrix(rows), [pm.PolyMatrix([[k] for k in range(24)])] * (operation == "solve")
    assert "outlying" in str(matrix.plan(operation, *others, checkpoint=tmp_path))
    if others:
        numerators, det = matrix.solve_den(*others, checkpoint=tmp_path)
        assert det and matrix @ numerators == det * others[0]
    else:
        values = {"x": 2, "lambda": 0} if operation == "charpoly" else {"x": 2}
        result = getattr(matrix, operation)(checkpoint=tmp_path)
        assert result.subs(values) == matrix.subs({"x": 2}).det(method="direct")


@pytest.mark.parametrize("spoiled", [False, True])
def test_pivots_that_divide(spoiled):
    """One more term ends the elimination part of the way."""
    taken = 0
    for seed in range(6):
        rng = random.Random(seed)
        rows = matrices.SPECIAL_KINDS["triangular factors"](rng, 5)
        if seed % 2:
            rows = [[entry.compose(matrices.Y, X) for entry in row] for row in zip(*rows)]
        rows[2][2] += spoiled * X**2
        rows = [matrices.shuffled(rng, rows)]
        if step := matrices.strategy(summarised("det", rows), "dividing"):
            taken += 1
            assert agrees(step, "det", rows)
    assert taken >= 4
    assert agrees(search.choose(summarised("det", rows)), "det", rows)
