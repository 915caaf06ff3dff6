"""What is known of the compiled kernels without importing numba, which takes longer than a small job.

The planner asks here whether kernels can run, and how long the first job would wait for them. The user is
told of a long wait from here too.
"""

from __future__ import annotations

import math
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from polymatrix.errors import JobError
from polymatrix.runtime.log import INFO, log
from polymatrix.runtime.progress import is_watched

LOADING_SECONDS = 0.45
# What compiling weighs in a choice. It is less than the wait, since every later process gains from it.
COMPILING_SECONDS = 3.5
# A person who has waited this long for the compiler, in all, is told why.
NOTICE_SECONDS = 1.0

_KERNELS = Path(os.path.abspath(__file__)).parents[1] / "kernels"
_NOTICES = {
    True: "This happens once for each kind of job; `polymatrix compile` does them all beforehand.",
    False: "The code cannot be saved, so set NUMBA_CACHE_DIR to a folder that can be written.",
}

# The seconds that it takes to start the compiler, to compile one operation on images, and for other modules.
_STARTING_SECONDS, _OPERATION_SECONDS = 0.6, 1.3
_MODULE_SECONDS = {
    "driver": 4.0,
    "transforms.interpolation": 3.0,
    "sparse.sums": 4.5,
    "words.stages": 3.2,
    "normal_forms.rows": 1.3,
}


class _Waits:
    """What this process has compiled. `unsaved` is true once code could not be written to the cache."""

    kernels, seconds, is_explained, unsaved = 0, 0.0, False, False


# It changes only under the compiler's lock.
WAITS = _Waits()


def kernels_can_run() -> bool:
    """False under NUMBA_DISABLE_JIT. Kernels emit vector instructions, so they cannot run as plain Python."""
    if (disabled := getattr(sys.modules.get("numba.core.config"), "DISABLE_JIT", None)) is not None:
        return not disabled
    try:
        return not int(os.environ.get("NUMBA_DISABLE_JIT", "0"))
    except ValueError:  # numba ignores such a value too.
        return True


def require_kernels() -> None:
    if not kernels_can_run():
        raise JobError(
            "this needs compiled kernels, and NUMBA_DISABLE_JIT turns the compiler off. Unset that variable, "
            "or leave the method at 'auto' where there is a choice"
        )


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", os.path.expanduser("~/AppData/Local")), "numba", "Cache")
    if sys.platform == "darwin":
        return Path(os.path.expanduser("~/Library/Caches"), "numba")
    return Path(os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")), "numba")


def cache_folders(source: Path, chosen: str | None) -> list[Path]:
    """Where numba may have put the code of a source file. `chosen` is its setting NUMBA_CACHE_DIR."""
    import hashlib  # It loads OpenSSL, which a small job can do without.

    folder = Path(os.path.abspath(source)).parent
    name = f"{folder.name}_{hashlib.sha1(os.fsencode(folder), usedforsecurity=False).hexdigest()}"
    return [Path(chosen, name)] if chosen else [folder / "__pycache__", _user_cache() / name]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """The text of a module, and the kernel modules that it imports. A folder stands for all of its own."""
    text, imported = path.read_bytes(), list[Path]()
    for name in re.findall(rb"from polymatrix\.kernels\.([\w.]+) import", text):
        place = _KERNELS.joinpath(*name.decode().split("."))
        imported += place.glob("*.py") if place.is_dir() else [place.with_suffix(".py")]
    return text, imported


def sources(path: Path) -> set[bytes]:
    """The text of a module and of every kernel module that it depends on."""
    modules = [path] if path.is_file() else []
    for module in modules:
        modules += [other for other in _read(module)[1] if other not in modules]
    return {_read(module)[0] for module in modules}


@cache
def source_digest(path: Path) -> str:
    """What tells one version of a module's code from another. It begins the names of its cache files."""
    import hashlib

    return hashlib.sha256(b"".join(sorted(sources(path)))).hexdigest()


@cache
def were_compiled(module: str = "driver", function: str = "*") -> bool:
    """Whether the cache has code from a module of `polymatrix.kernels` as it is now, for this Python."""
    source = _KERNELS.joinpath(*module.split(".")).with_suffix(".py")
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    pattern = f"{source.stem}.{function}_{source_digest(source)[:8]}_*.{python}*.nbi"
    folders = cache_folders(source, os.environ.get("NUMBA_CACHE_DIR"))
    return any(any(folder.glob(pattern)) for folder in folders if os.path.isdir(folder))


def load_seconds(module: str = "driver") -> float:
    """What this process has yet to pay for a module of kernels: by default, that of every job on images."""
    if not kernels_can_run():
        return math.inf
    if f"polymatrix.kernels.{module}" in sys.modules:
        return 0.0
    return LOADING_SECONDS if were_compiled(module) else COMPILING_SECONDS


def compiling_seconds(kernels: Iterable[str]) -> float:
    """About how long one core takes for those of the kernels that are not in the cache.

    Each is named as a module, or as "module:function" if it is an operation on images.
    """
    missing = [name for name in kernels if not were_compiled(*name.split(":"))]
    if WAITS.unsaved:
        missing = [name for name in missing if f"polymatrix.kernels.{name.split(':')[0]}" not in sys.modules]
    seconds = sum(_MODULE_SECONDS.get(name, _OPERATION_SECONDS) for name in missing)
    return seconds + _STARTING_SECONDS * (bool(missing) and not WAITS.kernels)


@contextmanager
def compiling(name: str, kept: bool) -> Iterator[Callable[[], None]]:
    """Time a compilation, which calls the function that it is given now and then, to explain a long wait."""
    start = time.monotonic()

    def announce() -> None:
        is_long = WAITS.seconds + time.monotonic() - start >= NOTICE_SECONDS
        if is_long and not WAITS.is_explained and is_watched():
            WAITS.is_explained = True
            print(f"polymatrix: compiling for this processor. {_NOTICES[kept]}", file=sys.stderr, flush=True)

    yield announce
    seconds = time.monotonic() - start
    WAITS.kernels += 1
    WAITS.seconds += seconds
    WAITS.unsaved |= not kept
    were_compiled.cache_clear()
    log(INFO, "prepared the kernel %s in %.2g s. %s", name, seconds, _NOTICES[kept])
