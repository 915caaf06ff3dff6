"""Long sums as sympy's expressions, at close to the cost of allocating their nodes.

A term is a row of small integers: which number it has, and which factors. numpy sorts these rows into the
order that `sympy_nodes.build_sums` gives, each distinct number and factor is made once, and Python is left
with one call for each term.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Basic, Expr, Mul, S, Symbol

from polymatrix.convert.columns import Column, Columns, of_table
from polymatrix.convert.sympy_nodes import (
    NUMBER_CLASSES,
    Powers,
    build_sums,
    factors_of,
    in_order,
    integer,
    sum_of,
)
from polymatrix.runtime.memory import collector_paused
from polymatrix.runtime.progress import Progress
from polymatrix.storage.table import Table

# Below this many terms, numpy's fixed costs are more than it saves.
BULK_TERMS = 100
# Whole sums are built together up to this many terms, which bounds the arrays.
_BATCH_TERMS = 100_000
_TERMS_BETWEEN_REPORTS = 50_000
_ABSENT = -1

Objects = NDArray[np.object_]


def _objects(items: Sequence[Any]) -> Objects:
    return np.fromiter(items, object, len(items))


def distinct(values: Sequence[int] | Column) -> tuple[list[int], Column]:
    """The distinct integers in increasing order, and the place of each value among them."""
    if not isinstance(values, np.ndarray):
        try:
            values = np.array(values, np.int64)
        except OverflowError:
            found = sorted(set(values))
            places = dict(zip(found, range(len(found))))
            return found, np.fromiter(map(places.__getitem__, values), np.int64, len(values))
    if len(values) and (low := int(values.min())) + len(values) > int(values.max()):
        offsets = values.astype(np.int64) - low
        present = np.bincount(offsets) > 0
        return (np.flatnonzero(present) + low).tolist(), (np.cumsum(present) - 1)[offsets]
    unique, inverse = np.unique(values, return_inverse=True)
    return unique.tolist(), inverse


class Factors:
    """Columns that say which factors each term has. `Mul` must leave a term's factors as they are."""

    def __init__(self) -> None:
        self._places: dict[Expr, int] = {}
        self._columns: list[tuple[list[int], Column]] = []

    def add(self, choices: Sequence[Expr | None], chosen: Column) -> None:
        """Give term k the factor `choices[chosen[k]]`, unless that is None."""
        places = [_ABSENT if f is None else self._places.setdefault(f, len(self._places)) for f in choices]
        self._columns.append((places, chosen.astype(np.min_scalar_type(len(choices)))))

    def add_powers(self, powers: Mapping[int, Expr], exponents: Column) -> None:
        if exponents.any():
            values, chosen = distinct(exponents)
            self.add([powers[value] if value else None for value in values], chosen)

    def any(self, count: int) -> NDArray[np.bool_]:
        """Whether each term has a factor."""
        found = np.zeros(count, bool)
        for places, chosen in self._columns:
            found |= (np.array(places) != _ABSENT)[chosen]
        return found

    def ranked(self, count: int) -> tuple[list[Expr], int, Column]:
        """What `in_order` gives, and each term's sorted ranks in that order, padded with the next rank."""
        ordered, before_products = in_order(self._places)
        rank_of = np.full(len(ordered) + 1, len(ordered), np.int16 if len(ordered) < 2**15 else np.int32)
        rank_of[[self._places[factor] for factor in ordered]] = np.arange(len(ordered))
        ranks = np.full((count, max(len(self._columns), 1)), len(ordered), rank_of.dtype)
        for index, (places, chosen) in enumerate(self._columns):
            ranks[:, index] = rank_of[places][chosen]
        ranks.sort(axis=1)
        return ordered, before_products, ranks


def _number_ranks(numbers: Sequence[Expr], are_sorted_integers: bool) -> Column:
    """The order of products that start with these numbers. A 1 is left out of its product, and comes last."""
    classes = {**NUMBER_CLASSES, type(S.One): len(NUMBER_CLASSES)}
    if are_sorted_integers:
        kinds = np.fromiter(map(classes.__getitem__, map(type, numbers)), np.int64, len(numbers))
        return kinds * len(numbers) + np.arange(len(numbers))
    keys = [(classes[type(number)], number._hashable_content()) for number in numbers]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return np.array([ranks[key] for key in keys], np.int64)


