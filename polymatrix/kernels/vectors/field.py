"""Exact modular arithmetic in float64, with a modulus of its own in each lane.

A residue is *reduced* when its magnitude is at most 0.51·p, and *lazy* when it is at most 32·p. A reduced
residue is 0 exactly when it is 0 modulo p. Moduli come in two widths, told apart by their integer type:

- narrow (int32, below 2^24): a lazy residue times a reduced one is below 2^53, so it is exact;
- wide (int64, below 2^46): a fused multiply-add recovers the rounding error of the product. Where the
  processor has none, LLVM calls the C library's, which is exact too.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, register_model

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import (
    VECTOR,
    Code,
    Pointer,
    Vector,
    constant,
    primitive,
    splat,
    vector,
    where_bit,
    where_zero,
)

# A lazy residue plus this many products of reduced ones stays below 2^53, at either width.
LAZY_TERMS = 120
# Adding and subtracting this rounds a number below 2^51 to an integer.
_ROUNDER = 1.5 * 2**52

Field = Any


class FieldType(types.Type):  # type: ignore[misc]
    """The moduli of the lanes, and their reciprocals."""

    def __init__(self, wide: bool) -> None:
        self.wide = wide
        super().__init__("wide_field" if wide else "narrow_field")


register_model(FieldType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.LiteralStructType([VECTOR, VECTOR]))
)


@primitive(lambda _, source: FieldType(source.item.bitwidth == 64))
def field(code: Code, moduli: Vector, source: Pointer) -> Field:
    """The arithmetic modulo `moduli`, at the width of the integers that `source` points to."""
    return cgutils.make_anonymous_struct(code.builder, [moduli, code.builder.fdiv(constant(1), moduli)])


@primitive(lambda _, __, source: FieldType(source.item.bitwidth == 64))
def known_field(code: Code, moduli: Vector, reciprocals: Vector, source: Pointer) -> Field:
    """`field` without its division."""
    return cgutils.make_anonymous_struct(code.builder, [moduli, reciprocals])


@primitive(vector)
def modulus(code: Code, f: Field) -> Vector:
    return code.builder.extract_value(f, 0)


@primitive(vector)
def reciprocal(code: Code, f: Field) -> Vector:
    return code.builder.extract_value(f, 1)


@primitive(types.int64)
def width(code: Code, f: Field) -> Any:
    """The bits that hold any modulus of this width."""
    return ir.IntType(64)(46 if code.types[-1].wide else 24)


@primitive(vector)
def rounded_product(code: Code, a: Vector, b: Vector) -> Vector:
    """The integer nearest to a·b, but for rounding errors."""
    return code.builder.fsub(code.call("fmuladd", a, b, constant(_ROUNDER)), constant(_ROUNDER))


def _remainder(code: Code, value: Vector, f: Field, multiply_add: str) -> Vector:
    quotient = rounded_product(code, value, reciprocal(code, f))
    return code.call(multiply_add, code.builder.fneg(quotient), modulus(code, f), value)


@primitive(vector)
def reduce(code: Code, value: Vector, f: Field) -> Vector:
    """The reduced form of an integer below 2^53 − p."""
    return _remainder(code, value, f, "fmuladd")


@primitive(vector)
def mul(code: Code, a: Vector, b: Vector, f: Field) -> Vector:
    """a·b. It is reduced if both are; if one is lazy, it is below p."""
    builder = code.builder
    high = builder.fmul(a, b)
    if not code.types[-1].wide:
        return reduce(code, high, f)
    return builder.fadd(_remainder(code, high, f, "fma"), code.call("fma", a, b, builder.fneg(high)))


@primitive(vector)
def add_product(code: Code, total: Vector, a: Vector, b: Vector, f: Field) -> Vector:
    """total + a·b for reduced a and b. The sum must be reduced after `LAZY_TERMS` of these."""
    if code.types[-1].wide:
        return code.builder.fadd(total, mul(code, a, b, f))
    return code.call("fmuladd", a, b, total)


@helper
def power(base: Vector, exponent: int, f: Field) -> Vector:
    result = splat(1)
    while exponent:
        if exponent & 1:
            result = mul(result, base, f)
        base = mul(base, base, f)
        exponent >>= 1
    return result


@helper
def fill_powers(table: Pointer, base: Vector, count: int, f: Field) -> None:
    """The first `count` powers, from halves so that the products overlap in time."""
    table[0] = splat(1)
    if count > 1:
        table[1] = base
    for k in range(2, count):
        table[k] = mul(table[k >> 1], table[k - (k >> 1)], f)


@helper
def invert(value: Vector, f: Field) -> Vector:
    """The inverse modulo a prime, by Fermat's little theorem. That of 0 is 0."""
    exponent, result = modulus(f) - splat(2), value
    for bit in range(1, width(f)):
        value = mul(value, value, f)
        result = mul(result, where_bit(exponent, bit, value, splat(1)), f)
    return result


@helper
def invert_all(inverses: Pointer, values: Pointer, stride: int, count: int, f: Field) -> None:
    """Invert `count` values for the price of one inversion. A 0 is taken as 1."""
    running = splat(1)
    for k in range(count):
        inverses[k] = running
        value = values[k * stride]
        running = mul(running, where_zero(value, splat(1), value), f)
    running = invert(running, f)
    for k in range(count - 1, -1, -1):
        inverses[k] = mul(inverses[k], running, f)
        value = values[k * stride]
        running = mul(running, where_zero(value, splat(1), value), f)


@helper
def scale(target: Pointer, source: Pointer, stride: int, count: int, factor: Vector, f: Field) -> None:
    """target = factor·source, along a row (stride 1) or a column."""
    for k in range(count):
        target[k * stride] = mul(source[k * stride], factor, f)


@helper
def clear(target: Pointer, count: int) -> None:
    for k in range(count):
        target[k] = splat(0)
