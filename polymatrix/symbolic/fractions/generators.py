"""The choice of a variable for everything in the input that is not a rational number."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Add, CRootOf, Expr, Float, Mul, Pow, Rational, S, Symbol, cos, preorder_traversal

from polymatrix.convert.from_sympy import shorten
from polymatrix.convert.sympy_sums import sums_of
from polymatrix.errors import ArgumentError, PolyMatrixError
from polymatrix.symbolic.fractions import leaves, samples
from polymatrix.symbolic.fractions.inputs import Operand, located
from polymatrix.symbolic.fractions.leaves import Family

# The order in which sympy's polynomials put letters. It decides the sign of a denominator.
_LETTERS = {letter: rank for rank, letter in enumerate("xyzpqrstuvwabcdefghijklmno")}


@dataclass(frozen=True)
class Generator:
    """The power `unit` of a family. Every member of the family in the input is an integer power of it."""

    family: Family
    unit: Fraction

    def power(self, count: int) -> Expr:
        base, tail = self.family
        share = self.unit * count
        return Pow(base, Rational(share.numerator, share.denominator) * tail)

    @cached_property
    def expression(self) -> Expr:
        return self.family.base if self.unit == 1 and self.family.tail is S.One else self.power(1)

    @cached_property
    def has_relation(self) -> bool:
        """Whether it is a root of a known polynomial in later generators."""
        base, tail = self.family
        is_root = tail is S.One and isinstance(base, CRootOf)
        return is_root or self.family.is_integer_root or self.family.inner is not None

    @cached_property
    def is_free(self) -> bool:
        """Whether it is a symbol, or the root of one, that can take infinitely many values."""
        base, tail = self.family
        return tail is S.One and isinstance(base, Symbol) and samples.ranges_freely(base)

    @property
    def is_independent(self) -> bool:
        """Whether it is among those in which no polynomial vanishes, unless relations reduce it to 0."""
        base = self.family.base
        if self.family.is_integer_root:
            return bool(base.p > 1 or (base.p == -1 and self.unit.denominator <= 2))
        return self.is_free

    @property
    def is_exponential(self) -> bool:
        """Whether it is a power that is never zero, and whose reciprocal is just another power."""
        base, tail = self.family
        return base is S.Exp1 or bool(tail is not S.One and base.is_Number and base)


def _unit(family: Family, shares: Sequence[Fraction]) -> Fraction:
    bottom = math.lcm(*[share.denominator for share in shares])
    if family.tail is S.One:
        return Fraction(1, bottom)
    unit = Fraction(math.gcd(*[share.numerator for share in shares]) or 1, bottom)
    return -unit if max(shares) < 0 and Generator(family, unit).is_exponential else unit


def _rank(generator: Generator) -> tuple[Any, ...]:
    """A root comes before all generators under its sign, so that it leads its relation in lex order."""
    base = generator.family.base
    if generator.has_relation:
        size = 0 if generator.family.is_integer_root else sum(1 for _ in preorder_traversal(base))
        return 0, -size, generator.family.inner is None
    if isinstance(base, Symbol) and (match := re.fullmatch(r"(.*?)([0-9]{0,18})", base.name, re.DOTALL)):
        return 1, _LETTERS.get(match[1], len(_LETTERS)), match[1], int(match[2] or 0)
    return (2,)


class Reading(NamedTuple):
    """How the operands are read.

    With `trig`, sines and cosines are related. `variable` is the symbol or the name of a new variable, which
    is a generator too if the field `holds_variable`. Entries whose places are not among `only` are checked,
    but read as zero. `show` is for the bar.
    """

    trig: bool = False
    variable: object = None
    holds_variable: bool = False
    only: Collection[int] | None = None
    show: bool | None = False


PLAIN = Reading()


class Survey:
    """One pass over the input, which finds its generators and each leaf's exponents in them.

    Nodes are known by identity, since hashing a deep tree would recurse. `nodes` keeps them alive.
    """

    def __init__(self, operands: Sequence[Operand], reading: Reading) -> None:
        self._reading = reading
        self.precision = max((operand.precision for operand in operands), default=0)
        self.nodes: dict[int, Expr] = {}
        self.floats: list[Expr] = []
        self._leaves: dict[int, Expr] = {}
        self._powers: dict[Expr, leaves.Powers] = {}
        # Where each family was first seen, and each one that the input divides by.
        self.origins: dict[Family, str] = {}
        self.inverted: dict[Family, str] = {}
        # Plain polynomials are read in bulk, and only their distinct factors need a look.
        self.sums = [sums_of(operand.entries) for operand in operands]
        for operand, sums in zip(operands, self.sums):
            for index, entry in zip(sums.origins, sums.factors) if sums else enumerate(operand.entries):
                try:
                    self._scan(entry, operand, index)
                except PolyMatrixError as error:
                    raise located(error, operand.place(index)) from None
        self.variable = None if reading.variable is None else self._free_name(reading.variable)
        self.generators, self.exponents = self._choose()

    def _free_name(self, variable: object) -> Expr:
        """As in sympy, underscores set a new variable apart from the symbols of the input."""
        symbol = Symbol(variable) if isinstance(variable, str) else variable
        if not isinstance(symbol, Symbol):
            raise ArgumentError(f"the variable must be a symbol or a name, not {shorten(variable)}")
        taken = {str(other) for leaf in self._powers for other in leaf.free_symbols}
        while str(symbol) in taken:
            symbol = Symbol(f"_{symbol.name}", **symbol.assumptions0)
        return symbol

    def _scan(self, entry: Expr, operand: Operand, index: int) -> None:
        stack, seen = [entry], self.nodes
        while stack:
            node = stack.pop()
            if node.is_Rational or id(node) in seen:
                continue
            seen[id(node)] = node
            if type(node) is Mul or type(node) is Add:
                stack += node.args
            elif (inner := leaves.operands_of(node)) is not None:
                stack += inner
            elif node.is_Float:
                self.precision = max(self.precision, node._prec)
                self.floats.append(node)
            else:
                self._leaves[id(node)] = node
                if node not in self._powers:
                    stack += self._add_leaf(node, operand.place(index))

    def _add_leaf(self, leaf: Expr, place: str) -> list[Expr]:
        """Record a leaf, and return the expressions under its roots."""
        leaves.require_value(leaf)
        self.floats += leaf.atoms(Float) if leaf.args else ()
        powers = leaves.powers_of(leaf)
        powers = self._powers[leaf] = leaves.in_sines(powers) if self._reading.trig else powers
        under = []
        for family, share in powers:
            if share < 0:
                self.inverted.setdefault(family, place)
            if family not in self.origins and family.inner is not None:
                under.append(family.inner)
            self.origins.setdefault(family, place)
        return under

    def _choose(self) -> tuple[list[Generator], dict[int, list[tuple[int, int]]]]:
        basis = leaves.coprime_basis(f.base.p for f in self.origins if f.is_integer_root and f.base.p > 1)
        powers = {leaf: leaves.over_basis(found, basis) for leaf, found in self._powers.items()}
        shares: dict[Family, list[Fraction]] = {}
        for found in powers.values():
            for family, share in found:
                shares.setdefault(family, []).append(share)
        generators = sorted((Generator(f, _unit(f, found)) for f, found in shares.items()), key=_rank)
        if self._reading.trig:
            # A relation leads with its sine only if that comes first.
            generators.sort(
                key=lambda generator: isinstance(generator.family.base, cos) and not generator.has_relation
            )
        if self._reading.holds_variable and self.variable is not None:
            roots = sum(generator.has_relation for generator in generators)
            generators.insert(roots, Generator(Family(self.variable), Fraction(1)))
        places = {generator.family: (place, generator.unit) for place, generator in enumerate(generators)}
        exponents = {
            leaf: [(places[family][0], int(share / places[family][1])) for family, share in found]
            for leaf, found in powers.items()
        }
        return generators, {key: exponents[leaf] for key, leaf in self._leaves.items()}
