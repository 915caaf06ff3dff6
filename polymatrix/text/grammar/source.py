"""A user's text, cleaned of typography and comments, and errors that point into it."""

from __future__ import annotations

import inspect
import re
import unicodedata
import warnings

from polymatrix.errors import ParseError, ReadingWarning

_TYPOGRAPHY = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d", "-"),
    **dict.fromkeys("\u00b7\u00d7\u2022\u2217\u2219\u22c5\u2062", "*"),
    **dict.fromkeys("\u00f7\u2044\u2215", "/"),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    **dict.fromkeys("\u2018\u2019\u2032", "'"),
    **dict.fromkeys("\u00a0\u200b\u202f\u205f\u2060\u3000\ufeff", " "),
    **dict.fromkeys(map(chr, range(0x2000, 0x200B)), " "),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    **dict(zip("₀₁₂₃₄₅₆₇₈₉＋，；（）［］", "0123456789+,;()[]")),
    **dict(zip("⎡⎢⎣⎤⎥⎦", "[[[]]]")),
    **dict(zip("０１２３４５６７８９", "0123456789")),
}
# The indentation of the next line goes only within a number: between two names it is a product.
_CONTINUATION = re.compile(r"(?<=[0-9])\\[ \t]*+\n[ \t]*+(?=[0-9])|\\[ \t]*+\n")
# The last two are whole lines: a Markdown fence, and a comment of Singular, Magma or JSON.
_COMMENT_START = re.compile(r"\(\*|/\*|#|\\\\|%|```(?<![^\n]```)|//(?<![^\n]//)(?!\s*+\w+Form\b)")
# Macaulay2's comment, where it cannot be two signs or a rule.
_DASHED_COMMENT = re.compile(r"^-- [^\W\d]{2}.*", re.MULTILINE)
# A comment starts with one of these. Looking for each is far quicker than a search for the pattern.
_COMMENT_SIGNS = ("#", "%", "\\", "`", "/")
_LATEX_COMMENT_START = re.compile(r"%(?<!\\%)|```(?<![^\n]```)")
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_SHOWN = 30


class Fault(Exception):
    """Why a piece of text cannot be read, and where in that piece. A `Source` makes a `ParseError` of it."""

    def __init__(self, reason: str, offset: int) -> None:
        super().__init__(reason, offset)
        self.reason = reason
        self.offset = offset


class Source:
    """`text` has plain signs and line ends, blanks for comments, and no continued lines."""

    def __init__(self, text: str, name: str = "", is_latex: bool = False) -> None:
        self.name, self.is_latex = name, is_latex
        self.original = text = _plain_line_ends(text)
        self._cuts: list[tuple[int, int]] = []
        self.text = self._blank_comments(plain_signs(text))
        if "\\" in self.text and not is_latex:
            self._cuts = [match.span() for match in _CONTINUATION.finditer(self.text)]
            self.text = _CONTINUATION.sub("", self.text)

    @classmethod
    def error_at_end(cls, text: str, name: str, reason: str) -> ParseError:
        """An error just after `text`, which is the start of a file and may stop anywhere."""
        source = cls("", name)
        source.original = _plain_line_ends(text)
        return source.error(len(source.original), reason)

    def _blank_comments(self, text: str) -> str:
        if text.startswith("-- ") or ("\n" in text and "\n-- " in text):
            text = _DASHED_COMMENT.sub(blanks, text)
        if not any(sign in text for sign in _COMMENT_SIGNS) and not ("(" in text and "(*" in text):
            return text
        pieces: list[str] = []
        done = at = 0
        while match := (_LATEX_COMMENT_START if self.is_latex else _COMMENT_START).search(text, at):
            start, at = match.span()
            if match[0] == "%" and not self.is_latex and not _is_percent_comment(text, start):
                continue
            if match[0] == "#" and re.match(r"#(?:[A-Z/0]+[!?]|N/A|##+(?![#\s]))", text[start : start + 20]):
                raise self.error(start, "this is a spreadsheet's error mark, not a value")
            at = self._comment_end(text, start, match[0])
            pieces += text[done:start], "\n".join(" " * len(line) for line in text[start:at].split("\n"))
            done = at
        return "".join(pieces) + text[done:]

    def _comment_end(self, text: str, start: int, opening: str) -> int:
        if opening == "(*":
            depth = 0
            for mark in _COMMENT_MARK.finditer(text, start):
                depth += 1 if mark[0] == opening else -1
                if not depth:
                    return mark.end()
        elif opening != "/*":
            return end if (end := text.find("\n", start)) >= 0 else len(text)
        elif (end := text.find("*/", start + 2)) >= 0:
            return end + 2
        raise self.error(start, "this comment is never closed")

    def _in_original(self, offset: int) -> int:
        for start, end in self._cuts:
            if start > offset:
                break
            offset += end - start
        return offset

    def place(self, offset: int) -> str:
        """The file, line and column of an offset in `text`."""
        offset = self._in_original(offset)
        line, column = self.original.count("\n", 0, offset) + 1, offset - self.original.rfind("\n", 0, offset)
        return f"{self.name}{', ' * bool(self.name)}line {line}, column {column}"

    def error(self, offset: int, reason: str) -> ParseError:
        """An error of two lines: the place and the reason, then the text around the place."""
        at = self._in_original(offset)
        before = self.original[max(0, at - _SHOWN) : at].rpartition("\n")[2]
        after = self.original[at : at + _SHOWN].partition("\n")[0]
        shown = "".join(char if char.isprintable() else " " for char in f"{before}<HERE>{after}")
        return ParseError(f"{self.place(offset)}: {reason}\n    {shown.strip()}")


def plain_signs(text: str) -> str:
    """The text with ASCII for typographic signs, one character for each."""
    if not text.isascii():
        for fancy, plain in _TYPOGRAPHY.items():
            text = text.replace(fancy, plain)
    return text


def blanks(match: re.Match[str]) -> str:
    """A replacement that removes what was matched, and keeps every offset."""
    return " " * len(match[0])


def _plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _is_percent_comment(text: str, start: int) -> bool:
    """MATLAB's comments count, but not `5%`, `7 % 2`, Maxima's `%i` or the `%1` of PARI and Maple."""
    if re.match(r"%(?:\d|(?:i|pi|e|phi|gamma|[a-z]\d+)\b)", text[start : start + 8]):
        return False
    before = text[max(0, start - 200) : start].rpartition("\n")[2]
    if not before.strip() or before.rstrip()[-1] in "[];,":
        return True
    return before[-1].isspace() and bool(re.match(r"%+\s*[^\W\d]{2}", text[start : start + 20]))


def warn(message: str) -> None:
    """A `ReadingWarning` that points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("polymatrix", "contextlib"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ReadingWarning, stacklevel=level)


def describe(char: str) -> str:
    """A character as an error message names it."""
    if char.isascii() and char.isprintable():
        return repr(char)
    return f"U+{ord(char):04X} ({unicodedata.name(char, 'a control character').lower()})"
