"""The modulus in texts, files, pickles and the command."""

import pickle
import shutil
import subprocess
from pathlib import Path

import pytest

import polymatrix as pm
from polymatrix import PolyMatrix, Polynomial, symbolic
from polymatrix.cli import main
from polymatrix.text.writing.formats import FORMATS
from tests.fields import oracle

HERE = Path(__file__).parent
A = PolyMatrix([["x + 3", 2], [0, "6*x*y"]], modulus=7)


@pytest.mark.parametrize(
    "text",
    [
        "[Mod(1, 7)*x + Mod(3, 7), Mod(2, 7); Mod(0, 7), Mod(6, 7)*y*x + Mod(0, 7)]",
        "[Mod(1, 7)*x + Mod(3, 7)     Mod(2, 7)]\n\n[              Mod(0, 7) Mod(6, 7)*y*x]",
        "[Mod(x + 3, 7), 9; 0, -Mod(Mod(1, 7)*x, 7)*y]",
        "[x + 3, 2; 0, -x*y]*Mod(1, 7)",
        "M = Mod(1, 7) * [x + 3, 2; 0, -x*y];",
        "Mod([x + 3, 1/4; 0, -x*y], 7)",
        "ring r = 7, (x, y), dp; matrix m[2][2] = x + 3, 2, 0, -xy;",
        "R = ZZ/7[x, y]\nmatrix {{x + 3, 2}, {0, -x*y}}",
        "R.<x, y> = GF(7)[]\nmatrix(R, [[x + 3, 2], [0, -x*y]])",
        "matrix(GF(7), [[x + 3, 2], [0, -x*y]])",
        "DomainMatrix([[x + 3, 2], [0, -x*y]], (2, 2), GF(7)[x,y])",
        "x + 3,2\n0,-x*y\n# polymatrix modulus: 7\n",
    ],
)
def test_a_text_gives_its_modulus(text):
    assert pm.parse(text) == pm.parse(text, modulus=7) == A
    with pytest.raises(pm.ParseError, match="is 7 here, and 5 elsewhere"):
        pm.parse(text, modulus=5)
    with pytest.raises(pm.ParseError, match="residues"):
        symbolic.parse(text)


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("[Mod(1, 7), Mod(1, 5)]", {}, "column 13: the modulus is 5 here, and 7 elsewhere"),
        ("[1, Mod(1, 6)]", {}, "column 5: the modulus must be a prime number, and 6 is not"),
        ("[Mod(1, 7), x + ]", {}, "column 1[67]"),
        ("[Mod(x, x^2 + 1), 1]", {}, "Mod"),
        ("[[Mod(8, 7)]]", {"dialect": "sympy"}, "Mod"),
        ("[1, x/14]", {"modulus": 7}, "column 5: its denominator is zero modulo 7"),
        ("[1]", {"modulus": 1}, "prime"),
        ("[1]\n# polymatrix modulus: p", {}, "prime"),
    ],
)
def test_refusals(text, keywords, message):
    with pytest.raises(pm.PolyMatrixError, match=message):
        pm.parse(text, **keywords)


@pytest.mark.parametrize("p", [2, 65537, 2**127 - 1])
@pytest.mark.parametrize("form", FORMATS)
def test_every_format_keeps_the_modulus(form, p, tmp_path):
    variables = {"matrixmarket": "", "pairs": "x"}.get(form, "x, y")
    whole = oracle.random(p, 2, 3, variables, 1, seed=1)
    values = [whole[0, 1]] + [whole, whole[0, :]] * (form != "pairs")
    values += [whole[:0, :]] * (form not in ("pairs", "xlsx"))
    for value in values:
        pm.write(value, tmp_path / "A", form)
        assert pm.read(tmp_path / "A") == (value if isinstance(value, PolyMatrix) else PolyMatrix([[value]]))


