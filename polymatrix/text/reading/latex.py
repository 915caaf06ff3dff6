"""A matrix or a formula in LaTeX: what stands around it, and where its entries are."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.grammar.printing import GREEK_LETTERS
from polymatrix.text.grammar.source import Fault, Source, blanks
from polymatrix.text.reading.grid import Grid, Hints, from_rows, from_sparse
from polymatrix.text.reading.spans import Row, Span

_COMMANDS = "begin|pmatrix|matrix|[dt]?frac|left|sqrt|cdot|times|math[a-z]+|operatorname|sin|cos|exp|log"
_SIGN = re.compile(rf"\\(?<!\\\\)(?:{_COMMANDS}|{'|'.join(GREEK_LETTERS.values())})(?![A-Za-z])")
_SCRIPT = re.compile(r"[\^_]\{[^{}]*+\}")
_ENVIRONMENT = re.compile(
    r"\\begin\{(?P<kind>(?:[pbBvV]?(?:small)?matrix\*?|array|tabular))\}"
    r"(?:\[[lcrtb]\])?+(?:(?:(?<=array\})|(?<=tabular\})|(?<=\]))\s*+\{(?:[^{}]|\{[^{}]*+\})*+\})?+"
)
_PLAIN_TEX = re.compile(r"\\p?matrix\s*+\{")
# Maxima offers both forms, and lets TeX choose.
_MAXIMAS_CHOICE = re.compile(r"\\ifx\\endpmatrix\\undefined(?:\\pmatrix\{|\})\\else|\\fi(?![A-Za-z])")
_DISPLAY = (
    r"\s|\$|\\[][(),;! ]|\\(?:displaystyle|quad|nonumber)\b|\\(?:label|tag)\{[^{}]*+\}"
    r"|\\(?:begin|end)\{(?:document|equation|displaymath|math|align|gather|center)\*?\}"
    r"|\\(?:documentclass|usepackage)(?:\[[^\]]*+\])?\{[^{}]*+\}"
)
_NAME = r"(?:\\?[A-Za-z]++(?:\{\w++\})?+)(?:_\w|_\{[^{}]*+\})?+(?:\([\w\\, ]++\))?+\s*+&?+:?="
_BEFORE = re.compile(rf"(?:{_DISPLAY})*+(?:{_NAME})?+(?:{_DISPLAY})*+")
_OPENING = re.compile(rf"(?:(?:\\left|\\[Bb]igg?l?)?+(?:[(\[|.]|\\[{{|]))?+(?:{_DISPLAY})*+")
_CLOSING = re.compile(
    rf"(?:{_DISPLAY})*+(?:(?:\\right|\\[Bb]igg?r?)?+(?:[)\]|.]|\\[}}|]))?+(?:{_DISPLAY}|[.,])*+"
)
_AFTER = re.compile(r"(?:\$++|\\[\])]|\\end\{(?:document|equation|displaymath|math|align)\*?\}).*", re.DOTALL)
_EMPTY = re.compile(r"\\left\[\\right\]_\{([0-9]{1,18}) \\times ([0-9]{1,18})\}")
_ROW_END = re.compile(r"\\\\(?:\[[-0-9. ]++[a-z]{2}\])?+|\\cr(?![A-Za-z])")
_RULE = re.compile(r"\\(?:hline|toprule|midrule|bottomrule)(?![A-Za-z])")
MARKDOWN_WITH_FORMULAS = re.compile(r"\s*+\|[^$&]*+\$")
_OUTSIDE = "this stands outside the matrix, and may change it; leave only the matrix"


def is_latex(source: Source) -> bool:
    """Whether a text has a mark of LaTeX before any comment of another system could hide it."""
    text = source.text
    if ("\\" in text and _SIGN.search(text)) or ("$" in text and MARKDOWN_WITH_FORMULAS.match(text)):
        return True
    if "&" in text and ("\\\\" in source.original or "\n" not in text.strip()) and "," not in text:
        return True
    return "{" in text and "map" not in text and ("^{" in text or "_{" in text) and bool(_SCRIPT.search(text))


def _rows(body: Span) -> Grid:
    text = _RULE.sub(blanks, body.text)
    if (inner := text.find("\\begin{")) >= 0:
        raise body.fault("a second matrix begins here; a file holds one", inner)
    rows, done = [], 0
    for end in _ROW_END.finditer(text):
        rows.append(Row(body.start + done, text[done : end.start()].split("&")))
        done = end.end()
    if text[done:].strip():
        rows.append(Row(body.start + done, text[done:].split("&")))
    return from_rows(rows)


def _body(text: str) -> tuple[int, int, int, int] | None:
    """Where a matrix starts, where its entries start and end, and where it ends."""
    if environment := _ENVIRONMENT.search(text):
        closing = f"\\end{{{environment['kind']}}}"
        if (end := text.find(closing, environment.end())) < 0:
            raise Fault(f"this matrix is never closed: {closing} is expected", environment.start())
        return *environment.span(), end, end + len(closing)
    if command := _PLAIN_TEX.search(text):
        depth = 0
        for brace in re.compile(r"[{}]").finditer(text, command.end() - 1):
            depth += 1 if brace[0] == "{" else -1
            if not depth:
                return *command.span(), *brace.span()
        raise Fault("this '{' is never closed", command.end() - 1)
    return None


def _skip(pattern: re.Pattern[str], text: str, at: int) -> int:
    match = pattern.match(text, at)
    return match.end() if match else at


def read_latex(source: Source, hints: Hints) -> Grid:
    """The entries, still in LaTeX. Without a matrix environment, the formula itself is cut into rows."""
    text = _MAXIMAS_CHOICE.sub(blanks, source.text)
    first = _skip(_BEFORE, text, 0)
    if empty := _EMPTY.match(text, first):
        grid, rest = from_sparse((int(empty[1]), int(empty[2])), {}, first), empty.end()
    elif places := _body(text):
        start, body, end, rest = places
        if _skip(_OPENING, text, first) < start:
            raise Fault(_OUTSIDE, first)
        grid = _rows(Span(text[body:end], body))
    else:
        after = _AFTER.search(text, first)
        rest = after.start() if after else len(text)
        grid = _rows(Span(text[first:rest], first))
        if not grid.cells:
            raise Fault("there is no matrix here", 0)
    if (done := _skip(_CLOSING, text, rest)) < len(text):
        raise Fault(_OUTSIDE, done)
    return replace(grid, dialect=dialects.LATEX)
