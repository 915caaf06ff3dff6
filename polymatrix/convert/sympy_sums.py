"""Many of sympy's expanded polynomials, read at once.

Their terms are made of few distinct objects: sympy shares its symbols, their powers and small integers. So
the factors of all terms are listed by identity, each distinct one is looked at once, and numpy does the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from sympy import Add, Expr, Integer, Mul, Pow, S, Symbol

from polymatrix.runtime.memory import collector_paused
from polymatrix.storage import limbs, rings
from polymatrix.storage.packed import MAX_EXPONENT, Indices, distinct_rows
from polymatrix.storage.table import Table
from polymatrix.storage.terms import Terms

# Below this many terms, numpy's fixed costs are more than it saves.
_BULK_TERMS = 200
# A row of exponents for each term is wasteful with very many variables.
_MOST_EXPONENTS = 20_000_000
# No term has so many factors that such exponents overflow.
_HIGHEST_POWER = 2**30


class Sums(NamedTuple):
    """`size` sums of products of integers and powers of symbols. `entries` has the sum of each term.

    For each occurrence of a factor, `terms` has its term, and `chosen` its place in `[*factors, *numbers]`.
    Each of the `factors` first occurs in the sum given by `origins`.
    """

    size: int
    entries: Indices
    terms: Indices
    chosen: Indices
    factors: list[Expr]
    numbers: list[int]
    origins: list[int]

    def collected(self, powers: Sequence[tuple[int, int]], nvars: int) -> Terms | None:
        """`powers` has the variable and the exponent of each factor.

        None for what only unevaluated expressions have, such as like terms, and for too many variables.
        """
        count = len(self.entries)
        if count * nvars > _MOST_EXPONENTS or any(k > _HIGHEST_POWER for _, k in powers):
            return None
        exponents, is_number = np.zeros((count, nvars), np.int64), self.chosen >= len(self.factors)
        places, steps = np.array(powers, np.int64).reshape(-1, 2)[self.chosen[~is_number]].T
        np.add.at(exponents, (self.terms[~is_number], places), steps)
        numbered = self.terms[is_number]
        distinct = distinct_rows(np.column_stack([self.entries, exponents]))[0]
        if len(distinct) < count or not np.diff(numbered).all() or exponents.max(initial=0) > MAX_EXPONENT:
            return None
        which = np.full(count, len(self.numbers))
        which[numbered] = self.chosen[is_number] - len(self.factors)
        return Terms.collect(self.size, self.entries, exponents, limbs.from_ints([*self.numbers, 1])[which])


def _is_power_of_symbol(factor: Expr) -> bool:
    base, exponent = factor.args if type(factor) is Pow else (factor, S.One)
    return bool(type(base) is Symbol and exponent.is_Integer and exponent.p > 0)


@collector_paused()
def sums_of(values: Sequence[Expr]) -> Sums | None:
    """None if there are few terms, or any value is not such a sum."""
    sums = [value.args if type(value) is Add else (value,) for value in values]
    if sum(map(len, sums)) < _BULK_TERMS:
        return None
    products = [term.args if type(term) is Mul else (term,) for term in chain.from_iterable(sums)]
    every = list(chain.from_iterable(products))
    identities = np.fromiter(map(id, every), np.uint64, len(every))
    _, first, chosen = np.unique(identities, return_index=True, return_inverse=True)
    is_number = np.fromiter(map(isinstance, map(every.__getitem__, first.tolist()), repeat(Integer)), bool)
    # The factors come in the order of their first occurrence, and then the numbers.
    order = np.argsort(first + is_number * len(every))
    distinct, count = list(map(every.__getitem__, first[order].tolist())), int((~is_number).sum())
    if not all(map(_is_power_of_symbol, distinct[:count])):
        return None
    entries, terms = (np.repeat(np.arange(len(parts)), list(map(len, parts))) for parts in (sums, products))
    numbers, origins = (
        [number.p for number in distinct[count:]],
        entries[terms[first[order[:count]]]].tolist(),
    )
    return Sums(len(values), entries, terms, np.argsort(order)[chosen], distinct[:count], numbers, origins)


def to_table(
    values: Sequence[Expr | int], variables: rings.Variables | None
) -> tuple[Table, rings.Variables] | None:
    """The values as one row, and its variables. None where they must be read one by one, errors included."""
    if (sums := sums_of([Integer(value) if type(value) is int else value for value in values])) is None:
        return None
    parts = [factor.as_base_exp() for factor in sums.factors]
    symbols = {symbol for symbol, _ in parts}
    names = {symbol.name for symbol in symbols if symbol.is_commutative and symbol.name.isidentifier()}
    variables = rings.natural_order(names) if variables is None else variables
    places = {name: place for place, name in enumerate(variables)}
    if len(names) < len(symbols) or not names <= places.keys():
        return None
    terms = sums.collected([(places[base.name], exponent.p) for base, exponent in parts], len(variables))
    return None if terms is None else (Table((1, len(values)), len(variables), terms), variables)
