"""Matrices in brackets, as computer algebra systems and programming languages write them."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.grammar.source import blanks
from polymatrix.text.reading.drawings import READABLE_CALLS
from polymatrix.text.reading.grid import Grid, Hints, as_column, from_rows, is_rectangular
from polymatrix.text.reading.spans import GAP, Row, Span, continued, first_gap

COMPLETE = "the matrix is complete before this; a file holds one matrix and no commands"
_GROUP = r"(?:\[_*+\]|\{_*+\}|\(_*+\))"
ONE_GROUP = re.compile(_GROUP)
_LISTED_ROWS = re.compile(rf"\s*+{_GROUP}(?:\s*+,\s*+{_GROUP})*+\s*+,?\s*+")
STACKED_ROWS = re.compile(r"\s*+\[_*+\](?:\s*+\[_*+\])*+\s*+")
_ROWS_WITH_SEMICOLONS = re.compile(r"\s*+\[_*+\](?:\s*+;\s*+\[_*+\])++\s*+")
_NUMPY_ROW = re.compile(r"(?:\s*+-?[0-9][0-9.]*+(?:e[-+][0-9]++)?+(?:[-+][0-9.]++j)?+(?=\s|\Z))++\s*+")
_WIDE_GAP = re.compile(r"(?<=\S) (?= ++\S)")


def read_brackets(span: Span, hints: Hints) -> Grid | None:
    """The matrix that fills `span`, or None if it does not begin as a matrix in brackets."""
    if not span.text.startswith(("[", "{", "(")):
        return None
    if span.text[0] == "(" and not (ONE_GROUP.fullmatch(span.outline) and "," in span.inside().outline):
        return None
    is_drawn = hints.dialect is dialects.MAXIMA and span.text.startswith("[ ") and "," not in span.text
    if (is_drawn or span.outline.count("[") > 1) and STACKED_ROWS.fullmatch(span.outline):
        return _stacked(span, hints)
    if span.outline.endswith("]~"):
        return as_column(bracketed(span.part(0, -1), hints))
    return bracketed(span, hints)


def only_group(span: Span) -> Span:
    group = ONE_GROUP.match(span.outline)
    assert group is not None
    if rest := span.text[group.end() :].lstrip(";: \t\n"):
        at = len(span.text) - len(rest)
        raise span.fault(COMPLETE, at)
    return span.part(0, group.end()).inside()


def bracketed(span: Span, hints: Hints) -> Grid:
    body = only_group(span)
    if not body.strip(";").text:
        return from_rows([])
    if _ROWS_WITH_SEMICOLONS.fullmatch(body.outline) and hints.dialect is not dialects.JULIA:
        grid = _stacked(body, hints)
    elif hints.dialect and hints.dialect.blank == "parts" and re.search(r"(?<!\w)\[", body.outline):
        raise body.fault(
            f"{hints.dialect.title} joins brackets within brackets as blocks; write [a, b; c, d]"
        )
    elif _LISTED_ROWS.fullmatch(body.outline) and _holds_rows(body):
        rows = [row.strip().inside() for row in body.strip(",").split(",")]
        is_numpys = len(rows) == 1 and _NUMPY_ROW.fullmatch(rows[0].text)
        grid = from_rows([listed(row, GAP if hints.separator == " " or is_numpys else ",") for row in rows])
    elif STACKED_ROWS.fullmatch(body.outline):
        grid = _stacked(body, hints)
    elif span.text[0] == "[":
        grid = _flat(body, hints)
    else:
        grid = replace(from_rows([listed(body, ",")]), is_list=True)
    return replace(grid, has_subscripts=span.text[0] == "[", is_bracketed=True)


def _holds_rows(body: Span) -> bool:
    """Round brackets make a row only with a comma inside: `[(x + 1), (y + 1)]` is a flat list."""
    first = body.split(",")[0].strip()
    return first.text[0] != "(" or "," in first.inside().outline


def listed(span: Span, separator: str | re.Pattern[str]) -> Row:
    row = span.row(separator)
    if not row.cells[-1].strip():
        row.cells.pop()
    return row


def _stacked(span: Span, hints: Hints) -> Grid:
    """One pair of brackets to a row, as Sage, PARI, MATLAB and numpy display a matrix."""
    rows = [span.part(*group.span()).inside() for group in ONE_GROUP.finditer(span.outline)]
    for row in rows[1:]:
        if row.text.lstrip().startswith("["):
            raise row.fault("a second matrix begins here; a file holds one", -1)
    is_drawn = (hints.dialect is dialects.MAXIMA and "," not in span.text) or any(
        not row.text.strip() for row in rows
    )
    if is_drawn and any(row.text.strip() for row in rows):
        # Maxima, Maple and pprint leave a line between rows, and two blanks between entries.
        for number, row in enumerate(rows):
            if bool(row.text.strip()) == number % 2:
                raise row.fault(f"this print has entries of several lines; {READABLE_CALLS}")
        cells = [row.strip().row(_WIDE_GAP) for row in rows[::2]]
    else:
        cells = _cells(rows, hints)
    return replace(from_rows(cells), has_subscripts=True, is_bracketed=True)


def _cells(rows: list[Span], hints: Hints) -> list[Row]:
    """Cut rows at commas, or at blanks as MATLAB does."""
    if hints.separator != "," and not any("," in row.outline for row in rows):
        return [listed(row, GAP) for row in rows]
    separator = hints.separator or (hints.dialect and (" " if hints.dialect.blank == "parts" else ","))
    at_commas = [listed(row, ",") for row in rows]
    blank = next(((row, gap) for row in rows if (gap := first_gap(row.outline))), None)
    if blank is None or separator == ",":
        return at_commas
    at_both = [listed(row, re.compile(f",|{GAP.pattern}")) for row in rows]
    if separator == " " or (is_rectangular(at_both) and not is_rectangular(at_commas)):
        return at_both
    if is_rectangular(at_both):
        raise blank[0].fault(
            "this blank has two readings: it parts two entries (delimiter='space', --delimiter space), "
            "or only commas do (--delimiter comma)",
            blank[1].start(),
        )
    return at_commas


def _flat(body: Span, hints: Hints) -> Grid:
    """`[a, b; c, d]`. A line end also ends a row, unless it follows an operator or a comma."""
    body = (
        Span(re.sub(r"\.\.\.[ \t]*+\n", blanks, body.text), body.start) if "." in body.text else body
    ).strip()
    if ";" not in body.outline and hints.separator is None and hints.dialect is None:
        lines = [line.strip() for line in body.split("\n") if line.text.strip()]
        widths = {line.strip(",").outline.count(",") for line in lines}
        if len(lines) > 1 and len(widths) == 1 and widths != {0} and lines[0].text.endswith(","):
            raise lines[0].fault(
                "this line end has two readings: write ';' to end a row, or set delimiter='comma' "
                "(--delimiter comma) for one long list",
                len(lines[0].text),
            )
    outline = body.outline
    if hints.dialect is None or hints.dialect.blank == "parts":
        outline = continued(outline, "-+*/^" if hints.dialect is dialects.MATLAB else "-+*/^,")
    else:
        outline = outline.replace("\n", " ")
    joined = Span(body.text, body.start, outline)
    rows = [row for part in joined.split(";") for row in part.split("\n") if row.text.strip()]
    if len(rows) > 1 and ";" in body.outline and (wrapped := re.search(r"\n\s*+[-+] ", joined.outline)):
        raise joined.fault(
            "a row cannot begin with '+ ' or '- '; end the line before with it", wrapped.end() - 2
        )
    return replace(from_rows(_cells(rows, hints)), is_list=len(rows) == 1 and ";" not in body.outline)
