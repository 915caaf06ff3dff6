"""Products by number-theoretic transforms (NTT): Fourier transforms modulo several primes.

The work is that of a matrix product on images, with 1×1 matrices. An integer is first cut into the
coefficients of a polynomial.
"""

from __future__ import annotations

import numpy as np

from polymatrix.images.pipeline import Job
from polymatrix.operations.matmul import MATMUL
from polymatrix.runtime.options import Options
from polymatrix.storage import limbs
from polymatrix.storage.limbs import LIMB_BITS
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table

# An integer is a polynomial in 2^(32·DIGIT_LIMBS).
DIGIT_LIMBS = 16


def polynomial_product(left: Table, right: Table, options: Options) -> Table:
    """The product of a 1×1 table, or of each entry of a column, with a 1×1 table."""
    proven = MATMUL.bounds(left.summary, right.summary)
    return Job(MATMUL.on_images((left, right), proven), "dft").run(options)


def _digits(value: int) -> Table:
    count = value.bit_length() // (LIMB_BITS * DIGIT_LIMBS) + 1
    data = np.frombuffer(value.to_bytes(4 * DIGIT_LIMBS * count, "little"), "<u4")
    # The extra limb is the sign.
    digits = np.zeros((count, 1, DIGIT_LIMBS + 1), np.uint32)
    digits[:, 0, :-1] = data.reshape(count, DIGIT_LIMBS)
    return Table((1, 1), 1, Packed(np.arange(count, dtype=np.int64)[:, None], digits))


def integer_product(a: int, b: int, options: Options) -> int:
    """The product of two natural numbers."""
    left = _digits(a)
    packed = polynomial_product(left, left if a == b else _digits(b), options).packed
    places, total = packed.exponents[:, 0], 0
    layers = -(-packed.limbs.shape[2] // DIGIT_LIMBS)
    coefficients = limbs.widen(packed.limbs[:, 0], layers * DIGIT_LIMBS).reshape(-1, layers, DIGIT_LIMBS)
    # Digit k of every coefficient makes one long number, and adding those few numbers carries.
    for k in range(layers):
        layer = np.zeros((places.max(initial=0) + layers, DIGIT_LIMBS), "<u4")
        layer[places + k] = coefficients[:, k]
        total += int.from_bytes(layer.tobytes(), "little")
    return total
