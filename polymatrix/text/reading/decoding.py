"""From the bytes of a file to its text."""

from __future__ import annotations

import codecs
import re

from polymatrix.errors import ArgumentError, ParseError
from polymatrix.text.grammar.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive, or a workbook that is not .xlsx; save the sheet as .xlsx or CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save the sheet as .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x93NUMPY": "a numpy array; save it with numpy.savetxt",
    b"MATLAB 5.0 MAT": "a MAT-file; save char(A) as text",
    b"MATLAB 7.3 MAT": "a MAT-file; save char(A) as text",
    b"Octave-1-": "a binary file of Octave; save it with -text",
    b"\x89HDF": "an HDF5 file; save the matrix as text",
    b"%PDF": "a PDF document; paste the matrix into a text file",
}
# UTF-8 taken for Windows-1252. The pieces are letters, so that x² would pass as the square of a name.
_GARBLED = re.compile("Â[\xa0-\xbf]|[ÎÏ][\xa0-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]|âˆ|Ã—")


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes, name: str, encoding: str | None) -> Source:
    """The text in UTF-8, UTF-16, UTF-32 or Windows-1252, unless the caller names the encoding."""
    for signature, what in _BINARY.items():
        if data.startswith(signature):
            raise ParseError(f"{name or 'the input'} is {what}")
    chosen = encoding or _detect(data)
    try:
        source = Source(data.decode(chosen), name)
    except LookupError:
        raise ArgumentError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        reason = f"byte 0x{data[error.start]:02x} is not {chosen} text; name the encoding= (--encoding)"
        before = data[: error.start].decode(chosen, "replace")
        raise Source.error_at_end(before, name, reason) from None
    if not encoding and not source.text.isascii() and _GARBLED.search(source.original):
        for match in _GARBLED.finditer(source.original):
            if match[0][0] in source.text:
                reason = "this looks like UTF-8 taken for Windows-1252; save it anew, or name the encoding="
                raise Source.error_at_end(source.original[: match.start()], name, f"{reason} (--encoding)")
    return source
