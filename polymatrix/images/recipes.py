"""A recipe says what is done to each image: which kernel runs, on what layout in memory, at what cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.images import costs
from polymatrix.storage.packed import Indices
from polymatrix.storage.shapes import Shape

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback

MAX_BATCH = 16
# A batch of images of this many vectors in all stays in the second-level cache.
_BATCH_VECTORS = 9000


@dataclass(frozen=True, slots=True)
class Recipe:
    """Lengths are in vectors, each of which holds one entry of eight images.

    `name` is part of a checkpoint's identity, and must not change. `kernel` imports the entry point, which is
    put off because that loads numba. It receives `sizes`. `blocks` has the shape, offset and row stride of
    each operand in an image of `used` vectors. The kernel writes `outputs` vectors, needs `work` more as
    scratch, and takes `arithmetic` nanoseconds beside its `pivots`. With `has_gaps`, it reads places that
    belong to no entry, and which must be zero.
    """

    name: str
    kernel: Callable[[], Callback]
    sizes: tuple[int, ...]
    blocks: tuple[tuple[Shape, int, int], ...]
    used: int
    outputs: int
    work: int
    arithmetic: float
    pivots: int = 0
    has_gaps: bool = False

    @property
    def size(self) -> int:
        """An image, with a spare place that takes the padding of the last panel."""
        return (self.used + 1) | 1

    @property
    def batch(self) -> int:
        """How many images advance together. Only inversions, and calls for tiny images, gain from it."""
        most = _BATCH_VECTORS if self.pivots else _BATCH_VECTORS // 64
        return max(1, min(MAX_BATCH, most // self.size))

    @property
    def nanoseconds(self) -> float:
        """The time for one vector of images, with writing the results."""
        pivot = costs.PIVOT + costs.INVERSION / self.batch
        return self.arithmetic + self.pivots * pivot + self.outputs * costs.SCATTER

    @property
    def uncached_nanoseconds(self) -> float:
        """What elimination takes beyond `nanoseconds` once an image outgrows the cache."""
        return self.arithmetic * (costs.uncached(self.size) - 1) if self.pivots else 0.0

    def positions(self) -> Indices:
        """Where each entry of each operand goes, row by row."""
        return np.concatenate(
            [
                (np.arange(offset, offset + rows * stride, stride)[:, None] + np.arange(columns)).reshape(-1)
                for (rows, columns), offset, stride in self.blocks
            ]
        )


def row_stride(columns: int) -> int:
    """The vectors from one row of an image to the next. An odd stride spreads a column over the cache."""
    return columns | 1 if columns >= 16 else columns


def _copy_kernel() -> Callback:
    from polymatrix.kernels.matrices.per_image import copy

    return copy


def copy(entries: int) -> Recipe:
    """The recipe whose outputs are the entries themselves."""
    blocks = (((1, entries), 0, entries),)
    return Recipe("copy", _copy_kernel, (entries,), blocks, entries, entries, 0, entries)
