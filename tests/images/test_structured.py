"""The kernels for large dense and for sparse matrices, each run directly against the direct algorithms.

Primes of a few bits make zero pivots, singular images and early invariant subspaces the usual case.
"""

import flint
import numpy as np
import pytest

import polymatrix as pm
from polymatrix.images import blocked, divisor
from polymatrix.images.fields.single_prime import job_for
from polymatrix.images.pipeline import Job
from polymatrix.modular import primes
from polymatrix.operations.adjugate import ADJUGATE
from polymatrix.operations.charpoly import CHARPOLY
from polymatrix.operations.cramer import CRAMER
from polymatrix.operations.det import DET
from polymatrix.planning.structure import programs
from polymatrix.reductions.fill import fill_reducing_order
from polymatrix.reductions.pattern import pattern_of
from polymatrix.reductions.transfers import transfers
from polymatrix.runtime.options import DEFAULTS


@pytest.fixture
def generator(seed, monkeypatch):
    monkeypatch.setattr(primes, "NARROW_BITS", (24, 9, 10)[seed % 3])
    monkeypatch.setattr(blocked, "BLOCK", 8 if seed % 5 else 24)
    return np.random.default_rng(seed)


def plain_job(operation, *matrices):
    operands = tuple(matrix._table for matrix in matrices)
    return operation.on_images(operands, operation.bounds(*(table.summary for table in operands)))


def answer(computation, scheme="crt"):
    return Job(computation, scheme).run(DEFAULTS).polys


