"""One call on matrices, from the caller's values to an exact answer that is still in FLINT's form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Expr, Float, Symbol

from polymatrix import planning
from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import ArgumentError, ShapeError
from polymatrix.runtime.options import Options, check_options
from polymatrix.storage import shapes
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic import operations, systems
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.fractions.clearing import Fractions
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.fractions.inputs import Operand
from polymatrix.symbolic.relations import sensitivity
from polymatrix.symbolic.relations.zeros import Judge
from polymatrix.symbolic.results import expressions

_SQUARE = ("det", "charpoly", "adjugate", "inverse")
_BINARY = {"matmul": ("the left matrix", "the right matrix"), "solve": ("the matrix", "the right side")}
_WITH_PIVOTS = ("inverse", "solve", "rank", "nullspace")
_OPERATIONS = (*_SQUARE, "rank", "nullspace", *_BINARY)


class Call:
    """Operands in one field, with the options and the precision of the answer (0 if it is exact)."""

    def __init__(self, operands: Sequence[Operand], keywords: Mapping[str, Any], strict: bool) -> None:
        keywords = dict(keywords)
        rational = keywords.pop("rational", False)
        if rational not in (True, False):
            raise ArgumentError(f"rational must be True or False, not {rational!r}")
        self.options: Options = check_options(keywords)
        self.field = Field(operands)
        self.floats = self.field.floats
        if rational and any(g.expression.has(Float) for g in self.field.generators):
            self.field = Field([inputs.without_floats(operand) for operand in operands])
        self.precision = 0 if rational else self.field.precision
        self.judge = Judge(self.field)
        self.judge.check_divisors(strict)

    def express(self, values: Sequence[Quotient]) -> list[Expr]:
        return expressions.express(values, self.field.generators, self.precision)


class MatrixCall(Call):
    """One of the operations on one or two matrices."""

    def __init__(self, operation: str, matrices: Sequence[object], keywords: Mapping[str, Any]) -> None:
        operands = _operands(operation, matrices)
        super().__init__(operands, keywords, strict=operation in _WITH_PIVOTS)
        self.operation, self.kind = operation, operands[0].kind
        self.matrices = [Fractions(self.field, o.shape, v) for o, v in zip(operands, self.field.values)]
        self.operands = operands
        if operation in _WITH_PIVOTS:
            sensitivity.check(operands, self.matrices, self.judge, sensitivity.float_errors(self.floats))

    def rank(self) -> int:
        return systems.rank(self.matrices[0], self.judge, self.options)

    def run(self) -> tuple[shapes.Shape, list[Quotient]]:
        """The answer, row by row. A charpoly is a row of coefficients, and a nullspace is columns."""
        a, b, options = self.matrices[0], self.matrices[-1], self.options
        match self.operation:
            case "det":
                return (1, 1), [operations.det(a, options)]
            case "charpoly":
                return (1, a.shape[0] + 1), operations.charpoly(a, options)
            case "adjugate":
                return a.shape, operations.adjugate(a, options)
            case "matmul":
                return (a.shape[0], b.shape[1]), operations.matmul(a, b, options)
            case "inverse":
                return a.shape, systems.inverse(a, self.judge, options)
            case "solve":
                return (a.shape[1], b.shape[1]), systems.solve(a, b, self.judge, options)
        vectors = systems.nullspace(a, self.judge, options)
        return (a.shape[1], len(vectors)), [value for row in zip(*vectors) for value in row]

    def matrix(self) -> Any:
        """The answer as a matrix of the first operand's class."""
        shape, values = self.run()
        return self.kind(*shape, self.express(values))

    def plan(self) -> planning.Plan:
        """The plan of the polynomial job that is left once denominators are cleared."""
        a, b, operation = self.matrices[0], self.matrices[-1], self.operation
        names = tuple(shorten(generator.expression) for generator in self.field.generators)
        if operation == "matmul":
            tables = [a.by_rows().table, b.by_columns().table]
        elif operation == "charpoly":
            operation, cleared = operations.charpoly_job(a)
            tables, names = [cleared.table], names if operation == "charpoly" else ("lambda", *names)
        else:
            table, rows, _ = a.cleared()
            tables = [table]
            if operation == "solve" and a.shape[0] == a.shape[1]:
                tables.append(b.scaled(rows).by_columns().table)
            elif operation == "solve":
                operation = "nullspace"
        return planning.plan(operation, tables, names, self.options)

    def free_name(self, variable: object) -> Expr:
        """The variable of a charpoly. As in sympy, underscores set it apart from the matrix's own symbols."""
        symbol = Symbol(variable) if isinstance(variable, str) else variable
        if not isinstance(symbol, Symbol):
            raise ArgumentError(f"the variable must be a symbol or a name, not {shorten(variable)}")
        taken = {s for generator in self.field.generators for s in generator.expression.free_symbols}
        while symbol in taken or str(symbol) in map(str, taken):
            symbol = Symbol(f"_{symbol.name}", **symbol.assumptions0)
        return symbol


def _operands(operation: str, matrices: Sequence[object]) -> list[Operand]:
    if operation not in _OPERATIONS:
        raise ArgumentError(f"the operation must be one of {', '.join(_OPERATIONS)}, not {operation!r}")
    if len(matrices) != 1 + (operation in _BINARY):
        raise ArgumentError(f"{operation} takes {'two matrices' if operation in _BINARY else 'one matrix'}")
    if operation not in _BINARY:
        operand = inputs.matrix(matrices[0])
        if operation in _SQUARE:
            shapes.require_square(operand.shape, operation)
        return [operand]
    names = _BINARY[operation]
    left, right = inputs.matrix(matrices[0], names[0]), inputs.matrix_or_column(matrices[1], names[1])
    if operation == "matmul":
        shapes.require_product(left.shape, right.shape)
    elif left.shape[0] != right.shape[0]:
        raise ShapeError(f"the matrix has {left.shape[0]} rows, but the right side has {right.shape[0]}")
    return [left, right]
