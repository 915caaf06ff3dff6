"""Linear systems of any shape and rank, by the reduced row echelon form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import sympy
from sympy import Add, Expr, Mul, S

from polymatrix.errors import ArgumentError, ShapeError
from polymatrix.operations.rref import RREF, pivots_of
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import shapes
from polymatrix.symbolic.calls import MatrixCall
from polymatrix.symbolic.fractions import finite, inputs
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.style import SymbolicKeywords


@spelled_out
def rref(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> tuple[Any, tuple[int, ...]]:
    """The reduced row echelon form, and its pivot columns. Like the rank, they are proven.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy.abc import x, y
    >>> form, pivots = rref([[x, y], [1, y / x]])
    >>> form.tolist(), pivots
    ([[1, y/x], [0, 0]], (0,))
    """
    call = MatrixCall(RREF, [matrix], keywords)
    shape, values = call.run()
    pivots, entries = pivots_of([top for top, _ in values], shape), call.express(values)
    # Beside floats too, a pivot is the integer 1 and what is cleared is the integer 0.
    entries = [entry if top else S.Zero for (top, _), entry in zip(values, entries)]
    for row, pivot in enumerate(pivots):
        entries[row * shape[1] + pivot] = S.One
    return call.kind(*shape, entries), pivots


def _is_matrix(value: object) -> bool:
    return len(getattr(value, "shape", ())) == 2


def _joined(matrix: object, side: object) -> Any:
    left, right = inputs.matrix(matrix, "the matrix"), inputs.matrix_or_column(side, "the right side")
    if right.shape != (left.shape[0], 1):
        raise ShapeError(
            f"the right side must be a column of {left.shape[0]}, not {shapes.describe(right.shape)}"
        )
    return sympy.Matrix(*left.shape, left.entries).row_join(sympy.Matrix(*right.shape, right.entries))


def _row(equation: Any, places: dict[Expr, int]) -> list[Expr]:
    """The coefficients of an equation, and then its right side. sympy splits any term that is not plain."""
    sums: list[list[Expr]] = [[] for _ in range(len(places) + 1)]
    others, unknowns = [], set(places)
    is_equality = isinstance(equation, sympy.Eq)
    for side, sign in zip(equation.args if is_equality else [equation], (1, -1)):
        for term in Add.make_args(side):
            own = [factor for factor in Mul.make_args(term) if factor in places]
            rest = [factor for factor in Mul.make_args(term) if factor not in places]
            if len(own) > 1 or not isinstance(term, Expr) or any(f.has_xfree(unknowns) for f in rest):
                others.append(term if sign > 0 else -term)
            else:
                sums[places[own[0]] if own else -1].append(Mul(sign if own else -sign, *rest))
    for term in others:
        left, right = sympy.linear_eq_to_matrix([term], list(places))
        for terms, value in zip(sums, [*left, *right]):
            terms.append(value)
    return [Add(*terms) for terms in sums]


def _set_of(solution: sympy.Tuple) -> Any:
    """`FiniteSet(solution)`. Its constructor would walk the whole solution to look for a repeat of it."""
    if vars(sympy.FiniteSet(1)).keys() != {"_args_set"}:
        return sympy.FiniteSet(solution)
    found = sympy.Basic.__new__(sympy.FiniteSet, solution)
    found._args_set = {solution}
    return found


@exclusive()
def augmented(system: Any, unknowns: Sequence[Expr]) -> Any:
    """The matrix [A | b] of a system in any of the forms that `linsolve` takes."""
    if _is_matrix(system):
        return system
    system = list(system) if isinstance(system, Iterable) else None
    if system is None:
        raise ArgumentError("a system is a list of equations, an augmented matrix or a pair (A, b)")
    if _is_matrix(system[0]) or isinstance(system[0], list):
        if len(system) != 2:
            raise ArgumentError("a system of matrices is one augmented matrix, or a pair (A, b)")
        return _joined(*system)
    if not unknowns:
        raise ArgumentError("with a list of equations, the unknowns must be given too")
    # An equation whose sides are alike has become true or false.
    known = {S.true: S.Zero, S.false: S.One}
    equations = [
        known.get(e, e) if isinstance(e, sympy.Basic) else inputs.scalar(e, "an equation").entries[0]
        for e in system
    ]
    equations = [e.as_expr() if isinstance(e, sympy.Poly) else e for e in equations]
    places = {unknown: place for place, unknown in enumerate(unknowns)}
    return sympy.Matrix([_row(equation, places) for equation in equations])


def _parameters(matrix: Any, count: int) -> list[Expr]:
    """tau0, tau1, ..., as sympy names the free unknowns if none were given."""
    taken = {str(symbol) for entry in inputs.matrix(matrix).entries for symbol in entry.free_symbols}
    stem = "tau0" if any(name.rstrip("0123456789") == "tau" for name in taken) else "tau"
    # sympy stops there, and would take an entry's tau00 for an unknown.
    while taken & {f"{stem}{k}" for k in range(count)}:
        stem = f"_{stem}"
    return [sympy.Symbol(f"{stem}{k}") for k in range(count)]


@spelled_out
def linsolve(system: Any, *unknowns: Any, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """All solutions, as sympy's `linsolve` gives them: a set of one tuple, or the empty set.

    An unknown that the system leaves free stands for itself, and the others are expressed in it.

    Args:
        system: a list of equations or expressions, an augmented matrix, or a pair `(A, b)`.
        *unknowns: the unknowns in order, or one list of them. For a matrix they may be left out.

    >>> from sympy.abc import a, x, y
    >>> linsolve([a * x + y], x, y), linsolve([x + y, x + y - 1], x, y)
    ({(-y/a, y)}, EmptySet)
    """
    if len(unknowns) == 1 and isinstance(unknowns[0], Iterable):
        unknowns = tuple(unknowns[0])
    if len(set(unknowns)) < len(unknowns):
        raise ArgumentError("an unknown is given twice")
    if isinstance(system, Iterable) and not _is_matrix(system):
        system = list(system)
    if not (all(system.shape) if _is_matrix(system) else system):
        return S.EmptySet
    keywords["modulus"] = finite.carried(system, keywords.get("modulus"))
    matrix = augmented(system, unknowns)
    count = matrix.shape[1] - 1
    if unknowns and len(unknowns) != count:
        raise ShapeError(f"the system has {count} unknowns, but {len(unknowns)} are given")
    form, pivots = rref(matrix, **keywords)
    if count in pivots:
        return S.EmptySet
    free = [j for j in range(count) if j not in pivots]
    solution = dict(enumerate(unknowns)) or dict(zip(free, _parameters(matrix, len(free))))
    with exclusive():
        for pivot, row in zip(pivots, form.tolist()):
            solution[pivot] = Add(row[count], *(-row[j] * solution[j] for j in free))
        return _set_of(sympy.Tuple(*map(solution.get, range(count))))
