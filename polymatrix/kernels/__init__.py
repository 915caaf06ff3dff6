"""Kernels: the inner loops, which numba compiles to machine code. They work on plain arrays, without the GIL.

Importing any of them imports numba, so the rest of the package does that only when a job needs one.
`compiler` has the decorators that make a function a kernel.
"""

from polymatrix.kernels.interrupts import deferred

# An import of numba that stops halfway can never be repeated.
with deferred():
    # The package comes first: threads that begin at different modules of it can meet a half-imported one.
    import numba
    import numba.extending  # noqa: F401
