"""The public functions. They take sympy's values and give the types that sympy's own operations give."""

from __future__ import annotations

from typing import Any, Unpack

from sympy import Expr, Poly, PurePoly, S

from polymatrix import planning
from polymatrix.errors import ArgumentError
from polymatrix.runtime.options import Keywords
from polymatrix.symbolic import resultants
from polymatrix.symbolic.calls import Call, MatrixCall
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.results import polys


class SymbolicKeywords(Keywords, total=False):
    """With `rational=True`, an input with floats gets the exact answer, not a rounded one."""

    rational: bool


def det(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Expr:
    """The determinant: expanded, or one cancelled fraction."""
    call = MatrixCall("det", [matrix], keywords)
    return call.express(call.run()[1])[0]


def charpoly(matrix: object, x: object = "lambda", **keywords: Unpack[SymbolicKeywords]) -> PurePoly:
    """det(x·I − matrix), as a `PurePoly` in x."""
    call = MatrixCall("charpoly", [matrix], keywords)
    variable = call.free_name(x)
    return polys.pure_poly(call.run()[1], call.field.generators, call.precision, variable)


def adjugate(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The transposed cofactors, also of a singular matrix."""
    return MatrixCall("adjugate", [matrix], keywords).matrix()


def matmul(left: object, right: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The matrix product, with each entry expanded or cancelled."""
    return MatrixCall("matmul", [left, right], keywords).matrix()


def inverse(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The inverse, or `SingularMatrixError`."""
    return MatrixCall("inverse", [matrix], keywords).matrix()


def solve(matrix: object, rhs: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The one X with matrix·X = rhs. There may be more equations than unknowns, and a flat list is a column.

    `SingularMatrixError` says whether a failing system has no solution or many.
    """
    return MatrixCall("solve", [matrix, rhs], keywords).matrix()


def rank(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> int:
    """The rank at generic values of the symbols. It is proven, or `UndecidedError` names the obstacle."""
    return MatrixCall("rank", [matrix], keywords).rank()


def nullspace(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> list[Any]:
    """A basis of the kernel, as a list of columns. Each has a 1 for its own free unknown, as in sympy."""
    call = MatrixCall("nullspace", [matrix], keywords)
    (height, count), values = call.run()
    entries = [S.One if top == bottom else e for (top, bottom), e in zip(values, call.express(values))]
    return [call.kind(height, 1, entries[k::count]) for k in range(count)]


def plan(
    operation: str, matrix: object, other: object = None, **keywords: Unpack[SymbolicKeywords]
) -> planning.Plan:
    """What would run once the denominators are cleared, and why. `other` is a second operand."""
    return MatrixCall(operation, [matrix] if other is None else [matrix, other], keywords).plan()


def _eliminate(operation: Any, given: list[Any], x: object, keywords: SymbolicKeywords) -> Any:
    operands = [inputs.scalar(value, name) for value, name in zip(given, "fg")]
    gens = list(dict.fromkeys(gen for value in given if isinstance(value, Poly) for gen in value.gens))
    symbols = set() if x is not None and not isinstance(x, str) else _free_symbols(operands)
    if x is None:
        if not gens and len(symbols) != 1:
            raise ArgumentError(f"say which variable is meant: the symbols are {sorted(map(str, symbols))}")
        x = (gens or list(symbols))[0]
    elif isinstance(x, str) and len(named := [symbol for symbol in symbols if str(symbol) == x]) == 1:
        x = named[0]
    variable = inputs.scalar(x, "the variable")
    call = Call([*operands, variable], keywords, strict=False)
    place = resultants.place_of(variable.entries[0], call.field)
    result = call.express([operation(call.judge, place, call.options)])[0]
    others = [gen for gen in gens if gen != variable.entries[0]]
    return Poly(result, *others) if others and result.is_polynomial(*others) else result


def _free_symbols(operands: list[inputs.Operand]) -> set[Expr]:
    return {symbol for operand in operands for symbol in operand.entries[0].free_symbols}


def resultant(f: object, g: object, x: object = None, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The determinant of the Sylvester matrix in x, with the rows of f first."""
    return _eliminate(resultants.resultant, [f, g], x, keywords)


def discriminant(f: object, x: object = None, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The discriminant in x: b**2 - 4*a*c for a*x**2 + b*x + c."""
    return _eliminate(resultants.discriminant, [f], x, keywords)
