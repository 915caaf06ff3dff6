"""Integers by long multiplication: one row for each word of the multiplier."""

from __future__ import annotations

from polymatrix.kernels.classical import words
from polymatrix.kernels.classical.machine import Address, Words, address, below, load, multiply_word, store
from polymatrix.kernels.compiler import helper, kernel


@helper
def _add_rows(out: Address, a: Address, m: int, b: Address, n: int) -> None:
    for i in range(n):
        store(out + m + i, words.add_multiple(out + i, a, m, load(b + i)))


@helper
def multiply(out: Address, a: Address, m: int, b: Address, n: int) -> None:
    """The m + n words of a·b."""
    words.fill(out, m, 0)
    _add_rows(out, a, m, b, n)


@helper
def square(out: Address, a: Address, n: int) -> None:
    """The 2n words of a², from half the products: twice those above the diagonal, and the diagonal."""
    words.fill(out, 2 * n, 0)
    for i in range(n):
        store(out + n + i, words.add_multiple(out + 2 * i + 1, a + i + 1, n - i - 1, load(a + i)))
    words.add(out, out, out, 2 * n)
    carry = 0
    for i in range(n):
        high = multiply_word(out + 2 * i, a + i, load(a + i), carry)
        word = load(out + 2 * i + 1) + high
        store(out + 2 * i + 1, word)
        carry = below(word, high)


@kernel
def add_rows(out: Words, a: Words, b: Words, scratch: Words) -> None:
    """Add a·b to `out`, which is zero from word len(a) on. It needs no scratch."""
    _add_rows(address(out), address(a), len(a), address(b), len(b))
