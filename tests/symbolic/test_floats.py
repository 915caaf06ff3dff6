"""Floats keep every digit, and a rank that hangs on the last ones comes with a warning."""

import random
import struct
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Matrix, Rational

import polymatrix as pm
from polymatrix import operations, symbolic
from polymatrix.symbolic import answers
from polymatrix.symbolic.fractions import decimals

pytestmark = pytest.mark.filterwarnings("error")
x, t = sp.symbols("x t")
each_container = pytest.mark.parametrize("container", [list, np.array, Matrix])
CHAIN = [[1 / 3 - 1, 1 / 3, 1 / 3], [0.5, -0.75, 0.25], [0.5, 0, -0.5]]


def read(number, container=list):
    return symbolic.det(container([[number]]), rational=True)


@each_container
def test_floats_that_agree_in_15_digits(container):
    assert symbolic.det(container([[1234567890123456.0, 1234567890123457.0], [1, 1]]), rational=True) == -1


@each_container
def test_short_binary_fractions_are_exact(container):
    assert symbolic.rank(container([[2.0**-30, 1], [1, 2.0**30]])) == 1
    for number in (*(2.0**k for k in range(-1074, 1024, 37)), -3 * 2.0**-70, 1 + 2.0**-30, 12345 * 2.0**90):
        assert read(number, container) == Rational(*number.as_integer_ratio())


@each_container
def test_typed_decimals_stay_decimals(container):
    for text in ("0.1", "-2.7", "1e23", "6.02214076e23", "1e-300", "0.123456789012345", "100.0", "1e308"):
        assert read(float(text), container) == Rational(text)


def test_every_float_is_read_back_whatever_holds_it():
    rng = random.Random(0)
    for _ in range(150):
        (number,) = struct.unpack("d", rng.randbytes(8))
        if np.isfinite(number):
            value = read(number)
            assert float(Fraction(value.p, value.q)) == number
            assert value == read(number, np.array) == read(number, Matrix) == read(mpmath.mpf(number))


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble])
def test_the_shortest_decimal_is_numpys(kind):
    rng = random.Random(1)
    numbers = [kind(rng.uniform(0.1, 1)) / kind(3) * kind(10) ** rng.randint(-2, 4) for _ in range(200)]
    numbers += [kind(2) ** k for k in range(-12, 15)] + ([kind(3e10)] if kind is np.float32 else [])
    for number in numbers:
        precision = np.finfo(kind).nmant + 1
        _, mantissa, exponent, _ = map(int, decimals.rounded(*number.as_integer_ratio(), precision)._mpf_)
        digits, power = decimals._shortest_decimal(mantissa, exponent, precision)
        assert digits * Fraction(10) ** power == Fraction(np.format_float_scientific(number))


def test_other_precisions():
    assert (
        read(sp.Float("0.1", 50)) == read(np.float32(0.1)) == read(np.float32(0.1), Matrix) == Rational(1, 10)
    )
    assert read(sp.Float("1e-500")) == Rational(1, 10**500)
    assert read(sp.Float("1.00000000000000000000000000001")) == 1 + Rational(1, 10**29)
    assert read(np.float32(2**-30)) == Rational(1, 2**30)


@each_container
def test_a_markov_chain_warns(container):
    chain = container(CHAIN)
    for call in (symbolic.rank, symbolic.nullspace, symbolic.inverse, lambda m: symbolic.solve(m, [1, 0, 0])):
        with pytest.warns(pm.PrecisionWarning, match="regular only by the last digits.*nsimplify") as caught:
            call(chain)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(pm.PrecisionWarning):
        assert symbolic.rank(chain, rational=True) == 3
    assert symbolic.rank(sp.nsimplify(Matrix(chain), rational=True)) == 2


@pytest.mark.parametrize("seed", range(8))
def test_rounded_low_rank_warns_and_full_rank_does_not(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(3, 14, 2)
    scales = 10.0 ** rng.integers(-3, 4, (rows, 1))
    with pytest.warns(pm.PrecisionWarning):
        symbolic.rank(scales * (rng.normal(size=(rows, 2)) @ rng.normal(size=(2, columns))))
    assert symbolic.rank(scales * rng.normal(size=(rows, columns))) == min(rows, columns)


@pytest.mark.parametrize("factor", [1, x, 1 / (x**10**9 + 1), sp.sin(t), sp.I])
def test_symbols_and_functions_beside_the_floats(factor):
    with pytest.warns(pm.PrecisionWarning, match="rank 2, and no less"):
        assert symbolic.rank([[factor / 3.0, 1 / 7, 0], [factor * 7, 3, 0]]) == 2
    assert symbolic.rank([[factor / 3.0, 1 / 7, 0], [factor * 7, 4, 0]]) == 2


def test_a_difference_has_lost_its_last_digits():
    with pytest.warns(pm.PrecisionWarning):
        symbolic.nullspace(np.array([[0.999, 0.001], [0.002, 0.998]]) - np.eye(2))


def test_what_is_no_accident_of_rounding_is_quiet():
    assert symbolic.rank([[1 / 3, 1 / 7], [1 / 3, 1 / 7]]) == 1
    assert symbolic.rank([[1e-200 / 3, 0], [0, 1e200 / 3]]) == 2
    assert symbolic.rank([[1, 1], [1, 1 + 1e-9]]) == 2
    assert symbolic.rank([[x + 0.3, 0.3], [1, 1 + 1e-18 * x]]) == 2
    assert symbolic.det(CHAIN) != 0


def test_a_system_that_rounding_made_inconsistent():
    with pytest.warns(pm.PrecisionWarning, match="lacks a solution"), pytest.raises(pm.SingularMatrixError):
        symbolic.solve([[3], [7]], [1, 7 / 3])
    with pytest.raises(pm.SingularMatrixError):
        symbolic.solve([[3], [7]], [1, 8 / 3])


def test_the_command_warns_of_long_decimals():
    with pytest.warns(pm.PrecisionWarning):
        assert answers.compute(operations.named("rank"), [symbolic.parse(str(CHAIN))]) == 3
    assert answers.compute(operations.named("rank"), [symbolic.parse("[[0.333, 1], [1, 3]]")]) == 2
