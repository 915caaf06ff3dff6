"""sympy's calls, done by us. Each takes sympy's own arguments, and raises `Left` if sympy should go on.

Values, classes and exceptions are those that sympy's caller expects.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy
from sympy.matrices.exceptions import NonInvertibleMatrixError

from polymatrix.errors import SingularMatrixError
from polymatrix.symbolic import api, systems
from polymatrix.symbolic.patching.worth import Left, require_gain

# sympy's names of methods, each with whether it simplifies as it goes. Any other is sympy's to judge.
_DETERMINANTS = dict.fromkeys(("bareiss", "domain-ge"), True) | dict.fromkeys(
    ("berkowitz", "lu", "bird", "laplace"), False
)
_INVERSES = dict.fromkeys((None, "GE", "DM", "ADJ"), True) | dict.fromkeys(("LU", "BLOCK"), False)
_SOLUTIONS = dict.fromkeys(("GJ", "GE", "DM", "ADJ"), True) | {"LU": False}
_SINGULAR = "Matrix det == 0; not invertible."


def _simplifies(method: object, known: dict[Any, bool]) -> bool:
    if method not in tuple(known):
        raise Left(f"it asks for the method {method!r}")
    return known[method]


def _require_square(matrix: Any) -> None:
    if not matrix.is_square:
        raise Left("the matrix is not square")


def det(matrix: Any, method: str = "bareiss") -> Any:
    """As in sympy, the determinants of the diagonal blocks of a larger matrix stay apart."""
    _require_square(matrix)
    simplifies = _simplifies(str(method).lower(), _DETERMINANTS) or matrix.rows <= 3
    lines = matrix.strongly_connected_components() if matrix.rows > 3 else [list(range(matrix.rows))]
    blocks = [matrix.extract(own, own) for own in lines]
    require_gain("det", max(blocks, key=len), simplifies=simplifies)
    return sympy.Mul(*(block.flat()[0] if block.rows == 1 else api.det(block) for block in blocks))


def charpoly(matrix: Any, x: object = "lambda") -> Any:
    require_gain("charpoly", matrix, for_roots=True)
    return api.charpoly(matrix, x)


def adjugate(matrix: Any, method: str = "berkowitz") -> Any:
    _simplifies(str(method).lower(), _DETERMINANTS)
    require_gain("adjugate", matrix)
    return api.adjugate(matrix)


def inv(matrix: Any, method: str | None = None, try_block_diag: bool = False) -> Any:
    if try_block_diag or matrix.is_diagonal():
        raise Left("it is inverted block by block")
    require_gain("inverse", matrix, simplifies=_simplifies(method, _INVERSES))
    try:
        return api.inverse(matrix)
    except SingularMatrixError:
        raise NonInvertibleMatrixError(_SINGULAR) from None


def rank(matrix: Any, simplify: bool = False) -> int:
    require_gain("rank", matrix)
    return api.rank(matrix)


def rref(matrix: Any, simplify: bool = False, pivots: bool = True, normalize_last: bool = True) -> Any:
    require_gain("rref", matrix)
    found = systems.rref(matrix)
    return found if pivots else found[0]


def nullspace(matrix: Any, simplify: bool = False) -> Any:
    require_gain("nullspace", matrix)
    return api.nullspace(matrix)


def solve(matrix: Any, rhs: Any, method: str = "GJ") -> Any:
    if not isinstance(rhs, sympy.MatrixBase):
        raise Left("the right side is not a matrix")
    if method not in ("GJ", "GE"):
        _require_square(matrix)
    require_gain("solve", matrix, rhs, _simplifies(method, _SOLUTIONS))
    try:
        return api.solve(matrix, rhs)
    except SingularMatrixError:
        raise NonInvertibleMatrixError(_SINGULAR) from None


def sparse_solve(matrix: Any, rhs: Any, method: str = "GE") -> Any:
    """A sparse matrix has a `solve` of its own, which inverts."""
    _require_square(matrix)
    _simplifies(method, _INVERSES)
    return solve(matrix, rhs, method or "GE")


def linsolve(system: Any, *symbols: Any) -> Any:
    unknowns = symbols[0] if symbols and hasattr(symbols[0], "__iter__") else symbols
    if (
        isinstance(unknowns, Iterator)
        or not isinstance(system, list | tuple | sympy.MatrixBase)
        or not system
    ):
        raise Left("its arguments can be read only once, or are empty")
    if isinstance(system, sympy.MatrixBase) and system.cols == 1:
        raise Left("a column may be a list of equations")
    try:
        matrix = systems.augmented(system, list(unknowns))
    except (TypeError, ValueError, AttributeError):
        raise Left("sympy has its own words for what is wrong with the system") from None
    require_gain("rref", matrix)
    return systems.linsolve(matrix, *unknowns)


METHODS: list[tuple[type, str, Callable[..., Any]]] = [
    *(
        (sympy.MatrixBase, f.__name__, f)
        for f in (det, charpoly, adjugate, inv, rank, rref, nullspace, solve)
    ),
    (sympy.matrices.sparse.SparseRepMatrix, "solve", sparse_solve),
]
