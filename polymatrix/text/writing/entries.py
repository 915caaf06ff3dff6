"""The texts of a value's entries in one dialect, row by row."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise

from polymatrix.runtime.progress import Progress
from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.dialects.dialect import Domain
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.rendering import row_texts
from polymatrix.text.grammar.steps import INVERT, NAME, NUMBER, POWER, TERMS, evaluate
from polymatrix.text.writing.expressions import ATOM, SUM, Writer
from polymatrix.text.writing.naming import Naming, without_foreign_parts
from polymatrix.text.writing.notations import LatexWriter, SingularWriter
from polymatrix.text.writing.printable import Polynomials, Printable

_WRITERS = {dialects.LATEX: LatexWriter, dialects.SINGULAR: SingularWriter}


def _plain(node: Node) -> str:
    writer = Writer(dialects.TEXT, Naming([node], dialects.TEXT))
    return writer.operand(evaluate(node, writer), SUM)


class Entries:
    """`naming` is settled at once, and the texts are made as they are taken."""

    def __init__(self, value: Printable, dialect: Dialect, progress: bool | None = False) -> None:
        self.value, self.dialect, self._show = value, dialect, progress
        self._nodes = [without_foreign_parts(atom, dialect, _plain) for atom in value.atoms]
        self._steps = [(name, without_foreign_parts(node, dialect, _plain)) for name, node in value.steps]
        assigned = [[(NAME, name), *node] for name, node in self._steps]
        self.naming = Naming([*self._nodes, *assigned], dialect)
        self._writer = _WRITERS.get(dialect, Writer)(dialect, self.naming)

    def assignments(self) -> Iterator[str]:
        """The lines that must come before the entries."""
        for name, node in self._steps:
            text = self._writer.operand(evaluate(node, self._writer), SUM)
            yield self.dialect.assignment.format(self.naming.written[name], text) + "\n"

    def _rows(self) -> Iterator[list[str]]:
        writer, products = self._writer, self.value.entries
        texts = (
            writer.operand(evaluate(node, writer), SUM if products is None else ATOM) for node in self._nodes
        )
        if isinstance(products, Polynomials):
            lines = row_texts(products.table, list(texts), writer.reworded)
            return (list(map(writer.grouped, line)) for line in lines) if self.dialect.longest_sum else lines
        if products is not None:
            atoms = list(texts)
            texts = (writer.entry(product, atoms) for product in products)
        rows, columns = self.value.shape or (1, 1)
        return (list(islice(texts, columns)) for _ in range(rows))

    def rows(self) -> Iterator[list[str]]:
        with Progress(self._show, "writing", (self.value.shape or (1, 1))[0]) as bar:
            for row in self._rows():
                yield row
                bar.advance(1)

    def domain(self) -> Domain:
        """What a system must declare in order to hold the entries."""
        # For each divisor, whether it is a number.
        divisors = []
        for node in self._nodes:
            divisors += [True for kind, data in node if kind == NUMBER and data[1] < 0]
            for (operand, text), (kind, _) in pairwise(node):
                if kind == INVERT or (kind == POWER and operand == TERMS and text.startswith("-")):
                    divisors.append(kind == INVERT and operand == NUMBER)
        if not isinstance(self.value.entries, Polynomials | None):
            factors = (factor for product in self.value.entries for factor in product)
            divisors += [
                poly.is_constant() for poly, exponent in factors if exponent < 0 and not poly.is_one()
            ]
        return "integers" if not divisors else "rationals" if all(divisors) else "fractions"
