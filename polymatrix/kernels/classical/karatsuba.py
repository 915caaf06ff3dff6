"""Karatsuba's method: three products of half the size."""

from __future__ import annotations

from polymatrix.kernels.classical import schoolbook, words
from polymatrix.kernels.classical.machine import Address, Words, address, below, load
from polymatrix.kernels.compiler import helper, kernel


def scratch_words(longer: int) -> int:
    """The scratch of `multiply`. Each level takes 4·⌈m/2⌉ words, and there are fewer than 64 levels."""
    return 4 * longer + 4 * 64


@helper
def _distance(out: Address, a: Address, half: int, upper: int) -> int:
    """|low − high| for the `half` low words of `a` and the `upper` words above. Gives 1 if high is larger."""
    words.place(out, half, a + half, upper)
    top = half - 1
    while top > 0 and load(a + top) == load(out + top):
        top -= 1
    negative = below(load(a + top), load(out + top))
    words.subtract(out, out if negative else a, a if negative else out, half)
    return negative


@helper
def multiply(out: Address, a: Address, m: int, b: Address, n: int, threshold: int, scratch: Address) -> None:
    """The m + n words of a·b, in the subtractive form, whose middle operands do not grow.

    A number times itself, at the same address, takes one difference and squares all the way down.
    """
    if m < n:
        a, m, b, n = b, n, a, m
    squaring = a == b and m == n
    half = (m + 1) >> 1
    middle, deeper = scratch + 2 * half, scratch + 4 * half
    if squaring and n <= 2 * threshold:
        # Schoolbook squares at half the price, so it stays ahead for twice as long.
        schoolbook.square(out, a, n)
    elif n <= threshold:
        schoolbook.multiply(out, a, m, b, n)
    elif n <= half:
        words.fill(out, m + n, 0)
        for start in range(0, m, n):
            size = min(n, m - start)
            multiply(scratch, a + start, size, b, n, threshold, scratch + 2 * n)
            words.add(out + start, out + start, scratch, size + n)
    else:
        other, negative = scratch, _distance(scratch, a, half, m - half)
        if not squaring:
            other = scratch + half
            negative ^= _distance(other, b, half, n - half)
        multiply(middle, scratch, half, other, half, threshold, deeper)
        multiply(out, a, half, b, half, threshold, deeper)
        multiply(out + 2 * half, a + half, m - half, b + half, n - half, threshold, deeper)
        # a0·b1 + a1·b0 = a0·b0 + a1·b1 − (a0 − a1)(b0 − b1)
        if negative and not squaring:
            carry = words.add(middle, out, middle, 2 * half)
        else:
            carry = -words.subtract(middle, out, middle, 2 * half)
        upper = m + n - 2 * half
        carry += words.bump(
            middle + upper, 2 * half - upper, words.add(middle, middle, out + 2 * half, upper)
        )
        carry += words.add(out + half, out + half, middle, 2 * half)
        words.bump(out + 3 * half, upper - half, carry)


@kernel
def product(out: Words, a: Words, b: Words, threshold: int, scratch: Words) -> None:
    """`multiply` on arrays."""
    multiply(address(out), address(a), len(a), address(b), len(b), threshold, address(scratch))


@helper
def evaluate(at: Address, stride: int, n: int) -> None:
    """The values of a0 + a1·t at 0, 1 and ∞, in three slots of `n` words. The even slots hold a0 and a1."""
    words.add(at + stride, at, at + 2 * stride, n)


@helper
def interpolate(at: Address, stride: int, n: int) -> None:
    """Replace the values of a quadratic at 0, 1 and ∞ by its coefficients."""
    words.subtract(at + stride, at + stride, at, n)
    words.subtract(at + stride, at + stride, at + 2 * stride, n)
