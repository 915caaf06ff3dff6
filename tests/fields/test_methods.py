"""Each way to a result over GF(p): that it is taken where it should be, and agrees with the others."""

import random

import numpy as np
import pytest

import polymatrix as pm
from polymatrix import PolyMatrix
from polymatrix.images import forward
from polymatrix.images.fields import word_job
from polymatrix.modular.words import word_field
from polymatrix.operations import named
from polymatrix.planning import fields, loading
from polymatrix.planning.problem import Problem
from polymatrix.planning.search import choose
from polymatrix.planning.structure import rivals
from polymatrix.runtime.options import Options
from polymatrix.storage import limbs, residues
from tests.fields import oracle

LIFTED = "the residues are lifted to integers, and the result is reduced"


@pytest.fixture(autouse=True)
def loaded_kernels(monkeypatch):
    monkeypatch.setattr(loading.KERNELS, "lost", 1e9)


def over_z(operation, a, *others):
    found = getattr(a.lift(centred=True), operation)(*(b.lift(centred=True) for b in others))
    return tuple(part.mod(a.modulus) for part in found) if isinstance(found, tuple) else found.mod(a.modulus)


@pytest.mark.parametrize(
    ("p", "algorithm"),
    [
        (2, "GF(2^8)"),
        (5, "GF(5^4)"),
        (191, "GF(191^2)"),
        (193, "machine words"),
        (197, "consecutive points"),
        (257, "roots of unity"),
        (2**24 - 3, "consecutive points"),
        (2**24 + 43, "consecutive points"),
        (2**46 - 21, "consecutive points"),
        (2**46 + 15, "machine words"),
        (2**63 - 25, "machine words"),
        (2**63 + 29, None),
    ],
)
def test_each_prime_takes_its_way(p, algorithm):
    a = oracle.random(p, 32, degree=6, seed=1)
    plan = a.plan("det", method="auto" if p > 200 else "crt")
    assert LIFTED in plan.structure if algorithm is None else algorithm in plan.algorithm and plan.primes == 1
    assert a.det(method="auto" if p > 200 else "crt") == over_z("det", a)


@pytest.mark.parametrize("p", [2, 3, 7, 13, 2**63 - 25])
@pytest.mark.parametrize(("variables", "degree"), [("x", 4), ("x, y", 2), ("x, y, z", 1), ("", 0)])
def test_images_that_meet_zero_pivots(p, variables, degree):
    for seed, size in enumerate((2, 3, 5, 6)):
        a = oracle.random(p, size, size, variables, degree, seed, density=0.6)
        b = oracle.random(p, size, 2, variables, degree, seed)
        for operation in ("det", "adjugate", "charpoly"):
            assert getattr(a, operation)(method="crt") == over_z(operation, a)
        if a.det():
            assert a.solve_den(b, method="crt") == over_z("solve_den", a, b)


def test_a_variable_that_the_result_lacks():
    for p in (2, 2**61 - 1):
        for a in (PolyMatrix([["x^3 + 1", "y"], [0, "x"]], modulus=p), PolyMatrix.zeros(2, 2, "x", p)):
            assert a.det(method="crt") == oracle.det(a)
            assert a.charpoly("t", method="crt") == oracle.charpoly(a)


def _shaped(shape, p):
    if shape == "pencil":
        return oracle.random(p, 26, degree=1, seed=3)
    chooser, size, entries = random.Random(4), 40, iter(oracle.random(p, 1, 200, degree=1, seed=5))
    places = [(i, j) for i in range(size) for j in (i - 1, i, i + 1) if 0 <= j < size]
    if shape == "sparse":
        places += [(chooser.randrange(size), chooser.randrange(size)) for _ in range(30)]
    return PolyMatrix.from_entries({place: next(entries) for place in places}, size)


@pytest.mark.parametrize("shape", ["pencil", "band", "sparse"])
@pytest.mark.parametrize("name", ["det", "solve"])
def test_the_kernels_for_special_shapes_run_on_one_prime(name, shape, monkeypatch):
    """A small prime makes their zero pivots common."""
    monkeypatch.setattr(rivals.Rivals, "best", 10.0)
    monkeypatch.setattr(rivals, "BLOCKED_SIZE", 20)
    p = 43
    a = _shaped(shape, p)
    operands = [a, oracle.random(p, a.rows, 1, degree=1)][: 1 + (name == "solve")]
    wanted = over_z("solve_den", *operands) if name == "solve" else (over_z("det", a),)
    operation, tables = named(name), tuple(value._table for value in operands)
    problem = Problem(Options(modulus=p), operation=operation, operands=tables)
    steps = operation.other_images(problem, operation.bounds(*(t.summary for t in tables)), False)
    assert len(steps) > 1 and any(step.primes == 1 for step in steps)
    for step in steps:
        for table, value in zip(fields.reducing(step.run, p), wanted, strict=True):
            assert table.has_entries_of(value._table), step.action


