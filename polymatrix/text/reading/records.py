"""Formats that begin by saying what they hold: our JSON form, MatrixMarket, and a polynomial as pairs."""

from __future__ import annotations

import json
import re
from dataclasses import replace

from polymatrix.errors import ArgumentError
from polymatrix.storage.rings import check_variables
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.brackets import read_brackets
from polymatrix.text.reading.grid import Grid, Hints, check_declared, from_rows, from_sparse
from polymatrix.text.reading.spans import Row, Span

JSON_VERSION = 1
MARKET_BANNER = re.compile(r"\ufeff?\s*+%%MatrixMarket\b(.*)", re.IGNORECASE)
JSON_OBJECT = re.compile(r'\s*+\{\s*+"[^"\n]*+"\s*+:')

_LINE = re.compile(r"\S[^\n]*+")
_COUNT = re.compile(r"[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_PAIR = re.compile(r"([0-9]{1,18})[ \t]++(?:\+|(-))?([0-9]++)\s*+")
_PAIRS = re.compile(r"([0-9]{1,18})[ \t]*+\n\s*+(?=[0-9]++[ \t]++[-+]?[0-9]++[ \t]*+(?:\n|\Z))")
_MIRROR_SIGNS = {"general": None, "symmetric": "", "skew-symmetric": "-"}


def read_json(span: Span) -> Grid:
    try:
        # The entries are read below, from the text, so that an error in one has its place.
        fields = json.loads(span.text, parse_int=lambda digits: int(digits[:20]))
    except json.JSONDecodeError as error:
        raise span.fault(f"this is not JSON: {error.msg.lower()}", error.pos) from None
    except RecursionError:
        raise span.fault("this JSON is nested too deeply") from None
    body = span.inside()
    members = {
        key.text.strip().strip('"'): value.strip() for key, value in (m.split(":") for m in body.split(","))
    }

    def require(condition: bool, key: str, reason: str) -> None:
        if not condition:
            raise members.get(key, span).fault(reason)

    require(
        fields.get("format") == "polymatrix",
        "format",
        'a JSON object needs "format": "polymatrix"; other JSON must be a list of rows',
    )
    require(
        fields.get("version") == JSON_VERSION,
        "version",
        f"this polymatrix reads version {JSON_VERSION} of the JSON form only; a later one needs an upgrade",
    )
    shape, names, entries = fields.get("shape"), fields.get("variables"), fields.get("entries")
    sized = isinstance(shape, list) and len(shape) == 2 and all(type(n) is int and n >= 0 for n in shape)
    require(sized, "shape", '"shape" must be [rows, columns]')
    require(isinstance(names, list), "variables", '"variables" must be a list of names')
    listed = "entries" in members and isinstance(entries, list) and all(isinstance(r, list) for r in entries)
    require(listed, "entries", '"entries" must be a list of rows')
    grid = read_brackets(members["entries"], Hints())
    assert grid is not None
    fits = list(grid.shape) == shape or grid.shape[0] == shape[0] == 0
    require(fits, "shape", f"the entries are {grid.shape[0]}x{grid.shape[1]}, which is not this shape")
    check_declared((shape[0], shape[1]), span.start)
    try:
        return replace(grid, shape=(shape[0], shape[1]), variables=check_variables(names))
    except ArgumentError as error:
        raise members.get("variables", span).fault(str(error)) from None


def _fields(line: re.Match[str], counts: int, numbers: int, layout: str) -> list[str]:
    fields = line[0].split()
    if not (
        len(fields) == counts + numbers
        and all(map(_COUNT.fullmatch, fields[:counts]))
        and all(map(_NUMBER.fullmatch, fields[counts:]))
    ):
        raise Fault(f"{layout} is expected on this line", line.start())
    return fields


def read_market(text: str, banner: str) -> Grid:
    """`text` has blanks for its comments, of which the banner is one."""
    kind = re.fullmatch(
        r"matrix (coordinate|array) (integer|real|pattern) (general|symmetric|skew-symmetric)",
        " ".join(banner.lower().split()),
    )
    lines = list(_LINE.finditer(text))
    if not kind or (kind[1], kind[2]) == ("array", "pattern") or not lines:
        raise Fault("a MatrixMarket file must hold an integer, real or pattern matrix, and its size", 0)
    sparse, has_values, mirror = kind[1] == "coordinate", kind[2] != "pattern", _MIRROR_SIGNS[kind[3]]
    head = lines.pop(0)
    rows, columns, *declared = map(
        int, _fields(head, 2 + sparse, 0, "'rows columns" + " entries" * sparse + "'")
    )
    check_declared((rows, columns), head.start())
    if mirror is not None and rows != columns:
        raise Fault(f"a {kind[3]} matrix must be square", head.start())
    stored = rows * columns if mirror is None else rows * (rows + (-1 if mirror else 1)) // 2
    if len(lines) != (count := declared[0] if sparse else stored):
        raise Fault(f"this calls for {count:,} entries, but {len(lines):,} follow", head.start())
    by_column = (
        (i, j) for j in range(columns) for i in range(0 if mirror is None else j + len(mirror), rows)
    )
    entries: dict[int, tuple[str, int]] = {}
    for line in lines:
        fields = _fields(
            line,
            2 * sparse,
            has_values,
            "'row column" + " value" * has_values + "'" if sparse else "a number",
        )
        i, j = (int(fields[0]) - 1, int(fields[1]) - 1) if sparse else next(by_column)
        if not (0 <= i < rows and 0 <= j < columns) or (mirror and i == j):
            raise Fault(f"a {kind[3]} {rows}x{columns} matrix has no entry ({i + 1}, {j + 1})", line.start())
        if i * columns + j in entries:
            raise Fault("this entry is given twice", line.start())
        value = fields[-1] if has_values else "1"
        entries[i * columns + j] = value, line.start() + line[0].rfind(fields[-1])
        if mirror is not None:
            entries[j * columns + i] = mirror + value, entries[i * columns + j][1]
    return from_sparse((rows, columns), entries, head.start())


def read_pairs(span: Span, hints: Hints) -> Grid | None:
    """A degree, then an exponent and a coefficient to a line. As a table it would be ragged."""
    head = _PAIRS.match(span.text)
    if not head or hints.header:
        return None
    if len(hints.variables or "x") != 1:
        raise span.fault(
            "a polynomial given as pairs has one variable, but variables= (--variables) has more"
        )
    name = (hints.variables or "x")[0]
    terms: dict[int, str] = {}
    for line in _LINE.finditer(span.text, head.end()):
        pair = _PAIR.fullmatch(line[0])
        if not pair:
            raise span.fault("'exponent coefficient', two integers, is expected on this line", line.start())
        if (exponent := int(pair[1])) in terms:
            raise span.fault(f"the exponent {exponent} is given twice", line.start())
        terms[exponent] = f"{pair[2] or '+'}{pair[3]}*{name}^{exponent}"
    if max(terms) != int(head[1]):
        raise span.fault(f"the degree is given as {head[1]}, but the highest exponent is {max(terms)}")
    return replace(from_rows([Row(span.start, ["".join(terms.values())])]), variables=(name,))
