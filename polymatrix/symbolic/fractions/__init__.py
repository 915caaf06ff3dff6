"""The way in: sympy's expressions become fractions of polynomials, with a variable for each root or call."""
