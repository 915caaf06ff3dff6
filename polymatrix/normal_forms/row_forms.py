"""The Popov and Hermite forms, and minimal kernel bases."""

from __future__ import annotations

from polymatrix.normal_forms import costs, scaling
from polymatrix.normal_forms.dense import Dense, Polys
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Request, modulo, over_rationals
from polymatrix.normal_forms.lifting import lifted

_ALL = slice(None)


def rational_rows(request: Request, engines: Engines) -> tuple[Polys, list[int]]:
    """The rows of an `Image` over Q[x], each made primitive, and its pivots."""
    if not costs.is_rational(request.size, engines.options):
        return lifted(request, engines)
    rows, pivots = over_rationals(request, engines.options)
    return list(map(scaling.primitive, rows)), pivots


def row_form(request: Request, engines: Engines) -> list[Dense]:
    """The form; with a transform, (F, U, d) with U·A = d·F. For a kernel, the rows of its basis."""
    height, width = request.matrix.shape
    if request.modulus is not None:
        whole = modulo(request, request.modulus, engines.options).matrix
        if request.form is Form.KERNEL or not request.transform:
            return [whole]
        return [whole.part(_ALL, slice(width)), whole.part(_ALL, slice(width, None)), Dense.constant(1)]
    rows, _ = rational_rows(request, engines)
    if request.form is Form.KERNEL:
        return [Dense.from_polys(rows, height)]
    if not request.transform:
        return [Dense.from_polys(rows, width)]
    form, transform, scale = scaling.apart(rows, width)
    return [Dense.from_polys(form, width), Dense.from_polys(transform, height), Dense.constant(scale)]
