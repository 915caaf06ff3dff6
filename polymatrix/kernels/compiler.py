"""Compiling kernels on first use, and keeping them in numba's cache."""

from __future__ import annotations

import hashlib
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import config, event, types

from polymatrix.kernels.interrupts import deferred
from polymatrix.runtime.scratch import LANES

NOTICE_SECONDS = 2.0

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parent
_compiling = threading.RLock()
_noticed = threading.Event()


@cache
def processor_features() -> str:
    """The instruction sets that kernels are compiled for, as LLVM names them."""
    features = config.CPU_FEATURES
    return str(llvm.get_host_cpu_features().flatten() if features is None else features)


@cache
def _sources(path: Path) -> frozenset[bytes]:
    """The text of a module and of every kernel module that it imports."""
    if path.with_suffix("").is_dir():
        return frozenset(module.read_bytes() for module in path.with_suffix("").glob("*.py"))
    if not path.is_file():
        return frozenset()
    text = path.read_bytes()
    imported = re.findall(rb"^from polymatrix\.kernels\.([\w.]+) import", text, re.MULTILINE)
    paths = (_PACKAGE / (name.decode().replace(".", "/") + ".py") for name in imported)
    return frozenset([text]).union(*map(_sources, paths))


def _with_cache_name(function: Any, signature: object) -> FunctionType:
    """A copy of a function whose name, and so whose cache file, is unique to what is being compiled.

    numba does not notice a change to a callee in another file, and processes that add different signatures
    to one cache file at once can overwrite each other's code.
    """
    processor = config.CPU_NAME or llvm.get_host_cpu_name()
    facts = f"{signature} {LANES} {processor} {processor_features()}".encode()
    digest = hashlib.sha256(b"".join([facts, *sorted(_sources(Path(function.__code__.co_filename)))]))
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__qualname__}_{digest.hexdigest()[:16]}"
    return copy


def _notify() -> None:
    if not _noticed.is_set() and sys.stderr is not None and sys.stderr.isatty():
        _noticed.set()
        print("polymatrix: compiling kernels for this processor; later runs reuse them", file=sys.stderr)


@contextmanager
def _announced() -> Iterator[None]:
    timer = threading.Timer(NOTICE_SECONDS, _notify)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


class _BetweenPasses(event.Listener):  # type: ignore[misc]
    """Calls a function before each pass of numba's compiler, where an exception does no harm."""

    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def on_start(self, details: Any) -> None:
        self._call()

    def on_end(self, details: Any) -> None:
        """Nothing is due after a pass."""


@deferred()
def _load(function: FunctionType, signature: Any) -> Any:
    """The cached code, or None. numba's own loading first imports its whole compiler, for half a second."""
    try:
        from numba.core.caching import FunctionCache
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            rtsys.initialize(cpu_target.target_context)
            return FunctionCache(function)._load_overload(signature, cpu_target.target_context)
    except Exception:
        # These are numba's internals. If they change, or the cache is damaged, `_build` takes the long way.
        return None


def _build(decorator: Callable[..., Any], function: FunctionType, signature: Any) -> Any:
    with (
        deferred() as deliver,
        event.install_listener("numba:run_pass", _BetweenPasses(deliver)),
        _announced(),
    ):
        try:
            return decorator(signature, cache=True)(function)
        except Exception:
            # The cache has no folder that can be written, or a damaged file. Any other fault comes back.
            return decorator(signature, cache=False)(function)


def _kind(value: Any, raw: bool) -> Any:
    """What decides the numba type of a value, found faster than by `numba.typeof`."""
    if isinstance(value, np.ndarray):
        if raw:
            return value.dtype, value.ndim
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.fnc, value.flags.writeable
    if isinstance(value, tuple):
        return type(value), *[_kind(item, raw) for item in value]
    return type(value)


def _type(value: Any, raw: bool) -> Any:
    if raw and isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "A", readonly=True)
    if raw and isinstance(value, tuple):
        return types.BaseTuple.from_types([_type(item, raw) for item in value], type(value))
    return numba.typeof(value)


class Kernel:
    """A function that Python calls. It releases the GIL, and is compiled once for each kind of arguments.

    A `raw` kernel reaches its arrays through pointers, so one compilation serves every layout.
    """

    def __init__(self, function: Callable[..., Any], raw: bool = False) -> None:
        self._function, self._raw = function, raw
        self._compiled: dict[Any, Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        kind = _kind(arguments, self._raw)
        if kind not in self._compiled:
            with _compiling:
                if kind not in self._compiled:
                    self._compiled[kind] = self._compile(tuple(_type(item, self._raw) for item in arguments))
        return self._compiled[kind].entry_point(*arguments)

    def _compile(self, signature: tuple[Any, ...]) -> Any:
        function, decorator = _with_cache_name(self._function, signature), partial(numba.njit, **_OPTIONS)
        return _load(function, signature) or _build(decorator, function, signature).overloads[signature]


class Callback:
    """A function that kernels call by its address, so that neither is compiled again for the other."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._compiled: dict[Any, tuple[int, object]] = {}

    def address(self, arguments: tuple[Any, ...]) -> int:
        """Where the code for these numba types is."""
        if arguments not in self._compiled:
            with _compiling:
                if arguments not in self._compiled:
                    self._compiled[arguments] = self._compile(types.void(*arguments))
        return self._compiled[arguments][0]

    def _compile(self, signature: Any) -> tuple[int, object]:
        """The address, and what keeps its code alive."""
        function = _with_cache_name(self._function, signature)
        if code := _load(function, signature):
            return code.library.get_pointer_to_function(code.fndesc.llvm_cfunc_wrapper_name), code
        built = _build(partial(numba.cfunc, error_model="numpy"), function, signature)
        return built.address, built


def kernel(function: Callable[..., Any]) -> Kernel:
    """Make a function an entry point."""
    return Kernel(function)


def raw_kernel(function: Callable[..., Any]) -> Kernel:
    """Make an entry point of a function that writes to its arrays only through pointers."""
    return Kernel(function, raw=True)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled code calls."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    template = dispatcher.get_call_template
    # Left alone, numba compiles the function again for every literal integer that it is called with.
    dispatcher.get_call_template = lambda kinds, named: template(tuple(map(types.unliteral, kinds)), named)
    return dispatcher
