"""Recovering coefficients from sums of them, where each is in one sum of each of several partitions.

`slots` is (term, partition): the sums that hold a term. A sum of one term gives that term, which is then
taken out of its other sums, and so on.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import kernel
from polymatrix.kernels.vectors.lanes import Array


@kernel
def find_order(terms: Array, sources: Array, slots: Array, sums: Array, waiting: Array) -> int:
    """Fill `terms` in an order in which each is alone in the sum at `sources`. Returns how many can be.

    `sums` is 0, and gets each sum's count of terms and the xor of their numbers. `waiting` is as long.
    """
    for term in range(len(slots)):
        for partition in range(slots.shape[1]):
            sums[slots[term, partition], 0] += 1
            sums[slots[term, partition], 1] ^= term
    found = queued = 0
    for slot in range(len(sums)):
        if sums[slot, 0] == 1:
            waiting[queued] = slot
            queued += 1
    for place in range(len(sums)):
        if place < queued and sums[waiting[place], 0] == 1:
            term = sums[waiting[place], 1]
            terms[found], sources[found] = term, waiting[place]
            found += 1
            for partition in range(slots.shape[1]):
                slot = slots[term, partition]
                sums[slot, 0] -= 1
                sums[slot, 1] ^= term
                if sums[slot, 0] == 1:
                    waiting[queued] = slot
                    queued += 1
    return found


@kernel
def peel(out: Array, sums: Array, prime: int, terms: Array, sources: Array, slots: Array) -> None:
    """Fill `out` (term, output) from `sums` (slot, output), which are from 0 to the prime and are used up."""
    for place in range(len(terms)):
        term = terms[place]
        for output in range(out.shape[1]):
            out[term, output] = sums[sources[place], output]
        for partition in range(slots.shape[1]):
            slot = slots[term, partition]
            for output in range(out.shape[1]):
                rest = sums[slot, output] - out[term, output]
                sums[slot, output] = rest + prime * (rest < 0)
