"""`multiply.integers`: checking its arguments, and choosing among Python, FLINT and our own algorithms."""

from __future__ import annotations

from typing import Any, Unpack

from flint import fmpz

from polymatrix.errors import NotPolynomialError
from polymatrix.multiply import ntt
from polymatrix.multiply.arguments import check_choice, check_threshold
from polymatrix.runtime.compiled import load_seconds
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options, RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.values import entries

METHODS = ("auto", "doubling", "schoolbook", "karatsuba", "toom3", "ntt", "schonhage-strassen")
# Python multiplies this many pairs of bits in the time that one bit takes to go to FLINT and back, and the
# calls themselves cost as much as converting this many bits.
_PAIRS_FOR_A_BIT, _CALL_BITS = 200, 6000
# The operands, the result and a work area, in FLINT and again in Python.
_FLINT_COPIES = 8
# From factors of this size on, `ntt` on several cores saves so many seconds for each bit of the product.
_NTT_BITS, _NTT_SAVING = 2**23, 1e-9


def _check_integer(value: Any, name: str) -> int | fmpz:
    if not entries.is_integer(value):
        raise NotPolynomialError(f"{name} must be an integer, not a value of type {type(value).__name__}")
    return value if isinstance(value, fmpz) else int(value)


def _by_ntt(a: int | fmpz, b: int | fmpz, options: Options) -> int:
    product = ntt.integer_product(abs(int(a)), abs(int(b)), options)
    return -product if (a < 0) != (b < 0) else product


def _ntt_gain(bits: int, options: Options) -> float:
    """The seconds that transforms save over FLINT's one thread, less the loading of their kernels."""
    return _NTT_SAVING * bits - load_seconds() if options.n_jobs != 1 else 0


def _fastest(a: int | fmpz, b: int | fmpz, options: Options) -> int:
    m, n = int(a.bit_length()), int(b.bit_length())
    require_memory(_FLINT_COPIES * (m + n) / 8, options.max_memory, "this product", "raise max_memory")
    if m * n < _PAIRS_FOR_A_BIT * (m + n + _CALL_BITS):
        return int(a * b)
    if min(m, n) >= _NTT_BITS and max(m, n) <= 4 * min(m, n) and _ntt_gain(m + n, options) > 0:
        return _by_ntt(a, b, options)
    left = fmpz(a)
    return int(left * (left if a is b else fmpz(b)))


@spelled_out
def integers(
    a: object,
    b: object,
    method: str = "auto",
    *,
    threshold: int | None = None,
    **keywords: Unpack[RunKeywords],
) -> int:
    """The product of two integers of any size.

    Args:
        a: an `int`, or an integer of numpy, FLINT or sympy.
        b: the other factor.
        method: "doubling", "schoolbook", "karatsuba", "toom3", "ntt", "schonhage-strassen", or "auto" for the
            fastest route.
        threshold: the size, in limbs of 32 bits, at which a recursion stops: Karatsuba's in schoolbook, and
            the other two in Karatsuba's.

    >>> integers(10**20 + 1, 10**20 - 1, method="toom3") == 10**40 - 1
    True
    """
    check_choice("method", method, METHODS)
    threshold, options = check_threshold(threshold), check_options(keywords)
    left, right = _check_integer(a, "a"), _check_integer(b, "b")
    if method == "auto":
        return _fastest(left, right, options)
    if method == "ntt":
        return _by_ntt(left, right, options)
    from polymatrix.multiply import classical_integers

    product = classical_integers.product(abs(int(left)), abs(int(right)), method, threshold, options)
    return -product if (left < 0) != (right < 0) else product
