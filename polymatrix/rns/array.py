"""`ResidueArray`: integers held as their residues, with arithmetic that is right or raises.

Residues alone cannot show an overflow, so each array carries a bound on its entries.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from polymatrix.errors import ArgumentError
from polymatrix.kernels.integers.residues import DIFFERENCE, PRODUCT, SUM
from polymatrix.modular.primes import Residues
from polymatrix.rns import broadcasting, division, exact
from polymatrix.rns.broadcasting import columns
from polymatrix.rns.capacity import BaseBasis, too_small
from polymatrix.rns.exact import InexactError, Shape, ZeroDivisorError
from polymatrix.rns.moduli import Moduli
from polymatrix.rns.ordered import PICKLE_VERSION, OrderedArray, check_version
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs

DECODINGS = ("crt", "mixed-radix")


def read_integers(values: Any) -> tuple[Limbs, Shape, int]:
    """The limbs, the shape and the largest magnitude of a caller's integers."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
        return limb_arrays.from_array(np.asarray(values).reshape(-1)), values.shape, largest
    integers, shape = exact.read_array(values, exact.integer)
    return limb_arrays.from_ints(integers), shape, max(map(abs, integers), default=0)


class ResidueArray(OrderedArray):
    """Integers as their residues on a `Basis`, made by `Basis.encode`.

    `+`, `-`, `*`, `**`, `@` and comparisons follow numpy's rules for shapes. `/` is exact, or raises
    `InexactError`. A result that might not fit in the basis raises `CapacityError`.

    >>> from polymatrix.rns import Basis
    >>> x = Basis(bits=64).encode([[1, 2], [3, 4]])
    >>> (x @ x * 6 / 3).decode()
    [[14, 20], [30, 44]]
    """

    __slots__ = ("_basis", "_bound", "_residues")

    _basis: BaseBasis
    _bound: int
    _residues: Residues

    def __init__(self) -> None:
        raise TypeError("a ResidueArray is made by Basis.encode")

    @classmethod
    def _wrap(cls, basis: BaseBasis, residues: Residues, shape: Shape, bound: int) -> Self:
        array = object.__new__(cls)
        array._basis, array._residues, array._bound = basis, residues.reshape(len(residues), *shape), bound
        return array

    def _like(self, residues: Residues) -> Self:
        return self._wrap(self._basis, residues, residues.shape[1:], self._bound)

    @property
    def _moduli(self) -> Moduli:
        return self._basis._moduli

    @property
    def basis(self) -> Any:
        """The `Basis` that the array is on."""
        return self._basis

    @property
    def bound(self) -> int:
        """No entry has a larger magnitude."""
        return self._bound

    @property
    def shape(self) -> Shape:
        """The shape of the integers, without the axis of the moduli."""
        return self._residues.shape[1:]

    @property
    def residues(self) -> NDArray[np.int64]:
        """A new array whose item `[i, ...]` is the entry modulo `basis.moduli[i]`, from 0 up."""
        residues = columns(self._residues).astype(np.int64) % self._moduli.values[:, None]
        return residues.reshape(self._residues.shape)

    def _integers(self) -> list[int]:
        return self._moduli.decode(columns(self._residues), self._bound)

    def decode(self, method: str = "crt") -> Any:
        """The integers, in nested lists.

        Args:
            method: "crt" for the Chinese remainder theorem, or "mixed-radix" for Garner's conversion.

        >>> from polymatrix.rns import Basis
        >>> Basis(bits=64).encode([3, -7]).decode("mixed-radix")
        [3, -7]
        """
        if not isinstance(method, str) or method not in DECODINGS:
            raise ArgumentError(f"method must be one of {', '.join(DECODINGS)}, not {method!r}")
        flat = self._integers() if method == "crt" else self._moduli.decode_by_digits(columns(self._residues))
        return flat if len(self.shape) == 1 else np.array(flat, object).reshape(self.shape).tolist()

    def _largest(self) -> int:
        return max(map(abs, self._integers()), default=0)

    def extend(self, basis: BaseBasis) -> Self:
        """The same integers on another basis, found from their residues without forming them.

        Args:
            basis: any `Basis` that holds them.

        >>> from polymatrix.rns import Basis
        >>> x = Basis(moduli=[7, 9, 11]).encode(100)
        >>> (x.extend(Basis(bits=64)) ** 5).decode()
        10000000000
        """
        if not isinstance(basis, BaseBasis):
            raise ArgumentError(f"extend takes a Basis, such as Basis(bits=512), not {type(basis).__name__}")
        bound = self._bound if self._bound <= basis.capacity else self._largest()
        if bound > basis.capacity:
            raise too_small(basis, "this array", bound.bit_length())
        residues = self._moduli.convert(columns(self._residues), bound, basis._moduli)
        return self._wrap(basis, residues, self.shape, bound)

    def sign(self) -> Any:
        """−1, 0 or 1 for each entry, in a numpy array."""
        return self._moduli.signs(columns(self._residues), self._bound).reshape(self.shape)[()]

    def _operand(self, other: Any) -> ResidueArray | None:
        """The other operand, on a larger basis if it is a plain integer that needs one."""
        if isinstance(other, ResidueArray):
            if other._basis != self._basis:
                raise ArgumentError(
                    f"the operands are on {self._basis!r} and {other._basis!r}; extend() one to match"
                )
            return other
        if not exact.is_integer(other) and not isinstance(other, list | tuple | range | np.ndarray):
            return None
        limbs, shape, largest = read_integers(other)
        basis = self._basis._holding(largest)
        return self._wrap(basis, basis._moduli.encode(limbs), shape, largest)

    def _result_bound(self, other: ResidueArray, rule: Callable[[int, int], int], what: str) -> int:
        """`rule` of the operands' bounds; or, since these only ever grow, of their true magnitudes."""
        if (bound := rule(self._bound, other._bound)) > self._basis.capacity:
            bound = rule(self._largest(), other._largest())
        if bound > self._basis.capacity:
            raise too_small(self._basis, what, bound.bit_length())
        return bound

    def _on(self, basis: BaseBasis) -> Residues:
        """The residues on any basis, even one too small for the integers."""
        residues = self._moduli.convert(columns(self._residues), self._bound, basis._moduli)
        return residues.reshape(len(residues), *self.shape)

    def _combine(self, operation: int, reflected: bool, other: Any) -> Self:
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        left, right = (operand, self) if reflected else (self, operand)
        a, b, shape = broadcasting.paired(self._moduli, left._on(self._basis), right._on(self._basis))
        rule, what = (operator.mul, "a product") if operation == PRODUCT else (operator.add, "a sum")
        bound = self._result_bound(operand, rule, what)
        return self._wrap(self._basis, self._moduli.combine(operation, a, b), shape, bound)

    def __add__(self, other: Any) -> Self:
        return self._combine(SUM, False, other)

    def __sub__(self, other: Any) -> Self:
        return self._combine(DIFFERENCE, False, other)

    def __rsub__(self, other: Any) -> Self:
        return self._combine(DIFFERENCE, True, other)

    def __mul__(self, other: Any) -> Self:
        return self._combine(PRODUCT, False, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self._like(-self._residues)

    def __abs__(self) -> Self:
        return self._like(self._residues * self.sign())

    def __pow__(self, exponent: int) -> Self:
        if not exact.is_integer(exponent) or exponent < 0:
            raise ArgumentError("an exponent must be an integer that is not negative")
        result = self * 0 + 1
        for bit in bin(int(exponent))[2:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def _matmul(self, other: Any, reflected: bool) -> Self:
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        left, right = (operand, self) if reflected else (self, operand)
        residues = broadcasting.matmul(self._moduli, left._on(self._basis), right._on(self._basis))
        bound = self._result_bound(operand, lambda a, b: left.shape[-1] * a * b, "a matrix product")
        return self._wrap(self._basis, residues, residues.shape[1:], bound)

    def __matmul__(self, other: Any) -> Self:
        return self._matmul(other, False)

    def __rmatmul__(self, other: Any) -> Self:
        return self._matmul(other, True)

    def _divide(self, other: Any, reflected: bool) -> Self:
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        left, right = (operand, self) if reflected else (self, operand)
        basis = operand._basis
        a, b, shape = broadcasting.paired(basis._moduli, left._on(basis), right._on(basis))
        if not (nonzero := columns(right._residues).any(axis=0)).all():
            raise ZeroDivisorError(f"{exact.position(int(nonzero.argmin()), right.shape)}the divisor is zero")
        quotients, divisible = division.divide(basis._moduli, a, left._bound, b, right._bound)
        if not divisible.all():
            where = exact.position(int(divisible.argmin()), shape)
            raise InexactError(f"{where}the division leaves a remainder")
        bound = left._bound // right._bound if exact.is_integer(other) and not reflected else left._bound
        return self._wrap(basis, quotients, shape, bound).extend(self._basis)

    def __truediv__(self, other: Any) -> Self:
        return self._divide(other, False)

    def __rtruediv__(self, other: Any) -> Self:
        return self._divide(other, True)

    def _compare(self, other: Any) -> Any:
        if (operand := other if isinstance(other, ResidueArray) else self._operand(other)) is None:
            return NotImplemented
        basis = self._basis._holding(self._bound + operand._bound)
        return (self.extend(basis) - operand.extend(basis)).sign()

    def __getitem__(self, key: Any) -> Self:
        # With the moduli last, numpy leaves their axis in place for every kind of index.
        key = key if isinstance(key, tuple) else (key,)
        np.broadcast_to(0, self.shape)[key]  # A bad index is reported for the array's own axes.
        chosen = np.moveaxis(self._residues, 0, -1)[(*key, slice(None))]
        return self._like(np.moveaxis(chosen, -1, 0))

    @property
    def T(self) -> Self:
        """The array with its axes reversed."""
        return self._like(np.moveaxis(self._residues.T, -1, 0))

    def __repr__(self) -> str:
        if math.prod(self.shape) <= 20 and self._bound < 10**40:
            return f"<ResidueArray {self.decode()} on {self._basis!r}>"
        return (
            f"<ResidueArray of shape {self.shape}, up to {self._bound.bit_length()} bits, on {self._basis!r}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        data = self._residues.astype(self._moduli.values.dtype.newbyteorder("<")).tobytes()
        state = {"basis": self._basis, "shape": self.shape, "bound": self._bound, "residues": data}
        return {"version": PICKLE_VERSION, **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._basis, self._bound = state["basis"], state["bound"]
        dtype = self._moduli.values.dtype
        residues = np.frombuffer(state["residues"], dtype.newbyteorder("<")).astype(dtype)
        self._residues = residues.reshape(len(self._moduli), *state["shape"])


def encode_integers(basis: BaseBasis, values: Any) -> ResidueArray:
    limbs, shape, largest = read_integers(values)
    if largest > basis.capacity:
        raise too_small(basis, "an integer", largest.bit_length())
    return ResidueArray._wrap(basis, basis._moduli.encode(limbs), shape, largest)