@pytest.mark.parametrize(
    ("form", "command", "script"),
    [
        ("pari", ["gp", "-qf"], 'print(lift(matdet(read("A"))))'),
        ("singular", ["Singular", "-q"], '< "A"; short = 0; det(M); quit;'),
    ],
)
def test_other_systems_compute_in_the_field(form, command, script, tmp_path):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    pm.write(PolyMatrix([["x + 1", 2], [3, "x + 6"]], modulus=7), tmp_path / "A", form)
    done = subprocess.run(command, input=script, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.stdout.strip() == "x^2"


def test_the_stored_samples_open():
    assert pm.read(HERE / "version2.json") == A
    small, large, polynomial, images = pickle.loads((HERE / "pickles-v2.bin").read_bytes())
    assert small == images.recover() == A and polynomial == Polynomial("x - 1", modulus=2**127 - 1)
    assert large == PolyMatrix([["(x - 1)^120"] * 2] * 2, modulus=2**61 - 1)


def test_a_value_without_a_modulus_is_stored_in_the_first_version(tmp_path):
    assert A.lift().__getstate__()["version"] == 1 and "modulus" not in A.lift().__getstate__()
    pm.write(A.lift(), tmp_path / "A.json")
    sample = (HERE / "version2.json").read_text()
    assert (tmp_path / "A.json").read_text() == sample.replace(": 2,", ": 1,").replace(
        '  "modulus": 7,\n', ""
    )
    for old, new in ((": 2,", ": 1,"), ('"modulus": 7', '"modulus": "7"'), ('"modulus": 7', '"modulus": 8')):
        with pytest.raises(pm.ParseError, match="modulus"):
            pm.parse(sample.replace(old, new))


@pytest.mark.parametrize(
    ("text", "words", "wanted"),
    [
        ("[[x + 1, 2], [3, x + 6]]", "det --modulus 7", "x^2"),
        ("[[x, 1], [1, x]]", "det --modulus 2^61-1", f"x^2 + {2**61 - 2}"),
        ("[[x, 1], [1, x]]", "det --modulus 2 --factor", "(x + 1)^2"),
        ("[[x, 1], [1, x]]", "det --modulus 2 --form factored", "(x + 1)^2"),
        ("[[x^128, 1], [1, 1]]", "det --modulus 2 --factor", "(x + 1)^128"),
        ("[x, 1; 1, x]*Mod(1, 3)", "det", "x^2 + 2\n# polymatrix modulus: 3"),
        ("[x, 1; 1, x]*Mod(1, 3)", "det --format pari", "Mod(x^2 + 2, 3)"),
        ("[[1, 1], [1, 3]]*Mod(1, 2)", "rank", "1"),
        ("[[x + 1, 0], [0, 3]]", "inverse --modulus 5", "[[1/(x + 1), 0], [0, 2]]"),
        ("[[1/x, 3], [1, 2]]", "det --modulus 5", "(2*x + 2)/x"),
        ("[[1/x, 3], [1, 2]]", "charpoly --modulus 5 --var t", "(t^2*x + 3*t*x + 4*t + 2*x + 2)/x"),
        ("[[x + 1, 0], [0, x - 1]]", "smith --modulus 2", "[[x + 1, 0], [0, x + 1]]"),
    ],
)
def test_the_command(text, words, wanted, tmp_path, capsys):
    (tmp_path / "A").write_text(text)
    operation, *options = words.split()
    assert main([operation, str(tmp_path / "A"), *options]) == 0
    assert capsys.readouterr().out == wanted + "\n"


def test_one_file_gives_the_modulus_to_both(tmp_path, capsys):
    a, b = str(tmp_path / "A"), str(tmp_path / "B")
    Path(a).write_text("[[x/2, 3]]")
    Path(b).write_text("[Mod(1, 5); 4]")
    assert main(["matmul", a, b, "-o", a]) == 0
    assert pm.read(a) == PolyMatrix([["3*x + 2"]], modulus=5)
    for modulus in ("4", "seven", "7"):
        assert main(["det", a, "--modulus", modulus]) != 0
        assert "modulus" in capsys.readouterr().err
