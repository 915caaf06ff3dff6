"""The classical products of integers and polynomials, one file to an algorithm."""
