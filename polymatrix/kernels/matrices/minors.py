"""All minors of one size of each image. They are copied out and eliminated, a batch of them together."""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.elimination import diagonal_products, factor
from polymatrix.kernels.vectors.field import field
from polymatrix.kernels.vectors.lanes import Pointer, as_int64, load


@helper
def _advance(subset: Pointer, k: int, n: int) -> bool:
    """Go to the next subset of range(n) in lexicographic order. After the last, start again and say so."""
    place = k - 1
    while place >= 0 and subset[place] == n - k + place:
        place -= 1
    first = subset[place] + 1 - place if place >= 0 else 0
    for later in range(max(place, 0), k):
        subset[later] = first + later
    return place < 0


@Callback
def minors(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """`work` holds k vectors for the two subsets, and then k² + 2 for each minor of a batch."""
    height, width, k, outputs, batch = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    f = field(load(primes), primes)
    rows, columns, values, copies = as_int64(work), as_int64(work) + k, work + k, work + (k + 2 * batch)
    for place in range(k):
        rows[place], columns[place] = place, place
    for start in range(0, count * outputs, batch):
        held = min(batch, count * outputs - start)
        for member in range(held):
            image = images + (start + member) // outputs * size
            for i in range(k):
                for j in range(k):
                    copies[(member * k + i) * k + j] = image[rows[i] * width + columns[j]]
            if _advance(columns, k, width):
                _advance(rows, k, height)
        factor(copies, k * k, held, k, k, k, False, values, f)
        diagonal_products(values, copies, k * k, held, k, k, f)
        for member in range(held):
            out[start + member] = values[member]
