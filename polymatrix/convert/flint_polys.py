"""Tables from and to python-flint's polynomials, a whole polynomial at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mod_poly_ctx, fmpz_mpoly_ctx, fmpz_poly, nmod_poly

from polymatrix.runtime.memory import collector_paused, require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.domains import flint_ring
from polymatrix.storage.limbs import LIMB_BITS
from polymatrix.storage.packed import Packed
from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms, starts_of

# Evaluating at a power of two is quicker than reading the coefficients while they have up to so many limbs.
_EVALUATED_LIMBS = 8
# Entries are padded to one length unless that takes this many times their own room.
_PADDING = 4


def _coefficient_limbs(polys: Sequence[fmpz_poly], lengths: Sequence[int], count: int) -> limb_arrays.Limbs:
    """The first `lengths` coefficients of each polynomial, one polynomial after another."""
    if count > _EVALUATED_LIMBS:
        padded = (poly.coeffs() + [fmpz()] * (length - len(poly)) for poly, length in zip(polys, lengths))
        return limb_arrays.from_ints([int(c) for coefficients in padded for c in coefficients])
    # With half the base added to each coefficient none is negative, so they are the digits of the value.
    base = fmpz(2) ** (LIMB_BITS * count)
    halves = {length: (base**length - 1) // (base - 1) * (base // 2) for length in set(lengths)}
    data = b"".join(
        [
            int(p(base) + halves[length]).to_bytes(4 * count * length, "little")
            for p, length in zip(polys, lengths)
        ]
    )
    limbs = np.frombuffer(data, "<u4").astype(np.uint32).reshape(-1, count)
    limbs[:, -1] ^= 1 << (LIMB_BITS - 1)
    return limbs


def from_dense(polys: Sequence[fmpz_poly]) -> Table | None:
    """One row in one variable. None if a few huge coefficients would make all the others as large."""
    lengths, heights = np.array([list(map(len, polys)), list(map(fmpz_poly.height_bits, polys))], np.int64)
    longest, count = int(lengths.max()), limb_arrays.count_for(int(heights.max()))
    if count * lengths.sum() > _PADDING * (lengths * (heights // LIMB_BITS + 2)).sum():
        return None
    if 0 < longest * len(polys) <= _PADDING * lengths.sum():
        limbs = _coefficient_limbs(polys, [longest] * len(polys), count).reshape(len(polys), longest, -1)
        packed = Packed(np.arange(longest, dtype=np.int64)[:, None], limbs.swapaxes(0, 1)).trimmed()
        return Table((1, len(polys)), 1, packed)
    owners = np.arange(len(polys)).repeat(lengths)
    exponents = np.arange(len(owners)) - starts_of(lengths)[owners]
    limbs = _coefficient_limbs(polys, lengths.tolist(), count)
    return Table((1, len(polys)), 1, Terms.collect(len(polys), owners, exponents[:, None], limbs))


@collector_paused()
def to_dense(table: Table, modulus: int | None = None) -> list[Any]:
    """The entries of a table in one variable, as new polynomials."""
    terms = table.terms_form
    used = terms.lengths.nonzero()[0]
    lengths = np.zeros(len(terms.lengths), np.int64)
    lengths[used] = terms.exponents[terms.starts[used], 0].astype(np.int64) + 1
    wanted = lengths.sum(dtype=float) * (16 + 4 * terms.limbs.shape[1]) + 80 * len(lengths)
    require_memory(wanted, None, "a list of every coefficient", "take to_flint() of one entry at a time")
    starts = starts_of(lengths)
    limbs = np.zeros((starts[-1], terms.limbs.shape[1]), np.uint32)
    limbs[starts[terms.owners()] + terms.exponents[:, 0].astype(np.int64)] = terms.limbs
    values = limb_arrays.to_ints(limbs)
    lists = (values[start:stop] for start, stop in pairwise(starts.tolist()))
    if modulus is not None and modulus < 2**64:
        return [nmod_poly(coefficients, modulus) for coefficients in lists]
    build: Any = fmpz_poly if modulus is None else fmpz_mod_poly_ctx(modulus)
    return list(map(build, lists))


def to_named(table: Table, variables: Variables, modulus: int | None = None) -> list[Any]:
    """The entries as new polynomials. FLINT takes only ASCII names, so θ there is `\\u03b8`."""
    names = tuple(name.encode("ascii", "backslashreplace").decode() for name in variables)
    if modulus is not None:
        return list(map(flint_ring(names, modulus).from_dict, table.terms()))
    context = fmpz_mpoly_ctx.get(names, "lex")
    places: dict[str | int, str | int] = {axis: axis for axis in range(len(names))}
    # Adding 0 makes a copy where the context is our own.
    return [poly.project_to_context(context, places) + 0 for poly in table.polys]
