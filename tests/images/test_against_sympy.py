"""Every operation by every method, against sympy."""

import random

import pytest

import polymatrix as pm
from polymatrix.modular import primes
from tests.support import VARIABLES, hadamard, of_rank, run, sympy_answer, terms_of

OPERATIONS = ("det", "charpoly", "adjugate", "matmul")
METHODS = ("dft", "crt", "direct", "auto")


def check(operation, matrix, other=None):
    other = matrix.T if other is None else other
    expected = sympy_answer(operation, matrix, other)
    for method in METHODS:
        assert terms_of(run(operation, matrix, other, method=method)) == expected, method
        if operation == "charpoly":
            assert matrix.charpoly(kernel="danilevsky", method=method).terms() == expected, method


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize(("nvars", "largest", "degree"), [(1, 7, 3), (2, 5, 1), (3, 3, 1), (2, 2, 6)])
def test_random_matrices_from_empty_up(operation, nvars, largest, degree):
    for n in range(largest + 1):
        bits, density = (3, 40, 70)[n % 3], (1, 0.6)[n % 2]
        check(operation, pm.PolyMatrix.random(n, n, VARIABLES[nvars], degree, bits, density, seed=n))


@pytest.mark.parametrize(
    "shape", [(0, 3, 2), (2, 0, 3), (3, 2, 0), (1, 1, 1), (1, 9, 1), (9, 1, 7), (5, 6, 11)]
)
@pytest.mark.parametrize("nvars", [1, 2])
def test_rectangular_products(shape, nvars):
    left = pm.PolyMatrix.random(shape[0], shape[1], VARIABLES[nvars], degree=2, bits=33, seed=1)
    check(
        "matmul", left, pm.PolyMatrix.random(shape[1], shape[2], VARIABLES[nvars], degree=1, bits=5, seed=2)
    )


def circulant(row):
    return [row[-i:] + row[:-i] for i in range(len(row))]


def special_matrices():
    ours = [int(p) for levels in (1, 2, 3) for p in primes.choose(60, levels).values]
    extreme = "+".join(f"{2**32 - 1}*x^{k}" for k in range(3))
    return {
        "zero": pm.PolyMatrix.zeros(4, 4, "x"),
        "constant": pm.PolyMatrix([[2, 3, 5], [7, 11, 13], [17, 19, -23]]),
        "constant with a variable": pm.PolyMatrix([[2, 3], [5, 7]], "x y"),
        "zero row": pm.PolyMatrix([["x", 1, "y"], [0, 0, 0], [2, "x*y", 1]]),
        "zero column": pm.PolyMatrix([[0, 1, "y"], [0, "x", 4], [0, "x*y", 1]]),
        "rank n-1": of_rank(5, 4, "x", 1),
        "rank n-2": of_rank(5, 3, "x", 3),
        "rank n-1, two variables": of_rank(3, 2, "x y", 5),
        "rank n-1, first column dependent": pm.PolyMatrix([["x-2", 0, 0], [0, "x", "x^2"], [0, 1, "x"]]),
        "zero leading minors": pm.PolyMatrix(
            [[0, 0, "x", 1], [0, 0, 1, "x"], ["x", "x^2", 3, 0], [1, "x+1", 0, 5]]
        ),
        "equal leading rows": pm.PolyMatrix([["x", "x+1", 1], ["x", "x+1", 2], [1, 3, "x"]]),
        "reversal": pm.PolyMatrix([[f"x+{i}" if i + j == 5 else 0 for j in range(6)] for i in range(6)]),
        "nilpotent": pm.PolyMatrix([["x^9*y" if j > i else 0 for j in range(4)] for i in range(4)]),
        "scalar": pm.PolyMatrix.identity(5) * "x",
        "circulant": pm.PolyMatrix(circulant([1, "x", "x^2", "x^3", "x^4"])),
        "vanishes at roots of unity": pm.PolyMatrix([["x^8", 1], [1, "x^8"]]),
        "vanishes at small integers": pm.PolyMatrix(
            [["x*(x-1)", 0, 1], [0, "x-2", 0], [0, 1, "(x-3)*(x-4)"]]
        ),
        "multiples of our primes": pm.PolyMatrix(
            [[f"{ours[3 * i + j]}*x + {ours[i] * ours[j + 3]}" for j in range(3)] for i in range(3)]
        ),
        "first prime divides all": pm.PolyMatrix([["x", 2, 1], [3, "x", 1], [1, 1, "x"]])
        * (ours[0] * ours[3]),
        "hadamard": pm.PolyMatrix(hadamard(8)) * f"{2**23}*x",
        "hadamard at the extreme": pm.PolyMatrix(hadamard(4)) * extreme,
        "all at the negative extreme": pm.PolyMatrix([[f"-({extreme})"] * 4] * 4),
        "limb edges": pm.PolyMatrix([[-(2**31), f"{2**31}*x"], [f"{-(2**63)}*x", 2**63 - 1]]),
    }


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("name", special_matrices())
def test_special_matrices(operation, name):
    check(operation, special_matrices()[name])


@pytest.mark.parametrize("operation", OPERATIONS)
def test_coefficients_of_five_thousand_digits(operation):
    check(operation, pm.PolyMatrix.random(2, 2, degree=1, bits=16_610, seed=7))


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("seed", range(6))
def test_tiny_primes_make_lanes_disagree(operation, seed, monkeypatch):
    monkeypatch.setattr(primes, "NARROW_BITS", 8)
    generator = random.Random(seed)
    n, density = generator.randint(3, 8), generator.choice([0.3, 0.6, 1])
    matrix = pm.PolyMatrix.random(n, n, degree=1, bits=2, density=density, seed=seed)
    if operation == "det" and (plan := matrix.plan("det", method="dft")).primes:
        assert plan.primes > plan.bounds.bits / 8
    check(operation, matrix)


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("nvars", [1, 2])
def test_wide_primes(operation, nvars, monkeypatch):
    monkeypatch.setattr(primes, "NARROW_BITS", 3)
    check(
        operation,
        pm.PolyMatrix.random(5 - nvars, None, VARIABLES[nvars], degree=3, bits=70, density=0.8, seed=3),
    )
