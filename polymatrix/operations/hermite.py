"""The Hermite form of a matrix in one variable."""

from __future__ import annotations

from polymatrix.normal_forms.elimination import Form
from polymatrix.operations.popov import NormalForm


class Hermite(NormalForm):
    form = Form.HERMITE


OPERATION = HERMITE = Hermite()
