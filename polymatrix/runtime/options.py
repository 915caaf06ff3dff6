"""The keywords that every operation takes."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Annotated, Any, TypedDict

from polymatrix.errors import ArgumentError
from polymatrix.runtime.memory import parse_size
from polymatrix.runtime.signatures import Keyword

METHODS = ("auto", "dft", "crt", "direct")


class RunKeywords(TypedDict, total=False):
    """How a job runs, whatever its method."""

    n_jobs: Annotated[
        int | None, Keyword(None, "workers, as in joblib; by default every core, for a large job")
    ]
    progress: Annotated[bool | None, Keyword(None, "show a bar; by default on a terminal, after two seconds")]
    max_memory: Annotated[
        int | float | str | None,
        Keyword(None, 'bytes, or text such as "2GB"; by default 75% of what is free'),
    ]
    checkpoint: Annotated[
        str | os.PathLike[str] | None,
        Keyword(None, "a folder for finished work, from which the call resumes"),
    ]


class Keywords(RunKeywords, total=False):
    """How a job runs, and by which method."""

    method: Annotated[str, Keyword("auto", '"auto", or "dft", "crt" or "direct" to insist on that method')]
    proof: Annotated[
        bool, Keyword(True, "False lets a job stop early, with a chance below 2^-100 of a wrong answer")
    ]


@dataclass(frozen=True, slots=True)
class Options:
    """The keywords of one call, checked. `max_memory` is in bytes.

    `modulus` is no keyword. It is the prime of operands over GF(p), and None over Z.
    """

    method: str = "auto"
    n_jobs: int | None = None
    progress: bool | None = None
    max_memory: int | None = None
    checkpoint: str | None = None
    proof: bool = True
    modulus: int | None = None


DEFAULTS = Options()
_KEYWORDS = tuple(name for name in Options.__slots__ if name != "modulus")


def _is_path(folder: object) -> bool:
    text = os.fsdecode(folder) if isinstance(folder, str | os.PathLike) else ""
    return bool(text) and "\0" not in text


def check_options(keywords: Mapping[str, Any]) -> Options:
    """Turn a caller's keywords into `Options`, or say which one is wrong."""
    if not keywords:
        return DEFAULTS
    for name in keywords:
        if name not in _KEYWORDS:
            raise TypeError(f"unexpected keyword {name!r}; the keywords are {', '.join(_KEYWORDS)}")
    method, n_jobs = keywords.get("method", "auto"), keywords.get("n_jobs")
    progress, size, folder = (keywords.get(name) for name in ("progress", "max_memory", "checkpoint"))
    if method not in METHODS:
        raise ArgumentError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ArgumentError(f"n_jobs must be None or a non-zero integer (-1 for every core), not {n_jobs!r}")
    if progress not in (None, True, False):
        raise ArgumentError(f"progress must be None, True or False, not {progress!r}")
    if (proof := keywords.get("proof", True)) not in (True, False):
        raise ArgumentError(f"proof must be True or False, not {proof!r}")
    if folder is not None and not _is_path(folder):
        raise ArgumentError(f"checkpoint must be the path of a folder, not {folder!r}")
    return Options(
        method,
        None if n_jobs is None else int(n_jobs),
        progress,
        None if size is None else parse_size(size),
        None if folder is None else os.fsdecode(folder),
        bool(proof),
    )
