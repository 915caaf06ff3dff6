"""Writing a file so that it holds either its old text or the whole of the new."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path


def as_bytes(pieces: Iterable[str | bytes]) -> Iterator[bytes]:
    """In UTF-8 whatever the locale, so that it reads back."""
    return (piece.encode() if isinstance(piece, str) else piece for piece in pieces)


def save(pieces: Iterable[str | bytes], path: str | os.PathLike[str]) -> None:
    if os.path.exists(path) and not os.path.isfile(path):  # A device or a pipe cannot be replaced.
        with open(path, "wb") as device:
            device.writelines(as_bytes(pieces))
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".polymatrix-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists():
            target.open("ab").close()  # Renaming would replace even a read-only file.
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.writelines(as_bytes(pieces))
            file.flush()
            os.fsync(file.fileno())
        try:
            os.replace(draft, target)
        except (
            PermissionError
        ):  # Windows replaces no file that another program has open, but may write to it.
            shutil.copyfile(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
