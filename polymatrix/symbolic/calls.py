"""One call on matrices, from the caller's values to an exact answer in FLINT's form, and on to sympy's."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from sympy import Expr, Float

from polymatrix.errors import ArgumentError, TooLargeError
from polymatrix.operations.base import Answer, Formula, FractionJob, Operation, Result
from polymatrix.planning import Plan
from polymatrix.reductions.blocks import Block
from polymatrix.reductions.denominators import Fractions
from polymatrix.runtime.progress import Progress
from polymatrix.storage.quotients import Product, Quotient
from polymatrix.storage.shapes import Shape
from polymatrix.symbolic import blocks, factored, plans, style, trig
from polymatrix.symbolic.fractions import finite, inputs
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.fractions.generators import Reading
from polymatrix.symbolic.fractions.inputs import Operand
from polymatrix.symbolic.relations import sensitivity
from polymatrix.symbolic.relations.zeros import Judge
from polymatrix.symbolic.results import expressions, polys, products
from polymatrix.symbolic.results.sums import is_plain


class Call:
    """Operands in one field, with the options and the precision of the answer (0 if it is exact).

    If `strict`, every divisor in the input must be proven not to be zero. The rest is for the `Reading`.
    """

    def __init__(
        self,
        operands: Sequence[Operand],
        keywords: Mapping[str, Any],
        strict: bool,
        variable: object = None,
        holds_variable: bool = False,
        only: Collection[int] | None = None,
    ) -> None:
        self.style, self.options = style.checked(keywords)
        if self.style.form == "nested":
            raise ArgumentError(
                'form="nested" is for a determinant, charpoly, adjugate, inverse, solution or product; '
                'this operation has form="expanded" and form="factored"'
            )
        reading = Reading(self.style.trig, variable, holds_variable, only, self.options.progress)
        modulus = finite.modulus_of(operands, self.style.modulus)
        self.options = replace(self.options, modulus=modulus)
        self.field = finite.FiniteField(operands, reading, modulus) if modulus else Field(operands, reading)
        self.floats = self.field.floats
        if self.style.rational and any(g.expression.has(Float) for g in self.field.generators):
            self.field = Field([inputs.without_floats(operand) for operand in operands], reading)
        self.precision = 0 if self.style.rational else self.field.precision
        self.judge = Judge(self.field)
        self.judge.check_divisors(strict)

    def express(self, values: Sequence[Quotient]) -> list[Expr]:
        if self.style.form == "factored":
            return self.express_products(self.in_factors(values))
        return expressions.express(values, self.field.generators, self.precision, self.options)

    def in_factors(self, values: Sequence[Quotient]) -> list[Product]:
        found = []
        with Progress(self.options.progress, "factoring", len(values)) as progress:
            for value in values:
                found.append(factored.product_of([value], self.field))
                progress.advance(1)
        return found

    def express_products(self, values: Sequence[Product]) -> list[Expr]:
        return products.express(values, self.field.generators, self.precision, self.options)


class MatrixCall(Call):
    """One of the operations on one or two matrices. `variable` names its new variable, if it has one."""

    def __init__(
        self,
        operation: Operation,
        matrices: Sequence[object],
        keywords: Mapping[str, Any],
        variable: object = None,
        holds_variable: bool = False,
    ) -> None:
        self.operands = operands = operands_of(operation, matrices)
        self.operation, self.kind, size = operation, operands[0].kind, operands[0].shape[0]
        if operation.result is Result.INTEGER and keywords.get("form") in style.FORMS:
            keywords = {**keywords, "form": "expanded"}
        self._blocks: tuple[int, list[Block]] | None = None
        inside = None
        if operation.formula is Formula.DETERMINANT:
            self._blocks = blocks.of_determinant(operands[0].entries, size, operation.new_variable)
            inside = blocks.places(self._blocks[1], size) if len(self._blocks[1]) > 1 else None
        is_factored = keywords.get("form") == "factored"
        only = inside if is_factored else None
        with self._naming_other_forms():
            super().__init__(
                operands, keywords, operation.decides_zero, variable, holds_variable or is_factored, only
            )
        self.variable, values = self.field.variable, self.field.values
        if inside is not None:
            zero = self.field.zero, self.field.one
            values = [[value if place in inside else zero for place, value in enumerate(values[0])]]
        self.matrices = [Fractions(self.field, o.shape, v) for o, v in zip(operands, values)]
        self._job = FractionJob(self.matrices, self.field, self.judge, self.options)
        if operation.decides_zero:
            sensitivity.check(operands, self.matrices, self.judge, sensitivity.float_errors(self.floats))

    @contextmanager
    def _naming_other_forms(self) -> Iterator[None]:
        try:
            yield
        except TooLargeError as error:
            if self.operation.formula is not None and expressions.FORMS_ADVICE not in str(error):
                error.args = (f"{error}. {expressions.FORMS_ADVICE}",)
            raise

    @contextmanager
    def _cancelling(self) -> Iterator[None]:
        """A bar that starts with the first fraction of the answer, when the operation's own has ended."""
        height, width = self.operands[0].shape[0], self.operands[-1].shape[1]
        count = height + 1 if self.operation.result is Result.POLYNOMIAL else height * width
        with ExitStack() as stack:
            bars: list[Progress] = []

            def advance() -> None:
                if not bars:
                    bars.append(stack.enter_context(Progress(self.options.progress, "cancelling", count)))
                bars[0].advance(1)

            self.field.on_quotient = advance
            stack.callback(setattr, self.field, "on_quotient", None)
            yield

    def run(self) -> Answer:
        with self._naming_other_forms(), self._cancelling():
            return trig.on_fractions(self.operation, self._job, self.field)

    def fractions(self) -> Answer:
        """The answer, where a polynomial in the new variable is one fraction. The field must hold that."""
        found = self.run()
        return (
            Answer((1, 1), [factored.joined(found.values, self.field)])
            if self.operation.new_variable
            else found
        )

    def factored(self) -> tuple[Shape, list[Product]]:
        """The answer in factors. With a new variable it is one product, in which that variable occurs."""
        if self._blocks is not None:
            with self._naming_other_forms():
                return (1, 1), [factored.by_blocks(self.operation, self._job, self.field, *self._blocks)]
        shape, values = self.fractions()
        return shape, self.in_factors(values)

    def _is_polynomial_job(self) -> bool:
        """Whether there is nothing to cancel, reduce or round, so that the answer can skip FLINT's form."""
        if self.operation.formula in (None, Formula.SOLUTION) or self.precision or self.field.relations:
            return False
        return all(matrix.is_whole for matrix in self.matrices) and all(map(is_plain, self.field.generators))

    def expressions(self) -> tuple[Shape, list[Expr]]:
        if self.style.form == "factored":
            shape, found = self.factored()
            return shape, self.express_products(found)
        if self._is_polynomial_job():
            with self._naming_other_forms():
                (table,) = self.operation.compute(tuple(m.numerators() for m in self.matrices), self.options)
            return table.shape, expressions.of_table(table, self.field.generators, self.options)
        shape, values = self.run()
        return shape, self.express(values)

    def integer(self) -> int:
        """An answer that is a count."""
        return int(self.run().values[0][0].leading_coefficient())

    def scalar(self) -> Expr:
        """An answer that is one expression."""
        return self.expressions()[1][0]

    def matrix(self) -> Any:
        """The answer as a matrix of the first operand's class."""
        shape, entries = self.expressions()
        return self.kind(*shape, entries)

    def polynomial(self) -> Any:
        """An answer in the new variable: a `Poly`, or an expression if it is in factors."""
        if self.style.form == "factored":
            return self.scalar()
        if self.field.modulus:
            return finite.to_poly(self.run().values, self.field, self.variable)
        return polys.pure_poly(
            self.run().values, self.field.generators, self.precision, self.variable, self.options
        )

    def plan(self) -> Plan:
        return plans.of_call(self.operation, self._job, self.field, self.style.form)


def operands_of(operation: Operation, matrices: Sequence[object]) -> list[Operand]:
    operation.check_count(len(matrices))
    if len(matrices) == 1:
        operands = [inputs.matrix(matrices[0])]
    else:
        left, right = operation.operand_names
        operands = [inputs.matrix(matrices[0], left), inputs.matrix_or_column(matrices[1], right)]
    operation.check_fraction_shapes(*(operand.shape for operand in operands))
    return operands
