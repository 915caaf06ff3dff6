"""Factoring with large coefficients, against products whose factors are known."""

import math
import random

import pytest

import polymatrix as pm


def test_a_difference_of_large_squares():
    content, factors = pm.Polynomial("x^2 - 10^20").factor()
    assert content == 1 and set(factors) == {(pm.Polynomial(f"x {sign} 10^10"), 1) for sign in "+-"}


@pytest.mark.parametrize("bits", [30, 32, 64, 200])
def test_factors_that_differ_only_in_large_coefficients(bits):
    generator = random.Random(bits)
    shapes = ["{}*x*y + z - 1", "7*x*y + {}*z - 1", "7*x*y - z - {}", "{}*x^2 + y"]
    known = {
        (pm.Polynomial(shape.format(2**bits + generator.getrandbits(bits))), generator.choice([1, 1, 2]))
        for shape in shapes * 2
    }
    content, factors = (-6 * 2**bits * math.prod(part**count for part, count in known)).factor()
    assert content == -6 * 2**bits and set(factors) == known
