"""How much memory a job may take.

FLINT ends the process when an allocation fails, and so may the system. So work whose size can be estimated
calls `require_memory` first, and is refused with a `TooLargeError` if it would not fit.
"""

from __future__ import annotations

import gc
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path

from polymatrix.errors import ArgumentError, TooLargeError

FREE_SHARE = 0.75
# Below this a job runs without asking the system what is free.
ALWAYS_FITS = 64 * 2**20

_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# By controller, for versions 2 and 1: the limit, the usage, and the statistic for cache that can be dropped.
_CGROUP_NAMES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def parse_size(size: object) -> int:
    """Bytes from a number, or from text such as "2GB" or "512 MiB"."""
    count = 0.0
    if isinstance(size, str):
        if match := re.fullmatch(r"\s*(\d+\.?\d*(?:e\d\d?)?|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", size.lower()):
            count = float(match[1]) * (1024 if match[3] else 1000) ** _UNITS[match[2] or ""]
    elif isinstance(size, Real) and not isinstance(size, bool):
        with suppress(OverflowError):
            count = float(size)
    if not 1 <= count < math.inf:
        raise ArgumentError(f"max_memory must be a positive number of bytes or text like '2GB', not {size!r}")
    return int(count)


def format_size(count: float) -> str:
    """Bytes as a person would say them."""
    if count >= 1e302:  # An int may be too large to divide.
        return "more than 1e290 TB"
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count * 1000:.1e} TB"


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, ValueError):
        return ""


def _container_room() -> Iterator[int]:
    """The room under each limit on this process's control group, or on one that holds it."""
    own = dict(re.findall(r"(?m)^\d+:([^:]*):/(.*)$", _read(_OWN_CGROUPS)))
    for controller, (limit_name, usage_name, cache_name) in _CGROUP_NAMES.items():
        group = Path(own.get(controller, ""))
        for folder in (_CGROUPS / controller / level for level in (group, *group.parents)):
            with suppress(ValueError):  # There is no such file, or no limit in it.
                room = int(_read(folder / limit_name)) - int(_read(folder / usage_name))
                cache = re.search(rf"(?m)^{cache_name} (\d+)$", _read(folder / "memory.stat"))
                yield room + (int(cache[1]) if cache else 0)


def free_memory() -> int:
    """Bytes that this process can still take, within the limits of its container and of `ulimit -v`."""
    import psutil

    rooms = [psutil.virtual_memory().available, *_container_room()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            rooms.append(limit - process.memory_info().vms)
    return max(int(min(rooms)), 0)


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


@contextmanager
def collector_paused() -> Iterator[None]:
    """For a conversion that makes many objects and no cycles. Looking for some can double its time."""
    # Only the thread that turned the collector off turns it on, so overlapping pauses cannot leave it off.
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
