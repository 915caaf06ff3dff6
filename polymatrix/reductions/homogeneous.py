"""A homogeneous result is known from its value with one variable set to 1, which has far fewer points."""

from __future__ import annotations

from polymatrix.storage.summary import Summary


def common_degree(summary: Summary) -> int | None:
    """The total degree of every term of every entry, if they all have the same."""
    degree = int(summary.high[..., -1].max())
    return degree if (summary.low[..., -1][summary.terms > 0] == degree).all() else None
