"""Checkpoints: finished tasks kept on disk, so that a job that was stopped can resume.

A job keeps its work in `FOLDER/polymatrix-JOB/`, one file `TASK.piece` for each task. JOB is a hash of the
job's fingerprint, and TASK a hash of JOB and of all that the task reads. A piece is, in little-endian order:

    8 bytes  "polymat\\n"        4 bytes  format version        16 bytes  TASK
    8 bytes  length of the data  4 bytes  CRC-32 of the data    the target's elements, in C order

A piece appears by renaming, so two processes can share a folder. Nothing is synced: what a power cut tears
fails its checksum and is computed again.
"""

from __future__ import annotations

import dataclasses
import hashlib
import os
import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from numbers import Integral
from pathlib import Path

import numpy as np

from polymatrix.errors import JobError
from polymatrix.runtime.log import WARNING, log
from polymatrix.runtime.tasks import Array, Task

FORMAT_VERSION = 1

_MAGIC = b"polymat\n"
_HEADER = struct.Struct("<8sI16sQI")
_PIECE_NAME = re.compile(r"[0-9a-f]{32}\.piece")
_PARTIAL_NAME = re.compile(r"([0-9a-f]{32}\.piece)\.[0-9a-f]{16}\.partial")


def _little_endian(array: Array) -> Array:
    """The array's bytes, copied only if they are not already in the stored order."""
    return np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)


def _encode(value: object) -> Iterator[bytes | memoryview]:
    """Bytes that differ for different values, and are the same in every process."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"array {value.dtype.name} {value.shape};".encode()
        yield _little_endian(value).data
    elif isinstance(value, Integral | np.bool_):
        yield f"int {int(value):x};".encode()
    elif isinstance(value, float | np.floating):
        yield f"float {float(value).hex()};".encode()
    elif isinstance(value, str | bytes):
        data = value.encode() if isinstance(value, str) else value
        yield b"text %d;" % len(data) + data
    elif value is None:
        yield b"none;"
    elif isinstance(value, slice | range):
        yield from _encode((value.start, value.stop, value.step))
    elif isinstance(value, tuple | list):
        yield b"list %d;" % len(value)
        for item in value:
            yield from _encode(item)
    elif dataclasses.is_dataclass(value):
        yield from _encode([getattr(value, field.name) for field in dataclasses.fields(value)])
    else:
        raise TypeError(f"a {type(value).__name__} cannot be part of a fingerprint")


def _digest(*values: object) -> bytes:
    state = hashlib.sha256()
    for chunk in _encode(values):
        state.update(chunk)
    return state.digest()[:16]


def _unwritable(folder: Path, error: OSError) -> JobError:
    return JobError(
        f"cannot write to the checkpoint folder {str(folder)!r}: {error.strerror or error}. What was saved "
        "there is kept, and the same call resumes from it once the folder can be written"
    )


def _names(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _job_folder(folder: str, job: bytes) -> Path:
    return Path(os.path.expanduser(folder)).absolute() / f"polymatrix-{job.hex()}"


def saved_bytes(folder: str, fingerprint: Iterable[object]) -> int:
    """How much data the pieces of a job hold. Nothing is written, and no piece is checked."""
    path, total = _job_folder(folder, _digest(FORMAT_VERSION, *fingerprint)), 0
    for name in filter(_PIECE_NAME.fullmatch, _names(path)):
        with suppress(OSError):
            total += max((path / name).stat().st_size - _HEADER.size, 0)
    return total


class Checkpoint:
    """The saved work of one job."""

    def __init__(self, folder: str, fingerprint: Iterable[object]) -> None:
        self._job = _digest(FORMAT_VERSION, *fingerprint)
        self._folder = _job_folder(folder, self._job)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(self._folder.parent, error) from error

    def stage(self, name: str) -> Pieces:
        return Pieces(self._folder, _digest(self._job, name))

    def discard(self) -> None:
        for name in filter(_PIECE_NAME.fullmatch, _names(self._folder)):
            _remove(self._folder / name)


class Pieces:
    """The saved tasks of one stage. Each task is offered to `restore` before it is computed and saved."""

    def __init__(self, folder: Path, stage: bytes) -> None:
        self._folder, self._stage = folder, stage
        # Keys are taken beforehand, because a task may overwrite its source.
        self._keys: dict[int, bytes] = {}

    def _path(self, key: bytes) -> Path:
        return self._folder / f"{key.hex()}.piece"

    def restore(self, task: Task) -> bool:
        """Fill the task's target if a sound piece holds it."""
        target = task.target
        key = _digest(self._stage, task.arguments, task.source, target.dtype.name, target.shape)
        self._keys[id(task)] = key
        return self._read(key, target)

    def save(self, task: Task) -> None:
        self._write(self._keys[id(task)], task.target)

    def read(self, name: object, target: Array) -> bool:
        """Like `restore`, for an array that is not a task's target, and that `name` tells from all others."""
        return self._read(_digest(self._stage, name), target)

    def write(self, name: object, array: Array) -> None:
        self._write(_digest(self._stage, name), array)

    def remove(self, name: object) -> None:
        _remove(self._path(_digest(self._stage, name)))

    def _read(self, key: bytes, target: Array) -> bool:
        try:
            with self._path(key).open("rb") as file:
                header, data = file.read(_HEADER.size), file.read(target.nbytes + 1)
        except FileNotFoundError:
            return False
        except OSError:
            header = data = b""
        if len(data) != target.nbytes or header != _header(key, data):
            log(WARNING, "%s is damaged, and is being computed again", self._path(key))
            return False
        target[...] = np.frombuffer(data, target.dtype.newbyteorder("<")).reshape(target.shape)
        return True

    def _write(self, key: bytes, array: Array) -> None:
        path, data = self._path(key), _little_endian(array).data
        partial = path.with_name(f"{path.name}.{os.urandom(8).hex()}.partial")
        try:
            with partial.open("xb") as file:
                file.write(_header(key, data))
                file.write(data)
            # Another process sweeps a partial file away only when the piece itself is there.
            with suppress(FileNotFoundError):
                os.replace(partial, path)
        except OSError as error:
            _remove(partial)
            # Windows does not replace a file that is open. The process that has it open saved the same piece.
            if not (isinstance(error, PermissionError) and os.path.isfile(path)):
                raise _unwritable(self._folder.parent, error) from error

    def sweep(self) -> None:
        """Remove what killed writers left of pieces that are now whole."""
        names = set(_names(self._folder))
        for name in names:
            if (match := _PARTIAL_NAME.fullmatch(name)) and match[1] in names:
                _remove(self._folder / name)


def _header(key: bytes, data: bytes | memoryview) -> bytes:
    return _HEADER.pack(_MAGIC, FORMAT_VERSION, key, len(data), zlib.crc32(data))
