"""Arithmetic modulo one prime below 2^63, on residues from 0 to p − 1.

A prime is given as `(p, 1/p mod 2^64, 2^128 mod p)`. Below 2^31, products are reduced by Shoup's method,
which LLVM turns into vector instructions. Above, they are reduced by Montgomery's.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import types

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import Code, Pointer, primitive

Prime = tuple[int, int, int]
_NARROW = 2**31
# Masking tells LLVM that a factor has 32 bits.
_LOW = 2**32 - 1


@primitive(types.int64)
def _high_word(code: Code, a: Any, b: Any) -> Any:
    """The upper half of the product of two unsigned words."""
    builder, wide = code.builder, ir.IntType(128)
    product = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
    return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))


@helper
def _montgomery(a: int, b: int, prime: Prime) -> int:
    """a·b / 2^64."""
    value: int = _high_word(a, b) - _high_word(a * b * prime[1], prime[0])
    return value + (prime[0] & (value >> 63))


@helper
def multiply(a: int, b: int, prime: Prime) -> Any:
    if prime[0] < _NARROW:
        return a * b % prime[0]
    return _montgomery(_montgomery(a, b, prime), prime[2], prime)


@helper
def invert(value: int, p: int) -> int:
    """The inverse of a residue that is not 0, by Euclid's algorithm."""
    remainder, cofactor, inverse = p, 0, 1
    while value > 1:
        quotient = remainder // value
        remainder, value = value, remainder - quotient * value
        cofactor, inverse = inverse, cofactor - quotient * inverse
    return inverse + (p & (inverse >> 63))


@helper
def prepare(factor: int, prime: Prime) -> Any:
    """What `subtract_multiple` needs beside the factor. It serves any number of calls."""
    if prime[0] < _NARROW:
        return (factor << 32) // prime[0]
    return _montgomery(factor, prime[2], prime)


@helper
def subtract_multiple(
    target: Pointer, source: Pointer, count: int, factor: int, prepared: int, prime: Prime
) -> None:
    """target −= factor·source."""
    p = prime[0]
    if p < _NARROW:
        for k in range(count):
            value = source[k] & _LOW
            quotient = (value * (prepared & _LOW) >> 32) & _LOW
            value = target[k] - value * (factor & _LOW) + quotient * (p & _LOW)
            value += p if value < 0 else 0
            target[k] = value + (p if value < 0 else 0)
    else:
        for k in range(count):
            value = target[k] - _montgomery(source[k], prepared, prime)
            target[k] = value + (p & (value >> 63))
