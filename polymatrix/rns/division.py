"""Exact division of residues, with a proof that nothing remains."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from polymatrix.kernels.integers.residues import PRODUCT, QUOTIENT
from polymatrix.modular import primes
from polymatrix.modular.extension import extend
from polymatrix.modular.primes import Residues
from polymatrix.rns.moduli import NARROW_LIMIT, Moduli


def _primes_not_dividing(moduli: Moduli, divisors: Residues, divisor_bound: int, bits: float) -> list[int]:
    """Primes that divide no divisor, with a product above 2^bits. No divisor is zero."""
    wanted, above = bits + 48, 0
    while True:
        candidates = Moduli(primes.choose(wanted, 1, above).values.tolist())
        usable = candidates.values[moduli.convert(divisors, divisor_bound, candidates).all(axis=1)]
        if np.log2(usable).sum() > bits:
            return usable.tolist()  # type: ignore[no-any-return]
        # Among millions of divisors, every narrow prime may divide one.
        wanted, above = 2 * wanted, NARROW_LIMIT


def divide(
    moduli: Moduli, dividends: Residues, bound: int, divisors: Residues, divisor_bound: int
) -> tuple[Residues, NDArray[np.bool_]]:
    """The quotients, and which of them are exact. An operand of one column stands for all; no divisor is 0.

    Modulo primes of product W that divide no divisor, q = a/b is the quotient if there is one. Whatever q is,
    |q·b − a| < W·|b|, so q·b = a as soon as that holds modulo further primes with a product above |b|.
    """
    bits = math.log2(bound + 1) + primes.SPARE_BITS
    usable = _primes_not_dividing(moduli, divisors, divisor_bound, bits + divisor_bound.bit_length() + 48)
    logs = np.cumsum(np.log2(usable))
    count = int(np.searchsorted(logs, bits)) + 1
    stop = int(np.searchsorted(logs, logs[count - 1] + divisor_bound.bit_length() + 1)) + 1
    working, checking = Moduli(usable[:count]), Moduli(usable[count:stop])

    def operands(on: Moduli) -> tuple[Residues, Residues]:
        return moduli.convert(dividends, bound, on), moduli.convert(divisors, divisor_bound, on)

    quotients = working.combine(QUOTIENT, *operands(working))
    a, b = operands(checking)
    products = checking.combine(PRODUCT, extend(quotients, working.values, checking.values), b)
    exact = np.count_nonzero((products - a) % checking.values[:, None], axis=0) == 0
    return working.convert(quotients, bound, moduli), exact
