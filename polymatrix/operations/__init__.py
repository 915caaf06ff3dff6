"""The operations on matrices. Each is one object, `OPERATION`, in the module of its name.

That object is all that the planner, the pipeline, `symbolic` and the command know of it: see `base`.
`det` is the model to follow. Nothing is imported here, so that the command's help appears at once.
"""

from __future__ import annotations

import pkgutil
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from polymatrix.errors import ArgumentError

if TYPE_CHECKING:
    from polymatrix.operations.base import Operation

# The modules that hold what several operations share.
_SHARED = ("base", "cramer", "echelon", "factors", "relations")


@cache
def names() -> list[str]:
    """The operations that there are."""
    found = (module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg)
    return sorted(name for name in found if name not in _SHARED)


@cache
def _imported(name: str) -> Operation:
    operation: Operation = import_module(f"{__name__}.{name}").OPERATION
    return operation


def named(name: str) -> Operation:
    """The operation that a user has asked for by name."""
    if name not in names():
        raise ArgumentError(f"the operation must be one of {', '.join(names())}, not {name!r}")
    return _imported(name)
