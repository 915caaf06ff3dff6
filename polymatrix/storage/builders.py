"""Tables for users: random ones, and the form in which any is best kept."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from polymatrix.runtime.memory import require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage import residues
from polymatrix.storage.limbs import LIMB_BITS
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table

# Below this many coefficients a job goes the direct way, so FLINT's form is the one to keep.
PACK_FROM_TERMS = 400
# The residue of an integer with so many more bits than the modulus is as good as uniform.
UNIFORM_BITS = 64


def settled(table: Table, modulus: int | None = None) -> Table:
    """A user's table in the form that its jobs want: FLINT's if it is small, packed if large and dense."""
    if modulus is not None:
        # Arrays are far quicker to reduce.
        table = residues.reduced(settled(table), modulus)
    if table.has_packed:
        monomials, entries, _ = table.packed.limbs.shape
        is_small = monomials * entries < PACK_FROM_TERMS
    elif table.has_polys and len(table.polys) < PACK_FROM_TERMS:
        is_small = sum(map(len, table.polys)) < PACK_FROM_TERMS
    else:
        is_small = table.lengths.sum() < PACK_FROM_TERMS
    if is_small:
        return table if table.has_polys else Table(table.shape, table.nvars, table.polys)
    table.pack_if_compact()
    return table


def random_table(
    shape: tuple[int, int], nvars: int, degree: int, bits: int, density: float, seed: int | None
) -> Table:
    """Entries with every monomial up to `degree` in each variable, each kept with probability `density`."""
    size = ((degree + 1) ** nvars, shape[0] * shape[1], limb_arrays.count_for(bits))
    require_memory(12 * min(math.prod(size), 2**400), None, "this random matrix", "ask for a smaller one")
    generator = np.random.default_rng(seed)
    limbs = generator.integers(0, 2**LIMB_BITS, size, dtype=np.uint32)
    limbs[..., -1] = (limbs[..., -1].view(np.int32) >> (LIMB_BITS - 1 - bits % LIMB_BITS)).view(np.uint32)
    # Two's complement reaches -2^bits, whose magnitude is one too large. It becomes 0.
    lowest = limb_arrays.from_ints([-(2**bits)])[0, : size[2]]
    limbs[(limbs == lowest).all(axis=2)] = 0
    limbs[:, generator.random(size[1]) >= density] = 0
    exponents = np.array(list(product(range(degree + 1), repeat=nvars)), np.int64).reshape(size[0], nvars)
    return settled(Table(shape, nvars, Packed(exponents, limbs)))
