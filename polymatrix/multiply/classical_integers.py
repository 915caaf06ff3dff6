"""Products of integers by doubling, schoolbook, Karatsuba, Toom-3 and Schönhage-Strassen.

The algorithms are in `kernels.classical`. This module gives them their buffers, and converts Python's
integers to arrays of words and back.
"""

from __future__ import annotations

import numpy as np

from polymatrix.kernels.classical import doubling, karatsuba, schonhage_strassen, schoolbook, toom3
from polymatrix.kernels.classical.machine import WORD_BITS, Words
from polymatrix.multiply import thresholds
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.progress import Progress

# A quadratic method comes back to Python after this many word operations, so that Ctrl-C can stop it.
_STEP = 2**27


def to_words(value: int) -> Words:
    """The limbs of a natural number, two to a word."""
    count = max(1, -(-value.bit_length() // WORD_BITS))
    return np.frombuffer(value.to_bytes(8 * count, "little"), np.int64).copy()


def _buffer(count: int, options: Options) -> Words:
    require_memory(8 * count, options.max_memory, "this product", "raise max_memory")
    return np.empty(count, np.int64)


def _by_rows(out: Words, a: Words, b: Words, method: str, options: Options) -> None:
    add_rows, cost = (doubling.add_rows, WORD_BITS) if method == "doubling" else (schoolbook.add_rows, 1)
    rows, scratch = max(1, _STEP // (cost * len(a))), _buffer(len(a) + 1, options)
    out.fill(0)
    with Progress(options.progress, method, len(b)) as progress:
        for start in range(0, len(b), rows):
            add_rows(out[start:], a, b[start : start + rows], scratch)
            progress.advance(rows)


def _in_fermat_ring(out: Words, a: Words, b: Words, threshold: int, options: Options) -> None:
    """A ring as long as the product leaves it unreduced."""
    plan = schonhage_strassen.rings(len(out), threshold)
    scratch = _buffer(schonhage_strassen.scratch_words(plan), options)
    left, right = np.zeros((2, plan[0, 0] + 1), np.int64)
    left[: len(a)], right[: len(b)] = a, b
    schonhage_strassen.product(left, left if a is b else right, plan, thresholds.KARATSUBA_WORDS, scratch)
    out[:] = left[: len(out)]


def word_product(a: Words, b: Words, method: str, threshold: int | None, options: Options) -> Words:
    """The product of two natural numbers. Give one array twice for a square."""
    if len(a) < len(b):
        a, b = b, a
    out = _buffer(len(a) + len(b), options)
    if method in ("doubling", "schoolbook"):
        _by_rows(out, a, b, method, options)
        return out
    stop = thresholds.in_words(threshold or thresholds.INTEGERS[method])
    # A much longer factor is taken in blocks of the shorter one's length.
    longer = min(len(a), 2 * len(b))
    if method == "karatsuba":
        karatsuba.product(out, a, b, stop, _buffer(karatsuba.scratch_words(longer), options))
    elif method == "toom3":
        toom3.product(
            out, a, b, stop, thresholds.KARATSUBA_WORDS, _buffer(toom3.scratch_words(longer), options)
        )
    else:
        _in_fermat_ring(out, a, b, stop, options)
    return out


def product(a: int, b: int, method: str, threshold: int | None, options: Options) -> int:
    """`word_product` on Python's integers."""
    left = to_words(a)
    out = word_product(left, left if a == b else to_words(b), method, threshold, options)
    return int.from_bytes(out.tobytes(), "little")
