"""The operations that run on images. Each joins operands and proven bounds to a recipe for one image.

No operand is empty.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polymatrix.images import recipes
from polymatrix.images.bounds import Bounds
from polymatrix.images.recipes import Recipe
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import Indices, Packed, concatenate
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table


class Extent(NamedTuple):
    """The size of the packed operands, known without packing them. Zero entries do not count."""

    monomials: int
    entries: int
    limbs: int
    degrees: tuple[int, ...]


class Inputs(NamedTuple):
    """The packed operands, their entries that are not zero, and where those go in an image."""

    packed: Packed
    entries: Indices
    positions: Indices
    complete: bool


@dataclass(frozen=True, slots=True, eq=False)
class Operation:
    """`shape` is that of the result. With `new_variable`, the outputs are the coefficients of its powers."""

    name: str
    operands: tuple[Table, ...]
    bounds: Bounds
    recipe: Recipe
    shape: Shape
    new_variable: bool = False

    @property
    def least_prime(self) -> int:
        """What the kernel needs every prime to exceed."""
        return 0

    def extent(self) -> Extent:
        summaries = [table.summary for table in self.operands]
        degrees = tuple(map(max, zip(*(s.high.max(axis=(0, 1))[:-1].tolist() for s in summaries))))
        return Extent(
            max(1, min(sum(s.monomials for s in summaries), math.prod(d + 1 for d in degrees))),
            max(1, sum(int(np.count_nonzero(s.terms)) for s in summaries)),
            limb_arrays.count_for(max(s.log_height for s in summaries) - 2 * limb_arrays.LOG_MARGIN),
            degrees,
        )

    def inputs(self) -> Inputs:
        packed = concatenate([table.packed for table in self.operands])
        entries = np.flatnonzero(np.concatenate([table.summary.terms.reshape(-1) for table in self.operands]))
        positions = self.recipe.positions()
        complete = len(entries) == len(positions) and self.recipe.kernel != "banded_det"
        return Inputs(packed, entries, positions[entries], complete)

    def result(self, packed: Packed) -> Table:
        """The table that the recovered outputs stand for."""
        return Table(self.shape, packed.exponents.shape[1], packed)


class _Pencil(Operation):
    """The coefficient matrices side by side are one constant operand, and x is the new variable."""

    __slots__ = ()

    @property
    def least_prime(self) -> int:
        return self.recipe.outputs

    def extent(self) -> Extent:
        (rows, columns), _, _ = self.recipe.blocks[0]
        return Extent(1, rows * columns, super().extent().limbs, ())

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


def copy(table: Table, bounds: Bounds) -> Operation:
    """The operand itself."""
    return Operation("images", (table,), bounds, recipes.copy(math.prod(table.shape)), table.shape)


def det(table: Table, bounds: Bounds) -> Operation:
    return Operation("det", (table,), bounds, recipes.det(table.shape[0]), (1, 1))


def banded_det(table: Table, bounds: Bounds, lower: int, upper: int) -> Operation:
    """For a matrix that is zero beyond `lower` diagonals below the main one and `upper` above."""
    return Operation("det", (table,), bounds, recipes.banded_det(table.shape[0], lower, upper), (1, 1))


def pencil_det(table: Table, bounds: Bounds) -> Operation:
    """For one variable: a characteristic polynomial of size n·degree for each prime, and no points."""
    recipe = recipes.pencil_det(table.shape[0], max(1, int(table.summary.high.max())))
    return _Pencil("det", (table,), Bounds((), 0, bounds.bits), recipe, (1, 1), new_variable=True)


def charpoly(table: Table, bounds: Bounds, kernel: str = "hessenberg") -> Operation:
    """`bounds` are on the coefficients of the powers of λ, which becomes the first variable."""
    recipe = recipes.charpoly(table.shape[0], kernel)
    return Operation("charpoly", (table,), bounds, recipe, (1, 1), new_variable=True)


def adjugate(table: Table, bounds: Bounds) -> Operation:
    return Operation("adjugate", (table,), bounds, recipes.solve(table.shape[0], None, False), table.shape)


def inverse(table: Table, bounds: Bounds) -> Operation:
    """One row: the entries of the adjugate, then the determinant."""
    recipe = recipes.solve(table.shape[0], None, True)
    return Operation("inverse", (table,), bounds, recipe, (1, recipe.outputs))


def solve(table: Table, right: Table, bounds: Bounds) -> Operation:
    """One row: the entries of adj(A)·B, then det(A)."""
    recipe = recipes.solve(table.shape[0], right.shape[1], True)
    return Operation("solve", (table, right), bounds, recipe, (1, recipe.outputs))


def matmul(left: Table, right: Table, bounds: Bounds) -> Operation:
    recipe = recipes.matmul(*left.shape, right.shape[1])
    return Operation("matmul", (left, right), bounds, recipe, (left.shape[0], right.shape[1]))
