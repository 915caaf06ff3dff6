"""The likely time of FLINT's products and divisions, from the sizes of their operands."""

import math
from typing import NamedTuple

from flint import fmpz_mpoly

from polymatrix.direct.arithmetic import DENSE_PAIRS, OBJECT_BYTES, height
from polymatrix.planning.costs.outline import LOG_CAP
from polymatrix.planning.costs.rates import RATES, Rates
from polymatrix.storage.guard import term_bytes

# FLINT leaves its heap for factors of this many terms. It sums into an array if the box is this small.
SHORTER, _LONGER, _ARRAY_VARIABLES, _LOG_ARRAY = 20, 50, 7, 25


class Size(NamedTuple):
    """A typical polynomial: its terms, the bits of its coefficients, and log2 of its box of monomials."""

    terms: float
    bits: float
    log_box: float


class Prices:
    """For polynomials of up to `top_degree`: as `fmpz_poly` if `dense`, and else as `fmpz_mpoly`."""

    def __init__(self, nvars: int, top_degree: int, dense: bool = False, rates: Rates = RATES) -> None:
        self.nvars, self.dense, self.rates = nvars, dense, rates
        self._words = term_bytes(nvars, top_degree, 0) / 8 - 1

    def bytes(self, size: Size) -> float:
        return OBJECT_BYTES + size.terms * (8 * self._words + term_bytes(0, 0, size.bits))

    def _pairwise(self, left: Size, right: Size, each: float) -> float:
        rates = self.rates
        if max(left.bits, right.bits) > 62:
            each += rates.big_pair + rates.limb_pair * ((left.bits / 64 + 1) * (right.bits / 64 + 1)) ** 0.9
        return float(left.terms * right.terms * each)

    def _by_heap(self, left: Size, right: Size) -> float:
        levels = 1 + math.log2(min(left.terms, right.terms))
        return self._pairwise(left, right, self.rates.pair * levels * (1 + 0.15 * self._words))

    def _by_array(self, left: Size, right: Size, result: Size) -> float:
        each = self.rates.array_pair * (1 if left.bits + right.bits < 54 else 3)
        return self._pairwise(left, right, each) + 2 * self.rates.array_pair * math.exp2(result.log_box)

    def _by_transform(self, left: Size, right: Size, result: Size) -> float:
        words = math.exp2(min(result.log_box, LOG_CAP)) * (left.bits + right.bits + 16) / 64
        return self.rates.transform * words * math.log2(words + 2) ** 2

    def _multiplying(self, left: Size, right: Size, result: Size) -> float:
        log_fill = math.log2(left.terms * right.terms) - result.log_box
        if self.dense or (self.nvars == 1 and log_fill > 2):
            schoolbook = self._pairwise(left, right, self.rates.array_pair)
            return min(schoolbook, self._by_transform(left, right, result))
        if min(left.terms, right.terms) >= SHORTER and max(left.terms, right.terms) >= _LONGER:
            if log_fill > math.log2(DENSE_PAIRS):
                return self._by_transform(left, right, result)
            if 1 < self.nvars <= _ARRAY_VARIABLES and result.log_box < _LOG_ARRAY and log_fill > -3:
                return self._by_array(left, right, result)
        return self._by_heap(left, right)

    def product(self, left: Size, right: Size, result: Size) -> float:
        """One product, and adding it into a sum like `result`."""
        rates, bits = self.rates, left.bits + right.bits
        each = rates.term * (1 + 0.3 * self._words) + rates.big_term * (bits > 62) * (1 + bits / 1000)
        written = min(left.terms * right.terms, result.terms)
        return rates.call + self._multiplying(left, right, result) + written * each

    def division(self, quotient: Size, divisor: Size, dividend: Size) -> float:
        if self.dense:
            return self.rates.dense_division * self.product(quotient, divisor, dividend)
        return self.rates.call + self.rates.sparse_division * self._by_heap(quotient, divisor)


def product_seconds(left: fmpz_mpoly, right: fmpz_mpoly) -> float:
    """For two polynomials that are not zero, without reading all their terms."""
    degrees = [min(int(a + b), 2**60) for a, b in zip(left.degrees(), right.degrees())]
    log_box = min(sum(math.log2(degree + 1) for degree in degrees), LOG_CAP)
    first, second = (Size(len(poly), height(poly), log_box) for poly in (left, right))
    result = Size(math.exp2(log_box), first.bits + second.bits, log_box)
    return Prices(len(degrees), max(degrees, default=0)).product(first, second, result)
