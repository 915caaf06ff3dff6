"""The texts of all entries of a table.

Arrays are printed in blocks, with no Python code for a term. Each term gets a row of bytes with fixed places
for its sign, its digits and its powers. What a term does not use stays zero, and is deleted at the end.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import LIMB_BITS, Limbs
from polymatrix.storage.packed import Indices
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms
from polymatrix.text.grammar.printing import with_names

# Four bytes of text in each.
Words = NDArray[np.uint32]

# The terms of one block.
_BLOCK = 2**15
# FLINT's own printing is quicker for fewer terms than this, and for more limbs or variables than these.
_ARRAYS_FROM, _MOST_LIMBS, _MOST_VARIABLES = 200, 24, 40
_GROUP = 10_000


def _as_words(texts: Sequence[str]) -> Words:
    """A row for each text, filled up with zeros."""
    encoded = [text.encode() for text in texts]
    width = max(1, -(-max(map(len, encoded)) // 4))
    return np.array(encoded, f"S{4 * width}").view(np.uint32).reshape(len(texts), width)


@cache
def _groups() -> Words:
    """Each number below 10,000 as it begins a longer one, and then each as it stands further on."""
    return _as_words([*(str(k or "") for k in range(_GROUP)), *(f"{k:04}" for k in range(_GROUP))])[:, 0]


def _digits(magnitudes: Limbs) -> list[Words]:
    """The digits in groups of four, the highest first, by repeated long division. Zero has none."""
    parts, groups = [limb.astype(np.int64) for limb in magnitudes.T], list[Indices]()
    while parts:
        rest = np.zeros(len(magnitudes), np.int64)
        for place in reversed(range(len(parts))):
            total = rest << LIMB_BITS | parts[place]
            parts[place] = total // _GROUP**2
            rest = total - parts[place] * _GROUP**2
        high = rest // _GROUP
        groups += rest - high * _GROUP, high
        while parts and not parts[-1].any():
            parts.pop()
    words, has_begun = [], np.zeros(len(magnitudes), bool)
    for group in reversed(groups):
        words.append(_groups().take(group + _GROUP * has_begun))
        has_begun |= group > 0
    return words


def _powers(degrees: Indices, is_first: NDArray[np.bool_], name: str, reword: Callable[[str], str]) -> Words:
    """The factor for each degree of a variable, after a sign of multiplication unless it `is_first`."""
    if degrees.max() < len(degrees) // 16:
        known, places = np.arange(degrees.max() + 1), degrees
    else:
        known, places = np.unique(degrees, return_inverse=True)
    bare = [reword(f"x0^{k}" if k > 1 else "x0" * k).replace("x0", name) for k in known.tolist()]
    table = _as_words([*(text and reword("*") + text for text in bare), *bare])
    return table.take(places + len(bare) * is_first, axis=0)


def _block_texts(
    terms: Terms, cuts: Indices, names: Sequence[str], reword: Callable[[str], str]
) -> list[str]:
    """The sums of the terms between each two of `cuts`."""
    values, exponents = terms.limbs[cuts[0] : cuts[-1]], terms.exponents[cuts[0] : cuts[-1]]
    # The magnitude of a negative integer is its complement plus one.
    is_negative, magnitudes = values[:, -1] >= 2**31, values ^ limb_arrays.sign_words(values)
    carry = is_negative.copy()
    for limb in magnitudes.T:
        limb += carry
        carry &= limb == 0
    kinds = is_negative.astype(np.int64)
    kinds[cuts[:-1] - cuts[0]] += 2
    signs = _as_words([" + ", " - ", "\n", "\n-"]).take(kinds, axis=0)

    # The coefficient 1 is left out, unless it stands alone.
    is_bare = magnitudes[:, 0] == 1
    is_bare[is_bare] = ~magnitudes[is_bare, 1:].any(axis=1) & exponents[is_bare].any(axis=1)
    magnitudes[is_bare, 0] = 0
    columns = [signs, *(group[:, None] for group in _digits(magnitudes))]
    for name, degrees in zip(names, exponents.T):
        columns.append(_powers(degrees.astype(np.int64), is_bare, name, reword))
        is_bare &= degrees == 0
    return np.hstack(columns).tobytes().translate(None, b"\0").decode().split("\n")[1:]


def _is_for_arrays(table: Table) -> bool:
    if not (table.has_packed or table.has_terms) or table.lengths.sum() < _ARRAYS_FROM:
        return False
    limbs = table.packed.limbs if table.has_packed else table.terms_form.limbs
    return limbs.shape[-1] <= _MOST_LIMBS and table.nvars <= _MOST_VARIABLES


def _nonzero_texts(table: Table, names: Sequence[str], reword: Callable[[str], str]) -> Iterator[str]:
    if not _is_for_arrays(table):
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
