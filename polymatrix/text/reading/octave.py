"""What Octave's `save` writes. The lines that give the type and the size look like comments."""

from __future__ import annotations

import re

from polymatrix.text.grammar.source import Fault, Source
from polymatrix.text.reading.grid import Grid, Shape, check_declared
from polymatrix.text.reading.market import complex_text
from polymatrix.text.reading.places import from_items
from polymatrix.text.reading.spans import Span

_START = re.compile(r"^[#%] name: .*\n[#%] type: (?:global )?(.*)", re.MULTILINE)
_KEYWORD = re.compile(r"^[#%] (\w++): *+(\w++)", re.MULTILINE)
_TYPE = re.compile(
    r"(?:(sparse|permutation) )?(?:(?:float|complex|bool|u?int[0-9]++) )*+(diagonal )?(matrix|scalar|bool)"
)
_COMPLEX = re.compile(r"\(([^,]*),([^,]*)\)")


def _count(word: Span) -> int:
    if not re.fullmatch("[0-9]{1,18}", word.text):
        raise word.fault("a count is expected here")
    return int(word.text)


def _value(word: Span) -> Span:
    if word.text.strip("-") in ("NA", "NaN", "Inf"):
        raise word.fault("this is not a finite value")
    pair = _COMPLEX.fullmatch(word.text)
    return Span(complex_text(pair[1], pair[2]), word.start) if pair else word


def read_octave(source: Source) -> Grid | None:
    """The one variable in a file of Octave's text format."""
    if not (start := _START.search(source.original, 0, 10_000)):
        return None
    kind = _TYPE.fullmatch(start[1].strip())
    if not kind:
        raise Fault(
            f"a variable of type {start[1][:40]} cannot be read; save full(A), or write mat2str(A)",
            start.start(1),
        )
    if second := _START.search(source.original, start.end()):
        raise Fault(
            "a second variable begins here; save one to a file, as in save('A.txt', 'A')", second.start()
        )
    keywords = {key[1]: Span(key[2], key.start(2)) for key in _KEYWORD.finditer(source.original)}
    words = [Span(word[0], word.start()) for word in re.finditer(r"\S++", source.text)]
    missing = Span("", start.start())

    shape: Shape = (1, 1)
    if "ndims" in keywords:
        if _count(keywords["ndims"]) != 2 or len(words) < 2:
            raise keywords["ndims"].fault("a matrix has two dimensions")
        shape = _count(words.pop(0)), _count(words.pop(0))
    elif kind[3] == "matrix":
        rows, columns = (
            _count(keywords.get(key, keywords.get("size", missing))) for key in ("rows", "columns")
        )
        shape = rows, columns
    check_declared(shape, start.start())
    expected = shape[0] * shape[1]
    if kind[1] or kind[2]:
        expected = 3 * _count(keywords.get("nnz", missing)) if kind[1] == "sparse" else min(shape)
    if len(words) != expected:
        raise Fault(f"this calls for {expected:,} numbers, but {len(words):,} follow", start.start())

    if kind[1] == "sparse":
        items = [
            (_count(i), _count(j), _value(word)) for i, j, word in zip(words[::3], words[1::3], words[2::3])
        ]
    elif kind[1] == "permutation":
        items = [(_count(word), at, Span("1", word.start)) for at, word in enumerate(words, 1)]
        if keywords.get("orient", missing).text != "c":
            items = [(j, i, one) for i, j, one in items]
    elif kind[2]:
        items = [(at, at, _value(word)) for at, word in enumerate(words, 1)]
    elif "ndims" in keywords:  # These go column by column.
        items = [(at % shape[0] + 1, at // shape[0] + 1, _value(word)) for at, word in enumerate(words)]
    else:
        items = [(at // shape[1] + 1, at % shape[1] + 1, _value(word)) for at, word in enumerate(words)]
    return from_items(shape, items, 1, start.start())
