import importlib

import pytest

from benchmarks import cases, checking, peers, peers_report, programs
from benchmarks.programs import ours

SMALL = ["det-3-2-8", "charpoly-3-3-70", "adjugate-3-3-8", "matmul-3-3-100", "det-total-3-2-2"]


def load(program, case):
    if program == "ours":
        return ours.Ours(case)
    try:
        return importlib.import_module(f"benchmarks.programs.{program}_peer").load(case)
    except programs.Missing as reason:
        pytest.skip(str(reason))


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("program", ["ours", "flint", "singular", "sympy"])
def test_a_result_passes_its_check_and_fails_that_of_another_matrix(program, name):
    case = cases.build(name)
    loaded = load(program, case)
    result = loaded.run(*loaded.operands())
    assert loaded.is_right(result)
    other = cases.build(name)
    other.operands[0].rows[1][2][-1] += 1
    point = checking.Point.random(case)
    assert not checking.agrees(other, point, loaded.values(result, point))


@pytest.mark.parametrize("name", SMALL[1:])
def test_pari_is_checked_in_a_process_of_its_own(name):
    # Importing cypari2 replaces the signal handlers, which other tests rely on.
    result = programs.measure_peer("pari", name, 60)
    if result["status"] == "missing":
        pytest.skip(result["reason"])
    assert result["status"] == "ok"


@pytest.mark.parametrize(
    ("name", "terms"),
    [("det-lewis-wester-5", 101), ("det-toeplitz-6", 120), ("det-generic-4", 24), ("det-vandermonde-4", 24)],
)
def test_structured_cases_have_their_published_numbers_of_terms(name, terms):
    program = ours.Ours(cases.build(name))
    assert len(program.run(*program.operands())) == terms


def test_random_cases_have_the_shape_that_their_names_give():
    dense, total, banded = (
        cases.build(n).operands[0] for n in ("det-5-3-4", "det-total-2-5-1", "det-banded-9")
    )
    coefficients = [c for row in dense.rows for entry in row for c in entry]
    assert (len(coefficients), min(coefficients) >= -15, 8 <= max(coefficients) <= 15) == (75, True, True)
    assert sorted(map(sum, total.monomials)) == [0, 1, 1, 1, 1, 1]
    assert {j - i for i, row in enumerate(banded.terms()) for j, e in enumerate(row) if e} == {
        -2,
        -1,
        0,
        1,
        2,
    }


def test_patterns_select_known_cases_and_full_names_add_others():
    assert len(cases.select([])) == 25
    assert cases.select(["charpoly-*", "det-3-3-3"]) == ["charpoly-8-64-32", "charpoly-32-8-32", "det-3-3-3"]
    for name in ("det-3-3", "det-odd-3", "rank-*"):
        with pytest.raises(ValueError, match="names no case"):
            cases.select([name])


def test_no_run_sees_what_an_earlier_one_derived():
    program = ours.Ours(cases.build("det-8-8-8"))
    (used,) = program.operands()
    assert used._table.summary and used._table.polys
    (fresh,) = program.operands()
    assert fresh._table._summary is None and not fresh._table.has_polys


def test_a_slow_peer_is_stopped_and_an_absent_one_reported(monkeypatch):
    assert programs.measure_peer("flint", "det-128-4-16", 0.01)["status"] in ("timeout", "missing")
    monkeypatch.setenv("PATH", "")
    assert programs.measure_peer("singular", "det-2-2-2", 1)["status"] == "missing"


def test_a_wrong_result_gets_no_time(monkeypatch):
    monkeypatch.setattr(ours, "load_kernels", lambda operation: None)
    monkeypatch.setattr(ours.Ours, "run", lambda self, matrix, **keywords: matrix.det() + 1)
    assert ours.measure("det-2-2-8", "auto") == {"status": "wrong"}
    assert peers.main(["det-2-2-8", "--tune"]) == 1


def test_the_gain_is_over_the_fastest_peer_and_only_a_bound_after_a_timeout():
    results = {"pari": {"status": "timeout", "limit": 8}, "flint": {"status": "ok", "seconds": 8}}
    row = {"case": "det-32-2-8", "ours": {"status": "ok", "seconds": 2}, "peers": results}
    assert (str(peers_report.gain(row)), str(peers_report.gain(row, "pari"))) == ("4×", "> 4×")
    assert [peers.peer_limit(t, 60) for t in (0.01, 2, 7, 18, float("inf"))] == [1, 4, 10, 18, 60]
