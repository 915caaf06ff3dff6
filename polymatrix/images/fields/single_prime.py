"""The usual pipeline with p as its only prime, where p fits the kernels and has enough points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polymatrix.images.computation import Computation
from polymatrix.images.grid import Grid
from polymatrix.images.pipeline import Job
from polymatrix.modular import primes
from polymatrix.modular.primes import Primes


def suits(prime: int, computation: Computation, scheme: str) -> bool:
    """Whether the kernels hold the prime, and GF(p) has the points of the scheme."""
    length = max(computation.bounds.degrees, default=0) + 1
    if not max(length, computation.least_prime, 2) < prime < 2**primes.WIDE_BITS:
        return False
    return scheme == "crt" or (prime - 1) % (1 << (length - 1).bit_length()) == 0


def job_for(computation: Computation, scheme: str, modulus: int | None) -> Job:
    """The job on the prime `modulus` if that suits, and else the one over Z. Their results are congruent."""
    if modulus is None or not suits(modulus, computation, scheme):
        return Job(computation, scheme)
    box = Grid.box(scheme, computation.bounds.degrees)
    levels = max((max(box.lengths) - 1).bit_length(), 1) if scheme == "dft" else 1
    kind, bits = np.int32 if modulus < 2**primes.NARROW_BITS else np.int64, modulus.bit_length()
    one = Primes(
        np.array([modulus], kind), np.array([primes.root_of_unity(modulus, levels)], kind), levels, bits
    )
    check = computation.check._replace(prime=modulus) if computation.check and modulus < 2**31 else None
    narrowed = replace(computation, bounds=replace(computation.bounds, bits=bits), check=check)
    return Job(narrowed, scheme, None, one)
