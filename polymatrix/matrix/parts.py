"""Taking a matrix apart and putting matrices together, under the names that sympy and numpy use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import index
from typing import Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from polymatrix.errors import ShapeError
from polymatrix.matrix.building import Matrix
from polymatrix.polynomial import Polynomial
from polymatrix.storage import shapes
from polymatrix.values import entries

Lines = slice | Sequence[int] | NDArray[Any]


def _is_list(part: object) -> bool:
    return isinstance(part, list | tuple | range) or (isinstance(part, np.ndarray) and part.ndim == 1)


def _lines(part: Any, size: int) -> Sequence[int]:
    """The rows or columns that one half of an index stands for."""
    if isinstance(part, slice):
        return range(size)[part]
    if not _is_list(part):
        return [range(size)[index(part)]]
    if len(part) and all(isinstance(item, bool | np.bool_) for item in part):
        if len(part) != size:
            raise IndexError
        return [line for line in range(size) if part[line]]
    return [range(size)[index(item)] for item in part]


class Parts(Matrix):
    """The indexing and stacking of `PolyMatrix`."""

    __slots__ = ()

    @property
    def rows(self) -> int:
        """The number of rows."""
        return self.shape[0]

    @property
    def cols(self) -> int:
        """The number of columns."""
        return self.shape[1]

    @property
    def is_square(self) -> bool:
        """Whether there are as many rows as columns."""
        return self.rows == self.cols

    @property
    def is_zero_matrix(self) -> bool:
        """Whether every entry is zero."""
        return self._table.is_zero()

    @property
    def T(self) -> Self:
        """The transpose."""
        return self._like(self._table.transposed())

    def transpose(self) -> Self:
        """The same as `T`."""
        return self.T

    @overload
    def __getitem__(self, key: tuple[int, int]) -> Polynomial: ...
    @overload
    def __getitem__(self, key: tuple[Lines, Lines | int] | tuple[int, Lines] | slice) -> Self: ...
    def __getitem__(self, key: Any) -> Polynomial | Self:
        """An entry; or with any slice or list, the submatrix on those rows and columns, as in sympy."""
        key = (key, slice(None)) if isinstance(key, slice) else key
        if not isinstance(key, tuple) or len(key) != 2:
            raise TypeError("index a matrix with a row and a column, as in A[0, 1] or A[0, :]")
        try:
            rows, columns = map(_lines, key, self.shape)
        except IndexError:
            raise IndexError(f"index {key} is outside a {shapes.describe(self.shape)} matrix") from None
        if any(isinstance(part, slice) or _is_list(part) for part in key):
            return self._like(self._table.take(rows, columns))
        return self._scalar(self._table.entry(rows[0] * self.cols + columns[0]))

    def row(self, i: int) -> Self:
        """The same as `A[i, :]`."""
        return self[i, :]

    def col(self, j: int) -> Self:
        """The same as `A[:, j]`."""
        return self[:, j]

    def diagonal(self) -> Self:
        """The main diagonal, as one row."""
        return self._like(self._table.gather(np.arange(min(self.shape))[None] * (self.cols + 1)))

    def applyfunc(self, function: Callable[[Polynomial], object]) -> Self:
        """The matrix of what a function gives for each entry.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x", 2]]).applyfunc(lambda f: f**2)
        PolyMatrix([['x^2', '4']])
        """
        rows = [list(map(function, row)) for row in self.tolist()]
        return type(self)(rows, modulus=self._modulus) if len(self) else self

    def _operand(self, other: object) -> Self:
        return other if isinstance(other, type(self)) else type(self)(entries.as_column(other))

    def row_join(self, other: object) -> Self:
        """This matrix with the columns of another to its right. A flat list is a column."""
        right = self._operand(other)
        if self.rows != right.rows:
            raise ShapeError(f"cannot put {right.rows} rows beside {self.rows}")
        left, right = self._paired(right)
        return left._like(left._table.beside(right._table))

    def col_join(self, other: object) -> Self:
        """This matrix with the rows of another below it."""
        below = self._operand(other)
        if self.cols != below.cols:
            raise ShapeError(f"cannot put {below.cols} columns below {self.cols}")
        return self.T.row_join(below.T).T

    def hstack(self, *others: object) -> Self:
        """Matrices side by side: `PolyMatrix.hstack(A, B, C)`, or `A.hstack(B, C)`.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x"]]).hstack([[1, 2]])
        PolyMatrix([['x', '1', '2']])
        """
        return reduce(type(self).row_join, others, self)

    def vstack(self, *others: object) -> Self:
        """Matrices one below another: `PolyMatrix.vstack(A, B, C)`, or `A.vstack(B, C)`."""
        return reduce(type(self).col_join, others, self)

    @classmethod
    def block(cls, blocks: Iterable[Iterable[object]]) -> Self:
        """A matrix of matrices, as `numpy.block` builds one.

        Args:
            blocks: rows of matrices. The integer 0 stands for zeros of the shape that its neighbours give it.

        >>> from polymatrix import PolyMatrix
        >>> A = PolyMatrix([["x", 1]])
        >>> PolyMatrix.block([[A, 0], [0, A]])
        PolyMatrix([['x', '1', '0', '0'], ['0', '0', 'x', '1']])
        """
        grid = [
            [
                None if isinstance(part, int) and part == 0 else cls(part)
                for part in entries.as_list(row, "a row")
            ]
            for row in entries.as_list(blocks, "the blocks")
        ]

        def zeros(i: int, j: int) -> Any:
            heights = [part.rows for part in grid[i] if part]
            widths = [part.cols for row in grid for part in row[j : j + 1] if part]
            if not (heights and widths):
                raise ShapeError(f"the shape of the zero block ({i}, {j}) does not follow from the others")
            return cls.zeros(heights[0], widths[0])

        if not grid or not all(grid):
            raise ShapeError("there must be a block in every row, and at least one row")
        filled = [[part or zeros(i, j) for j, part in enumerate(row)] for i, row in enumerate(grid)]
        return cls.vstack(*(cls.hstack(*row) for row in filled))
