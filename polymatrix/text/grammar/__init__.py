"""The text of one expression: reading it, evaluating it, and printing a polynomial. Nothing is executed."""

from polymatrix.text.grammar.parser import parse_expression
from polymatrix.text.grammar.printing import format_polynomial, latex_polynomial
from polymatrix.text.grammar.steps import Node, names
from polymatrix.text.grammar.values import to_polynomial

__all__ = ["Node", "format_polynomial", "latex_polynomial", "names", "parse_expression", "to_polynomial"]
