"""The Pfaffian against its definition, and against Pf(B·J·Bᵀ) = det B."""

import random

import pytest
import sympy
from sympy.abc import t, x, y

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.cli import main
from polymatrix.planning.direct.choice import DirectChoice
from tests.planning import matrices


def by_definition(rows):
    total = 0 if rows else 1
    for j in range(1, len(rows)):
        kept = [k for k in range(1, len(rows)) if k != j]
        total += (-1) ** (j + 1) * rows[0][j] * by_definition([[rows[a][b] for b in kept] for a in kept])
    return total


def skew(rows):
    return [
        [rows[i][j] * int(i < j) - rows[j][i] * int(i > j) for j in range(len(rows))]
        for i in range(len(rows))
    ]


@pytest.mark.parametrize("kind", ["dense", "one variable", "integers", "sparse", "banded", "strides"])
def test_every_method_and_algorithm(kind):
    for n in (1, 2, 3, 4, 6, 8):
        rows = matrices.shuffled(
            random.Random(n), skew(matrices.KINDS[kind](random.Random(n), n)), similar=True
        )
        expected = [[dict(matrices.RING(by_definition(rows)))]]
        for method in ("auto", "direct", "dft", "crt"):
            value = matrices.ours(rows, packed=n == 6).pfaffian(method=method)
            assert matrices.found("pfaffian", [value._table]) == expected, (method, n)
        if n % 2 == 0:
            choice = DirectChoice(matrices.problem("pfaffian", [rows]))
            assert [matrices.found("pfaffian", choice.attempt(a)) for a in choice.algorithms] == [
                expected
            ] * 2


def test_a_large_one_goes_to_images():
    factor = pm.PolyMatrix.random(30, degree=1, bits=4, seed=1)
    matrix = factor @ pm.PolyMatrix.identity(15).kron([[0, 1], [-1, 0]]) @ factor.T
    assert matrix.pfaffian(method="dft") == matrix.pfaffian() == factor.det()
    assert pm.PolyMatrix.zeros(0).pfaffian() == 1


@pytest.mark.parametrize("below", [lambda i, j: x + 1, lambda i, j: (x + i) * (x + j)])
def test_fractions(below):
    rows = skew([[(i * y + j) / below(i, j) for j in range(6)] for i in range(6)])
    assert sympy.cancel(symbolic.pfaffian(rows) - sympy.together(by_definition(rows))) == 0


def test_skew_symmetry_is_checked_and_may_be_hidden():
    with pytest.raises(pm.ArgumentError, match=r"entry \(0, 1\) is not minus entry \(1, 0\)"):
        pm.PolyMatrix([[0, "x"], ["x", 0]]).pfaffian()
    with pytest.raises(pm.ArgumentError, match=r"entry \(1, 1\) is not 0"):
        symbolic.pfaffian([[0, x], [-x, 1 / y]])
    assert symbolic.pfaffian([[0, x], [-x * (sympy.sin(t) ** 2 + sympy.cos(t) ** 2), 0]]) == x


def test_the_command_has_it(tmp_path, capsys):
    (tmp_path / "A.txt").write_text("[[0, a, b, c], [-a, 0, d, e], [-b, -d, 0, f], [-c, -e, -f, 0]]")
    assert main(["pfaffian", str(tmp_path / "A.txt")]) == 0
    assert capsys.readouterr().out == "a*f - b*e + c*d\n"
