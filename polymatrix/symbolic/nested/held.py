"""A determinant or a solution as one node of sympy's, whose arguments are the entries or their leaves.

sympy walks an expression as a tree, even in `cse` and `lambdify`, and visits a shared node once for each way
to it. No known formula for a determinant is small as a tree, so past a few rows the formula is held back.
The node is evaluated at numbers, differentiated and lambdified as it is, and `doit` writes the formula out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from hashlib import sha256
from typing import Any, ClassVar

from mpmath.libmp import prec_to_dps
from sympy import Add, Expr, Function, Matrix, Mul, Pow, S, expand_mul
from sympy.core.evalf import pure_complex
from sympy.core.function import FunctionClass

from polymatrix.convert.sympy_nodes import node_of
from polymatrix.errors import NotPolynomialError, SingularMatrixError
from polymatrix.operations.det import DET
from polymatrix.operations.solve import SOLVE
from polymatrix.symbolic import programs
from polymatrix.symbolic.calls import MatrixCall
from polymatrix.symbolic.nested import numeric, recipes
from polymatrix.symbolic.programs import Layout, Program

# A matrix as the non-zero entries of each row, by column.
Rows = Sequence[Mapping[int, Expr]]
Products = list[tuple[int, Expr, Expr]]

_PICKLE_VERSION = 1
# Up to this many steps, sympy itself puts a formula in order. It compares and questions whole trees.
_TIDIED_STEPS = 2000
_GUARD_DIGITS = 30
# Entries that are this large as trees give way to their leaves, if that is so many times smaller.
_WALKED_NODES, _SHARING = 2000, 4


def laid_out(rows: Rows, sides: int) -> tuple[Layout, list[Expr]]:
    """Where the entries are, and the distinct ones."""
    numbers: dict[Expr, int] = {}
    places = tuple(
        tuple((j, numbers.setdefault(entry, len(numbers))) for j, entry in sorted(row.items()) if entry != 0)
        for row in rows
    )
    return Layout(places, sides), list(numbers)


def tidy_sum(products: Products) -> Expr:
    return Add(*[Mul(S(sign), left, right) for sign, left, right in products])


def raw_sum(products: Products) -> Expr:
    """The same value, with its operands left in their order."""
    terms = []
    for sign, left, right in products:
        factors = [S.NegativeOne] * (sign < 0) + [factor for factor in (left, right) if factor is not S.One]
        terms.append(node_of(Mul, *factors) if len(factors) > 1 else factors[0] if factors else S.One)
    total = node_of(Add, *terms) if len(terms) > 1 else terms[0]
    # A hash is kept, so taking it now saves a recursion through every level later.
    hash(total)
    return total


def written_out(program: Program, inputs: Sequence[Expr]) -> list[Expr]:
    """The results of a program, as sums and products that share their subexpressions."""
    return program.run(inputs, (S.Zero, S.One), tidy_sum if len(program.steps) <= _TIDIED_STEPS else raw_sum)


class _Printed(Function):  # type: ignore[misc]
    """A function that gives its own code to the printers of `lambdify`.

    An `_imp_` would not do: sympy 1.15 does not look for one inside a mutable matrix.
    """

    def code(self, printer: Any) -> str:
        raise NotImplementedError

    def _pythoncode(self, printer: Any) -> str:
        return self.code(printer)

    _numpycode = _mpmathcode = _cmathcode = _lambdacode = _pythoncode


class Held(_Printed):
    """The base of a class for each layout. Without sides it is det(A), and else the whole matrix A⁻¹·B."""

    layout: ClassVar[Layout]

    @classmethod
    def eval(cls, *inputs: Expr) -> Expr | None:
        return None if cls.layout.sides or not _are_numbers(inputs) else _at_numbers(cls.layout, inputs)[0]

    def code(self, printer: Any) -> str:
        printer.module_imports[numeric.__name__].add(name := type(self).__name__)
        return f"{name}({', '.join(map(printer._print, self.args))})"

    @property
    def rows(self) -> list[dict[int, Expr]]:
        entries = recipes.followed(self.layout.recipe, self.args)
        return [{j: entries[number] for j, number in row} for row in self.layout.rows]

    def rounded(self, precision: int) -> Sequence[Expr] | None:
        inputs = tuple(entry.evalf(prec_to_dps(precision) + _GUARD_DIGITS) for entry in self.args)
        return _at_numbers(self.layout, inputs) if _are_numbers(inputs) else None

    def _eval_evalf(self, precision: int) -> Expr | None:
        values = None if self.layout.sides else self.rounded(precision)
        return values and values[0]._eval_evalf(precision)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        rows = self.rows
        changed = [{j: entry.diff(symbol) for j, entry in row.items()} for row in rows]
        return Add(
            *[
                hold([*rows[:i], row, *rows[i + 1 :]])
                for i, row in enumerate(changed)
                if any(e != 0 for e in row.values())
            ]
        )

    def doit(self, **hints: Any) -> Expr:
        return self if self.layout.sides else _formulas(self)[0]

    def _eval_expand_basic(self, **hints: Any) -> Expr:
        return self.doit()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _unpickled, (_PICKLE_VERSION, tuple(self.layout), self.args)


class solution_entry(_Printed):
    """`solution_entry(solution, k)` is entry k, counted row by row, of a held solution."""

    def code(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])}[{self.args[1]}]"

    @classmethod
    def eval(cls, solution: Expr, index: Expr) -> Expr | None:
        if isinstance(solution, Held) and _are_numbers(solution.args):
            return _at_numbers(solution.layout, solution.args)[int(index)]
        return None

    def _eval_evalf(self, precision: int) -> Expr | None:
        values = self.args[0].rounded(precision) if isinstance(self.args[0], Held) else None
        return values and values[int(self.args[1])]._eval_evalf(precision)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return solution_entry(_derivative(self.args[0], symbol), self.args[1])

    def doit(self, **hints: Any) -> Expr:
        if not isinstance(self.args[0], Held):
            return self
        formulas = _formulas(self.args[0])
        return node_of(Mul, formulas[1 + int(self.args[1])], node_of(Pow, formulas[0], S.NegativeOne))

    def _eval_expand_basic(self, **hints: Any) -> Expr:
        return self.doit()


@cache
def _class_for(layout: Layout) -> Any:
    """`lambdify` finds a function's code by its name, so each layout has a name of its own."""
    kind = f"{'solution' if layout.sides else 'det'}_{layout.size}x{layout.size}"
    name = f"{kind}_{sha256(repr(tuple(layout)).encode()).hexdigest()[:10]}"
    numeric.LAYOUTS[name] = layout
    return FunctionClass(name, (Held,), {"layout": layout})


