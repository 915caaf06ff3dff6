"""The words of an expression: numbers, names, operators, and whole runs of plain terms."""

from __future__ import annotations

import re
import unicodedata

from polymatrix.text.grammar.calls import TYPES
from polymatrix.text.grammar.source import Fault, describe

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
LOWERED = str.maketrans(_RAISED, "0123456789+-")
# The names in a run of terms: Latin and Greek letters. Other names are read one token at a time.
_LETTER = "A-Za-z_Α-ΡΣ-Ωα-ω"
_FACTOR = rf"(?!(?:I|[Pp]i)\b)[{_LETTER}][{_LETTER}0-9]*+(?:(?:\^|\*\*)[0-9]{{1,18}}+)?+"
_MONOMIAL = rf"{_FACTOR}(?:(?:\s*+\*\s*+|\s++){_FACTOR})*+"
_COEFFICIENT = r"[0-9]++(?![eE][-+]?[0-9]|_[0-9]|(?:[ij]|im)\b)"
_TERM = rf"(?:{_COEFFICIENT}(?:\s*+\*?\s*+{_MONOMIAL})?+|{_MONOMIAL})(?=\s*+(?:[-+,)\]]|\Z))"
RUN = re.compile(rf"\s*+(?:[-+]\s*+)?+{_TERM}(?:\s*+[-+]\s*+{_TERM})*+")
_MODULE = r"(?:np|numpy|sp|sym|sympy|math|fractions|decimal)\.(?=[A-Za-z])"
_ASSUMPTIONS = r"(?:,\s*+(?!commutative=False)\w++=(?:True|False))*+"
_LITERAL = r"[-+]?+[0-9]*+\.?+[0-9]*+(?:[eE][-+]?+[0-9]++)?+(?:/[0-9]++)?+"
_TYPES = "|".join(TYPES)
TOKEN = re.compile(
    rf"""\s*+(?:{_MODULE})?+(?:
      (?P<number>(?P<digits>[0-9]++(?:_[0-9]{{3}})*+(?:\.[0-9]*+)?+|\.[0-9]++)(?:``?[0-9.]*+)?+
        (?:(?:[eE]|\*\^)(?P<exponent>[-+]?[0-9]++))?+)
    | (?P<operator>\*\*|\.?[*/^]|[-+,()\[\]])
    | (?P<quoted>Symbol\((?P<quote>['"])(?P<symbol>[^'"]*+)(?P=quote){_ASSUMPTIONS}\))
    | (?P<typed>(?:{_TYPES})\(['"](?P<literal>{_LITERAL})['"]
        (?:,\s*+precision=(?P<precision>[0-9]++))?+\))
    | (?P<constant>%(?:i|pi|e)\b)
    | (?P<function>(?:Function|IndexedBase)\(['"](?P<called>\w++)['"]\)[(\[])
    | (?P<name>(?P<word>(?:[A-Za-z_0-9]|[^\x00-\x7f{_RAISED}]|\\\[[A-Za-z]++\])++)(?P<call>'*+[(\[])?+)
    | (?P<raised>[⁺⁻]?[{_RAISED[:10]}]++)
    | (?P<end>\Z)
    | (?P<other>.))""",
    re.VERBOSE | re.DOTALL,
)


def _greek(match: re.Match[str]) -> str:
    """The letter for a name such as Mathematica's `\\[CapitalOmega]`."""
    name = match[1].upper().replace("LAMBDA", "LAMDA")
    case = "CAPITAL" if name.startswith("CAPITAL") else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {name.removeprefix('CAPITAL')}")
    except KeyError:
        return match[0]


def checked_name(word: str, offset: int) -> str:
    name = re.sub(r"\\\[(\w+)\]", _greek, word) if "\\" in word else word
    if "\\" in name or not name:
        raise Fault(f"{name[:40]!r} is not a variable name", offset)
    if not (name.isascii() and name.isidentifier()):
        for at, char in enumerate(name):
            # Python allows a raised letter in a name, but xⁿ is a power.
            if not ("_" * bool(at) + char).isidentifier() or "<super>" in unicodedata.decomposition(char):
                raise Fault(f"{describe(char)} cannot stand here", offset + at)
    return name
