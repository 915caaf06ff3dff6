"""What the command says on standard error. The library's messages name keywords; here they become flags."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from polymatrix.errors import PrecisionWarning, ReadingWarning

_KEYWORD_AND_FLAG = re.compile(
    r"(?:\w+=(?:'[^']*'|\w*)(?: and )?)+,? \((--[^()]*)\)|delimiter='space', (?=--)"
)
_KEYWORD = re.compile(
    r"\b(method|max_memory|checkpoint|n_jobs|var|variables|form)=(?:['\"](\w+)['\"])?(?![\w=])"
)


def _as_flag(keyword: re.Match[str]) -> str:
    flag = keyword[1].removeprefix("n_").replace("_", "-")
    return f"--{flag} {keyword[2]}" if keyword[2] else f"--{flag}"


def say(message: object) -> None:
    """Only the first line is ours to reword: a second one quotes the user's text."""
    first, line_end, rest = str(message).partition("\n")
    first = _KEYWORD.sub(_as_flag, _KEYWORD_AND_FLAG.sub(lambda both: both[1] or "", first))
    print(f"polymatrix: {first}{line_end}{rest}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Each of our warnings is shown once, at once, and on one line."""
    shown: set[str] = set()
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: object, **more: object) -> None:
            if not issubclass(category, ReadingWarning | PrecisionWarning):
                usual(message, category, *place, **more)  # type: ignore[arg-type]
            elif str(message) not in shown:
                shown.add(str(message))
                say(f"warning: {' '.join(str(message).split())}")

        warnings.showwarning = show
        for category in (ReadingWarning, PrecisionWarning):
            warnings.simplefilter("always", category)
        yield
