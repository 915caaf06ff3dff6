"""`DecimalArray`: exact decimals, held as a `ResidueArray` of their digits and one power of ten."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any, Self

import numpy as np
from flint import fmpq, fmpz

from polymatrix.errors import ArgumentError
from polymatrix.rns import exact
from polymatrix.rns.array import ResidueArray, encode_integers
from polymatrix.rns.capacity import BaseBasis, too_small
from polymatrix.rns.exact import InexactError, Shape
from polymatrix.rns.ordered import PICKLE_VERSION, OrderedArray, check_version

_PLAIN = (str, Decimal, numbers.Real, fmpz, fmpq, list, tuple, range, np.ndarray)
_DIGIT_BITS = math.log2(10)


def read_decimals(values: Any, basis: BaseBasis | None) -> tuple[Any, int]:
    """A caller's decimals as an array of integers, and the largest power of ten that they share.

    With a basis, those that are far too large for it are refused before they are formed.
    """
    parts, shape = exact.read_array(values, exact.finite_decimal)
    exponent = min((power for mantissa, power in parts if mantissa), default=0)
    bits = max((m.bit_length() + (power - exponent) * _DIGIT_BITS for m, power in parts if m), default=0)
    if basis is not None and bits > basis.bits + 4:
        raise too_small(basis, "a mantissa", math.ceil(bits))
    integers = [int(m * fmpz(10) ** (power - exponent)) if m else 0 for m, power in parts]
    return np.array(integers, object).reshape(shape), exponent


def _shifted(mantissa: ResidueArray, places: int) -> ResidueArray:
    """mantissa·10^places."""
    if not places:
        return mantissa
    if places * _DIGIT_BITS <= mantissa.basis.bits + 1:
        return mantissa * int(10**places)
    if largest := mantissa._largest():
        raise too_small(mantissa.basis, "a mantissa", math.ceil(largest.bit_length() + places * _DIGIT_BITS))
    return mantissa


class DecimalArray(OrderedArray):
    """`mantissa`·10^`exponent`, with `+`, `-`, `*`, `@` and comparisons. Nothing is ever rounded.

    Args:
        mantissa: the digits of the entries, as integers.
        exponent: the power of ten, which all entries share.

    >>> from polymatrix.rns import Basis
    >>> (DecimalArray(Basis(bits=64).encode([25, -150]), -2) * "0.4").normalize().decode()
    [Decimal('0.1'), Decimal('-0.6')]
    """

    __slots__ = ("_exponent", "_mantissa")

    def __init__(self, mantissa: ResidueArray, exponent: int = 0) -> None:
        if not isinstance(mantissa, ResidueArray) or not exact.is_integer(exponent):
            raise ArgumentError(
                "DecimalArray takes a ResidueArray and an integer; Basis.encode_decimal takes decimals"
            )
        self._mantissa, self._exponent = mantissa, int(exponent)

    @property
    def mantissa(self) -> ResidueArray:
        """The digits of the entries, as integers."""
        return self._mantissa

    @property
    def exponent(self) -> int:
        """The power of ten, which all entries share."""
        return self._exponent

    @property
    def basis(self) -> Any:
        """The `Basis` that the mantissa is on."""
        return self._mantissa.basis

    @property
    def shape(self) -> Shape:
        return self._mantissa.shape

    def _like(self, mantissa: ResidueArray) -> Self:
        return type(self)(mantissa, self._exponent)

    def decode(self, method: str = "crt") -> Any:
        """`Decimal`s in nested lists, with all their digits; `method` is "crt" or "mixed-radix"."""
        mantissas = np.array(self._mantissa.decode(method), object).flat
        decimals = [exact.join_decimal(mantissa, self._exponent) for mantissa in mantissas]
        return np.array(decimals, object).reshape(self.shape).tolist()

    def extend(self, basis: BaseBasis) -> Self:
        """The same decimals on another basis."""
        return self._like(self._mantissa.extend(basis))

    def sign(self) -> Any:
        """−1, 0 or 1 for each entry, in a numpy array."""
        return self._mantissa.sign()

    def normalize(self) -> Self:
        """The same decimals without the trailing zeros that all mantissas share, which frees capacity."""
        mantissa, exponent = self._mantissa, self._exponent
        if not mantissa._residues.any():
            return type(self)(mantissa * 0)
        # Try twice as many zeros after each success, and from the first failure on, half as many each time.
        zeros, growing = 1, True
        while zeros:
            try:
                mantissa, exponent = mantissa / 10**zeros, exponent + zeros
            except InexactError:
                growing = False
            zeros = 2 * zeros if growing else zeros // 2
        return type(self)(mantissa, exponent)

    def _operand(self, other: Any, any_size: bool = False) -> DecimalArray | None:
        if isinstance(other, DecimalArray):
            return other
        if isinstance(other, ResidueArray):
            return DecimalArray(other)
        if not isinstance(other, _PLAIN):
            return None
        if not any_size:
            return encode_decimals(self.basis, other)
        integers, exponent = read_decimals(other, None)
        basis = self.basis._holding(max(map(abs, integers.flat), default=0))
        return DecimalArray(encode_integers(basis, integers), exponent)

    def _sum(self, other: Any, operation: Callable[[Any, Any], ResidueArray]) -> Self:
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        # A zero has no digits, so it must not make the other operand's mantissa longer.
        exponents = [x._exponent for x in (self, operand) if x._mantissa._residues.any()]
        exponent = min(exponents, default=0)
        left, right = (_shifted(x._mantissa, max(x._exponent - exponent, 0)) for x in (self, operand))
        return type(self)(operation(left, right), exponent)

    def _product(self, other: Any, operation: Callable[[Any, Any], ResidueArray]) -> Self:
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        return type(self)(operation(self._mantissa, operand._mantissa), self._exponent + operand._exponent)

    def __add__(self, other: Any) -> Self:
        return self._sum(other, operator.add)

    def __sub__(self, other: Any) -> Self:
        return self._sum(other, operator.sub)

    def __rsub__(self, other: Any) -> Self:
        return self._sum(other, lambda own, theirs: theirs - own)

    def __mul__(self, other: Any) -> Self:
        return self._product(other, operator.mul)

    __radd__, __rmul__ = __add__, __mul__

    def __matmul__(self, other: Any) -> Self:
        return self._product(other, operator.matmul)

    def __rmatmul__(self, other: Any) -> Self:
        return self._product(other, lambda own, theirs: theirs @ own)

    def __pow__(self, exponent: int) -> Self:
        return type(self)(self._mantissa**exponent, self._exponent * exponent)

    def __neg__(self) -> Self:
        return self._like(-self._mantissa)

    def __abs__(self) -> Self:
        return self._like(abs(self._mantissa))

    def _compare(self, other: Any) -> Any:
        if (operand := self._operand(other, any_size=True)) is None:
            return NotImplemented
        coarse, fine = (self, operand) if self._exponent >= operand._exponent else (operand, self)
        # Once the power of ten is above every fine mantissa, more of it changes no comparison.
        scale = 10 ** min(coarse._exponent - fine._exponent, fine._mantissa.bound.bit_length() // 3 + 1)
        basis = coarse.basis._holding(coarse._mantissa.bound * scale)
        signs = (coarse._mantissa.extend(basis) * scale)._compare(fine._mantissa)
        return signs if coarse is self else -signs

    def __getitem__(self, key: Any) -> Self:
        return self._like(self._mantissa[key])

    @property
    def T(self) -> Self:
        """The array with its axes reversed."""
        return self._like(self._mantissa.T)

    def __repr__(self) -> str:
        return f"DecimalArray({self._mantissa!r}, {fmpz(self._exponent)})"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, "mantissa": self._mantissa, "exponent": self._exponent}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._mantissa, self._exponent = state["mantissa"], state["exponent"]


def encode_decimals(basis: BaseBasis, values: Any) -> DecimalArray:
    integers, exponent = read_decimals(values, basis)
    return DecimalArray(encode_integers(basis, integers), exponent)
