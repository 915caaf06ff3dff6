"""Each benchmark on tiny cases, from its command line to its page."""

import shutil

import pytest

from benchmarks import command, dft_vs_crt, dft_vs_crt_report, growth, model, peers, record, startup, timing
from benchmarks.programs import ours
from benchmarks.published import SERIES


@pytest.fixture
def page(tmp_path, monkeypatch):
    """Send all output to a copy of the docs, and time everything once."""
    shutil.copytree(record.ROOT / "docs", tmp_path / "docs", ignore=shutil.ignore_patterns("*.png"))
    monkeypatch.setattr(record, "ROOT", tmp_path)
    best_of = timing.best_of
    monkeypatch.setattr(timing, "best_of", lambda *given, **_: best_of(*given, budget=0, least=1))
    monkeypatch.setattr(timing, "in_process", lambda function, *given, limit=None: function(*given))

    def section(name, marker):
        return (tmp_path / "docs" / name).read_text("utf-8").split(f"<!-- {marker} -->")[1].split("<!--")[0]

    return section


def test_peers_are_saved_and_shown_with_a_missing_one(page, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert peers.main(["det-4-2-8", "--peers", "sympy", "singular"]) == 0
    (row,) = record.load("peers")
    assert row["ours"].keys() >= {"seconds", "one_core", "converted"}
    assert "| not run | not run | missing |" in page("benchmarks.md", "peers")
    assert (record.ROOT / "docs/plots/peers.png").exists()


def test_the_comparison_shows_both_charpoly_kernels_beside_the_paper(page, monkeypatch):
    monkeypatch.setattr(dft_vs_crt_report, "_plot_ratios", lambda *_: None)
    known = ["charpoly-4-8-32", "det-8-64-8", "det-total-8-2-2"]
    command.run("dft_vs_crt", "", known, dft_vs_crt.measure, dft_vs_crt.summary, dft_vs_crt_report.write, [])
    charpoly, det, total = record.load("dft_vs_crt")
    ratio = charpoly["seconds"]["crt-danilevsky"] / charpoly["seconds"]["dft"]
    assert f"| Danilevsky for CRT only | {ratio:.2f} |" in page("dft-vs-crt.md", "one-variable")
    assert "| published | 2.74 | 2.9 | 2.12 | 1.63 |" in page("dft-vs-crt.md", "one-variable")
    assert (det["sizes"]["dft"]["points"], det["sizes"]["dft"]["span"]) == (8 * 63 + 1, 64)
    assert total["sizes"]["dft"]["points"] == 17**2
    assert "| det-8-64-8 | DFT |" in page("dft-vs-crt.md", "stages")


def test_growth_gives_the_power_of_its_last_step(page):
    rows = {
        case: {"case": case, "seconds": n**3, "model_seconds": n**4, "memory": n**2, "model_memory": n}
        for n, case in growth.CASES["n"].items()
    }
    growth.write(rows)
    assert "| *n^3.0* | *n^4.0* | *n^2.0* | *n^1.0* |" in page("large-matrices.md", "growth")
    assert growth.measure("det-4-64-32")["memory"] > 4 * (4 * 63 + 1)


def test_the_peak_and_two_workers_fill_their_tables(page, monkeypatch):
    from benchmarks import cores, peak

    monkeypatch.setattr(peak, "_PEAK_SIZE", 16)
    peak.write({"det-8-8-8": peak.measure("det-8-8-8") | {"rate": 5e9, "peak": 2e10}})
    assert "| det | 5.0 G/s (25%) |" in page("benchmarks.md", "peak")
    cores.write({"det-4-4-8": cores.measure("det-4-4-8") | {"one": 3, "two": 2}})
    assert "| 3 s | 2 s | 1.5× |" in page("benchmarks.md", "cores")


def test_only_the_chosen_start_is_measured(page):
    arguments = ("startup", "", startup.STARTS, startup.measure, startup.summary, startup.write)
    command.run(*arguments, ["small"])
    assert [row["case"] for row in record.load("startup")] == ["small"]
    assert "| a 3×3 determinant | empty |" in page("start-up.md", "startup")
    with pytest.raises(SystemExit):
        command.run(*arguments, ["no-such-case"])


def test_methods_that_disagree_stop_the_comparison(monkeypatch):
    monkeypatch.setattr(ours.Ours, "run", lambda _, matrix, method: matrix.det() + int(method == "dft"))
    with pytest.raises(RuntimeError, match="wrong"):
        dft_vs_crt.measure("det-2-2-8")


def test_every_published_ratio_has_a_case():
    assert all(len(series.values) >= len(series.published) for series in SERIES)
    assert sum(len(series.published) for series in SERIES) == 55


def test_the_fit_recovers_its_constants():
    machine, operations = model.Machine(2e-4, 3e10), [10.0**k for k in range(3, 11)]
    assert model.fit(operations, list(map(machine.seconds, operations))) == pytest.approx(machine, rel=1e-4)


def test_the_schemes_differ_only_in_evaluation_and_interpolation():
    job = model.Sizes("adjugate", 8, 1, 64, 64, 8, 442, 112, 5, 442)
    crt, dft = model.counts(job, "crt"), model.counts(job, "dft")
    assert {stage for stage in crt if crt[stage] != dft[stage]} == {"evaluate", "interpolate"}
    assert (crt["evaluate"], dft["evaluate"]) == (5 * 442 * 64 * (64 + 6), 5 * 442 * 64 * (1 + 18 + 6))
