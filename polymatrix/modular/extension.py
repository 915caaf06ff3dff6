"""What residues tell of an integer without forming it.

Base extension gives its residues modulo other moduli. Its mixed-radix digits (Garner's algorithm) give its
sign and order. Moduli and residues are as in `modular.crt`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from polymatrix.kernels.integers import extension as kernels
from polymatrix.modular.primes import Residues
from polymatrix.runtime.scratch import LANES, borrow

# A block of integers stays in the second-level cache, unless its tables would then cost more than it does.
_BLOCK_VECTORS, _LEAST_GROUPS = 4096, 64


@lru_cache(maxsize=32)
def _inverses(data: bytes, dtype: str, earlier_only: bool) -> Residues:
    moduli = np.frombuffer(data, dtype)
    products = np.empty_like(moduli)
    kernels.cofactors(products, moduli, earlier_only)
    pairs = zip(products.tolist(), moduli.tolist())
    return np.array([(pow(product, -1, p) + p // 2) % p - p // 2 for product, p in pairs], dtype)


def _blocks(residues: Residues, dtype: np.dtype[np.signedinteger]) -> Iterator[tuple[slice, Residues, int]]:
    """Runs of columns, each with a contiguous copy and the vectors of scratch that it needs."""
    rows, size = residues.shape
    step = LANES * max(_LEAST_GROUPS, _BLOCK_VECTORS // rows)
    for start in range(0, size, step):
        block = np.ascontiguousarray(residues[:, start : start + step], dtype)
        yield slice(start, start + step), block, (rows + 1) * (block.shape[1] // LANES + 2) + LANES


def extend(residues: Residues, moduli: Residues, new_moduli: Residues) -> Residues:
    """Reduced residues (new modulus, integer) of integers below 0.497 of the product of `moduli` in size.

    The new moduli are any at all. A larger integer may be taken for its neighbour, one product away.
    """
    dtype = np.promote_types(moduli.dtype, new_moduli.dtype)
    old, new = np.ascontiguousarray(moduli, dtype), np.ascontiguousarray(new_moduli, dtype)
    result = np.empty((len(new), residues.shape[1]), new_moduli.dtype)
    if result.size:
        inverses = _inverses(old.tobytes(), dtype.str, False)
        for columns, block, vectors in _blocks(residues, dtype):
            target = np.empty((len(new), block.shape[1]), dtype)
            with borrow(vectors) as scratch:
                kernels.extend(target, new, block, old, inverses, scratch)
            result[:, columns] = target
    return result


def mixed_radix(residues: Residues, moduli: Residues) -> Residues:
    """The digits (modulus, integer) of the least non-negative integers with these residues, lowest first."""
    moduli = np.ascontiguousarray(moduli)
    inverses = _inverses(moduli.tobytes(), moduli.dtype.str, True)
    result = np.empty(residues.shape, moduli.dtype)
    for columns, block, vectors in _blocks(residues, moduli.dtype):
        digits = np.empty_like(block)
        with borrow(vectors) as scratch:
            kernels.mixed_radix(digits, block, moduli, inverses, scratch)
        result[:, columns] = digits
    return result
