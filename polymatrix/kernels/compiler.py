"""Turning Python functions into machine code with numba, on first use, and keeping the code in its cache.

Decorate a function that Python calls with `kernel` or `raw_kernel`, and one that only kernels call with
`helper`. Wherever a private part of numba saves time, its public way is the fallback.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import event, types

from polymatrix.kernels.cache import cache_files, load, with_cache_name
from polymatrix.kernels.cache import processor_features as processor_features
from polymatrix.kernels.interrupts import deferred
from polymatrix.runtime.compiled import compiling, require_kernels
from polymatrix.runtime.memory import collector_paused

try:
    from polymatrix.kernels.shortcuts import EntryCompiler, HelperCompiler

    _FOR_ENTRIES, _FOR_HELPERS = {"pipeline_class": EntryCompiler}, {"pipeline_class": HelperCompiler}
except (ImportError, AttributeError):  # numba's private parts have changed.
    _FOR_ENTRIES, _FOR_HELPERS = {}, {}

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.RLock()


class _BetweenPasses(event.Listener):  # type: ignore[misc]
    """Calls a function before each pass of numba's compiler, where an exception does no harm."""

    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def on_start(self, details: Any) -> None:
        self._call()

    def on_end(self, details: Any) -> None:
        """Nothing is due after a pass."""


def _build(decorator: Callable[..., Any], function: FunctionType, signature: Any) -> Any:
    """Compile by numba's public interface, and save the code if that is possible."""

    def attempt(kept: bool) -> Any:
        with (
            deferred() as deliver,
            collector_paused(),
            compiling(function.__name__, kept) as announce,
            event.install_listener("numba:run_pass", _BetweenPasses(deliver)),
            event.install_listener("numba:run_pass", _BetweenPasses(announce)),
        ):
            return decorator(signature, cache=kept, **_FOR_ENTRIES)(function)

    with suppress(Exception):
        return attempt(kept=True)
    if damaged := cache_files(function):
        with suppress(Exception):
            for path in damaged:
                with suppress(OSError):  # It is in a folder that is only read.
                    path.unlink()
            return attempt(kept=True)
    return attempt(kept=False)  # No folder can be written. Any other fault is raised from here.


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
            with _lock:
                if kind not in self._compiled:
                    self._compiled[kind] = self._compile(tuple(_type(item, self._raw) for item in arguments))
        return self._compiled[kind][0](*arguments)

    def _compile(self, signature: tuple[Any, ...]) -> tuple[Callable[..., Any], object]:
        """What to call, and what keeps its code alive."""
        require_kernels()
        function = with_cache_name(self._function, signature)
        if loaded := load(function, signature, _entry):
            return loaded  # type: ignore[no-any-return]
        dispatcher = _build(partial(numba.njit, **_OPTIONS), function, signature)
        with suppress(AttributeError, KeyError):
            return _entry(dispatcher.overloads[signature])
        return dispatcher, dispatcher


def _entry(code: Any) -> tuple[Callable[..., Any], object]:
    """The compiled function itself, without numba's look at the types of the arguments in each call."""
    return code.entry_point, code


def _address(code: Any) -> tuple[int, object]:
    return code.library.get_pointer_to_function(code.fndesc.llvm_cfunc_wrapper_name), code


class Callback:
    """A function that kernels call by its address, so that neither is compiled again for the other."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._compiled: dict[Any, tuple[int, object]] = {}

    def address(self, arguments: tuple[Any, ...]) -> int:
        """Where the code for these numba types is."""
        if arguments not in self._compiled:
            with _lock:
                if arguments not in self._compiled:
                    self._compiled[arguments] = self._compile(types.void(*arguments))
        return self._compiled[arguments][0]

    def _compile(self, signature: Any) -> tuple[int, object]:
        """The address, and what keeps its code alive."""
        require_kernels()
        function = with_cache_name(self._function, signature)
        if loaded := load(function, signature, _address):
            return loaded  # type: ignore[no-any-return]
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
    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **_FOR_HELPERS)(function)
    # Left alone, numba compiles the function again for every literal integer that it is called with.
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda kinds, named: template(
            tuple(map(types.unliteral, kinds)), named
        )
    return dispatcher