def test_blocks_and_homogeneous_entries_stay_in_the_field():
    p = 2**61 - 1
    blocks = [oracle.random(p, 20, degree=3, seed=seed) for seed in range(3)]
    a = PolyMatrix.block([[blocks[0], blocks[1]], [0, blocks[2]]])
    assert "machine words" in a.plan().algorithm and a.det() == blocks[0].det() * blocks[2].det()
    forms = oracle.random(p, 30, degree=0) * "x^2" + oracle.random(p, 30, degree=0, seed=1) * "y^2"
    assert forms.plan().points < 40 and forms.det() == over_z("det", forms)


def test_many_variables_are_lifted_to_the_direct_path():
    a = PolyMatrix([[f"a{i}{j}" for j in range(6)] for i in range(6)], modulus=2)
    assert a.plan().method == "direct" and LIFTED in a.plan().structure
    assert a.det() == over_z("det", a) and set(a.det().terms().values()) == {1}


@pytest.mark.parametrize("p", [2, 65537, 2**61 - 1])
def test_workers_memory_and_checkpoints(p, tmp_path, monkeypatch):
    a = oracle.random(p, 12, degree=8)
    wanted = over_z("det", a)
    assert a.det(method="crt", n_jobs=2) == a.det(method="crt", checkpoint=tmp_path) == wanted
    with pytest.raises(pm.TooLargeError):
        a.det(method="crt", max_memory=2000)
    monkeypatch.setattr(word_job, "_images", None)
    monkeypatch.setattr(forward, "_compute", None)
    assert a.det(method="crt", checkpoint=tmp_path) == wanted


@pytest.mark.parametrize("p", [2, 2**61 - 1])
def test_a_corrupted_image_in_words_is_noticed(p, monkeypatch):
    def corrupting(program, arguments, points, target):
        images(program, arguments, points, target)
        target[0] = 7

    images = word_job._images
    monkeypatch.setattr(word_job, "_images", corrupting)
    with pytest.raises(pm.JobError, match="corrupted"):
        PolyMatrix([["x^140 + 1", "x"], [1, "x^3"]], modulus=p).det(method="crt")


def test_a_corrupted_image_on_one_prime_is_noticed(monkeypatch):
    def corrupting(program, arguments, source, target):
        compute(program, arguments, source, target)
        target[0, 0] += 1

    compute = forward._compute
    monkeypatch.setattr(forward, "_compute", corrupting)
    monkeypatch.setattr("polymatrix.images.verification.AFFORDABLE_SHARE", 1e9)
    with pytest.raises(pm.JobError, match="corrupted"):
        oracle.random(2**31 - 1, 4).det(method="crt")


def test_operands_need_not_be_reduced():
    a = PolyMatrix.random(5, degree=2, bits=200, seed=1)
    for p in oracle.PRIMES:
        step = choose(Problem(Options("crt", modulus=p), operation=named("det"), operands=(a._table,)))
        assert step.run()[0].has_entries_of(a.det().mod(p)._table)


@pytest.mark.parametrize(("p", "degree"), [(2, 2), (2, 6), (3, 4), (7, 2)])
def test_nodes_are_distinct_and_closed_under_conjugation(p, degree):
    field = word_field(p, degree)
    for count in range(1, p**degree + 1):
        nodes = field.nodes(count)
        assert count <= len(set(nodes)) == len(nodes) < count + degree
        assert set(field.conjugates(nodes)) == set(nodes)


@pytest.mark.parametrize("p", [2, 3, 2**31 - 1, 2**32 + 15, 2**62 + 135, 2**63 - 25])
@pytest.mark.parametrize("bits", [5, 31, 63, 64, 200])
def test_limbs_to_residues(p, bits):
    chooser = random.Random(bits)
    values = [chooser.randrange(-(2**bits), 2**bits) for _ in range(300)] + [0, -1, 1 - 2**bits, 2**bits - 1]
    values += [k * p + d for k in (1, -1, 2**bits // p) for d in (-1, 0, 1, p // 2) if p < 2**bits]
    assert residues.to_words(limbs.from_ints(values), p).tolist() == [value % p for value in values]
    assert residues.to_words(np.zeros((0, 2), np.uint32), p).size == 0
