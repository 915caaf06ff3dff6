"""Operations that are chains of products and solutions. All links are exact, so an answer is rounded once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Unpack

import sympy
from sympy import Add, S
from sympy.polys.matrices import DomainMatrix

from polymatrix.errors import ArgumentError, ShapeError
from polymatrix.operations.base import Answer, FractionJob, Operation
from polymatrix.operations.cramer import solved
from polymatrix.operations.echelon import echelon
from polymatrix.operations.inverse import INVERSE, require_regular
from polymatrix.operations.matmul import MATMUL, matmul
from polymatrix.operations.relations import largest_minor
from polymatrix.operations.solve import SOLVE
from polymatrix.reductions.denominators import Fractions
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import quotients, shapes
from polymatrix.symbolic.calls import Call
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.fractions.inputs import Operand
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.relations import sensitivity
from polymatrix.symbolic.style import SymbolicKeywords
from polymatrix.values import entries


def _job(call: Call, operands: Sequence[Operand]) -> FractionJob:
    matrices = [Fractions(call.field, o.shape, values) for o, values in zip(operands, call.field.values)]
    return FractionJob(matrices, call.field, call.judge, call.options)


def _pseudoinverse(job: FractionJob) -> Answer:
    """Rᴴ·(Cᴴ·A·Rᴴ)⁻¹·Cᴴ for independent rows R and columns C of A, by MacDuffee's formula."""
    (matrix, adjoint), (height, width) = job.matrices, job.matrices[0].shape
    table = matrix.cleared().table
    if job.field.is_free or 0 in table.shape:
        rows, columns, _ = echelon(table, job.options)
    else:
        rows, columns, _ = largest_minor(table, job.judge, job.options)
    if not rows:
        return Answer((width, height), [(job.field.zero, job.field.one)] * (width * height))
    if len(rows) == height == width:
        return INVERSE.on_fractions(job._replace(matrices=[matrix]))

    def linked(operation: Operation, *operands: Fractions) -> Fractions:
        return Fractions(job.field, *operation.on_fractions(job._replace(matrices=list(operands))))

    left, right = adjoint.take(columns, range(height)), adjoint.take(range(width), rows)
    # Where C or R is square it cancels from the formula.
    if len(rows) == width:
        found = linked(SOLVE, linked(MATMUL, left, matrix), left)
    elif len(rows) == height:
        found = linked(MATMUL, right, linked(INVERSE, linked(MATMUL, matrix, right)))
    else:
        core = linked(MATMUL, linked(MATMUL, left, matrix), right)
        found = linked(MATMUL, right, linked(SOLVE, core, left))
    return Answer(found.shape, list(found.values))


@spelled_out
def pinv(matrix: object, **keywords: Unpack[SymbolicKeywords]) -> Any:
    """The Moore-Penrose pseudoinverse. As in sympy, symbols are complex unless they are declared real.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.

    >>> from sympy import Symbol
    >>> pinv([[1, Symbol("x", real=True)]]).tolist()
    [[1/(x**2 + 1)], [x/(x**2 + 1)]]
    """
    given = inputs.matrix(matrix)
    if given.modulus or keywords.get("modulus"):
        raise ArgumentError("over a finite field, a matrix need not have a pseudoinverse; use rref or solve")
    height, width = given.shape
    with exclusive():
        mirrored = [
            sympy.conjugate(given.entries[i * width + j]) for j in range(width) for i in range(height)
        ]
    operands = [given, replace(given, shape=(width, height), entries=mirrored)]
    call = Call(operands, keywords, strict=True)
    job = _job(call, operands)
    sensitivity.check(operands[:1], job.matrices[:1], call.judge, sensitivity.float_errors(call.floats))
    shape, values = _pseudoinverse(job)
    return given.kind(*shape, call.express(values))


def _transposed(matrix: Fractions) -> Fractions:
    height, width = matrix.shape
    return Fractions(
        matrix.field, (width, height), [v for j in range(width) for v in matrix.values[j::width]]
    )


