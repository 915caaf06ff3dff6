"""One operation on the matrices in some files, over the integers if it can be and else through sympy."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, fields, replace
from functools import reduce
from pathlib import Path
from typing import Any

from polymatrix.errors import ArgumentError, NotPolynomialError
from polymatrix.files import to_matrix, to_printable
from polymatrix.matrix import PolyMatrix
from polymatrix.operations.base import Operation, Result
from polymatrix.runtime.options import check_options
from polymatrix.storage import rings
from polymatrix.storage.residues import common_modulus
from polymatrix.text.grammar.values import UnlistedName
from polymatrix.text.reading.document import Document
from polymatrix.text.reading.grid import Hints
from polymatrix.text.writing.printable import Printable, of_fraction

_LONG_TEXT = 2**22


@dataclass(frozen=True)
class Job:
    """`operands` are all `PolyMatrix` or all sympy matrices."""

    operation: Operation
    operands: list[Any]
    var: str
    keywords: dict[str, Any]
    scheduler: str | None
    order: tuple[str, ...] = ()
    size: int | None = None
    modulus: int | None = None
    is_modulus_known: bool = False

    @property
    def is_integral(self) -> bool:
        return isinstance(self.operands[0], PolyMatrix)

    def with_method(self, method: str) -> Job:
        return replace(self, keywords={**self.keywords, "method": method})

    def connected(self) -> AbstractContextManager[Any]:
        if self.scheduler is None:
            return nullcontext()
        from polymatrix.runtime.cluster import connect

        return connect(self.scheduler)

    def plan(self) -> Any:
        first, *others = self.operands
        others += [] if self.size is None else [self.size]
        if self.is_integral:
            return first.plan(self.operation.name, *others, **self.keywords)
        from polymatrix import symbolic

        return symbolic.plan(self.operation.name, first, *others, **self.keywords)

    def compute(self) -> Any:
        if not self.is_integral:
            from polymatrix.symbolic.answers import compute

            return compute(self.operation, self.operands, self.var, self.order, **self.keywords)
        first, *others = self.operands
        return first._apply(self.operation, self.keywords, *others, var=self.var)

    def printable(self, result: Any) -> Printable:
        modulus = None if isinstance(result, int) else self.modulus
        return replace(self._printable(result), modulus=modulus, is_modulus_known=self.is_modulus_known)

    def _printable(self, result: Any) -> Printable:
        if self.is_integral or isinstance(result, int):
            return _of_fraction(*result) if isinstance(result, tuple) else to_printable(result)
        from polymatrix.symbolic.answers import Steps
        from polymatrix.text.writing.from_sympy import to_nodes

        shape = None if self.operation.result is Result.POLYNOMIAL else result.shape
        if isinstance(result, Steps):
            nodes = to_nodes([*(expression for _, expression in result.steps), *result.entries])
            steps = [(symbol.name, node) for (symbol, _), node in zip(result.steps, nodes)]
            return Printable(shape, None, nodes[len(steps) :], steps)
        return Printable(shape, result.entries, to_nodes(result.generators))


def _of_fraction(numerators: PolyMatrix, denominator: Any) -> Printable:
    return of_fraction(numerators._table, denominator._poly, numerators.variables)


def _read(path: str, arguments: Namespace) -> Document:
    hints = Hints.of(**{field.name: getattr(arguments, field.name) for field in fields(Hints)})
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise ArgumentError(f"cannot read {path}: {error.strerror}") from None
    # Even with --progress, a short text gets a bar only if it turns out to take long.
    progress = arguments.progress if len(data) > _LONG_TEXT else arguments.progress and None
    return Document(data, "standard input" if path == "-" else path, hints, progress)


def _operands(documents: list[Document], needs_sympy: bool) -> list[Any]:
    if not needs_sympy and not any(document.has_pi for document in documents):
        try:
            return [to_matrix(document) for document in documents]
        except UnlistedName:
            raise
        except NotPolynomialError:
            pass
    from polymatrix.symbolic.text import to_sympy

    return [to_sympy(document) for document in documents]


def load(arguments: Namespace) -> Job:
    keywords = {
        "method": arguments.method or "auto",
        "n_jobs": arguments.jobs,
        "progress": arguments.progress,
        "max_memory": arguments.max_memory,
        "checkpoint": arguments.checkpoint,
        "proof": not arguments.no_proof,
    }
    check_options(keywords)
    symbolic_keywords: dict[str, Any] = {"trig": True} if arguments.trig else {}
    if arguments.form not in (None, "expanded"):
        symbolic_keywords["form"] = arguments.form
    var = rings.check_name("lambda" if arguments.var is None else arguments.var)
    documents = [_read(path, arguments) for path in arguments.files]
    if len(documents) == 2 and (right := documents[1].grid).is_list:
        right.shape = arguments.operation.list_shape(documents[0].grid.shape, len(right.cells))
    modulus = reduce(common_modulus, (document.grid.modulus for document in documents))
    for document in documents:
        document.grid.modulus = modulus
    operands = _operands(documents, bool(symbolic_keywords))
    if modulus and not isinstance(operands[0], PolyMatrix):
        symbolic_keywords["modulus"] = modulus
    return Job(
        arguments.operation,
        operands,
        var,
        keywords | symbolic_keywords,
        arguments.scheduler,
        documents[0].listed or (),
        arguments.size,
        modulus,
        arguments.modulus is not None,
    )
