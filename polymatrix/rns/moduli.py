"""A list of pairwise coprime moduli, and the conversions that hold for the whole of its range.

Residues are reduced, with shape (modulus, integer). A `bound` is at least the magnitude of every integer.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from polymatrix.kernels.integers import residues as kernels
from polymatrix.modular import crt, primes
from polymatrix.modular.extension import extend, mixed_radix
from polymatrix.modular.primes import Residues
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs

NARROW_LIMIT, LIMIT = 2**24, 2**46


def product_of(values: Sequence[int]) -> fmpz:
    if len(values) <= 64:
        return fmpz(math.prod(values))
    return product_of(values[: len(values) // 2]) * product_of(values[len(values) // 2 :])


def common_factor(values: Sequence[int]) -> tuple[int, int] | None:
    """Two of the values that are not coprime, if there are any."""
    if len(values) < 2:
        return None
    low, high = values[: len(values) // 2], values[len(values) // 2 :]
    if (shared := product_of(low).gcd(product_of(high))) == 1:
        return common_factor(low) or common_factor(high)
    first = next(value for value in low if shared.gcd(value) > 1)
    return first, next(value for value in high if math.gcd(first, value) > 1)


class Moduli:
    """Moduli from 2 to below `LIMIT`. They hold the integers of magnitude up to `capacity`."""

    def __init__(self, values: Sequence[int]) -> None:
        self.listed = tuple(values)
        self.values: Residues = np.array(values, np.int32 if max(values) < NARROW_LIMIT else np.int64)

    def __len__(self) -> int:
        return len(self.listed)

    @cached_property
    def product(self) -> int:
        return int(product_of(self.listed))

    @cached_property
    def capacity(self) -> int:
        return (self.product - 1) // 2

    @cached_property
    def _log_products(self) -> list[float]:
        return np.cumsum(np.log2(self.values)).tolist()  # type: ignore[no-any-return]

    def _leading(self, bound: int) -> int:
        """How many of the first moduli hold `bound` with the margin that the CRT needs; or one too many."""
        return bisect_left(self._log_products, math.log2(bound + 1) + primes.SPARE_BITS) + 1

    def holding(self, bound: int) -> Moduli:
        """These moduli, followed by as many primes as `bound` needs."""
        if bound <= self.capacity:
            return self
        values = list(self.listed)
        missing: float = (2 * bound // self.product + 1).bit_length()
        # At most as many bits of primes as there are in the product can divide it.
        for prime in primes.choose(missing + self.product.bit_length(), 1).values.tolist():
            if missing > 0 and self.product % prime:
                values.append(prime)
                missing -= math.log2(prime) - 2**-20
        return Moduli(values)

    def require_room(self, count: int) -> None:
        """Refuse an array of `count` integers that would not fit in memory."""
        what = f"an array of {count:,} integers on {len(self):,} moduli"
        require_memory(3 * count * self.values.nbytes, None, what, "work on a part of it at a time")

    def encode(self, limbs: Limbs) -> Residues:
        self.require_room(len(limbs))
        return crt.encode(limbs, self.values)

    def constant(self, value: int) -> Residues:
        """One column."""
        return self.encode(limb_arrays.from_ints([value]))

    def combine(self, operation: int, left: Residues, right: Residues) -> Residues:
        """An operation of `kernels.residues`, entry by entry. An operand of one column stands for all."""
        size = right.shape[1] if left.shape[1] == 1 else left.shape[1]
        target = np.empty((len(self), size), self.values.dtype)
        if size:
            left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
            kernels.combine(operation, target, left, right, self.values)
        return target

    def decode(self, residues: Residues, bound: int) -> list[int]:
        """The integers, by the Chinese remainder theorem."""
        count = self._leading(bound)
        whole = count > len(self)
        limbs = np.empty(
            (residues.shape[1], limb_arrays.count_for(bound.bit_length() + 2 * whole)), np.uint32
        )
        crt.decode(np.ascontiguousarray(residues[:count]), self.values[:count], limbs)
        return self._centred(limb_arrays.to_ints(limbs)) if whole else limb_arrays.to_ints(limbs)

    def decode_by_digits(self, residues: Residues) -> list[int]:
        """The integers, from their mixed-radix digits."""
        parts, places = list(mixed_radix(residues, self.values).astype(object)), list(self.listed)
        while len(parts) > 1:
            odd = len(parts) & ~1
            parts = [parts[k] + parts[k + 1] * places[k] for k in range(0, odd, 2)] + parts[odd:]
            places = [places[k] * places[k + 1] for k in range(0, odd, 2)] + places[odd:]
        return self._centred(parts[0].tolist())

    def _centred(self, values: list[int]) -> list[int]:
        return [(value + self.capacity) % self.product - self.capacity for value in values]

    def signs(self, residues: Residues, bound: int) -> NDArray[np.int8]:
        """−1, 0 or 1 for each integer, from its mixed-radix digits."""
        count = self._leading(bound)
        moduli = self.values[:count]
        # Modulo the product, x is below −x exactly if x is positive. The top digit that differs decides.
        excess = mixed_radix(-residues[:count], moduli) - mixed_radix(residues[:count], moduli)
        top = len(moduli) - 1 - np.argmax(excess[::-1] != 0, axis=0)
        return np.sign(excess[top, np.arange(len(top))]).astype(np.int8)  # type: ignore[no-any-return]

    def convert(self, residues: Residues, bound: int, other: Moduli) -> Residues:
        """The residues of the same integers on other moduli, by base extension."""
        if other.listed == self.listed:
            return residues
        other.require_room(residues.shape[1])
        rows = {modulus: row for row, modulus in enumerate(self.listed)}
        sources = np.array([rows.get(modulus, -1) for modulus in other.listed])
        result, new = np.empty((len(other), residues.shape[1]), other.values.dtype), sources < 0
        result[~new] = residues[sources[~new]]
        if new.any():
            result[new] = self._extend(residues, bound, Moduli(other.values[new].tolist()))
        return result

    def _extend(self, residues: Residues, bound: int, new: Moduli) -> Residues:
        count = self._leading(bound)
        if count <= len(self):
            return extend(residues[:count], self.values[:count], new.values)
        # At the very ends of the range `extend` may be wrong, so move each integer towards 0, and back.
        signs, quarter = self.signs(residues, bound), self.product // 4
        inner = self.combine(kernels.DIFFERENCE, residues, self.constant(quarter) * signs)
        return new.combine(kernels.SUM, extend(inner, self.values, new.values), new.constant(quarter) * signs)
