"""`Polynomial`: one element of Z[x1..xd], or of GF(p)[x1..xd]."""

from __future__ import annotations

from collections.abc import Callable
from operator import add, sub
from typing import Any, Unpack

from flint import fmpz_mpoly, fmpz_poly

from polymatrix.convert import flint_polys
from polymatrix.errors import ArgumentError, NotPolynomialError
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Keywords
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import builders, limbs, residues, rings
from polymatrix.storage.domains import Integers
from polymatrix.storage.table import Table
from polymatrix.text import grammar
from polymatrix.values import entries, moduli
from polymatrix.values.substitution import Function

SHOWN_TERMS = 20


def check_exponent(exponent: Any) -> int:
    """The exponent of `**` as an int."""
    if not entries.is_integer(exponent) or exponent < 0:
        raise NotPolynomialError(
            f"the exponent {exponent} is negative or not an integer; polymatrix.symbolic takes such powers"
        )
    return int(exponent)


def as_operand(value: object) -> Polynomial | None:
    """The other side of an operator as a polynomial, or None to let its own type answer."""
    if isinstance(value, Polynomial):
        return value
    if isinstance(value, float | complex):
        raise entries.refusal(value)
    known = isinstance(value, (*entries.INTEGERS, str, fmpz_poly, fmpz_mpoly)) or entries.is_sympy(value)
    known = known or (not hasattr(value, "shape") and moduli.lifted(value)[1] is not None)
    return Polynomial(value) if known and not getattr(value, "is_Matrix", False) else None


