"""The check itself, on answers from sympy."""

import random

import numpy as np
import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

from polymatrix import operations
from polymatrix.errors import JobError
from polymatrix.images import verification
from polymatrix.images.verification import holds, verify
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Workers
from polymatrix.storage import limbs
from polymatrix.storage.packed import Packed
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table

RING, X, Y = sympy.ring("x, y", sympy.ZZ)


def table(rows, nvars=2):
    polys = [[ring(nvars).from_dict({m: int(c) for m, c in p.items()}) for p in row] for row in rows]
    return Table.from_rows(polys, len(rows[0]), nvars)


def matrix(generator, rows, columns):
    def entry():
        return sum(generator.randrange(-(2**70), 2**70) * m for m in (RING.one, X, X * Y**2))

    entries = [[entry() for _ in range(columns)] for _ in range(rows)]
    return DomainMatrix(entries, (rows, columns), RING.to_domain())


def cofactors(a):
    others = [[k for k in range(3) if k != i] for i in range(3)]
    rows = [[(-1) ** (i + j) * a.extract(others[j], others[i]).det() for j in range(3)] for i in range(3)]
    return DomainMatrix(rows, (3, 3), a.domain)


def example(name, rank):
    generator = random.Random(rank)
    a = matrix(generator, 3, 3) if rank == 3 else matrix(generator, 3, rank) * matrix(generator, rank, 3)
    b = matrix(generator, 3, 2)
    operands = [table(m.to_list()) for m in ([a, b] if name in ("matmul", "solve") else [a])]
    if name == "charpoly":
        terms = {(3 - k, *m): c for k, p in enumerate(a.charpoly()) for m, c in p.items()}
        return operands, table([[terms]], 3)
    answers = {
        "det": lambda: [[a.det()]],
        "matmul": lambda: (a * b).to_list(),
        "adjugate": lambda: cofactors(a).to_list(),
        "inverse": lambda: [[*cofactors(a).to_list_flat(), a.det()]],
        "solve": lambda: [[*(cofactors(a) * b).to_list_flat(), a.det()]],
    }
    return operands, table(answers[name]())


def check(name, operands):
    operation = operations.named(name)
    return operation.on_images(operands, operation.bounds(*(table.summary for table in operands))).check


def spoiled(result, entry):
    polys = list(result.polys)
    polys[entry] = polys[entry] + ring(result.nvars).gen(0)
    return Table(result.shape, result.nvars, polys)


@pytest.mark.parametrize("rank", [1, 2, 3])
@pytest.mark.parametrize("name", ["det", "charpoly", "adjugate", "inverse", "solve", "matmul"])
def test_the_right_answer_passes_and_a_change_to_any_entry_fails(name, rank):
    operands, result = example(name, rank)
    assert holds(check(name, operands), operands, result)
    assert not any(
        holds(check(name, operands), operands, spoiled(result, entry)) for entry in range(len(result.polys))
    )


def test_a_multiple_of_a_singular_adjugate_fails():
    operands, result = example("adjugate", 2)
    assert not holds(
        check("adjugate", operands), operands, Table(result.shape, 2, [2 * poly for poly in result.polys])
    )


@pytest.mark.parametrize(
    ("count", "entries", "bits", "nvars"),
    [(0, 2, 8, 1), (1, 3, 40, 0), (1100, 2, 31, 2), (600, 300, 30, 1), (3, 2, 20_000, 1)],
)
def test_values_agree_with_python_integers(count, entries, bits, nvars):
    generator = random.Random(count)
    choices = [-1, 2**bits - 1, 1 - 2**bits, *(generator.randrange(-(2**bits), 2**bits) for _ in range(50))]
    numbers = generator.choices(choices, k=count * entries)
    exponents = [
        [generator.getrandbits(generator.randint(1, 40)) for _ in range(nvars)] for _ in range(count)
    ]
    words = limbs.from_ints(numbers)
    packed = Packed(
        np.array(exponents, np.int64).reshape(count, nvars), words.reshape(count, entries, words.shape[1])
    )
    probe = verification.Probe(nvars)
    weights = [int(sympy.prod(pow(x, e, probe.prime) for x, e in zip(probe.point, row))) for row in exponents]
    expected = [sum(map(int.__mul__, weights, numbers[k::entries])) % probe.prime for k in range(entries)]
    assert sympy.isprime(probe.prime) and probe.values(packed).tolist() == expected


def test_the_check_runs_when_it_is_cheap_or_called_for():
    operands, result = example("det", 3)
    wrong, workers = spoiled(result, 0), Workers(Options(n_jobs=1), "det", 1.0)
    verify("det", check("det", operands), operands, wrong, workers, 1e-3)
    with pytest.raises(JobError, match="the det failed its check"):
        verify("det", check("det", operands), operands, wrong, workers, 1.0)
    workers.must_verify = True
    verify("det", check("det", operands), operands, result, workers, 1e-3)
    with pytest.raises(JobError, match="the det failed its check"):
        verify("det", check("det", operands), operands, wrong, workers, 1e-3)
