"""The layouts, encodings and ambiguities of whole texts."""

import re
from pathlib import Path

import pytest
import sympy

import polymatrix as pm
from polymatrix import symbolic

MATRIX = pm.PolyMatrix([[{(2, 0): 1, (0, 0): 1}, {(1, 1): 2}], [0, {(0, 1): 1}]], variables="x y")
SAME_MATRIX = [
    "[[x**2+1, 2*x*y], [0, y]]",
    "Matrix([[x**2+1, 2*x*y], [0, y]])",
    "import sympy as sp\nx, y = sp.symbols('x y')\nM = sp.Matrix([\n[x**2 + 1, 2*x*y],\n[0, y],\n])\n",
    "ImmutableDenseMatrix([[Symbol('x')**2+1, Integer(2)*x*y], [0, y]])",
    "((x**2+1, 2*x*y), (0, y))",
    "array([[x**2 + 1, 2*x*y],\n       [0, y]], dtype=object)",
    "[[x**2 + 1 2*x*y]\n [0 y]]",
    "[['x**2+1', '2*x*y'], ['0', 'y']]",
    "{{x^2 + 1, 2 x y}, {0, y}}",
    "(* Created with [a] tool, really *)\nm = {{x^2 + 1, 2 x\\\n y},\n {0, (* zero *) y}};",
    "Out[3]= {{1 + x^2, 2 x\n y}, {0, y}} // MatrixForm",
    "MatrixForm[{{x^2 + 1, 2 x y}, {0, y}}]",
    "A := Matrix([[x^2+1, 2*x*y], [0, y]]):",
    "restart; with(LinearAlgebra):\n# a comment\nA := Matrix(2, 2, [[x^2+1, 2*x*y], [0, y]]);",
    "Matrix(2,2,{(1, 1) = x^2+1, (1, 2) = 2*x*y, (2, 2) = y},datatype = anything,storage = rectangular,"
    "order = Fortran_order,shape = [])",
    "matrix([[x^2+1, 2*x*y], [0, y]])",
    "R.<x,y> = ZZ[]\nA = matrix(R, 2, 2, [x^2+1, 2*x*y, 0, y])",
    "matrix(ZZ['x,y'], 2, [x^2+1, 2*x*y, 0, y])",
    "[x^2 + 1   2*x*y]\n[      0       y]",
    "matrix([x^2+1, 2*x*y], [0, y])$",
    "matrix{{x^2+1, 2*x*y}, {0, y}}",
    "R = QQ[x,y]\nM = matrix {{x^2+1, 2*x*y}, {0, y}}",
    "[x^2+1, 2*x*y; 0, y]",
    "\\\\ PARI\nA = [x^2 +\n 1,\n 2*x*y;\n 0, y]; /* done */",
    "[x^2+1 2x*y; 0 y]",
    "[x^2+1 2x*y\n 0 y]",
    "syms x y\n% MATLAB\nA = [x^2 + 1, ...\n 2*x*y; % first row\n 0, y;];",
    "[x^2+1, 2*x*y\n0, y]",
    "str2sym('[x^2+1, 2*x*y; 0, y]')",
    "A =\n\n[x^2 + 1, 2*x*y]\n[      0,     y]\n",
    "My matrix, from the lab\n\n[[x^2+1, 2*x*y], [0, y]]",
    "x^2+1,2*x*y\n0,y",
    "```csv\nx^2+1,２*x*y\n0,y\n```\n",
    "// exported today\n{{x^2 + 1, 2 x y}, {0, y}}\n// MatrixForm",
    "x^2+1;2*x*y\n0;y\n",
    "x^2 + 1\t2 x y\n0\ty\n",
    "x^2+1,\t2*x*y;\n0,\ty;\n",
    "x^2+1 2*x*y\n0 y",
    "| x^2+1 | 2*x*y |\n| 0 | y |",
    '"x^2+1","2*x*y"\n\n"0","y"\n\n',
    "Stiffness matrix\nx^2+1,2*x*y\n0,y",
    "Stiffness matrix, second try;;;\n;;;\n;x^2+1;2*x*y;\n;0;y;\n;;;\n",
    "Column 1,Column 2\nx^2+1,2*x*y\n0,y",
    "sep=;\n'x^2+1;=2*x*y\n0;y",
    '[["x^2+1", "2*x*y"], [0, "y"]]',
    '[\n  [\n    "\\u0078^2+1",\n    "2*x*y"\n  ],\n  [\n    0,\n    "y"\n  ]\n]',
    "[[x² + 1,\u00a02·x·y], [0, \u2212(\u2212y)]]",
]


