"""Cutting a stage into tasks."""

from __future__ import annotations

import math

# Short enough for a prompt Ctrl-C, a smooth bar and little loss on a fault.
TASK_SECONDS = 0.1
# Below this, handing a task to another worker costs more than it gains.
_LEAST_SECONDS = 1e-4
_TASKS_FOR_A_WORKER = 16


def task_count(seconds: float, workers: int) -> int:
    """How many tasks a stage of this length should have."""
    for_balance = 1
    if workers > 1 and seconds >= 2 * _LEAST_SECONDS:
        rounds = max(1, min(_TASKS_FOR_A_WORKER, int(math.sqrt(seconds / (2 * workers * _LEAST_SECONDS)))))
        for_balance = workers * rounds
    return max(for_balance, math.ceil(seconds / TASK_SECONDS))


def ranges(size: int, parts: int, granule: int = 1) -> list[slice]:
    """Up to `parts` nearly equal slices that cover `size`, cut at multiples of `granule`."""
    units = -(-size // granule)
    parts = max(1, min(parts, units))
    cuts = [min(size, units * part // parts * granule) for part in range(parts + 1)]
    return list(map(slice, cuts, cuts[1:]))
