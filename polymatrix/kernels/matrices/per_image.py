"""How the driver calls an operation on images: through one signature, so that one driver runs them all.

An entry point is a `Callback` like `copy` below. It takes a batch of `count` images, `size` vectors apart,
which it may destroy, and writes the results of each one after another to `out`. `sizes` holds its dimensions,
`work` is its scratch space, and `primes` has the modulus of each lane.
"""

from __future__ import annotations

from typing import Any

import numba
from numba.core import types

from polymatrix.kernels.compiler import Callback
from polymatrix.kernels.vectors.lanes import Pointer, PointerType, vector


def address_of(callback: Callback, dtype: Any) -> int:
    """The address of an entry point's code for primes of this type."""
    vectors, primes = PointerType(vector), PointerType(numba.from_dtype(dtype))
    return callback.address(
        (vectors, vectors, types.int64, types.int64, PointerType(types.int64), vectors, primes)
    )


@Callback
def copy(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    for g in range(count):
        for k in range(sizes[0]):
            out[g * sizes[0] + k] = images[g * size + k]
