"""What `ResidueArray` and `DecimalArray` share: comparison, iteration, and the version of their pickles."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from polymatrix.errors import ArgumentError, ParseError, ShapeError
from polymatrix.rns.exact import Shape

PICKLE_VERSION = 1


def check_version(state: dict[str, Any]) -> None:
    if state["version"] != PICKLE_VERSION:
        raise ParseError(f"this pickle has format version {state['version']}; upgrade polymatrix to open it")


class OrderedArray(ABC):
    """An immutable array that compares entry by entry, as numpy's do."""

    __slots__ = ()
    # Makes numpy's scalars and arrays leave arithmetic with these to us.
    __array_ufunc__ = None
    __hash__ = None  # type: ignore[assignment]

    @property
    @abstractmethod
    def shape(self) -> Shape: ...

    @abstractmethod
    def __getitem__(self, key: Any) -> Self: ...

    @abstractmethod
    def sign(self) -> Any: ...

    @abstractmethod
    def _compare(self, other: Any) -> Any:
        """The sign of self − other, which need not fit in the basis; or `NotImplemented`."""

    def _relation(self, other: Any, holds: Callable[[Any, int], Any]) -> Any:
        signs = self._compare(other)
        return signs if signs is NotImplemented else holds(signs, 0)

    def _equality(self, other: Any, holds: Callable[[Any, int], Any]) -> Any:
        # Python would answer `NotImplemented` by identity, and call 3 unequal to 3.0.
        result = self._relation(other, holds)
        if result is NotImplemented and not isinstance(other, OrderedArray) and hasattr(other, "__float__"):
            raise ArgumentError(f"a {type(self).__name__} cannot be compared with a {type(other).__name__}")
        return result

    def __eq__(self, other: Any) -> Any:
        return self._equality(other, np.equal)

    def __ne__(self, other: Any) -> Any:
        return self._equality(other, np.not_equal)

    def __lt__(self, other: Any) -> Any:
        return self._relation(other, np.less)

    def __le__(self, other: Any) -> Any:
        return self._relation(other, np.less_equal)

    def __gt__(self, other: Any) -> Any:
        return self._relation(other, np.greater)

    def __ge__(self, other: Any) -> Any:
        return self._relation(other, np.greater_equal)

    def __bool__(self) -> bool:
        if math.prod(self.shape) != 1:
            raise ShapeError(f"an array of shape {self.shape} is neither true nor false; use (x != 0).any()")
        return bool(self.sign().any())

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("an array with no axes has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def __pos__(self) -> Self:
        return self
