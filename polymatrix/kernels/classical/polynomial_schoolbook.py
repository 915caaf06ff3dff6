"""Polynomials by multiplying every pair of coefficients.

A polynomial is a run of coefficients, constant first, each in two's complement: on `width` words in an
operand, and on `wide` words in a product.
"""

from __future__ import annotations

from polymatrix.kernels.classical import karatsuba, schoolbook, words
from polymatrix.kernels.classical.machine import Address, Words, address, load, store
from polymatrix.kernels.compiler import helper, kernel


def scratch_words(m: int, n: int, outputs: int, width: int, wide: int) -> int:
    """The scratch of `multiply`."""
    return (m + n) * (width + 1) + (outputs + 1) * wide + 2 * width + karatsuba.scratch_words(width)


@helper
def _signs_and_magnitudes(out: Address, f: Address, count: int, width: int) -> int:
    """Each coefficient as a sign (0, 1, or −1 for zero) and a magnitude. Gives the longest magnitude."""
    longest = 0
    for i in range(count):
        at = out + i * (width + 1)
        words.place(at + 1, width, f + i * width, width)
        negative = words.magnitude(at + 1, width)
        used = words.length(at + 1, width)
        store(at, negative if used else -1)
        longest = max(longest, used)
    return longest


@helper
def multiply(
    out: Address,
    first: int,
    outputs: int,
    f: Address,
    m: int,
    g: Address,
    n: int,
    width: int,
    wide: int,
    base: int,
    scratch: Address,
) -> None:
    """`outputs` coefficients of f·g from x^first on. `base` is Karatsuba's threshold for coefficients."""
    step = width + 1
    left, right, negatives = scratch, scratch + m * step, scratch + (m + n) * step
    term = negatives + outputs * wide
    deeper = term + wide + 2 * width
    rows, columns = _signs_and_magnitudes(left, f, m, width), _signs_and_magnitudes(right, g, n, width)
    words.fill(out, outputs * wide, 0)
    words.fill(negatives, (outputs + 1) * wide, 0)
    for i in range(m):
        a = left + i * step
        if load(a) < 0:
            continue
        for j in range(max(first - i, 0), min(first + outputs - i, n)):
            b = right + j * step
            if load(b) < 0:
                continue
            if min(rows, columns) <= base:
                schoolbook.multiply(term, a + 1, rows, b + 1, columns)
            else:
                karatsuba.multiply(term, a + 1, rows, b + 1, columns, base, deeper)
            # Negative terms have sums of their own, since a branch on a random sign is mispredicted.
            total = out + (load(a) ^ load(b)) * (negatives - out) + (i + j - first) * wide
            words.add(total, total, term, wide)
    for at in range(0, outputs * wide, wide):
        words.subtract(out + at, out + at, negatives + at, wide)


@kernel
def product(out: Words, first: int, f: Words, g: Words, base: int, scratch: Words) -> None:
    """`multiply` on arrays with one row to a coefficient."""
    (outputs, wide), (m, width) = out.shape, f.shape
    multiply(
        address(out), first, outputs, address(f), m, address(g), len(g), width, wide, base, address(scratch)
    )
