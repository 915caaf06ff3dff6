"""Integers by doubling and adding: the Egyptian, or peasant, method."""

from __future__ import annotations

from polymatrix.kernels.classical import words
from polymatrix.kernels.classical.machine import WORD_BITS, Words, address
from polymatrix.kernels.compiler import kernel


@kernel
def add_rows(out: Words, a: Words, b: Words, scratch: Words) -> None:
    """Add a·b to `out`, which is zero from word len(a) on. `scratch` has len(a) + 1 words."""
    total, doubled, size = address(out), address(scratch), len(a) + 1
    for i in range(len(b)):
        # After 64 doublings the number is `a` again, one word higher, so its low zeros need no storing.
        words.place(doubled, size, address(a), len(a))
        for bit in range(WORD_BITS):
            if b[i] >> bit & 1:
                words.add(total + i, total + i, doubled, size)
            words.add(doubled, doubled, doubled, size)
