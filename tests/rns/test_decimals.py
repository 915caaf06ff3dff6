import operator
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import polymatrix as pm
from polymatrix.rns import Basis, DecimalArray, InexactError

BASIS = Basis(bits=400)
fractions = np.vectorize(Fraction, otypes=[object])


def decimals(seed, shape=(3, 3)):
    generator = random.Random(seed)
    texts = [f"{generator.randint(-(10**20), 10**20)}e{generator.randint(-15, 5)}" for _ in np.ndindex(shape)]
    return np.array(texts, object).reshape(shape)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.matmul])
def test_arithmetic_agrees_with_fractions(operation, seed):
    a, b = decimals(seed), decimals(seed + 10)
    x, y = BASIS.encode_decimal(a), BASIS.encode_decimal(b)
    for result in operation(x, y), operation(x, b), operation(a, y), operation(x, y).normalize():
        assert (fractions(result.decode()) == operation(fractions(a), fractions(b))).all()


def test_every_kind_of_number():
    values = ["0.1", 0.1, np.float32(0.1), Decimal("0.10"), Fraction(1, 10), "1/10", " 1e-1 "]
    assert BASIS.encode_decimal(values).decode() == [Decimal("0.1")] * 7
    assert BASIS.encode_decimal(np.array([0.1], np.float32)).decode() == [Decimal("0.1")]
    x = Basis(bits=8).encode_decimal(["-3e500", 0, 10**501])
    assert (x.mantissa.decode(), x.exponent) == ([-3, 0, 10], 500)


def test_mixed_with_integers_in_residues():
    x, n = BASIS.encode_decimal(["0.5", "-0.25"]), BASIS.encode([3, 4])
    assert (n - x).decode() == [Decimal("2.5"), Decimal("4.25")]
    assert (n @ x).decode() == Decimal("0.5")
    assert (abs(-(x**3))).extend(Basis(bits=30)).T[1].decode("mixed-radix") == Decimal("0.015625")
    assert (n > x).all() and (n != x).all()


@pytest.mark.parametrize("basis", [BASIS, Basis(moduli=[2**40, 5**19, 3**28, 7**16, 11**13])], ids=repr)
@pytest.mark.parametrize("zeros", [0, 1, 2, 3, 7, 8, 30, 55])
def test_trailing_zeros_are_removed(basis, zeros):
    x = DecimalArray(basis.encode([0, -125 * 10**zeros, 800 * 10**zeros]), -4).normalize()
    assert (x.mantissa.decode(), x.exponent, x.mantissa.bound) == ([0, -125, 800], zeros - 4, 800)


def test_normalizing_keeps_a_long_product_in_a_small_basis():
    x = Basis(bits=16).encode_decimal("1.5")
    for _ in range(30):
        x = (x * "0.625" * "1.6").normalize()
    assert str(x.decode()) == "1.5"
    assert (x - x).normalize().exponent == 0


def test_zero_takes_no_room():
    x = Basis(bits=16).encode_decimal("7e300")
    assert (x + 0).decode() == (x * "1e-900" * 0 + x).decode() == Decimal("7e300")


def test_comparison_never_overflows():
    basis = Basis(moduli=[7, 11, 13])
    x = basis.encode_decimal(["4.99", "0", "-4.99"])
    assert (x < "4.990000000000000000001").all()
    assert (x == 4.99).tolist() == [True, False, False]
    assert (x > DecimalArray(basis.encode(1), -(10**12))).tolist() == [True, False, False]
    assert (x >= DecimalArray(basis.encode([1, 0, -1]), 10**12)).tolist() == [False, True, True]
    assert x.sign().tolist() == [1, 0, -1]


def test_digits_beyond_the_limits_of_int_and_of_the_context():
    text = "0." + "123456789" * 600
    assert str(Basis(bits=18_000).encode_decimal(text).decode()) == text


SMALL = Basis(bits=16)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: SMALL.encode_decimal(["1", "1/3"]), InexactError, r"entry \[1\]: 1/3 has no finite"),
        (lambda: SMALL.encode_decimal(["x"]), pm.ArgumentError, "'x' is not a finite"),
        (lambda: SMALL.encode_decimal(float("nan")), pm.ArgumentError, "nan"),
        (lambda: SMALL.encode_decimal("1/0"), pm.ArgumentError, "1/0"),
        (lambda: SMALL.encode_decimal(1j), pm.ArgumentError, "complex"),
        (lambda: SMALL.encode_decimal("1e999999999999"), pm.TooLargeError, "power of ten"),
        (lambda: SMALL.encode_decimal(["1", "1e-99"]), pm.CapacityError, "bits=330"),
        (lambda: SMALL.encode_decimal("9") + "1e-6", pm.CapacityError, "bits=24"),
        (lambda: DecimalArray(SMALL.encode(1), 10**15) + 1, pm.CapacityError, "mantissa"),
        (lambda: DecimalArray(SMALL.encode(1), 10**30).decode(), pm.TooLargeError, "Decimal"),
        (lambda: DecimalArray("1.5"), pm.ArgumentError, "encode_decimal"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
