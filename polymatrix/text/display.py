"""A matrix as text in full, and shortened for a prompt or a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from flint import fmpz_mpoly

from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table
from polymatrix.text import grammar
from polymatrix.text.grammar.rendering import row_texts

_SHOWN_LINES = 8
_SHOWN_TERMS = 6


def _shown(count: int) -> list[int | None]:
    return [*range(count)] if count <= _SHOWN_LINES else [*range(_SHOWN_LINES - 2), None, count - 1]


def _cells(table: Table, show: Callable[[fmpz_mpoly], str], gap: str) -> list[list[str]]:
    rows, columns = table.shape
    return [
        [
            gap if i is None or j is None else show(table.entry(i * columns + j).polys[0])
            for j in _shown(columns)
        ]
        for i in _shown(rows)
    ]


def _brackets(rows: Iterable[list[str]]) -> str:
    lines = [", ".join(row) for row in rows]
    return f"[[{'], ['.join(lines)}]]" if lines else "[]"


def full_text(table: Table, variables: Variables) -> str:
    if table.shape[1] and not table.shape[0]:
        return f"zeros{table.shape}"
    return _brackets(row_texts(table, variables))


def short_text(table: Table, variables: Variables) -> str:
    if 0 in table.shape:
        return f"PolyMatrix.zeros{table.shape}"
    cells = _cells(table, lambda poly: repr(grammar.format_polynomial(poly, variables, _SHOWN_TERMS)), "...")
    return (
        f"PolyMatrix({_brackets(cells)}{f', shape={table.shape}' if max(table.shape) > _SHOWN_LINES else ''})"
    )


def short_latex(table: Table, variables: Variables) -> str:
    cells = _cells(table, lambda poly: grammar.latex_polynomial(poly, variables, _SHOWN_TERMS), r"\cdots")
    body = r" \\ ".join(" & ".join(row) for row in cells)
    return rf"$\displaystyle \begin{{bmatrix}} {body} \end{{bmatrix}}$"
