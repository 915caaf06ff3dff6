"""Checks of `method=` and `threshold=`, which the public functions of `multiply` share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from polymatrix.errors import ArgumentError
from polymatrix.values import entries

# Past any length in memory, and small enough for a kernel to double.
NEVER = 2**60


def check_choice(keyword: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"{keyword} must be one of {', '.join(choices)}, not {value!r}")


def check_threshold(threshold: Any) -> int | None:
    if threshold is None:
        return None
    if not entries.is_integer(threshold) or threshold < 1:
        raise ArgumentError(f"threshold must be None or a positive integer, not {threshold!r}")
    return min(int(threshold), NEVER)
