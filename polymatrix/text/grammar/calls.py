"""What `name(...)` stands for: arithmetic in another notation, a notation that we refuse, or a function.

A name that is in none of these tables, nor in `functions`, is an unknown function such as q(t). Where it
might be something else, the reader says so.
"""

from __future__ import annotations

import re

from polymatrix.text.grammar.functions import BY_SPELLING
from polymatrix.text.grammar.printing import GREEK_LETTERS
from polymatrix.text.grammar.steps import (
    CALL,
    CONSTANT,
    INVERT,
    NEGATE,
    NUMBER,
    POWER,
    PRODUCT,
    SUM,
    UNIT,
    Node,
)


def _each(names: str, value: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), value)


_MACHINE_NUMBERS = " ".join(
    f"{kind}{bits}" for kind in ("int", "uint", "float", "complex") for bits in ("", 8, 16, 32, 64, 128)
)
# Names that only say what type their one argument has.
TYPES = (
    "S sym Integer Rational Fraction Float Decimal mpz mpq mpf fmpz fmpq ZZ QQ BigInt big double single "
    f"sympify {_MACHINE_NUMBERS}"
).split()
_QUOTIENT: Node = [(INVERT, 1), (PRODUCT, 2)]
# The steps that take the place of a call, by its name and its number of arguments.
_ARITHMETIC: dict[tuple[str, int], Node] = {
    **{(name, 1): [] for name in TYPES},
    **{(name, 2): _QUOTIENT for name in ("Rational", "Fraction", "mpq", "MPQ", "fmpq", "QQ", "Divide")},
    **{(name, 2): [(POWER, 2)] for name in ("Pow", "Power", "pow", "power")},
    **{(name, 2): [(CONSTANT, UNIT), (PRODUCT, 2), (SUM, 2)] for name in ("Complex", "complex")},
    ("Subtract", 2): [(NEGATE, 1), (SUM, 2)],
    ("Minus", 1): [(NEGATE, 1)],
    ("root", 2): [(INVERT, 1), (POWER, 2)],
    ("log2", 1): [(NUMBER, (2, 0)), (CALL, ("log", "(", 2))],
    ("log10", 1): [(NUMBER, (10, 0)), (CALL, ("log", "(", 2))],
}
_CHAINS = {"Add": SUM, "Plus": SUM, "Mul": PRODUCT, "Times": PRODUCT}
_MATHEMATICAS = frozenset(("Rational", "Complex", "Plus", "Times", "Power", "Divide", "Subtract", "Minus"))

_REFUSED = {
    **_each("Mod mod modp mods GF Zmod nmod ffgen", "is a residue; write the integer that stands for it"),
    **_each(
        "O Order SeriesData Ser series", "belongs to a power series; cut the series to a polynomial first"
    ),
    **_each("RootOf Root CRootOf rootof", "is an algebraic number; write it with roots, or as a variable"),
    **_each("Poly PurePoly Pol Polrev", "is a polynomial object; write its expression"),
    **_each(
        "Sum Product Integral Integrate integrate Piecewise piecewise Subs subs Indexed MatrixSymbol Dummy",
        "is not evaluated here; let its own system do that first",
    ),
    **_each(
        "eye ones diag matid ident identity IdentityMatrix DiagonalMatrix Table Transpose transpose Inverse "
        "inv Det det matdet gen",
        "works on matrices; give the entries themselves",
    ),
}
# With an integer in them, these are GAP's. Z(s) is an impedance.
_OF_GAP = {"Z": "an element of a finite field", "E": "a root of unity, which is exp(2*pi*I/n)"}
_WITH_MEANING = {*BY_SPELLING, "atan2", "Derivative", "diff", "D"}
_NUMBER = re.compile(r"[-+\s0-9./]+")
_PLAIN_ARGUMENTS = re.compile(r"(?:\s*+(?:-?[0-9.]++|[^\W\d]\w*+(?:\(\w++\))?+)\s*+(?:,|\Z))++")
# A letter or two, or a Greek name, perhaps with an index: how people name their own functions.
_OWN_NAME = re.compile(rf"(?:[^\W\d]{{1,2}}|{'|'.join(GREEK_LETTERS.values())})(?:[0-9]*|_\w*)'*")


def is_reserved(name: str) -> bool:
    """Whether an unknown function of this name must be written as Function('name')."""
    return name in (*_WITH_MEANING - {"D"}, *_REFUSED, *_OF_GAP, *_CHAINS, "Tuple") or any(
        (name, count) in _ARITHMETIC for count in (1, 2)
    )


def arithmetic(name: str, bracket: str, count: int, arguments: str) -> Node | None:
    """The steps for a call such as `Pow(x, 2)` or `Fraction(1, 2)`, after those of its arguments."""
    if (bracket == "[" and name not in _MATHEMATICAS) or (name == "S" and not _NUMBER.fullmatch(arguments)):
        return None
    if name == "Tuple":
        return [(CALL, ("", "(", count))]
    if name in _CHAINS:
        return [(_CHAINS[name], count)] if count > 1 else []
    return _ARITHMETIC.get((name, count))


def refusal(name: str, bracket: str, arguments: str, is_settled: bool) -> str | None:
    """Why a call cannot be read, if it is in a notation that an unknown function would falsify."""
    if bracket == "[" and not (len(name) > 2 and name[0].isupper()) and (name, arguments) != ("O", "x"):
        return None
    way_out = f"for a function of your own, write Function('{name}')(...)"
    if name in _REFUSED:
        return f"{name}(...) {_REFUSED[name]}; {way_out}"
    if name in _OF_GAP and not is_settled and re.fullmatch(r"[0-9^, ]+", arguments):
        return f"{name}({arguments}) is GAP's notation for {_OF_GAP[name]}; {way_out}"
    return None


def doubt(name: str, bracket: str, count: int, arguments: str, is_settled: bool) -> str | None:
    """What else a call may mean, if it is read as an unknown function."""
    known = BY_SPELLING.get(name)
    if bracket == "[" and not (len(name) > 2 and name[0].isupper()):
        return None
    if name in _WITH_MEANING and (not known or count == known.arguments):
        return None
    if count == 2 and name in ("log", "Log", "arctan", "ArcTan"):
        return None
    if known or not _OWN_NAME.fullmatch(name):
        if is_settled and not known and not _is_special_function(name):
            return None
        return (
            f"{name[:40]}(...) is read as an unknown function, with none "
            f"of the identities that its own system "
            f"may know; Function('{name[:40]}')(...) says that this is meant"
        )
    if count == 1 and not is_settled and not _PLAIN_ARGUMENTS.fullmatch(arguments):
        return (
            f"{name}(...) is read as a function; for a product, write {name}*(...) or list {name} in "
            "variables= (--variables); dialect= (--from) also settles it"
        )
    return None


def _is_special_function(name: str) -> bool:
    import sympy.functions

    return name.lower() in map(str.lower, sympy.functions.__all__)
