import random

import numpy as np
import pytest
import sympy
from flint import fmpz

import polymatrix as pm
from polymatrix import multiply
from polymatrix.multiply import classical_integers, of_integers, thresholds
from polymatrix.multiply.of_integers import METHODS

RECURSIVE = list(thresholds.INTEGERS)


def awkward(generator, bits):
    """A number of this size: random, all ones, a power of two, or with whole limbs of zeros and ones."""
    limbs = (generator.choice([0, 2**32 - 1, 1, 2**31]) << shift for shift in range(0, bits, 32))
    value = generator.choice([generator.getrandbits(bits), 2**bits - 1, 2**bits // 2, sum(limbs) % 2**bits])
    return generator.choice([value, -value])


def check(a, b, method, **keywords):
    product = multiply.integers(a, b, method, **keywords)
    assert type(product) is int
    # Comparing first keeps pytest from printing numbers that are too long for `str`.
    agree = product == a * b and product == fmpz(a) * fmpz(b)
    assert agree, (a.bit_length(), b.bit_length(), keywords)


@pytest.mark.parametrize("method", METHODS)
def test_zero_signs_and_the_edges_of_limbs(method):
    values = [0, 1, -1, 2**31, -(2**32) + 1, 2**63, 2**64 - 1, -(2**64), 2**128 - 1, 2**128]
    for a in values:
        for b in values:
            check(a, b, method)


@pytest.mark.parametrize("method", METHODS)
def test_random_sizes_and_squares(method):
    generator = random.Random(1)
    for _ in range(40):
        a, b = (awkward(generator, generator.randrange(1, 20_000)) for _ in range(2))
        check(a, b, method)
        check(a, a, method)
        check(a, -a, method)


@pytest.mark.parametrize("method", METHODS)
def test_very_unequal_lengths(method):
    generator = random.Random(2)
    for bits in (1, 64, 65, 700, 2500, 14_000, 49_000, 51_000):
        a, b = awkward(generator, 100_000), awkward(generator, bits)
        check(a, b, method)
        check(b, a, method)


@pytest.mark.parametrize("method", RECURSIVE)
@pytest.mark.parametrize("threshold", [1, 7])
def test_every_small_shape_with_a_deep_recursion(method, threshold):
    generator = random.Random(threshold)
    for m in range(1, 36):
        for n in range(1, m + 1):
            check(2 ** (64 * m) - 1, 2 ** (64 * n) - 1, method, threshold=threshold)
            check(awkward(generator, 64 * m), awkward(generator, 64 * n), method, threshold=threshold)


@pytest.mark.parametrize("method", RECURSIVE)
def test_both_sides_of_every_default_threshold(method):
    generator = random.Random(3)
    for limbs in thresholds.INTEGERS.values():
        for size in (limbs // 2, limbs, 2 * limbs):
            for bits in range(32 * size - 96, 32 * size + 97, 32):
                check(2**bits - 1, 2**bits - 1, method)
                check(awkward(generator, bits), awkward(generator, bits), method)


@pytest.mark.parametrize("method", ["auto", "karatsuba", "toom3", "ntt", "schonhage-strassen"])
def test_millions_of_bits(method):
    generator, bits = random.Random(4), 2_000_003
    a, b = generator.getrandbits(bits), generator.getrandbits(bits)
    assert fmpz(multiply.integers(a, -b, method)) + fmpz(a) * fmpz(b) == 0
    assert multiply.integers(2**bits - 1, 2**bits - 1, method) - 4**bits + 2 ** (bits + 1) == 1


@pytest.mark.parametrize("method", ["doubling", "schoolbook"])
def test_a_quadratic_method_carries_on_from_step_to_step(method, monkeypatch, capsys):
    monkeypatch.setattr(classical_integers, "_STEP", 100)
    check(2**3000 - 1, 2**2000 - 1, method, progress=True)
    assert method in capsys.readouterr().err


def test_numpy_flint_and_sympy_integers():
    for method in ("auto", "toom3"):
        assert multiply.integers(np.int64(-(2**63)), np.uint64(2**64 - 1), method) == -(2**63) * (2**64 - 1)
        check(fmpz(3) ** 5000, 7**3000, method)
        assert multiply.integers(sympy.Integer(6), True, method) == 6


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((1.0, 2), {}, "a must be an integer, not a value of type float"),
        ((1, "2"), {}, "b must be an integer, not a value of type str"),
        ((1, 2, "fft"), {}, "method must be one of auto, doubling"),
        ((1, 2), {"threshold": 0}, "threshold must be"),
        ((1, 2), {"threshold": 2.5}, "threshold must be"),
        ((1, 2), {"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(pm.PolyMatrixError, match=message):
        multiply.integers(*arguments, **keywords)


@pytest.mark.parametrize("method", METHODS)
def test_max_memory(method):
    with pytest.raises(pm.TooLargeError, match="limit is 1 kB"):
        multiply.integers(2**100_000, 2**90_000, method, max_memory=1000)


def test_auto_takes_transforms_once_they_gain(monkeypatch, caplog):
    monkeypatch.setattr(of_integers, "_NTT_BITS", 10_000)
    monkeypatch.setattr(of_integers, "load_seconds", lambda: 0)
    caplog.set_level("INFO", "polymatrix")
    a, b = -(3**9000), 5**7000
    assert multiply.integers(a, b, n_jobs=1) == a * b and not caplog.records
    assert multiply.integers(a, b) == a * b and caplog.records
