"""Where each recursion stops by default. `python -m benchmarks.multiplication thresholds` measures them."""

from __future__ import annotations

# In limbs of 32 bits.
INTEGERS = {"karatsuba": 48, "toom3": 400, "schonhage-strassen": 512}


def in_words(limbs: int) -> int:
    """Kernels take limbs two at a time."""
    return max(limbs // 2, 1)


KARATSUBA_WORDS = in_words(INTEGERS["karatsuba"])


def for_polynomials(method: str, bits: float) -> int:
    """In coefficients. The larger they are, the sooner a product saved pays for the extra additions."""
    return 16 if bits <= 256 else 4 if bits <= 1024 else 2
