"""Compiled functions on plain arrays. Importing any of them imports numba."""

from polymatrix.kernels.interrupts import deferred

# An import of numba that stops halfway can never be repeated.
with deferred():
    import numba.extending  # noqa: F401
