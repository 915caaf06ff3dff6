"""numpy's rules for shapes, applied to arrays of residues whose first axis is that of the moduli."""

from __future__ import annotations

import math

import numpy as np

from polymatrix.errors import ShapeError
from polymatrix.kernels.integers import residues as kernels
from polymatrix.modular.primes import Residues
from polymatrix.rns.exact import Shape
from polymatrix.rns.moduli import Moduli
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.scratch import LANES, borrow


def columns(residues: Residues) -> Residues:
    """As (modulus, integer)."""
    return residues.reshape(len(residues), math.prod(residues.shape[1:]))


def _stretched(residues: Residues, shape: Shape) -> Residues:
    padded = np.expand_dims(residues, tuple(range(1, len(shape) + 2 - residues.ndim)))
    return np.broadcast_to(padded, (len(residues), *shape))


def paired(moduli: Moduli, left: Residues, right: Residues) -> tuple[Residues, Residues, Shape]:
    """Both operands as (modulus, integer), where one column stands for all, and their common shape."""
    try:
        shape = np.broadcast_shapes(left.shape[1:], right.shape[1:])
    except ValueError:
        raise ShapeError(f"the shapes {left.shape[1:]} and {right.shape[1:]} do not broadcast") from None
    moduli.require_room(math.prod(shape))
    a, b = (columns(x if x.size == len(x) else _stretched(x, shape)) for x in (left, right))
    return a, b, shape


def matmul(moduli: Moduli, left: Residues, right: Residues) -> Residues:
    """`left @ right`, for vectors, matrices and stacks of matrices."""
    a = left[:, None] if left.ndim == 2 else left
    b = right[..., None] if right.ndim == 2 else right
    refusal = ShapeError(f"the shapes {left.shape[1:]} and {right.shape[1:]} do not suit a matrix product")
    if min(a.ndim, b.ndim) < 3 or a.shape[-1] != b.shape[-2]:
        raise refusal
    try:
        stack = np.broadcast_shapes(a.shape[1:-2], b.shape[1:-2])
    except ValueError:
        raise refusal from None
    count, (height, depth), width = math.prod(stack), a.shape[-2:], b.shape[-1]
    moduli.require_room(count * height * width)
    target = np.zeros((len(moduli), count, height, width), moduli.values.dtype)
    if target.size and depth:
        vectors = height * depth + depth * width + height * width
        require_memory(8 * LANES * vectors * (count + 1), None, "this product", "multiply it in blocks")
        with borrow(vectors) as scratch:
            for start in range(0, len(moduli), LANES):
                group = slice(start, start + LANES)
                x, y = (
                    np.ascontiguousarray(_stretched(z[group], stack + z.shape[-2:])).reshape(
                        -1, count, *z.shape[-2:]
                    )
                    for z in (a, b)
                )
                kernels.matmul(target[group], x, y, moduli.values[group], scratch)
    return target.reshape(len(moduli), *stack, *[height] * (left.ndim > 2), *[width] * (right.ndim > 2))
