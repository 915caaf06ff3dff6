"""The recurrence z ← T·z on residues, with a modulus in each lane."""

from __future__ import annotations

from polymatrix.kernels.compiler import raw_kernel
from polymatrix.kernels.integers.residues import gather_all, scatter_all
from polymatrix.kernels.matrices.product import ASSIGN, multiply
from polymatrix.kernels.vectors.field import field
from polymatrix.kernels.vectors.lanes import LANES, Array, address, as_vectors
from polymatrix.kernels.vectors.strided import load_some


@raw_kernel
def advance(
    target: Array, source: Array, size: int, gaps: Array, squarings: int, moduli: Array, scratch: Array
) -> None:
    """Fill contiguous `target` (modulus, stop, entry) with the first entries of z, `gaps` steps apart.

    A row of `source` is z and then T by columns. Steps are taken 2^k at a time, for k up to `squarings`.
    The scratch holds two vectors for each entry of z, and squarings + 1 for each of T.
    """
    stops, kept, square = len(gaps), target.shape[2], size * size
    stride = source.strides[0] // source.itemsize
    first = as_vectors(address(scratch))
    powers = first + 2 * size
    for start in range(0, len(moduli), LANES):
        lanes = len(moduli) - start
        f = field(load_some(address(moduli) + start, lanes), address(moduli))
        spare, state = first, first + size
        gather_all(state, address(source) + start * stride, size + square, stride, lanes)
        for level in range(squarings):
            power = powers + level * square
            multiply(ASSIGN, power + square, size, power, size, power, size, size, size, size, f)
        for stop in range(stops):
            left = gaps[stop]
            for level in range(squarings, -1, -1):
                while left >> level:
                    multiply(
                        ASSIGN, spare, size, state, size, powers + level * square, size, 1, size, size, f
                    )
                    spare, state, left = state, spare, left - (1 << level)
            scatter_all(address(target) + (start * stops + stop) * kept, state, kept, stops * kept, lanes)
