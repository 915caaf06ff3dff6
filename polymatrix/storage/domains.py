"""The arithmetic that differs between Z[x1..xd] and GF(p)[x1..xd]: division, gcds, factors and powers.

Both domains take and give FLINT's integer polynomials. GF(p) passes them through FLINT's modular ones, takes
any integers, and gives residues from 0 up.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from typing import Any

from flint import fmpz_mod_mpoly_ctx, fmpz_mod_poly_ctx, fmpz_mpoly, nmod_mpoly_ctx

from polymatrix.storage import divisors, factors, guard, kronecker, quotients, residues, rings
from polymatrix.storage.factors import Factor
from polymatrix.storage.table import Table


class Integers:
    """Each method raises `TooLargeError` rather than let FLINT run out of memory."""

    def gcd(self, left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
        return divisors.gcd(left, right)

    def divide(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        """The quotient and the remainder, in lexicographic order."""
        return divisors.divide(top, bottom)

    def exact_quotient(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> fmpz_mpoly:
        return divisors.without_remainder(*self.divide(top, bottom))

    def cofactor(self, multiple: fmpz_mpoly, divisor: fmpz_mpoly) -> fmpz_mpoly:
        """A quotient that is known to be exact."""
        return multiple / divisor

    def lcm(self, polys: Iterable[fmpz_mpoly], one: fmpz_mpoly) -> fmpz_mpoly:
        return quotients.lcm(polys, one)

    def power(self, base: fmpz_mpoly, exponent: int) -> fmpz_mpoly:
        return guard.power(base, exponent)

    def compose(self, table: Table, values: Sequence[fmpz_mpoly]) -> Table:
        """The table with `values` in place of its variables."""
        return table.mapped(lambda poly: guard.compose(poly, values))

    def fraction(self, top: fmpz_mpoly, below: Sequence[fmpz_mpoly]) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        """`top` over the product of `below`, in lowest terms. There is at least one, and none is zero."""
        return quotients.cancel(top, reduce(quotients.times, below))

    def factor(self, poly: fmpz_mpoly) -> tuple[int, list[Factor]]:
        """A number and powers of irreducible factors, in FLINT's order."""
        return divisors.factor(poly)

    def factorisation(self, polys: Iterable[fmpz_mpoly]) -> tuple[int, list[Factor]]:
        """The product of the polynomials, as a number and powers of irreducible factors."""
        return factors.factorisation(polys)

    def cancelled(self, table: Table, denominator: Table) -> tuple[Table, Table]:
        """A table and a 1×1 denominator without their common factor."""
        return table.cancelled(denominator)


@lru_cache(maxsize=64)
def flint_ring(names: tuple[str, ...] | tuple[str, int], prime: int) -> Any:
    """FLINT's polynomials modulo a prime, in these names or in so many numbered ones."""
    kind: Any = nmod_mpoly_ctx if prime < 2**64 else fmpz_mod_mpoly_ctx
    return kind.get(names, ordering="lex", modulus=prime)


def lifted(poly: Any) -> fmpz_mpoly:
    """One of FLINT's modular polynomials over the integers."""
    return rings.ring(poly.context().nvars()).from_dict(poly.to_dict())


