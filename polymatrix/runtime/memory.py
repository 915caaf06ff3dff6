"""How much memory a job may take."""

from __future__ import annotations

import math
import re
from numbers import Real
from pathlib import Path

from polymatrix.errors import ArgumentError, TooLargeError

FREE_SHARE = 0.75
# Below this a job runs without asking the system what is free.
ALWAYS_FITS = 64 * 2**20

_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_CONTAINER_FILES = (
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.current"),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.usage_in_bytes"),
)


def parse_size(size: object) -> int:
    """Bytes from a number, or from text such as "2GB" or "512 MiB"."""
    count = 0.0
    if isinstance(size, str):
        if match := re.fullmatch(r"\s*(\d+\.?\d*(?:e\d\d?)?|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", size.lower()):
            count = float(match[1]) * (1024 if match[3] else 1000) ** _UNITS[match[2] or ""]
    elif isinstance(size, Real) and not isinstance(size, bool):
        count = float(size)
    if not 1 <= count < math.inf:
        raise ArgumentError(f"max_memory must be a positive number of bytes or text like '2GB', not {size!r}")
    return int(count)


def format_size(count: float) -> str:
    """Bytes as a person would say them."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count * 1000:.1e} TB" if count < 1e290 else "more than 1e290 TB"


def free_memory() -> int:
    """Bytes that this process can still take, within its container's limit if it has one."""
    import psutil

    free = int(psutil.virtual_memory().available)
    for limit_file, usage_file in _CONTAINER_FILES:
        try:
            free = min(free, int(Path(limit_file).read_text()) - int(Path(usage_file).read_text()))
        except (OSError, ValueError):
            continue
    return max(free, 0)


def memory_limit(max_memory: int | None, wanted: float = math.inf) -> int:
    """The bytes that a job may take. One that wants little is answered without asking the system."""
    if max_memory is not None:
        return max_memory
    return ALWAYS_FITS if wanted <= ALWAYS_FITS else max(ALWAYS_FITS, int(FREE_SHARE * free_memory()))


def require_memory(wanted: float, max_memory: int | None, what: str, advice: str) -> None:
    """Refuse `what` unless `wanted` bytes fit."""
    limit = memory_limit(max_memory, wanted)
    if wanted > limit:
        raise TooLargeError(
            f"{what} needs about {format_size(wanted)} of memory, and the limit is {format_size(limit)}; "
            f"{advice}"
        )
