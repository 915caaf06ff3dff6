"""The texts of all entries of a table. Arrays are printed in blocks, with no Python code for a term."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import Indices, distinct_rows
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms
from polymatrix.text.grammar.printing import with_names

# The terms of one block of output.
_BLOCK = 2**15
# Past this, FLINT turns an integer into digits more quickly than Python, which also limits their number.
_PYTHONS_LIMBS = 40
# FLINT's own printing is quicker than the start of numpy for fewer terms than this.
_ARRAYS_FROM = 200
_SIGNS = np.array([" + ", " - ", "\n", "\n-"], object)


def _monomials(exponents: Indices, names: Sequence[str], reword: Callable[[str], str]) -> NDArray[Any]:
    """The text of each monomial, with a sign of multiplication before every factor."""
    texts = np.full(len(exponents), "", object)
    for name, column in zip(names, exponents.T):
        degrees, places = np.unique(column, return_inverse=True)
        powers = [reword(f"*x0^{k}" if k > 1 else "*x0" * k).replace("x0", name) for k in degrees.tolist()]
        texts += np.array(powers, object)[places]
    return texts


def _block_texts(
    terms: Terms, cuts: Indices, names: Sequence[str], reword: Callable[[str], str]
) -> list[str]:
    """The sums of the terms between each two of `cuts`."""
    values = terms.limbs[cuts[0] : cuts[-1]]
    exponents, monomials = distinct_rows(terms.exponents[cuts[0] : cuts[-1]].astype(np.int64, copy=False))
    after_number = _monomials(exponents, [name.replace("%", "%%") for name in names], reword)
    is_negative = values[:, -1] >= 2**31
    if values.shape[1] == 1:
        magnitudes = np.abs(values[:, 0].view(np.int32).astype(np.int64))
    else:
        magnitudes = np.abs(np.array(limb_arrays.to_ints(values), object))
    is_unit = magnitudes == 1

    # A term is its sign, and a form with its monomial and a place for the coefficient, unless that is 1.
    pieces = np.empty((len(values), 2), object)
    signs = is_negative.astype(np.int8)
    signs[cuts[:-1] - cuts[0]] += 2
    pieces[:, 0], pieces[:, 1] = _SIGNS[signs], ("%s" + after_number)[monomials]
    if is_unit.any():
        times = len(reword("*"))
        pieces[is_unit, 1] = np.array([text[times:] or "1" for text in after_number], object)[
            monomials[is_unit]
        ]
    numbers = magnitudes[~is_unit].tolist()
    filling = tuple(numbers if values.shape[1] <= _PYTHONS_LIMBS else map(fmpz, numbers))
    text: str = "".join(pieces.reshape(-1).tolist()) % filling
    return text.split("\n")[1:]


def _nonzero_texts(table: Table, names: Sequence[str], reword: Callable[[str], str]) -> Iterator[str]:
    if not (table.has_packed or table.has_terms) or (table.has_polys and table.lengths.sum() < _ARRAYS_FROM):
        return (with_names(reword(str(poly)), names) for poly in table.nonzero_polys())
    terms = table.terms_form
    cuts = np.append(terms.starts[table.places], terms.starts[-1])
    firsts = np.searchsorted(cuts, np.arange(0, cuts[-1], _BLOCK))
    blocks = pairwise(sorted({*firsts.tolist(), len(cuts) - 1}))
    return chain.from_iterable(
        _block_texts(terms, cuts[first : last + 1], names, reword) for first, last in blocks
    )


def row_texts(table: Table, names: Sequence[str], reword: Callable[[str], str] = str) -> Iterator[list[str]]:
    """The entries of each row. `reword` changes the operators `*` and `^` in a text with FLINT's names."""
    texts = _nonzero_texts(table, names, reword)
    for lengths in table.lengths.reshape(table.shape):
        row = ["0"] * len(lengths)
        for column, text in zip(lengths.nonzero()[0].tolist(), texts):
            row[column] = text
        yield row
