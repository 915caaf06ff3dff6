"""Between sympy's expressions and FLINT's polynomials. This imports sympy, so import it late."""

from polymatrix.sympy_bridge.building import to_expressions
from polymatrix.sympy_bridge.walking import symbols_of, to_polynomial

__all__ = ["symbols_of", "to_expressions", "to_polynomial"]
