import math
import random

import numpy as np
import pytest

from polymatrix.modular import primes
from polymatrix.modular.extension import extend, mixed_radix

MODULI = {
    "one": np.array([101], np.int32),
    "tiny": np.array([2, 9, 5, 7, 11], np.int32),
    "narrow": primes.choose(250, 1).values,
    "many narrow": primes.choose(6000, 3).values,
    "wide": primes.choose(400, 1, above=2**24).values,
    "many wide": primes.choose(6000, 1, above=2**24).values,
    "mixed": np.array([3, 2**45, 2**46 - 3, 25, 7**16], np.int64),
}


def residues_of(values, moduli):
    return np.array([[(x + p // 2) % p - p // 2 for x in values] for p in moduli.tolist()], moduli.dtype)


def samples(moduli, count):
    limit, generator = math.prod(moduli.tolist()) * 497 // 1000, random.Random(count)
    return [limit, -limit, 0, 1, -1, *(generator.randint(-limit, limit) for _ in range(count))]


@pytest.mark.parametrize("old", MODULI)
@pytest.mark.parametrize("new", MODULI)
def test_extension_gives_the_reduced_residues(old, new):
    old, new = MODULI[old], MODULI[new]
    values = samples(old, 14)
    found = extend(residues_of(values, old), old, new)
    assert found.dtype == new.dtype
    assert not ((found - residues_of(values, new)) % new[:, None]).any()
    assert (abs(found) <= 0.51 * new[:, None]).all()


def test_extension_takes_lazy_strided_residues_in_many_blocks():
    old, new = MODULI["narrow"], MODULI["wide"]
    values = samples(old, 7000)
    lazy = residues_of(values, old) + 31 * old[:, None]
    assert not ((extend(lazy[:, ::2], old, new) - residues_of(values[::2], new)) % new[:, None]).any()


def test_extension_of_nothing_and_to_nothing():
    old = MODULI["narrow"]
    assert extend(np.zeros((len(old), 0), np.int32), old, old[:2]).shape == (2, 0)
    assert extend(np.zeros((len(old), 3), np.int32), old, old[:0]).shape == (0, 3)


@pytest.mark.parametrize("name", MODULI)
def test_mixed_radix_digits_are_those_of_repeated_division(name):
    moduli = MODULI[name]
    values = samples(moduli, 14)
    for value, digits in zip(values, mixed_radix(residues_of(values, moduli), moduli).T.tolist()):
        for modulus, digit in zip(moduli.tolist(), digits):
            value, expected = divmod(value, modulus)
            assert digit == expected
