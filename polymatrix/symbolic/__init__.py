"""sympy in, sympy out: linear algebra on entries with fractions, floats, roots and functions.

>>> from sympy import Matrix, Symbol, sqrt
>>> from polymatrix import symbolic
>>> x = Symbol("x")
>>> symbolic.det(Matrix([[x - sqrt(2), 1], [1 / x, x + sqrt(2)]]))
(x**3 - 2*x - 1)/x
"""

from polymatrix.errors import UndecidedError
from polymatrix.symbolic.api import (
    adjugate,
    charpoly,
    det,
    discriminant,
    inv,
    inverse,
    matmul,
    minors,
    minpoly,
    nullspace,
    pfaffian,
    plan,
    rank,
    resultant,
    solve,
)
from polymatrix.symbolic.composite import pinv, transfer
from polymatrix.symbolic.eigenvalues import eigenvals
from polymatrix.symbolic.nested.steps import cse
from polymatrix.symbolic.normal_forms import hermite_form, popov_form, smith_form
from polymatrix.symbolic.patching import patched
from polymatrix.symbolic.systems import linsolve, rref
from polymatrix.symbolic.text import parse, read

__all__ = [
    "UndecidedError",
    "adjugate",
    "charpoly",
    "cse",
    "det",
    "discriminant",
    "eigenvals",
    "hermite_form",
    "inv",
    "inverse",
    "linsolve",
    "matmul",
    "minors",
    "minpoly",
    "nullspace",
    "parse",
    "patched",
    "pfaffian",
    "pinv",
    "plan",
    "popov_form",
    "rank",
    "read",
    "resultant",
    "rref",
    "smith_form",
    "solve",
    "transfer",
]


def __dir__() -> list[str]:
    return __all__
