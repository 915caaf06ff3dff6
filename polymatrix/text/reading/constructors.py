"""Calls and statements that build a matrix, such as `Matrix(2, 2, [...])` or `matrix m[2][2] = ...`."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.reading import brackets, places
from polymatrix.text.reading.angles import read_angles
from polymatrix.text.reading.grid import (
    Grid,
    Hints,
    Shape,
    as_column,
    check_declared,
    from_rows,
    from_sparse,
    require_shape,
)
from polymatrix.text.reading.spans import Row, Span

_CONSTRUCTOR = re.compile(
    r"(?:\w++\.)?+(?P<name>(?:Immutable|Mutable|mutable|Poly|Domain)?(?:Dense|Sparse)?Matrix|(?:zero)?matrix|Mat"
    r"|(?:as)?array|Array|zeros|[Vv]ector|sym|str2sym|(?:Matrix|Table|Input|Full)Form|(?:Constant|Sparse)Array|List"
    r"|map|intmat|(?:u?int[0-9]++|single|double)(?=\(\[)|(?:Any|Num|BigInt|Int64"
    r"|Float64|Rational\{\w++\})(?=\[[^\]]*[; ]))"
    r"[ \n]*+(?=[(\[{])"
)
_STATEMENT = re.compile(
    r"(?:matrix|intmat|bigintmat)\s++\w++\s*+\[([0-9]{1,18})\]\s*+\[([0-9]{1,18})\]\s*+(?:=|\Z)"
)
_SIZE = re.compile(r"[0-9]{1,18}")
_SHAPE = re.compile(r"(?:shape\s*=\s*)?[({]\s*([0-9]{1,18})\s*,\s*([0-9]{1,18})\s*[)}]")
# Rings over which the entries mean what they say. A ring with a name of its own is taken on trust.
_RING = re.compile(r"(?:(?:ZZ|QQ)(?:_I|<.*>)?|SR|(?!GF|Z[0-9p]|F[0-9pF])[A-Z]\w?)(?:\[_*+\]|\(_*+\))?")
_MODULE = re.compile(r"(?:\w++|\(frac \w++\)|\((?:ZZ|QQ)\[[^\]]*+\]\))\^(?:([0-9]{1,18})|\{.*\})|", re.DOTALL)
_HARMLESS_OPTION = re.compile(
    r"(?:dtype|datatype|order|sparse)\s*=.*|storage\s*=\s*(?:rectangular|sparse)|shape\s*=\s*\[\s*\]",
    re.DOTALL,
)
_MAX_DEPTH = 4


def read_expression(span: Span, hints: Hints, depth: int = 0) -> Grid | None:
    """The matrix that fills `span`, or None if it begins with neither a bracket nor a constructor."""
    if statement := _STATEMENT.match(span.text):
        return _declared(span.part(statement.end()), (int(statement[1]), int(statement[2])))
    if depth >= _MAX_DEPTH or not (call := _CONSTRUCTOR.match(span.text)):
        return read_angles(span) or brackets.read_brackets(span, hints)
    grid = _constructed(call["name"], span.part(call.end()), hints, depth + 1)
    return grid and replace(grid, is_bracketed=True)


def _declared(body: Span, shape: Shape) -> Grid:
    """Singular's statement. Entries that it leaves out at the end are zeros."""
    body = body.strip()
    if ";" in body.outline:
        raise body.fault(brackets.COMPLETE, body.outline.index(";") + 1)
    cells = body.split(",") if body.text else []
    if len(cells) > shape[0] * shape[1]:
        raise (
            cells[shape[0] * shape[1]]
            .strip()
            .fault(f"the {shape[0]}x{shape[1]} matrix is full before this entry")
        )
    grid = from_sparse(
        shape, {index: (cell.text, cell.start) for index, cell in enumerate(cells)}, body.start
    )
    return replace(grid, dialect=dialects.SINGULAR)


def _shape(argument: Span) -> Shape:
    if not (shape := _SHAPE.fullmatch(argument.text)):
        raise argument.fault("the numbers of rows and of columns are expected here")
    return int(shape[1]), int(shape[2])


def _entries(name: str, argument: Span, hints: Hints, depth: int) -> Grid:
    if (grid := read_expression(argument, hints, depth)) is None:
        raise argument.fault(f"the entries of {name}, in brackets, are missing here")
    return grid


def _with_shape(name: str, entries: Span, shape: Shape, hints: Hints, depth: int) -> Grid:
    if places.is_keyed(entries):
        return places.read_keyed(brackets.only_group(entries), shape)
    if entries.text == "0":
        return from_sparse(shape, {}, entries.start)
    return _sized(_entries(name, entries, hints, depth), list(shape), entries)


def _map(arguments: list[Span], hints: Hints, depth: int) -> Grid:
    """Macaulay2's `map(R^2, R^3, entries)`. A module gives its rank, or lists a degree for each generator."""
    sizes = []
    for module in arguments[:2]:
        if not (form := _MODULE.fullmatch(module.text)):
            raise module.fault(
                "only a free module over the integers or the rationals, such as R^2, can be read"
            )
        degrees = "{" in module.text and not re.search("[:.]", module.text)
        listed = module.part(module.outline.rindex("{")).inside() if degrees else None
        sizes.append(int(form[1]) if form[1] else len(listed.split(",")) if listed else None)
    if sizes[0] is None or sizes[1] is None:
        return _entries("map", arguments[2], hints, depth)
    return _with_shape("map", arguments[2], (sizes[0], sizes[1]), hints, depth)


