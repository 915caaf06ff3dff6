"""The lines along which a matrix is expanded, rows or columns, and their order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from polymatrix.direct.ordering import closing_order, expansion_order
from polymatrix.planning.costs.expansion import count_levels
from polymatrix.planning.costs.outline import Outline
from polymatrix.planning.costs.rates import MORE_ORDERS_PRODUCTS, MORE_ORDERS_SIZE
from polymatrix.reductions.pattern import Pattern


class Lines(NamedTuple):
    """`pattern` has the lines as its rows."""

    by_columns: bool
    pattern: Pattern
    order: list[int]

    @property
    def masks(self) -> list[int]:
        return [self.pattern.rows[line] for line in self.order]

    def products(self) -> float:
        return sum(level.listed for level in count_levels(self.masks, 1))


Ordering = Callable[[Sequence[int], Sequence[int], Sequence[float]], list[int]]
# One matrix is priced several times.
_found: WeakKeyDictionary[Outline, dict[bool, Lines]] = WeakKeyDictionary()


def _by_weight(rows: Sequence[int], columns: Sequence[int], weights: Sequence[float]) -> list[int]:
    return sorted(range(len(rows)), key=weights.__getitem__)


def _ordered(outline: Outline, by_columns: bool, ordering: Ordering) -> Lines:
    pattern = Pattern(*outline.pattern[::-1]) if by_columns else outline.pattern
    return Lines(
        by_columns, pattern, ordering(*pattern, outline.column_terms if by_columns else outline.row_terms)
    )


def _search(outline: Outline, may_transpose: bool) -> Lines:
    size, entries = outline.size, outline.entries
    # A heavy line is best met once, at the end, and not in every minor.
    by_columns = may_transpose and max(outline.column_terms) > 1.5 * max(outline.row_terms)
    if entries > min(0.8 * size, 30) * size:
        return _ordered(outline, by_columns, _by_weight)
    first = _ordered(outline, by_columns, expansion_order)
    if size < MORE_ORDERS_SIZE or (products := first.products()) < MORE_ORDERS_PRODUCTS * entries:
        return first
    others = [_ordered(outline, side, closing_order) for side in (False, True)[: 1 + may_transpose]]
    best = min(others, key=Lines.products)
    return best if 2 * best.products() < products else first


def lines_of(outline: Outline, may_transpose: bool) -> Lines:
    """The lines in an order that keeps the minors few, with light ones first where there is a choice."""
    found = _found.setdefault(outline, {})
    if may_transpose not in found:
        found[may_transpose] = _search(outline, may_transpose)
    return found[may_transpose]
