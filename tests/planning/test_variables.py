"""Operands whose variables come in different orders."""

from itertools import permutations

import pytest
from flint import fmpz_mpoly_ctx

import polymatrix as pm


@pytest.mark.parametrize("order", list(permutations("xyz")))
def test_any_order_of_the_same_variables(order):
    text = "x^3 + 2*y^2 + 5*z"
    plain, other = pm.Polynomial(text), pm.Polynomial(text, order)
    assert plain == other and not plain - other
    assert pm.Polynomial(other, "x y z").terms() == plain.terms()
    assert (pm.PolyMatrix([[other]]) @ pm.PolyMatrix([[plain]]))[0, 0] == plain**2


def test_a_callers_ring_may_be_our_own():
    x0, x1 = fmpz_mpoly_ctx.get(("x0", "x1"), "lex").gens()
    assert pm.Polynomial(x0**2 + 3 * x1, "x1 x0").terms() == {(0, 2): 1, (1, 0): 3}
