import json
import math
import os
import time

import pytest

from benchmarks import record, timing


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "ROOT", tmp_path)
    return tmp_path


def test_a_partial_run_replaces_only_its_rows_and_keeps_their_setup(root, monkeypatch):
    record.save("trial", [{"case": "a", "seconds": 1.0}, {"case": "b", "seconds": 2.0}], key=["case"])
    other = {**record.setup(), "versions": {"Python": "9.9"}}
    monkeypatch.setattr(record, "setup", lambda: other)
    record.save("trial", [{"case": "a", "seconds": 3.0}], key=["case"])
    stored = json.loads((root / "benchmarks/results/trial.json").read_text())
    assert [(row["case"], row["seconds"]) for row in stored["rows"]] == [("a", 3.0), ("b", 2.0)]
    assert [stored["setups"][row["setup"]] == other for row in stored["rows"]] == [True, False]
    assert record.describe("trial").count("Measured on") == 2
    assert record.save("trial", [{"case": "c"}]) == record.load("trial") == [{"case": "c", "setup": 0}]


def test_a_table_replaces_only_what_is_between_its_markers(root):
    page = root / "page.md"
    page.write_text("above\n<!-- t -->\nold\n<!-- /t -->\nbelow\n")
    record.write_table("page.md", "t", ["a"], [["x|y"]])
    assert page.read_text() == "above\n<!-- t -->\n\n| a |\n| --- |\n| x\\|y |\n\n<!-- /t -->\nbelow\n"
    with pytest.raises(ValueError, match="lacks"):
        record.write_section("page.md", "absent", "text")


def test_figures_have_three_digits_and_a_unit():
    shown = list(map(record.format_seconds, [0.012345, 0.9999, 3e-6, 1234.5, 100]))
    assert shown == ["12.3 ms", "1 s", "3 µs", "1,230 s", "100 s"]
    assert (record.format_bytes(4.5e6), record.format_ratio(0.04567)) == ("4.5 MB", "0.0457×")


def test_every_run_gets_fresh_arguments():
    seen = []
    outcome = timing.best_of(
        lambda item: seen.append(item) or len(seen), lambda: (object(),), budget=0, least=4
    )
    assert outcome.runs == outcome.result == len(set(seen)) == 4


def test_a_process_returns_fails_or_runs_out_of_time():
    assert timing.in_process(math.factorial, 5) == 120
    with pytest.raises(timing.ProcessFailed, match="ValueError"):
        timing.in_process(math.factorial, -1)
    with pytest.raises(timing.ProcessFailed, match="code 7"):
        timing.in_process(os._exit, 7)
    with pytest.raises(timing.TimeLimit):
        timing.in_process(time.sleep, 60, limit=0.2)
