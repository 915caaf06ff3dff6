"""`multiply.dft` and `multiply.inverse_dft`: Fourier transforms modulo a prime.

An axis whose length is a power of two goes to `radix2`. Any other becomes a product of polynomials, by
Bluestein's method.
"""

from __future__ import annotations

import math
from itertools import count
from typing import Any, Unpack

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from polymatrix.errors import ArgumentError, NotPolynomialError, ShapeError
from polymatrix.modular.primes import WIDE_BITS
from polymatrix.multiply import ntt, radix2
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options, RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import limbs
from polymatrix.storage.packed import Packed
from polymatrix.storage.table import Table
from polymatrix.values import entries

Array = NDArray[Any]
# Bytes for each value: copies of the array, and the Python integers of the chirp method.
_COPIES, _CHIRP_COPIES = 32, 600
# Bytes of kernel scratch for each place on a line.
_LINE_BYTES = 96


def _check_prime(prime: Any) -> int:
    if not entries.is_integer(prime):
        raise ArgumentError(f"prime must be an integer, not a value of type {type(prime).__name__}")
    if not 2 <= int(prime) < 2**64 or not fmpz(int(prime)).is_prime():
        raise ArgumentError(f"prime must be a prime below 2^64, not {fmpz(int(prime))}")
    return int(prime)


def _residues(array: object, prime: int) -> Array:
    """Residues from 0 to prime − 1, which may be the caller's own array."""
    dtype = np.int64 if prime < 2**63 else np.uint64
    if isinstance(array, np.ndarray) and array.dtype.kind in "iu" and prime < 2**63:
        if array.min(initial=0) < 0 or array.max(initial=0) >= prime:
            array = array.astype(f"{array.dtype.kind}8", copy=False) % prime
        return np.asarray(array, dtype)
    try:
        values = np.array(array, object)
    except ValueError:
        raise ShapeError("the array is ragged: its rows differ in shape") from None
    for at, value in enumerate(values.flat):
        if not entries.is_integer(value):
            place = tuple(map(int, np.unravel_index(at, values.shape)))
            if isinstance(value, list | tuple | np.ndarray):
                raise ShapeError(f"the array is ragged at {place}")
            raise NotPolynomialError(f"entry {place}, of type {type(value).__name__}, is not an integer")
    return np.array([int(value) % prime for value in values.flat], dtype).reshape(values.shape)


def _primitive_root(prime: int) -> int:
    cofactors = [(prime - 1) // int(factor) for factor, _ in fmpz(prime - 1).factor()]
    return next(g for g in count(1) if all(pow(g, cofactor, prime) != 1 for cofactor in cofactors))


def _by_chirp(values: Array, axis: int, prime: int, generator: int, inverse: bool, options: Options) -> Array:
    """Bluestein's method, for any length and prime: jk = C(j+k, 2) − C(j, 2) − C(k, 2) makes it a product."""
    lines, n = np.moveaxis(values, axis, 0), values.shape[axis]
    root, powers = pow(generator, (prime - 1) // n * (-1 if inverse else 1), prime), [1]
    for _ in range(n - 1):
        powers.append(powers[-1] * root % prime)
    chirp = np.array([powers[math.comb(j, 2) % n] for j in range(2 * n - 1)], object)[:, None]
    weights = np.array([powers[-math.comb(j, 2) % n] for j in range(n)], object)[:, None]
    weighted = lines.reshape(n, -1).astype(object) * weights % prime
    packed = ntt.polynomial_product(_column(weighted[::-1]), _column(chirp), options).packed
    sums = np.zeros((3 * n - 2, weighted.shape[1]), object)
    sums[packed.exponents[:, 0]] = np.array(limbs.to_ints(packed.limbs), object).reshape(-1, sums.shape[1])
    result = sums[n - 1 : 2 * n - 1] * (weights * (pow(n, -1, prime) if inverse else 1)) % prime
    return np.moveaxis(np.asarray(result, values.dtype).reshape(lines.shape), 0, axis)


def _column(coefficients: Array) -> Table:
    """A column of polynomials, from Python integers indexed by (power, polynomial)."""
    length, rows = coefficients.shape
    words = limbs.from_ints(coefficients.ravel().tolist()).reshape(length, rows, -1)
    return Table((rows, 1), 1, Packed(np.arange(length, dtype=np.int64)[:, None], words))


def _transform(array: object, modulus: object, inverse: bool, options: Options) -> Array:
    prime = _check_prime(modulus)
    values = _residues(array, prime)
    if not values.ndim:
        raise ShapeError("a transform needs an array or a list, not a single number")
    for axis, length in enumerate(values.shape):
        if length == 0 or (prime - 1) % length:
            raise ShapeError(
                f"axis {axis} has length {length}, which does not divide {prime} - 1, so there is no root of "
                "unity of that order; pad the array or take another prime"
            )
    long = [axis for axis, length in enumerate(values.shape) if length > 1]
    fast = [axis for axis in long if values.shape[axis].bit_count() == 1 and prime < 2**WIDE_BITS]
    wanted = values.size * (_COPIES if fast == long else _CHIRP_COPIES) + _LINE_BYTES * max(values.shape)
    require_memory(wanted, options.max_memory, "this transform", "raise max_memory")
    generator, front = _primitive_root(prime), range(len(fast))
    if fast:
        values = radix2.transform(
            np.moveaxis(values, fast, front), len(fast), prime, generator, inverse, options
        )
        values = np.moveaxis(values, front, fast)
    for axis in long:
        if axis not in fast:
            values = _by_chirp(values, axis, prime, generator, inverse, options)
    return np.ascontiguousarray(values) if long else values.copy()


@spelled_out
def dft(array: object, prime: int, **keywords: Unpack[RunKeywords]) -> Array:
    """The discrete Fourier transform modulo a prime, along every axis, as a new array from 0 to prime − 1.

    On an axis of length n, place k gets the sum of x[j]·ω^(jk), where ω is the least primitive root to the
    power (prime − 1)/n.

    Args:
        array: integers, in nested lists or a numpy array. The length of each axis must divide prime − 1.
        prime: a prime below 2^64.

    >>> dft([1, 2, 3, 4], 17).tolist()
    [10, 6, 15, 7]
    """
    return _transform(array, prime, False, check_options(keywords))


@spelled_out
def inverse_dft(array: object, prime: int, **keywords: Unpack[RunKeywords]) -> Array:
    """The array whose `dft` this is. The parameters are those of `dft`.

    >>> inverse_dft([10, 6, 15, 7], 17).tolist()
    [1, 2, 3, 4]
    """
    return _transform(array, prime, True, check_options(keywords))
