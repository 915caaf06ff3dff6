"""Tables built straight from arrays of coefficients."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from polymatrix.runtime.memory import require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import LIMB_BITS, Limbs
from polymatrix.storage.packed import Packed, unpack
from polymatrix.storage.table import Table

# Below this many coefficients a job goes the direct way, so FLINT's form is the one to keep.
PACK_FROM_TERMS = 400


def _table(shape: tuple[int, int], packed: Packed) -> Table:
    small = packed.limbs.shape[0] * packed.limbs.shape[1] < PACK_FROM_TERMS
    return Table(shape, packed.exponents.shape[1], unpack(packed) if small else packed)


def from_layers(layers: list[Limbs], shape: tuple[int, int]) -> Table:
    """The table in one variable whose coefficients of x^k are the limbs `layers[k]`."""
    count = max(layer.shape[-1] for layer in layers)
    limbs = np.stack([limb_arrays.widen(layer, count).reshape(-1, count) for layer in layers])
    return _table(shape, Packed(np.arange(len(layers), dtype=np.int64)[:, None], limbs))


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
    return _table(shape, Packed(exponents, limbs))
