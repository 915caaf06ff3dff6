"""The benchmark cases, in a form that belongs to none of the programs that run them."""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations_with_replacement, product

Monomial = tuple[int, ...]

NAMES = (
    "det-4-2-8",
    "det-8-64-8",
    "det-32-2-8",
    "det-64-2-8",
    "det-32-16-32",
    "det-128-4-16",
    "det-8-1024-64",
    "det-8-16-1024",
    "charpoly-8-64-32",
    "charpoly-32-8-32",
    "adjugate-8-64-8",
    "adjugate-32-2-8",
    "adjugate-64-2-8",
    "matmul-4-128-256",
    "matmul-32-16-512",
    "matmul-64-64-32",
    "matmul-128-32-16",
    "det-total-16-2-4",
    "det-total-12-3-2",
    "det-total-12-5-1",
    "det-toeplitz-12",
    "det-generic-8",
    "det-vandermonde-8",
    "det-lewis-wester-10",
    "det-banded-200",
)


@dataclass(frozen=True)
class Operand:
    """A square matrix. Each entry lists its coefficients of `monomials`; in one variable, of 1, x, x², ..."""

    monomials: list[Monomial]
    rows: list[list[list[int]]]

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def nvars(self) -> int:
        return len(self.monomials[0])

    def terms(self) -> list[list[dict[Monomial, int]]]:
        """Each entry as a dict from exponents to non-zero coefficients."""
        return [[{m: c for m, c in zip(self.monomials, entry) if c} for entry in row] for row in self.rows]


@dataclass(frozen=True)
class Case:
    """An operation, named as `PolyMatrix` names it, with its operands."""

    name: str
    operation: str
    operands: list[Operand]

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(f"x{axis + 1}" for axis in range(self.operands[0].nvars))


def _random(
    generator: random.Random, size: int, monomials: list[Monomial], bits: int, band: int | None = None
) -> Operand:
    def entry(row: int, column: int) -> list[int]:
        if band is not None and abs(row - column) > band:
            return [0] * len(monomials)
        return [generator.randrange(1 - 2**bits, 2**bits) for _ in monomials]

    return Operand(monomials, [[entry(row, column) for column in range(size)] for row in range(size)])


def _box(length: int, nvars: int) -> list[Monomial]:
    return list(product(range(length), repeat=nvars))


def _simplex(degree: int, nvars: int) -> list[Monomial]:
    choices = combinations_with_replacement(range(nvars + 1), degree)
    return sorted(tuple(choice.count(axis) for axis in range(nvars)) for choice in choices)


def _power(nvars: int, axis: int, exponent: int = 1) -> Monomial:
    return tuple(exponent * (other == axis) for other in range(nvars))


def _of_monomials(size: int, places: Mapping[tuple[int, int], Monomial]) -> Operand:
    """The matrix with one monomial at each of `places`, and zeros elsewhere."""
    monomials = sorted(set(places.values()))
    rows = [[[int(places.get((i, j)) == m) for m in monomials] for j in range(size)] for i in range(size)]
    return Operand(monomials, rows)


def _full(size: int, entry: Callable[[int, int], Monomial]) -> Operand:
    return _of_monomials(size, {place: entry(*place) for place in product(range(size), repeat=2)})


def _lewis_wester(k: int) -> Operand:
    """The matrix M(k) of Lewis and Wester's comparison of computer algebra systems."""
    last, one = k * k, (0,) * k
    places = {(i, i): one for i in range(last)}
    for a in range(k):
        y = _power(k, k - 1 - a)
        places |= {(b * k + s, a * k + s + 1): y for b in range(k) if b != a for s in range(k - 1)}
        places |= {(a * k + k - 1, last): one, (last, a * k): y}
    return _of_monomials(last + 1, places)


# Each takes a generator and the numbers in the name of a case.
_FAMILIES: dict[str, Callable[..., Operand]] = {
    "": lambda generator, n, s, bits: _random(generator, n, _box(s, 1), bits),
    "-box": lambda generator, n, d, s: _random(generator, n, _box(s, d), 8),
    "-total": lambda generator, n, d, k: _random(generator, n, _simplex(k, d), 8),
    "-banded": lambda generator, n: _random(generator, n, _box(2, 1), 8, band=2),
    "-toeplitz": lambda _, n: _full(n, lambda i, j: _power(n, abs(i - j))),
    "-generic": lambda _, n: _full(n, lambda i, j: _power(n * n, i * n + j)),
    "-vandermonde": lambda _, n: _full(n, lambda i, j: _power(n, i, j)),
    "-lewis-wester": lambda _, k: _lewis_wester(k),
}
_NAME = re.compile(r"(det|charpoly|adjugate|matmul)((?:-[a-z]+)*)((?:-[1-9][0-9]*)+)")


def _parse(name: str) -> tuple[str, Callable[..., Operand], list[int]]:
    if (match := _NAME.fullmatch(name)) and (family := _FAMILIES.get(match[2])):
        numbers = list(map(int, match[3].split("-")[1:]))
        if len(numbers) == family.__code__.co_argcount - 1:
            return match[1], family, numbers
    raise ValueError(f"{name!r} names no case; docs/benchmarks.md describes the names")


def build(name: str) -> Case:
    """The case of this name, in any size. The name is also the seed."""
    operation, family, numbers = _parse(name)
    generator = random.Random(name)
    return Case(name, operation, [family(generator, *numbers) for _ in range(1 + (operation == "matmul"))])


def select(patterns: Iterable[str], known: Iterable[str] = NAMES) -> list[str]:
    """The known cases that match shell patterns (all, for no pattern), and others named in full."""
    known, names = list(known), []
    for pattern in list(patterns) or ["*"]:
        if not (matches := [name for name in known if fnmatchcase(name, pattern)]):
            _parse(pattern)
        names += matches or [pattern]
    return list(dict.fromkeys(names))
