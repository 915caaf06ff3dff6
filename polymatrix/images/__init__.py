"""The pipeline: reduce, evaluate, operate on every image, interpolate, and recover by CRT.

`operations` and `pipeline` are the way in. Making a job and reading its estimates does not import numba.
"""
