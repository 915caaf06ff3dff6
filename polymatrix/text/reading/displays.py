"""Matrices as the prompts of MATLAB, Octave, Julia and Macaulay2 show them."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from polymatrix.text import dialects
from polymatrix.text.grammar.source import blanks
from polymatrix.text.reading.grid import Grid, Hints, from_rows, from_sparse, is_rectangular, require_shape
from polymatrix.text.reading.spans import GAP, Span

_COUNT = r"([0-9]{1,18})"
_MATLAB_KIND = re.compile(
    rf"(?:(?:Diagonal|Permutation) Matrix|{_COUNT}[*x]{_COUNT} (?:single|double|logical"
    rf"|u?int[0-9]++) (?:matrix|array|\w++ vector))[ ]*+\n\s*+"
)
_MATLAB_EMPTY = re.compile(
    rf"\[\]\({_COUNT}x{_COUNT}\)|{_COUNT}[*x]{_COUNT} empty \w++ (?:matrix|\w++ vector)"
)
_SCALE = re.compile(r"([0-9]++\.?[0-9]*+e[-+][0-9]++) ++\*[ ]*+\n\s*+")
_COLUMNS = re.compile(rf"Columns? {_COUNT}(?: (?:through|and|to) {_COUNT})?:?[ ]*+\n")
_NUMBERS = re.compile(r"[-+0-9.eij/\s]++")
_JULIA_KIND = re.compile(
    rf"(?:{_COUNT}[*x]{_COUNT}|{_COUNT}-element) ([A-Za-z][\w.]*+[{{(][^\n]*|Bit\w++):[ ]*+\n"
)
# Julia shows a zero that is not stored as a dot, which has become a star by now.
_UNSTORED = re.compile(r"(?:(?<=  )|(?<=^ )|^)\*(?=  |[ ]*+$)", re.MULTILINE)
_BARRED = re.compile(r"[ \t]*+(?:\{[-0-9, ]*+\}[ ]*+)?+\|([^|\n]*+)\|[ \t]*+(?:\n\s*+|\Z)")


def _at_blanks(span: Span) -> Grid:
    return from_rows([line.strip().row(GAP) for line in span.split("\n") if line.text.strip()])


def _side_by_side(span: Span) -> Grid:
    """A wide matrix, which is shown in blocks of columns."""
    heads, blocks = list(_COLUMNS.finditer(span.text)), list[Grid]()
    firsts = [0]
    for head, end in zip(heads, [*(later.start() for later in heads[1:]), len(span.text)]):
        block = _at_blanks(span.part(head.end(), end))
        numbers, height = (int(head[1]), int(head[2] or head[1])), (blocks or [block])[0].shape[0]
        if numbers != (firsts[-1] + 1, firsts[-1] + block.shape[1]) or block.shape[0] != height:
            raise span.fault(
                "the block below does not have these columns, or does not fit those before", head.start()
            )
        blocks.append(block)
        firsts = [0, *accumulate(block.shape[1] for block in blocks)]

    def source_of(index: int) -> tuple[Grid, int]:
        row, column = divmod(index, firsts[-1])
        number = bisect_right(firsts, column) - 1
        return blocks[number], row * blocks[number].shape[1] + column - firsts[number]

    places = list(map(source_of, range(blocks[0].shape[0] * firsts[-1])))
    cells = [block.cells[index] for block, index in places]
    return Grid((blocks[0].shape[0], firsts[-1]), cells, lambda at: places[at][0].locate(places[at][1]))


def read_matlab(span: Span, hints: Hints, is_answer: bool = False) -> Grid | None:
    """`is_answer` says that `A =` and an empty line stand above, as only these prompts print them."""
    if empty := _MATLAB_EMPTY.fullmatch(span.text):
        rows, columns = (int(group) for group in empty.groups() if group)
        return from_sparse((rows, columns), {}, span.start) if not rows * columns else None
    kind = _MATLAB_KIND.match(span.text)
    body = span.part(kind.end()) if kind else span
    if scale := _SCALE.match(body.text):
        body = body.part(scale.end())
    if _COLUMNS.match(body.text):
        grid = _side_by_side(body)
    elif kind or scale or (is_answer and _NUMBERS.fullmatch(body.text) and hints.separator is None):
        grid = _at_blanks(body)
    else:
        return None
    if kind and kind[1]:
        require_shape(grid, (int(kind[1]), int(kind[2])), span.start)
    cells = [f"({cell})*{scale[1]}" for cell in grid.cells] if scale else grid.cells
    return replace(grid, cells=cells, dialect=dialects.MATLAB)


def read_julia(span: Span, hints: Hints) -> Grid | None:
    if not (kind := _JULIA_KIND.match(span.text)):
        return None
    if re.search(r"Mod|GF|Galois|F[pq]|fp[A-Z]", kind[4]):
        raise span.fault("these entries are residues; lift them to integers first", kind.start(4))
    body = span.part(kind.end())
    grid = _at_blanks(Span(_UNSTORED.sub("0", body.text), body.start))
    require_shape(grid, (int(kind[1] or kind[3]), int(kind[2] or 1)), span.start)
    return replace(grid, dialect=dialects.JULIA)


def read_bars(span: Span, hints: Hints) -> Grid | None:
    """Each row between two bars, perhaps after its degree, as Macaulay2 prints it."""
    rows, at = [], 0
    while line := _BARRED.match(span.text, at):
        rows.append(Span(line[1], span.start + line.start(1)).strip())
        at = line.end()
    if not rows or hints.separator not in (None, " ") or hints.header or hints.row_labels:
        return None
    if re.match(r"-{10}", span.text[at : at + 10]):
        raise span.fault("this print is wrapped; toString gives one that can be read", at)
    if at < len(span.text) or any(re.fullmatch(r"[-: ]*", row.text) or "," in row.outline for row in rows):
        return None
    cells = [row.row(GAP) for row in rows]
    if not is_rectangular(cells):
        return None
    return replace(from_rows(cells), dialect=dialects.MACAULAY2, is_display=True)


def with_whole_numbers(text: str, hints: Hints) -> str:
    """Without the blanks that PARI and numpy print within a number. Every offset holds."""
    if "." not in text:
        return text
    if "E" in text and "E" not in (hints.variables or ()) and hints.dialect in (None, dialects.PARI):
        # Without the dialect, 0.5 E1 is more likely a product.
        decimals = "" if hints.dialect else r"(?=[0-9]{3}[0-9]*+ E(?:-|[0-9]{2}))"
        text = re.sub(rf"(\.{decimals}[0-9]*+) (?=E-?[0-9]++(?!\w))", r"\g<1>0", text)
    if "j" in text:
        real = r"[0-9]\.[0-9]*+(?:e[-+][0-9]++)?+"
        text = re.sub(rf"({real})( ++)([-+])( *+)([0-9]*{real}j)", r"\1\3\5\2\4", text)
        text = re.sub(rf"({real}[-+])( ++)([0-9]*{real}j)", r"\1\3\2", text)
    return text


def without_labels(text: str) -> str:
    """With blanks for Maxima's labels, which stand beside the middle row of a matrix."""
    if "%" in text:
        text = re.sub(r"\(%[io][0-9]++\)", blanks, text)
    return text
