"""The Smith form of a matrix in one variable, and the Smith-McMillan form of one of fractions."""

from __future__ import annotations

from dataclasses import replace

from polymatrix.normal_forms.dense import Dense
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Request
from polymatrix.normal_forms.smith_form import smith_form
from polymatrix.operations.det import DET
from polymatrix.operations.popov import NormalForm
from polymatrix.planning.problem import part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Setting, Step, around


class Smith(NormalForm):
    form = Form.DIAGONAL

    def run(self, request: Request, engines: Engines) -> list[Dense]:
        return smith_form(request, engines)

    def step(self, request: Request, setting: Setting) -> Step:
        if request.modulus is not None:
            return super().step(request, setting)
        if request.transform:
            return super().step(replace(request, form=Form.HERMITE), setting)
        lines = slice(min(request.matrix.shape))
        minor = choose(part(setting, DET, request.matrix.part(lines, lines).table()))
        found = "the factors follow from a largest minor, and from a linear system for each repeated one"
        return around(setting, found, [minor], tuple, minor.reading_seconds)


OPERATION = SMITH = Smith()
