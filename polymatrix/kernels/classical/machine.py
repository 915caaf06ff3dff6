"""The instructions that numba lacks: loads and stores by address, and arithmetic with a carry.

A word is two limbs, held in an int64 whatever it means. An address counts words, so `a + i` is word i of `a`.
Nothing is checked: the callers in `polymatrix.multiply` size every buffer.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

Words = NDArray[np.int64]
Address = int
WORD_BITS = 64
# LLVM turns one operation on an integer of this many words into a chain of carries without a loop.
BLOCK = 4

_WORD = ir.IntType(WORD_BITS)


def _pointer(builder: Any, at: Any, words: int) -> Any:
    return builder.inttoptr(builder.shl(at, _WORD(3)), ir.IntType(WORD_BITS * words).as_pointer())


def _load(builder: Any, at: Any, words: int) -> Any:
    """The words at an address as one integer, with a zero word on top for the carry."""
    value = builder.load(_pointer(builder, at, words), align=8)
    return builder.zext(value, ir.IntType(WORD_BITS * (words + 1)))


def _store(builder: Any, at: Any, words: int, value: Any) -> Any:
    """Store all but the top word of a value, and give that word."""
    builder.store(builder.trunc(value, ir.IntType(WORD_BITS * words)), _pointer(builder, at, words), align=8)
    return builder.trunc(builder.lshr(value, value.type(WORD_BITS * words)), _WORD)


def _instruction(emit: Callable[..., Any]) -> Callable[..., int]:
    """A compiled function from words to a word, whose code is `emit(builder, *words)`."""

    def typed(_: Any, *words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *(builder.extract_value(values[0], i) for i in range(len(words))))

        return types.int64(types.StarArgTuple((types.int64,) * len(words))), generate

    function: Callable[..., int] = intrinsic(typed)
    return function


def _adder(words: int) -> Callable[..., int]:
    def emit(builder: Any, out: Any, a: Any, b: Any, carry: Any) -> Any:
        total = builder.add(_load(builder, a, words), _load(builder, b, words))
        return _store(builder, out, words, builder.add(total, builder.zext(carry, total.type)))

    return _instruction(emit)


def _subtractor(words: int) -> Callable[..., int]:
    def emit(builder: Any, out: Any, a: Any, b: Any, borrow: Any) -> Any:
        rest = builder.sub(_load(builder, a, words), _load(builder, b, words))
        return builder.neg(_store(builder, out, words, builder.sub(rest, builder.zext(borrow, rest.type))))

    return _instruction(emit)


def _multiplier(words: int) -> Callable[..., int]:
    def emit(builder: Any, out: Any, a: Any, factor: Any, carry: Any) -> Any:
        value = _load(builder, a, words)
        total = builder.add(builder.mul(value, builder.zext(factor, value.type)), _load(builder, out, words))
        return _store(builder, out, words, builder.add(total, builder.zext(carry, value.type)))

    return _instruction(emit)


def _emit_store(builder: Any, at: Any, word: Any) -> Any:
    builder.store(word, _pointer(builder, at, 1))
    return word


def _emit_funnel(builder: Any, high: Any, low: Any, bits: Any) -> Any:
    shift = builder.module.declare_intrinsic("llvm.fshl", [_WORD], ir.FunctionType(_WORD, [_WORD] * 3))
    return builder.call(shift, [high, low, bits])


# load(at) and store(at, word)
load = _instruction(lambda builder, at: builder.load(_pointer(builder, at, 1)))
store = _instruction(_emit_store)
# below(a, b) is 1 if a < b without signs, and otherwise 0.
below = _instruction(lambda builder, a, b: builder.zext(builder.icmp_unsigned("<", a, b), _WORD))
# funnel(high, low, bits) is `high << bits`, filled from the top of `low`.
funnel = _instruction(_emit_funnel)
# add_word(out, a, b, carry) and subtract_word(out, a, b, borrow) take addresses and give the next carry.
add_word, add_block = _adder(1), _adder(BLOCK)
subtract_word, subtract_block = _subtractor(1), _subtractor(BLOCK)
# multiply_word(out, a, factor, carry) adds a·factor + carry to `out`, and gives the next carry.
multiply_word, multiply_block = _multiplier(1), _multiplier(BLOCK)


def _address(_: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.lshr(builder.ptrtoint(data, _WORD), _WORD(3))

    return types.int64(array), generate


# The address of an aligned, contiguous array. It must be an argument of the kernel, which keeps it alive.
address: Callable[[Words], Address] = intrinsic(_address)
