"""What the public functions cannot show: buffers, wrapped products, and the cache."""

import random
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from polymatrix.kernels.classical import karatsuba, polynomial_recursion, schonhage_strassen, toom3
from polymatrix.multiply.classical_polynomials import Scheme

MARGIN, MARK = 4096, 0x1234567


class Fenced:
    """Buffers full of rubbish, between margins that must stay as they are."""

    def __init__(self):
        self.buffers = []

    def __call__(self, *shape):
        self.buffers.append(np.full(np.prod(shape) + 2 * MARGIN, MARK, np.int64))
        return self.buffers[-1][MARGIN:-MARGIN].reshape(shape)

    def holding(self, value, count):
        words = self(count)
        words[:] = np.frombuffer(value.to_bytes(8 * count, "little"), np.int64)
        return words

    @property
    def intact(self):
        return all(
            (buffer[:MARGIN] == MARK).all() and (buffer[-MARGIN:] == MARK).all() for buffer in self.buffers
        )


def value_of(words):
    return int.from_bytes(words.tobytes(), "little")


@pytest.mark.parametrize("module", [karatsuba, toom3])
def test_integer_kernels_stay_within_their_buffers(module):
    generator = random.Random(1)
    for m, n in [(1, 1), (3, 3), (257, 257), (257, 130), (257, 129), (244, 244), (1025, 1025), (3000, 65)]:
        a, b, fenced = generator.getrandbits(64 * m), generator.getrandbits(64 * n), Fenced()
        out, scratch = fenced(m + n), fenced(module.scratch_words(min(m, 2 * n)))
        stops = (1,) if module is karatsuba else (1, 1)
        module.product(out, fenced.holding(a, m), fenced.holding(b, n), *stops, scratch)
        assert fenced.intact
        assert value_of(out) - a * b == 0


@pytest.mark.parametrize("words", [3, 8, 16, 24, 100, 700])
def test_products_wrap_around_modulo_a_fermat_number(words):
    generator, plan = random.Random(words), schonhage_strassen.rings(words, 1)
    n = int(plan[0, 0])
    top = 2 ** (64 * n)
    values = [0, 1, 2, top // 2, top - 1, top, top + 1, 2 * top - 1, 2 * top, generator.randrange(top)]
    for a in values:
        for b in values:
            fenced = Fenced()
            left, right = fenced.holding(a, n + 1), fenced.holding(b, n + 1)
            schonhage_strassen.product(left, right, plan, 1, fenced(schonhage_strassen.scratch_words(plan)))
            assert fenced.intact
            assert value_of(left) - a * b % (top + 1) == 0


def test_each_ring_is_smaller_than_the_last_and_has_the_roots_and_the_room():
    for words in [*range(1, 1500), *(3**k for k in range(7, 22))]:
        plan = schonhage_strassen.rings(words, 1).tolist()
        assert plan[0][0] >= words
        assert plan[-1][1] == 0
        for (n, k), (inner, _) in pairwise(plan):
            assert n % 2**k == 0 and 64 * inner % 2**k == 0
            assert 2 * n // 2**k < inner < n


@pytest.mark.parametrize("method", ["karatsuba", "toom3"])
@pytest.mark.parametrize(("n", "threshold"), [(1, 1), (2, 1), (33, 1), (82, 4), (100, 99)])
def test_the_polynomial_recursion_stays_within_its_buffers(method, n, threshold):
    scheme, fenced = Scheme.choose(n, (300, 300), method, "karatsuba", threshold), Fenced()
    pairs, out = fenced(2, 2 * n, scheme.width), fenced(2, 2 * n, scheme.wide)
    pairs[:], pairs[..., 0], pairs[..., 4] = 0, 1, 1
    polynomial_recursion.products(out, pairs, scheme.parts, threshold, 1, fenced(scheme.scratch_words(n)))
    assert fenced.intact
    assert list(map(value_of, out[1])) == [
        min(k + 1, 2 * n - 1 - k) * (2**256 + 1) ** 2 for k in range(2 * n)
    ]


def test_recursive_kernels_load_from_the_cache_and_only_when_asked_for():
    """numba cannot load a cached recursion that goes through more than one signature."""
    script = """
import sys
from polymatrix import multiply
assert multiply.integers(3**999, 5**999) == 15**999
assert str(multiply.polynomials("x + 1", "x - 1")) == "x^2 - 1"
assert "numba" not in sys.modules
for method in "karatsuba", "toom3", "schonhage-strassen":
    assert multiply.integers(3**9999, 5**9999, method, threshold=1) == 15**9999
for method in "schoolbook", "karatsuba", "toom3":
    product = multiply.polynomials([3**9999] * 9, [5**9999] * 9, method, threshold=1)
    assert product.terms()[8,] == 9 * 15**9999
"""
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
