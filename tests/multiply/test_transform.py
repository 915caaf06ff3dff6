import math
import random

import numpy as np
import pytest
import sympy
from flint import nmod_poly

import polymatrix as pm
from polymatrix import multiply

NARROW, WIDE, BEYOND, GOLDILOCKS = 16_760_833, 70_368_744_067_073, 2**61 - 1, 2**64 - 2**32 + 1


def by_definition(array, prime):
    values, generator = np.array(array, object), sympy.primitive_root(prime)
    for axis, n in enumerate(values.shape):
        root = pow(generator, (prime - 1) // n, prime)
        matrix = np.array([[pow(root, j * k, prime) for j in range(n)] for k in range(n)], object)
        values = np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis) % prime
    return values.tolist()


@pytest.mark.parametrize(
    ("prime", "shape"),
    [
        (2, (1,)),
        (3, (2, 2, 2)),
        (5, (4, 1, 2)),
        (17, (16, 16)),
        (7, (6,)),
        (97, (3, 32, 12)),
        (257, (256,)),
        (NARROW, (64, 8)),
        (998_244_353, (8, 7, 16)),
        (WIDE, (4, 32, 16)),
        (BEYOND, (2, 15)),
        (GOLDILOCKS, (8, 5)),
    ],
)
def test_the_definition_and_the_inverse(prime, shape):
    generator, size = random.Random(prime), math.prod(shape)
    for flat in ([generator.randrange(-(2**70), 2**70) for _ in range(size)], [-1] * size, [0] * size):
        array = np.array(flat, object).reshape(shape)
        transform = multiply.dft(array.tolist(), prime)
        assert transform.dtype == (np.uint64 if prime == GOLDILOCKS else np.int64)
        assert transform.tolist() == by_definition(array, prime)
        assert multiply.inverse_dft(transform, prime).tolist() == (array % prime).tolist()


def test_the_roots_are_those_of_sympy():
    values = list(range(-5, 27))
    assert multiply.dft(values, 769).tolist() == sympy.ntt(values, 769)
    assert multiply.inverse_dft(values, 769).tolist() == sympy.intt(values, 769)


def test_a_long_transform_turns_a_product_into_a_pointwise_one():
    prime, length = 998_244_353, 2**16
    f, g = np.pad(np.random.default_rng(1).integers(1, prime, (2, length // 2)), [(0, 0), (0, length // 2)])
    product = multiply.inverse_dft(multiply.dft(f, prime) * multiply.dft(g, prime), prime)
    expected = nmod_poly(f.tolist(), prime) * nmod_poly(g.tolist(), prime)
    assert product.tolist() == [*map(int, expected.coeffs()), 0]


def test_many_points_at_the_widest_prime_on_two_workers():
    array = np.random.default_rng(2).integers(0, WIDE, (64, 128, 64))
    transform = multiply.dft(array, WIDE, n_jobs=2)
    assert transform[0, 0, 0] == sum(array.ravel().tolist()) % WIDE
    assert np.array_equal(multiply.inverse_dft(transform, WIDE, n_jobs=2), array)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int32, np.int64, np.uint64])
@pytest.mark.parametrize("prime", [257, GOLDILOCKS])
def test_any_integer_array_is_taken_and_left_unchanged(dtype, prime):
    array = np.array([[-1, 2, -128, 0], [127, 1, 1, -7]]).astype(dtype).T
    array.flags.writeable = False
    assert multiply.dft(array, prime).tolist() == by_definition(array.tolist(), prime)


@pytest.mark.parametrize(
    ("array", "prime", "message"),
    [
        ([1, 2], 15, r"a prime below 2\^64, not 15"),
        ([1, 2], -7, "not -7"),
        ([1, 2], 2**89 - 1, r"below 2\^64"),
        ([1, 2], 17.0, "type float"),
        ([[1, 2, 3]], 17, "axis 1 has length 3, which does not divide 17 - 1"),
        ([], 17, "axis 0 has length 0"),
        (5, 17, "not a single number"),
        (np.array(5), 17, "not a single number"),
        ([[1, 2], [3]], 17, "ragged"),
        ([np.ones((2, 2), int), np.ones((2, 1), int)], 17, "ragged"),
        ([[1, 2], [3, 0.5]], 17, r"entry \(1, 1\), of type float"),
        (np.ones(2), 17, r"entry \(0,\), of type float"),
    ],
)
def test_bad_input(array, prime, message):
    with pytest.raises(pm.PolyMatrixError, match=message):
        multiply.dft(array, prime)


def test_max_memory():
    with pytest.raises(pm.TooLargeError, match="this transform"):
        multiply.dft([1] * 256, 257, max_memory=1000)
