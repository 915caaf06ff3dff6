"""The normal forms of a matrix in one variable."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, overload

from polymatrix.errors import ArgumentError
from polymatrix.matrix.arithmetic import Arithmetic
from polymatrix.runtime.options import Keywords
from polymatrix.runtime.signatures import spelled_out

if TYPE_CHECKING:
    from polymatrix.operations.base import Operation
    from polymatrix.operations.popov import NormalForm


def variant(operation: Operation, transform: bool = False, minimal: bool = False) -> Operation:
    """The operation that these keywords make of a normal form or of the nullspace."""
    if transform is False and minimal is False:
        return operation
    from polymatrix.operations.nullspace import NULLSPACE
    from polymatrix.operations.popov import MINIMAL_NULLSPACE, NormalForm

    if minimal not in (True, False):
        raise ArgumentError(f"minimal must be True or False, not {minimal!r}")
    if minimal and operation is not NULLSPACE:
        raise ArgumentError(f"minimal=True is for the nullspace, not for {operation.name}")
    if isinstance(operation, NormalForm):
        return type(operation)(transform)
    if transform:
        raise ArgumentError(f"transform=True is for the normal forms, not for {operation.name}")
    return MINIMAL_NULLSPACE if minimal else operation


class Forms(Arithmetic):
    """The normal forms of `PolyMatrix`."""

    __slots__ = ()

    def _normal_form(self, operation: NormalForm, keywords: Mapping[str, Any]) -> Any:
        form, *rest = operation.compute((self._table,), self._options(keywords))
        if not rest:
            return self._like(form)
        return self._like(form), *map(self._like, rest[:-1]), int(rest[-1].polys[0].leading_coefficient())

    @overload
    def smith_form(self, *, transform: Literal[False] = False, **keywords: Unpack[Keywords]) -> Self: ...
    @overload
    def smith_form(
        self, *, transform: Literal[True], **keywords: Unpack[Keywords]
    ) -> tuple[Self, Self, Self, int]: ...
    @spelled_out
    def smith_form(self, *, transform: bool = False, **keywords: Unpack[Keywords]) -> Any:
        """The Smith form: a diagonal of this shape, on which each entry divides the next.

        Over GF(p) the entries are monic. Otherwise they are those over Q[x], each made primitive.

        Args:
            transform: give `(S, U, V, d)` with `U @ A @ V == d * S`. U and V have constant determinants.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x", 1], [0, "x"]]).smith_form()
        PolyMatrix([['1', '0'], ['0', 'x^2']])
        """
        from polymatrix.operations.smith import Smith

        return self._normal_form(Smith(transform), keywords)

    @overload
    def hermite_form(self, *, transform: Literal[False] = False, **keywords: Unpack[Keywords]) -> Self: ...
    @overload
    def hermite_form(
        self, *, transform: Literal[True], **keywords: Unpack[Keywords]
    ) -> tuple[Self, Self, int]: ...
    @spelled_out
    def hermite_form(self, *, transform: bool = False, **keywords: Unpack[Keywords]) -> Any:
        """The Hermite form: a row echelon form in which an entry above a pivot has lower degree.

        Over GF(p) the pivots are monic. Otherwise it is the form over Q[x], with each row made primitive.

        Args:
            transform: give `(H, U, d)` with `U @ A == d * H`. U has a constant determinant.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([["x", 1], [2, "x"]]).hermite_form()
        PolyMatrix([['2', 'x'], ['0', 'x^2 - 2']])
        """
        from polymatrix.operations.hermite import Hermite

        return self._normal_form(Hermite(transform), keywords)

    @overload
    def popov_form(self, *, transform: Literal[False] = False, **keywords: Unpack[Keywords]) -> Self: ...
    @overload
    def popov_form(
        self, *, transform: Literal[True], **keywords: Unpack[Keywords]
    ) -> tuple[Self, Self, int]: ...
    @spelled_out
    def popov_form(self, *, transform: bool = False, **keywords: Unpack[Keywords]) -> Any:
        """The Popov form: the basis of least degrees for the rows' combinations.

        A pivot is the rightmost entry of highest degree in its row, and has the highest in its column. Over
        GF(p) the pivots are monic. Otherwise it is the form over Q[x], with each row made primitive.

        Args:
            transform: give `(P, U, d)` with `U @ A == d * P`. U has a constant determinant.

        >>> from polymatrix import PolyMatrix
        >>> PolyMatrix([[2, "x"], [0, "x^2 - 2"]]).popov_form()
        PolyMatrix([['x', '1'], ['2', 'x']])
        """
        from polymatrix.operations.popov import Popov

        return self._normal_form(Popov(transform), keywords)
