import contextlib
import io
import shutil
import subprocess
import sys
import sysconfig
from types import SimpleNamespace

import pytest

from polymatrix.cli import main


@pytest.fixture
def command():
    path = shutil.which("polymatrix", path=sysconfig.get_path("scripts"))
    assert path, "the package is not installed in this environment"
    return path


@pytest.fixture
def run(command, tmp_path):
    """Runs the installed command in a temporary folder."""

    def run(*words, text="", **options):
        return subprocess.run(
            [command, *words],
            input=text,
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
            **options,
        )

    return run


@pytest.fixture
def call(tmp_path, monkeypatch):
    """The same without a new process, for the many small cases."""
    monkeypatch.chdir(tmp_path)

    def call(*words, text=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(words)
        return SimpleNamespace(returncode=status, stdout=out.getvalue(), stderr=err.getvalue())

    return call
