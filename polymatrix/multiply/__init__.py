"""Products of integers and of polynomials by a named algorithm, and the transform behind the fastest.

>>> from polymatrix import multiply
>>> multiply.integers(-12, 34, method="karatsuba")
-408
>>> print(multiply.polynomials("x + 1", "x - 1", method="toom3"))
x^2 - 1
"""

from polymatrix.multiply.of_integers import integers
from polymatrix.multiply.of_polynomials import polynomials
from polymatrix.multiply.transform import dft, inverse_dft

__all__ = ["dft", "integers", "inverse_dft", "polynomials"]
