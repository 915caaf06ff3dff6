"""Sums built directly in sympy's canonical form.

`Add` and `Mul` spend their time on merging like terms and on sorting with `Basic.compare`. Our terms are
distinct already, so only the distinct factors are compared, and the terms are sorted by tuples of ranks.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cmp_to_key
from itertools import chain, compress
from operator import getitem, itemgetter
from typing import Any

from sympy import Add, Basic, Expr, Float, Integer, Mul, Pow, Rational, S, Symbol

# A coefficient that is not zero, and factors that `Mul` would neither merge nor rewrite.
Term = tuple[Expr, Sequence[Expr]]

canonical = cmp_to_key(Basic.compare)
_NUMBERS = sorted([S.One, S.Half, S.NegativeOne, Integer(2), Rational(1, 3), Float(1)], key=canonical)
NUMBER_CLASSES = {type(number): rank for rank, number in enumerate(_NUMBERS)}
_A_POWER = Symbol("x") ** 2


def node_of(kind: Any, *args: Expr) -> Expr:
    """An `Add`, `Mul` or `Pow` with exactly these arguments."""
    node = Basic.__new__(kind, *args)
    node.is_commutative = True
    return node


def sum_of(terms: Sequence[Expr]) -> Expr:
    """The sum of terms that are in canonical order."""
    return node_of(Add, *terms) if len(terms) > 1 else terms[0] if terms else S.Zero


def integer(value: int) -> Integer:
    """`Integer(value)` without sympy's cache, which the coefficients of one answer would only flush."""
    if -1 <= value <= 1:
        return Integer(value)
    node = Basic.__new__(Integer)
    node.p = value
    return node


class Powers(dict[int, Expr]):
    """The integer powers of a base that `Pow` leaves alone, each made once."""

    def __init__(self, base: Expr) -> None:
        super().__init__({0: S.One, 1: base})

    def __missing__(self, exponent: int) -> Expr:
        self[exponent] = node_of(Pow, self[1], Integer(exponent))
        return self[exponent]


def factors_of(monomial: Sequence[int], powers: Sequence[Mapping[int, Expr]]) -> list[Expr]:
    """The powers in a monomial, without those to the exponent 0."""
    return list(map(getitem, compress(powers, monomial), filter(None, monomial)))


def in_order(factors: Iterable[Expr]) -> tuple[list[Expr], int]:
    """The factors in canonical order, and how many of them a sum puts before its products."""
    powers = [factor for factor in factors if type(factor) is Pow]
    others = sorted((factor for factor in factors if type(factor) is not Pow), key=canonical)
    bases = {base: rank for rank, base in enumerate(sorted({power.base for power in powers}, key=canonical))}

    def key(power: Expr) -> tuple[int, int, Any]:
        base, exponent = power.args
        if exponent.is_Number:
            return bases[base], NUMBER_CLASSES[type(exponent)], exponent._hashable_content()
        return bases[base], len(NUMBER_CLASSES), canonical(exponent)

    early = sum(factor.compare(_A_POWER) < 0 for factor in others)
    return [*others[:early], *sorted(powers, key=key), *others[early:]], early + len(powers)


def build_sums(sums: Sequence[Sequence[Term]]) -> list[Expr]:
    """What `Add(*[Mul(coefficient, *factors), ...])` gives for each list of terms with distinct factors."""
    # sympy hashes in Python, so factors are looked up by identity.
    every = list(chain.from_iterable(map(itemgetter(1), chain.from_iterable(sums))))
    distinct = dict(zip(map(id, every), every))
    ordered, before_products = in_order(set(distinct.values()))
    ranked = {factor: rank for rank, factor in enumerate(ordered)}
    rank_of, factor_at = (
        {key: ranked[factor] for key, factor in distinct.items()}.__getitem__,
        ordered.__getitem__,
    )
    one, after_numbers = S.One, len(NUMBER_CLASSES)
    results = []
    for terms in sums:
        keyed: list[tuple[tuple[Any, ...], Expr]] = []
        for number, factors in terms:
            ranks = sorted(map(rank_of, map(id, factors)))
            if not ranks:
                keyed.append(((0,), number))
            elif number is not one:
                key = (2, len(ranks) + 1, NUMBER_CLASSES[type(number)], *number._hashable_content(), ranks)
                keyed.append((key, node_of(Mul, number, *map(factor_at, ranks))))
            elif len(ranks) > 1:
                keyed.append(((2, len(ranks), after_numbers, ranks), node_of(Mul, *map(factor_at, ranks))))
            else:
                keyed.append(((1 if ranks[0] < before_products else 3, ranks[0]), factors[0]))
        keyed.sort(key=itemgetter(0))
        results.append(sum_of(list(map(itemgetter(1), keyed))))
    return results


def build_quotient(top: Expr, bottom: Expr) -> Expr:
    """What `top / bottom` gives. sympy would first put slow questions to the two sums."""
    if bottom.is_Add:
        total, whole, others = bottom, node_of(Pow, bottom, S.NegativeOne), Mul.make_args(top)
    else:
        total, whole, others = top, top, Mul.make_args(1 / bottom)
    if not total.is_Add or bottom.is_Number or any(f.as_base_exp()[0] == total for f in others) or top == 0:
        return top / bottom
    if top is S.One:
        return whole
    numbers = [factor for factor in others if factor.is_Number]
    return node_of(Mul, *numbers, *sorted([whole, *others[len(numbers) :]], key=canonical))
