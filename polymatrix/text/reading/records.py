"""Formats that begin by saying what they hold: our JSON form, and a polynomial as pairs."""

from __future__ import annotations

import json
import re
from dataclasses import replace

from polymatrix.errors import ArgumentError
from polymatrix.storage.rings import check_variables
from polymatrix.text.reading.brackets import read_brackets
from polymatrix.text.reading.grid import Grid, Hints, check_declared, from_rows
from polymatrix.text.reading.market import LINE
from polymatrix.text.reading.moduli import Marks
from polymatrix.text.reading.spans import Row, Span

# The second version adds the modulus. A value without one is still written in the first.
JSON_VERSION, MODULAR_JSON_VERSION = 1, 2
JSON_OBJECT = re.compile(r'\s*+\{\s*+"[^"\n]*+"\s*+:')

_PAIR = re.compile(r"([0-9]{1,18})[ \t]++(?:\+|(-))?([0-9]++)\s*+")
_PAIRS = re.compile(r"([0-9]{1,18})[ \t]*+\n\s*+(?=[0-9]++[ \t]++[-+]?[0-9]++[ \t]*+(?:\n|\Z))")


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
        fields.get("version") in (JSON_VERSION, MODULAR_JSON_VERSION),
        "version",
        "this polymatrix reads versions 1 and 2 of the JSON form only; a later one needs an upgrade",
    )
    marks = Marks(None, None)
    require(
        ("modulus" in members) == (fields["version"] == MODULAR_JSON_VERSION),
        "version",
        'version 2 needs a "modulus", and version 1 has none',
    )
    if "modulus" in members:
        digits = members["modulus"].text
        require(digits.isascii() and digits.isdigit(), "modulus", '"modulus" must be a prime number')
        marks.note(digits, members["modulus"].start)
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
        return replace(
            grid, shape=(shape[0], shape[1]), variables=check_variables(names), modulus=marks.modulus
        )
    except ArgumentError as error:
        raise members.get("variables", span).fault(str(error)) from None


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
    for line in LINE.finditer(span.text, head.end()):
        pair = _PAIR.fullmatch(line[0])
        if not pair:
            raise span.fault("'exponent coefficient', two integers, is expected on this line", line.start())
        if (exponent := int(pair[1])) in terms:
            raise span.fault(f"the exponent {exponent} is given twice", line.start())
        terms[exponent] = f"{pair[2] or '+'}{pair[3]}*{name}^{exponent}"
    if max(terms) != int(head[1]):
        raise span.fault(f"the degree is given as {head[1]}, but the highest exponent is {max(terms)}")
    return replace(from_rows([Row(span.start, ["".join(terms.values())])]), variables=(name,))
