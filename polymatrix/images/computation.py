"""What the pipeline is given to do: operands that are not empty, proven bounds, and a recipe for an image."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from polymatrix.images.bounds import Bounds
from polymatrix.images.recipes import Recipe
from polymatrix.images.verification import Check
from polymatrix.modular.primes import Primes, Residues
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
    """The packed operands, their entries that are not zero, and where those go in an image.

    The kernel finds `program` after the recipe's sizes.
    """

    packed: Packed
    entries: Indices
    positions: Indices
    complete: bool
    program: Indices = np.zeros(0, np.int64)


@dataclass(frozen=True, slots=True, eq=False)
class Computation:
    """`shape` is that of the result, and `check` tests it at a random point.

    With `new_variable`, the outputs of an image are the coefficients of that variable's powers.
    `adjust` sees the outputs as (prime, point, output) before recovery, and may change them or raise.
    """

    name: str
    operands: tuple[Table, ...]
    bounds: Bounds
    recipe: Recipe
    shape: Shape
    check: Check | None
    new_variable: bool = False
    adjust: Callable[[Residues, Primes], None] | None = None
    _measured: list[Extent] = field(default_factory=list, init=False, repr=False)

    @property
    def least_prime(self) -> int:
        """What the kernel needs every prime to exceed."""
        return 0

    def arguments(self, **changes: object) -> dict[str, Any]:
        """Those that make a computation of a subclass the same as this one, but for the changes."""
        return {each.name: getattr(self, each.name) for each in fields(Computation) if each.init} | changes

    def extent(self) -> Extent:
        if not self._measured:
            self._measured.append(self._measure())
        return self._measured[0]

    def _measure(self) -> Extent:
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
        complete = len(entries) == len(positions) and not self.recipe.has_gaps
        return Inputs(packed, entries, positions[entries], complete)

    def result(self, packed: Packed) -> Table:
        """The table that the recovered outputs stand for."""
        return Table(self.shape, packed.exponents.shape[1], packed)
