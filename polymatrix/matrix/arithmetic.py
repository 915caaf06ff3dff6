"""The operators of a matrix."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import add, sub
from typing import Any, Self

import numpy as np
from flint import fmpz_mpoly

from polymatrix.matrix.building import Matrix
from polymatrix.matrix.parts import Parts
from polymatrix.polynomial import Polynomial, as_operand, check_exponent
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import guard, residues, rings, shapes
from polymatrix.storage.table import Table
from polymatrix.values import entries


def _is_matrix(value: object) -> bool:
    return isinstance(value, Matrix | np.ndarray | list) or bool(getattr(value, "is_Matrix", False))


class Arithmetic(Parts):
    """The operators of `PolyMatrix`. The other side may be nested lists, or a matrix of numpy or sympy."""

    __slots__ = ()

    def _sum(self, other: object, operation: Callable[[fmpz_mpoly, fmpz_mpoly], Any]) -> Self:
        if not _is_matrix(other):
            return NotImplemented  # type: ignore[no-any-return]
        operand = self._operand(other)
        shapes.require_same(self.shape, operand.shape)
        first, second = self._paired(operand)
        left, right = first._table, second._table
        places = np.union1d(left.places, right.places)
        polys = list(map(operation, *(table.gather(places[None]).polys for table in (left, right))))
        return first._reducing(Table.sparse(self.shape, left.nvars, places, polys))

    def __add__(self, other: object) -> Self:
        return self._sum(other, add)

    __radd__ = __add__

    def __sub__(self, other: object) -> Self:
        return self._sum(other, sub)

    def __rsub__(self, other: object) -> Self:
        return self._sum(other, lambda a, b: b - a)

    def __neg__(self) -> Self:
        return self._reducing(self._table.negated())

    def __pos__(self) -> Self:
        return self

    def __mul__(self, other: object) -> Self:
        if isinstance(other, Matrix):
            raise TypeError("* multiplies by a scalar; use @ for the matrix product")
        if (operand := as_operand(other)) is None:
            return NotImplemented
        matrix, scalar = self._paired(operand)
        return matrix._reducing(matrix._table.mapped(lambda poly: guard.product(poly, scalar._poly)))

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Self:
        if (operand := as_operand(other)) is None:
            return NotImplemented
        matrix, scalar = self._paired(operand)
        if not scalar:
            raise ZeroDivisionError("division by the zero polynomial")
        quotient = matrix._domain.exact_quotient
        return matrix._like(matrix._table.mapped(lambda poly: quotient(poly, scalar._poly)))

    def _times(self, right: Self) -> Self:
        shapes.require_product(self.shape, right.shape)
        first, second = self._paired(right)
        from polymatrix.operations.matmul import matmul

        return first._like(matmul(first._table, second._table, first._options({})))

    def __matmul__(self, other: object) -> Self:
        return self._times(self._operand(other)) if _is_matrix(other) else NotImplemented

    def __rmatmul__(self, other: object) -> Self:
        if not _is_matrix(other):
            return NotImplemented
        # As in numpy, a flat list on the left is a row.
        left = self._operand(other)
        return (left if entries.as_column(other) is other else left.T)._times(self)

    def __pow__(self, exponent: int) -> Self:
        shapes.require_square(self.shape, "a power")
        if count := check_exponent(exponent):
            from polymatrix.operations.matmul import matmul

            multiply, width = partial(matmul, options=self._options({})), (self._modulus or 0).bit_length()
            return self._like(guard.matrix_power(self._table, count, multiply, width))
        return self.identity(self.shape[0], self._variables, self._modulus)

    def trace(self) -> Polynomial:
        """The sum of the diagonal.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x", 1], [2, "y"]]).trace()
        Polynomial('x + y')
        """
        shapes.require_square(self.shape, "trace")
        diagonal = self.diagonal()._table
        total = sum(diagonal.polys, rings.ring(diagonal.nvars).constant(0))
        return self._scalar(residues.reduced(Table.scalar(total), self._modulus))

    def kron(self, other: object) -> Self:
        """The Kronecker product, whose block (i, j) is `self[i, j] * other`.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x", 1]]).kron([[1], [2]])
        PolyMatrix([['x', '1'], ['2*x', '2']])
        """
        first, second = self._paired(self._operand(other))
        left, right = first._table, second._table
        height, width = left.shape[0] * right.shape[0], left.shape[1] * right.shape[1]
        require_memory(16 * height * width, None, "this Kronecker product", "take smaller factors")
        (i, j), (k, m) = (np.divmod(table.places, max(table.shape[1], 1)) for table in (left, right))
        places = (i[:, None] * right.shape[0] + k) * width + j[:, None] * right.shape[1] + m
        column, row = left.gather(left.places[:, None]), right.gather(right.places[None])
        from polymatrix.operations.matmul import matmul

        products = matmul(column, row, first._options({}))
        return first._like(products.scattered((height, width), places.reshape(-1)))
