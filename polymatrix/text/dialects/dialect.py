"""What a row of the table of dialects can say."""

from __future__ import annotations

import builtins
import keyword
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from polymatrix.text.grammar.functions import FUNCTIONS, NEVER_VARIABLES
from polymatrix.text.grammar.printing import GREEK_LETTERS
from polymatrix.text.grammar.steps import CONSTANTS, NOT_FINITE

GREEK_NAMES = frozenset(GREEK_LETTERS.values())
# The smallest of Z[x], Q[x] and Q(x) that holds the entries.
Domain = Literal["integers", "rationals", "fractions"]


@dataclass(frozen=True)
class Frame:
    """What is written around the entries.

    The forms have fields for the numbers of `rows` and `columns`, and for a free `name` and `ring`.
    """

    matrix: str = "[{entries}]"
    row: str = "[{entries}]"
    between_entries: str = ", "
    between_rows: str = ", "
    empty: str = "zeros({rows}, {columns})"
    single: str = "{entries}"
    one_row: str | None = None
    # The statement that must come first, from the names of the ring and of its variables, the domain, a spare
    # name and the characteristic.
    declaration: Callable[[str, Sequence[str], Domain, str, int], str] | None = None
    # Up to this prime the system computes in GF(p): by its declaration, or without one by PARI's `Mod`.
    largest_modulus: float = 0


def is_free_in_text(name: str) -> bool:
    """Every format must also read back, so this is asked for every system."""
    return name not in CONSTANTS and name not in NOT_FINITE and name not in NEVER_VARIABLES


@dataclass(frozen=True, eq=False)
class Dialect:
    """How one system's text differs from the common grammar."""

    title: str

    # Reading.
    # Names that are no variables, each with its text in the common grammar.
    constants: Mapping[str, str] = field(default_factory=dict)
    # Patterns in an entry, each with its replacement in the common grammar.
    rewrites: Sequence[tuple[str, str]] = ()
    # What a blank between two values does, if the system has only one use for it.
    blank: Literal["parts", "multiplies"] | None = None
    # Whether q[t] is an element of q, and not a call.
    has_subscripts: bool = True
    # Whether 2^3^2 is 64.
    has_powers_from_left: bool = False
    # Whether 2xy3 may be 2*x*y^3.
    has_short_monomials: bool = False

    # Writing. A system with no frame is only read.
    frame: Frame | None = None
    suffixes: Sequence[str] = ()
    # Whether a variable can keep its name.
    is_free: Callable[[str], bool] = is_free_in_text
    # The form for a name that is not free. Without one it is renamed, and a comment says so.
    quoted: str | None = None
    # What joins the parts of a new name.
    joint: str = "_"
    assignment: str = "{} = {}"
    comment: str = "# {}"
    power: str = "^"
    unit: str = "I"
    pi: str = "pi"
    # The form of an integer that must not be divided as a float.
    exact: str = "{}"
    # The column of `FUNCTIONS`, or None if the system has only polynomials; and the name of a derivative.
    functions: str | None = "sympy"
    derivative: str = "Derivative"
    # A sum of more terms than this is bracketed in groups, since the system's parser recurses on each term.
    longest_sum: int | None = None

    def spelling(self, function: str) -> str:
        if function in FUNCTIONS and self.functions:
            return str(getattr(FUNCTIONS[function], self.functions))
        return self.derivative if function == "Derivative" else function


def is_free_in_sympy(name: str) -> bool:
    if keyword.iskeyword(name) or not is_free_in_text(name) or not (name.isascii() or name in GREEK_LETTERS):
        return False
    if re.fullmatch(r"[^\W_](?:_?[0-9]+)?", name):
        return name not in ("E", "E1", "I", "N", "O", "Q", "S")
    import sympy

    return not hasattr(sympy, name) and not hasattr(builtins, name)


def free_unless(reserved: str, pattern: str) -> Callable[[str], bool]:
    """A name is free if it is Greek or fits the pattern, and is not listed as reserved.

    Every release of a system defines more words, so the patterns admit only short words, which are few.
    """
    taken, fits = frozenset(reserved.split()), re.compile(pattern).fullmatch
    return lambda name: (
        is_free_in_text(name) and name not in taken and (name in GREEK_NAMES or bool(fits(name)))
    )
