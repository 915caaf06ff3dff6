"""Keywords that many public functions share are declared once, in a `TypedDict`, and listed by `help()`.

Editors and type checkers expand `**keywords: Unpack[Keywords]` by themselves. `help()` and `inspect` do not.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_type_hints

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Keyword(NamedTuple):
    """The annotation of one field: `Annotated[type, Keyword(default, meaning)]`."""

    default: object
    meaning: str


@cache
def _declared(keywords: type) -> tuple[list[inspect.Parameter], str]:
    """The parameters of a `TypedDict`, and their section of a docstring."""
    parameters, lines = [], ["Keyword Args:"]
    for name, hint in get_type_hints(keywords, include_extras=True).items():
        (default, meaning), kind = hint.__metadata__[0], inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, kind, default=default, annotation=hint.__origin__))
        lines.append(f"    {name}: {meaning}.")
    return parameters, "\n".join(lines)


def spelled_out(function: _Function) -> _Function:
    """Put each of a function's `**keywords` into its signature, and into its docstring before the example."""
    signature = inspect.signature(function)
    *own, packed = signature.parameters.values()
    name = packed.annotation.removeprefix("Unpack[").removesuffix("]")
    parameters, section = _declared(function.__globals__[name])
    function.__signature__ = signature.replace(parameters=own + parameters)  # type: ignore[attr-defined]
    words, *example = re.split(r"\n\n(?=>{3} )", inspect.cleandoc(function.__doc__ or ""), maxsplit=1)
    function.__doc__ = "\n\n".join([words, section, *example])
    return function