def _transfer(job: FractionJob) -> Fractions:
    """C·P⁻¹·B + D. Nothing is cancelled before the end, where there are fewest entries."""
    pencil, b, c, d = job.matrices
    if c.shape[0] < b.shape[1]:
        return _transposed(_transfer(job._replace(matrices=list(map(_transposed, (pencil, c, b, d))))))
    table, rows, columns = pencil.cleared()
    require_regular(table, job)
    right, _, sides = b.scaled(rows).by_columns()
    states, bottom = solved(table, right, options=job.options)
    left, scales, _ = _transposed(_transposed(c).scaled(columns)).by_rows()
    values = []
    for place, top in enumerate(matmul(left, states, job.options).polys):
        (above, below), (i, j) = d.values[place], divmod(place, d.shape[1])
        common = [bottom.polys[0], scales[i], sides[j]]
        total = quotients.times(top, below) + reduce(quotients.times, common, above)
        values.append(job.field.quotient(total, [*common, below]))
    return Fractions(job.field, d.shape, values)


def _as_row(value: object) -> object:
    return [value] if entries.as_column(value) is not value else value


def _state_space(a: object, b: object, c: object, d: Any, s: object) -> list[Operand]:
    """s·I − A, B, C and D, if their shapes conform."""
    state, gain = inputs.matrix(a, "A"), inputs.matrix_or_column(b, "B")
    output, size = inputs.matrix(_as_row(c), "C"), state.shape[0]
    shapes.require_square(state.shape, "transfer")
    if gain.shape[0] != size or output.shape[1] != size:
        given = f"B is {shapes.describe(gain.shape)} and C is {shapes.describe(output.shape)}"
        raise ShapeError(f"B needs a row and C a column for each of the {size} states, but {given}")
    shape = output.shape[0], gain.shape[1]
    if isinstance(d, Iterable) or getattr(d, "is_Matrix", False) or isinstance(d, DomainMatrix):
        direct = inputs.matrix_or_column(d, "D")
    else:
        direct = inputs.matrix([[0 if d is None else d]], "D")
        if direct.entries[0].is_zero:
            direct = replace(direct, shape=shape, entries=[S.Zero] * (shape[0] * shape[1]))
    if direct.shape != shape:
        raise ShapeError(f"D must be {shapes.describe(shape)}, not {shapes.describe(direct.shape)}")
    (variable,) = inputs.scalar(s, "s").entries
    with exclusive():
        # Unevaluated, so that sympy adds no two floats.
        pencil = [
            -e if k % (size + 1) else Add(variable, -e, evaluate=False) for k, e in enumerate(state.entries)
        ]
    return [replace(state, entries=pencil), gain, output, direct]


@spelled_out
def transfer(
    A: object, B: object, C: object, D: object = None, s: object = "s", **keywords: Unpack[SymbolicKeywords]
) -> Any:
    """The transfer matrix C·(s·I − A)⁻¹·B + D, with each entry in lowest terms before it is rounded.

    Args:
        A: the square state matrix.
        B: the input matrix; a flat list is a column.
        C: the output matrix; a flat list is a row.
        D: the direct term, or 0.
        s: the variable: a symbol, a name, or an expression such as `I*w`.

    >>> from sympy.abc import k, s
    >>> transfer([[0, 1], [-k, -3]], [0, 1], [1, 0], 0, s).tolist()
    [[1/(k + s**2 + 3*s)]]
    """
    operands = _state_space(A, B, C, D, s)
    call = Call(operands, keywords, strict=True)
    found = _transfer(_job(call, operands))
    return operands[0].kind(*found.shape, call.express(found.values))


def main_step_of_pinv(matrix: object) -> tuple[Operation, list[Any]]:
    """For a plan: the solution that a matrix of full rank would need."""
    given = inputs.matrix(matrix)
    whole = sympy.Matrix(*given.shape, given.entries)
    if whole.is_square:
        return INVERSE, [whole]
    with exclusive():
        tall = whole if whole.rows > whole.cols else whole.H
        return SOLVE, [tall.H * tall, tall.H]


def main_step_of_transfer(a: object, b: object) -> tuple[Operation, list[Any]]:
    """For a plan: the solution of (s·I − A)·X = B."""
    if b is None:
        raise ArgumentError("the plan of transfer takes two matrices, A and B")
    operands = _state_space(a, b, sympy.zeros(0, inputs.matrix(a).shape[1]), 0, sympy.Dummy("s"))
    return SOLVE, [sympy.Matrix(*operand.shape, operand.entries) for operand in operands[:2]]
