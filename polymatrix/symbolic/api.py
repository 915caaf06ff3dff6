"""The public functions. They take sympy's values and give the types that sympy's own operations give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from sympy import Expr, Poly, S

from polymatrix import operations
from polymatrix.errors import ArgumentError
from polymatrix.operations.adjugate import ADJUGATE
from polymatrix.operations.base import Operation
from polymatrix.operations.charpoly import CHARPOLY
from polymatrix.operations.det import DET
from polymatrix.operations.inverse import INVERSE
from polymatrix.operations.matmul import MATMUL
from polymatrix.operations.minors import MINORS
from polymatrix.operations.minpoly import MINPOLY
from polymatrix.operations.nullspace import NULLSPACE
from polymatrix.operations.pfaffian import PFAFFIAN
from polymatrix.operations.rank import RANK
from polymatrix.operations.rref import RREF
from polymatrix.operations.solve import SOLVE
from polymatrix.planning import Plan
from polymatrix.runtime.signatures import spelled_out
from polymatrix.symbolic import composite, resultants
from polymatrix.symbolic.calls import Call, MatrixCall
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.nested.calls import call_for
from polymatrix.symbolic.style import SymbolicKeywords
from polymatrix.symbolic.systems import augmented


@spelled_out
def det(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Expr:
    """The determinant: expanded, or one cancelled fraction.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x, y
    >>> det([[x, 1 / y], [1, y]])
    (x*y**2 - 1)/y
    """
    return call_for(DET, [matrix], keywords).scalar()


@spelled_out
def charpoly(matrix: object, x: object = "lambda", **keywords: Unpack[SymbolicKeywords]) -> Any:
    """det(x·I − matrix), as a polynomial in x of the class that sympy's own would have.

    In the factored and the nested form it is an expression, since a `Poly` is always multiplied out.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.
        x: the new variable, as a symbol or a name.

    >>> from sympy.abc import x, y
    >>> charpoly([[x, 1], [y, 0]], "t").as_expr()
    t**2 - t*x - y
    """
    return call_for(CHARPOLY, [matrix], keywords, "lambda" if x is None else x).polynomial()


@spelled_out
def pfaffian(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Expr:
    """The Pfaffian of a skew-symmetric matrix. Its square is the determinant.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x
    >>> pfaffian([[0, 1 / x], [-1 / x, 0]])
    1/x
    """
    return MatrixCall(PFAFFIAN, [matrix], keywords).scalar()


@spelled_out
def minpoly(matrix: object, x: object = "lambda", **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The monic polynomial of least degree that vanishes at the matrix, in the same form as `charpoly`.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.
        x: the new variable, as a symbol or a name.

    >>> from sympy.abc import t, y
    >>> minpoly([[y, 0], [0, y]], t).as_expr()
    t - y
    """
    return call_for(MINPOLY, [matrix], keywords, "lambda" if x is None else x).polynomial()


