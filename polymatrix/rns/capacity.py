"""The part of a `Basis` that arrays depend on: its moduli, and how large an integer they hold.

`Basis` makes arrays, and arrays know their basis. This class lies below both, so that imports go one way.
"""

from __future__ import annotations

from typing import Any, Self

from polymatrix.errors import CapacityError, TooLargeError
from polymatrix.rns.moduli import Moduli
from polymatrix.rns.ordered import PICKLE_VERSION, check_version

# Conversions take time quadratic in the size of a basis: seconds for each integer at this limit.
MAX_BITS = 2**22


def check_size(bits: float) -> None:
    if bits > MAX_BITS:
        raise TooLargeError(f"a basis holds at most {MAX_BITS:,} bits; for larger integers use flint.fmpz")


class BaseBasis:
    """A `Basis`, without the methods that make arrays."""

    __slots__ = ("_moduli",)

    _moduli: Moduli

    @property
    def moduli(self) -> tuple[int, ...]:
        """The moduli, in the order of an array's residues."""
        return self._moduli.listed

    @property
    def capacity(self) -> int:
        """The largest magnitude that the basis holds: (M − 1) // 2, where M is the product of the moduli."""
        return self._moduli.capacity

    @property
    def bits(self) -> int:
        """Every integer below 2^bits in magnitude fits."""
        return (self.capacity + 1).bit_length() - 1

    def _holding(self, bound: int) -> Self:
        """This basis, or one with more moduli after its own."""
        if bound <= self.capacity:
            return self
        check_size(bound.bit_length() / 3)  # Comparing decimals takes twice the bits that they do.
        larger = object.__new__(type(self))
        larger._moduli = self._moduli.holding(bound)
        return larger

    def __eq__(self, other: object) -> bool:
        return self.moduli == other.moduli if isinstance(other, BaseBasis) else NotImplemented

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


def too_small(basis: BaseBasis, what: str, bits: int) -> CapacityError:
    return CapacityError(
        f"{what} may reach {bits} bits, beyond the capacity of {basis!r}; Basis(bits={bits}) would do, "
        "and extend() moves an array to it"
    )
