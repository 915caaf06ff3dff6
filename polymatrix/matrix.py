"""`PolyMatrix`: a matrix over Z[x1..xd]. It checks and converts, and leaves the work to `operations`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from operator import add, index, sub
from typing import TYPE_CHECKING, Any, Unpack, cast, overload

import numpy as np
from flint import fmpz_mpoly

from polymatrix import operations
from polymatrix.errors import ArgumentError, NotPolynomialError, ShapeError
from polymatrix.operations.adjugate import ADJUGATE
from polymatrix.operations.base import Operation, Result
from polymatrix.operations.charpoly import Charpoly
from polymatrix.operations.det import DET
from polymatrix.operations.inverse import INVERSE
from polymatrix.operations.matmul import MATMUL, matmul
from polymatrix.operations.nullspace import NULLSPACE
from polymatrix.operations.rank import RANK
from polymatrix.operations.solve import SOLVE
from polymatrix.planning import Plan
from polymatrix.planning.steps import Setting
from polymatrix.polynomial import Polynomial, as_operand, check_exponent
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import DEFAULTS, Keywords, RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import builders, guard, limbs, rings, shapes
from polymatrix.storage.table import Table, Tables
from polymatrix.text import display
from polymatrix.values import entries
from polymatrix.values.base import Value

if TYPE_CHECKING:
    from polymatrix.image_matrix import ImageBasis, ImageMatrix

_OPERATION_OF_METHOD = {"inv_den": "inverse", "solve_den": "solve"}


def _check_shape(rows: Any, columns: Any) -> tuple[int, int]:
    columns = rows if columns is None else columns
    if not all(entries.is_integer(size) and size >= 0 for size in (rows, columns)):
        raise ShapeError(f"a shape is two integers that are not negative, not ({rows!r}, {columns!r})")
    require_memory(8 * min(int(rows) * int(columns), 2**400), None, "this matrix", "ask for a smaller one")
    return int(rows), int(columns)


def _coefficient_layer(layer: Any, power: int) -> tuple[tuple[int, int], limbs.Limbs]:
    if isinstance(layer, np.ndarray) and layer.ndim == 2 and layer.dtype.kind in "iu":
        return (layer.shape[0], layer.shape[1]), limbs.from_array(np.asarray(layer))
    shape, values = entries.flatten(layer)
    for place, value in enumerate(values):
        if not entries.is_integer(value):
            where = f"coefficient matrix {power}, entry {divmod(place, shape[1])}"
            raise NotPolynomialError(f"{where}: {entries.refusal(value)}")
    return shape, limbs.from_ints(list(map(int, values)))


class PolyMatrix(Value):
    """An immutable matrix of polynomials with integer coefficients.

    Args:
        rows: nested lists, a numpy array, or a matrix of sympy or FLINT. An entry is an integer, a string,
            a dict from exponent tuples to integers, or a polynomial of ours, sympy's or FLINT's.
        variables: their names in order, as in "x, y". By default, the names that occur.

    >>> PolyMatrix([["x + 1", "2*y"], [3, "x*y"]]).det()
    Polynomial('x^2*y + x*y - 6*y')
    """

    __slots__ = ()

    def __init__(self, rows: object, variables: object = None) -> None:
        if isinstance(rows, PolyMatrix) and variables is None:
            self._table, self._variables = rows._table, rows._variables
            return
        shape, values = entries.flatten(rows)
        row, self._variables = entries.convert(values, variables, shape[1])
        self._table = entries.with_packed(Table(shape, row.nvars, row.polys))

    @classmethod
    def from_coefficients(cls, coefficients: Iterable[Any], variable: object = "x") -> PolyMatrix:
        """A0 + A1*x + A2*x^2 + ..., from integer arrays or nested lists of one shape."""
        layers = [_coefficient_layer(layer, power) for power, layer in enumerate(coefficients)]
        if not layers:
            raise ShapeError("from_coefficients needs at least one coefficient matrix")
        for power, (shape, _) in enumerate(layers):
            if shape != layers[0][0]:
                sizes = f"{shapes.describe(shape)}, but matrix 0 is {shapes.describe(layers[0][0])}"
                raise ShapeError(f"coefficient matrix {power} is {sizes}")
        table = builders.from_layers([layer for _, layer in layers], layers[0][0])
        return cls._wrap(table, (rings.check_name(variable),))

    @classmethod
    def identity(cls, n: int, variables: object = ()) -> PolyMatrix:
        """The n×n identity.

        Args:
            n: the number of rows and of columns.
            variables: names for the matrix to be in, although none occurs.

        >>> PolyMatrix.identity(2)
        PolyMatrix([['1', '0'], ['0', '1']])
        """
        names = rings.check_variables(variables)
        return cls._wrap(Table.identity(_check_shape(n, n)[0], len(names)), names)

    @classmethod
    def zeros(cls, m: int, n: int | None = None, variables: object = ()) -> PolyMatrix:
        """The m×n matrix of zeros.

        Args:
            m: the number of rows.
            n: the number of columns, by default the same.
            variables: names for the matrix to be in, although none occurs.

        >>> PolyMatrix.zeros(1, 2)
        PolyMatrix([['0', '0']])
        """
        names = rings.check_variables(variables)
        return cls._wrap(Table.zeros(_check_shape(m, n), len(names)), names)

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
    ) -> PolyMatrix:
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

        >>> PolyMatrix.random(3, degree=2, seed=1).det().degree()
        6
        """
        names = rings.check_variables(variables)
        if not all(entries.is_integer(count) and count >= 0 for count in (degree, bits)):
            raise ArgumentError(f"degree and bits must be integers from 0 up, not {degree!r} and {bits!r}")
        if not 0 <= density <= 1:
            raise ArgumentError(f"density must be between 0 and 1, not {density!r}")
        table = builders.random_table(_check_shape(m, n), len(names), int(degree), int(bits), density, seed)
        return cls._wrap(table, names)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._table.shape

    @property
    def T(self) -> PolyMatrix:
        """The transpose."""
        return self._like(self._table.transposed())

    @overload
    def __getitem__(self, key: tuple[int, int]) -> Polynomial: ...
    @overload
    def __getitem__(self, key: tuple[slice, slice | int] | tuple[int, slice] | slice) -> PolyMatrix: ...
    def __getitem__(self, key: Any) -> Polynomial | PolyMatrix:
        key = (key, slice(None)) if isinstance(key, slice) else key
        if not isinstance(key, tuple) or len(key) != 2:
            raise TypeError("index a matrix with a row and a column, as in A[0, 1] or A[0, :]")
        try:
            rows, columns = (
                range(size)[part] if isinstance(part, slice) else [range(size)[index(part)]]
                for part, size in zip(key, self.shape)
            )
        except IndexError:
            raise IndexError(f"index {key} is outside a {shapes.describe(self.shape)} matrix") from None
        if any(isinstance(part, slice) for part in key):
            return self._like(self._table.take(rows, columns))
        return self._scalar(self._table.entry(rows[0] * self.shape[1] + columns[0]))

    def _scalar(self, table: Table) -> Polynomial:
        return Polynomial._wrap(table, self._variables)

    def tolist(self) -> list[list[Polynomial]]:
        """The entries, row by row.

        >>> PolyMatrix([["x", 1]]).tolist()
        [[Polynomial('x'), Polynomial('1')]]
        """
        return [[self._scalar(Table.scalar(poly)) for poly in row] for row in self._table.rows()]

    def to_sympy(self) -> Any:
        """A sympy `Matrix` of expanded expressions.

        >>> PolyMatrix([["x^2", 1]]).to_sympy()
        Matrix([[x**2, 1]])
        """
        import sympy

        from polymatrix.convert.to_sympy import to_expressions

        return sympy.Matrix(*self.shape, to_expressions(self._table, self._variables))

    def _sympy_(self) -> Any:
        return self.to_sympy().as_immutable()

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: object) -> PolyMatrix:
        """Put integers or polynomials in place of variables, all at once: `A.subs(x=2)`."""
        return self._wrap(*entries.substitute(self, {**(values or {}), **named}))

    def _entrywise(self, other: object, operation: Callable[[fmpz_mpoly, fmpz_mpoly], Any]) -> PolyMatrix:
        if not isinstance(other, PolyMatrix):
            return NotImplemented  # type: ignore[no-any-return]
        shapes.require_same(self.shape, other.shape)
        left, right, variables = self._joined(other)
        return self._wrap(
            Table(self.shape, left.nvars, list(map(operation, left.polys, right.polys))), variables
        )

    def __add__(self, other: PolyMatrix) -> PolyMatrix:
        return self._entrywise(other, add)

    def __sub__(self, other: PolyMatrix) -> PolyMatrix:
        return self._entrywise(other, sub)

    def __neg__(self) -> PolyMatrix:
        return self * -1

    def __pos__(self) -> PolyMatrix:
        return self

    def __mul__(self, other: object) -> PolyMatrix:
        if isinstance(other, PolyMatrix):
            raise TypeError("* multiplies by a scalar; use @ for the matrix product")
        if (factor := as_operand(other)) is None:
            return NotImplemented
        table, scalar, variables = self._joined(factor)
        polys = [guard.product(poly, scalar.polys[0]) for poly in table.polys]
        return self._wrap(Table(self.shape, table.nvars, polys), variables)

    __rmul__ = __mul__

    def __matmul__(self, other: object) -> PolyMatrix:
        return self.matmul(other) if isinstance(other, PolyMatrix | np.ndarray | list) else NotImplemented

    def __rmatmul__(self, other: object) -> PolyMatrix:
        return PolyMatrix(other).matmul(self) if isinstance(other, np.ndarray | list) else NotImplemented

    def __pow__(self, exponent: int) -> PolyMatrix:
        shapes.require_square(self.shape, "a power")
        if count := check_exponent(exponent):
            return self._like(guard.matrix_power(self._table, count, partial(matmul, options=DEFAULTS)))
        return self.identity(self.shape[0], self._variables)

    def trace(self) -> Polynomial:
        """The sum of the diagonal.

        >>> PolyMatrix([["x", 1], [2, "y"]]).trace()
        Polynomial('x + y')
        """
        shapes.require_square(self.shape, "trace")
        diagonal = self._table.gather(np.arange(self.shape[0])[None] * (self.shape[0] + 1))
        return self._scalar(Table.scalar(sum(diagonal.polys, rings.ring(diagonal.nvars).constant(0))))

    def _operands(self, operation: Operation, *others: object) -> tuple[Tables, rings.Variables]:
        """This matrix and any other in the variables of both, if their shapes suit the operation."""
        if not others:
            operation.check_shapes(self._table.shape)
            return (self._table,), self._variables
        other = PolyMatrix(entries.as_column(others[0]))
        operation.check_shapes(self.shape, other.shape)
        left, right, variables = self._joined(other)
        return (left, right), variables

    def _apply(
        self, operation: Operation, keywords: Mapping[str, Any], *others: object, var: object = None
    ) -> Any:
        """The result of an operation as public values. `var` names its new variable, if it has one."""
        operands, variables = self._operands(operation, *others)
        if operation.new_variable:
            variables = rings.with_new_first(var, variables)
        first, *rest = operation.compute(operands, check_options(keywords))
        if operation.result is Result.POLYNOMIAL:
            return Polynomial._wrap(first, variables)
        if operation.result is Result.INTEGER:
            return int(Polynomial._wrap(first, variables))
        matrix = self._wrap(first, variables)
        return matrix if operation.result is Result.MATRIX else (matrix, matrix._scalar(rest[0]))

    @spelled_out
    def det(self, **keywords: Unpack[Keywords]) -> Polynomial:
        """The determinant, which is 1 for a 0×0 matrix.

        >>> PolyMatrix([["x", 1], [2, "y"]]).det()
        Polynomial('x*y - 2')
        """
        return cast(Polynomial, self._apply(DET, keywords))

    @spelled_out
    def charpoly(
        self, var: object = "lambda", *, kernel: str = "hessenberg", **keywords: Unpack[Keywords]
    ) -> Polynomial:
        """The characteristic polynomial det(var·I − A), in `(var, *variables)`.

        Args:
            var: the name of the new variable.
            kernel: the algorithm for each image, "hessenberg" or "danilevsky".

        >>> PolyMatrix([["x", 1], [2, "y"]]).charpoly("t")
        Polynomial('t^2 - t*x - t*y + x*y - 2')
        """
        return cast(Polynomial, self._apply(Charpoly(kernel), keywords, var=var))

    @spelled_out
    def adjugate(self, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """The transposed cofactors, also of a singular matrix. (sympy's `adjoint` is something else.)

        >>> PolyMatrix([["x", 1], [2, "y"]]).adjugate()
        PolyMatrix([['y', '-1'], ['-2', 'x']])
        """
        return cast(PolyMatrix, self._apply(ADJUGATE, keywords))

    @spelled_out
    def matmul(self, other: object, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """The matrix product, as `@` gives it.

        Args:
            other: the right factor. A flat list is a column.

        >>> PolyMatrix([["x", 1], [2, "y"]]).matmul([1, "x"])
        PolyMatrix([['2*x'], ['x*y + 2']])
        """
        return cast(PolyMatrix, self._apply(MATMUL, keywords, other))

    def _over(self, denominator: Polynomial, cancel: bool) -> tuple[PolyMatrix, Polynomial]:
        if not cancel:
            return self, denominator
        top, bottom = self._table.cancelled(denominator._table)
        return self._like(top), self._scalar(bottom)

    @spelled_out
    def inv_den(
        self, *, lowest_terms: bool = False, **keywords: Unpack[Keywords]
    ) -> tuple[PolyMatrix, Polynomial]:
        """`(X, d)` with `A @ X == d * I` and `d == A.det()`, or `SingularMatrixError`.

        Args:
            lowest_terms: cancel the common factor of X and d.

        >>> PolyMatrix([["x", 1], [2, "y"]]).inv_den()
        (PolyMatrix([['y', '-1'], ['-2', 'x']]), Polynomial('x*y - 2'))
        """
        numerators, denominator = self._apply(INVERSE, keywords)
        return PolyMatrix._over(numerators, denominator, lowest_terms)

    @spelled_out
    def solve_den(
        self, other: object, *, lowest_terms: bool = False, **keywords: Unpack[Keywords]
    ) -> tuple[PolyMatrix, Polynomial]:
        """`(X, d)` with `A @ X == d * B` and `d == A.det()`, or `SingularMatrixError`.

        Args:
            other: the right side B. A flat list is a column.
            lowest_terms: cancel the common factor of X and d.

        >>> PolyMatrix([["x", 1], [2, "y"]]).solve_den([1, 0])
        (PolyMatrix([['y'], ['-2']]), Polynomial('x*y - 2'))
        """
        numerators, denominator = self._apply(SOLVE, keywords, other)
        return PolyMatrix._over(numerators, denominator, lowest_terms)

    @spelled_out
    def rank(self, **keywords: Unpack[Keywords]) -> int:
        """The rank over the field of fractions.

        >>> PolyMatrix([["x", "x*y"], [1, "y"]]).rank()
        1
        """
        return cast(int, self._apply(RANK, keywords))

    @spelled_out
    def nullspace(self, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """A matrix whose columns, each primitive, are a basis of the kernel over the field of fractions.

        >>> PolyMatrix([["x", "y"]]).nullspace()
        PolyMatrix([['-y'], ['x']])
        """
        return cast(PolyMatrix, self._apply(NULLSPACE, keywords))

    @spelled_out
    def plan(self, operation: str = "det", other: object = None, **keywords: Unpack[Keywords]) -> Plan:
        """What an operation would run and why, without running it.

        Args:
            operation: its name, such as "det" or "solve".
            other: the right side of a product or a system.

        >>> PolyMatrix([["x", 1], [2, "y"]]).plan("det").method
        'direct'
        """
        chosen = operations.named(_OPERATION_OF_METHOD.get(operation, operation))
        others = () if other is None else (other,)
        chosen.check_count(1 + len(others))
        operands, variables = self._operands(chosen, *others)
        return chosen.plan(operands, Setting(check_options(keywords), variables))

    @spelled_out
    def images(self, basis: ImageBasis, **keywords: Unpack[RunKeywords]) -> ImageMatrix:
        """The values of this matrix at the points and primes of `basis`.

        Args:
            basis: an `ImageBasis` with room for this matrix, and for what will be computed from it.

        >>> from polymatrix import ImageBasis
        >>> PolyMatrix([["x", 1], [2, "y"]]).images(ImageBasis("x, y", 2, 8)).det().recover()
        Polynomial('x*y - 2')
        """
        from polymatrix.image_matrix import ImageMatrix

        return ImageMatrix._of(self, basis, check_options(keywords))

    def __eq__(self, other: object) -> bool:
        return self._equals(other) if isinstance(other, PolyMatrix) else NotImplemented

    def __hash__(self) -> int:
        return self._digest()

    def __str__(self) -> str:
        return display.full_text(self._table, self._variables)

    def __repr__(self) -> str:
        return display.short_text(self._table, self._variables)

    def _repr_latex_(self) -> str:
        return display.short_latex(self._table, self._variables)
