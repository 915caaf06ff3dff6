"""Nanoseconds that the kernels spend on one vector of eight narrow residues, on one core."""

import math

from polymatrix.runtime.scratch import VECTOR_BYTES

MULTIPLY_ADD = 0.42
# A multiply-add in a product of a matrix and a vector, where nothing is loaded only once.
STREAMED_MULTIPLY_ADD = 0.85
# An entry that is read, reduced and written.
ENTRY = 1.1
# The same again once a working set has left the second-level cache.
UNCACHED_ENTRY = 1.2
CACHE_BYTES = 600_000
BUTTERFLY = 1.4
INVERSION = 110.0
# The calls and the share of a batched inversion that go with one pivot.
PIVOT = 35.0
# Moving the eight lanes one by one.
SCATTER = 4.0
LIMB = 1.4
# Placing one point of a tile in the grid, for each axis.
LOCATE = 14.0
# numpy's work on one exponent of the result.
EXPONENT = 12.0
# How much longer wide residues take.
WIDE = 3.5
# A product whose target is looked up and reduced, and the rest of a scheduled pivot.
SPARSE_PRODUCT, SPARSE_PIVOT = 1.6, 25.0
RECURRENCE_TERM = 0.55

# The kernels that take one matrix at a time: for one residue, and not for a vector.
SINGLE_PRODUCT = 0.045
# In a product with one row, or one deep.
SINGLE_STREAMED = 0.12
SINGLE_ENTRY = 0.55
SINGLE_PIVOT = 500.0
# An entry of an integer matrix, in one step of lifting.
LIFTED_ENTRY = 0.3

# Seconds.
JOB_OVERHEAD = 3e-4


def streamed(n: int) -> float:
    """A multiply-add in the product of an n×n matrix and a vector."""
    return STREAMED_MULTIPLY_ADD * (1.4 if n * n * VECTOR_BYTES > CACHE_BYTES else 1)


def uncached(vectors: int) -> float:
    """How much longer it takes to eliminate an image of so many vectors than one that stays in the cache."""
    return min(max(math.pow(vectors * VECTOR_BYTES / (2 * CACHE_BYTES), 0.35), 1), 3.5)


def hessenberg(n: int) -> float:
    """A characteristic polynomial by way of Hessenberg's form."""
    return n**3 * streamed(n) + 7 * n * n * ENTRY + 2 * n * PIVOT


def solution(n: int, right: int | None) -> float:
    """adj(A)·B for B of `right` columns, or for the identity."""
    products = n**3 if right is None else n**3 / 3 + n * n * right
    return products * MULTIPLY_ADD + (5 * n + 8 * (n if right is None else right)) * n * ENTRY


def jordan(n: int, right: int, block: int) -> float:
    """The elimination of one matrix by blocks: below the pivots, or with a right side, above them too."""
    products = n * n * (n / 2 + right + block) if right else n * n * (n / 3 + block / 2)
    return products * SINGLE_PRODUCT + n * n * SINGLE_ENTRY + n * SINGLE_PIVOT


def chains(count: int, order: int, block: int) -> float:
    """The characteristic polynomial of one matrix of this order, which is given as `count` chains."""
    each = count * SINGLE_PRODUCT + min(count, block) * 2 * SINGLE_STREAMED + 2 * SINGLE_ENTRY
    return order * order * each + 2 * order * SINGLE_PIVOT