@pytest.mark.filterwarnings("error", "ignore:.*skipped as a title")
@pytest.mark.parametrize("text", SAME_MATRIX)
def test_every_layout(text):
    assert pm.parse(text) == MATRIX
    assert symbolic.parse(text) == MATRIX.to_sympy()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("cp1252", ""), *((f"utf-{kind}", mark) for kind in ("8", "16-le", "16-be") for mark in ("", "\ufeff"))],
)
def test_encodings_and_line_ends(tmp_path, encoding, mark, end):
    for text in ("x² + 1;2·x·y\n0;y\n", "# é\n[x² + 1, 2·x\\\n·y\n0,\u00a0y]"):
        (tmp_path / "a").write_bytes((mark + text.replace("\n", end)).encode(encoding))
        assert pm.read(tmp_path / "a") == MATRIX


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("x - 1", [["x - 1"]]),
        ("p = x^2 + 2 x y +\n 1;", [["x^2 + 2*x*y + 1"]]),
        ("(x + 1)*(x - 1)", [["x^2 - 1"]]),
        ("[x -1; x - 1 +2]", [["x", -1], ["x - 1", 2]]),
        ("[x -1, 2; 3, 4]", [["x - 1", 2], [3, 4]]),
        ("[(x + 1), (y + 1)]", [["x + 1", "y + 1"]]),
        ("[x (y + 1)]", [["x", "y + 1"]]),
        ("{1, 2}", [[1, 2]]),
        ("A := Matrix([1, 2]);", [[1, 2]]),
        ("Matrix([1, 2])", [[1], [2]]),
        ("vector([1, 2])", [[1], [2]]),
        ("[1, 2]~", [[1], [2]]),
        ("1\nx\n", [[1], ["x"]]),
        ("a,b\nc,d", [["a", "b"], ["c", "d"]]),
        ("x,y\nx^2,y^2", [["x", "y"], ["x^2", "y^2"]]),
        ("1.000000000000000000e+00 -2.0e+01 3\n4 5 6", [[1, -20, 3], [4, 5, 6]]),
        ("1,5\n2,5", [[1, 5], [2, 5]]),
        ("3\n0 -7\n3 1\n1 0\n", [["x^3 - 7"]]),
        ("[]", []),
    ],
)
def test_other_shapes(text, rows):
    assert pm.parse(text) == pm.PolyMatrix(rows)


@pytest.mark.parametrize(
    ("text", "flag", "keywords", "expected"),
    [
        ("a,b\n1,2\n3,4", "--header", {"header": True}, "[[1, 2], [3, 4]]"),
        ("a,b\n1,2", "--no-header", {"header": False}, "[[a, b], [1, 2]]"),
        ("a,b\n1,2", "--header", {"variables": "a b"}, "[[a, b], [1, 2]]"),
        ("left side,right side\n1,2", "--header", {"header": True}, "[[1, 2]]"),
        ("0,1\n5,6\n7,8", "--header", {"header": True}, "[[5, 6], [7, 8]]"),
        ("x\n1,2\n3,4", "--header", {"header": True}, "[[1, 2], [3, 4]]"),
        ("Results\na,b\n1,2", "--header", {"header": True}, "[[1, 2]]"),
        (",a,b\nr,1,2\ns,3,4", "--row-labels", {"header": True, "row_labels": True}, "[[1, 2], [3, 4]]"),
        ("r,1,2\ns,3,4", "--row-labels", {"row_labels": False}, "[[r, 1, 2], [s, 3, 4]]"),
        ("1,5;2\n3;0,25*x", "--decimal", {"decimal": ","}, "[[3/2, 2], [3, x/4]]"),
        ("1,5\t2\n3\t4", "--decimal", {"decimal": ","}, "[[3/2, 2], [3, 4]]"),
        ("1.234;2\n3;4", "--decimal", {"decimal": ","}, "[[1234, 2], [3, 4]]"),
        ('"1,234",2.5\n3,4', "--decimal", {"decimal": "."}, "[[1234, 5/2], [3, 4]]"),
        ("2 x y", "--delimiter", {"delimiter": "comma"}, "[[2*x*y]]"),
        ("2 x y", "--delimiter", {"delimiter": " "}, "[[2, x, y]]"),
        ("[a -b, c; d -e, f]", "--delimiter", {"delimiter": "space"}, "[[a, -b, c], [d, -e, f]]"),
        ("[1, 2,\n 3, 4]", "--delimiter", {"delimiter": ","}, "[[1, 2, 3, 4]]"),
        ("2*x\n- 1", "--delimiter", {"delimiter": ","}, "[[2*x], [-1]]"),
        ("[[s(s + 1)]]", "--variables", {"variables": "s"}, "[[s*(s + 1)]]"),
        ("[[2j]]", "--variables", {"variables": "j"}, "[[2*j]]"),
        ("[[NaN]]", "--variables", {"variables": "NaN"}, "[[NaN]]"),
        ("[[xÂ²]]".encode(), "--encoding", {"encoding": "utf-8"}, "[[xÂ**2]]"),
        (b"[[\x81]]", "--encoding", {"encoding": "cp437"}, "[[ü]]"),
    ],
)
def test_two_readings_name_the_flag_that_settles_them(text, flag, keywords, expected):
    with pytest.raises(pm.ParseError, match=f"line \\d+, column \\d+: .*{flag}"):
        symbolic.parse(text)
    assert symbolic.parse(text, **keywords) == sympy.Matrix(sympy.sympify(expected))


MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "place", "reason"),
    [
        ("", (1, 1), "no matrix"),
        ("[[1, 2],\n [3]]", (2, 3), "ragged"),
        ("1,2\n3,4,5", (2, 1), "ragged"),
        ("x + alpha\n1,2\n3,4", (1, 1), "--header"),
        ("alpha\n1,alpha\n3,4", (1, 1), "--header"),
        ("[[1, 2],\n [3, x +* y]]", (2, 9), "missing before '*'"),
        ("{{1, 2\\\n3, $}}", (2, 4), "'$'"),
        ('1,2\n3,"x + )"', (2, 8), "missing before ')'"),
        ("[[1, 2], [3, 4]", (1, 1), "never closed"),
        ("[[1, 2}, [3, 4]]", (1, 7), "']' is expected"),
        ("1,2,3\n4,,6", (2, 3), "empty"),
        ("[[1, 2], [3, 4]]\n[[5]]", (2, 1), "second matrix"),
        ("[1, 2; 3, 4]'", (1, 13), "complete"),
        ("Matrix([[1, 2]]).T", (1, 17), "complete"),
        ("A = [1 2; 3 4];\nB = [1]", (2, 1), "complete"),
        ("matrix(GF(5^2), [[1]])", (1, 8), "meaning"),
        ("Matrix([[1, 2], [2, 1]], shape = symmetric)", (1, 26), "meaning"),
        ("Matrix(3, 3, [[1, 2], [3, 4]])", (1, 8), "3x3"),
        ("Matrix(2, 2, {(3, 1) = x})", (1, 15), "within 2x2"),
        ("zeros(100000, 100000)", (1, 7), "25,000,000"),
        ("1,2-Jan\n3,4", (1, 3), "date"),
        ("1,2\n2024-01-02,4", (2, 1), "date"),
        ("1,2\n3,(4)", (2, 3), "minus sign"),
        ("1,2\n3,#NAME?", (2, 3), "error mark"),
        ("1,2\n3,N/A", (2, 3), "no value"),
        ("[[1, 1/0]]", (1, 6), "division by zero"),
        ("\\begin{bmatrix} 1 \\end{bmatrix}^T", (1, 32), "outside the matrix"),
        ("3\n0 1\n2 5", (1, 1), "highest exponent is 2"),
        ("1\n1 1\n1 5", (3, 1), "twice"),
        ("1\n1 1\n0 x", (3, 1), "two integers"),
        (MARKET + "coordinate integer general\n2 2 2\n1 1 5", (2, 1), "2 entries, but 1"),
        (MARKET + "coordinate integer general\n2 2 1\n3 1 5", (3, 1), "no entry (3, 1)"),
        (MARKET + "coordinate integer symmetric\n2 2 2\n2 1 5\n1 2 6", (4, 1), "twice"),
        (MARKET + "coordinate quaternion general\n1 1 1\n1 1 5 5", (1, 1), "integer, real or pattern"),
        ('{"format": "polymatrix", "version": 2}', (1, 37), "version 1"),
        ('{"rows": [[1]]}', (1, 1), "list of rows"),
        ('{"format": "polymatrix" x}', (1, 25), "not JSON"),
    ],
)
def test_errors_give_the_file_the_line_and_the_column(tmp_path, text, place, reason):
    (path := tmp_path / "bad.txt").write_text(text, "utf-8")
    with pytest.raises(pm.ParseError, match=re.escape(reason)) as caught:
        pm.read(path)
    first, shown = str(caught.value).split("\n")
    assert first.startswith(f"{path}, line {place[0]}, column {place[1]}: ")
    assert "<HERE>" in shown


