"""Low ranks that a probe finds: their proofs, and probes that mislead."""

import random

import pytest

import polymatrix as pm
from polymatrix.modular import primes
from polymatrix.planning import search
from polymatrix.planning.images import image_step
from polymatrix.planning.steps import Setting, Step
from polymatrix.planning.structure import spans
from polymatrix.reductions import probe
from polymatrix.runtime.options import Options
from tests.planning import matrices
from tests.planning.matrices import SQUARE, X, Y


def priced(operation, rows, **options):
    """The problem after its images have been priced, as in a search."""
    problem = matrices.problem(operation, rows, "auto", **options)
    image_step(problem)
    return problem


@pytest.mark.parametrize(
    ("kind", "name", "operation"),
    [
        *(("rank 2", "singular", operation) for operation in ("det", "adjugate", "inverse", "solve")),
        ("rank n - 1", "singular", "det"),
        ("rank 2", "low rank", "charpoly"),
        *(("shifted low rank", "low rank part", operation) for operation in SQUARE),
    ],
)
def test_each_use_of_a_low_rank(kind, name, operation):
    for packed in (False, True):
        rows = matrices.operands(kind, operation, 4, packed)
        step = matrices.strategy(priced(operation, rows, packed=packed), name)
        assert matrices.found(operation, step.run()) == matrices.expected(operation, rows)


def test_an_adjugate_needs_two_dependent_lines():
    rows = matrices.operands("rank n - 1", "adjugate", 4, 0)
    assert matrices.strategy(priced("adjugate", rows), "singular") is None


@pytest.mark.parametrize(
    ("method", "proof"), [("dft", True), ("crt", True), ("direct", True), ("auto", True), ("auto", False)]
)
def test_spans_with_tiny_primes(method, proof, monkeypatch):
    """Pivots are often missing then. One term that is out of place must show."""
    monkeypatch.setattr(primes, "NARROW_BITS", 8)
    if not proof:
        monkeypatch.setattr(spans, "choose", lambda problem: matrices.SLOW)
    rng, setting = random.Random(0), Setting(Options(method, proof=proof))
    for rank in (1, 2, 3):
        rows = matrices.low_rank(rng, 6, rank, 5)
        for is_spanned in (True, False):
            rows[rng.randrange(6)][4] += X * Y * (not is_spanned)
            step = spans.step(setting, matrices.ours(rows)._table, list(range(rank)), list(range(rank, 5)))
            assert spans.holds(step) == is_spanned


@pytest.mark.parametrize(
    ("name", "operation"), [("singular", "det"), ("low rank", "charpoly"), ("low rank part", "det")]
)
def test_a_probe_that_underestimates_the_rank(name, operation, monkeypatch):
    monkeypatch.setattr(probe, "PRIME_BITS", 3)
    misled = []
    for seed in range(12):
        # Every prime of three bits divides 105.
        rng = random.Random(seed)
        rows = [[[e + 105 * matrices.entry(rng) for e in row] for row in matrices.low_rank(rng, 4, 1)]]
        problem = priced(operation, rows)

        def otherwise(problem=problem):
            misled.append(problem)
            return search.choose(problem).run()

        if step := matrices.strategy(problem, name, Step("dft", "the plain way", 1e6, 0, otherwise)):
            assert matrices.found(operation, step.run()) == matrices.expected(operation, rows)
    assert len(misled) > 3


def test_a_laplacian_with_symbolic_weights():
    n = 14
    weights = [[f"w{min(i, j)}_{max(i, j)}" for j in range(n) if j != i] for i in range(n)]
    rows = [[f"-{w}" for w in row] for row in weights]
    for i, row in enumerate(rows):
        row.insert(i, " + ".join(weights[i]))
    matrix = pm.PolyMatrix(rows)
    assert "constant multiples" in str(matrix.plan())
    assert (matrix.det(), matrix.rank()) == (0, n - 1)
    with pytest.raises(pm.SingularMatrixError):
        matrix.inv_den()


def test_plans_tell_the_truth(caplog):
    matrix = pm.PolyMatrix([["x", 1], [2, "y"]])
    plan = matrix.plan("rank")
    assert plan.memory > 0 and "terms" not in str(plan)
    with caplog.at_level("INFO", "polymatrix"):
        matrix.det(), matrix.rank(), matrix.nullspace()
    assert [text.split(" by ")[0] for text in caplog.messages] == ["det", "rank", "nullspace"]
