"""One call on matrices, from the caller's values to an exact answer that is still in FLINT's form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Expr, Float, Symbol

from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import ArgumentError
from polymatrix.operations.base import Answer, FractionJob, Operation
from polymatrix.planning import Plan
from polymatrix.planning.steps import Setting
from polymatrix.reductions.denominators import Fractions
from polymatrix.runtime.options import Options, check_options
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.fractions.inputs import Operand
from polymatrix.symbolic.relations import sensitivity
from polymatrix.symbolic.relations.zeros import Judge
from polymatrix.symbolic.results import expressions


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

    def __init__(self, operation: Operation, matrices: Sequence[object], keywords: Mapping[str, Any]) -> None:
        operands = _operands(operation, matrices)
        super().__init__(operands, keywords, strict=operation.decides_zero)
        self.operation, self.kind = operation, operands[0].kind
        self.matrices = [Fractions(self.field, o.shape, v) for o, v in zip(operands, self.field.values)]
        self.operands = operands
        self._job = FractionJob(self.matrices, self.field, self.judge, self.options)
        if operation.decides_zero:
            sensitivity.check(operands, self.matrices, self.judge, sensitivity.float_errors(self.floats))

    def run(self) -> Answer:
        return self.operation.on_fractions(self._job)

    def integer(self) -> int:
        """An answer that is a count."""
        return int(self.run().values[0][0].leading_coefficient())

    def scalar(self) -> Expr:
        """An answer that is one expression."""
        return self.express(self.run().values)[0]

    def matrix(self) -> Any:
        """The answer as a matrix of the first operand's class."""
        shape, values = self.run()
        return self.kind(*shape, self.express(values))

    def plan(self) -> Plan:
        """The plan of the polynomial job that is left once denominators are cleared."""
        names = tuple(shorten(generator.expression) for generator in self.field.generators)
        return self.operation.plan_on_fractions(self._job, Setting(self.options, names))

    def free_name(self, variable: object) -> Expr:
        """The variable of a charpoly. As in sympy, underscores set it apart from the matrix's own symbols."""
        symbol = Symbol(variable) if isinstance(variable, str) else variable
        if not isinstance(symbol, Symbol):
            raise ArgumentError(f"the variable must be a symbol or a name, not {shorten(variable)}")
        taken = {s for generator in self.field.generators for s in generator.expression.free_symbols}
        while symbol in taken or str(symbol) in map(str, taken):
            symbol = Symbol(f"_{symbol.name}", **symbol.assumptions0)
        return symbol


def _operands(operation: Operation, matrices: Sequence[object]) -> list[Operand]:
    operation.check_count(len(matrices))
    if len(matrices) == 1:
        operands = [inputs.matrix(matrices[0])]
    else:
        left, right = operation.operand_names
        operands = [inputs.matrix(matrices[0], left), inputs.matrix_or_column(matrices[1], right)]
    operation.check_fraction_shapes(*(operand.shape for operand in operands))
    return operands
