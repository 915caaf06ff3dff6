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


def _raised(builder: Any, value: Any, modulus: Any, shift: Any) -> Any:
    """Add the modulus to a negative value. A branch here could not be predicted."""
    return builder.add(value, builder.and_(modulus, builder.ashr(value, shift)))


def _reduced(builder: Any, total: Any, prime: Any, reducer: Any) -> Any:
    """total/2^128 mod p. Twice, a multiple of p clears the lowest word."""
    for _ in range(2):
        factor = builder.mul(builder.trunc(total, _WORD), reducer)
        cleared = builder.add(total, _widened_product(builder, factor, prime, total.type))
        total = builder.trunc(builder.lshr(cleared, total.type(64)), _DOUBLE)
    return _raised(builder, builder.sub(builder.trunc(total, _WORD), prime), prime, _WORD(63))


@primitive(types.int64)
def _montgomery_product(code: Code, a: Any, b: Any, prime: Any, reducer: Any) -> Any:
    return _reduced(code.builder, _widened_product(code.builder, a, b, _DOUBLE), prime, reducer)


def _montgomery_dot(builder: Any, a: Pointer, b: Pointer, count: Any, prime: Any, reducer: Any) -> Any:
    total = cgutils.alloca_once_value(builder, _TRIPLE(0))

    def accumulate(start: Any, terms: int) -> None:
        part = _DOUBLE(0)
        for k in range(terms):
            left, right = (builder.load(builder.gep(line, [builder.add(start, _WORD(k))])) for line in (a, b))
            part = builder.add(part, _widened_product(builder, left, right, _DOUBLE))
        builder.store(builder.add(builder.load(total), builder.zext(part, _TRIPLE)), total)

    # Four products add up within two words.
    whole = builder.and_(count, _WORD(-4))
    with cgutils.for_range_slice(builder, _WORD(0), whole, _WORD(4)) as (start, _):
        accumulate(start, 4)
    with builder.if_then(builder.trunc(builder.lshr(count, _WORD(1)), ir.IntType(1))):
        accumulate(whole, 2)
    with builder.if_then(builder.trunc(count, ir.IntType(1))):
        accumulate(builder.sub(count, _WORD(1)), 1)
    return _reduced(builder, builder.load(total), prime, reducer)


@primitive(types.void)
def add_lanes(code: Code, target: Pointer, source: Pointer, prime: Any) -> None:
    """Add eight consecutive elements of GF(p) to eight others."""
    builder, moduli, place = code.builder, code.broadcast(prime), code.lanes_at(target)
    total = builder.add(builder.load(place, align=8), builder.load(code.lanes_at(source), align=8))
    builder.store(
        _raised(builder, builder.sub(total, moduli), moduli, code.broadcast(_WORD(63))), place, align=8
    )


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


def _logarithmic_dot(builder: Any, a: Pointer, b: Pointer, count: Any, order: Any, zech: Pointer) -> Any:
    """Without branches, which the zeros of a small field would make hard to predict."""

    def is_zero(value: Any) -> Any:
        return builder.icmp_signed("==", value, _WORD(0))

    def wrapped(value: Any) -> Any:
        return _raised(builder, value, order, _WORD(63))

    def product(left: Any, right: Any) -> Any:
        exponent = wrapped(builder.sub(builder.add(left, right), builder.add(order, _WORD(2))))
        return builder.select(
            builder.or_(is_zero(left), is_zero(right)), _WORD(0), builder.add(exponent, _WORD(1))
        )

    total = cgutils.alloca_once_value(builder, _WORD(0))
    with cgutils.for_range(builder, count) as loop:
        term = product(*(builder.load(builder.gep(line, [loop.index])) for line in (a, b)))
        before = builder.load(total)
        factor = builder.sext(builder.load(builder.gep(zech, [wrapped(builder.sub(before, term))])), _WORD)
        is_plain = builder.or_(is_zero(before), is_zero(term))
        builder.store(builder.select(is_plain, builder.add(before, term), product(term, factor)), total)
    return builder.load(total)


@primitive(types.int64)
def dot(code: Code, a: Pointer, b: Pointer, count: Any, f: Field) -> Any:
    """The sum of `count` products. It is a primitive since a call would cost as much as a short sum."""
    builder = code.builder
    modulus, reducer, zech = (builder.extract_value(f, place) for place in (MODULUS, REDUCER, ZECH))
    result = cgutils.alloca_once(builder, _WORD)
    with builder.if_else(builder.icmp_signed("!=", reducer, _WORD(0))) as (in_prime_field, in_extension):
        with in_prime_field:
            builder.store(_montgomery_dot(builder, a, b, count, modulus, reducer), result)
        with in_extension:
            builder.store(_logarithmic_dot(builder, a, b, count, modulus, zech), result)
    return builder.load(result)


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