def _unpickled(version: int, layout: tuple[Any, ...], inputs: Sequence[Expr]) -> Expr:
    if version != _PICKLE_VERSION:
        raise ValueError(f"this nested answer has format {version}, from a later release of polymatrix")
    return _class_for(Layout(*layout))(*inputs)


def hold(rows: Rows, sides: int = 0) -> Expr:
    """The determinant, or with `sides` the solution for that many further columns."""
    layout, inputs = laid_out(rows, sides)
    if (nodes := sum(recipes.tree_sizes(inputs))) > _WALKED_NODES:
        recipe, leaves = recipes.recipe_for(inputs)
        if _SHARING * (len(recipe) + sum(recipes.tree_sizes(leaves))) < nodes:
            layout, inputs = layout._replace(recipe=recipe), leaves
    return _class_for(layout)(*inputs)


def _are_numbers(inputs: Sequence[Expr]) -> bool:
    parts = (pure_complex(entry, or_real=True) for entry in inputs)
    return all(pair and all(part.is_Rational or part.is_Float for part in pair) for pair in parts)


@lru_cache(maxsize=4)
def _at_numbers(layout: Layout, inputs: tuple[Expr, ...]) -> list[Expr]:
    size, matrix = layout.size, Matrix.zeros(layout.size, layout.size + layout.sides)
    entries = recipes.followed(layout.recipe, inputs, keep=expand_mul)
    for i, row in enumerate(layout.rows):
        for j, number in row:
            matrix[i, j] = entries[number]
    operation, operands = (SOLVE, [matrix[:, :size], matrix[:, size:]]) if layout.sides else (DET, [matrix])
    try:
        return MatrixCall(operation, operands, {}).expressions()[1]
    except (SingularMatrixError, NotPolynomialError):
        return [S.NaN] * max(size * layout.sides, 1)


@lru_cache(maxsize=4)
def _formulas(node: Held) -> list[Expr]:
    leaves = [argument.doit() if argument.has(Held) else argument for argument in node.args]
    return written_out(programs.of_polynomial_size(node.layout), recipes.followed(node.layout.recipe, leaves))


@lru_cache(maxsize=4)
def _derivative(solution: Held, symbol: Expr) -> Expr:
    """If A·X = B, then A·X' = B' − A'·X."""
    size, sides, rows = solution.layout.size, solution.layout.sides, solution.rows
    for row in rows:
        changes = {j: change for j, entry in row.items() if (change := entry.diff(symbol)) != 0}
        for k in range(sides):
            moved = [
                change * solution_entry(solution, j * sides + k) for j, change in changes.items() if j < size
            ]
            row[size + k] = changes.get(size + k, S.Zero) - Add(*moved)
    return hold(rows, sides)
