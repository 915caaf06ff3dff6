"""Tables from and to arrays of coefficients: numpy's, scipy's sparse ones, and dicts of terms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polymatrix.runtime.memory import require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs
from polymatrix.storage.packed import MAX_EXPONENT, Indices, Packed
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms


def from_box(limbs: Limbs) -> Table:
    """From limbs indexed by a degree for each variable, by row and by column."""
    *box, rows, columns, count = limbs.shape
    size = math.prod(box)
    exponents = np.indices(box, np.int64).reshape(len(box), size).T
    return Table((rows, columns), len(box), Packed(exponents, limbs.reshape(size, rows * columns, count)))


def from_coordinates(shape: Shape, coordinates: Indices, limbs: Limbs) -> Table:
    """From distinct terms. Each row of `coordinates` has its exponents, its row and its column."""
    entries = coordinates[:, -2] * shape[1] + coordinates[:, -1]
    terms = Terms.collect(math.prod(shape), entries, coordinates[:, :-2], limbs)
    return Table(shape, coordinates.shape[1] - 2, terms)


def from_dicts(dicts: Sequence[Mapping[Any, Any]], nvars: int) -> Table | None:
    """One row. None unless all exponents and coefficients are plain integers of like size."""
    monomials, values = list(chain.from_iterable(dicts)), [c for terms in dicts for c in terms.values()]
    if set(map(type, monomials)) != {tuple} or set(map(len, monomials)) != {nvars}:
        return None
    flat = list(chain.from_iterable(monomials))
    if set(map(type, chain(flat, values))) != {int}:
        return None
    if min(flat, default=0) < 0 or nvars * max(flat, default=0) > MAX_EXPONENT:
        return None
    bits = np.fromiter(map(int.bit_length, values), np.int64, len(values))
    if bits.max() > 4 * (bits.mean() + 64):
        return None
    owners = np.arange(len(dicts)).repeat(list(map(len, dicts)))
    exponents = np.array(flat, np.int64).reshape(len(values), nvars)
    terms = Terms.collect(len(dicts), owners, exponents, limb_arrays.from_ints(values))
    return Table((1, len(dicts)), nvars, terms)


def _numbers(limbs: Limbs) -> NDArray[Any]:
    """The integers on the last axis: as int64 if all fit, and else as Python's."""
    limbs = limb_arrays.trim(limbs)
    if limbs.shape[-1] > 2:
        return np.array(limb_arrays.to_ints(limbs), object).reshape(limbs.shape[:-1])
    words = limbs.astype("<u4", copy=False)
    return words.view("<i4" if limbs.shape[-1] == 1 else "<i8")[..., 0]


def to_box(table: Table) -> NDArray[Any]:
    """A new array of the coefficients, indexed by a degree for each variable, by row and by column."""
    entries: slice | Indices
    if table.has_packed:
        packed = table.packed.trimmed()
        exponents, values, entries = packed.exponents, _numbers(packed.limbs), slice(None)
    else:
        terms = table.terms_form
        exponents, values, entries = terms.exponents.astype(np.int64), _numbers(terms.limbs), terms.owners()
    box, size = [top + 1 for top in exponents.max(axis=0, initial=0).tolist()], math.prod(table.shape)
    wanted = min(8 * math.prod(box) * max(size, 1), 2**400)
    require_memory(wanted, None, "an array of every coefficient", "use terms() of each entry")
    strides = np.array([math.prod(box[axis + 1 :]) for axis in range(len(box))], np.int64)
    array = np.zeros((math.prod(box), size), object if values.dtype == object else np.int64)
    array[exponents @ strides, entries] = values
    return array.reshape(*box, *table.shape)
