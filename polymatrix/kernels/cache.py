"""Naming, finding and loading compiled code in numba's cache on disk. numba itself does the saving."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba import config

from polymatrix.kernels.interrupts import deferred
from polymatrix.runtime.compiled import cache_folders, source_digest
from polymatrix.runtime.scratch import LANES


@cache
def processor_features() -> str:
    """The instruction sets that kernels are compiled for, as LLVM names them."""
    if config.CPU_FEATURES is not None:
        return str(config.CPU_FEATURES)
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every ARM system.
        return ""


def with_cache_name(function: Any, signature: object) -> FunctionType:
    """A copy of a function whose name, and so whose cache file, is unique to what is being compiled.

    numba does not notice a change to a callee in another file, and processes that add different signatures
    to one cache file at once can overwrite each other's code.
    """
    processor = config.CPU_NAME or llvm.get_host_cpu_name()
    version = source_digest(Path(function.__code__.co_filename))
    facts = f"{function.__qualname__} {version} {signature} {LANES} {processor} {processor_features()}"
    digest = hashlib.sha256(facts.encode())
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__qualname__}_{version[:8]}_{digest.hexdigest()[:16]}"
    return copy


def cache_files(function: FunctionType) -> list[Path]:
    """The files that hold a function named by `with_cache_name`."""
    files: list[Path] = []
    for folder in cache_folders(Path(function.__code__.co_filename), config.CACHE_DIR):
        with suppress(OSError):
            files += folder.glob(f"*{function.__qualname__[-16:]}-*.nb[ic]")
    return files


def _read_cache(function: FunctionType, signature: Any, folder: Path) -> Any:
    """This is the one place that needs the internals of numba's cache."""
    from numba.core import caching, compiler_lock, registry, runtime

    class Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
        def get_cache_path(self) -> str:
            return str(folder)

        def ensure_cache_path(self) -> None:
            """numba would refuse to read a folder that it cannot write."""

    reader = type("Reader", (caching.CompileResultCacheImpl,), {"_locator_classes": [Locator]})
    stored = type("Cache", (caching.FunctionCache,), {"_impl_class": reader})(function)
    with compiler_lock.global_compiler_lock:
        runtime.rtsys.initialize(registry.cpu_target.target_context)
        return stored._load_overload(signature, registry.cpu_target.target_context)


@deferred()
def load(function: FunctionType, signature: Any, take: Callable[[Any], Any]) -> Any:
    """`take` of the cached code, or None. numba's own way first imports its compiler, for half a second."""
    for folder in sorted({path.parent for path in cache_files(function)}):
        # If numba's internals change, or the file is damaged or out of date, the compiler takes the long way.
        with suppress(Exception):
            return take(_read_cache(function, signature, folder))
    return None
