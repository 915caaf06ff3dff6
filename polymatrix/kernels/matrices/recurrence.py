"""The determinant of a narrow matrix as a polynomial in one variable, by a recurrence among its minors.

Each row takes the few minors of the rows before it to those that include it. Nothing is divided, and no
points are needed. For a tridiagonal matrix this is the three-term recurrence.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.vectors.field import LAZY_TERMS, Field, add_product, clear, field, reduce
from polymatrix.kernels.vectors.lanes import Pointer, load, splat


@helper
def _add_terms(
    new: Pointer,
    old: Pointer,
    length: int,
    weights: Pointer,
    terms: Pointer,
    count: int,
    adds: bool,
    f: Field,
) -> None:
    """Sum weighted and shifted minors, four coefficients at a time."""
    for k in range(0, length, 4):
        a = b = c = d = splat(0)
        if adds:
            a, b, c, d = new[k], new[k + 1], new[k + 2], new[k + 3]
        for t in range(count):
            weight, source = weights[t], old + (terms[3 * t + 2] + k)
            a, b = add_product(a, weight, source[0], f), add_product(b, weight, source[1], f)
            c, d = add_product(c, weight, source[2], f), add_product(d, weight, source[3], f)
        new[k], new[k + 1], new[k + 2], new[k + 3] = reduce(a, f), reduce(b, f), reduce(c, f), reduce(d, f)


@Callback
def det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """The first `length` coefficients. An image holds the coefficients of the entries.

    Minors are `stride` vectors apart, each after `margin` zeros, and `work` has `LAZY_TERMS` vectors and two
    sets of `most` minors. For each row, the program has the number of minors and of their coefficients. For
    each minor, it has the number of terms; and for each term, its place in the image, its sign, and the
    place in the old set that it multiplies into the constant coefficient.
    """
    n, length, most, stride, margin = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    f, weights = field(load(primes), primes), work
    for g in range(count):
        image, program = images + g * size, sizes + 5
        clear(work + LAZY_TERMS, 2 * most * stride)
        old = work + (LAZY_TERMS + margin)
        new = old + most * stride
        old[0] = splat(1)
        for _ in range(n):
            minors, reached, program = program[0], program[1], program + 2
            for minor in range(minors):
                terms, program = program[0], program + 1
                for start in range(0, terms, LAZY_TERMS):
                    some = min(LAZY_TERMS, terms - start)
                    for t in range(some):
                        weights[t] = image[program[3 * t]] * splat(program[3 * t + 1])
                    _add_terms(new + minor * stride, old, reached, weights, program, some, start > 0, f)
                    program = program + 3 * some
            old, new = new, old
        for k in range(length):
            out[g * length + k] = old[k]
