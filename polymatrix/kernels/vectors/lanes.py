"""Vectors of eight float64 lanes, and pointers, as numba types.

LLVM splits a vector over the registers that the processor has. A function marked `primitive` emits its
instructions into its caller; in a kernel it is called without its first argument.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from polymatrix.runtime.scratch import LANES as LANES

VECTOR = ir.VectorType(ir.DoubleType(), LANES)

# Names for annotations. numba infers the real types.
Array = Any
Pointer = Any
Vector = Any


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("lanes")


class PointerType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"pointer({item})")


vector = VectorType()
register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))
register_model(PointerType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, manager.lookup(kind.item).get_value_type().as_pointer()
    )
)


@dataclass(frozen=True)
class Code:
    """Where a primitive is being emitted, and the numba types of its arguments and result."""

    context: Any
    builder: Any
    types: tuple[Any, ...]
    result: Any

    def call(self, name: str, *operands: Any) -> Any:
        """One of LLVM's functions on vectors."""
        item = operands[0].type
        kind = ir.FunctionType(item, [item] * len(operands))
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{item.count}f64")
        return self.builder.call(function, operands)

    def broadcast(self, scalar: Any) -> Any:
        empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
        first = self.builder.insert_element(empty, scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))

    def lanes_at(self, pointer: Any) -> Any:
        """The first argument, a pointer to numbers, as a pointer to eight of them."""
        item = self.context.get_value_type(self.types[0].item)
        return self.builder.bitcast(pointer, ir.VectorType(item, LANES).as_pointer())


def constant(value: float) -> Any:
    return ir.Constant(VECTOR, [float(value)] * LANES)


def _define(key: Any, result: Callable[..., Any], emit: Callable[..., Any], *pattern: Any) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, keywords: Any) -> Any:
            if not all(isinstance(argument, kind) for argument, kind in zip(arguments, pattern)):
                return None
            plain = [types.unliteral(argument) for argument in arguments]
            return signature(result(*plain), *plain)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        value = emit(Code(context, builder, call.args, call.return_type), *values)
        return context.get_dummy_value() if call.return_type == types.void else value

    Template.key = key
    infer_global(key, types.Function(Template))
    lower_builtin(key, *(pattern or [types.VarArg(types.Any)]))(lower)


