"""The table of dialects: one row for each system, with its rules for reading and for writing.

`dialect=`, `format=`, the suffixes and the command all take their names from `DIALECTS`. The fields of a row
are explained in `dialect.py`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from polymatrix.errors import ArgumentError
from polymatrix.text.dialects.dialect import (
    GREEK_NAMES,
    Dialect,
    Domain,
    Frame,
    free_unless,
    is_free_in_sympy,
)
from polymatrix.text.grammar.functions import FUNCTIONS
from polymatrix.text.grammar.printing import GREEK_LETTERS

__all__ = ["DIALECTS", "Dialect", "named"]

# The comment in which `write` records the names that it had to change: `new = old; new = old`.
RENAMED = "polymatrix renamed:"
# The comment that gives the prime of a value over GF(p), where the format has no way of its own.
MODULUS = "polymatrix modulus:"

_SHORT_WORD = (
    r"[A-Za-z]{1,3}(?:_?[0-9]+)*|[A-Za-z]_[A-Za-z0-9_]+|(?:" + "|".join(sorted(GREEK_NAMES)) + ")_?[0-9]+"
)

_GOLDEN_RATIO = "((1 + sqrt(5))/2)"
# A whole number, where it is not the end of a name or of another number.
_DIGITS = r"(?<![\w.])(?<![0-9.][eE][-+])([0-9]++"
_DECIMAL = rf"{_DIGITS}\.?+[0-9]*+(?:[eE][-+]?[0-9]++)?+)"


def _exponent_marks(letters: str) -> tuple[str, str]:
    """These letters stand for the e in 1.5e3."""
    return rf"{_DIGITS}\.?+[0-9]*+)[{letters}](?=[-+]?[0-9])", r"\1e"


def _imaginary(suffix: str) -> tuple[str, str]:
    return rf"{_DECIMAL}{suffix}\b", r"(\1*%i)"


def _singular_ring(ring: str, names: Sequence[str], domain: Domain, spare: str, prime: int) -> str:
    """In a ring of polynomials 1/x would be 0, so fractions need the variables as parameters."""
    if domain == "fractions" and names:
        return f"ring {ring} = ({prime}, {', '.join(names)}), ({spare}), dp;\n"
    return f"ring {ring} = {prime}, ({', '.join(names) or spare}), dp;\n"


def _macaulay2_ring(ring: str, names: Sequence[str], domain: Domain, spare: str, prime: int) -> str:
    numbers = f"ZZ/{prime}" if prime else "ZZ" if domain == "integers" else "QQ"
    polynomials = numbers + f"[{', '.join(names)}]" * bool(names)
    return f"{ring} = frac({polynomials});\n" if domain == "fractions" else f"{ring} = {polynomials};\n"


# Text from no known system. It takes the notations that can mean nothing else.
TEXT = Dialect(
    "plain text",
    constants={"I": "I", "pi": "pi", "Pi": "Pi"},
    frame=Frame(),
    quoted="Symbol('{}')",
)
# For formats that list their variables, and for a caller who has just listed them.
LISTED = replace(TEXT, is_free=lambda name: True)
SYMPY = Dialect(
    "sympy",
    constants={"I": "I", "pi": "pi", "E": "%e", "GoldenRatio": _GOLDEN_RATIO, "π": "pi"},
    rewrites=[_imaginary("j")],
    frame=Frame("Matrix([{entries}])"),
    suffixes=[".py"],
    is_free=is_free_in_sympy,
    quoted="Symbol('{}')",
    power="**",
    exact="Integer({})",
    longest_sum=200,
)
MATHEMATICA = Dialect(
    "Mathematica",
    constants={
        "I": "I",
        "Pi": "Pi",
        "π": "Pi",
        "E": "%e",
        "Degree": "(Pi/180)",
        "GoldenRatio": _GOLDEN_RATIO,
    },
    rewrites=[(r"(?<=[\w\]])\(", "*("), (rf"{_DIGITS})(?=[eEij])", r"\1*")],
    blank="multiplies",
    has_subscripts=False,
    frame=Frame("{{{entries}}}", "{{{entries}}}", empty="ConstantArray[0, {{{rows}, {columns}}}]"),
    suffixes=[".wl", ".wls"],
    assignment="{} = {};",
    joint="",
    is_free=free_unless(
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
    constants={"I": "I", "Pi": "Pi"},
    frame=Frame("Matrix([{entries}]);", empty="Matrix({rows}, {columns});", single="{entries};"),
    suffixes=[".mpl"],
    assignment="{} := {}:",
    is_free=free_unless(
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
    constants={"I": "I", "Pi": "Pi"},
    # Without `Mat`, one row would be a vector.
    frame=Frame(
        row="{entries}",
        between_rows="; ",
        empty="matrix({rows}, {columns})",
        one_row="Mat([{entries}])",
        largest_modulus=math.inf,
    ),
    suffixes=[".gp"],
    assignment="{} = {};",
    is_free=free_unless(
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
    constants={"i": "%i", "j": "%i", "pi": "pi"},
    rewrites=[_exponent_marks("dD"), _imaginary("[ij]")],
    blank="parts",
    has_powers_from_left=True,
    frame=Frame(row="{entries}", between_rows="; "),
    suffixes=[".m"],
    assignment="{} = {};",
    is_free=free_unless(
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
MAXIMA = Dialect(
    "Maxima",
    constants={"%phi": _GOLDEN_RATIO, "minf": "inf", "und": "undefined", "ind": "undefined"},
    rewrites=[_exponent_marks("bBdD"), (r"'(?=diff\()", "")],
    frame=Frame(
        "{name}: matrix({entries})$",
        empty="{name}: zeromatrix({rows}, {columns})$",
        single="{name}: {entries}$",
    ),
    suffixes=[".mac"],
    assignment="{}: {}$",
    is_free=free_unless(
        "abs and cos cot csc del do erf exp for gcd go if ind log not off on or rot sec sin tan und gamma "
        "lambda zeta",
        _SHORT_WORD,
    ),
    comment="/* {} */",
    unit="%i",
    pi="%pi",
    functions="maxima",
    derivative="diff",
    longest_sum=200,
)
SINGULAR = Dialect(
    "Singular",
    has_powers_from_left=True,
    has_short_monomials=True,
    frame=Frame(
        "matrix {name}[{rows}][{columns}] = {entries};",
        "{entries}",
        between_rows=",\n",
        empty="matrix {name}[{rows}][{columns}];",
        single="poly {name} = {entries};",
        declaration=_singular_ring,
        largest_modulus=2**31,
    ),
    suffixes=[".sing"],
    is_free=free_unless(
        "GCD IN LIB NF QQ Top ZZ and def deg det dim div for gcd gen if int jet map max min mod not or ord "
        "par res sba std syz var",
        _SHORT_WORD,
    ),
    comment="// {}",
    functions=None,
)
MACAULAY2 = Dialect(
    "Macaulay2",
    constants={"ii": "%i", "pi": "pi"},
    rewrites=[(r"(?<=[0-9.])p[0-9]++(?=e|\b)", "")],  # The precision of a real, as in .15p53e1.
    has_powers_from_left=True,
    has_short_monomials=True,
    frame=Frame(
        "{name} = matrix({ring}, {{{entries}}})",
        "{{{entries}}}",
        empty="{name} = map({ring}^{rows}, {ring}^{columns}, 0)",
        single="{name} = {entries}",
        declaration=_macaulay2_ring,
        largest_modulus=2**63,
    ),
    suffixes=[".m2"],
    is_free=free_unless(
        "abs agm all and any Bag BKZ CC chi cos cot csc dd dim do doc End "
        "end erf exp Ext for gb gcd get GF GTZ "
        "HH hh Hom id if ii in isc ker Key lcm Lex LLL log map max min "
        "mod Net net new not NTL odd of on OO oo "
        "ooo or pad QQ res RR RRi run sec Set set sin sub Sum sum SVD syz tan tex to top Tor try Up URL use "
        "utf8 xor ZZ ann ass det Gamma zeta",
        rf"[A-Za-z]{{1,3}}[0-9]*|v[A-Za-z0-9]+[0-9]|(?:{'|'.join(sorted(GREEK_NAMES))})[0-9]+",
    ),
    joint="",
    comment="-- {}",
    functions=None,
    longest_sum=200,
)
SAGE = Dialect("Sage", constants={"I": "I", "i": "%i", "pi": "pi", "e": "%e", "golden_ratio": _GOLDEN_RATIO})
JULIA = Dialect(
    "Julia",
    constants={"im": "%i", "pi": "pi", "π": "pi"},
    rewrites=[
        _exponent_marks("f"),
        ("//", "/"),
        (r"\blog\(", "Log("),  # The base comes first.
        (rf"(?<=[/^])\s*+{_DECIMAL}([^\W\d]\w*+(?:\^[0-9]++)?+)", r"(\1*\2)"),  # 1/2x is 1/(2x).
        _imaginary("im"),
    ],
    blank="parts",
)
LATEX = Dialect(
    "LaTeX",
    constants=TEXT.constants,
    # bmatrix stops at 10 columns.
    frame=Frame(
        "\\left[\\begin{{array}}{{{alignment}}}\n{entries}\n\\end{{array}}\\right]",
        "{entries}",
        " & ",
        " \\\\\n",
        r"\left[\right]_{{{rows} \times {columns}}}",
    ),
    suffixes=[".tex"],
    assignment=r"{} = {} \\",
    is_free=lambda name: True,
    comment="% {}",
    unit=r"\mathrm{i}",
    pi=r"\pi",
)

DIALECTS = {
    "sympy": SYMPY,
    "mathematica": MATHEMATICA,
    "maple": MAPLE,
    "pari": PARI,
    "matlab": MATLAB,
    "latex": LATEX,
    "maxima": MAXIMA,
    "singular": SINGULAR,
    "macaulay2": MACAULAY2,
    "sage": SAGE,
    "julia": JULIA,
}
OTHER_NAMES = {
    "python": "sympy",
    "numpy": "sympy",
    "gp": "pari",
    "octave": "matlab",
    "m2": "macaulay2",
    "tex": "latex",
}


def named(name: object) -> Dialect:
    """The dialect that a caller asks for."""
    key = str(name).lower()
    if OTHER_NAMES.get(key, key) not in DIALECTS:
        raise ArgumentError(f"dialect= (--from) must be one of {', '.join(DIALECTS)}, not {name!r}")
    return DIALECTS[OTHER_NAMES.get(key, key)]
