"""Linear-time arithmetic on runs of `n` words, lowest first. `out` may be the same address as an operand."""

from __future__ import annotations

from polymatrix.kernels.classical import machine
from polymatrix.kernels.classical.machine import BLOCK, Address, below, funnel, load, store
from polymatrix.kernels.compiler import helper

_THIRD = 0x5555555555555555
_INVERSE_OF_3 = -_THIRD


@helper
def fill(out: Address, n: int, word: int) -> None:
    for i in range(n):
        store(out + i, word)


@helper
def place(out: Address, size: int, a: Address, n: int) -> None:
    """Copy `n` words, cut or padded with zeros to `size`. A negative `n` counts as none."""
    for i in range(size):
        store(out + i, load(a + i) if i < n else 0)


@helper
def length(a: Address, n: int) -> int:
    """The words that remain without the zeros on top."""
    while n > 0 and load(a + n - 1) == 0:
        n -= 1
    return n


@helper
def add(out: Address, a: Address, b: Address, n: int) -> int:
    """out = a + b. Gives the carry."""
    carry, whole = 0, n & -BLOCK
    for i in range(0, whole, BLOCK):
        carry = machine.add_block(out + i, a + i, b + i, carry)
    for i in range(whole, n):
        carry = machine.add_word(out + i, a + i, b + i, carry)
    return carry


@helper
def subtract(out: Address, a: Address, b: Address, n: int) -> int:
    """out = a − b. Gives the borrow."""
    borrow, whole = 0, n & -BLOCK
    for i in range(0, whole, BLOCK):
        borrow = machine.subtract_block(out + i, a + i, b + i, borrow)
    for i in range(whole, n):
        borrow = machine.subtract_word(out + i, a + i, b + i, borrow)
    return borrow


@helper
def add_multiple(out: Address, a: Address, n: int, factor: int) -> int:
    """out += a·factor, for one unsigned word `factor`. Gives the word that is carried."""
    carry, whole = 0, n & -BLOCK
    for i in range(0, whole, BLOCK):
        carry = machine.multiply_block(out + i, a + i, factor, carry)
    for i in range(whole, n):
        carry = machine.multiply_word(out + i, a + i, factor, carry)
    return carry


@helper
def bump(out: Address, n: int, amount: int) -> int:
    """Add one signed word. Gives what is carried out: −1, 0 or 1."""
    for i in range(n):
        if amount == 0:
            break
        old = load(out + i)
        store(out + i, old + amount)
        amount = below(old + amount, old) + (amount >> 63)
    return amount


@helper
def add_into(out: Address, size: int, a: Address, n: int) -> None:
    """Add an unsigned number to one of `size` words, modulo that size."""
    n = min(n, size)
    bump(out + n, size - n, add(out, out, a, n))


@helper
def magnitude(a: Address, n: int) -> int:
    """Replace a number in two's complement by its magnitude. Gives 1 if it was negative, and otherwise 0."""
    if load(a + n - 1) >= 0:
        return 0
    negate(a, n)
    return 1


@helper
def negate(a: Address, n: int) -> None:
    carry = 1
    for i in range(n):
        word = load(a + i)
        store(a + i, ~word + carry)
        carry &= word == 0


@helper
def shift_left(out: Address, a: Address, n: int, bits: int) -> None:
    """out = a·2^bits modulo the size, for fewer bits than a word has."""
    low = 0
    for i in range(n):
        high = load(a + i)
        store(out + i, funnel(high, low, bits))
        low = high


@helper
def halve(a: Address, n: int) -> None:
    """Halve an even number in two's complement."""
    for i in range(n - 1):
        store(a + i, funnel(load(a + i + 1), load(a + i), 63))
    store(a + n - 1, load(a + n - 1) >> 1)


@helper
def divide_by_3(a: Address, n: int) -> None:
    """Divide a multiple of 3 in two's complement, from the low end, by the inverse of 3 modulo 2^64."""
    borrow = 0
    for i in range(n):
        word = load(a + i)
        digit = (word - borrow) * _INVERSE_OF_3
        store(a + i, digit)
        # The last two terms are the high word of 3·digit.
        borrow = below(word, borrow) + below(_THIRD, digit) + below(~_THIRD, digit)
