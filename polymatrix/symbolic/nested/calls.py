"""One call with `form="nested"`, on the caller's own expressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flint import acb_mat
from sympy import Add, Expr, Mul, Pow, S

from polymatrix.errors import ArgumentError, SingularMatrixError, TooLargeError, UndecidedError
from polymatrix.operations.base import Formula, Operation
from polymatrix.operations.cramer import SINGULAR
from polymatrix.planning import Plan
from polymatrix.storage.shapes import Shape
from polymatrix.symbolic import blocks, programs, style
from polymatrix.symbolic.calls import MatrixCall, operands_of
from polymatrix.symbolic.fractions import finite, inputs
from polymatrix.symbolic.fractions.generators import Reading, Survey
from polymatrix.symbolic.locking import exclusive, working_precision
from polymatrix.symbolic.nested import held, recipes
from polymatrix.symbolic.nested.held import Rows
from polymatrix.symbolic.relations import points, sensitivity

# A formula is written out while it has at most this many nodes as a tree, which `lambdify` walks in about
# half a second; or while holding it back would save less than this factor.
_TREE_NODES, _SAVING = 20_000, 3
# The number of each sample point, whether it is real, and the bits to work with beyond 8 for each row.
_TRIALS = ((0, True, 128), (1, True, 512), (2, False, 512), (3, True, 4096))
_SECONDS_FOR_AN_ENTRY = 2e-5


def _written_out(rows: Rows, sides: int) -> list[Expr] | None:
    """det(A) and then adj(A)·B as sums of products, unless they are too large as trees."""
    layout, entries = held.laid_out(rows, sides)
    if (program := programs.by_minors(layout, _TREE_NODES)) is None:
        return None
    sizes = recipes.tree_sizes(entries)
    det, *tops = program.run(sizes, (1, 0), lambda products: 1 + sum(1 + a + b for _, a, b in products))
    count = max(len(tops), 1)
    if sum(tops) + count * det > max(_TREE_NODES, _SAVING * count * sum(sizes)):
        return None
    return held.written_out(program, entries)


def _rows(entries: Sequence[Expr], width: int, rows: Sequence[int], columns: Sequence[int]) -> Rows:
    zero = S.Zero
    return [{k: e for k, j in enumerate(columns) if (e := entries[i * width + j]) is not zero} for i in rows]


def _determinant(entries: Sequence[Expr], size: int) -> Expr:
    sign, found = blocks.of_determinant(entries, size, is_pencil=False)
    parts = [_rows(entries, size, *block) for block in found]
    return Mul(S(sign), *[(_written_out(part, 0) or [held.hold(part)])[0] for part in parts])


class NestedCall:
    """It answers as a `MatrixCall` does. `variable` names the new variable, if the operation has one."""

    def __init__(
        self,
        operation: Operation,
        matrices: Sequence[object],
        keywords: Mapping[str, Any],
        variable: object = None,
    ) -> None:
        self.operation, self._keywords = operation, {**keywords, "form": "expanded"}
        self._given = self.operands = operands_of(operation, matrices)
        (height, width), self.kind = self.operands[0].shape, self.operands[0].kind
        if operation.formula is Formula.SOLUTION and height != width:
            raise ArgumentError(
                f'form="nested" divides by a determinant, so it needs a square matrix, not {height}×{width}'
            )
        chosen = style.checked(keywords)[0]
        if finite.modulus_of(self.operands, chosen.modulus):
            raise ArgumentError(
                'form="nested" is for numerical work; with a modulus, use "expanded" or "factored"'
            )
        with exclusive():
            survey = Survey(self.operands, Reading(variable=variable))
        self.variable, self.errors = survey.variable, sensitivity.float_errors(survey.floats)
        if chosen.rational and survey.floats:
            self.operands = list(map(inputs.without_floats, self.operands))

    def _require_regular(self) -> None:
        """Shown by a value of the determinant. Only if every value is 0 does the exact job decide."""
        matrix = self._given[0]
        for number, real, bits in _TRIALS:
            with working_precision(bits + 8 * matrix.shape[0]):
                values = list(map(points.Point(number, real).value, matrix.entries))
                det = acb_mat(*matrix.shape, values).det()
                if points.is_nonzero(det):
                    return sensitivity.check_regular(matrix, self.errors)
        if not blocks.of_determinant(matrix.entries, matrix.shape[0], is_pencil=False)[0]:
            raise SingularMatrixError(SINGULAR)
        try:
            given = [operand.kind(*operand.shape, operand.entries) for operand in self._given]
            MatrixCall(self.operation, given, self._keywords).run()
        except (UndecidedError, TooLargeError):
            # An entry with no rigorous value says nothing, and the answer holds wherever it is regular.
            if all(value.is_finite() for value in values):
                raise UndecidedError(
                    "the matrix seems to be singular: its determinant vanishes to over 1,000 digits at a "
                    "sample point, but that could not be proven"
                ) from None
        return None

    def _system(self) -> tuple[Rows, int]:
        """The rows of [A | B], and the width of B, which is the identity if it is not given."""
        matrix, size = self.operands[0], self.operands[0].shape[0]
        rows = _rows(matrix.entries, size, range(size), range(size))
        if len(self.operands) == 1:
            return [{**row, size + i: S.One} for i, row in enumerate(rows)], size
        sides = self.operands[1].shape[1]
        right = _rows(self.operands[1].entries, sides, range(size), range(sides))
        return [{**row, **{size + k: e for k, e in more.items()}} for row, more in zip(rows, right)], sides

    def _solution(self) -> list[Expr]:
        rows, sides = self._system()
        if not sides or not rows:
            return []
        if formulas := _written_out(rows, sides):
            scale = Pow(formulas[0], -1)
            return [top * scale for top in formulas[1:]]
        solution = held.hold(rows, sides)
        # For each unknown, the columns of B that reach it through the blocks. Its other entries are zero.
        size, reached = len(rows), dict[int, set[int]]()
        for own, columns in blocks.of_determinant(self.operands[0].entries, size, is_pencil=False)[1]:
            sources = [{j - size} if j >= size else reached.get(j, set()) for i in own for j in rows[i]]
            reached |= dict.fromkeys(columns, set().union(*sources))
        return [
            held.solution_entry(solution, j * sides + k) if k in reached[j] else S.Zero
            for j in range(size)
            for k in range(sides)
        ]

    def _adjugate(self) -> list[Expr]:
        if formulas := _written_out(*self._system()):
            return formulas[1:]
        entries, size = self.operands[0].entries, self.operands[0].shape[0]
        others = [[k for k in range(size) if k != omitted] for omitted in range(size)]
        cofactors = (
            (i, j, _rows(entries, size, others[j], others[i])) for i in range(size) for j in range(size)
        )
        return [(-1) ** (i + j) * held.hold(rows) for i, j, rows in cofactors]

    def _product(self) -> list[Expr]:
        left, right = self.operands
        (height, depth), width = left.shape, right.shape[1]
        rows = _rows(left.entries, depth, range(height), range(depth))
        return [
            Add(*[e * right.entries[k * width + j] for k, e in row.items()])
            for row in rows
            for j in range(width)
        ]

    def expressions(self) -> tuple[Shape, list[Expr]]:
        formula, entries, size = self.operation.formula, self.operands[0].entries, self.operands[0].shape[0]
        if formula is Formula.SOLUTION:
            self._require_regular()
        with exclusive():
            if formula is Formula.DETERMINANT:
                if self.variable is not None:
                    entries = [-entry for entry in entries]
                    entries[:: size + 1] = [self.variable + entry for entry in entries[:: size + 1]]
                return (1, 1), [_determinant(entries, size)]
            shape = size, self.operands[-1].shape[1]
            if formula is Formula.PRODUCT:
                return shape, self._product()
            return shape, self._adjugate() if formula is Formula.ADJUGATE else self._solution()

    def scalar(self) -> Expr:
        return self.expressions()[1][0]

    def polynomial(self) -> Expr:
        return self.scalar()

    def matrix(self) -> Any:
        shape, entries = self.expressions()
        return self.kind(*shape, entries)

    def plan(self) -> Plan:
        count = sum(len(operand.entries) for operand in self.operands)
        action, reason = "a formula in the entries as they are", 'form="nested" multiplies nothing out'
        seconds, memory = count * _SECONDS_FOR_AN_ENTRY, 200 * count
        return Plan(
            self.operation.name, (), "direct", action, (), None, 0, 0, seconds, memory, True, (reason,)
        )


def is_nested(operation: Operation, keywords: Mapping[str, Any]) -> bool:
    return operation.formula is not None and keywords.get("form") == "nested"


def call_for(
    operation: Operation, matrices: Sequence[object], keywords: Mapping[str, Any], variable: object = None
) -> MatrixCall | NestedCall:
    """The kind of call that the form needs."""
    return (NestedCall if is_nested(operation, keywords) else MatrixCall)(
        operation, matrices, keywords, variable
    )