def primitive(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Define a primitive whose result has this numba type, or the type that this gives for the arguments'."""

    def define(emit: Callable[..., Any]) -> Any:
        _define(emit, (lambda *_: result) if isinstance(result, types.Type) else result, emit)
        return emit

    return define


def _advance(code: Code, pointer: Any, index: Any) -> Any:
    return code.builder.gep(pointer, [code.context.cast(code.builder, index, code.types[1], types.intp)])


def _read(code: Code, pointer: Any, index: Any) -> Any:
    return code.builder.load(_advance(code, pointer, index), align=4)


def _write(code: Code, pointer: Any, index: Any, value: Any) -> None:
    item = code.context.cast(code.builder, value, code.types[2], code.types[0].item)
    code.builder.store(item, _advance(code, pointer, index), align=4)


_define(operator.add, lambda pointer, _: pointer, _advance, PointerType, types.Integer)
_define(operator.getitem, lambda pointer, _: pointer.item, _read, PointerType, types.Integer)
_define(operator.setitem, lambda *_: types.void, _write, PointerType, types.Integer, types.Type)
_define(operator.add, lambda *_: vector, lambda code, a, b: code.builder.fadd(a, b), VectorType, VectorType)
_define(operator.sub, lambda *_: vector, lambda code, a, b: code.builder.fsub(a, b), VectorType, VectorType)
_define(operator.mul, lambda *_: vector, lambda code, a, b: code.builder.fmul(a, b), VectorType, VectorType)
_define(operator.neg, lambda _: vector, lambda code, a: code.builder.fneg(a), VectorType)


@primitive(lambda array: PointerType(array.dtype))
def address(code: Code, array: Array) -> Pointer:
    """A pointer to the first item of an array."""
    return code.context.make_array(code.types[0])(code.context, code.builder, array).data


def _view(item: Any) -> Any:
    def emit(code: Code, pointer: Pointer) -> Pointer:
        return code.builder.bitcast(pointer, code.context.get_value_type(code.result))

    return primitive(PointerType(item))(emit)


as_vectors = _view(vector)
as_floats = _view(types.float64)
as_int64 = _view(types.int64)
as_int32 = _view(types.int32)


@primitive(vector)
def splat(code: Code, value: Any) -> Vector:
    """One number in every lane."""
    return code.broadcast(code.context.cast(code.builder, value, code.types[0], types.float64))


@primitive(types.float64)
def number(code: Code, value: Vector) -> Any:
    """The first lane."""
    return code.builder.extract_element(value, ir.IntType(32)(0))


@primitive(vector)
def load(code: Code, integers: Pointer) -> Vector:
    """Eight consecutive integers."""
    convert = code.builder.sitofp if code.types[0].item.signed else code.builder.uitofp
    return convert(code.builder.load(code.lanes_at(integers), align=4), VECTOR)


@primitive(types.void)
def store(code: Code, integers: Pointer, value: Vector) -> None:
    """Write the lanes as eight consecutive signed integers."""
    kind = ir.VectorType(code.context.get_value_type(code.types[0].item), LANES)
    code.builder.store(code.builder.fptosi(value, kind), code.lanes_at(integers), align=4)


def _transposed(code: Code, rows: list[Any]) -> list[Any]:
    """Three rounds of interleaving transpose eight vectors."""
    half, masks = LANES // 2, ir.VectorType(ir.IntType(32), LANES)
    orders = [masks([start + k // 2 + k % 2 * LANES for k in range(LANES)]) for start in (0, half)]
    for _ in range(3):
        rows = [
            code.builder.shuffle_vector(rows[k], rows[k + half], order)
            for k in range(half)
            for order in orders
        ]
    return rows


def _lane_rows(code: Code, integers: Pointer, starts: Pointer) -> list[Any]:
    offsets = [code.builder.load(code.builder.gep(starts, [ir.IntType(64)(lane)])) for lane in range(LANES)]
    return [code.lanes_at(code.builder.gep(integers, [offset])) for offset in offsets]


@primitive(types.void)
def store_lanes(code: Code, integers: Pointer, starts: Pointer, block: Pointer) -> None:
    """Write each lane of eight vectors as eight consecutive integers, from its own start."""
    builder, kind = code.builder, ir.VectorType(code.context.get_value_type(code.types[0].item), LANES)
    rows = [builder.load(builder.gep(block, [ir.IntType(64)(k)]), align=8) for k in range(LANES)]
    for target, row in zip(_lane_rows(code, integers, starts), _transposed(code, rows)):
        builder.store(builder.fptosi(row, kind), target, align=4)


@primitive(types.void)
def load_lanes(code: Code, integers: Pointer, starts: Pointer, block: Pointer) -> None:
    """The reverse of `store_lanes`."""
    builder = code.builder
    rows = [
        builder.sitofp(builder.load(source, align=4), VECTOR) for source in _lane_rows(code, integers, starts)
    ]
    for k, row in enumerate(_transposed(code, rows)):
        builder.store(row, builder.gep(block, [ir.IntType(64)(k)]), align=8)


@primitive(types.boolean)
def any_zero(code: Code, value: Vector) -> Any:
    mask = code.builder.bitcast(code.builder.fcmp_ordered("==", value, constant(0)), ir.IntType(LANES))
    return code.builder.icmp_unsigned("!=", mask, mask.type(0))


@primitive(vector)
def where_zero(code: Code, value: Vector, then: Vector, otherwise: Vector) -> Vector:
    return code.builder.select(code.builder.fcmp_ordered("==", value, constant(0)), then, otherwise)


@primitive(vector)
def where_bit(code: Code, value: Vector, bit: Any, then: Vector, otherwise: Vector) -> Vector:
    """Choose, lane by lane, by one bit of an integer from 0 to 2^52."""
    builder, words = code.builder, ir.VectorType(ir.IntType(64), LANES)
    mantissa = builder.bitcast(builder.fadd(value, constant(2**52)), words)
    masked = builder.and_(mantissa, code.broadcast(builder.shl(ir.IntType(64)(1), bit)))
    return builder.select(builder.icmp_unsigned("!=", masked, words(None)), then, otherwise)


@primitive(types.void)
def call_at(code: Code, location: Any, *arguments: Any) -> None:
    """Call the `Callback` at an address."""
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    code.builder.call(code.builder.inttoptr(location, kind.as_pointer()), arguments)
