"""Determinants by kernels that use the shape of a matrix: a narrow band, or a low degree in one variable."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.images import costs
from polymatrix.images.bounds import (
    Bounds,
)
from polymatrix.images.computation import Computation, Extent, Inputs
from polymatrix.images.recipes import MAX_BATCH, Recipe, row_stride
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback


def _band_kernel() -> Callback:
    from polymatrix.kernels.matrices.elimination import banded_det

    return banded_det


def _pencil_kernel() -> Callback:
    from polymatrix.kernels.matrices.pencil import pencil_det

    return pencil_det


def banded_det(plain: Computation, table: Table, lower: int, upper: int) -> Computation:
    """For `plain`'s matrix, ordered as zero beyond `lower` diagonals below the main one and `upper` above.

    Rows overlap in memory outside the band, so only entries inside it may be written.
    """
    n, stride = table.shape[0], max(1, 2 * lower + upper)
    sizes, places = (n, stride, lower, upper), (((n, n), 0, stride),)
    time = n * (lower + 1) * (upper + 4) * costs.ENTRY
    recipe = Recipe(
        "banded_det", _band_kernel, sizes, places, n * (stride + 1), 1, 2 * MAX_BATCH, time, n, True
    )
    return replace(plain, operands=(table,), recipe=recipe)


class _Pencil(Computation):
    """The coefficient matrices side by side are one constant operand, and x is the new variable."""

    __slots__ = ()

    @property
    def least_prime(self) -> int:
        return self.recipe.outputs

    def _measure(self) -> Extent:
        (rows, columns), _, _ = self.recipe.blocks[0]
        return Extent(1, rows * columns, super()._measure().limbs, ())

    def inputs(self) -> Inputs:
        (n, _, degree), packed = self.recipe.sizes, self.operands[0].packed
        used = packed.exponents[:, 0] <= degree
        limbs = np.zeros((n, degree + 1, n, packed.limbs.shape[2]), np.uint32)
        limbs[:, packed.exponents[used, 0]] = (
            packed.limbs[used].reshape(-1, n, n, limbs.shape[3]).swapaxes(0, 1)
        )
        positions = self.recipe.positions()
        constant = Packed(np.zeros((1, 0), np.int64), limbs.reshape(1, len(positions), -1))
        return Inputs(constant, np.arange(len(positions), dtype=np.int64), positions, True)


def pencil_det(plain: Computation) -> Computation:
    """For one variable: a solution, and a characteristic polynomial of size m = n·degree, for each prime.

    There are no points. The image is the constant matrix [A_0 ... A_d].
    """
    (table,) = plain.operands
    n, degree = table.shape[0], max(1, int(table.summary.high.max()))
    m, stride = n * degree, row_stride(n * (degree + 1))
    work = m * (m + 1) + max(n * (stride + 2) + 3, MAX_BATCH + (m + 3) * (m + 5))
    time = costs.hessenberg(m) + costs.solution(n, m) + (m + n) * costs.INVERSION + m * m * 2 * costs.ENTRY
    places = (((n, n + m), 0, stride),)
    recipe = Recipe("pencil_det", _pencil_kernel, (n, stride, degree), places, n * stride, m + 1, work, time)
    return _Pencil(plain.name, (table,), Bounds((), 0, plain.bounds.bits), recipe, (1, 1), plain.check, True)
