"""Moving up to eight evenly spaced integers into the lanes of a vector, and back."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import types

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import (
    LANES,
    VECTOR,
    Code,
    Pointer,
    Vector,
    load,
    primitive,
    store,
    vector,
)


def _place(code: Code, integers: Pointer, stride: Any, count: Any, lane: int) -> Pointer:
    builder, wanted = code.builder, count.type(lane)
    last = builder.sub(count, count.type(1))
    index = builder.select(builder.icmp_signed("<", wanted, count), wanted, last)
    return builder.gep(integers, [builder.mul(index, stride)])


def _integer_vector(code: Code) -> Any:
    return ir.VectorType(code.context.get_value_type(code.types[0].item), LANES)


@primitive(vector)
def gather(code: Code, integers: Pointer, stride: Any, count: Any) -> Vector:
    """The first eight of `count` signed integers. If there are fewer, the last is repeated."""
    value = ir.Constant(_integer_vector(code), ir.Undefined)
    for lane in range(LANES):
        item = code.builder.load(_place(code, integers, stride, count, lane), align=4)
        value = code.builder.insert_element(value, item, ir.IntType(32)(lane))
    return code.builder.sitofp(value, VECTOR)


@primitive(types.void)
def scatter(code: Code, integers: Pointer, stride: Any, count: Any, value: Vector) -> None:
    """Write the first `count` lanes, or all eight."""
    items = code.builder.fptosi(value, _integer_vector(code))
    # Spare lanes land on the last place, so they go first.
    for lane in reversed(range(LANES)):
        item = code.builder.extract_element(items, ir.IntType(32)(lane))
        code.builder.store(item, _place(code, integers, stride, count, lane), align=4)


@helper
def load_some(integers: Pointer, count: int) -> Vector:
    """`gather` from consecutive integers."""
    return load(integers) if count >= LANES else gather(integers, 1, count)


@helper
def store_some(integers: Pointer, count: int, value: Vector) -> None:
    """`scatter` to consecutive integers."""
    if count >= LANES:
        store(integers, value)
    else:
        scatter(integers, 1, count, value)
