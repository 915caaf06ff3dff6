"""Writing a file so that it holds either its old text or the whole of the new."""

from __future__ import annotations

import os
import secrets
import shutil
from pathlib import Path


def save(text: str, path: str | os.PathLike[str]) -> None:
    data = text.encode()
    if os.path.exists(path) and not os.path.isfile(path):  # A device or a pipe cannot be replaced.
        Path(path).write_bytes(data)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".polymatrix-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists():
            target.open("ab").close()  # Renaming would replace even a read-only file.
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
