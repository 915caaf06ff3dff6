"""The ways into a matrix and out of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from polymatrix.convert import arrays, flint_polys
from polymatrix.errors import ArgumentError, ShapeError
from polymatrix.polynomial import Polynomial
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import builders, rings, shapes
from polymatrix.storage.residues import check_modulus, common_modulus
from polymatrix.storage.table import Table
from polymatrix.text import display
from polymatrix.values import coefficients as coefficient_arrays
from polymatrix.values import entries, moduli
from polymatrix.values.entries import convert
from polymatrix.values.substitution import Function


def _check_shape(rows: Any, columns: Any) -> tuple[int, int]:
    columns = rows if columns is None else columns
    if not all(entries.is_integer(size) and size >= 0 for size in (rows, columns)):
        raise ShapeError(f"a shape is two integers that are not negative, not ({rows!r}, {columns!r})")
    require_memory(8 * min(int(rows) * int(columns), 2**400), None, "this matrix", "ask for a smaller one")
    return int(rows), int(columns)


def _place(key: Any, shape: tuple[int, int]) -> int:
    is_pair = isinstance(key, tuple) and len(key) == 2 and all(map(entries.is_integer, key))
    if not (is_pair and 0 <= key[0] < shape[0] and 0 <= key[1] < shape[1]):
        raise ShapeError(f"{key!r} is not a row and a column of a {shapes.describe(shape)} matrix, from 0 up")
    return int(key[0]) * shape[1] + int(key[1])


class Matrix(Function):
    """The constructors and conversions of `PolyMatrix`."""

    __slots__ = ()

    def __init__(self, rows: object, variables: object = None, modulus: int | None = None) -> None:
        rows, own = (rows, rows._modulus) if isinstance(rows, Matrix) else moduli.of_matrix(rows)
        self._modulus = common_modulus(check_modulus(modulus), own)
        if isinstance(rows, Matrix) and variables is None:
            self._table, self._variables = rows._in(rows._variables, self._modulus)._table, rows._variables
            return
        if hasattr(rows, "tocoo") or (
            type(rows) is np.ndarray and rows.ndim == 2 and rows.dtype.kind in "iu"
        ):
            self._variables = rings.check_variables(() if variables is None else variables)
            table = coefficient_arrays.to_table(rows, 0).renamed((), self._variables)
        else:
            shape, values = entries.flatten(rows)
            row, self._variables, self._modulus = entries.convert(
                values, variables, self._modulus, lambda place: divmod(place, shape[1])
            )
            table = row.reshaped(shape)
        self._table = builders.settled(table, self._modulus)

    @classmethod
    def _settled(cls, table: Table, variables: rings.Variables, modulus: int | None) -> Self:
        prime = check_modulus(modulus)
        return cls._wrap(builders.settled(table, prime), variables, prime)

    @classmethod
    def from_coefficients(
        cls, coefficients: Iterable[Any], variable: object = "x", modulus: int | None = None
    ) -> Self:
        """A0 + A1*x + A2*x^2 + ..., and likewise in several variables. It undoes `to_coefficients`.

        Args:
            coefficients: integers indexed by a degree for each variable, by row and by column: an array, or
                nested lists that end in arrays, in scipy's sparse arrays or in lists.
            variable: the name of the variable, or those of several, as in "x, y".
            modulus: a prime p, for a matrix over GF(p).

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix.from_coefficients([[[1, 0]], [[0, 2]]])
        PolyMatrix([['1', '2*x']])
        """
        names = rings.check_variables(variable)
        return cls._settled(coefficient_arrays.to_table(coefficients, len(names)), names, modulus)

    @classmethod
    def from_entries(
        cls, entries: Mapping[Any, Any], shape: Any, variables: object = None, modulus: int | None = None
    ) -> Self:
        """A sparse matrix. Only the entries that are given are converted.

        Args:
            entries: a dict from (row, column) to anything that `Polynomial` takes.
            shape: the numbers of rows and of columns, or one number for both.
            variables: their names in order. By default, the names that occur.
            modulus: a prime p, for a matrix over GF(p).

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix.from_entries({(0, 1): "x", (1, 0): 2}, (2, 2))
        PolyMatrix([['0', 'x'], ['2', '0']])
        """
        if not isinstance(entries, Mapping):
            raise ArgumentError(
                f"the entries must be a dict with keys (i, j), not a {type(entries).__name__}"
            )
        is_pair = isinstance(shape, tuple | list) and len(shape) == 2
        size, keys = _check_shape(*shape) if is_pair else _check_shape(shape, None), list(entries)
        places = np.array([_place(key, size) for key in keys], np.int64)
        row, names, prime = convert(
            list(entries.values()), variables, check_modulus(modulus), keys.__getitem__
        )
        return cls._settled(row.scattered(size, places), names, prime)

    @classmethod
    def identity(cls, n: int, variables: object = (), modulus: int | None = None) -> Self:
        """The n×n identity.

        Args:
            n: the number of rows and of columns.
            variables: names for the matrix to be in, although none occurs.
            modulus: a prime p, for a matrix over GF(p).

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix.identity(2)
        PolyMatrix([['1', '0'], ['0', '1']])
        """
        names = rings.check_variables(variables)
        return cls._wrap(Table.identity(_check_shape(n, n)[0], len(names)), names, check_modulus(modulus))

    @classmethod
    def zeros(cls, m: int, n: int | None = None, variables: object = (), modulus: int | None = None) -> Self:
        """The m×n matrix of zeros.

        Args:
            m: the number of rows.
            n: the number of columns, by default the same.
            variables: names for the matrix to be in, although none occurs.
            modulus: a prime p, for a matrix over GF(p).

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix.zeros(1, 2)
        PolyMatrix([['0', '0']])
        """
        names = rings.check_variables(variables)
        return cls._wrap(Table.zeros(_check_shape(m, n), len(names)), names, check_modulus(modulus))

    @classmethod
    def random(
        cls,
        m: int,
        n: int | None = None,
        variables: object = ("x",),
        degree: int = 1,
        bits: int = 8,
        density: float = 1.0,
        seed: int | None = None,
        modulus: int | None = None,
    ) -> Self:
        """Entries of up to `degree` in each variable, with uniform coefficients of magnitude below 2^bits.

        Each entry is kept with probability `density`, and is otherwise zero.

        Args:
            m: the number of rows.
            n: the number of columns, by default the same.
            variables: their names.
            degree: the degree in each.
            bits: the size of the coefficients.
            density: the share of entries that are kept.
            seed: the same one gives the same matrix.
            modulus: a prime p. The coefficients are then uniform in GF(p), whatever `bits` is.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix.random(3, degree=2, seed=1).det().degree()
        6
        """
        names = rings.check_variables(variables)
        if not all(entries.is_integer(count) and count >= 0 for count in (degree, bits)):
            raise ArgumentError(f"degree and bits must be integers from 0 up, not {degree!r} and {bits!r}")
        if not 0 <= density <= 1:
            raise ArgumentError(f"density must be between 0 and 1, not {density!r}")
        if prime := check_modulus(modulus):
            bits = prime.bit_length() + builders.UNIFORM_BITS
        table = builders.random_table(_check_shape(m, n), len(names), int(degree), int(bits), density, seed)
        return cls._settled(table, names, prime)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._table.shape

    def _scalar(self, table: Table) -> Polynomial:
        return Polynomial._wrap(table, self._variables, self._modulus)

    def tolist(self) -> list[list[Polynomial]]:
        """The entries, row by row.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x", 1]]).tolist()
        [[Polynomial('x'), Polynomial('1')]]
        """
        return [[self._scalar(Table.scalar(poly)) for poly in row] for row in self._table.rows()]

    def to_sympy(self) -> Any:
        """A sympy `Matrix` of expanded expressions. That has no modulus, so over GF(p) a `DomainMatrix`.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x^2", 1]]).to_sympy()
        Matrix([[x**2, 1]])
        """
        import sympy

        from polymatrix.convert import sympy_fields, to_sympy

        if self._modulus is not None:
            return sympy_fields.to_domain_matrix(self._table, self._variables, self._modulus)
        return sympy.Matrix(*self.shape, to_sympy.to_expressions(self._table, self._variables))

    def _sympy_(self) -> Any:
        if self._modulus is not None:
            raise ArgumentError("a sympy Matrix has no modulus; use to_sympy(), or lift() to drop it")
        return self.to_sympy().as_immutable()

    def _latex(self, printer: Any) -> str:
        """For `sympy.latex`."""
        return str(printer._print(self.lift().to_sympy()))

    def to_coefficients(self) -> NDArray[Any]:
        """A new numpy array, indexed by a degree for each variable, by row and by column.

        Its type is `int64` where every coefficient fits, and else `object`.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([[1, "2*x"]]).to_coefficients().tolist()
        [[[1, 0]], [[0, 2]]]
        """
        return arrays.to_box(self._table)

    def to_flint(self) -> list[list[Any]]:
        """Nested lists of new polynomials: `fmpz_poly` in one variable, and else `fmpz_mpoly`.

        With a modulus they are `nmod_poly` or `nmod_mpoly`, and from 2^64 up `fmpz_mod_poly` or its like.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([[1, "2*x"]]).to_flint()[0][1].coeffs()
        [0, 2]
        """
        table, (height, width) = self._table, self.shape
        if table.nvars == 1:
            polys = flint_polys.to_dense(table, self._modulus)
        else:
            polys = flint_polys.to_named(table, self._variables, self._modulus)
        return [polys[row * width : (row + 1) * width] for row in range(height)]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """An array of `Polynomial`; or of numbers, if a type is asked for and the entries are constant."""
        if copy is False:
            raise ValueError("a PolyMatrix cannot become an array without a copy")
        array = np.fromiter(self, object, self.shape[0] * self.shape[1]).reshape(self.shape)
        if dtype is None or np.dtype(dtype) == object:
            return array
        return np.array(list(map(int, array.flat)), dtype).reshape(self.shape)

    def __iter__(self) -> Iterator[Polynomial]:
        """The entries row by row, as a sympy matrix gives them."""
        return (self._scalar(Table.scalar(poly)) for poly in self._table.polys)

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    def __bool__(self) -> bool:
        """True even with no entries. `is_zero_matrix` asks about their values."""
        return True

    def __call__(self, *values: object, **named: object) -> Any:
        """The value at a point: a matrix like this one, or a numpy array at floats or fractions."""
        point = self._arguments(values, named)
        is_exact = self._modulus is not None or all(map(entries.is_integer, point.values()))
        if is_exact or (numbers := self._numbers_at(point)) is None:
            return self._replaced(point)
        return np.array(numbers).reshape(self.shape)

    def __eq__(self, other: object) -> bool:
        return self._equals(other) if isinstance(other, Matrix) else NotImplemented

    def __hash__(self) -> int:
        return self._digest()

    def __str__(self) -> str:
        return display.full_text(self._table, self._variables)

    def __repr__(self) -> str:
        return self._labelled(display.short_text(self._table, self._variables))

    def _repr_latex_(self) -> str:
        return self._labelled_latex(display.short_latex(self._table, self._variables))
