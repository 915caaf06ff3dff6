"""How the sparse kernels see a polynomial, and the operations on 64-bit words that numba lacks.

A term is some words of exponents and then the limbs of its coefficient: 64 bits each, lowest first, in two's
complement. Its first word is its key, from 0 up to `KEYS`. The terms of a polynomial are in the order of
their keys, and lie in one or more segments of memory, each given by the address of its start and of its end.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import Code, Pointer, PointerType, primitive

KEY_BITS = 62
KEYS = 1 << KEY_BITS

# The record of a polynomial: the address of its list of segments, their number, its terms, the words of a
# term, an h such that no coefficient is beyond 2^h, its number within the job, and its sign, 1 or -1.
SEGMENTS, COUNT, LENGTH, STRIDE, HEIGHT, NUMBER, SIGN = range(7)
RECORD = 7

_WORD, _DOUBLE = ir.IntType(64), ir.IntType(128)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is copied into each caller, where loops over a constant number of words disappear."""
    dispatcher = helper(function)
    dispatcher.targetoptions["forceinline"] = True
    return dispatcher


@primitive(types.void)
def keep_loops_plain(code: Code) -> None:
    """Have LLVM neither unroll nor vectorise the loops of this function, most of which turn once or twice."""
    code.builder.function.attributes.add("optsize")


@primitive(types.int64)
def choose(code: Code, condition: Any, then: Any, otherwise: Any) -> Any:
    """A choice between two words that LLVM must not turn into a branch, since none could be predicted."""
    chosen = code.builder.select(condition, then, otherwise)
    chosen.set_metadata("unpredictable", code.builder.module.add_metadata([]))
    return chosen


@primitive(PointerType(types.int64))
def words_at(code: Code, location: Any) -> Pointer:
    """A pointer to the words at an address."""
    return code.builder.inttoptr(location, code.context.get_value_type(code.result))


@primitive(PointerType(types.uint8))
def as_bytes(code: Code, pointer: Pointer) -> Pointer:
    """The same pointer, to bytes."""
    return code.builder.bitcast(pointer, code.context.get_value_type(code.result))


@primitive(types.void)
def store_bytes(code: Code, pointer: Pointer, word: Any, count: Any) -> None:
    """Write the lowest 1, 2, 4 or 8 bytes of a word, wherever the pointer is."""
    builder = code.builder
    done = builder.append_basic_block()
    cases = builder.switch(count, done)
    for size in (1, 2, 4, 8):
        kind, block = ir.IntType(8 * size), builder.append_basic_block()
        cases.add_case(_WORD(size), block)
        builder.position_at_end(block)
        builder.store(builder.trunc(word, kind), builder.bitcast(pointer, kind.as_pointer()), align=1)
        builder.branch(done)
    builder.position_at_end(done)


@primitive(types.void)
def copy_bytes(code: Code, target: Pointer, source: Pointer, count: Any) -> None:
    """Copy between stretches of memory that do not overlap."""
    cgutils.raw_memcpy(code.builder, target, source, count, 1)


@primitive(types.int64)
def take_marks(code: Code, marks: Pointer) -> Any:
    """A bit for each of 64 bytes that is not zero. The bytes are cleared."""
    builder, kind = code.builder, ir.VectorType(ir.IntType(8), 64)
    pointer = builder.bitcast(marks, kind.as_pointer())
    bits = builder.icmp_unsigned("!=", builder.load(pointer, align=1), kind(None))
    builder.store(kind(None), pointer, align=1)
    return builder.bitcast(bits, _WORD)


@primitive(types.UniTuple(types.int64, 2))
def take_lowest_bit(code: Code, word: Any) -> Any:
    """The place of the lowest bit of a word that is not zero, and the word without it."""
    builder = code.builder
    rest = builder.and_(word, builder.sub(word, _WORD(1)))
    return code.context.make_tuple(builder, code.result, [builder.cttz(word, ir.IntType(1)(1)), rest])


@primitive(types.int64)
def high_product(code: Code, left: Any, right: Any) -> Any:
    """The product of two signed words, divided by 2^64 and rounded down."""
    builder = code.builder
    product = builder.mul(builder.sext(left, _DOUBLE), builder.sext(right, _DOUBLE))
    return builder.trunc(builder.ashr(product, _DOUBLE(64)), _WORD)


@primitive(types.UniTuple(types.int64, 2))
def multiply_add(code: Code, *words: Any) -> Any:
    """The high and the low word of a·b + c + d, for four words taken as unsigned."""
    builder = code.builder
    a, b, c, d = (builder.zext(word, _DOUBLE) for word in words)
    total = builder.add(builder.add(builder.mul(a, b), c), d)
    halves = [builder.trunc(half, _WORD) for half in (builder.lshr(total, _DOUBLE(64)), total)]
    return code.context.make_tuple(builder, code.result, halves)


@primitive(types.int64)
def bit_length(code: Code, word: Any) -> Any:
    """The bits of a word taken as unsigned."""
    return code.builder.sub(_WORD(64), code.builder.ctlz(word, ir.IntType(1)(0)))


@inlined
def copy_signed(target: Pointer, count: int, source: Pointer, limbs: int, flip: int) -> None:
    """Copy an integer of `limbs` words to `count` words. `flip` is -1 to negate it, and else 0."""
    keep_loops_plain()
    carry, extension = flip & 1, source[limbs - 1] >> 63
    for k in range(count):
        carry, target[k] = multiply_add((source[k] if k < limbs else extension) ^ flip, 1, carry, 0)