def layers_of(generator, kind, degree, n):
    """Coefficient matrices with the structure that the generic case of an algorithm does not expect."""
    layers = generator.integers(-2, 3, (degree + 1, n, n))
    if kind == "sparse":
        layers *= generator.random(layers.shape) < 2.5 / n
        layers[generator.integers(degree + 1)] += np.eye(n, dtype=int)[generator.permutation(n)]
    elif kind == "low rank ends":
        for end in {0, degree}:
            layers[end] = layers[end][:, : n // 2] @ layers[end][: n // 2]
    elif kind == "repeated blocks":
        layers = np.array([np.kron(np.eye(n, dtype=int), layer[:3, :3])[:n, :n] for layer in layers])
        mixing = np.tril(generator.integers(-1, 2, (n, n)), -1) + np.eye(n, dtype=int)
        layers = mixing @ layers @ mixing.T
    elif kind == "uneven degrees":
        kept = np.arange(degree + 1)[:, None] <= generator.integers(0, degree + 1, n)
        layers *= kept[:, None, :] if generator.random() < 0.5 else kept[:, :, None]
    elif kind == "singular":
        layers[:, -1] = layers[:, 0] * (n > 1)
        layers[:, n // 2] *= generator.integers(2)
    return layers


KINDS = ["generic", "sparse", "low rank ends", "repeated blocks", "uneven degrees", "singular"]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_blocked_pencil(kind, generator):
    n, degree = int(generator.integers(1, 30)), int(generator.integers(1, 4))
    a = pm.PolyMatrix.from_coefficients(layers_of(generator, kind, degree, n))
    plain = plain_job(DET, a)
    assert answer(blocked.pencil(plain, 0)) == answer(plain)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_blocked_charpoly_of_integers(kind, generator):
    (rows,) = layers_of(generator, kind, 0, int(generator.integers(1, 45)))
    (found,) = answer(blocked.charpoly(plain_job(CHARPOLY, pm.PolyMatrix.from_coefficients([rows]))))
    expected = flint.fmpz_mat(rows.tolist()).charpoly().coeffs()
    assert found.to_dict() == {(k, 0): c for k, c in enumerate(expected) if c}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", KINDS)
def test_blocked_images(kind, generator):
    n = int(generator.integers(1, 20))
    a = pm.PolyMatrix.from_coefficients(layers_of(generator, kind, 1, n))
    b = pm.PolyMatrix.from_coefficients(generator.integers(-1, 2, (2, n, 3)))
    for make, plain in (
        (blocked.det, plain_job(DET, a)),
        (blocked.charpoly, plain_job(CHARPOLY, a)),
        (blocked.solution, plain_job(CRAMER, a, b)),
        (blocked.solution, plain_job(ADJUGATE, a)),
    ):
        assert answer(make(plain)) == answer(plain)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_lifted_solution(kind, generator):
    n, degree = int(generator.integers(2, 22)), int(generator.integers(1, 4))
    a = pm.PolyMatrix.from_coefficients(layers_of(generator, kind, degree, n))
    b = pm.PolyMatrix.from_coefficients(generator.integers(-1, 2, (int(generator.integers(1, 5)), n, 2)))
    plain = plain_job(CRAMER, a, b)
    expected = answer(plain)
    if expected[-1] == 0:
        with pytest.raises(blocked.UnluckyCentres):
            answer(blocked.pencil(plain, 0))
    else:
        assert answer(blocked.pencil(plain, 0)) == expected


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["sparse", "generic", "low rank ends", "singular"])
def test_scheduled_elimination(kind, generator):
    n = int(generator.integers(1, 25 if kind == "sparse" else 10))
    layers = layers_of(generator, kind, 1, n)
    layers[0, 0, 0] += not layers.any()
    a = pm.PolyMatrix.from_coefficients(layers)
    b = pm.PolyMatrix.from_coefficients(generator.integers(-1, 2, (2, n, 2)))
    order = fill_reducing_order(a._table, generator.choice([0.1, 1]), 1e9)
    for plain, right in (plain_job(DET, a), 0), (plain_job(CRAMER, a, b), 2), (plain_job(ADJUGATE, a), n):
        assert answer(programs.scheduled(plain, order, right)) == answer(plain)


@pytest.mark.parametrize("seed", range(20))
def test_recurrence(generator):
    n, lower, upper = (int(generator.integers(1, high)) for high in (16, 4, 4))
    layers = generator.integers(-2, 3, (int(generator.choice([2, 3, 50])), n, n))
    layers[0] += 3 * np.eye(n, dtype=int)
    a = pm.PolyMatrix.from_coefficients(np.triu(np.tril(layers, upper), -lower))
    rows = [*generator.permutation(min(n, 3)).tolist(), *range(3, n)]
    found = programs.recurrence(plain_job(DET, a), 0, rows, transfers(pattern_of(a._table), rows, 1e9))
    assert answer(found) == a.det(method="direct")._table.polys


@pytest.mark.parametrize("scheme", ["dft", "crt"])
@pytest.mark.parametrize("kept", range(3))
def test_one_variable_is_kept_and_the_others_get_points(kept, scheme):
    generator = np.random.default_rng(kept)
    entry = "{}*x*y + {}*y^2 + {}*z + {}*x + {}"
    a = pm.PolyMatrix([[entry.format(*generator.integers(0, 3, 5)) for _ in range(5)] for _ in range(5)])
    plain, expected, rows = plain_job(DET, a), a.det(method="direct")._table.polys, list(range(5))
    assert answer(blocked.pencil(plain, kept), scheme) == expected
    minors = transfers(pattern_of(a._table), rows, 1e9)
    assert answer(programs.recurrence(plain, kept, rows, minors), scheme) == expected


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_divisor_and_quotient(kind, seed, generator, monkeypatch):
    monkeypatch.setattr(divisor, "SPREAD", 2**10 if seed % 4 else 2)
    (rows,) = layers_of(generator, kind, 0, int(generator.integers(3, 14)))
    # The first primes then divide the determinant, and some divide its divisor.
    rows[0] *= int(primes.choose(100, 1).values[seed % 4])
    rows[1] = generator.integers(-(2**31) + 1, 2**31, len(rows)) if seed % 2 else rows[1] + 1
    job = divisor.quotient_job(plain_job(DET, pm.PolyMatrix.from_coefficients([rows])))
    assert job.run(DEFAULTS).polys == [flint.fmpz_mat(rows.tolist()).det()]


def test_the_divisor_of_a_random_matrix_is_nearly_its_determinant():
    rows = np.random.default_rng(0).integers(-(2**31) + 1, 2**31, (40, 40))
    plain = plain_job(DET, pm.PolyMatrix.from_coefficients([rows]))
    found = divisor.find_divisor(plain.operands[0], plain.bounds.bits)
    quotient, rest = divmod(int(flint.fmpz_mat(rows.tolist()).det()), found)
    assert rest == 0 and 0 < abs(quotient) < 100


@pytest.mark.parametrize("entry", [2**31 - 1, 2**31, -(2**31), -(2**31) - 1, 2**32])
def test_a_divisor_at_the_edge_of_one_limb(entry):
    rows = [[entry, 3, 5], [7, entry, 11], [13, 17, entry]]
    job = divisor.quotient_job(plain_job(DET, pm.PolyMatrix(rows)))
    assert job.run(DEFAULTS).polys == [flint.fmpz_mat(rows).det()]


def agrees_modulo(computation, expected, prime):
    found = job_for(computation, "crt", prime).run(DEFAULTS).polys
    return all(c % prime == 0 for a, b in zip(found, expected, strict=True) for c in (a - b).coeffs())


@pytest.mark.parametrize("prime", [3, 5, 7])
@pytest.mark.parametrize("kind", KINDS)
def test_the_smallest_primes(kind, prime, monkeypatch):
    monkeypatch.setattr(blocked, "BLOCK", 8)
    generator = np.random.default_rng(prime)
    layers, n = layers_of(generator, kind, 2, 19), 19
    plain = plain_job(DET, pm.PolyMatrix.from_coefficients(layers))
    assert agrees_modulo(blocked.pencil(plain, 0), answer(plain), prime)
    a, b = (pm.PolyMatrix.from_coefficients([rows]) for rows in (layers.sum(axis=0), layers[0, :, :2]))
    plain = plain_job(CHARPOLY, a)
    assert agrees_modulo(blocked.charpoly(plain), answer(plain), prime)
    order = fill_reducing_order(a._table, 1, 1e9)
    for plain, right in (plain_job(CRAMER, a, b), 2), (plain_job(ADJUGATE, a), n):
        assert agrees_modulo(blocked.solution(plain), answer(plain), prime)
        assert agrees_modulo(programs.scheduled(plain, order, right), answer(plain), prime)
