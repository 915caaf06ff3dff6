"""The keywords that `symbolic` adds to those of every operation. They say how an answer should look."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from polymatrix.errors import ArgumentError
from polymatrix.runtime.options import Keywords, Options, check_options
from polymatrix.runtime.signatures import Keyword
from polymatrix.storage.residues import check_modulus

FORMS = ("expanded", "factored", "nested")


class SymbolicKeywords(Keywords, total=False):
    """How a job runs, and the form of its answer."""

    rational: Annotated[bool, Keyword(False, "give the exact answer for floats, and not a rounded one")]
    form: Annotated[
        str, Keyword("expanded", '"expanded"; "factored"; or "nested", where nothing is multiplied out')
    ]
    trig: Annotated[bool, Keyword(False, "reduce the answer by sin² + cos² = 1, for each angle")]
    modulus: Annotated[int | None, Keyword(None, "a prime p, to compute over the finite field GF(p)")]


class Style(NamedTuple):
    rational: bool = False
    form: str = "expanded"
    trig: bool = False
    modulus: int | None = None


def checked(keywords: Mapping[str, Any]) -> tuple[Style, Options]:
    """A caller's keywords, or an error that says which one is wrong."""
    style = Style(**{name: value for name, value in keywords.items() if name in Style._fields})
    for name, value in (("rational", style.rational), ("trig", style.trig)):
        if value not in (True, False):
            raise ArgumentError(f"{name} must be True or False, not {value!r}")
    if style.form not in FORMS:
        raise ArgumentError(f"form must be one of {', '.join(FORMS)}, not {style.form!r}")
    if style.trig and style.form == "nested":
        raise ArgumentError('trig=True must multiply out to find the squares, which form="nested" never does')
    return style._replace(modulus=check_modulus(style.modulus)), check_options(
        {name: value for name, value in keywords.items() if name not in Style._fields}
    )
