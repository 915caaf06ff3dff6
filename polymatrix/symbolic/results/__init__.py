"""The way out: fractions of polynomials become sympy's values, or text for the command."""
