"""Factors over GF(p) by Kronecker's substitution, for the polynomials on which python-flint fails.

python-flint 0.9 cannot sort factors that first differ in a coefficient of over 63 bits. With powers of one
variable in place of all, each factor is the product of some of the factors in that variable.
"""

from __future__ import annotations

import random
from functools import reduce
from itertools import accumulate, combinations
from operator import mul
from typing import Any

from flint import fmpz_mod_poly_ctx

from polymatrix.storage.divisors import require_factoring


def factor(poly: Any, prime: int) -> tuple[int, list[tuple[Any, int]]]:
    """The leading coefficient of one of FLINT's modular polynomials, and its monic irreducible factors."""
    ring, chooser, sizes = poly.context(), random.Random(0), [int(degree) + 1 for degree in poly.degrees()]
    *strides, length = accumulate(sizes, mul, initial=1)
    require_factoring(length)
    # After a random shift, a factor's image splits no more than a random polynomial does.
    shifts = [chooser.randrange(prime) for _ in sizes]
    rest = poly.compose(*(x + shift for x, shift in zip(ring.gens(), shifts)))
    image: list[Any] = [0] * length
    for monomial, coefficient in rest.terms():
        image[sum(map(mul, monomial, strides))] = coefficient
    parts = [part for part, count in fmpz_mod_poly_ctx(prime)(image).factor()[1] for _ in range(count)]

    def preimage(chosen: tuple[int, ...]) -> Any:
        terms = enumerate(reduce(mul, (parts[k] for k in chosen)).coeffs())
        return ring.from_dict(
            {tuple(e // s % n for s, n in zip(strides, sizes)): int(c) for e, c in terms if c != 0}
        )

    found, count = [], 1
    while 2 * count <= len(parts):
        subsets = combinations(range(len(parts)), count)
        if chosen := next((subset for subset in subsets if not rest % preimage(subset)), None):
            found.append(preimage(chosen))
            rest /= found[-1]
            parts = [part for k, part in enumerate(parts) if k not in chosen]
        else:
            count += 1
    back = [x - shift for x, shift in zip(ring.gens(), shifts)]
    factors = [each.compose(*back) for each in (*found, rest)]
    factors = [each * pow(int(each.leading_coefficient()), -1, prime) for each in factors]
    distinct = [each for k, each in enumerate(factors) if each not in factors[:k]]
    return int(poly.leading_coefficient()), [(each, factors.count(each)) for each in distinct]
