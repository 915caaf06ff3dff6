"""An unlucky prime changes the time only. These matrices are made for the very primes that are used."""

import logging
import math
import random
from itertools import islice

import numpy as np
import pytest
from flint import fmpz

import polymatrix as pm
from polymatrix.normal_forms import costs, lifting
from polymatrix.normal_forms.reconstruction import Remainders, denominator_of
from tests.normal_forms.hidden import Ring

FIRST = list(islice(lifting.primes(), 6))
# The first prime; a later one; and so many that a wrong form looks settled.
UNLUCKY = [FIRST[0], FIRST[1], math.prod(FIRST)]


@pytest.fixture(autouse=True)
def always_by_primes(monkeypatch):
    monkeypatch.setattr(costs, "MOST_RATIONAL_STEPS", -1)


def cases(n):
    return {
        "the rank falls": [["x", 1], ["x", n + 1]],
        "all vanishes": [[f"{n}*x", n]],
        "a gcd appears": [["x"], [f"x + {n}"]],
        "a gcd loses its degree": [[f"{n}*x + 1"], [f"({n}*x + 1)*x"]],
        "another gcd takes its place": [[f"({n}*x + 1)*x"], [f"({n}*x + 1)*(x + {n})"]],
        "the determinant loses its degree": [[f"{n}*x + 1", "x"], [0, 1]],
        "a pivot moves": [[f"{n}*x", 1, "x^2"], [0, n, "x"]],
        "a coefficient vanishes": [[1, f"{n}*x + 1"]],
        "factors merge": [["x", n], [0, "x"]],
        "factors part": [["x^2", f"{n}*x", 0], [0, "x^2", n], [0, 0, f"x + {n}"]],
    }


@pytest.mark.parametrize("n", UNLUCKY, ids=["first", "second", "six"])
@pytest.mark.parametrize("case", cases(1))
def test_the_answer_is_that_over_the_rationals(case, n):
    matrix, ring = pm.PolyMatrix(cases(n)[case], "x"), Ring(None)
    rows = ring.rows(matrix)
    for form in (matrix.popov_form, matrix.hermite_form):
        assert form() == form(method="direct")
        assert form(transform=True) == form(transform=True, method="direct")
    for side in (matrix, matrix.T):
        assert side.nullspace(minimal=True) == side.nullspace(minimal=True, method="direct")
    smith, product = ring.rows(matrix.smith_form()), ring.one
    assert ring.check_transforms(rows, matrix.smith_form(transform=True)) == smith
    for k in range(min(matrix.shape)):
        product *= smith[k][k]
        assert product / product.leading_coefficient() == ring.gcd_of_minors(rows, k + 1)


def test_the_bad_luck_is_met(caplog):
    with caplog.at_level(logging.INFO, "polymatrix"):
        assert pm.PolyMatrix(cases(FIRST[0])["a gcd appears"]).hermite_form() == pm.PolyMatrix([[1], [0]])
        assert pm.PolyMatrix(cases(FIRST[0])["factors merge"]).smith_form()[0, 0] == 1
        assert pm.PolyMatrix([[0, "x"], ["x^2", 1]]).smith_form() == pm.PolyMatrix([[1, 0], [0, "x^3"]])
    assert f"the prime {FIRST[0]} is unlucky" in caplog.text and "attempt 1 was unlucky" in caplog.text


@pytest.mark.parametrize("bits", [5, 150, 700, 20_000])
def test_a_fraction_is_found_from_just_enough_bits(bits):
    generator = random.Random(bits)
    modulus = 3 ** int((2 * bits + 30) / math.log2(3) + 1)
    for _ in range(5):
        top, bottom = -generator.getrandbits(bits), 3 * generator.getrandbits(bits - 2) + 1
        found = denominator_of(fmpz(top * pow(bottom, -1, modulus)), fmpz(modulus))
        assert found == bottom // math.gcd(top, bottom)
        assert denominator_of(fmpz(generator.randrange(modulus)), fmpz(modulus)) is None


@pytest.mark.parametrize("count", [7, 130])
def test_a_wrong_residue_cancels(count):
    primes = list(islice(lifting.primes(), count))
    residues = np.array([[-22 * pow(7, -1, p) % p, 5, 0] for p in primes])
    residues[3, 0] += 1
    remainders = Remainders(primes)
    numerators, denominator = remainders.fractions(remainders.combined(residues), fmpz(1))
    assert (numerators, denominator) == ([-22 * primes[3], 35 * primes[3], 0], 7 * primes[3])
