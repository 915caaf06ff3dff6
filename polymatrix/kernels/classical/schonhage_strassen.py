"""Schönhage and Strassen's product modulo 2^N + 1, where 2 is a root of unity and a transform only shifts.

A residue has n = N/64 words and one more on top, in two's complement. It is *reduced* when it lies in
0..2^N. A product is a negacyclic convolution of 2^k pieces, whose own products are taken in a smaller ring of
the same kind.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from polymatrix.kernels.classical import karatsuba, words
from polymatrix.kernels.classical.machine import WORD_BITS, Address, Words, address, load, store
from polymatrix.kernels.compiler import helper, kernel


def _round_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def _inner_words(n: int, k: int) -> int:
    """A ring that holds a signed sum of 2^k products of pieces, and has a 2^k-th root of −1."""
    return _round_up(2 * -(-n >> k) + 1, max(1, 2**k // WORD_BITS))


def _cost(n: int, k: int) -> float:
    inner = _inner_words(n, k)
    return float(2**k * (3 * k * (inner + 12) + 2.6 * inner**1.585))


def rings(n: int, threshold: int) -> Words:
    """Rows (words, k) for a ring of at least `n` words and those inside it. The last has k = 0."""
    rows, unit = [], 1
    # Below 8 words the inner ring would be no smaller.
    while n > max(threshold, 7):
        k = min(range(2, n.bit_length()), key=lambda k: _cost(n, k))
        n = _round_up(n, max(unit, 2**k))
        rows.append((n, k))
        n, unit = _inner_words(n, k), max(1, 2**k // WORD_BITS)
    return np.array([*rows, (n, 0)], np.int64)


def scratch_words(plan: Words) -> int:
    """The scratch of `product` for the rows of `rings`."""
    rows = plan.tolist()
    levels = sum(((2 << k) + 1) * (inner + 1) + 2 * n + 2 for (n, k), (inner, _) in pairwise(rows))
    return int(levels + 2 * rows[-1][0] + 2 + karatsuba.scratch_words(rows[-1][0] + 1))


@helper
def _reduce(a: Address, n: int) -> None:
    top = load(a + n)
    store(a + n, 0)
    carry = words.bump(a, n, -top)
    # A carry of c·2^N is −c. Taking 1 from zero gives −1, which is 2^N, and so does adding 1 to all ones.
    if carry > 0 and words.length(a, n) == 0:
        store(a + n, 1)
    else:
        store(a + n, words.bump(a, n, -carry))


@helper
def _shift(out: Address, a: Address, n: int, bits: int) -> None:
    """out = a·2^bits, for 0 ≤ bits < 2N. It overwrites `a`."""
    whole = bits // WORD_BITS
    negative = whole >= n
    whole -= n if negative else 0
    _reduce(a, n)
    words.shift_left(a, a, n + 1, bits % WORD_BITS)
    words.fill(out, whole, 0)
    words.place(out + whole, n + 1 - whole, a, n - whole)
    words.bump(out + whole + 1, n - whole, -words.subtract(out, out, a + n - whole, whole + 1))
    if negative:
        words.negate(out, n + 1)


@helper
def _forward(at: Address, count: int, n: int, spare: Address) -> None:
    """Transform `count` residues, into bit-reversed order. Depth first, so that the halves stay in cache."""
    if count > 1:
        half, size = count >> 1, n + 1
        for j in range(half):
            low, high = at + j * size, at + (j + half) * size
            words.subtract(spare, low, high, size)
            words.add(low, low, high, size)
            _shift(high, spare, n, j * (WORD_BITS * n // half))
        _forward(at, half, n, spare)
        _forward(at + half * size, half, n, spare)


@helper
def _backward(at: Address, count: int, n: int, spare: Address) -> None:
    """Undo `_forward`, up to the factor `count`."""
    if count > 1:
        half, size = count >> 1, n + 1
        _backward(at, half, n, spare)
        _backward(at + half * size, half, n, spare)
        for j in range(half):
            low, high = at + j * size, at + (j + half) * size
            # 2^(N − s) is −2^−s, so the sum and the difference change places.
            _shift(spare, high, n, (half - j) * (WORD_BITS * n // half))
            words.add(high, low, spare, size)
            words.subtract(low, low, spare, size)


@helper
def _spread(out: Address, a: Address, piece: int, count: int, inner: int, spare: Address) -> None:
    """Cut `a` into pieces, weight them by the powers of a root of −1, and transform them."""
    for j in range(count):
        words.place(spare, inner + 1, a + j * piece, piece + (j == count - 1))
        _shift(out + j * (inner + 1), spare, inner, j * (WORD_BITS * inner // count))
    _forward(out, count, inner, spare)


@helper
def _gather(wide: Address, values: Address, piece: int, k: int, inner: int, spare: Address) -> None:
    """Undo `_spread` on products, and add up the signed pieces in 2n + 1 words."""
    count, size, bits = 1 << k, inner + 1, WORD_BITS * inner
    _backward(values, count, inner, spare)
    words.fill(wide, size, 0)
    for j in range(count):
        _shift(spare, values + j * size, inner, 2 * bits - k - j * (bits >> k))
        _reduce(spare, inner)
        if load(spare + inner) or load(spare + inner - 1) < 0:
            store(spare + inner, load(spare + inner) - 1)
            words.bump(spare, size, -1)
        at = wide + j * piece
        words.add(at, at, spare, size)
        extension = piece if j < count - 1 else (count + 1) * piece - inner
        words.fill(at + size, extension, load(at + inner) >> 63)


@helper
def multiply(out: Address, a: Address, b: Address, plan: Address, base: int, scratch: Address) -> None:
    """The reduced product of two residues in the first ring of `plan`. `out` may be an operand."""
    n, k = load(plan), load(plan + 1)
    wide, rest = scratch, scratch + 2 * n + 2
    _reduce(a, n)
    _reduce(b, n)
    if k == 0:
        rows, columns = words.length(a, n + 1), words.length(b, n + 1)
        words.fill(wide, 2 * n + 1, 0)
        karatsuba.multiply(wide, a, rows, b, columns, base, rest)
    else:
        count, inner = 1 << k, load(plan + 2)
        size = inner + 1
        spare, left = rest, rest + size
        right = left if a == b else left + count * size
        _spread(left, a, n >> k, count, inner, spare)
        if a != b:
            _spread(right, b, n >> k, count, inner, spare)
        for at in range(0, count * size, size):
            multiply(left + at, left + at, right + at, plan + 2, base, left + 2 * count * size)
        _gather(wide, left, n >> k, k, inner, spare)
    words.place(out, n + 1, wide, n)
    words.subtract(out, out, wide + n, n + 1)
    _reduce(out, n)


@kernel
def product(a: Words, b: Words, plan: Words, base: int, scratch: Words) -> None:
    """Replace `a` by a·b in the first ring of `plan`. `base` is the threshold of Karatsuba's in the last."""
    multiply(address(a), address(a), address(b), address(plan), base, address(scratch))
