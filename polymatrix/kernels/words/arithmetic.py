"""Arithmetic in a finite field whose elements are int64. The element 0 is the integer 0 in both forms.

- GF(p) for an odd p below 2^63: a stands as a·2^128 mod p (Montgomery, 1985). A sum of products is reduced
  once, at its end.
- A small GF(p^k): g^e stands as e + 1, for a generator g. Products add exponents, and sums look up Zech's
  logarithm, the exponent of 1 + g^e.

The form is chosen as the code runs, so one compilation serves every field.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import Array, Code, Pointer, address, primitive

# The constants of `modular.words.WordField`, and then a pointer to Zech's logarithms.
Field = Any
MODULUS, REDUCER, CUBE, ONE, MINUS_ONE, ZECH = range(6)

_WORD, _DOUBLE, _TRIPLE = ir.IntType(64), ir.IntType(128), ir.IntType(192)


def _widened_product(builder: Any, a: Any, b: Any, kind: Any) -> Any:
    return builder.zext(builder.mul(builder.zext(a, _DOUBLE), builder.zext(b, _DOUBLE)), kind)


def _reduced(builder: Any, total: Any, prime: Any, reducer: Any) -> Any:
    """total/2^128 mod p. Twice, a multiple of p clears the lowest word."""
    for _ in range(2):
        factor = builder.mul(builder.trunc(total, _WORD), reducer)
        cleared = builder.add(total, _widened_product(builder, factor, prime, total.type))
        total = builder.trunc(builder.lshr(cleared, total.type(64)), _DOUBLE)
    word = builder.trunc(total, _WORD)
    return builder.select(builder.icmp_unsigned("<", word, prime), word, builder.sub(word, prime))


@primitive(types.int64)
def _montgomery_product(code: Code, a: Any, b: Any, prime: Any, reducer: Any) -> Any:
    return _reduced(code.builder, _widened_product(code.builder, a, b, _DOUBLE), prime, reducer)


@primitive(types.int64)
def _montgomery_dot(code: Code, a: Pointer, b: Pointer, count: Any, prime: Any, reducer: Any) -> Any:
    builder = code.builder
    total = cgutils.alloca_once_value(builder, _TRIPLE(0))
    with cgutils.for_range(builder, count) as loop:
        left, right = (builder.load(builder.gep(line, [loop.index])) for line in (a, b))
        builder.store(
            builder.add(builder.load(total), _widened_product(builder, left, right, _TRIPLE)), total
        )
    return _reduced(builder, builder.load(total), prime, reducer)


@helper
def field(constants: Array, zech: Array) -> Field:
    c = address(constants)
    return c[MODULUS], c[REDUCER], c[CUBE], c[ONE], c[MINUS_ONE], address(zech)


@helper
def mul(a: int, b: int, f: Field) -> Any:
    if f[REDUCER]:
        return _montgomery_product(a, b, f[MODULUS], f[REDUCER])
    if a == 0 or b == 0:
        return 0
    total = a + b - 1
    return total - f[MODULUS] * (total > f[MODULUS])


@helper
def add(a: int, b: int, f: Field) -> Any:
    if f[REDUCER]:
        total = a - f[MODULUS] + b
        return total + (f[MODULUS] & (total >> 63))
    if a == 0 or b == 0:
        return a + b
    gap = b - a
    return mul(a, f[ZECH][gap + (f[MODULUS] & (gap >> 63))] + 0, f)


@helper
def sub(a: int, b: int, f: Field) -> Any:
    if f[REDUCER]:
        gap = a - b
        return gap + (f[MODULUS] & (gap >> 63))
    return add(a, mul(b, f[MINUS_ONE], f), f)


@helper
def _logarithmic_dot(a: Pointer, b: Pointer, count: int, f: Field) -> Any:
    total = 0
    for k in range(count):
        total = add(total, mul(a[k], b[k], f), f)
    return total


@helper
def dot(a: Pointer, b: Pointer, count: int, f: Field) -> Any:
    """The sum of `count` products."""
    if f[REDUCER]:
        return _montgomery_dot(a, b, count, f[MODULUS], f[REDUCER])
    return _logarithmic_dot(a, b, count, f)


@helper
def invert(a: int, f: Field) -> Any:
    """The inverse of an element that is not 0. Euclid's algorithm is quicker than Fermat's power."""
    if not f[REDUCER]:
        return 1 if a == 1 else f[MODULUS] + 2 - a
    previous, before, factor = f[MODULUS], 0, 1
    while a > 1:
        quotient = previous // a
        previous, a = a, previous - quotient * a
        before, factor = factor, before - quotient * factor
    return mul(factor + f[MODULUS] * (factor < 0), f[CUBE], f)
