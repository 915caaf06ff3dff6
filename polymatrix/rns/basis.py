"""The moduli on which integers are held."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from polymatrix.errors import ArgumentError, CapacityError, ShapeError, TooLargeError
from polymatrix.kernels.integers.residues import SUM
from polymatrix.modular import primes
from polymatrix.rns import exact
from polymatrix.rns.array import ResidueArray, read_integers, too_small
from polymatrix.rns.decimals import DecimalArray, read_decimals
from polymatrix.rns.moduli import LIMIT, Moduli, common_factor
from polymatrix.rns.ordered import PICKLE_VERSION, check_version

# Conversions take time quadratic in the size of a basis: seconds for each integer at this limit.
MAX_BITS = 2**22


def _check_size(bits: float) -> None:
    if bits > MAX_BITS:
        raise TooLargeError(f"a basis holds at most {MAX_BITS:,} bits; for larger integers use flint.fmpz")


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
    _check_size(sum(map(math.log2, values)) - 48)
    if pair := common_factor(values):
        raise ArgumentError(
            f"the moduli {pair[0]} and {pair[1]} share the factor {math.gcd(*pair)}; "
            "they must be pairwise coprime"
        )
    return values


class Basis:
    """Pairwise coprime moduli: primes that hold every integer below 2^bits in magnitude, or the given ones.

    A modulus is any integer from 2 to 2^46 − 1.
    """

    __slots__ = ("_moduli",)

    def __init__(self, *, bits: int | None = None, moduli: Iterable[int] | None = None) -> None:
        if (bits is None) == (moduli is None):
            raise ArgumentError("a Basis takes either bits= or moduli=")
        if bits is None:
            self._moduli = Moduli(_check_moduli(moduli))
            return
        if not exact.is_integer(bits) or bits < 1:
            raise ArgumentError("bits must be a positive integer")
        _check_size(bits)
        self._moduli = Moduli(primes.choose(int(bits), 1).values.tolist())

    @property
    def moduli(self) -> tuple[int, ...]:
        return self._moduli.listed

    @property
    def capacity(self) -> int:
        """The largest magnitude that the basis holds: (M − 1) // 2, where M is the product of the moduli."""
        return self._moduli.capacity

    @property
    def bits(self) -> int:
        """Every integer below 2^bits in magnitude fits."""
        return (self.capacity + 1).bit_length() - 1

    def _holding(self, bound: int) -> Basis:
        """This basis, or one with more moduli after its own."""
        if bound <= self.capacity:
            return self
        _check_size(bound.bit_length() / 3)  # Comparing decimals takes twice the bits that they do.
        larger = object.__new__(Basis)
        larger._moduli = self._moduli.holding(bound)
        return larger

    def encode(self, values: Any) -> ResidueArray:
        """The residues of an integer, of nested lists of them, or of an array of any shape."""
        limbs, shape, largest = read_integers(values)
        if largest > self.capacity:
            raise too_small(self, "an integer", largest.bit_length())
        return ResidueArray._wrap(self, self._moduli.encode(limbs), shape, largest)

    def encode_decimal(self, values: Any) -> DecimalArray:
        """`encode` for decimals: text, `Decimal`s, integers, fractions that end, and floats as they print."""
        integers, exponent = read_decimals(values, self)
        return DecimalArray(self.encode(integers), exponent)

    def decode(self, residues: Any, method: str = "crt") -> Any:
        """The values of an array; or the integers of least magnitude with these residues, one a modulus."""
        if not isinstance(residues, ResidueArray | DecimalArray):
            residues = self.from_residues(residues)
        return residues.decode(method)

    def from_residues(self, residues: Any) -> ResidueArray:
        """The array whose entries are congruent to `residues[i]` modulo `moduli[i]`, for each i."""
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

    def __eq__(self, other: object) -> bool:
        return self.moduli == other.moduli if isinstance(other, Basis) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.moduli)

    def __repr__(self) -> str:
        if len(self.moduli) <= 6:
            return f"Basis(moduli={list(self.moduli)})"
        return f"<Basis of {len(self.moduli)} moduli, {self.bits} bits>"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, "moduli": self.moduli}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._moduli = Moduli(state["moduli"])
