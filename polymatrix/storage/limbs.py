"""Integers as arrays of limbs: 32-bit words on the last axis, lowest first, in two's complement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Limbs = NDArray[np.uint32]
LIMB_BITS = 32
# Added to a base-2 logarithm, this covers every float64 rounding made in computing it.
LOG_MARGIN = 2.0**-20
# Sums of integers of this many limbs are within the range of float64.
_FLOAT_LIMBS = 30
# numpy is slow along so short an axis.
_FEW_LIMBS = 4
_LIMB_SCALES = np.exp2(LIMB_BITS * np.arange(_FLOAT_LIMBS))


def count_for(bits: float) -> int:
    """The limbs that hold any integer of magnitude below 2^bits, with its sign."""
    return math.ceil(max(bits, 0)) // LIMB_BITS + 1


def from_ints(values: Sequence[int]) -> Limbs:
    """One row of limbs for each Python integer: as many as `count_for` the longest one's bits."""
    count = count_for(max(max(values, default=0).bit_length(), min(values, default=0).bit_length()))
    if count <= 2:
        return widen(from_array(np.array(values, dtype=np.int64)), count)
    data = b"".join([value.to_bytes(4 * count, "little", signed=True) for value in values])
    return np.frombuffer(data, "<u4").reshape(len(values), count).astype(np.uint32)


def from_array(values: NDArray[np.integer[Any]]) -> Limbs:
    """Limbs on a new last axis, from machine integers."""
    low, high = int(values.min(initial=0)), int(values.max(initial=0))
    # The complement of a negative integer has the bits that two's complement needs beside its sign.
    limbs = np.zeros((*values.shape, count_for(max(~low, high).bit_length())), np.uint32)
    limbs[..., 0] = values.astype(np.uint32)
    if limbs.shape[-1] > 1:
        words = values if values.itemsize == 8 else values.astype(np.int64)
        limbs[..., 1] = (words >> LIMB_BITS).astype(np.uint32)
    return limbs


def to_ints(limbs: Limbs) -> list[int]:
    """The integers in a flat list."""
    count = limbs.shape[-1]
    if count <= 2:
        words = np.ascontiguousarray(limbs, "<u4").reshape(-1)
        small: list[int] = words.view("<i4" if count == 1 else "<i8").tolist()
        return small
    data, size = limbs.astype("<u4", copy=False).tobytes(), 4 * count
    return [int.from_bytes(data[at : at + size], "little", signed=True) for at in range(0, len(data), size)]


def sign_words(limbs: Limbs) -> Limbs:
    """For each integer, the limb that extends it: all ones if it is negative."""
    return (limbs[..., -1:].view(np.int32) >> 31).view(np.uint32)


def widen(limbs: Limbs, count: int) -> Limbs:
    """The same integers on at least `count` limbs."""
    extra = count - limbs.shape[-1]
    if extra <= 0:
        return limbs
    return np.concatenate([limbs, np.repeat(sign_words(limbs), extra, axis=-1)], axis=-1)


def trim(limbs: Limbs) -> Limbs:
    """The same integers without the top limbs that only repeat the sign."""
    count = limbs.shape[-1]
    while count > 1 and np.array_equal(limbs[..., count - 1 : count], sign_words(limbs[..., : count - 1])):
        count -= 1
    return np.ascontiguousarray(limbs[..., :count])


def negate(limbs: Limbs) -> Limbs:
    """The negatives, which are the complements plus one."""
    result = ~widen(limbs, limbs.shape[-1] + 1)
    carry = np.ones(limbs.shape[:-1], bool)
    for place in range(result.shape[-1]):
        result[..., place] += carry
        carry &= result[..., place] == 0
    return trim(result)


def nonzero(limbs: Limbs) -> NDArray[np.bool_]:
    """Which integers are not zero."""
    mask: NDArray[np.bool_] = limbs[..., 0] != 0
    if limbs.shape[-1] > 1 and not mask.all():
        undecided = ~mask
        mask[undecided] = limbs[undecided].any(axis=-1)
    return mask


def log_height(limbs: Limbs) -> float:
    """An upper bound on log2 of the largest magnitude, from the top two limbs."""
    top, below = limbs[..., -1].view(np.int32), limbs.shape[-1] - 1
    leading = top.astype(np.int64) << LIMB_BITS | limbs[..., -2] if below else top
    largest = max(int(leading.max(initial=0)) + 1, -int(leading.min(initial=0)))
    return math.log2(largest) + LIMB_BITS * max(below - 1, 0) + LOG_MARGIN


def log_column_sums(limbs: Limbs) -> NDArray[np.float64]:
    """For limbs of shape (rows, columns, count): upper bounds on log2 of each column's sum of magnitudes.

    A column of zeros gives minus infinity.
    """
    rows, columns, count = limbs.shape
    sums = np.zeros((columns, count), np.int64)
    step = max(1, 2**16 // max(1, columns * count))
    for start in range(0, rows, step):
        block = limbs[start : start + step]
        if count == 1:
            sums += np.abs(block.view(np.int32)).view(np.uint32).sum(axis=0, dtype=np.int64)
        else:
            # The magnitude of a negative integer is its complement plus one.
            signs = sign_words(block)
            if count <= _FEW_LIMBS:
                for place in range(count):
                    sums[:, place] += (block[..., place] ^ signs[..., 0]).sum(axis=0, dtype=np.int64)
            else:
                sums += (block ^ signs).sum(axis=0, dtype=np.int64)
            sums[:, :1] -= signs.view(np.int32).sum(axis=0, dtype=np.int64)
    if count <= _FLOAT_LIMBS:
        scaled, shift = (sums[:, 0] if count == 1 else (sums * _LIMB_SCALES[:count]).sum(axis=1)), LOG_MARGIN
    else:
        top = count - 1 - np.argmax(sums[:, ::-1] != 0, axis=1)
        scaled = np.ldexp(sums, LIMB_BITS * (np.arange(count) - top[:, None])).sum(axis=1)
        shift = LIMB_BITS * top + LOG_MARGIN
    with np.errstate(divide="ignore"):
        logs: NDArray[np.float64] = np.log2(scaled) + shift
    return logs
