"""`proof=False`: early termination, sparse interpolation, and the checks that catch each unlucky case."""

import itertools
import random

import pytest

import polymatrix as pm
from polymatrix.images import early, verification
from polymatrix.modular import primes
from polymatrix.planning import search, thresholds
from polymatrix.planning.steps import Step
from polymatrix.reductions import exponents
from tests.planning import matrices
from tests.planning.matrices import RING, SQUARE, X, Y, Z


def unproven(operation, rows, **options):
    return matrices.problem(operation, rows, "auto", proof=False, **options)


def agrees(step, operation, rows):
    return matrices.found(operation, step.run()) == matrices.expected(operation, rows)


def fallback(operation, rows, taken):
    """A slow rival that computes the proven answer, and notes that it was asked to."""

    def run():
        taken.append(rows)
        return search.choose(matrices.problem(operation, rows)).run()

    return Step("dft", "the proven way", 1e6, 0, run)


def with_determinant(det, n=4, seed=0):
    """A dense matrix whose bounds are far above those of this determinant."""
    rng = random.Random(seed)
    lower = matrices.filled(n, lambda i, j: matrices.entry(rng, 2, 3, 2, 20) if j < i else i == j)
    upper = matrices.filled(n, lambda i, j: matrices.entry(rng, 2, 3, 2, 20) if j > i else i == j)
    upper[-1][-1] = RING(det)
    return [(matrices.domain(lower) * matrices.domain(upper)).to_list()]


def sparse_step(problem, rival):
    assert matrices.strategy(problem, "sparse", rival) is None
    assert "sparse interpolation" in rival.structure[-1]
    return rival


@pytest.mark.parametrize("operation", SQUARE)
@pytest.mark.parametrize("kind", ["triangular factors", "one variable", "integers", "rank n - 2"])
def test_stopping_early(kind, operation):
    rows = matrices.operands(kind, operation, 4, 0)
    problem = unproven(operation, rows)
    name = "stable" if problem.matrix.nvars > 1 else "stable in one"
    assert agrees(matrices.strategy(problem, name), operation, rows)


@pytest.mark.parametrize("operation", SQUARE)
@pytest.mark.parametrize("kind", ["sparse", "uneven degrees"])
def test_sparse_interpolation(kind, operation, monkeypatch):
    monkeypatch.setattr(exponents, "_FEW_CANDIDATES", 1)
    rows, taken = matrices.operands(kind, operation, 4, 0), []
    assert agrees(sparse_step(unproven(operation, rows), fallback(operation, rows, taken)), operation, rows)
    assert not taken


def test_a_dense_answer_ends_the_trial(monkeypatch):
    monkeypatch.setattr(thresholds, "SUPPORT_TERM", 1e6)
    rows, taken = matrices.operands("dense", "det", 4, 0), []
    assert agrees(sparse_step(unproven("det", rows), fallback("det", rows, taken)), "det", rows)
    assert taken


def test_the_default_is_proven():
    problem = matrices.problem("det", with_determinant(1), "auto")
    rival = Step("dft", "a slow way", 1e6, 0, tuple)
    assert matrices.strategy(problem, "stable") is matrices.strategy(problem, "sparse", rival) is None
    assert rival.run is tuple
    with pytest.raises(pm.ArgumentError, match="proof must be True or False"):
        pm.PolyMatrix([[1]]).det(proof="no")


def test_a_probe_that_underestimates_the_degree(monkeypatch):
    """The top coefficient is a multiple of the probe's tiny prime."""
    monkeypatch.setattr(primes, "NARROW_BITS", 12)
    multiple = 1
    for levels in range(1, 8):
        multiple *= int(primes.choose(1, levels).values[0])
    rows, taken = with_determinant(multiple * X**3 * Y + X + 2), []
    step = matrices.strategy(unproven("det", rows), "stable", fallback("det", rows, taken))
    assert "total degree of 1," in step.structure[-1]
    assert agrees(step, "det", rows) and taken


def test_a_monomial_that_the_probe_misses(monkeypatch):
    monkeypatch.setattr(exponents, "_FEW_CANDIDATES", 1)
    hidden = int(primes.choose(1, 15).values[0])
    rows, taken = with_determinant(X**2 + Y**2 + Z**2 + X + Y + hidden * X * Y), []
    assert agrees(sparse_step(unproven("det", rows), fallback("det", rows, taken)), "det", rows)
    assert taken


def test_an_answer_that_looks_stable_too_early(monkeypatch):
    """It is 1 modulo each of the first eight tiny primes, so only the check can tell that it is not 1."""
    monkeypatch.setattr(primes, "NARROW_BITS", 12)
    monkeypatch.setattr("polymatrix.planning.images.BATCH_SECONDS", 0)
    verdicts, confirm = [], early.is_confirmed
    monkeypatch.setattr(
        early, "is_confirmed", lambda *given: verdicts.append(confirm(*given)) or verdicts[-1]
    )
    modulus = 1
    for prime in primes.choose(200, 1).values[:8].tolist():
        modulus *= prime
    rows = with_determinant(modulus + 1)
    assert agrees(matrices.strategy(unproven("det", rows), "stable"), "det", rows)
    assert verdicts == [False, True]


def test_the_chance_of_an_error(monkeypatch):
    monkeypatch.setattr(verification, "_calls", itertools.count(1))
    each = verification.miss_bits(1000, 3000)
    assert 2**-each >= 1000 / 2**30 + 3000 / 30 / 50_697_537
    assert sum(2 ** (-each * verification.rounds(each)) for _ in range(10_000)) < 2**-100
    assert verification.miss_bits(2**27, 10) < verification.LEAST_MISS_BITS


def test_checks_do_not_follow_a_seed():
    drawn = set()
    for _ in range(3):
        random.seed(0)
        drawn.add(tuple(verification.Probe(2).point))
    assert len(drawn) == 3


def test_a_long_job(tmp_path, monkeypatch):
    """Constant factors keep pivots from dividing, so only a probe shows that the result is a constant."""
    size = 24
    ones = [[int(i <= j) + (i == j + 1) * (i % 2) * -1 for j in range(size)] for i in range(size)]
    random_rows = pm.PolyMatrix.random(size, degree=12, bits=30, seed=2).tolist()
    lower = pm.PolyMatrix(
        [[e if j < i else int(i == j) for j, e in enumerate(r)] for i, r in enumerate(random_rows)]
    )
    matrix, expected = (
        pm.PolyMatrix(ones) @ lower @ lower.T @ pm.PolyMatrix(ones).T,
        pm.PolyMatrix(ones).det() ** 2,
    )
    assert matrix.det(proof=False, checkpoint=tmp_path, n_jobs=2) == expected
    assert "without a proof" in str(matrix.plan(proof=False)) and list(tmp_path.rglob("*.piece"))
    monkeypatch.setattr(thresholds, "ADVICE_FROM_SECONDS", 0)
    assert "total degree of 0," in matrix.plan().reasons[-1] and "proof=False" in matrix.plan().reasons[-1]
    assert "proof=False" not in str(pm.PolyMatrix(random_rows).plan())
