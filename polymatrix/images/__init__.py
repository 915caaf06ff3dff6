"""Computing on images: the values of a matrix at many points, modulo many primes.

A `pipeline.Job` takes a `Computation` through five stages: reduce the coefficients modulo each prime,
evaluate at each point, run a kernel on every image, interpolate, and recover integers by the Chinese
remainder theorem (CRT). Making a job and reading its estimates does not import numba.
"""
