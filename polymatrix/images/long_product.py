"""The product of two long polynomials, as a job on a shorter grid with more entries.

With y = x^L, a polynomial is L polynomials in y, one for each exponent modulo L. At a point, the product is
one of length L modulo x^L − y. That replaces the last levels of the transforms, fills the lanes, and needs
roots of unity of an order L times smaller, so that narrow primes serve far longer.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from polymatrix.images import costs
from polymatrix.images.bounds import Bounds
from polymatrix.images.computation import Computation, Extent, Inputs
from polymatrix.images.recipes import Recipe
from polymatrix.modular import primes
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table

if TYPE_CHECKING:
    from polymatrix.kernels.compiler import Callback

_LEAST_BLOCK, _USUAL_BLOCK, _LARGEST_BLOCK = 8, 16, 64
# The operands are spread over their whole box, which may be this much larger than they are.
_EMPTINESS = 4


@dataclass(frozen=True, slots=True, eq=False)
class _LongProduct(Computation):
    """y replaces the variable `axis`. `box` counts the operands' exponents of each variable, y included."""

    axis: int = 0
    box: tuple[int, ...] = ()

    def extent(self) -> Extent:
        degrees = tuple(length - 1 for length in self.box)
        return Extent(math.prod(self.box), self.recipe.used, Computation.extent(self).limbs, degrees)

    def inputs(self) -> Inputs:
        block, axis, box = self.recipe.outputs, self.axis, self.box
        count = max(table.packed.limbs.shape[2] for table in self.operands)
        limbs = np.zeros((math.prod(box), self.recipe.used, count), np.uint32)
        strides = [math.prod(box[place + 1 :]) for place in range(len(box))]
        # As one item for each coefficient, the limbs move several times faster.
        whole = np.dtype((np.void, 4 * count))
        for side, table in enumerate(self.operands):
            packed = table.packed
            columns = list(packed.exponents.T)
            places = (columns[axis] & (block - 1)) + side * block
            columns[axis] = columns[axis] >> (block.bit_length() - 1)
            for column, stride in zip(columns, strides):
                places += column * (stride * self.recipe.used)
            values = np.ascontiguousarray(limb_arrays.widen(packed.limbs, count)).reshape(-1).view(whole)
            if table.summary.terms[0, 0] < len(places):
                # A monomial with no coefficient may lie outside the box.
                used = limb_arrays.nonzero(packed.limbs[:, 0])
                places, values = places[used], values[used]
            limbs.reshape(-1).view(whole)[places] = values
        limbs[strides[axis], -1, 0] = 1
        exponents = np.indices(box, np.int64).reshape(len(box), -1).T
        entries = np.arange(self.recipe.used, dtype=np.int64)
        return Inputs(Packed(exponents, limbs), entries, entries, True)

    def result(self, packed: Packed) -> Table:
        (points, block, count), nvars = packed.limbs.shape, len(self.box)
        exponents = np.empty((nvars, points, block), np.int64)
        for axis, column in enumerate(packed.exponents.T):
            if axis == self.axis:
                np.add(block * column[:, None], np.arange(block), out=exponents[axis])
            else:
                exponents[axis] = column[:, None]
        return Table(
            (1, 1), nvars, Packed(exponents.reshape(nvars, -1).T, packed.limbs.reshape(-1, 1, count))
        )


def _kernel() -> Callback:
    from polymatrix.kernels.matrices.product import wrapped_product

    return wrapped_product


def _recipe(length: int) -> Recipe:
    """Two polynomials of this length modulo x^length − y, and then y."""
    used, time = 2 * length + 1, length * (length * 1.3 * costs.MULTIPLY_ADD + 2 * costs.ENTRY)
    blocks = (((1, used), 0, used),)
    return Recipe("wrapped_product", _kernel, (length,), blocks, used, length, 2 * length, time)


def long_product(plain: Computation) -> Computation | None:
    """The same product as `plain`, if both tables are 1×1, and one is dense and long in some variable."""
    (left, right), bounds = plain.operands, plain.bounds
    if left.shape != (1, 1) or right.shape != (1, 1):
        return None
    spans = (np.maximum(left.summary.high, right.summary.high)[0, 0, :-1] + 1).tolist()
    terms = int(max(left.summary.terms[0, 0], right.summary.terms[0, 0]))
    if max(spans, default=0) < 4 * _LEAST_BLOCK or math.prod(spans) > _EMPTINESS * terms:
        return None
    axis = spans.index(max(spans))
    block, degrees = _USUAL_BLOCK if spans[axis] >= 4 * _USUAL_BLOCK else _LEAST_BLOCK, list(bounds.degrees)

    def needs_wide_primes(block: int) -> bool:
        return primes.estimate(bounds.bits, (degrees[axis] // block).bit_length())[1]

    if needs_wide_primes(block) and spans[axis] > _LARGEST_BLOCK and not needs_wide_primes(_LARGEST_BLOCK):
        block = 2 * block if not needs_wide_primes(2 * block) else _LARGEST_BLOCK
    degrees[axis], spans[axis] = degrees[axis] // block, -(-spans[axis] // block)
    shorter = Bounds(tuple(degrees), min(bounds.total, sum(degrees)), bounds.bits)
    return _LongProduct(
        plain.name, plain.operands, shorter, _recipe(block), (1, 1), plain.check, axis=axis, box=tuple(spans)
    )
