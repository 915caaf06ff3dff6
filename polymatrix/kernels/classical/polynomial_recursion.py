"""Polynomials by cutting each factor into `parts` pieces: two for Karatsuba's method, three for Toom-3.

A *pair* is two factors of `n` coefficients, one after the other, and its product has 2n coefficients. A pair
splits into 2·parts − 1 smaller pairs. Coefficients are laid out as in `polynomial_schoolbook`.
"""

from __future__ import annotations

from polymatrix.kernels.classical import karatsuba, polynomial_schoolbook, toom3, words
from polymatrix.kernels.classical.machine import Address, Words, address
from polymatrix.kernels.compiler import helper, kernel


def scratch_words(n: int, parts: int, threshold: int, width: int, wide: int) -> int:
    """The scratch of `products`. Any level may end in schoolbook, if one factor has zeros on top."""
    leaf = polynomial_schoolbook.scratch_words(n, n, 2 * n, width, wide)
    if n <= threshold:
        return leaf
    piece = -(-n // parts)
    level = (2 * parts - 1) * 2 * piece * (width + wide)
    return max(leaf, level + scratch_words(piece, parts, threshold, width, wide))


@helper
def _split(out: Address, pair: Address, n: int, parts: int, width: int) -> None:
    piece = (n + parts - 1) // parts
    size = piece * width
    for side in range(2):
        for part in range(parts):
            source = pair + side * n * width + part * size
            words.place(out + (4 * part + side) * size, size, source, n * width - part * size)
    for at in range(out, out + 2 * size, width):
        if parts == 2:
            karatsuba.evaluate(at, 2 * size, width)
        else:
            toom3.evaluate(at, 2 * size, width)


@helper
def _overlap(out: Address, total: int, blocks: Address, count: int, piece: int, wide: int) -> None:
    """The first `total` coefficients of the sum of block j times x^(j·piece), for blocks of 2·piece."""
    words.fill(out, total * wide, 0)
    for j in range(count):
        for i in range(min(2 * piece, total - j * piece)):
            at = out + (j * piece + i) * wide
            words.add(at, at, blocks + (2 * j * piece + i) * wide, wide)


@helper
def _join(out: Address, products: Address, n: int, parts: int, wide: int) -> None:
    piece = (n + parts - 1) // parts
    size = 2 * piece * wide
    for at in range(products, products + size, wide):
        if parts == 2:
            karatsuba.interpolate(at, size, wide)
        else:
            toom3.interpolate(at, size, wide)
    _overlap(out, 2 * n, products, 2 * parts - 1, piece, wide)


@helper
def _multiply(
    out: Address,
    pair: Address,
    n: int,
    parts: int,
    threshold: int,
    width: int,
    wide: int,
    base: int,
    scratch: Address,
) -> None:
    other = pair + n * width
    rows = (words.length(pair, n * width) + width - 1) // width
    columns = (words.length(other, n * width) + width - 1) // width
    if min(rows, columns) <= threshold:
        polynomial_schoolbook.multiply(out, 0, 2 * n, pair, rows, other, columns, width, wide, base, scratch)
        return
    piece, points = (n + parts - 1) // parts, 2 * parts - 1
    products = scratch + points * 2 * piece * width
    deeper = products + points * 2 * piece * wide
    _split(scratch, pair, n, parts, width)
    for at in range(0, points * 2 * piece, 2 * piece):
        _multiply(
            products + at * wide, scratch + at * width, piece, parts, threshold, width, wide, base, deeper
        )
    _join(out, products, n, parts, wide)


@kernel
def products(out: Words, pairs: Words, parts: int, threshold: int, base: int, scratch: Words) -> None:
    """The products of many pairs. Both arrays have the shape (pairs, 2n, words)."""
    (count, both, width), wide = pairs.shape, out.shape[2]
    for at in range(0, count * both, both):
        target, pair = address(out) + at * wide, address(pairs) + at * width
        _multiply(target, pair, both >> 1, parts, threshold, width, wide, base, address(scratch))


@kernel
def split(out: Words, pairs: Words, parts: int) -> None:
    """One level down, for all pairs at once."""
    count, both, width = pairs.shape
    for i in range(count):
        _split(
            address(out) + i * (out.size // count), address(pairs) + i * both * width, both >> 1, parts, width
        )


@kernel
def join(out: Words, values: Words, parts: int) -> None:
    """One level up: the products of the pairs, from those of their `split`, which are overwritten."""
    count, both, wide = out.shape
    for i in range(count):
        _join(
            address(out) + i * both * wide,
            address(values) + i * (values.size // count),
            both >> 1,
            parts,
            wide,
        )


@kernel
def overlap(out: Words, blocks: Words) -> None:
    """The product of a long factor, from those of its consecutive blocks."""
    count, both, wide = blocks.shape
    _overlap(address(out), len(out), address(blocks), count, both >> 1, wide)
