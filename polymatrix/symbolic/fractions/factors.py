"""Lowest terms without a gcd for each entry.

The entries of an answer share a few denominators, and those are mostly products of the input's own. Each is
split once into irreducible factors. Then one value of a numerator, at a point of large integers, shows which
factors cannot divide it, since a divisor's value would divide that value. Only the others are tried.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from operator import le
from random import Random
from typing import NamedTuple

from flint import fmpz, fmpz_mpoly, fmpz_poly
from flint.utils.flint_exceptions import DomainError

from polymatrix.convert.from_sympy import balanced
from polymatrix.storage import divisors, guard, quotients
from polymatrix.storage.quotients import Distinct, Quotient

# With fewer terms than this in a whole fraction, FLINT's gcd is quicker than any bookkeeping.
_FEW_TERMS = 64
# From this many terms, a value costs more than comparing degrees.
_MANY_TERMS = 500
# FLINT factors promptly up to this degree, if there are few terms or few variables. A determinant of 30,000
# terms in 26 variables takes it 2 s, where the proof in `_is_irreducible` takes 0.05 s.
_PROMPT_DEGREE, _PROMPT_TERMS, _PROMPT_VARIABLES = 64, 40, 2
# Above this degree in a variable, the value at a point is too long to be of use.
_LARGEST_DEGREE = 4096
_POINT_BITS = 28


class Split(NamedTuple):
    """A polynomial as one term times powers of known factors, which are given by their places."""

    term: fmpz_mpoly
    powers: Mapping[int, int]


def _content(poly: fmpz_mpoly, place: int) -> fmpz_mpoly:
    """The gcd of the coefficients in one variable."""
    common, *others = sorted(quotients.coefficients_in(poly, place).values(), key=len)
    for other in others:
        if not common.is_one():
            common = divisors.gcd(common, other)
    return common


def _is_irreducible(poly: fmpz_mpoly, place: int, point: Sequence[int]) -> bool:
    """Whether an image in one variable proves it. Its content in that variable must be 1.

    Every factor then holds the variable, and would be a factor of any image that keeps the degree.
    """
    degree = int(poly.degrees()[place])
    if degree == 1 or degree > _PROMPT_DEGREE:
        return degree == 1
    image = poly.subs({other: value % 2**16 for other, value in enumerate(point) if other != place})
    found = {int(monomial[place]): coefficient for monomial, coefficient in image.terms()}
    _, factors = fmpz_poly([found.get(power, 0) for power in range(degree + 1)]).factor()
    return [factor.degree() for factor, _ in factors] == [degree]


class KnownFactors:
    """The factors met in one call. Each is primitive, leads positively and has no monomial factor.

    `seeds` are polynomials whose factors are likely to come again, such as what the input divides by.
    """

    def __init__(self, nvars: int, seeds: Iterable[fmpz_mpoly] = ()) -> None:
        self._seeds, self._nvars = list(seeds), nvars
        self._point: list[int] = []
        self._factors, self._seen = Distinct(), Distinct()
        # The value at the point, for each factor that is proven irreducible.
        self._values: dict[int, fmpz] = {}
        self._splits: dict[int, Split] = {}
        self._products: dict[frozenset[tuple[int, int]], fmpz_mpoly] = {}

    def _value(self, poly: fmpz_mpoly) -> fmpz:
        """The value at the point, or 0 if that would be too long."""
        if (degree := max(poly.degrees())) > _LARGEST_DEGREE:
            return fmpz(0)
        if degree > _PROMPT_DEGREE:
            # One variable at a time, FLINT multiplies shorter numbers.
            for place in range(self._nvars - 1, 0, -1):
                poly = poly.subs({place: self._point[place]})
        return poly(*self._point)

    def _add(self, factor: fmpz_mpoly, is_irreducible: bool) -> int:
        place = self._factors.place(factor)
        if is_irreducible and place not in self._values and abs(value := self._value(factor)) > 1:
            self._values[place] = value
        return place

    def _divided(
        self, poly: fmpz_mpoly, limits: Mapping[int, float]
    ) -> tuple[fmpz_mpoly, Counter[int]] | None:
        """`poly` without these irreducible factors, each at most so often, and how often each went.

        None if its value is of no use.
        """
        if len(poly) > _MANY_TERMS:
            # A factor with a higher degree in some variable is ruled out without the value.
            degrees, factors = poly.degrees(), self._factors.polys
            limits = {
                place: k for place, k in limits.items() if all(map(le, factors[place].degrees(), degrees))
            }
        if not limits:
            return poly, Counter()
        if not (value := self._value(poly)):
            return None
        counts: Counter[int] = Counter()
        for place, limit in limits.items():
            rest, own = value, self._values[place]
            while counts[place] < limit and rest % own == 0:
                rest, counts[place] = rest // own, counts[place] + 1
        for place in counts:
            # The value gives an upper bound, which is nearly always reached.
            while counts[place]:
                try:
                    poly = poly / self._product({place: counts[place]})
                    break
                except DomainError:
                    counts[place] -= 1
        return poly, +counts

    def _find(self, poly: fmpz_mpoly) -> Counter[int]:
        """The factors of a polynomial that is primitive, leads positively and has no monomial factor."""
        found: Counter[int] = Counter()
        waiting = [poly]
        while waiting:
            part = waiting.pop()
            if len(part) > _PROMPT_TERMS and (
                divided := self._divided(part, dict.fromkeys(self._values, math.inf))
            ):
                part = divided[0]
                found += divided[1]
            degrees = {place: degree for place, degree in enumerate(part.degrees()) if degree > 0}
            if not degrees:
                continue
            least, highest = min(degrees, key=degrees.__getitem__), max(degrees.values())
            is_small = len(part) <= _PROMPT_TERMS or len(degrees) <= _PROMPT_VARIABLES
            if is_small and part.total_degree() == 1:
                found[self._add(part, True)] += 1
            elif is_small and highest <= _PROMPT_DEGREE:
                found.update({self._add(factor, True): k for factor, k in divisors.factor(part)[1]})
            elif highest > _LARGEST_DEGREE or degrees[least] > _PROMPT_DEGREE:
                found[self._add(part, False)] += 1
            elif (content := _content(part, least)).is_constant():
                found[self._add(part, _is_irreducible(part, least, self._point))] += 1
            else:
                content = content if content.leading_coefficient() > 0 else -content
                waiting += [part / content, content]
        return found

    def split(self, poly: fmpz_mpoly) -> Split:
        """A polynomial that is not zero, in factors. One that would be slow to factor further stays whole."""
        if len(poly) == 1:
            return Split(poly, {})
        if not self._point:
            rng = Random(0)
            self._point = [rng.getrandbits(_POINT_BITS) for _ in range(self._nvars)]
        if len(poly) > _PROMPT_TERMS and self._seeds:
            seeds, self._seeds = self._seeds, []
            for seed in sorted(seeds, key=len):
                self.split(seed)
        if (place := self._seen.place(poly)) not in self._splits:
            term = poly.term_content() * (1 if poly.leading_coefficient() > 0 else -1)
            self._splits[place] = Split(term, self._find(poly if term.is_one() else poly / term))
        return self._splits[place]

    def irreducible(self, poly: fmpz_mpoly) -> tuple[fmpz_mpoly, list[tuple[fmpz_mpoly, int]]]:
        """One term, and irreducible factors with their multiplicities, however long that takes."""
        term, powers = self.split(poly)
        factors = []
        for place, count in powers.items():
            factor = self._factors.polys[place]
            parts = [(factor, 1)] if place in self._values else divisors.factor(factor)[1]
            factors += [(part, count * times) for part, times in parts]
        return term, factors

    def _product(self, powers: Mapping[int, int]) -> fmpz_mpoly:
        key = frozenset(item for item in powers.items() if item[1])
        if key not in self._products:
            parts = sorted((guard.power(self._factors.polys[place], k) for place, k in key), key=len)
            self._products[key] = balanced(parts, guard.product)
        return self._products[key]

    def _joined(self, rest: fmpz_mpoly, powers: Mapping[int, int]) -> fmpz_mpoly:
        """`rest` times these factors, of which it is remembered that they make it."""
        if not powers:
            return rest
        whole = quotients.times(rest, self._product(powers))
        if len(rest) == 1:
            self._splits.setdefault(self._seen.place(whole), Split(rest, powers))
        return whole

    def common_multiple(self, polys: Sequence[fmpz_mpoly], one: fmpz_mpoly) -> fmpz_mpoly:
        """The least one, which for long polynomials is read off their factors."""
        if max(map(len, polys), default=0) <= _PROMPT_TERMS:
            return quotients.lcm(polys, one)
        splits, powers = list(map(self.split, polys)), Counter[int]()
        for split in splits:
            powers |= Counter(split.powers)
        if not self._values.keys() >= powers.keys():
            return quotients.lcm(polys, one)
        return self._joined(quotients.lcm([split.term for split in splits], one), powers)

    def cancelled(self, top: fmpz_mpoly, below: Sequence[fmpz_mpoly]) -> Quotient:
        """`top` over the product of `below`, in lowest terms."""
        bottom = top.context().constant(1)
        if not top:
            return top, bottom
        powers: Counter[int] = Counter()
        if len(top) + sum(map(len, below)) >= _FEW_TERMS:
            splits = [self.split(divisor) for divisor in below]
            for split in splits:
                powers.update(split.powers)
            divided = self._divided(top, {place: k for place, k in powers.items() if place in self._values})
            proven = Counter({place: k for place, k in powers.items() if divided and place in self._values})
            # What is not known to be irreducible is left to FLINT's gcd.
            below = [math.prod([split.term for split in splits], start=bottom)]
            below += [self._factors.polys[place] for place in (powers - proven).elements()]
            top, powers = (divided[0], proven - divided[1]) if divided else (top, proven)
        for divisor in below:
            top, rest = quotients.cancel(top, divisor)
            bottom = rest if bottom.is_one() else quotients.times(bottom, rest)
        return top, self._joined(bottom, powers)
