"""Compiled functions on plain arrays. Importing a module of this package imports numba."""
