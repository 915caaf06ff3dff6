"""Sums of products against FLINT, at the edges where a field of exponents or a word of a coefficient ends."""

import random

import numpy as np
import pytest

from polymatrix.direct.meter import Meter
from polymatrix.direct.sparse import cores, engine, export, layout, levels
from polymatrix.direct.sparse.layout import Layout
from polymatrix.kernels.sparse.words import KEYS
from polymatrix.runtime.options import Options
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table
from tests.direct.sparse.engines import expected_sums, listed, sums

EDGES = [1, 15, 30, 31, 32, 33, 61, 62, 63, 64, 65, 95, 96, 126, 127, 128, 129, 191, 192, 700]


def near_a_power(rng, bits):
    return rng.choice((-1, 1)) * max(2**bits + rng.choice((-1, 0, 1, -rng.randrange(2**bits))), 1)


def polynomial(rng, degrees, terms, bits):
    """Its exponents are mostly at the ends of their ranges, and it reaches every degree at once."""
    monomials = [
        tuple(rng.choice((0, d, max(d - 1, 0), rng.randint(0, d))) for d in degrees) for _ in range(terms)
    ]
    return ring(len(degrees)).from_dict({m: near_a_power(rng, bits) for m in [*monomials, tuple(degrees)]})


def random_level(rng, degrees, bits, count=3, terms=12):
    """Sums whose products reach exactly these degrees."""

    def pair():
        left = [rng.randint(0, degree) for degree in degrees]
        right = [degree - own for degree, own in zip(degrees, left)]
        factors = [polynomial(rng, side, rng.randint(0, terms), rng.choice(bits)) for side in (left, right)]
        return (*factors, "minus") if rng.random() < 0.5 else tuple(factors)

    return [[pair() for _ in range(rng.randint(1, 4))] for _ in range(count)]


@pytest.mark.parametrize("words", [1, 2, 3])
@pytest.mark.parametrize("left", EDGES)
def test_coefficients_at_the_ends_of_words(left, words):
    rng = random.Random(left)
    degrees = [2**20 - 1] * (2 * words + 1)
    assert Layout(degrees).words == words
    for right in (0, *rng.sample(EDGES, 2), max(62 - left, 0), max(126 - left, 0)):
        level = random_level(rng, degrees, [left, right], 2, 6)
        assert sums(level) == expected_sums(level), right


