"""The functions that every system knows, and how each system spells them."""

from __future__ import annotations

from typing import NamedTuple


class Spellings(NamedTuple):
    sympy: str
    mathematica: str
    maple: str
    # Also PARI's.
    matlab: str
    maxima: str
    arguments: int = 1


_CIRCULAR = [name + kind for name in ("sin", "cos", "tan", "cot", "sec", "csc") for kind in ("", "h")]

FUNCTIONS = {
    spellings.sympy: spellings
    for spellings in (
        *(
            Spellings(name, name.title(), name, name, name)
            for name in (*_CIRCULAR, "exp", "sqrt", "sign", "erf")
        ),
        *(
            Spellings(f"a{name}", f"Arc{name.title()}", f"arc{name}", f"a{name}", f"a{name}")
            for name in _CIRCULAR
        ),
        Spellings("log", "Log", "ln", "log", "log"),
        Spellings("Abs", "Abs", "abs", "abs", "abs"),
        Spellings("conjugate", "Conjugate", "conjugate", "conj", "conjugate"),
        Spellings("re", "Re", "Re", "real", "realpart"),
        Spellings("im", "Im", "Im", "imag", "imagpart"),
        Spellings("floor", "Floor", "floor", "floor", "floor"),
        Spellings("ceiling", "Ceiling", "ceil", "ceil", "ceiling"),
        Spellings("gamma", "Gamma", "GAMMA", "gamma", "gamma"),
        Spellings("factorial", "Factorial", "factorial", "factorial", "factorial"),
        Spellings("binomial", "Binomial", "binomial", "nchoosek", "binomial", 2),
    )
}
FUNCTIONS["sign"] = FUNCTIONS["sign"]._replace(maple="signum", maxima="signum")

BY_SPELLING = {name: row for row in FUNCTIONS.values() for name in row if isinstance(name, str)}
# Nobody names a variable so. `sec`, `re` and `gamma` are left out, since people do.
NEVER_VARIABLES = frozenset({*_CIRCULAR, "exp", "sqrt", "log", "ln"} - {"sec"})
