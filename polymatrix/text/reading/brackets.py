"""Matrices in brackets, as computer algebra systems and programming languages write them."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text.reading.grid import Grid, Hints, check_declared, from_rows, from_sparse, is_rectangular
from polymatrix.text.reading.spans import GAP, Row, Span

_CONSTRUCTOR = re.compile(
    r"(?:\w++\.)?+(?P<name>(?:Immutable|Mutable|Poly)?(?:Dense|Sparse)?Matrix|matrix|Mat|array|Array|zeros"
    r"|[Vv]ector|sym|str2sym|MatrixForm|TableForm|ConstantArray)[ \n]*+(?=[(\[{])"
)
_GROUP = r"(?:\[_*+\]|\{_*+\}|\(_*+\))"
_ONE_GROUP = re.compile(_GROUP)
_LISTED_ROWS = re.compile(rf"\s*+{_GROUP}(?:\s*+,\s*+{_GROUP})*+\s*+,?\s*+")
_STACKED_ROWS = re.compile(r"\s*+\[_*+\](?:\s*+\[_*+\])*+\s*+")
_SIZE = re.compile(r"[0-9]{1,18}")
# Rings over which the entries mean what they say. A ring with a name of its own is taken on trust.
_RING = re.compile(r"(?:ZZ|QQ|SR|(?!GF|Z[0-9p]|F[0-9p])[A-Z]\w?)(?:\[_*+\])?")
_HARMLESS_OPTION = re.compile(
    r"(?:dtype|datatype|order|sparse)\s*=.*|storage\s*=\s*(?:rectangular|sparse)|shape\s*=\s*\[\s*\]",
    re.DOTALL,
)
_PLACED = re.compile(r"\s*+\(\s*+([0-9]{1,18})\s*+,\s*+([0-9]{1,18})\s*+\)\s*+=")
_ROW_END = re.compile(r"[;\n]")
_CONTINUED = re.compile(r"(?<=[-+*/^,])[ \t]*+\n\s*+")
_MAX_CONSTRUCTORS = 4


def read_brackets(span: Span, hints: Hints, depth: int = 0) -> Grid | None:
    """The matrix that fills `span`, or None if it does not begin as a matrix in brackets."""
    if depth < _MAX_CONSTRUCTORS and (call := _CONSTRUCTOR.match(span.text)):
        return _constructed(call["name"], span.part(call.end()), hints, depth + 1)
    if not span.text.startswith(("[", "{", "(")):
        return None
    if span.text[0] == "(" and not (_ONE_GROUP.fullmatch(span.outline) and "," in span.inside().outline):
        return None
    if span.outline.count("[") > 1 and _STACKED_ROWS.fullmatch(span.outline):
        return _stacked(span, hints)
    if span.outline.endswith("]~"):
        return _as_column(_bracketed(span.part(0, -1), hints))
    return _bracketed(span, hints)


def _only_group(span: Span) -> Span:
    group = _ONE_GROUP.match(span.outline)
    assert group is not None
    if rest := span.text[group.end() :].lstrip(";: \t\n"):
        at = len(span.text) - len(rest)
        raise span.fault("the matrix is complete before this; a file holds one matrix and no commands", at)
    return span.part(0, group.end()).inside()


def _as_column(grid: Grid) -> Grid:
    return replace(grid, shape=(len(grid.cells), 1)) if grid.is_list else grid


def _bracketed(span: Span, hints: Hints) -> Grid:
    body = _only_group(span)
    if not body.strip(";").text:
        return from_rows([])
    if _LISTED_ROWS.fullmatch(body.outline) and _holds_rows(body):
        rows = [row.strip().inside() for row in body.strip(",").split(",")]
        grid = from_rows([_listed(row, GAP if hints.separator == " " else ",") for row in rows])
    elif _STACKED_ROWS.fullmatch(body.outline):
        grid = _stacked(body, hints)
    elif span.text[0] == "[":
        grid = _flat(body, hints)
    else:
        grid = replace(from_rows([_listed(body, ",")]), is_list=True)
    return replace(grid, has_subscripts=span.text[0] == "[")


def _holds_rows(body: Span) -> bool:
    """Round brackets make a row only with a comma inside: `[(x + 1), (y + 1)]` is a flat list."""
    first = body.split(",")[0].strip()
    return first.text[0] != "(" or "," in first.inside().outline


def _listed(span: Span, separator: str | re.Pattern[str]) -> Row:
    row = span.row(separator)
    if not row.cells[-1].strip():
        row.cells.pop()
    return row


def _stacked(span: Span, hints: Hints) -> Grid:
    """One pair of brackets to a row, as Sage, PARI, MATLAB and numpy display a matrix."""
    rows = [span.part(*group.span()).inside() for group in _ONE_GROUP.finditer(span.outline)]
    for row in rows[1:]:
        if row.text.lstrip().startswith("["):
            raise row.fault("a second matrix begins here; a file holds one", -1)
    return replace(from_rows(_cells(rows, hints)), has_subscripts=True)


def _cells(rows: list[Span], hints: Hints) -> list[Row]:
    """Cut rows at commas, or at blanks as MATLAB does."""
    if hints.separator != "," and not any("," in row.outline for row in rows):
        return [_listed(row, GAP) for row in rows]
    at_commas = [_listed(row, ",") for row in rows]
    blank = next(((row, gap) for row in rows if (gap := GAP.search(row.outline))), None)
    if blank is None or hints.separator == ",":
        return at_commas
    at_both = [_listed(row, re.compile(f",|{GAP.pattern}")) for row in rows]
    if hints.separator == " " or (is_rectangular(at_both) and not is_rectangular(at_commas)):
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
    body = Span(body.text.replace("...\n", "    "), body.start).strip()
    if ";" not in body.outline and hints.separator is None:
        lines = [line.strip() for line in body.split("\n") if line.text.strip()]
        widths = {line.strip(",").outline.count(",") for line in lines}
        if len(lines) > 1 and len(widths) == 1 and widths != {0} and lines[0].text.endswith(","):
            raise lines[0].fault(
                "this line end has two readings: write ';' to end a row, or set delimiter='comma' "
                "(--delimiter comma) for one long list",
                len(lines[0].text),
            )
    joined = Span(body.text, body.start, _CONTINUED.sub(lambda gap: " " * len(gap[0]), body.outline))
    rows = [row for row in joined.split(_ROW_END) if row.text.strip()]
    if len(rows) > 1 and ";" in body.outline and (wrapped := re.search(r"\n\s*+[-+] ", joined.outline)):
        raise joined.fault(
            "a row cannot begin with '+ ' or '- '; end the line before with it", wrapped.end() - 2
        )
    return replace(from_rows(_cells(rows, hints)), is_list=len(rows) == 1 and ";" not in body.outline)


def _constructed(name: str, span: Span, hints: Hints, depth: int) -> Grid | None:
    """A call such as `Matrix(2, 2, [...])`. `span` begins at its bracket."""
    if name in ("sym", "str2sym") and not _ONE_GROUP.fullmatch(span.outline):
        return None
    if span.text[0] == "{":
        return _bracketed(span, hints)
    body = _only_group(span).strip()
    if name in ("sym", "str2sym"):
        return read_brackets(body.inside().strip() if body.text[:1] in ("'", '"') else body, hints, depth)
    if name == "ConstantArray":
        if not (zeros := re.fullmatch(r"0\s*,\s*\{([^{}]*)\}", body.text)):
            raise body.fault("only ConstantArray[0, {rows, columns}] can be read")
        body = Span(zeros[1], body.start + zeros.start(1))
    arguments = [argument.strip() for argument in body.strip(",").split(",")]
    arguments = [argument for argument in arguments if not _HARMLESS_OPTION.fullmatch(argument.text)]
    if name == "Mat" and len(arguments) == 1 and not body.text.startswith("["):
        return from_rows([Row(body.start, [body.text])])
    if len(arguments) > 1 and _RING.fullmatch(arguments[0].outline):
        del arguments[0]
    sizes: list[int] = []
    while arguments and len(sizes) < 2 and _SIZE.fullmatch(arguments[0].text):
        sizes.append(int(arguments.pop(0).text))
    if not arguments and len(sizes) == 2:
        return from_sparse((sizes[0], sizes[1]), {}, body.start)
    if len(sizes) == 2 and len(arguments) == 1 and re.match(r"\{\s*(?:\}|\([^()]*\)\s*=)", arguments[0].text):
        return _placed((sizes[0], sizes[1]), _only_group(arguments[0]))
    if not sizes and len(arguments) > 1 and all(_STACKED_ROWS.fullmatch(row.outline) for row in arguments):
        return from_rows([_listed(_only_group(row), ",") for row in arguments])
    if len(arguments) > 1:
        extra = arguments[1 if arguments[0].text.startswith(("[", "{")) else 0]
        raise extra.fault(f"this argument may change the meaning of {name}; leave only the entries")
    grid = read_brackets(arguments[0], hints, depth) if arguments else None
    if grid is None:
        raise body.fault(f"the entries of {name}, in brackets, are missing here")
    if name.lower() == "vector" or (name.endswith("Matrix") and not sizes):
        grid = _as_column(grid)
    return _sized(grid, sizes, body) if sizes else replace(grid, is_list=grid.is_list and name != "Mat")


def _sized(grid: Grid, sizes: list[int], body: Span) -> Grid:
    shape = (sizes[0], sizes[1] if len(sizes) == 2 else len(grid.cells) // max(sizes[0], 1))
    check_declared(shape, body.start)
    if shape != grid.shape and not (
        shape[0] * shape[1] == len(grid.cells) and (grid.is_list or not grid.cells)
    ):
        raise body.fault(f"the size is given as {shape[0]}x{shape[1]}, but the entries do not fill it")
    return replace(grid, shape=shape, is_list=False)


def _placed(shape: tuple[int, int], body: Span) -> Grid:
    """Maple's `{(1, 1) = x, (2, 1) = y}`, which leaves out zeros."""
    entries: dict[int, tuple[str, int]] = {}
    for item in body.split(",") if body.text.strip() else []:
        place = _PLACED.match(item.text)
        if not place or not (0 < int(place[1]) <= shape[0] and 0 < int(place[2]) <= shape[1]):
            raise item.strip().fault(f"'(row, column) = entry' within {shape[0]}x{shape[1]} is expected")
        index = (int(place[1]) - 1) * shape[1] + int(place[2]) - 1
        if index in entries:
            raise item.strip().fault("this entry is given twice")
        entries[index] = item.text[place.end() :], item.start + place.end()
    return replace(from_sparse(shape, entries, body.start), has_subscripts=True)
