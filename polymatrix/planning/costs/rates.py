"""The constants of the direct path's cost model, in seconds. `python -m benchmarks.refit` fits them."""

from __future__ import annotations

from typing import NamedTuple


class Rates(NamedTuple):
    # One product and its sum, as called from Python; listing it in an expansion; updating one entry.
    call: float = 5e-7
    listing: float = 1.2e-6
    update: float = 1.8e-6
    # A pair of terms in FLINT's heap, for each level of it; more for coefficients beyond a word.
    pair: float = 9e-10
    big_pair: float = 2.5e-8
    limb_pair: float = 3e-10
    # A pair of terms that FLINT sums into an array.
    array_pair: float = 6e-10
    # Writing one term of a product or a sum; more for a coefficient beyond a word.
    term: float = 2.2e-8
    big_term: float = 2e-8
    # A word of a product made by Kronecker substitution, times the square of the logarithm of its words.
    transform: float = 4.5e-10
    # An exact division over a product of the same size, in the sparse and in the dense form.
    sparse_division: float = 0.4
    dense_division: float = 2.3
    # Passing one term between FLINT and Python.
    conversion: float = 7e-7
    # One step of FLINT's elimination on integers, for each word of the result.
    integer_step: float = 1.0e-9
    # The sparse engine: a pair of terms, a further product of limbs in it, a term that it adds to a sum, and
    # taking up a stream for one window.
    stream_pair: float = 4e-9
    stream_limb: float = 1.2e-9
    stream_term: float = 3.5e-9
    stream_visit: float = 1e-8
    # Python's work for one of its products, and for one level; sorting and writing a term of its result.
    record: float = 6e-7
    level: float = 2.5e-4
    sorting: float = 3.5e-8


RATES = Rates()

# The engine's own overhead is about this, so it is not priced for a job that FLINT does sooner.
ENGINE_FROM_SECONDS = 4e-3
# An expansion on python-flint gives way to the engine at this multiple of its estimate, plus the loading.
FLINT_OVERRUN = 2
# Pricing every place where an expansion could be joined takes a tenth of this.
JOIN_FROM_SECONDS = 2e-3
# Other orders of the lines are sought from this size on, if the first needs so many products for each entry.
MORE_ORDERS_SIZE, MORE_ORDERS_PRODUCTS = 10, 30
# The survival of terms is measured for a job that seems this long and has minors of this order. It may take
# this share of that time, and at most so many seconds.
MEASURE_FROM_SECONDS, MEASURE_FROM_ORDER = 0.03, 6
MEASURE_SHARE, MEASURE_SECONDS = 0.03, 0.1
