"""Toom-Cook in three parts: five products of a third of the size, at 0, −1, 1, 2 and ∞."""

from __future__ import annotations

from polymatrix.kernels.classical import karatsuba, words
from polymatrix.kernels.classical.machine import Address, Words, address
from polymatrix.kernels.compiler import helper, kernel

POINTS = 5


def scratch_words(longer: int) -> int:
    """The scratch of `multiply`. Each level takes 20·(⌈m/3⌉ + 1) words, and the last is Karatsuba's."""
    return 10 * longer + 50 * 64 + karatsuba.scratch_words(0)


@helper
def evaluate(at: Address, stride: int, n: int) -> None:
    """The values of a0 + a1·t + a2·t² in five slots of `n` words. The even slots hold a0, a1 and a2."""
    minus, one, two, top = at + stride, at + 2 * stride, at + 3 * stride, at + 4 * stride
    words.add(two, at, top, n)
    words.subtract(minus, two, one, n)
    words.add(one, two, one, n)
    words.add(two, one, top, n)
    words.add(two, two, two, n)
    words.subtract(two, two, at, n)


@helper
def interpolate(at: Address, stride: int, n: int) -> None:
    """Replace the five values of a quartic by its coefficients c0..c4, in two's complement."""
    minus, one, two, top = at + stride, at + 2 * stride, at + 3 * stride, at + 4 * stride
    words.subtract(two, two, minus, n)
    words.divide_by_3(two, n)  # c1 + c2 + 3·c3 + 5·c4
    words.subtract(minus, one, minus, n)
    words.halve(minus, n)  # c1 + c3
    words.subtract(one, one, at, n)  # c1 + c2 + c3 + c4
    words.subtract(two, two, one, n)
    words.halve(two, n)  # c3 + 2·c4
    words.subtract(one, one, minus, n)
    words.subtract(one, one, top, n)
    words.subtract(two, two, top, n)
    words.subtract(two, two, top, n)
    words.subtract(minus, minus, two, n)


@helper
def _split(out: Address, a: Address, n: int, third: int) -> int:
    """The magnitudes of the five values of `a`. Gives 1 if that at −1, the only signed one, is negative."""
    size = third + 1
    for part in range(3):
        words.place(out + 2 * part * size, size, a + part * third, min(third, n - part * third))
    evaluate(out, size, size)
    negative: int = words.magnitude(out + size, size)
    return negative


@helper
def multiply(
    out: Address, a: Address, m: int, b: Address, n: int, threshold: int, base: int, scratch: Address
) -> None:
    """The m + n words of a·b. Up to `threshold` words it is Karatsuba's, with the threshold `base`."""
    if m < n:
        a, m, b, n = b, n, a, m
    # Two words would split into values of two words again.
    if n <= max(threshold, 2):
        karatsuba.multiply(out, a, m, b, n, base, scratch)
        return
    words.fill(out, m + n, 0)
    if 2 * n <= m:
        for start in range(0, m, n):
            size = min(n, m - start)
            multiply(scratch, a + start, size, b, n, threshold, base, scratch + 2 * n)
            words.add(out + start, out + start, scratch, size + n)
        return
    third = (m + 2) // 3
    size = third + 1
    products, deeper = scratch + 2 * POINTS * size, scratch + 4 * POINTS * size
    others = scratch if a == b and m == n else scratch + POINTS * size
    negative = _split(scratch, a, m, third)
    negative ^= negative if others == scratch else _split(others, b, n, third)
    words.fill(products, 2 * POINTS * size, 0)
    for point in range(POINTS):
        left, right = scratch + point * size, others + point * size
        rows, columns = words.length(left, size), words.length(right, size)
        multiply(products + 2 * point * size, left, rows, right, columns, threshold, base, deeper)
    if negative:
        words.negate(products + 2 * size, 2 * size)
    interpolate(products, 2 * size, 2 * size)
    for power in range(POINTS):
        words.add_into(
            out + power * third, max(m + n - power * third, 0), products + 2 * power * size, 2 * size
        )


@kernel
def product(out: Words, a: Words, b: Words, threshold: int, base: int, scratch: Words) -> None:
    """`multiply` on arrays."""
    multiply(address(out), address(a), len(a), address(b), len(b), threshold, base, address(scratch))
