"""`ImageBasis`: the points and primes at which matrices are kept."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from polymatrix.errors import ArgumentError
from polymatrix.images.bounds import Bounds
from polymatrix.images.grid import Grid
from polymatrix.modular.primes import Primes
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import rings
from polymatrix.storage.rings import Variables
from polymatrix.values.entries import is_integer

_SCHEMES = ("dft", "crt")


class ImageBasis:
    """Room for polynomials of up to `degrees` in `variables`, with coefficients below 2^bits in magnitude.

    `points` is "dft" for roots of unity, or "crt" for 0, 1, 2, ...
    """

    def __init__(self, variables: object, degrees: Any, bits: int, points: str = "dft") -> None:
        self._variables = rings.check_variables(variables)
        given = tuple(degrees) if hasattr(degrees, "__iter__") else (degrees,) * len(self._variables)
        if len(given) != len(self._variables) or not all(is_integer(d) and d >= 0 for d in given):
            raise ArgumentError(
                f"degrees needs an integer from 0 up for each of {self._variables}, not {degrees!r}"
            )
        if not is_integer(bits) or bits < 0:
            raise ArgumentError(f"bits must be an integer from 0 up, not {bits!r}")
        if points not in _SCHEMES:
            raise ArgumentError(f"points must be 'dft' or 'crt', not {points!r}")
        self._degrees, self._bits = tuple(map(int, given)), int(bits)
        self._grid = Grid.box(points, self._degrees, in_order=True)
        wanted = min(self._grid.points * (self._bits // 6 + 4), 2**400)
        require_memory(wanted, None, "one polynomial on this basis", "take lower degrees or fewer bits")

    @property
    def variables(self) -> Variables:
        return self._variables

    @property
    def degrees(self) -> tuple[int, ...]:
        return self._degrees

    @property
    def bits(self) -> int:
        return self._bits

    @property
    def points(self) -> str:
        """The kind of points: "dft" or "crt"."""
        return self._grid.scheme

    @cached_property
    def _primes(self) -> Primes:
        # The extra bit lets a bound that is rounded upward reach 2^bits.
        return self._grid.primes(self._bits + 1)

    @property
    def primes(self) -> tuple[int, ...]:
        return tuple(self._primes.values.tolist())

    def coordinates(self, variable: object, prime: int) -> list[int]:
        """The values that a variable takes modulo one of the primes, in the order of `ImageMatrix.values`."""
        name = rings.check_name(variable)
        if name not in self._variables or prime not in self.primes:
            raise ArgumentError(f"{name!r} must be a variable of {self!r}, and {prime!r} one of its primes")
        count = self._degrees[self._variables.index(name)] + 1
        if self.points == "crt" and count > 1:
            return list(range(count))
        root, levels = int(self._primes.roots[self.primes.index(prime)]), self._primes.levels
        return [pow(root, int(f"{index:0{levels}b}"[::-1], 2), int(prime)) for index in range(count)]

    def _holds_degrees(self, bounds: Bounds) -> bool:
        return all(needed <= degree for needed, degree in zip(bounds.degrees, self._degrees))

    def _holds(self, bounds: Bounds) -> bool:
        return self._holds_degrees(bounds) and bounds.bits <= self._primes.bits

    def _with_bits(self, bits: float) -> ImageBasis:
        return ImageBasis(self._variables, self._degrees, math.ceil(bits), self.points)

    def __reduce__(self) -> tuple[Any, ...]:
        return ImageBasis, (self._variables, self._degrees, self._bits, self.points)

    def __eq__(self, other: object) -> bool:
        return self.__reduce__() == other.__reduce__() if isinstance(other, ImageBasis) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __repr__(self) -> str:
        return describe(self._variables, self._degrees, self._bits, self.points)


def describe(variables: Variables, degrees: tuple[int, ...], bits: int, points: str) -> str:
    """The call that makes a basis."""
    return f"ImageBasis(variables={variables}, degrees={degrees}, bits={bits}, points={points!r})"
