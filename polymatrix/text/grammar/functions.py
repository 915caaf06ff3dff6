"""The functions that every system knows, and how each system spells them."""

from __future__ import annotations

from typing import NamedTuple


class Spellings(NamedTuple):
    sympy: str
    mathematica: str
    maple: str
    # Also PARI's.
    matlab: str
    arguments: int = 1


_CIRCULAR = [name + kind for name in ("sin", "cos", "tan", "cot", "sec", "csc") for kind in ("", "h")]

FUNCTIONS = {
    spellings.sympy: spellings
    for spellings in (
        *(Spellings(name, name.title(), name, name) for name in (*_CIRCULAR, "exp", "sqrt", "sign", "erf")),
        *(Spellings(f"a{name}", f"Arc{name.title()}", f"arc{name}", f"a{name}") for name in _CIRCULAR),
        Spellings("log", "Log", "ln", "log"),
        Spellings("Abs", "Abs", "abs", "abs"),
        Spellings("conjugate", "Conjugate", "conjugate", "conj"),
        Spellings("re", "Re", "Re", "real"),
        Spellings("im", "Im", "Im", "imag"),
        Spellings("floor", "Floor", "floor", "floor"),
        Spellings("ceiling", "Ceiling", "ceil", "ceil"),
        Spellings("gamma", "Gamma", "GAMMA", "gamma"),
        Spellings("factorial", "Factorial", "factorial", "factorial"),
        Spellings("binomial", "Binomial", "binomial", "nchoosek", 2),
    )
}
FUNCTIONS["sign"] = FUNCTIONS["sign"]._replace(maple="signum")

BY_SPELLING = {
    name: row for row in FUNCTIONS.values() for name in (row.sympy, row.mathematica, row.maple, row.matlab)
}
