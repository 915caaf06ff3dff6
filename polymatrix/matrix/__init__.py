"""`PolyMatrix`: a matrix over Z[x1..xd]. It checks and converts, and leaves the work to `operations`.

Its linear algebra is here. It inherits the rest, by job, from the other modules of this folder.
An operation is imported when it is first called, since importing them all takes longer than a small job.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NoReturn, Unpack, cast

from polymatrix import operations
from polymatrix.matrix.forms import Forms, variant
from polymatrix.polynomial import Polynomial
from polymatrix.runtime.options import Keywords, RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import rings
from polymatrix.storage.table import Table, Tables

if TYPE_CHECKING:
    from polymatrix.image_matrix import ImageBasis, ImageMatrix
    from polymatrix.operations.base import Operation
    from polymatrix.planning import Plan

_OPERATION_OF_METHOD = {"inv_den": "inverse", "solve_den": "solve", "det_factors": "det", "rref_den": "rref"}
_OPERATION_OF_METHOD |= {f"{name}_form": name for name in ("smith", "hermite", "popov")}
# Methods of sympy's whose results are not polynomials, or that have another name here.
_INSTEAD = {
    **dict.fromkeys(("inv", "inverse"), "use A.inv_den(), or polymatrix.symbolic.inverse(A) for fractions"),
    **dict.fromkeys(
        ("solve", "LUsolve"), "use A.solve_den(b), or polymatrix.symbolic.solve(A, b) for fractions"
    ),
    "rref": "use A.rref_den(), or polymatrix.symbolic.rref(A) for fractions",
    **{name: f"use polymatrix.symbolic.{name}(A)" for name in ("pinv", "eigenvals")},
    "eye": "use PolyMatrix.identity(n)",
    "free_symbols": "A.variables has the names",
    **dict.fromkeys(("expand", "simplify"), "its entries are always expanded"),
}


class PolyMatrix(Forms):
    """An immutable matrix of polynomials with integer coefficients, or with residues modulo a prime.

    Args:
        rows: nested lists, a numpy array, or a matrix of sympy or FLINT. An entry is an integer, a string,
            a dict from exponent tuples to integers, or a polynomial of ours, sympy's or FLINT's.
        variables: their names in order, as in "x, y". By default, the names that occur.
        modulus: a prime p, for a matrix over GF(p). By default, any that the entries have.

    >>> PolyMatrix([["x + 1", "2*y"], [3, "x*y"]]).det()
    Polynomial('x^2*y + x*y - 6*y')
    """

    __slots__ = ()

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            advice = f": {_INSTEAD[name]}" if name in _INSTEAD else ""
            raise AttributeError(f"a PolyMatrix has no attribute {name!r}{advice}", name=name, obj=self)

    def _operands(self, operation: Operation, *others: object) -> tuple[Tables, PolyMatrix]:
        """The tables, if their shapes suit the operation; and this matrix in their variables and modulus."""
        if not others:
            operation.check_shapes(self._table.shape)
            return (self._table,), self
        other = self._operand(others[0])
        operation.check_shapes(self.shape, other.shape)
        left, right = self._paired(other)
        return (left._table, right._table), left

    def _apply(
        self, operation: Operation, keywords: Mapping[str, Any], *others: object, var: object = None
    ) -> Any:
        """The result of an operation as public values. `var` names its new variable, if it has one."""
        from polymatrix.operations.base import Result

        operands, like = self._operands(operation, *others)
        variables, modulus = like._variables, like._modulus
        if operation.new_variable:
            variables = rings.with_new_first(var, variables)
        first, *rest = operation.compute(operands, like._options(keywords))
        if operation.result is Result.POLYNOMIAL:
            return Polynomial._wrap(first, variables, modulus)
        if operation.result is Result.INTEGER:
            return int(Polynomial._wrap(first, variables))
        matrix = self._wrap(first, variables, modulus)
        return matrix if operation.result is Result.MATRIX else (matrix, matrix._scalar(rest[0]))

    @spelled_out
    def det(self, **keywords: Unpack[Keywords]) -> Polynomial:
        """The determinant, which is 1 for a 0×0 matrix.

        >>> PolyMatrix([["x", 1], [2, "y"]]).det()
        Polynomial('x*y - 2')
        """
        return cast(Polynomial, self._apply(operations.named("det"), keywords))

    @spelled_out
    def det_factors(self, **keywords: Unpack[Keywords]) -> tuple[int, list[tuple[Polynomial, int]]]:
        """The same as `det().factor()`, without multiplying out factors that can be found apart.

        >>> PolyMatrix([[1, "x", "x^2"], [1, "y", "y^2"], [1, 0, 0]]).det_factors()
        (-1, [(Polynomial('y'), 1), (Polynomial('x'), 1), (Polynomial('x - y'), 1)])
        """
        from polymatrix.operations.factors import det_parts

        operations.named("det").check_shapes(self.shape)
        content, factors = self._domain.factorisation(det_parts(self._table, self._options(keywords)))
        return content, [(self._scalar(Table.scalar(poly)), count) for poly, count in factors]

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
        from polymatrix.operations.charpoly import Charpoly

        return cast(Polynomial, self._apply(Charpoly(kernel), keywords, var=var))

    @spelled_out
    def pfaffian(self, **keywords: Unpack[Keywords]) -> Polynomial:
        """The Pfaffian of a skew-symmetric matrix. Its square is the determinant.

        >>> PolyMatrix([[0, "x"], ["-x", 0]]).pfaffian()
        Polynomial('x')
        """
        return cast(Polynomial, self._apply(operations.named("pfaffian"), keywords))

    @spelled_out
    def adjugate(self, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """The transposed cofactors, also of a singular matrix. (sympy's `adjoint` is something else.)

        >>> PolyMatrix([["x", 1], [2, "y"]]).adjugate()
        PolyMatrix([['y', '-1'], ['-2', 'x']])
        """
        return cast(PolyMatrix, self._apply(operations.named("adjugate"), keywords))

    @spelled_out
    def matmul(self, other: object, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """The matrix product, as `@` gives it.

        Args:
            other: the right factor. A flat list is a column.

        >>> PolyMatrix([["x", 1], [2, "y"]]).matmul([1, "x"])
        PolyMatrix([['2*x'], ['x*y + 2']])
        """
        return cast(PolyMatrix, self._apply(operations.named("matmul"), keywords, other))

    def _over(self, denominator: Polynomial, cancel: bool) -> tuple[PolyMatrix, Polynomial]:
        if not cancel:
            return self, denominator
        top, bottom = self._domain.cancelled(self._table, denominator._table)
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
        numerators, denominator = self._apply(operations.named("inverse"), keywords)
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
        numerators, denominator = self._apply(operations.named("solve"), keywords, other)
        return PolyMatrix._over(numerators, denominator, lowest_terms)

    @spelled_out
    def rank(self, **keywords: Unpack[Keywords]) -> int:
        """The rank over the field of fractions.

        >>> PolyMatrix([["x", "x*y"], [1, "y"]]).rank()
        1
        """
        return cast(int, self._apply(operations.named("rank"), keywords))

    @spelled_out
    def nullspace(self, *, minimal: bool = False, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """A matrix whose columns, each primitive, are a basis of the kernel over the field of fractions.

        Args:
            minimal: in one variable, give the basis of least degrees. Every polynomial vector of the kernel
                is a combination of its columns, with polynomials for weights.

        >>> PolyMatrix([["x", "y"]]).nullspace()
        PolyMatrix([['-y'], ['x']])
        """
        return cast(
            PolyMatrix, self._apply(variant(operations.named("nullspace"), minimal=minimal), keywords)
        )

    @spelled_out
    def rref_den(self, **keywords: Unpack[Keywords]) -> tuple[PolyMatrix, Polynomial, tuple[int, ...]]:
        """`(R, d, pivots)`: R/d is the reduced row echelon form in lowest terms, with those pivot columns.

        >>> PolyMatrix([["x", "y"], ["2*x", "2*y"]]).rref_den()
        (PolyMatrix([['x', 'y'], ['0', '0']]), Polynomial('x'), (0,))
        """
        from polymatrix.operations.rref import pivots_of

        numerators, denominator = self._apply(operations.named("rref"), keywords)
        return numerators, denominator, pivots_of(numerators._table.lengths.tolist(), self.shape)

    @spelled_out
    def minors(self, k: int, **keywords: Unpack[Keywords]) -> PolyMatrix:
        """The matrix of all k×k minors, with the subsets of rows and of columns in lexicographic order.

        Args:
            k: their size.

        >>> PolyMatrix([["x", 1, 0], [2, "y", 1]]).minors(2)
        PolyMatrix([['x*y - 2', 'x', '1']])
        """
        return cast(PolyMatrix, self._apply(operations.named("minors").of_size(k), keywords))

    @spelled_out
    def minpoly(self, var: object = "lambda", **keywords: Unpack[Keywords]) -> Polynomial:
        """The monic polynomial of least degree that vanishes at the matrix, in `(var, *variables)`.

        Args:
            var: the name of the new variable.

        >>> PolyMatrix([["x", 0], [0, "x"]]).minpoly("t")
        Polynomial('t - x')
        """
        return cast(Polynomial, self._apply(operations.named("minpoly"), keywords, var=var))

    @spelled_out
    def plan(
        self,
        operation: str = "det",
        other: object = None,
        *,
        transform: bool = False,
        minimal: bool = False,
        **keywords: Unpack[Keywords],
    ) -> Plan:
        """What an operation would run and why, without running it.

        Args:
            operation: its name, such as "det" or "solve".
            other: the right side of a product or a system, or the size of minors.
            transform: as for a normal form.
            minimal: as for the nullspace.

        >>> PolyMatrix([["x", 1], [2, "y"]]).plan("det").method
        'direct'
        """
        from polymatrix.planning.steps import Setting

        chosen = operations.named(_OPERATION_OF_METHOD.get(operation, operation))
        if chosen.takes_size:
            chosen, other = chosen.of_size(other), None
        chosen = variant(chosen, transform, minimal)
        others = () if other is None else (other,)
        chosen.check_count(1 + len(others))
        operands, like = self._operands(chosen, *others)
        return chosen.plan(operands, Setting(like._options(keywords), like._variables))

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
