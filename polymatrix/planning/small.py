"""Jobs a little beyond the tiny ones, on which a plain expansion still ends before a plan would."""

from __future__ import annotations

import math

from polymatrix.planning import thresholds
from polymatrix.storage.table import Tables


def is_small(operands: Tables, expansions: float = 1) -> bool:
    """Whether so many expansions of a square matrix by minors are quick, judging by its terms and degree."""
    size, nvars = operands[0].shape[0], operands[0].nvars
    if size > thresholds.SMALL_SIZE:
        return False
    polys = [poly for table in operands for poly in table.polys if poly]
    if not polys or (terms := sum(map(len, polys))) > thresholds.SMALL_TERMS:
        return False
    degree, each = int(max(poly.total_degree() for poly in polys)), terms / len(polys)
    words = [poly.leading_coefficient().bit_length() / 64 for poly in polys]
    # Unequal weights keep the terms of the sum from cancelling.
    monomials = len(sum((poly * (k * k + 1) for k, poly in enumerate(polys)), polys[0]))
    density, seconds = min(len(polys) / size**2, 1), 0.0
    for order in range(size):
        paths = each**order * max(math.factorial(order) * density**order, 1)
        grid = math.comb(min(order * degree, 10**6) + nvars, nvars)
        length = min(paths, grid, math.comb(max(monomials, math.ceil(each)) - 1 + order, order))
        # FLINT allocates each coefficient that is beyond a word.
        slowness = 1 + 4 * min(order * max(words), 1) + (order * sum(words) / len(words)) ** 1.5
        product = thresholds.SMALL_PRODUCT + thresholds.SMALL_PAIR * slowness * each * length
        seconds += density * math.comb(size, order) * (size - order) * product
    return expansions * seconds < thresholds.SMALL_SECONDS
