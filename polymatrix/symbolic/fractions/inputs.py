"""Whatever a caller gives as a matrix or an expression, as sympy's expressions."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpz, fmpz_mpoly, fmpz_poly
from sympy import Expr, Poly, Rational, S
from sympy.polys.matrices import DomainMatrix

from polymatrix.convert.from_sympy import poly_expression, shorten
from polymatrix.errors import NotPolynomialError, PolyMatrixError, ShapeError
from polymatrix.polynomial import Polynomial
from polymatrix.storage.residues import common_modulus
from polymatrix.storage.shapes import Shape
from polymatrix.symbolic.fractions import decimals
from polymatrix.symbolic.locking import exclusive
from polymatrix.values import entries, moduli
from polymatrix.values.base import Value


@dataclass(frozen=True)
class Operand:
    """A matrix, row by row, or one expression.

    `kind` is the class for a matrix in the answer, and is None for an expression. `precision` is the bits of
    its machine floats, which count even if they are 0.0. `modulus` is that of the values that were given,
    whose residues are the entries.
    """

    name: str
    shape: Shape
    entries: list[Expr]
    kind: Any = None
    precision: int = 0
    modulus: int | None = None

    def place(self, index: int) -> str:
        """Where an entry is, as a message says it."""
        if self.kind is None:
            return self.name
        return f"entry {divmod(index, self.shape[1])}" + (f" of {self.name}" if self.name else "")


def located(error: PolyMatrixError, place: str) -> PolyMatrixError:
    return type(error)(f"{place}: {error}")


def _float(value: Any, precision: int) -> Expr:
    """A machine float as sympy's, with the same binary digits."""
    try:
        top, bottom = value.as_integer_ratio()
    except (OverflowError, ValueError):
        raise NotPolynomialError(f"{value} is not a finite number") from None
    return decimals.rounded(top, bottom, precision)


def _expression(value: Any) -> tuple[Expr, int]:
    """The value as an expression, and its precision if it is a machine float."""
    if isinstance(value, Poly):
        return poly_expression(value), 0
    if isinstance(value, Expr):
        return value, 0
    if isinstance(value, float | complex | np.inexact):
        precision = int(np.finfo(np.result_type(value)).nmant) + 1
        real, imaginary = _float(value.real, precision), _float(value.imag, precision)
        return real + S.ImaginaryUnit * imaginary if value.imag else real, precision
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise NotPolynomialError(f"{value} is not a finite number")
        return Rational(decimals.from_decimal(value)), 0
    if isinstance(value, numbers.Rational | fmpz | fmpq):
        return Rational(Fraction(int(value.numerator), int(value.denominator))), 0
    if isinstance(value, str):
        from polymatrix.symbolic import text

        return text.expression(value), 0
    if isinstance(value, sympy.polys.rings.PolyElement | sympy.polys.fields.FracElement):
        return value.as_expr(), 0
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        return Expr._from_mpmath(value, value.context.prec), 0
    if hasattr(value, "_sympy_") and isinstance(converted := value._sympy_(), Expr):
        return converted, 0
    raise NotPolynomialError(f"{shorten(value)}, of type {type(value).__name__}, is not a scalar expression")


@exclusive()
def _operand(
    name: str, shape: Shape, values: Sequence[Any], kind: Any, modulus: int | None = None
) -> Operand:
    expressions, precision = [], 0
    for index, value in enumerate(values):
        try:
            if not isinstance(value, Expr):
                value, own = moduli.lifted(value)
                modulus = common_modulus(modulus, own)
                value = Polynomial(value) if isinstance(value, fmpz_poly | fmpz_mpoly) else value
            expression, bits = _expression(value)
        except PolyMatrixError as error:
            raise located(error, Operand(name, shape, [], kind).place(index)) from None
        expressions.append(expression)
        precision = max(precision, bits)
    return Operand(name, shape, expressions, kind, precision, modulus)


@exclusive()
def without_floats(operand: Operand) -> Operand:
    """The operand with fractions in place of its floats, also inside functions."""
    return replace(operand, entries=list(map(decimals.without_floats, operand.entries)))


def scalar(value: object, name: str) -> Operand:
    return _operand(name, (1, 1), [value], None)


@exclusive()
def matrix(value: Any, name: str = "") -> Operand:
    value, modulus = moduli.lifted(value) if isinstance(value, Value) else moduli.of_matrix(value)
    if isinstance(value, DomainMatrix):
        value = value.to_Matrix()
    elif isinstance(value, sympy.MatrixExpr) and not isinstance(value, sympy.MatrixBase):
        if not all(isinstance(size, numbers.Integral) for size in value.shape):
            raise ShapeError(f"the matrix {shorten(value)} has the symbolic shape {value.shape}")
        value = value.as_explicit()
    elif hasattr(value, "to_sympy") and hasattr(value, "shape"):
        value = value.to_sympy()
    if isinstance(value, sympy.MatrixBase):
        return _operand(name, value.shape, value.flat(), type(value), modulus)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        # `tolist` would widen a float32 and so change the decimal that it prints as.
        return _operand(name, (value.shape[0], value.shape[1]), list(value.flat), sympy.Matrix)
    return _operand(name, *entries.flatten(value), sympy.Matrix, modulus)


def matrix_or_column(value: Any, name: str) -> Operand:
    """A matrix, where a flat list is one column, as it is to sympy's `Matrix`."""
    is_empty = isinstance(value, list | tuple) and not value
    return matrix(sympy.zeros(0, 1) if is_empty else entries.as_column(value), name)
