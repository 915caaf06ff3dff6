"""The likely time and memory of the direct algorithms on the sparse engine."""

from __future__ import annotations

import math
from collections.abc import Sequence

from polymatrix.direct.arithmetic import OBJECT_BYTES
from polymatrix.planning.costs.model import Model
from polymatrix.planning.costs.outline import Outline
from polymatrix.planning.costs.prices import Size
from polymatrix.planning.costs.rates import RATES, Rates

# The bits of exponents in the first word of a term, and in each later one.
_FIRST_BITS, _LATER_BITS = 62, 46
# The monomials in one window of the kernel.
_WINDOW_TERMS = 5000
# The share of the kernels' time that further workers do not shorten.
_SERIAL_SHARE = 0.1
# The tables of the workers, and slabs that are partly filled.
_FIXED_BYTES = 2**20


class SparseModel(Model):
    """Prices in elapsed time on so many `workers`, for results with about so many bits of exponents."""

    def __init__(self, outline: Outline, exponent_bits: float, workers: int, rates: Rates = RATES) -> None:
        super().__init__(outline, False, rates)
        self._words = 1 + math.ceil(max(exponent_bits - _FIRST_BITS, 0) / _LATER_BITS)
        self.slowness = _SERIAL_SHARE + (1 - _SERIAL_SHARE) / workers
        self.level_seconds, self.adding_seconds = rates.level, 0.0

    def bytes(self, size: Size) -> float:
        return OBJECT_BYTES + 8 * size.terms * (self._words + size.bits // 64 + 1)

    def product(self, left: Size, right: Size, result: Size) -> float:
        rates, pairs = self.rates, left.terms * right.terms
        limbs, short = (left.bits + right.bits + 4) // 64 + 1, min(left, right).bits // 64 + 1
        extra = self._words + limbs - 2
        each = rates.stream_pair * (1 + 0.3 * extra + 0.7 * (extra > 1)) + rates.stream_limb * (
            limbs * short - 1
        )
        written = min(pairs, result.terms) * rates.stream_term * (1 + 0.4 * extra)
        visits = min(min(left.terms, right.terms) * (1 + result.terms / _WINDOW_TERMS), pairs)
        return float(rates.record + (pairs * each + written + visits * rates.stream_visit) * self.slowness)

    def conversions(self, operands: Sequence[Outline], entry: Size, terms: float) -> tuple[float, float]:
        """The time and memory to bring the operands in, and so many terms out, in entries of this size."""
        rates, term_bytes = self.rates, self.nvars + entry.bits / 8 + 4
        reading = rates.conversion * (0.5 + 0.12 * self.nvars)
        seconds = sum(o.all_terms * (rates.sorting * 2 + reading * o.has_only_polys) for o in operands)
        seconds += terms * rates.sorting * (1 + 0.3 * (self._words - 1) + term_bytes / 80) * self.slowness
        return seconds + 8 * rates.level, terms * term_bytes + _FIXED_BYTES
