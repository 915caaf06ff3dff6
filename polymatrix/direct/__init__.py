"""Arithmetic on the polynomials themselves, with python-flint."""
