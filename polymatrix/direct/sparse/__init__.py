"""The sparse engine: the arithmetic of the direct algorithms on compiled kernels and on every core.

Importing any module here imports numba. docs/sparse.md describes the method.
"""
