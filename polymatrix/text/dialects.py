"""What differs from one system to the next in writing an expression."""

from __future__ import annotations

import builtins
import keyword
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from polymatrix.text.grammar.functions import FUNCTIONS
from polymatrix.text.grammar.printing import GREEK_LETTERS
from polymatrix.text.grammar.steps import CONSTANTS, NOT_FINITE

_GREEK = frozenset(GREEK_LETTERS.values())


@dataclass(frozen=True)
class Dialect:
    title: str
    # Whether a variable can keep its name.
    is_free: Callable[[str], bool]
    # The form for a name that is not free. Without one it is renamed, and a comment says so.
    quoted: str | None = None
    comment: str = "# {}"
    power: str = "^"
    unit: str = "I"
    pi: str = "pi"
    # The form of an integer that must not be divided as a float.
    exact: str = "{}"
    # The column of `FUNCTIONS`, and the name of a derivative.
    functions: str = "sympy"
    derivative: str = "Derivative"
    # A sum of more terms than this is bracketed in groups, since the system's parser recurses on each term.
    longest_sum: int | None = None

    def spelling(self, function: str) -> str:
        known = FUNCTIONS.get(function)
        return (
            getattr(known, self.functions)
            if known
            else self.derivative
            if function == "Derivative"
            else function
        )


def _is_free_in_text(name: str) -> bool:
    """Every format must also read back, so this is asked for every system."""
    return name not in CONSTANTS and name not in NOT_FINITE


def _is_free_in_sympy(name: str) -> bool:
    if keyword.iskeyword(name) or not _is_free_in_text(name) or not (name.isascii() or name in GREEK_LETTERS):
        return False
    if re.fullmatch(r"[^\W_](?:_?[0-9]+)?", name):
        return name not in ("E", "E1", "I", "N", "O", "Q", "S")
    import sympy

    return not hasattr(sympy, name) and not hasattr(builtins, name)


def _free_unless(reserved: str, pattern: str) -> Callable[[str], bool]:
    """A name is free if it is Greek or fits the pattern, and is not listed as reserved.

    Every release of a system defines more words, so the patterns admit only short words, which are few.
    """
    taken, fits = frozenset(reserved.split()), re.compile(pattern).fullmatch
    return lambda name: _is_free_in_text(name) and name not in taken and (name in _GREEK or bool(fits(name)))


_SHORT_WORD = (
    r"[A-Za-z]{1,3}(?:_?[0-9]+)*|[A-Za-z]_[A-Za-z0-9_]+|(?:" + "|".join(sorted(_GREEK)) + ")_?[0-9]+"
)

TEXT = Dialect("plain text", _is_free_in_text, quoted="Symbol('{}')")
# For formats that list their variables, and for a caller who has just listed them.
LISTED = replace(TEXT, is_free=lambda name: True)
SYMPY = Dialect(
    "sympy", _is_free_in_sympy, quoted="Symbol('{}')", power="**", exact="Integer({})", longest_sum=200
)
MATHEMATICA = Dialect(
    "Mathematica",
    _free_unless(
        "C D E I K N O Do Dt If Im In On Or Pi Re Up Gamma π",
        rf"[a-z][A-Za-z0-9]*|[A-Z][A-Za-z]?[0-9]*|[{''.join(GREEK_LETTERS)}][A-Za-z0-9]*",
    ),
    comment="(* {} *)",
    pi="Pi",
    functions="mathematica",
    derivative="D",
)
MAPLE = Dialect(
    "Maple",
    _free_unless(
        "D I O Pi Psi gamma Chi Ci Ei Li Shi Si Im Re GF Add Det Gcd Int Lcm Quo Rem Sum Svd abs add and "
        "by cat cos cot csc do end erf exp fi for gc gcd has if in int is lcm lhs ln log log2 log10 "
        "map map2 max min mod mul not od op or quo rem rhs sec seq set sin sum tan to try use xor zip",
        _SHORT_WORD,
    ),
    pi="Pi",
    functions="maple",
    derivative="diff",
)
PARI = Dialect(
    "PARI",
    _free_unless(
        "I O Pi Col Map Mat Mod Pol Qfb Ser Set Str Vec abs agm arg cmp cos eta exp fft for gcd if lcm "
        "lex log max min my oo psi sin sqr sum tan gamma zeta theta sigma omega",
        _SHORT_WORD,
    ),
    comment="/* {} */",
    pi="Pi",
    functions="matlab",
    longest_sum=200,
)
MATLAB = Dialect(
    "MATLAB",
    _free_unless(
        "i j eps ans sym syms zeros beta gamma psi zeta break case catch "
        "classdef continue else elseif end for function global if otherwise parfor persistent return spmd "
        "switch try while " + " ".join(row.matlab for row in FUNCTIONS.values()),
        r"[A-Za-z][A-Za-z0-9_]{0,62}",
    ),
    comment="% {}",
    unit="1i",
    pi="sym(pi)",
    exact="sym({})",
    functions="matlab",
    derivative="diff",
)
LATEX = Dialect("LaTeX", lambda name: True, unit=r"\mathrm{i}", pi=r"\pi")
