"""Values that a symbol or an unknown function may take under its assumptions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from random import Random
from typing import Any, NamedTuple

from flint import acb, fmpz
from sympy import Expr, I, Integer, Rational, S, pi, sqrt

Assumptions = Mapping[str, bool | None]


class _Kind(NamedTuple):
    """A class of numbers that share the assumptions of `model`. `draw` takes a random source and a size."""

    model: Expr
    draw: Callable[[Random, acb], acb]


def _prime(rng: Random) -> int:
    while not fmpz(number := rng.randrange(2**6, 2**10)).is_prime():
        pass
    return number


def _signed(model: Expr, draw: Callable[[Random, acb], acb]) -> list[_Kind]:
    return [_Kind(model, draw), _Kind(-model, lambda rng, size: -draw(rng, size))]


def _fixed(number: int) -> list[_Kind]:
    return [_Kind(Integer(number), lambda rng, size: acb(number))]


@cache
def _tiers() -> list[list[_Kind]]:
    """The most general kinds first. A symbol draws from the first tier that has a kind for it."""
    third = Rational(1, 3)
    return [
        _signed(third + I, lambda rng, size: size * acb(1, rng.choice((1, -1)) * rng.uniform(0.1, 1))),
        _signed(third, lambda rng, size: size),
        _signed(I * third, lambda rng, size: size * acb(0, 1)),
        _signed(Integer(4), lambda rng, size: acb(2 * rng.randrange(2**5, 2**9)))
        + _signed(Integer(9), lambda rng, size: acb(3 * (2 * rng.randrange(2**3, 2**7) + 1))),
        [_Kind(Integer(3), lambda rng, size: acb(_prime(rng)))],
        _signed(sqrt(2), lambda rng, size: size * acb(2).sqrt()),
        _signed(pi, lambda rng, size: size * acb.pi()),
        _fixed(0),
        _fixed(2),
    ]


@cache
def _kinds(assumptions: frozenset[tuple[str, Any]], real: bool) -> list[_Kind]:
    facts = [(f"is_{name}", value) for name, value in assumptions if value is not None]
    facts = [fact for fact in facts if not fact[0].endswith(("hermitian", "polar"))]
    for tier in _tiers()[real:]:
        if kinds := [k for k in tier if all(getattr(k.model, name, value) is value for name, value in facts)]:
            return kinds
    return _kinds(assumptions, False) if real else []


def fixed_value(symbol: Expr) -> Expr | None:
    """The value of a symbol whose assumptions leave only one."""
    if symbol.is_zero:
        return S.Zero
    return Integer(2) if symbol.is_prime and symbol.is_even else None


def ranges_freely(symbol: Expr) -> bool:
    """Whether a symbol is known to have infinitely many values."""
    assumptions = symbol.assumptions0
    if len(assumptions) <= 1:
        return True
    return fixed_value(symbol) is None and bool(_kinds(frozenset(assumptions.items()), False))


def draw(assumptions: Assumptions, rng: Random, real: bool, negative: bool | None) -> acb | None:
    """A value that meets the assumptions. It is real, and has the given sign, if they allow that."""
    kinds = _kinds(frozenset(assumptions.items()), real)
    if not kinds:
        return None
    size = acb(2 ** rng.uniform(-3, 3))
    if size.real.is_integer():
        size += 0.5
    return rng.choice(kinds if negative is None else kinds[negative::2] or kinds).draw(rng, size)
