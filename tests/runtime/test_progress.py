import io
import os
import re
import sys
import threading
import types

import pytest

from polymatrix.runtime import progress
from polymatrix.runtime.progress import Progress
from tests.runtime import toys


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("show", "stream", "long", "drawn"),
    [
        (None, Terminal, True, True),
        (None, Terminal, False, False),
        (None, io.StringIO, True, False),
        (False, Terminal, True, False),
        (True, io.StringIO, False, True),
    ],
)
def test_when_the_bar_is_drawn(tmp_path, monkeypatch, capsys, show, stream, long, drawn):
    monkeypatch.setattr(progress, "QUIET_SECONDS", -1 if long else 1000)
    monkeypatch.setattr(sys, "stderr", stream())
    toys.run(toys.Script(tmp_path), progress=show)
    text = sys.stderr.getvalue()
    assert bool(text) == drawn == bool(re.search(r"toy: 100%.*00:00 left", text))
    assert capsys.readouterr().out == ""


def test_a_notebook_is_watched_and_a_missing_stream_is_not(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert not progress.is_watched()
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    assert progress.is_watched()


def test_the_time_left_ignores_resumed_work_and_a_failure_is_not_shown_as_done(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(KeyboardInterrupt), Progress(None, "det", 100) as bar:
        bar._start -= 600
        bar.skip(60)
        bar.advance(10)
        raise KeyboardInterrupt
    assert re.search(r"det:  70%.* 30:\d\d left\n$", sys.stderr.getvalue())


def test_ctrl_c_as_the_bar_appears_ends_its_line(monkeypatch):
    class Interrupted(Terminal):
        def write(self, text):
            first = "det" in text and "det" not in self.getvalue()
            super().write(text)
            if first:
                raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stderr", Interrupted())
    with pytest.raises(KeyboardInterrupt), Progress(True, "det", 100):
        pass
    assert sys.stderr.getvalue().endswith("left\n")

    def draw():
        with Progress(True, "next", 1):
            pass

    (other := threading.Thread(target=draw, daemon=True)).start()
    other.join(60)
    assert "next: 100%" in sys.stderr.getvalue()


@pytest.mark.parametrize("total", [0, 1, 10**30])
def test_a_wrong_estimate_does_no_harm(monkeypatch, total):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with Progress(True, "det", total) as bar:
        bar.advance(5)
        assert "100%" not in sys.stderr.getvalue()
    assert "100%" in sys.stderr.getvalue()


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_the_bar_moves_on_a_real_terminal_while_a_job_runs(tmp_path):
    import termios

    source = (
        "from polymatrix.runtime import progress; progress.QUIET_SECONDS = 0.05\n"
        "from tests.runtime import toys; toys.run(toys.Script(sys.argv[1], pause=0.05), n_jobs=1)"
    )
    reader, writer = os.openpty()
    termios.tcsetwinsize(writer, (24, 80))
    with toys.program(source, tmp_path, stderr=writer) as process:
        assert process.communicate(timeout=60)[0] == ""
    text = os.read(reader, 65536).decode()
    os.close(reader), os.close(writer)
    assert len(set(re.findall(r"toy: +(\d+)%", text))) >= 3