@pytest.mark.parametrize("total", [31, 32, 62, 63, 64, 126, 127, 128, 191, 192])
@pytest.mark.parametrize("length", [1, 2, 3, 4, 16])
def test_a_sum_that_meets_its_bound(total, length):
    """Every stream adds the largest product to the middle term, with the same sign."""
    series, bits = sum(ring(1).gen(0) ** k for k in range(length)), total - (length - 1).bit_length()
    for left in (0, bits // 2):
        ends = [(-(2**k), 2**k - 1, 2**k) for k in (left, bits - left)]
        for a, b in ((a, b) for a in ends[0] for b in ends[1] if a and b):
            for level in ([[(a * series, b * series)]], [[(a * series, b * series, "minus")]]):
                assert sums(level) == expected_sums(level), (a, b)


@pytest.mark.parametrize(
    "degrees",
    [
        [],
        [0, 0],
        [127, 3],
        [128, 3],
        [2**15 - 1, 2**12, 1],
        [2**15, 0, 2**13 - 1],
        [2**31 - 1, 2**31 - 1],
        [2**31, 2**31 - 1],
        [2**38, 2**23 - 1, 2**38, 127, 1],
        [1] * 62,
        [1] * 63,
        [1] * 108,
        [1] * 109,
        [3, 0, 7, 1, 15, 0, 0, 2] * 9,
        [4] * 150,
    ],
    ids=lambda degrees: f"{len(degrees)} up to {max(degrees, default=0)}",
)
def test_exponents_that_fill_their_fields(degrees):
    rng = random.Random(len(degrees))
    for bits in ([3], [3, 70]):
        level = random_level(rng, degrees, bits)
        assert sums(level) == expected_sums(level)


def test_exponents_may_overflow_on_the_way_to_a_result_that_fits():
    """x and y fill the first word, and u and v lie in the second."""
    x, y, u, v = ring(4).gens()
    high = (x * y) ** (2**31 - 1) * (u * v) ** 7
    level = [[(high + 1, high - 1), (high, high, "minus"), (x * v, y * u)]]
    assert sums(level, degrees=[2**31 - 1, 2**31 - 1, 7, 7]) == [listed(x * y * u * v - 1)]


def test_sums_that_cancel_are_zero():
    x, y = ring(2).gens()
    f, g = (x + y + 2**70) ** 5, (x - y) ** 4
    assert sums([[(f, g), (g, f, "minus")], [(x, y)]]) == [[], [((1, 1), 1)]]


@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize(("degrees", "bits"), [([40] * 4, 9), ([3] * 40, 9), ([60] * 3, 50), ([7] * 50, 100)])
def test_long_sums_in_many_ranges_slabs_and_buckets(monkeypatch, degrees, bits, n_jobs):
    monkeypatch.setattr(cores, "TASK_SECONDS", 2e-5)
    monkeypatch.setattr(levels, "_TERMS_FOR_A_SEARCH", 5)
    monkeypatch.setattr(export, "BUCKET_TERMS", 150)
    monkeypatch.setattr(export, "_WAVE_TERMS", 3000)
    rng = random.Random(bits)
    level = random_level(rng, degrees, [bits], 2, 60) + random_level(rng, degrees, [bits], 9, 3)
    rng.shuffle(level)
    assert sums(level, n_jobs=n_jobs, max_memory="6MB") == expected_sums(level)


def test_factors_that_lie_in_many_segments(monkeypatch):
    monkeypatch.setattr(cores, "TASK_SECONDS", 1e-6)
    monkeypatch.setattr(levels, "_TERMS_FOR_A_SEARCH", 1)
    rng = random.Random(1)
    f, g = (polynomial(rng, [9, 9, 9], terms, 20) for terms in (12, 25))

    def runner(operands, form, arithmetic):
        a, b = form.rows(operands[0])[0].values()
        short, long = arithmetic.sums({0: [(a, a)], 1: [(a, b)]}).values()
        assert len(short.batches) > 1 and len(long.batches) > 1
        return (form.scalar(arithmetic.dot([(short, long), (-long, long), (arithmetic.zero, a)])),)

    (table,) = engine.run(runner, (Table((1, 2), 3, [f, g]),), [36] * 3, Options(n_jobs=1), 1.0, Meter())
    assert list(table.terms()[0].items()) == listed(f**3 * g - (f * g) ** 2)


def test_a_window_that_overflows_is_narrowed():
    """The first sum teaches the kernel to expect few monomials, and the second has no two alike."""
    x, y = ring(2).gens()
    f, g = (sum((k + 1) * z**k for k in range(150)) for z in (x, y))
    level = [[(f, f)], [(f, g)]]
    assert sums(level, n_jobs=1) == expected_sums(level)


def test_monomials_with_one_key_stay_apart_until_they_are_too_many(monkeypatch):
    def without_later_words(self, degrees):
        original(self, degrees)
        self._hash[1], self.weights[1] = 0, 0

    original = Layout.__init__
    monkeypatch.setattr(Layout, "__init__", without_later_words)
    x, y, z = ring(3).gens()
    degrees = [2**31 - 1, 2**31 - 1, 255]
    few, many = (sum((k + 1) * z**k for k in range(count)) * (x + y) for count in (20, 100))
    assert sums([[(few, few)]], degrees) == [listed(few * few)]

    def square(operands, form, arithmetic):
        poly = form.rows(operands[0])[0][0]
        return (form.scalar(arithmetic.dot([(poly, poly)])),)

    assert engine.run(square, (Table.scalar(many),), degrees, Options(), 0.0, Meter()) is None


def test_keys_add_and_give_their_exponents_back():
    rng, packing = np.random.default_rng(0), Layout([15] * 15 + [2**layout.LATER_WORD_BITS - 1, 15])
    left, right = rng.integers(0, 8, (2, 50, 17))
    total = packing.pack(left) + packing.pack(right)
    total[:, 0] %= KEYS
    assert np.array_equal(total, packing.pack(left + right))
    assert packing.first_words(total).tolist() == [
        int("".join(f"{e:x}" for e in row[:15]), 16) for row in left + right
    ]
