"""The Smith-McMillan, Hermite and Popov forms of sympy's matrices of rational functions in one symbol."""

from __future__ import annotations

from typing import Any, Unpack

from sympy import Symbol

from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import ArgumentError
from polymatrix.normal_forms.dense import ONE_VARIABLE
from polymatrix.normal_forms.fractions import variable_of
from polymatrix.operations.base import FractionJob
from polymatrix.operations.hermite import Hermite
from polymatrix.operations.popov import NormalForm, Popov
from polymatrix.operations.smith import Smith
from polymatrix.runtime.signatures import spelled_out
from polymatrix.symbolic.calls import MatrixCall
from polymatrix.symbolic.style import SymbolicKeywords


def _form(operation: NormalForm, matrix: object, s: object, keywords: SymbolicKeywords) -> Any:
    if not (s is None or isinstance(s, str | Symbol)):
        raise ArgumentError(f"the variable must be a symbol or a name, not {shorten(s)}")
    call = MatrixCall(operation, [matrix], keywords)
    found = variable_of(call.matrices[0])
    if s is not None and found is not None and s not in (found, found.name):
        if str(s) == found.name:
            raise ArgumentError(f"the matrix is in another symbol named {s}, which has other assumptions")
        raise ArgumentError(ONE_VARIABLE.format(f"{found} beside {s}"))
    answers = operation.with_transforms(FractionJob(call.matrices, call.field, call.judge, call.options))
    matrices = tuple(call.kind(*shape, call.express(values)) for shape, values in answers)
    return matrices if operation.transform else matrices[0]


@spelled_out
def smith_form(
    matrix: object, s: object = None, *, transform: bool = False, **keywords: Unpack[SymbolicKeywords]
) -> Any:
    """The Smith form, monic. For rational functions it is the Smith-McMillan form.

    The roots of its numerators are the zeros of a transfer matrix, and those of its denominators the poles.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array, with rational coefficients.
        s: its one symbol.
        transform: give `(S, U, V)` with `U * matrix * V == S`, where U and V are unimodular.

    >>> from sympy.abc import s
    >>> smith_form([[1 / s, 1], [0, 1 / s]], s).tolist()
    [[1/s, 0], [0, 1/s]]
    """
    return _form(Smith(transform), matrix, s, keywords)


@spelled_out
def hermite_form(
    matrix: object, s: object = None, *, transform: bool = False, **keywords: Unpack[SymbolicKeywords]
) -> Any:
    """The Hermite form by rows, with monic pivots. Fractions keep their common denominator.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array, with rational coefficients.
        s: its one symbol.
        transform: give `(H, U)` with `U * matrix == H`, where U is unimodular.

    >>> from sympy.abc import s
    >>> hermite_form([[s, 1], [2, s]], s).tolist()
    [[1, s/2], [0, s**2 - 2]]
    """
    return _form(Hermite(transform), matrix, s, keywords)


@spelled_out
def popov_form(
    matrix: object, s: object = None, *, transform: bool = False, **keywords: Unpack[SymbolicKeywords]
) -> Any:
    """The Popov form by rows, with monic pivots. Fractions keep their common denominator.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array, with rational coefficients.
        s: its one symbol.
        transform: give `(P, U)` with `U * matrix == P`, where U is unimodular.

    >>> from sympy.abc import s
    >>> popov_form([[2, s], [0, s**2 - 2]], s).tolist()
    [[s, 1], [2, s]]
    """
    return _form(Popov(transform), matrix, s, keywords)
