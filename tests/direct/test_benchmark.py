"""The benchmark of the sparse engine: its families, its check, and GiNaC as a peer."""

import pytest
import sympy

from benchmarks import sparse, sparse_cases
from benchmarks.programs import Missing, ginac_peer, ours


@pytest.mark.parametrize("family", sparse_cases.FAMILIES)
def test_the_check_passes_the_determinant_and_nothing_else(family):
    program = ours.Ours(sparse_cases.build(f"{family}-4"))
    value = program.run(*program.operands())
    assert sparse._require_right(program.case, value) == len(value.terms())
    with pytest.raises(RuntimeError, match="is wrong"):
        sparse._require_right(program.case, value + 1)


def test_the_bezout_family_gives_the_discriminant():
    program = ours.Ours(sparse_cases.build("bezout-4"))
    x, general = sympy.Symbol("x"), sympy.symbols(program.case.variables)
    discriminant = sympy.discriminant(sum(a * x**k for k, a in enumerate(general)), x)
    assert sympy.cancel(program.run(*program.operands()).to_sympy() / discriminant).is_Integer


@pytest.mark.parametrize("name", ["hankel-4", "charpoly-random-3"])
def test_ginac_gives_the_right_answer(name):
    try:
        program = ginac_peer.load(sparse_cases.build(name))
    except Missing as reason:
        pytest.skip(str(reason))
    assert program.is_right(program.run(*program.operands()))
