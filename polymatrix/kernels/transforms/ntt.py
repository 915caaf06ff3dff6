"""The number-theoretic transform, on lines whose elements are `width` vectors each.

Point i is w_i = ω^rev(i), with rev the bit reversal, so the first 2^k points are the 2^k-th roots of unity
and w_(i+j) = w_i·w_j when i and j share no bit. Node j of a level stands for the remainder modulo
x^length − w_j. It splits into nodes 2j and 2j + 1 by the twiddle w_2j.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.field import Field, modulus, mul, reduce
from polymatrix.kernels.vectors.lanes import Pointer, Vector, splat

# A part of this many vectors is finished, level after level, while it is in the first-level cache.
_CACHED = 256


@helper
def fill_roots(roots: Pointer, root: Vector, levels: int, f: Field) -> None:
    """roots[b] = w_(2^b), from a root of order 2^levels."""
    for bit in range(levels - 1, -1, -1):
        roots[bit] = root
        root = mul(root, root, f)


@helper
def fill_twiddles(twiddles: Pointer, roots: Pointer, length: int, f: Field) -> None:
    """The length/2 twiddles of a transform."""
    twiddles[0] = splat(1)
    done, bit = 1, 1
    while 2 * done < length:
        for j in range(done):
            twiddles[done + j] = mul(twiddles[j], roots[bit], f)
        done, bit = 2 * done, bit + 1


@helper
def _split(x: Pointer, half: int, node: int, nodes: int, twiddles: Pointer, f: Field) -> None:
    """One level of butterflies on consecutive nodes. Magnitudes grow by less than p."""
    for j in range(node, node + nodes):
        twiddle = twiddles[j]
        for k in range(half):
            low, high = x[k], mul(x[half + k], twiddle, f)
            x[k], x[half + k] = low + high, low - high
        x = x + 2 * half


@helper
def _merge(x: Pointer, half: int, node: int, nodes: int, twiddles: Pointer, f: Field) -> None:
    """Twice the inverse of `_split`. Within each power of two, the twiddles read backwards are −1/w."""
    octave = 1
    for j in range(node, node + nodes):
        while 2 * octave <= j:
            octave *= 2
        twiddle = twiddles[3 * octave - 1 - j] if j else splat(-1)
        for k in range(half):
            left, right = x[k], x[half + k]
            x[k], x[half + k] = reduce(left + right, f), mul(right - left, twiddle, f)
        x = x + 2 * half


@helper
def _cached_length(length: int, width: int) -> int:
    while length > 1 and length * width > _CACHED:
        length >>= 1
    return length


@helper
def forward(x: Pointer, length: int, width: int, twiddles: Pointer, f: Field) -> None:
    """Coefficients to lazy values at the first `length` points, a power of two."""
    part = _cached_length(length, width)
    for start in range(0, length, part):
        size = start & -start if start else length
        node, nodes = start // size, 1
        while size > 1:
            _split(x + start * width, (size >> 1) * width, node, nodes, twiddles, f)
            node, nodes, size = 2 * node, nodes if size > part else 2 * nodes, size >> 1


@helper
def _inverse(x: Pointer, length: int, root_node: int, twiddles: Pointer, f: Field) -> None:
    """Values under one node to `length` times its coefficients."""
    part = _cached_length(length, 1)
    for start in range(0, length, part):
        size, nodes, node = 2, part >> 1, (root_node * length + start) >> 1
        while size <= length and (start + part) & (size - 1) == 0:
            _merge(x + (start + part - nodes * size), size >> 1, node, nodes, twiddles, f)
            size, nodes, node = 2 * size, max(1, nodes >> 1), node >> 1


@helper
def inverse_truncated(x: Pointer, length: int, known: int, twiddles: Pointer, f: Field) -> None:
    """The first `known` values, then zeros, to `length` times the coefficients of a polynomial that short.

    This is van der Hoeven's truncated transform. On the way down, a node holds values up to `known` and
    its own coefficients, times its size, after that.
    """
    halving = reduce((modulus(f) + splat(1)) * splat(0.5), f)
    size, start, node = length, 0, 0
    while start < known < start + size:
        half, y, twiddle = size >> 1, x + start, twiddles[node]
        if known - start >= half:
            _inverse(y, half, 2 * node, twiddles, f)
            for k in range(known - start - half, half):
                y[half + k] = reduce(y[k] - mul(y[half + k], twiddle, f), f)
            start, node = start + half, 2 * node + 1
        else:
            for k in range(known - start, half):
                y[k] = mul(y[k] + mul(y[half + k], twiddle, f), halving, f)
            node = 2 * node
        size = half
    if known == length:
        _inverse(x, length, 0, twiddles, f)
    while size < length:
        if node & 1:
            start -= size
            _merge(x + start, size, node >> 1, 1, twiddles, f)
        else:
            y, twiddle = x + start, twiddles[node >> 1]
            for k in range(size):
                y[k] = reduce(y[k] + y[k] - mul(y[size + k], twiddle, f), f)
        size, node = 2 * size, node >> 1