def _products(columns: Sequence[Objects]) -> list[Expr]:
    products = list(map(Basic.__new__, repeat(Mul), *[column.tolist() for column in columns]))
    for product in products:
        product.is_commutative = True
    return products


def build_in_bulk(
    counts: Column,
    numbers: tuple[Sequence[Expr], Column],
    factors: Factors,
    progress: Progress,
    are_sorted_integers: bool = False,
) -> list[Expr]:
    """The sums of the next `counts[k]` terms. `numbers` has the coefficients, and the one for each term."""
    values, chosen = numbers
    ordered, before_products, ranks = factors.ranked(len(chosen))
    lengths = (ranks < len(ordered)).sum(axis=1)
    has_number = np.array([value is not S.One for value in values], bool)[chosen] | (lengths == 0)
    sizes = lengths + has_number
    # A sum has its number, then its symbols and powers, then its products by size, and then its functions.
    groups = np.where(lengths == 0, 0, sizes)
    groups[(groups == 1) & (ranks[:, 0] >= before_products)] = ranks.shape[1] + 2
    by_factors = ranks[:, : lengths.max(initial=0)].T[::-1]
    by_number, sums = (
        _number_ranks(values, are_sorted_integers)[chosen],
        np.repeat(np.arange(len(counts)), counts),
    )
    order = np.lexsort((*by_factors, by_number, groups, sums))

    nodes, number_at, factor_at = np.empty(len(order), object), _objects(values), _objects(ordered)
    shapes = (2 * lengths + has_number)[order]
    for shape in np.unique(shapes).tolist():
        (length, with_number), places = divmod(shape, 2), np.flatnonzero(shapes == shape)
        for start in range(0, len(places), _TERMS_BETWEEN_REPORTS):
            some = places[start : start + _TERMS_BETWEEN_REPORTS]
            columns = [number_at[chosen[order[some]]]] if with_number else []
            columns += list(factor_at[ranks[order[some], :length].T])
            nodes[some] = _objects(_products(columns)) if len(columns) > 1 else columns[0]
            progress.advance(len(some))
    terms = nodes.tolist()
    return [sum_of(terms[start:end]) for start, end in pairwise([0, *np.cumsum(counts).tolist()])]


def batches(counts: Sequence[int] | Column) -> Iterator[slice]:
    """Runs of sums with about `_BATCH_TERMS` terms in each."""
    crossings = np.flatnonzero(np.diff(np.cumsum(counts, dtype=np.int64) // _BATCH_TERMS)) + 1
    for start, end in pairwise([0, *crossings.tolist(), len(counts)]):
        yield slice(start, end)


def _of_columns(terms: Columns, powers: Sequence[Mapping[int, Expr]], progress: Progress) -> list[Expr]:
    factors = Factors()
    for own, exponents in zip(powers, terms.exponents):
        factors.add_powers(own, exponents)
    values, chosen = distinct(terms.coefficients)
    return build_in_bulk(terms.counts, (list(map(integer, values)), chosen), factors, progress, True)


def _term_by_term(table: Table, powers: Sequence[Mapping[int, Expr]]) -> list[Expr]:
    return build_sums(
        [[(integer(c), factors_of(m, powers)) for m, c in terms.items()] for terms in table.terms()]
    )


@collector_paused()
def in_powers(table: Table, powers: Sequence[Mapping[int, Expr]], progress: Progress) -> list[Expr]:
    """The entries, row by row. `powers` has those of each variable, which `Mul` must leave alone."""
    counts = table.lengths
    if len(counts) < BULK_TERMS and counts.sum() < BULK_TERMS:
        return _term_by_term(table, powers)
    places, results = np.flatnonzero(counts), [S.Zero] * len(counts)
    for batch in batches(counts[places]):
        part = table.gather(places[None, batch])
        terms = of_table(part)
        built = _term_by_term(part, powers) if terms is None else _of_columns(terms, powers, progress)
        for place, expression in zip(places[batch].tolist(), built):
            results[place] = expression
    return results


def to_expressions(table: Table, variables: tuple[str, ...], show: bool | None = None) -> list[Expr]:
    """The entries, row by row, as expanded expressions in plain symbols of the given names."""
    with Progress(show, "converting", int(table.lengths.sum())) as progress:
        return in_powers(table, [Powers(Symbol(name)) for name in variables], progress)
