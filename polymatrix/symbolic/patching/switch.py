"""Putting our functions in the place of sympy's, and taking them out again."""

from __future__ import annotations

import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, NamedTuple

import sympy

from polymatrix.errors import PolyMatrixError
from polymatrix.runtime.log import INFO, log
from polymatrix.symbolic.patching import methods
from polymatrix.symbolic.patching.worth import Left

_LOCK = threading.Lock()
# The log of each block that is open, on any thread.
_logs: list[list[Record]] = []
# A class, the name of its method, and the method that it had.
_replaced: list[tuple[type, str, Any]] = []
# Calls made on the way, by us or by sympy once it has kept a call, are not offered again.
_is_inside = ContextVar("is_inside", default=False)


class Record(NamedTuple):
    """One call: its name, the shape of any matrix, and why sympy kept it unless it was `taken`."""

    name: str
    shape: tuple[int, int] | None
    taken: bool
    reason: str = ""


def _note(name: str, first: object, reason: str = "") -> None:
    record = Record(name, getattr(first, "shape", None), not reason, reason)
    for records in list(_logs):
        records.append(record)
    size = " of {}x{}".format(*record.shape) if record.shape else ""
    log(INFO, "%s%s: %s", name, size, f"left to sympy, as {reason}" if reason else "taken")


def _our_arguments(signature: inspect.Signature, args: Any, kwargs: Any) -> inspect.BoundArguments:
    """The arguments without a zero test or simplifier, if those are sympy's defaults."""
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError:
        raise Left("its arguments do not fit") from None
    for name in {"iszerofunc", "simplify"} & set(bound.arguments):
        value = bound.arguments.pop(name)
        if value is not signature.parameters[name].default and not (
            name == "simplify" and isinstance(value, bool)
        ):
            raise Left(f"the caller gave its own {name}")
    return bound


def _routed(name: str, theirs: Callable[..., Any], ours: Callable[..., Any]) -> Callable[..., Any]:
    signature, known = inspect.signature(theirs), inspect.signature(ours)

    def attempt(args: Any, kwargs: Any) -> Any:
        bound = _our_arguments(signature, args, kwargs)
        if not set(list(bound.arguments)[1:]) <= set(known.parameters):
            raise Left("it has an argument that we do not know")
        try:
            return ours(*bound.args, **bound.kwargs)
        except (PolyMatrixError, RecursionError) as error:
            raise Left(f"we refused it: {error}") from None

    @wraps(theirs)
    def routed(*args: Any, **kwargs: Any) -> Any:
        if not _logs or not args or _is_inside.get():
            return theirs(*args, **kwargs)
        token = _is_inside.set(True)
        try:
            reason = ""
            try:
                return attempt(args, kwargs)
            except Left as left:
                reason = str(left)
            finally:
                _note(name, args[0], reason)
            return theirs(*args, **kwargs)
        finally:
            _is_inside.reset(token)

    return routed


_THEIR_LINSOLVE = sympy.linsolve
_OUR_LINSOLVE = _routed("linsolve", _THEIR_LINSOLVE, methods.linsolve)


def _rebind(old: object, new: object) -> None:
    """A function is copied into each module that imports it, so it must be replaced in each."""
    for module in list(sys.modules.values()):
        # A lazy module would load on being asked for an attribute.
        names = object.__getattribute__(module, "__dict__") if inspect.ismodule(module) else {}
        if names.get("linsolve") is old:
            names["linsolve"] = new


def _install() -> None:
    for owner, name, ours in methods.METHODS:
        _replaced.append((owner, name, theirs := vars(owner)[name]))
        setattr(owner, name, _routed(name, theirs, ours))
    _rebind(_THEIR_LINSOLVE, _OUR_LINSOLVE)


def _remove() -> None:
    while _replaced:
        setattr(*_replaced.pop())
    _rebind(_OUR_LINSOLVE, _THEIR_LINSOLVE)


@contextmanager
def patched() -> Iterator[list[Record]]:
    """Within the block, sympy's own linear algebra is computed by polymatrix, on every thread.

    That is `det`, `charpoly`, `adjugate`, `inv`, `rank`, `rref`, `nullspace` and `solve` of its matrices, and
    `linsolve`. The block gives a list, with a record of each call and of whether it was taken.

    >>> from sympy import Matrix
    >>> from sympy.abc import x
    >>> with patched() as calls:
    ...     Matrix([[x, 1], [1, x]]).det()
    x**2 - 1
    >>> calls
    [Record(name='det', shape=(2, 2), taken=True, reason='')]
    """
    records: list[Record] = []
    try:
        with _LOCK:
            _logs.append(records)
            if len(_logs) == 1:
                _install()
        yield records
    finally:
        with _LOCK:
            _logs[:] = [other for other in _logs if other is not records]
            if not _logs:
                _remove()