class PrimeField(Integers):
    """Gcds, factors and denominators are monic: their first coefficient in lexicographic order is 1."""

    def __init__(self, prime: int) -> None:
        self.prime = prime

    def modular(self, poly: fmpz_mpoly) -> Any:
        """The polynomial as one of FLINT's modular ones."""
        # python-flint would keep a multiple of p as a term that is zero, on which FLINT ends the process.
        terms = {monomial: residue for monomial, c in poly.terms() if (residue := c % self.prime)}
        return flint_ring(("x", poly.context().nvars()), self.prime).from_dict(terms)

    def gcd(self, left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
        return lifted(divisors.gcd(self.modular(left), self.modular(right)))

    def divide(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        above, below = self.modular(top), self.modular(bottom)
        divisors.require_division(above, below, grows=False)
        quotient, remainder = divmod(above, below)
        return lifted(quotient), lifted(remainder)

    def cofactor(self, multiple: fmpz_mpoly, divisor: fmpz_mpoly) -> fmpz_mpoly:
        return lifted(self.modular(multiple) / self.modular(divisor))

    def lcm(self, polys: Iterable[fmpz_mpoly], one: fmpz_mpoly) -> fmpz_mpoly:
        result = self.modular(one)
        for poly in map(self.modular, polys):
            result = self._product(result, poly / divisors.gcd(result, poly))
        return lifted(result)

    def _product(self, left: Any, right: Any) -> Any:
        return guard.product(left, right, self.prime.bit_length())

    def _power(self, base: Any, exponent: int) -> Any:
        """Digit by digit in base p, since f(x)^p = f(x^p)."""
        if len(base) <= 1 or base.is_constant():
            return base**exponent
        result = base**0
        while exponent:
            exponent, digit = divmod(exponent, self.prime)
            guard.require_power(base, digit, self.prime.bit_length())
            part = base**0
            for bit in bin(digit)[2:]:
                part = part * part * base if bit == "1" else part * part
            result = self._product(result, part)
            base = base.inflate([self.prime] * base.context().nvars())
        return result

    def power(self, base: fmpz_mpoly, exponent: int) -> fmpz_mpoly:
        return lifted(self._power(self.modular(base), exponent))

    def compose(self, table: Table, values: Sequence[fmpz_mpoly]) -> Table:
        news = list(map(self.modular, values))

        def composed(poly: fmpz_mpoly) -> fmpz_mpoly:
            return lifted(guard.compose(self.modular(poly), news, self.prime.bit_length()))

        return table.mapped(composed)

    def factor(self, poly: fmpz_mpoly) -> tuple[int, list[Factor]]:
        if len(modular := self.modular(poly)) > 1:
            divisors.require_factoring(int((modular / modular.term_content()).total_degree()))
        try:
            number, found = modular.factor()
        except OverflowError:
            number, found = kronecker.factor(modular, self.prime)
        return int(number), [(lifted(factor), int(count)) for factor, count in found]

    def factorisation(self, polys: Iterable[fmpz_mpoly]) -> tuple[int, list[Factor]]:
        number, found = factors.factorisation(polys, self.factor)
        return number % self.prime, found

    def cancelled(self, table: Table, denominator: Table) -> tuple[Table, Table]:
        common = whole = self.modular(denominator.polys[0])
        entries = list(map(self.modular, table.nonzero_polys()))
        for poly in sorted(entries, key=len):
            if common.is_constant():
                break
            common = divisors.gcd(common, poly)
        common *= int(whole.leading_coefficient()) * pow(int(common.leading_coefficient()), -1, self.prime)
        tops = [lifted(poly / common) for poly in entries]
        return Table.sparse(table.shape, table.nvars, table.places, tops), Table.scalar(
            lifted(whole / common)
        )

    def fraction(self, top: fmpz_mpoly, below: Sequence[fmpz_mpoly]) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        one = top.context().constant(1)
        if all(divisor.is_one() for divisor in below):
            return residues.reduced_poly(top, self.prime), one
        above, bottom = self.modular(top), self.modular(one)
        for divisor in map(self.modular, below):
            common = divisors.gcd(above, divisor)
            above, bottom = above / common, self._product(bottom, divisor / common)
        scale = pow(int(bottom.leading_coefficient()), -1, self.prime)
        return lifted(above * scale), lifted(bottom * scale)

    def resultant(self, left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
        """For two polynomials in which one and the same variable occurs, and no other."""
        dense = []
        for poly in (left, right):
            coefficients: list[Any] = [0] * (int(poly.total_degree()) + 1)
            for monomial, coefficient in poly.terms():
                coefficients[sum(monomial)] = coefficient
            dense.append(fmpz_mod_poly_ctx(self.prime)(coefficients))
        return left.context().constant(int(dense[0].resultant(dense[1])))

    def values_at(self, table: Table, point: Sequence[int]) -> list[int]:
        """Each entry at a point."""
        moduli = [self.prime] * len(point)
        return [
            sum(c * math.prod(map(pow, point, monomial, moduli)) for monomial, c in terms.items())
            % self.prime
            for terms in residues.reduced(table, self.prime).terms()
        ]


_INTEGERS = Integers()


def domain(modulus: int | None) -> Integers:
    """The arithmetic of a value with this modulus."""
    return _INTEGERS if modulus is None else PrimeField(modulus)
