"""`multiply.polynomials`: reading its operands, and handing them to the chosen algorithm."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from polymatrix.errors import NotPolynomialError, PolyMatrixError, ShapeError
from polymatrix.multiply import ntt
from polymatrix.multiply.arguments import check_choice, check_threshold
from polymatrix.operations.matmul import matmul
from polymatrix.polynomial import Polynomial
from polymatrix.runtime.options import RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import limbs
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table
from polymatrix.values import entries

METHODS = ("auto", "schoolbook", "karatsuba", "toom3", "ntt")
INTEGER_METHODS = ("auto", "schoolbook", "karatsuba")


def _from_coefficients(values: Any) -> Polynomial:
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise ShapeError(f"an array of coefficients has one dimension, but this one has shape {values.shape}")
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        rows = limbs.from_array(values)
    else:
        for power, value in enumerate(values):
            if not entries.is_integer(value):
                raise NotPolynomialError(
                    f"coefficient {power}, of type {type(value).__name__}, is not an integer"
                )
        rows = limbs.from_ints(list(map(int, values)))
    packed = Packed(np.arange(len(rows), dtype=np.int64)[:, None], rows[:, None])
    return Polynomial._wrap(Table((1, 1), 1, packed), ("x",))


def _as_polynomial(value: object, name: str) -> Polynomial:
    if isinstance(value, Polynomial):
        return value
    try:
        return (
            _from_coefficients(value) if isinstance(value, list | tuple | np.ndarray) else Polynomial(value)
        )
    except PolyMatrixError as error:
        error.args = (f"{name}: {error}",)
        raise


@spelled_out
def polynomials(
    f: object,
    g: object,
    method: str = "auto",
    integers: str = "auto",
    *,
    threshold: int | None = None,
    **keywords: Unpack[RunKeywords],
) -> Polynomial:
    """The product of two polynomials with integer coefficients.

    Args:
        f: anything that `Polynomial` takes, or a list of coefficients in x with the constant first.
        g: the other factor.
        method: "schoolbook", "karatsuba", "toom3", "ntt", or "auto" for the fastest route. If `integers` or
            `threshold` is given, "auto" means "karatsuba".
        integers: how the first three methods multiply coefficients: "schoolbook", "karatsuba" or "auto".
        threshold: the number of coefficients at which a recursion stops.

    >>> print(polynomials([1, 2], "x - y", method="karatsuba"))
    2*x^2 - 2*x*y + x - y
    """
    check_choice("method", method, METHODS)
    check_choice("integers", integers, INTEGER_METHODS)
    first, second = _as_polynomial(f, "f")._paired(_as_polynomial(g, "g"))
    threshold, options, left, right = (
        check_threshold(threshold),
        check_options(keywords),
        first._table,
        second._table,
    )
    if method == "auto" and integers == "auto" and threshold is None:
        table = matmul(left, right, options)
    elif method == "ntt":
        table = ntt.polynomial_product(left, right, options)
    else:
        from polymatrix.multiply import classical_polynomials

        method = "karatsuba" if method == "auto" else method
        table = classical_polynomials.product(left, right, method, integers, threshold, options)
    return first._reducing(table)
