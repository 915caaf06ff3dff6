"""`multiply.integers`."""

from __future__ import annotations

from typing import Any, Unpack

from flint import fmpz

from polymatrix import entries
from polymatrix.errors import NotPolynomialError
from polymatrix.multiply import ntt
from polymatrix.multiply.arguments import check_choice, check_threshold
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options, RunKeywords, check_options

METHODS = ("auto", "doubling", "schoolbook", "karatsuba", "toom3", "ntt", "schonhage-strassen")
# With a factor shorter than this, converting to FLINT and back costs more than its product saves.
FLINT_FROM_BITS = 2500
# The operands, the result and a work area, in FLINT and again in Python.
_FLINT_COPIES = 8


def _as_int(value: Any, name: str) -> int:
    if not entries.is_integer(value):
        raise NotPolynomialError(f"{name} must be an integer, not a value of type {type(value).__name__}")
    return int(value)


def _fastest(a: int, b: int, options: Options) -> int:
    size = (a.bit_length() + b.bit_length()) // 8
    require_memory(_FLINT_COPIES * size, options.max_memory, "this product", "raise max_memory")
    if min(a.bit_length(), b.bit_length()) < FLINT_FROM_BITS:
        return a * b
    left = fmpz(a)
    return int(left * (left if a == b else fmpz(b)))


def integers(
    a: object, b: object, method: str = "auto", *, threshold: int | None = None, **keywords: Unpack[RunKeywords]
) -> int:
    """The product of two integers of any size.

    `method` is "doubling", "schoolbook", "karatsuba", "toom3", "ntt", "schonhage-strassen", or "auto" for the
    fastest route. A recursion stops at `threshold` limbs of 32 bits: Karatsuba's in schoolbook, and the other
    two in Karatsuba's.
    """
    check_choice("method", method, METHODS)
    threshold, options = check_threshold(threshold), check_options(keywords)
    left, right = _as_int(a, "a"), _as_int(b, "b")
    if method == "auto":
        return _fastest(left, right, options)
    if method == "ntt":
        product = ntt.integer_product(abs(left), abs(right), options)
    else:
        from polymatrix.multiply import classical_integers

        product = classical_integers.product(abs(left), abs(right), method, threshold, options)
    return -product if (left < 0) != (right < 0) else product
