"""Which layout a text has, and what stands around its matrix."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.grammar.source import Source
from polymatrix.text.reading import displays, places, titles
from polymatrix.text.reading.constructors import read_expression
from polymatrix.text.reading.doubts import is_mathematicas_e
from polymatrix.text.reading.drawings import refuse_drawing
from polymatrix.text.reading.grid import Grid, Hints, as_column
from polymatrix.text.reading.labels import NAME
from polymatrix.text.reading.latex import MARKDOWN_WITH_FORMULAS, read_latex
from polymatrix.text.reading.market import read_market
from polymatrix.text.reading.octave import read_octave
from polymatrix.text.reading.records import JSON_OBJECT, read_json, read_pairs
from polymatrix.text.reading.spans import Span
from polymatrix.text.reading.tables import read_table

# Layouts that show by their first characters whether a text is theirs. Each returns None if it is not.
_READERS = (
    places.read_listing,
    places.read_elements,
    displays.read_matlab,
    displays.read_julia,
    displays.read_bars,
    read_expression,
    read_pairs,
)
# Statements that only declare names. Any other statement could change the matrix, so it is refused.
_DECLARATION = re.compile(
    r"""\s*+(?:
        syms\ (?P<matlab>[\w ]++) | import\ [\w. ,]++ | from\ [\w.]++\ import\ [\w *,]++
      | restart | with\(\w++\) | clear\ all | short\ *+=\ *+[01] | display2d\ *+:\ *+false | using\ \w++
      | @variables\ (?P<julia>[\w ,]++)
      | (?:[\w, ]++=\ *+(?:\w++\.)?+(?:symbols|var|Symbol)|var)\(['"](?P<python>[^()\n'"]*+)[^()\n]*+\)
      | \w++(?:\.<(?P<sage>[\w, ]++)>)?+\ *+=\ *+(?:
            (?:frac\(?+\ *+)?+(?:ZZ|QQ)(?:\[(?P<ring>[^\]\n]*+)\])?+\)?+
          | PolynomialRing\((?:ZZ|QQ)\b[^()\n]*+\))
      | ring\ \w++\ *+=\ *+(?P<singular>\(?+\ *+(?:0|integer|QQ|ZZ)\b[^;]*?),\ *+(?:\([^;]*\)|\w++)\ *+(?=;)
    )\ *+(?:[;:$]|(?=\n))""",
    re.VERBOSE,
)
_FINITE_RING = re.compile(r"\s*+(?:ring \w++ *+= *+\(? *+[1-9]|\w++(?:\.<.*>)? *+= *+\(?(?:ZZ */|GF\())")
_PROMPT = r">>>?|\w++>|sage:|\?|gp >|>(?= )|octave:[0-9]++>|i[0-9]++ :|In ?\[[0-9]++\]:=?"
# A prompt at which the matrix was asked for by its name, or at which it was typed.
_REQUEST = re.compile(rf"\s*+(?:{_PROMPT})[ ]*+(?:(?:\w++|(?:print|disp)\(\w++\));?[ ]*+\n(?=\s*+\S))?+")
_ASSIGNMENT = re.compile(
    r"(?!sep=)(?:(?:poly |number )?[^\W\d]\w*+|%[0-9]++|Out\[[0-9]++\](?://\w++)?+)[ \t]*+(:=|=(?!=))"
    r"|Out\[[0-9]++\](:)|[^\W\d]\w*+[ ]*+(:)(?=[ ]*+(?:zero)?matrix\(|[^\n]*\$\s*+\Z)"
)
_MATRIX_LINE = re.compile(r"^[ \t]*+(?:\w++[ \t]*+:?=\s*+)?+(?:[Mm]atrix\(?)?+[\[{]", re.MULTILINE)
_DISPLAY = re.compile(r"//\s*(?:MatrixForm|TableForm|InputForm)\s*\Z")
# Macaulay2 ends an answer with its type, whose exponents stand in the lines above and below.
_TYPE = re.compile(r"\n\n(?:[ 0-9]*+\n)?+o[0-9]++ : (?P<type>[^\n]*+)[\s0-9]*+(?:i[0-9]++ :\s*+)?\Z")
_RESIDUES = "these entries are residues; lift them to the integers first"


def find_grid(source: Source, hints: Hints) -> Grid:
    """The entries of the one matrix in a text, or `Fault`."""
    whole = Span(source.text)
    if (nul := source.text.find("\0")) >= 0:
        raise whole.fault("this is binary data, not text", nul)
    if source.is_latex and MARKDOWN_WITH_FORMULAS.match(source.text):
        return replace(read_table(whole, hints), dialect=dialects.LATEX)
    if source.is_latex:
        return read_latex(source, hints)
    if grid := read_market(source) or read_octave(source):
        return grid
    if JSON_OBJECT.match(source.text):
        return read_json(whole.strip())
    whole = Span(displays.with_whole_numbers(displays.without_labels(source.text), hints))
    span, declared = _after_declarations(_without_type(whole))
    span, skipped = _below_title(span, hints)
    refuse_drawing(span)
    is_maximas = "%" in source.text and "(%o" in source.text and hints.dialect is None
    grid = _assigned(span, replace(hints, dialect=dialects.MAXIMA) if is_maximas else hints)
    if is_maximas:
        grid.dialect = dialects.MAXIMA
    if (
        grid.dialect is None
        and grid.is_bracketed
        and not grid.has_subscripts
        and is_mathematicas_e(span.text)
    ):
        grid.dialect = dialects.MATHEMATICA
    return replace(grid, declared=declared, skipped=[*skipped, *grid.skipped])


def _without_type(span: Span) -> Span:
    kind = _TYPE.search(span.text, max(0, len(span.text) - 1000))
    if kind and re.search(r"--[ )]|ZZ */|GF", kind["type"].replace("<---", "").replace("<--", "")):
        raise span.fault(_RESIDUES, kind.start("type"))
    return span.part(0, kind.start()) if kind else span


def _after_declarations(span: Span) -> tuple[Span, frozenset[str]]:
    """The text after the statements that only declare names, and those names."""
    at, names = 0, set()
    while declaration := _DECLARATION.match(span.text, at):
        listed = " ".join(group for group in declaration.groups() if group)
        # A range such as a..d or x(1..3) hides its names, and a list that lacks some would mislead.
        names |= {""} if re.search(r"\.\.|:|\w\(", listed) else set(NAME.findall(listed))
        at = declaration.end()
    if ring := _FINITE_RING.match(span.text, at):
        raise span.fault(_RESIDUES, ring.end() - 1)
    request = _REQUEST.match(span.text, at)
    return span.part(request.end() if request else at), frozenset(() if "" in names else names)


def _assigned(rest: Span, hints: Hints) -> Grid:
    """The matrix in a text that may begin with an assignment or a label."""
    span, sign, is_answer = rest.strip(";:$\x1a"), None, False
    for _ in range(2):
        if assignment := _ASSIGNMENT.match(rest.text.lstrip()[:100_000] if sign is None else span.text):
            if assignment.end() > len(span.text):
                break
            sign, is_answer = assignment[1] or ":", span.text.startswith("\n\n", assignment.end())
            rest = span = span.part(assignment.end()).strip()
    if display := _DISPLAY.search(span.text, max(0, len(span.text) - 40)):
        span = span.part(0, display.start()).strip()
    grid = displays.read_matlab(span, hints, is_answer) if is_answer else None
    for read in _READERS:
        grid = grid or read(span, hints)
    if grid is None:
        # A table keeps its leading blanks, since a tab there is an empty cell.
        return read_table(rest.part(0, span.start + len(span.text) - rest.start), hints)
    if grid.is_list and sign == ":=" and span.text.startswith("Matrix"):
        return replace(grid, shape=(1, len(grid.cells)))  # A flat list is a row to Maple, a column to sympy.
    return as_column(grid) if hints.dialect is dialects.JULIA and "," in span.text else grid


def _below_title(span: Span, hints: Hints) -> tuple[Span, list[tuple[str, int]]]:
    """Without the prose above a matrix in brackets; and those lines, with their offsets."""
    matrix = _MATRIX_LINE.search(span.text, 0, 5000)
    if not matrix:
        return span, []
    above = [
        (line[0].strip(), span.start + line.start())
        for line in re.finditer(r"\S.*", span.text[: matrix.start()])
    ]
    if any(_ASSIGNMENT.match(line) or _REQUEST.match(line) for line, _ in above):
        return span, []
    titled = all(
        (titles.is_prose(line) and "=" not in line and not line.endswith("(")) or titles.meaning_of(line)
        for line, _ in above
    )
    return (span.part(matrix.start()), above) if titled or (hints.header and len(above) == 1) else (span, [])