class Polynomial(Function):
    """An immutable polynomial with integer coefficients, or with residues modulo a prime.

    Args:
        value: an integer, a string, a dict from exponent tuples to integers, or a polynomial of ours,
            sympy's or FLINT's.
        variables: their names in order, as in "x, y". By default, the names that occur.
        modulus: a prime p, for a polynomial over GF(p). By default, any that the value has.

    >>> f = Polynomial("x^2 - 1")
    >>> f * f + 1
    Polynomial('x^4 - 2*x^2 + 2')
    """

    __slots__ = ()

    def __init__(self, value: object = 0, variables: object = None, modulus: int | None = None) -> None:
        prime = residues.check_modulus(modulus)
        table, self._variables, self._modulus = entries.convert([value], variables, prime)
        self._table = builders.settled(table, self._modulus)

    @property
    def _poly(self) -> fmpz_mpoly:
        return self._table.polys[0]

    def terms(self) -> dict[tuple[int, ...], int]:
        """The non-zero coefficients, by their exponents in the order of `variables`.

        >>> Polynomial("3*x*y - 1").terms()
        {(1, 1): 3, (0, 0): -1}
        """
        return self._table.terms()[0]

    def __len__(self) -> int:
        if self._table.has_packed:
            return int(limbs.nonzero(self._table.packed.limbs).sum())
        return int(self._table.lengths[0])

    def degree(self, var: object = None) -> int:
        """The degree in `var`, or the total degree. The zero polynomial has degree -1.

        >>> Polynomial("x^2*y").degree(), Polynomial("x^2*y").degree("y")
        (3, 1)
        """
        if var is None:
            return int(self._poly.total_degree())
        if rings.check_name(var) not in self._variables:
            return 0 if self else -1
        return int(self._poly.degrees()[self._axis(var)])

    def coefficients(self, var: object = None) -> list[Polynomial]:
        """The coefficients of the powers of `var`, constant first. The zero polynomial has none.

        Args:
            var: the variable, unless there is only one.

        >>> Polynomial("x*y + 2").coefficients("x")
        [Polynomial('2'), Polynomial('y')]
        """
        name = self._main_variable(var)
        if name not in self._variables:
            return [self] if self else []
        axis, count = self._axis(name), self.degree(name) + 1
        require_memory(8 * min(count, 2**400), None, "a list of every coefficient", "use terms()")
        groups: dict[int, dict[tuple[int, ...], int]] = {}
        for monomial, coefficient in self.terms().items():
            groups.setdefault(monomial[axis], {})[(*monomial[:axis], 0, *monomial[axis + 1 :])] = coefficient
        ring = rings.ring(len(self._variables))
        result = [self._like(Table.scalar(ring.constant(0)))] * count
        for power, terms in groups.items():
            result[power] = self._like(Table.scalar(ring.from_dict(terms)))
        return result

    def _combine(
        self, other: object, operation: Callable[[fmpz_mpoly, fmpz_mpoly], fmpz_mpoly]
    ) -> Polynomial:
        if (operand := as_operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        left, right = self._paired(operand)
        return left._reducing(Table.scalar(operation(left._poly, right._poly)))

    def _in_domain(
        self, other: object, operation: Callable[[Integers, fmpz_mpoly, fmpz_mpoly], fmpz_mpoly]
    ) -> Polynomial:
        """The same for an operation that over GF(p) is not the residue of the one over Z."""
        if (operand := as_operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        left, right = self._paired(operand)
        return left._like(Table.scalar(operation(left._domain, left._poly, right._poly)))

    def __add__(self, other: object) -> Polynomial:
        return self._combine(other, add)

    __radd__ = __add__

    def __sub__(self, other: object) -> Polynomial:
        return self._combine(other, sub)

    def __rsub__(self, other: object) -> Polynomial:
        return self._combine(other, lambda a, b: b - a)

    def __mul__(self, other: object) -> Polynomial:
        if (operand := as_operand(other)) is None:
            return NotImplemented
        left, right = self._paired(operand)
        from polymatrix.operations.matmul import matmul

        return left._like(matmul(left._table, right._table, left._options({})))

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Polynomial:
        return self._in_domain(other, Integers.exact_quotient)

    def __rtruediv__(self, other: object) -> Polynomial:
        return self._in_domain(other, lambda ring, a, b: ring.exact_quotient(b, a))

    def __floordiv__(self, other: object) -> Polynomial:
        return self._in_domain(other, lambda ring, a, b: ring.divide(a, b)[0])

    def __rfloordiv__(self, other: object) -> Polynomial:
        return self._in_domain(other, lambda ring, a, b: ring.divide(b, a)[0])

    def __mod__(self, other: object) -> Polynomial:
        return self._in_domain(other, lambda ring, a, b: ring.divide(a, b)[1])

    def __rmod__(self, other: object) -> Polynomial:
        return self._in_domain(other, lambda ring, a, b: ring.divide(b, a)[1])

    def __divmod__(self, other: object) -> tuple[Polynomial, Polynomial]:
        quotient = self // other
        return quotient, self - quotient * other

    def __neg__(self) -> Polynomial:
        return self._reducing(Table.scalar(-self._poly))

    def __pos__(self) -> Polynomial:
        return self

    def __pow__(self, exponent: int) -> Polynomial:
        return self._like(Table.scalar(self._domain.power(self._poly, check_exponent(exponent))))

    def __call__(self, *values: object, **named: object) -> Any:
        """The value at a point: a number if every variable gets one, and else a `Polynomial`.

        >>> Polynomial("x^2 + y")(3, 1), Polynomial("x^2 + y")(0.5, y=1), Polynomial("x^2 + y")(y=2)
        (10, 1.25, Polynomial('x^2 + 2'))
        """
        point = self._arguments(values, named)
        return self._replaced(point) if (numbers := self._numbers_at(point)) is None else numbers[0]

    def factor(self) -> tuple[int, list[tuple[Polynomial, int]]]:
        """The signed content, and the irreducible factors with their multiplicities.

        Over GF(p) the number is the leading coefficient, and the factors are monic.

        >>> Polynomial("2*x^2 + 4*x + 2").factor()
        (2, [(Polynomial('x + 1'), 2)])
        """
        content, factors = self._domain.factorisation([self._poly])
        return content, [(self._like(Table.scalar(poly)), count) for poly, count in factors]

    def gcd(self, other: object) -> Polynomial:
        """The greatest common divisor, with a positive leading coefficient. Over GF(p) that is 1.

        Args:
            other: anything that `Polynomial` takes.

        >>> Polynomial("x^2 - 1").gcd("x^2 + x")
        Polynomial('x + 1')
        """
        return self._in_domain(Polynomial(other), lambda ring, a, b: ring.gcd(a, b))

    @spelled_out
    def resultant(self, other: object, var: object = None, **keywords: Unpack[Keywords]) -> Polynomial:
        """The determinant of the Sylvester matrix in `var`, with the rows of this polynomial first.

        Args:
            other: anything that `Polynomial` takes.
            var: the variable, unless there is only one.

        >>> Polynomial("x^2 - y").resultant("x - 3", "x")
        Polynomial('-y + 9')
        """
        left, right = self._paired(other if isinstance(other, Polynomial) else Polynomial(other))
        axis = left._axis(left._main_variable(var))
        from polymatrix.operations.polynomials.resultant import resultant

        return left._like(resultant(left._table, right._table, axis, left._options(keywords)))

    @spelled_out
    def discriminant(self, var: object = None, **keywords: Unpack[Keywords]) -> Polynomial:
        """The discriminant in `var`: b^2 - 4*a*c for a*x^2 + b*x + c.

        Args:
            var: the variable, unless there is only one.

        >>> Polynomial("x^2 + x + y").discriminant("x")
        Polynomial('-4*y + 1')
        """
        axis = self._axis(self._main_variable(var))
        from polymatrix.operations.polynomials.resultant import discriminant

        return self._like(discriminant(self._table, axis, self._options(keywords)))

    def to_flint(self) -> Any:
        """A new `fmpz_mpoly`; or with a modulus an `nmod_mpoly`, or from 2^64 up an `fmpz_mod_mpoly`.

        FLINT takes only ASCII names, so θ there is `\\u03b8`.

        >>> Polynomial("x*y - 1").to_flint().degrees()
        (1, 1)
        """
        return flint_polys.to_named(self._table, self._variables, self._modulus)[0]

    def to_sympy(self) -> Any:
        """The expanded sympy expression, in plain symbols with the names of the variables.

        An expression has no modulus, so a polynomial over GF(p) gives a `Poly` over that field.

        >>> Polynomial("x^2 - 1").to_sympy()
        x**2 - 1
        """
        from polymatrix.convert import sympy_fields, to_sympy

        if self._modulus is not None:
            return sympy_fields.to_poly(self._table, self._variables, self._modulus)
        return to_sympy.to_expressions(self._table, self._variables)[0]

    _sympy_ = to_sympy

    def __int__(self) -> int:
        if not self._poly.is_constant():
            raise ArgumentError(f"{self!r} is not a constant")
        return sum(map(int, self._poly.coeffs()))

    def __float__(self) -> float:
        return float(int(self))

    def _latex(self, printer: Any) -> str:
        """For `sympy.latex`."""
        return str(printer._print(self.lift().to_sympy()))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, entries.INTEGERS):
            return self._poly.is_constant() and int(self) == (
                int(other) % self._modulus if self._modulus else int(other)
            )
        return self._equals(other) if isinstance(other, Polynomial) else NotImplemented

    def __hash__(self) -> int:
        return hash(int(self)) if self._poly.is_constant() else self._digest()

    def __str__(self) -> str:
        return grammar.format_polynomial(self._poly, self._variables)

    def __repr__(self) -> str:
        shown = grammar.format_polynomial(self._poly, self._variables, SHOWN_TERMS)
        return self._labelled(f"Polynomial({shown!r})")

    def _repr_latex_(self) -> str:
        shown = grammar.latex_polynomial(self._poly, self._variables, SHOWN_TERMS)
        return self._labelled_latex(f"$\\displaystyle {shown}$")
