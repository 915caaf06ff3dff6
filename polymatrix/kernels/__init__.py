"""Compiled functions on plain arrays. Every module here but `scratch` imports numba."""
