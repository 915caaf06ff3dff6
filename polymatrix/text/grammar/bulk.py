"""Many entries at once, from their texts to a table.

Most large matrices hold plain sums of terms, which `scanning` reads in arrays. Any other entry goes through
the parser, and equal entries are read once.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from flint import fmpz_mpoly

from polymatrix.errors import PolyMatrixError
from polymatrix.runtime.memory import collector_paused
from polymatrix.runtime.progress import Progress
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import MAX_EXPONENT, Indices, Packed, distinct_rows
from polymatrix.storage.rings import Variables, natural_order
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms
from polymatrix.text.grammar.parser import parse_expression
from polymatrix.text.grammar.scanning import Scan, scan
from polymatrix.text.grammar.steps import names, split_monomial
from polymatrix.text.grammar.tokens import RUN
from polymatrix.text.grammar.values import Polynomials, whole

# Below this many characters, the parser is done before numpy has begun.
SCAN_FROM = 3000
# The arrays of one block stay in the processor's cache.
_BLOCK = 2**18
# Each monomial has a place for every variable, so a scan is for texts with few of them.
_MOST_VARIABLES = 64
# The terms are packed at once if that takes at most this many times the room of the terms.
_MOST_BLOWUP, _MOST_PACKED_VARIABLES = 4, 16
_MOST_FACTORS = 2**20


class _Numbering(dict[str, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: str) -> int:
        self[key] = len(self)
        return self[key]


def _blocks(texts: Sequence[str]) -> Iterator[tuple[int, int]]:
    ends = np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)) + 1)
    cuts = np.searchsorted(ends, np.arange(_BLOCK, ends[-1], _BLOCK))
    return pairwise(sorted({0, *cuts.tolist(), len(texts)}))


def _powers(factor: str) -> list[tuple[str, int]] | None:
    """The names and exponents in what stands between two stars, or None if the parser must judge it."""
    # What follows must not change the meaning, as it does in 1e-3.
    if not RUN.fullmatch(f"{factor}-1") or not factor.strip():
        return None
    parts = [part.partition("^") for part in split_monomial(factor.removeprefix("1"))]
    powers = [(name, int(exponent or 1)) for name, _, exponent in parts]
    is_plain = all(
        not name[0].isdigit() and exponent < MAX_EXPONENT // _MOST_FACTORS for name, exponent in powers
    )
    return powers if is_plain else None


class Sums:
    """The texts among distinct `texts` that are plain sums. The places of the others are in `unread`."""

    def __init__(self, texts: Sequence[str], progress: Progress | None = None) -> None:
        self.count = len(texts)
        self.give_up()
        if sum(map(len, texts)) >= SCAN_FROM:
            self._scan(texts, progress)

    def give_up(self) -> None:
        """Leave every text to the parser."""
        self.unread = list(range(self.count))
        self.names: set[str] = set()

    def _scan(self, texts: Sequence[str], progress: Progress | None) -> None:
        rests, blocks = _Numbering(), list[Scan]()
        for first, end in _blocks(texts):
            terms = scan(texts[first:end])
            numbers = np.array([rests[rest.decode()] for rest in terms.rests])
            blocks.append(terms._replace(entries=terms.entries + first, places=numbers[terms.places]))
            if progress:
                progress.advance(end - first)
        entries = np.concatenate([block.entries for block in blocks])
        places = np.concatenate([block.places for block in blocks])
        unread = np.concatenate([block.unread for block in blocks])
        width = max(block.coefficients.shape[1] for block in blocks)
        coefficients = np.concatenate([limb_arrays.widen(block.coefficients, width) for block in blocks])

        factors = _Numbering()
        split = ",".join(rests).replace("**", "^").replace(",", "*,*").split("*")
        numbers = np.fromiter(map(factors.__getitem__, [",", *split]), np.int64, len(split) + 1)
        # The comma, which is factor 0, opens each rest.
        starts = np.flatnonzero(numbers == 0)
        powers = [[], *map(_powers, list(factors)[1:])]
        is_bad = np.array([power is None for power in powers])[numbers]
        # Only the first factor may begin with the 1 that stands for the coefficient.
        is_bad[1:] |= np.array([factor.startswith("1") for factor in factors])[numbers[1:]] & (
            numbers[:-1] != 0
        )
        is_bad = np.logical_or.reduceat(is_bad, starts) | (np.diff(starts, append=len(numbers)) > 1000)
        unread[entries[is_bad[places]]] = True

        self._order = sorted({name for power in powers for name, _ in power or ()})
        if len(self._order) > _MOST_VARIABLES or unread.all():
            return
        exponents = np.zeros((len(self._order), len(powers)), np.int64)
        for number, power in enumerate(powers):
            for name, exponent in power or ():
                exponents[self._order.index(name), number] += exponent
        by_rest = np.array([np.add.reduceat(row[numbers], starts) for row in exponents], np.int64)
        self._monomials, monomial_of = distinct_rows(by_rest.reshape(len(self._order), len(starts)).T)
        monomials = monomial_of[places]

        # A monomial that comes twice in a sum is rare, and the parser adds such terms.
        keys = np.sort(entries * len(self._monomials) + monomials)
        unread[keys[1:][keys[1:] == keys[:-1]] // len(self._monomials)] = True
        if unread.any():
            kept = ~unread[entries]
            entries, monomials, coefficients, places = (
                entries[kept],
                monomials[kept],
                coefficients[kept],
                places[kept],
            )
        self._terms = entries, monomials, limb_arrays.trim(coefficients)
        self.unread = np.flatnonzero(unread).tolist()
        # A name counts where it occurs, also with the exponent 0, but not in an entry that is left unread.
        is_used = np.zeros(len(starts), bool)
        is_used[places] = True
        used = np.unique(numbers[np.repeat(is_used, np.diff(starts, append=len(numbers)))])
        self.names = {name for number in used.tolist() for name, _ in powers[number] or ()}

    def table(
        self, places: Mapping[str, int], nvars: int, others: list[fmpz_mpoly], choice: Indices
    ) -> Table:
        """The table with the texts at `choice`. `places` has every name, and `others` the unread values."""
        if len(self.unread) == self.count:
            return _chosen(Table((1, self.count), nvars, others), choice)
        entries, monomials, coefficients = self._terms
        exponents = np.zeros((len(self._monomials), nvars), np.int64)
        for name in self.names:
            exponents[:, places[name]] += self._monomials[:, self._order.index(name)]
        exponents, merged = distinct_rows(exponents)
        monomials = merged[monomials]

        uses = np.bincount(choice.reshape(-1), minlength=self.count)
        terms = int(uses[entries].sum())
        if (
            not others
            and len(exponents) * choice.size <= _MOST_BLOWUP * terms
            and nvars <= _MOST_PACKED_VARIABLES
        ):
            limbs = np.zeros((len(exponents), self.count, coefficients.shape[1]), np.uint32)
            limbs[monomials, entries] = coefficients
            return _chosen(Table((1, self.count), nvars, Packed(exponents, limbs).trimmed()), choice)
        scanned = Terms.collect(self.count, entries, exponents[monomials], coefficients)
        if others and not _fit_beside(others, coefficients.shape[1]):
            polys = list(Table((1, self.count), nvars, scanned).polys)
            for place, poly in zip(self.unread, others):
                polys[place] = poly
            return _chosen(Table((1, self.count), nvars, polys), choice)
        if others:
            extra, moved = Table((1, len(others)), nvars, others).terms_form, np.arange(self.count)
            moved[self.unread] = self.count + np.arange(len(others))
            scanned, choice = _joined(scanned, extra), moved[choice]
        return _chosen(Table((1, len(scanned.starts) - 1), nvars, scanned), choice)


def _fit_beside(polys: list[fmpz_mpoly], width: int) -> bool:
    """Whether arrays with so many limbs to a term can take these polynomials too, without growing much."""
    bits = limb_arrays.LIMB_BITS * (2 * width + 1)
    return all(
        p.total_degree() <= MAX_EXPONENT and all(c.bit_length() < bits for c in p.coeffs()) for p in polys
    )


def _joined(first: Terms, second: Terms) -> Terms:
    width = max(first.limbs.shape[1], second.limbs.shape[1])
    return Terms(
        np.concatenate([first.starts, first.starts[-1] + second.starts[1:]]),
        np.concatenate([first.exponents, second.exponents]),
        np.concatenate([limb_arrays.widen(part.limbs, width) for part in (first, second)]),
    )


def _chosen(table: Table, choice: Indices) -> Table:
    """The entries at `choice`. Distinct texts are in the order in which they occur."""
    shape, flat = (choice.shape[0], choice.shape[1]), choice.reshape(-1)
    if table.shape[1] == len(flat) and (flat == np.arange(len(flat))).all():
        return table.reshaped(shape)
    places = np.flatnonzero((table.lengths > 0)[flat])
    if 2 * len(places) > len(flat):
        return table.gather(choice)
    return table.gather(flat[places][None]).scattered(shape, places)


def distinct(texts: Sequence[str]) -> tuple[list[str], Indices]:
    """The distinct texts as they first occur, and a row with the place of each text."""
    numbers = _Numbering()
    choice = np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))
    return list(numbers), choice[None]


@collector_paused()
def to_table(texts: Sequence[str], listed: Variables | None) -> tuple[Table, Variables] | None:
    """The texts as one row, and its variables. None if one is at fault: the caller knows how to name it."""
    unique, choice = distinct(texts)
    sums = Sums(unique)
    if listed is not None and not sums.names <= set(listed):
        return None
    try:
        nodes = [parse_expression(unique[place], listed or ()) for place in sums.unread]
        found = sums.names | names([step for node in nodes for step in node])
        variables = natural_order(found) if listed is None else listed
        algebra = Polynomials(variables)
        others = [whole(algebra.value(node)) for node in nodes]
    except PolyMatrixError:
        return None
    return sums.table(algebra.places, len(variables), others, choice), variables
