"""The numbers that callers give, read without rounding, and decimals written without rounding."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable
from decimal import MAX_EMAX, Decimal, InvalidOperation
from typing import Any, TypeVar

import numpy as np
from flint import fmpq, fmpz

from polymatrix.errors import ArgumentError, PolyMatrixError, ShapeError, TooLargeError

MAX_EXPONENT = 10**7
Shape = tuple[int, ...]
_T = TypeVar("_T")
_NESTED = (list, tuple, range, np.ndarray)


class InexactError(PolyMatrixError, ArithmeticError):
    """A division leaves a remainder, or a fraction has no finite decimal."""


class ZeroDivisorError(InexactError, ZeroDivisionError):
    """A divisor is zero."""


def is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral | np.bool_ | fmpz)


def integer(value: Any) -> int:
    if not is_integer(value):
        raise ArgumentError(f"{_describe(value)} is not an integer")
    return int(value)


def _describe(value: object) -> str:
    shown = f" {value!r:.40}" if isinstance(value, str | float | Decimal) else ""
    return f"the {type(value).__name__}{shown}"


def _from_text(text: str) -> fmpq:
    sign, digits, exponent = Decimal(text).as_tuple()
    if not isinstance(exponent, int):
        raise InvalidOperation
    if abs(exponent) > MAX_EXPONENT:
        raise TooLargeError(f"the power of ten in {text!r:.40} is beyond the limit of ±{MAX_EXPONENT:,}")
    return fmpq(fmpz("-" * sign + "".join(map(str, digits)))) * fmpq(10) ** exponent


def rational(value: Any) -> fmpq:
    """A finite real number, or text such as "1e-3" or "1/3". A float is the decimal that it prints as."""
    if isinstance(value, fmpq):
        return value
    if is_integer(value):
        return fmpq(int(value))
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal | numbers.Real) or getattr(value, "is_Float", False):
        top, slash, bottom = str(value).partition("/")
        try:
            return _from_text(top) / _from_text(bottom) if slash else _from_text(top)
        except (InvalidOperation, ZeroDivisionError):
            pass
    raise ArgumentError(f"{_describe(value)} is not a finite decimal or a fraction")


def decimal_parts(value: fmpq) -> tuple[fmpz, int] | None:
    """The mantissa, with no trailing zero, and the power of ten; or None if the decimal does not end."""
    if value.q == 1:
        digits = str(value.p)
        zeros = len(digits) - len(digits.rstrip("0")) if value else 0
        return value.p // fmpz(10) ** zeros, zeros
    denominator = int(value.q)
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    if fmpz(5) ** fives != denominator >> twos:
        return None
    places = max(twos, fives)
    return value.p * fmpz(2) ** (places - twos) * fmpz(5) ** (places - fives), -places


def finite_decimal(value: Any) -> tuple[fmpz, int]:
    """`decimal_parts` of anything that `rational` takes."""
    number = rational(value)
    if (parts := decimal_parts(number)) is None:
        shown = number if number.height_bits() < 128 else "this fraction"
        raise InexactError(f"{shown} has no finite decimal")
    return parts


def join_decimal(mantissa: int | fmpz, exponent: int) -> Decimal:
    """mantissa·10^exponent, whatever the precision of the decimal context."""
    if abs(exponent) > MAX_EMAX // 2:
        raise TooLargeError(f"a power of ten beyond ±{MAX_EMAX // 2} is too large for a Decimal")
    return Decimal(f"{fmpz(mantissa)}E{exponent}")


def position(index: int, shape: Shape) -> str:
    """The start of a message about one entry of an array."""
    return f"entry {[int(k) for k in np.unravel_index(index, shape)]}: " if shape else ""


def read_each(items: Iterable[Any], shape: Shape, read: Callable[[Any], _T], name: str = "") -> list[_T]:
    """`read` of each entry of an array. An error names the array and the position."""
    results: list[_T] = []
    try:
        for item in items:
            results.append(read(item))
    except PolyMatrixError as error:
        error.args = (f"{name}{': ' if name else ''}{position(len(results), shape)}{error}",)
        raise
    return results


def read_array(values: Any, read: Callable[[Any], _T], name: str = "") -> tuple[list[_T], Shape]:
    """The entries and the shape of a number, nested lists, or an array or matrix of another library."""
    if not isinstance(values, np.ndarray | np.generic) and hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, np.ndarray):
        items, shape = list(values.flat), values.shape
    else:
        items, shape = [values], ()
        # numpy's own conversion would turn a float32 into a float64, which prints as another decimal.
        while items and any(nested := [isinstance(x, _NESTED) and getattr(x, "ndim", 1) for x in items]):
            lengths = [len(item) if deep else None for item, deep in zip(items, nested)]
            if (odd := next((k for k, n in enumerate(lengths) if n != lengths[0]), None)) is not None:
                where = f"{name}{': ' if name else ''}{position(odd, shape)}"
                raise ShapeError(f"{where}ragged lists: its length differs from that of the first")
            if len(shape) == 32:
                raise ShapeError("lists are nested more than 32 deep")
            items, shape = [entry for item in items for entry in item], (*shape, len(items[0]))
    return read_each(items, shape, read, name), shape
