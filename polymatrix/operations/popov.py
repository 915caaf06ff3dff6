"""The Popov form and the minimal basis of a kernel, with what all normal forms share as operations."""

from __future__ import annotations

from dataclasses import replace

from polymatrix.errors import ArgumentError
from polymatrix.normal_forms import fractions
from polymatrix.normal_forms.dense import Dense, only_axis
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Request
from polymatrix.normal_forms.plans import elimination_step
from polymatrix.normal_forms.row_forms import row_form
from polymatrix.operations.base import Answer, FractionJob, Operation, Result
from polymatrix.operations.cramer import solved
from polymatrix.operations.det import DET
from polymatrix.operations.matmul import MATMUL
from polymatrix.operations.rank import RANK
from polymatrix.planning.report import Plan, report
from polymatrix.planning.steps import Setting, Step
from polymatrix.runtime.options import Options
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table, Tables


def _solve(operands: Tables, options: Options) -> Tables:
    return solved(*operands, options=options)


class NormalForm(Operation):
    """With `transform`, the form is followed by its transforms and then by their scale."""

    result, decides_zero = Result.MATRIX, True
    form: Form

    def __init__(self, transform: bool = False) -> None:
        if transform not in (True, False):
            raise ArgumentError(f"transform must be True or False, not {transform!r}")
        self.name, self.transform = self.form.value, bool(transform)

    def check_shapes(self, *given: Shape) -> None:
        """Any shape will do."""

    def request(self, table: Table, options: Options) -> Request:
        matrix = Dense.from_table(table, options.max_memory)
        return Request(matrix, self.form, self.transform, options.modulus)

    def run(self, request: Request, engines: Engines) -> list[Dense]:
        return row_form(request, engines)

    def step(self, request: Request, setting: Setting) -> Step:
        return elimination_step(request, setting.options)

    def compute(self, operands: Tables, options: Options) -> Tables:
        (table,), axis = operands, only_axis(operands[0])
        # The proofs are always made, and rest on proven parts.
        engines = Engines(replace(options, proof=True), DET.compute, MATMUL.compute, _solve, RANK.compute)
        results = self.run(self.request(table, options), engines)
        return tuple(result.table(table.nvars, axis) for result in results)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        only_axis(operands[0])
        if 0 in operands[0].shape:
            return self.empty_plan(setting)
        return report(
            self.name, setting, self.step(self.request(operands[0], setting.options), setting), None
        )

    def with_transforms(self, job: FractionJob) -> list[Answer]:
        """The form of fractions, and any transforms. These take up the scale."""
        table, denominator = fractions.numerators(job.matrices[0])
        results = self.compute((table,), job.options)
        values = fractions.monic(results, self.form, denominator, job.field)
        return [Answer(result.shape, entries) for result, entries in zip(results, values)]

    def on_fractions(self, job: FractionJob) -> Answer:
        return self.with_transforms(job)[0]

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        return self.plan((fractions.numerators(job.matrices[0])[0],), setting)


class Popov(NormalForm):
    form = Form.POPOV


class MinimalNullspace(NormalForm):
    """The columns are a basis of the kernel as a module. Transposed, it is in Popov form."""

    form = Form.KERNEL

    def request(self, table: Table, options: Options) -> Request:
        request = super().request(table, options)
        return replace(request, matrix=request.matrix.transposed(), transform=True)

    def run(self, request: Request, engines: Engines) -> list[Dense]:
        return [row_form(request, engines)[0].transposed()]


OPERATION = POPOV = Popov()
MINIMAL_NULLSPACE = MinimalNullspace()