@pytest.mark.parametrize("data", [b"PK\x03\x04abc", b"\x1f\x8b\x08", b"[[1, 2, 3, 4, \0]]"])
def test_binary_files(data):
    with pytest.raises(pm.ParseError, match=r"CSV|unpack|binary"):
        pm.parse(data)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("coordinate integer general\n% note\n2 3 2\n1 3 -5\n2 1 7\n", [[0, 0, -5], [7, 0, 0]]),
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [[1, 1], [1, 0]]),
        ("coordinate integer skew-symmetric\n2 2 1\n2 1 -3\n", [[0, 3], [-3, 0]]),
        ("array integer general\n2 3\n1\n2\n3\n4\n5\n6\n", [[1, 3, 5], [2, 4, 6]]),
        ("array real symmetric\n2 2\n1.0\n2e0\n3\n", [[1, 2], [2, 3]]),
        ("array integer skew-symmetric\n3 3\n1\n2\n3\n", [[0, -1, -2], [1, 0, -3], [2, 3, 0]]),
    ],
)
def test_matrix_market(text, rows):
    assert pm.parse(MARKET + text) == pm.PolyMatrix(rows)


def test_variables():
    assert pm.parse("[[x10, x2]]").variables == ("x2", "x10")
    assert pm.parse("[[I*x]]", variables=("x", "I", "z"))[0, 0].terms() == {(1, 1, 0): 1}
    assert pm.parse("1\n1 4", variables="t") == pm.PolyMatrix([["4*t"]])
    positive = sympy.Symbol("x", positive=True)
    assert symbolic.parse("[[sqrt(x^2), I]]", [positive, "I"]) == sympy.Matrix(
        [[positive, sympy.Symbol("I")]]
    )
    for parse in (pm.parse, symbolic.parse):
        with pytest.raises(pm.NotPolynomialError, match="column 6: 'y' is not among"):
            parse("[[x, y]]", variables="x")


def test_a_fraction_is_refused_with_its_place():
    with pytest.raises(pm.NotPolynomialError, match=r"line 2, column 3: .*polymatrix\.symbolic"):
        pm.parse("1,2\n3,x/2")


def test_square_brackets_hold_arguments_in_mathematica_and_subscripts_elsewhere():
    t = sympy.Symbol("t")
    assert symbolic.parse("{{q[t]}}")[0] == sympy.Function("q")(t)
    assert symbolic.parse("[[q[t]]]")[0] == sympy.IndexedBase("q")[t]


@pytest.mark.filterwarnings("ignore:.*unknown function")
def test_nothing_is_executed(tmp_path):
    witness = tmp_path / "witness"
    for parse in (pm.parse, symbolic.parse):
        with pytest.raises(pm.ParseError):
            parse(f"Matrix([[open('{witness}', 'w'), 1]])")
    assert not witness.exists()
    assert symbolic.parse("[[exit(1)]]")[0] == sympy.Function("exit")(1)


def test_version_1_of_the_json_form_still_reads():
    matrix = pm.read(Path(__file__).with_name("version1.json"))
    assert matrix.variables == ("y", "I", "θ")
    assert matrix == pm.PolyMatrix([[{(2, 1, 0): 1, (0, 0, 0): -(2**70)}, 0], ["θ", -1]], matrix.variables)


@pytest.mark.parametrize(
    "keywords", [{"decimal": ";"}, {"delimiter": "x"}, {"header": "yes"}, {"encoding": "no"}]
)
def test_bad_keywords(keywords):
    with pytest.raises(pm.PolyMatrixError, match=next(iter(keywords))):
        pm.parse(b"1", **keywords)