@spelled_out
def minors(matrix: object, k: int, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The matrix of all k×k minors, with the subsets of rows and of columns in lexicographic order.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.
        k: their size.

    >>> from sympy.abc import x, y
    >>> minors([[x, 1, 0], [2, y, 1]], 2).tolist()
    [[x*y - 2, x, 1]]
    """
    return call_for(MINORS.of_size(k), [matrix], keywords).matrix()


@spelled_out
def adjugate(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The transposed cofactors, also of a singular matrix.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x, y
    >>> adjugate([[x, 1], [2, y]]).tolist()
    [[y, -1], [-2, x]]
    """
    return call_for(ADJUGATE, [matrix], keywords).matrix()


@spelled_out
def matmul(left: object, right: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The matrix product, with each entry expanded or cancelled.

    Args:
        left: an m×k matrix.
        right: a k×n matrix, or a flat list for a column.

    >>> from sympy.abc import x, y
    >>> matmul([[x, 1 / y]], [1, y]).tolist()
    [[x + 1]]
    """
    return call_for(MATMUL, [left, right], keywords).matrix()


@spelled_out
def inverse(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The inverse, or `SingularMatrixError`.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x, y
    >>> inverse([[x, 1], [0, y]]).tolist()
    [[1/x, -1/(x*y)], [0, 1/y]]
    """
    return call_for(INVERSE, [matrix], keywords).matrix()


inv = inverse


@spelled_out
def solve(matrix: object, rhs: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The one X with matrix·X = rhs. There may be more equations than unknowns, and a flat list is a column.

    `SingularMatrixError` says whether a failing system has no solution or many.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.
        rhs: the right side, of one or more columns.

    >>> from sympy.abc import x, y
    >>> solve([[x, 1], [0, y]], [1, y]).tolist()
    [[0], [1]]
    """
    return call_for(SOLVE, [matrix, rhs], keywords).matrix()


@spelled_out
def rank(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> int:
    """The rank at generic values of the symbols. It is proven, or `UndecidedError` names the obstacle.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x, y
    >>> rank([[x, y], [1, y / x]])
    1
    """
    return MatrixCall(RANK, [matrix], keywords).integer()


@spelled_out
def nullspace(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> list[Any]:
    """A basis of the kernel, as a list of columns. Each has a 1 for its own free unknown, as in sympy.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x, y
    >>> [list(column) for column in nullspace([[x, y]])]
    [[-y/x, 1]]
    """
    call = MatrixCall(NULLSPACE, [matrix], keywords)
    (height, count), values = call.run()
    entries = [S.One if top == bottom else e for (top, bottom), e in zip(values, call.express(values))]
    return [call.kind(height, 1, entries[k::count]) for k in range(count)]


# The functions that are chains of operations, each with the one that takes most of its time.
_MAIN_STEPS: dict[str, Callable[[Any, Any], tuple[Operation, list[Any]]]] = {
    "eigenvals": lambda matrix, _: (CHARPOLY, [matrix]),
    "linsolve": lambda system, unknowns: (RREF, [augmented(system, unknowns or ())]),
    "pinv": lambda matrix, _: composite.main_step_of_pinv(matrix),
    "transfer": composite.main_step_of_transfer,
}


@spelled_out
def plan(operation: str, matrix: object, other: object = None, **keywords: Unpack[SymbolicKeywords]) -> Plan:
    """What would run once the denominators are cleared, and why. `other` is a second operand.

    Args:
        operation: its name, such as "det".
        matrix: a sympy matrix, nested lists or a numpy array.
        other: the right side of a product or a system. For minors it is their size, for transfer B,
            and for linsolve the unknowns.

    >>> from sympy.abc import x, y
    >>> plan("det", [[x, 1], [1, y]]).method
    'direct'
    """
    if operation in _MAIN_STEPS:
        step, matrices = _MAIN_STEPS[operation](matrix, other)
        return replace(call_for(step, matrices, keywords).plan(), operation=operation)
    chosen = operations.named({"inv": "inverse"}.get(operation, operation))
    if chosen.takes_size:
        chosen, other = chosen.of_size(other), None
    return call_for(chosen, [matrix] if other is None else [matrix, other], keywords).plan()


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
    is_poly = others and call.style.form == "expanded" and result.is_polynomial(*others)
    field = {"modulus": call.field.modulus} if call.field.modulus else {}
    return Poly(result, *others, **field) if is_poly else result


def _free_symbols(operands: list[inputs.Operand]) -> set[Expr]:
    return {symbol for operand in operands for symbol in operand.entries[0].free_symbols}


@spelled_out
def resultant(f: object, g: object, x: object = None, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The determinant of the Sylvester matrix in x, with the rows of f first.

    Args:
        f: an expression or a `Poly`.
        g: another.
        x: the variable to eliminate, unless there is only one.

    >>> from sympy.abc import x, y
    >>> resultant(x**2 - y, x - 3, x)
    9 - y
    """
    return _eliminate(resultants.resultant, [f, g], x, keywords)


@spelled_out
def discriminant(f: object, x: object = None, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The discriminant in x: b**2 - 4*a*c for a*x**2 + b*x + c.

    Args:
        f: an expression or a `Poly`.
        x: its variable, unless there is only one.

    >>> from sympy.abc import x, y
    >>> discriminant(x**2 + x + y, x)
    1 - 4*y
    """
    return _eliminate(resultants.discriminant, [f], x, keywords)
