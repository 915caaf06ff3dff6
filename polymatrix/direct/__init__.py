"""Arithmetic on the polynomials themselves, in python-flint: minors, elimination, Berkowitz and products."""
