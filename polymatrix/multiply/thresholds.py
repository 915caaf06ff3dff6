"""Where each recursion stops by default, from the sweeps in docs/multiplication.md."""

from __future__ import annotations

# In limbs of 32 bits.
INTEGERS = {"karatsuba": 64, "toom3": 400, "schonhage-strassen": 512}
# Up to so many bits in a coefficient, so many coefficients.
_POLYNOMIALS = ((64, 16), (256, 12), (1024, 6), (4096, 2))


def in_words(limbs: int) -> int:
    """Kernels take limbs two at a time."""
    return max(limbs // 2, 1)


KARATSUBA_WORDS = in_words(INTEGERS["karatsuba"])


def for_polynomials(bits: float) -> int:
    """In coefficients. The larger they are, the sooner a product saved pays for the extra additions."""
    return next((count for most, count in _POLYNOMIALS if bits <= most), 1)
