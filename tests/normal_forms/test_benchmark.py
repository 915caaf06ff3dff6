"""The benchmark, from its command line to its page."""

import shutil

import pytest

from benchmarks import command, normal_forms, record, timing


@pytest.fixture
def here(tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    shutil.copy(record.ROOT / "docs/normal-forms.md", tmp_path / "docs")
    monkeypatch.setattr(record, "ROOT", tmp_path)
    monkeypatch.setattr(timing, "best_of", lambda run, prepare, **_: timing.Timing(0.5, 1, run(*prepare())))
    monkeypatch.setattr(timing, "in_process", lambda function, *given: function(*given))
    monkeypatch.setattr(normal_forms.metadata, "version", lambda package: "1")
    return tmp_path


def test_a_stopped_peer_gives_a_lower_bound(here, monkeypatch):
    def too_slow(name):
        raise timing.TimeLimit

    monkeypatch.setattr(normal_forms, "time_pari", too_slow)
    command.run("normal_forms", "", ["smith-hidden"], normal_forms.measure, str, normal_forms.write, [])
    assert "| > 10 s | > 20× |" in (here / "docs/normal-forms.md").read_text("utf-8")


def test_another_answer_stops_it(here, monkeypatch):
    monkeypatch.setattr(normal_forms, "time_sage", lambda name: (1.0, [[1]]))
    with pytest.raises(RuntimeError, match="another answer"):
        normal_forms.measure("popov")