def _special(name: str, arguments: list[Span], hints: Hints, depth: int) -> Grid | None:
    """The constructors that give the size after the entries, or in a form of their own."""
    first, count = arguments[0], len(arguments)
    if name == "map" and count == 3:
        return replace(_map(arguments, hints, depth), dialect=dialects.MACAULAY2)
    if name == "DomainMatrix" and count == 3 and not _RING.fullmatch(arguments[2].outline):
        raise arguments[2].fault("this domain changes the meaning of the entries; convert them to ZZ first")
    if (name, count) in (("DomainMatrix", 3), ("SparseArray", 2), ("ConstantArray", 2)) or (
        name == "array" and count == 2 and arguments[1].text.startswith("shape")
    ):
        return _with_shape(name, first, _shape(arguments[1]), hints, depth)
    if count == 3 and re.fullmatch(r"(?:ideal|intvec)\(_*\)", first.outline):
        row = first.part(first.text.index("(")).inside().row(",")
        shape = _shape(Span(f"({arguments[1].text},{arguments[2].text})", arguments[1].start))
        return replace(
            _sized(replace(from_rows([row]), is_list=True), list(shape), first), dialect=dialects.SINGULAR
        )
    if name == "List":
        if not all(re.fullmatch(r"List\[_*\]", row.outline) for row in arguments):
            return replace(from_rows([Row(first.start, [cell.text for cell in arguments])]), is_list=True)
        return replace(
            from_rows([row.part(4).inside().row(",") for row in arguments]), dialect=dialects.MATHEMATICA
        )
    return None


def _constructed(name: str, span: Span, hints: Hints, depth: int) -> Grid | None:
    """A call. `span` begins at its bracket."""
    if name in ("sym", "str2sym") and not brackets.ONE_GROUP.fullmatch(span.outline):
        return None
    if span.text[0] == "{":
        return replace(brackets.bracketed(span, hints), dialect=dialects.MACAULAY2)
    if re.match("Any|Num|BigInt|Int64|Float64|Rational", name):
        return replace(brackets.bracketed(span, hints), dialect=dialects.JULIA)
    body = brackets.only_group(span).strip()
    if name in ("sym", "str2sym"):
        return read_expression(body.inside().strip() if body.text[:1] in ("'", '"') else body, hints, depth)
    if body.text.startswith("<") and body.text.endswith(">"):
        return read_angles(body)
    arguments = [argument.strip() for argument in body.strip(",").split(",")]
    arguments = [argument for argument in arguments if not _HARMLESS_OPTION.fullmatch(argument.text)]
    if arguments and (grid := _special(name, arguments, hints, depth)):
        return grid
    if name == "Mat" and len(arguments) == 1 and not body.text.startswith("["):
        return from_rows([Row(body.start, [body.text])])
    if len(arguments) > 1 and _RING.fullmatch(arguments[0].outline):
        del arguments[0]
    sizes: list[int] = []
    while arguments and len(sizes) < 2 and _SIZE.fullmatch(arguments[0].text):
        sizes.append(int(arguments.pop(0).text))
    if not arguments and len(sizes) == 2:
        return from_sparse((sizes[0], sizes[1]), {}, body.start)
    if len(sizes) == 2 and len(arguments) == 1 and places.is_keyed(arguments[0]):
        return places.read_keyed(brackets.only_group(arguments[0]), (sizes[0], sizes[1]))
    if (
        not sizes
        and len(arguments) > 1
        and all(brackets.STACKED_ROWS.fullmatch(row.outline) for row in arguments)
    ):
        grid = from_rows([brackets.listed(brackets.only_group(row), ",") for row in arguments])
        return replace(grid, dialect=dialects.MAXIMA if name == "matrix" else None)
    if len(arguments) > 1:
        extra = arguments[1 if arguments[0].text.startswith(("[", "{")) else 0]
        raise extra.fault(f"this argument may change the meaning of {name}; leave only the entries")
    if not arguments:
        raise body.fault(f"the entries of {name}, in brackets, are missing here")
    return _of_one_argument(name, _entries(name, arguments[0], hints, depth), sizes, body, hints)


def _of_one_argument(name: str, grid: Grid, sizes: list[int], body: Span, hints: Hints) -> Grid:
    is_srepr = name.endswith(("DenseMatrix", "SparseMatrix")) and re.search(
        r"(?:Symbol|Integer|Float|Rational)\(", body.text
    )
    if is_srepr or (name == "array" and "j" in body.text and re.search(r"[0-9.]j\b", body.text)):
        grid = replace(grid, dialect=dialects.SYMPY)
    if name == "matrix" and grid.is_list and not sizes:
        return replace(grid, dialect=dialects.MAXIMA)
    # A flat list is a row to Maple, and a column to sympy.
    if name.lower() == "vector" or (
        name.endswith("Matrix") and not sizes and hints.dialect is not dialects.MAPLE
    ):
        grid = as_column(grid)
    return _sized(grid, sizes, body) if sizes else replace(grid, is_list=grid.is_list and name != "Mat")


def _sized(grid: Grid, sizes: list[int], body: Span) -> Grid:
    shape = (sizes[0], sizes[1] if len(sizes) == 2 else len(grid.cells) // max(sizes[0], 1))
    check_declared(shape, body.start)
    if not (shape[0] * shape[1] == len(grid.cells) and (grid.is_list or not grid.cells)):
        require_shape(grid, shape, body.start)
    return replace(grid, shape=shape, is_list=False)
