"""`Basis`: the moduli on which integers are held, and the ways to arrays of residues and back."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from polymatrix.errors import ArgumentError, CapacityError, ShapeError
from polymatrix.kernels.integers.residues import SUM
from polymatrix.modular import primes
from polymatrix.rns import exact
from polymatrix.rns.array import ResidueArray, encode_integers
from polymatrix.rns.capacity import BaseBasis, check_size
from polymatrix.rns.decimals import DecimalArray, encode_decimals
from polymatrix.rns.moduli import LIMIT, Moduli, common_factor


def _check_moduli(moduli: Any) -> list[int]:
    if isinstance(moduli, str | bytes) or not isinstance(moduli, Iterable):
        raise ArgumentError(f"moduli must be a list of integers, not {type(moduli).__name__}")
    given = list(moduli)
    values = exact.read_each(given, (len(given),), exact.integer, "moduli")
    if not values:
        raise ArgumentError("a basis needs at least one modulus")
    for index, value in enumerate(values):
        if not 2 <= value < LIMIT:
            raise ArgumentError(
                f"moduli: entry [{index}] is {'below 2' if value < 2 else 'too large'}: a modulus is from 2 "
                "to 2^46 − 1, so that products are exact in float64; for a wider range use more moduli"
            )
    check_size(sum(map(math.log2, values)) - 48)
    if pair := common_factor(values):
        raise ArgumentError(
            f"the moduli {pair[0]} and {pair[1]} share the factor {math.gcd(*pair)}; "
            "they must be pairwise coprime"
        )
    return values


class Basis(BaseBasis):
    """Pairwise coprime moduli: primes that hold every integer below 2^bits in magnitude, or the given ones.

    Args:
        bits: the size of the largest integer to hold, up to 2^22.
        moduli: in place of `bits`, pairwise coprime integers from 2 to 2^46 − 1.

    >>> Basis(bits=256).bits >= 256
    True
    >>> Basis(moduli=[7, 9, 11]).capacity
    346
    """

    __slots__ = ()

    def __init__(self, *, bits: int | None = None, moduli: Iterable[int] | None = None) -> None:
        if (bits is None) == (moduli is None):
            raise ArgumentError("a Basis takes either bits= or moduli=")
        if bits is None:
            self._moduli = Moduli(_check_moduli(moduli))
            return
        if not exact.is_integer(bits) or bits < 1:
            raise ArgumentError("bits must be a positive integer")
        check_size(bits)
        self._moduli = Moduli(primes.choose(int(bits), 1).values.tolist())

    def encode(self, values: Any) -> ResidueArray:
        """The residues of integers, or `CapacityError` if one does not fit.

        Args:
            values: an integer, nested lists of them, or a numpy array of any shape.

        >>> Basis(moduli=[7, 9, 11]).encode(-100).residues.tolist()
        [5, 8, 10]
        """
        return encode_integers(self, values)

    def encode_decimal(self, values: Any) -> DecimalArray:
        """The residues of decimals, with one power of ten for all.

        Args:
            values: text, decimals, integers, fractions that end, or floats as they print; in any shape.

        >>> x = Basis(bits=64).encode_decimal(["0.25", -1.5])
        >>> x.mantissa.decode(), x.exponent
        ([25, -150], -2)
        """
        return encode_decimals(self, values)

    def decode(self, residues: Any, method: str = "crt") -> Any:
        """The values of an array, or the integers of least magnitude that have the given residues.

        Args:
            residues: a `ResidueArray`, a `DecimalArray`, or what `from_residues` takes.
            method: "crt" or "mixed-radix", as in `ResidueArray.decode`.

        >>> Basis(moduli=[7, 9, 11]).decode([5, 8, 10])
        -100
        """
        if not isinstance(residues, ResidueArray | DecimalArray):
            residues = self.from_residues(residues)
        return residues.decode(method)

    def from_residues(self, residues: Any) -> ResidueArray:
        """The array that has the given residues.

        Args:
            residues: integers, whose first axis has a place for each modulus. They need not be reduced.

        >>> Basis(moduli=[3, 5]).from_residues([[1, 2], [2, 0]]).decode()
        [7, 5]
        """
        integers, shape = exact.read_array(residues, exact.integer, "residues")
        if shape[:1] != (len(self.moduli),):
            raise ShapeError(
                f"residues need a first axis of length {len(self.moduli)}, not the shape {shape}"
            )
        moduli, rows = self._moduli, np.array(integers, object).reshape(shape[0], math.prod(shape[1:]))
        column = np.array(self.moduli, object)[:, None]
        reduced = ((rows + column // 2) % column - column // 2).astype(moduli.values.dtype)
        # With an even product M, the class of M/2 has no member within the capacity.
        halfway = reduced.any(axis=0) & ~moduli.combine(SUM, reduced, reduced).any(axis=0)
        if halfway.any():
            where = exact.position(int(halfway.argmax()), shape[1:])
            raise CapacityError(
                f"{where}these residues stand for half the product of the moduli, of either sign"
            )
        return ResidueArray._wrap(self, reduced, shape[1:], self.capacity)
