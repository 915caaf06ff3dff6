"""Making sympy's own calls go through polymatrix, for programs and packages that were written for sympy."""

from polymatrix.symbolic.patching.switch import Record, patched

__all__ = ["Record", "patched"]
