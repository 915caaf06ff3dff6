"""What is done to each image: which kernel of `kernels.per_image` runs, on what layout, and at what cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polymatrix.images import costs
from polymatrix.runtime.scratch import VECTOR_BYTES
from polymatrix.storage.packed import Indices
from polymatrix.storage.shapes import Shape

_MAX_BATCH = 16
# A batch of images of this many vectors in all stays in the second-level cache.
_BATCH_VECTORS = 9000


@dataclass(frozen=True, slots=True)
class Recipe:
    """Sizes are in vectors. `blocks` has the shape, offset and row stride of each operand in an image."""

    kernel: str
    sizes: tuple[int, ...]
    blocks: tuple[tuple[Shape, int, int], ...]
    used: int
    outputs: int
    work: int
    arithmetic: float
    pivots: int = 0

    @property
    def size(self) -> int:
        """An image, with a spare place that takes the padding of the last panel."""
        return (self.used + 1) | 1

    @property
    def batch(self) -> int:
        """How many images advance together. Only inversions, and calls for tiny images, gain from it."""
        most = _BATCH_VECTORS if self.pivots else _BATCH_VECTORS // 64
        return max(1, min(_MAX_BATCH, most // self.size))

    @property
    def nanoseconds(self) -> float:
        """The time for one vector of images, with writing the results."""
        pivot = costs.PIVOT + costs.INVERSION / self.batch
        return self.arithmetic + self.pivots * pivot + self.outputs * costs.SCATTER

    def positions(self) -> Indices:
        """Where each entry of each operand goes, row by row."""
        return np.concatenate(
            [
                (np.arange(offset, offset + rows * stride, stride)[:, None] + np.arange(columns)).reshape(-1)
                for (rows, columns), offset, stride in self.blocks
            ]
        )


def _stride(columns: int) -> int:
    """An odd stride spreads a column over the sets of the cache."""
    return columns | 1 if columns >= 16 else columns


def copy(entries: int) -> Recipe:
    return Recipe("copy", (entries,), (((1, entries), 0, entries),), entries, entries, 0, entries)


def det(n: int) -> Recipe:
    stride = _stride(n)
    time = n**3 / 3 * costs.MULTIPLY_ADD + 2.5 * n * n * costs.ENTRY
    return Recipe("det", (n, stride), (((n, n), 0, stride),), n * stride, 1, 2 * _MAX_BATCH, time, n)


def banded_det(n: int, lower: int, upper: int) -> Recipe:
    """Rows overlap in memory outside the band, so only entries inside it may be written."""
    stride = max(1, 2 * lower + upper)
    time = n * (lower + 1) * (upper + 4) * costs.ENTRY
    blocks = (((n, n), 0, stride),)
    return Recipe(
        "banded_det", (n, stride, lower, upper), blocks, n * (stride + 1), 1, 2 * _MAX_BATCH, time, n
    )


def solve(n: int, right: int | None, with_det: bool) -> Recipe:
    """adj(A)·B for B of `right` columns, or for the identity."""
    columns = n if right is None else right
    stride = _stride(n + columns)
    blocks = (((n, n), 0, stride), ((n, columns), n, stride))[: 1 if right is None else 2]
    products = n**3 if right is None else n**3 / 3 + n * n * right
    time = products * costs.MULTIPLY_ADD + (5 * n + 8 * columns) * n * costs.ENTRY
    sizes = (n, stride, columns, right is None, with_det)
    return Recipe("solve", sizes, blocks, n * stride, n * columns + with_det, 2 * _MAX_BATCH + n + 1, time, n)


def charpoly(n: int, kernel: str) -> Recipe:
    stride = _stride(n)
    streamed = costs.STREAMED_MULTIPLY_ADD * (1.4 if n * n * VECTOR_BYTES > costs.CACHE_BYTES else 1)
    time = n**3 * streamed + 7 * n * n * costs.ENTRY + 2 * n * costs.PIVOT
    if kernel == "danilevsky":
        time = n**3 * 1.3 * streamed + 3 * n * n * costs.ENTRY
    work = _MAX_BATCH + (n + 3) * (n + 5)
    return Recipe(kernel, (n, stride), (((n, n), 0, stride),), n * stride, n + 1, work, time, n)


def pencil_det(n: int, degree: int) -> Recipe:
    """On the constant matrix [A_0 ... A_d]."""
    m, stride = n * degree, _stride(n * (degree + 1))
    large, first = charpoly(m, "hessenberg"), solve(n, m, with_det=True)
    work = m * (m + 1) + max(n * (stride + 2) + 3, large.work)
    time = large.arithmetic + first.arithmetic + (m + n) * costs.INVERSION + m * m * 2 * costs.ENTRY
    return Recipe(
        "pencil_det", (n, stride, degree), (((n, n + m), 0, stride),), n * stride, m + 1, work, time
    )


def matmul(rows: int, depth: int, columns: int) -> Recipe:
    left, right = _stride(depth), _stride(columns)
    blocks = (((rows, depth), 0, left), ((depth, columns), rows * left, right))
    time = rows * columns * (depth * costs.MULTIPLY_ADD + costs.ENTRY) + costs.PIVOT / 3
    sizes = (rows, depth, columns, left, right)
    return Recipe("matmul", sizes, blocks, rows * left + depth * right, rows * columns, 0, time)


def wrapped_product(length: int) -> Recipe:
    """Two polynomials of this length modulo x^length − y, and then y."""
    used, time = 2 * length + 1, length * (length * 1.3 * costs.MULTIPLY_ADD + 2 * costs.ENTRY)
    return Recipe("wrapped_product", (length,), (((1, used), 0, used),), used, length, 2 * length, time)
