"""The text of one expression: reading it, evaluating it, and printing a polynomial. Nothing is executed."""

from polymatrix.grammar.parser import parse_expression
from polymatrix.grammar.printing import format_polynomial, latex_polynomial
from polymatrix.grammar.steps import Node, names
from polymatrix.grammar.values import to_polynomial

__all__ = ["Node", "format_polynomial", "latex_polynomial", "names", "parse_expression", "to_polynomial"]
