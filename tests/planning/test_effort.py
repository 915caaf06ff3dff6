"""What planning spends, what it charges, and what happens when an estimate is far too low."""

import pytest

from benchmarks import shapes
from polymatrix.direct import elimination, minors
from polymatrix.direct.arithmetic import Arithmetic
from polymatrix.operations.adjugate import OPERATION as ADJUGATE
from polymatrix.planning.direct import measuring
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.planning.problem import Problem
from polymatrix.runtime.options import Options


def problem(size, variables, density, degree, terms, bits, **fields):
    (matrix,) = shapes.build(shapes.Shape(1, "adjugate", size, variables, density, degree, terms, bits))
    return Problem(Options("direct"), operation=ADJUGATE, operands=(matrix._table,), **fields)


def test_measuring_lists_no_level_that_it_cannot_pay_for(monkeypatch):
    listed, products = [], minors._products

    def counted(found, row, *others):
        level = products(found, row, *others)
        listed.append(len(found) * len(row))
        return level

    monkeypatch.setattr(minors, "_products", counted)
    DirectChoice(problem(40, 4, 0.3, 2, 1, 8))
    assert 0 < sum(listed) < 100_000


def test_measuring_multiplies_fewer_terms_where_coefficients_are_long(monkeypatch):
    pairs, sums = [], Arithmetic.sums

    def counted(self, level, share=0.0):
        pairs[-1] += sum(len(left) * len(right) for products in level.values() for left, right in products)
        return sums(self, level, share)

    monkeypatch.setattr(Arithmetic, "sums", counted)
    for bits in (2, 200):
        pairs.append(0)
        DirectChoice(problem(12, 4, 1.0, 3, 4, bits))
    assert 0 < 2 * pairs[1] < pairs[0]


@pytest.mark.parametrize(("to_beat", "is_measured"), [(0.01, False), (100.0, True)])
def test_nothing_is_measured_for_a_job_that_has_a_quick_way_already(to_beat, is_measured):
    whole = problem(30, 3, 0.2, 2, 1, 8, to_beat=to_beat)
    reduced = whole.after("any", *whole.operands)
    measuring.measure_survival(reduced, 1000.0, 1e6, 0.0)
    assert reduced.outlines[0].is_measured == is_measured


def test_long_contents_are_charged_for_their_products_with_every_entry():
    given = problem(14, 3, 0.08, 3, 0, 100)
    best = DirectChoice(given).step()
    step = next(each for each in ADJUGATE.strategies() if each.name == "contents").step(given, best)
    assert step.seconds > 2 * best.seconds


def test_an_underrated_expansion_gives_way_to_an_elimination(monkeypatch):
    calls, det = [], elimination.det
    monkeypatch.setattr(elimination, "det", lambda *given: calls.append(1) or det(*given))
    (matrix,) = shapes.build(shapes.Shape(20172, "det", 60, 1, 0.05, 4, 2, 32))
    assert "minors" in matrix.plan(method="direct").algorithm
    assert matrix.det(method="direct") == matrix.det(method="dft") and calls
