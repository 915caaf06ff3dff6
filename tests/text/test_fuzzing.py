"""Whatever the text, only our own errors come out. FUZZ_EXAMPLES=100000 makes it a long, unseeded run."""

import io
import os
import random
import tracemalloc
import zipfile
from contextlib import suppress

import pytest
import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.files import to_printable
from polymatrix.text.dialects import DIALECTS
from polymatrix.text.writing import formats
from tests.text import test_dialects
from tests.text.test_reading import MARKET, SAME_MATRIX
from tests.text.test_workbooks import workbook

pytestmark = pytest.mark.filterwarnings("ignore::polymatrix.ReadingWarning")
fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 300)),
    derandomize="FUZZ_EXAMPLES" not in os.environ,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
SEEDS = [
    *SAME_MATRIX,
    *(case[0] for case in (*test_dialects.CLEAN, *test_dialects.DOUBTFUL, *test_dialects.REFUSED)),
    *(case[1] for case in test_dialects.BY_DIALECT),
    MARKET + "coordinate integer symmetric\n2 2 2\n1 1 5\n2 1 -7\n",
    MARKET + "array real general\n1 2\n1.5\n2\n",
    '{"format": "polymatrix", "version": 1, "shape": [1, 2], "variables": ["x"], "entries": [["x", 2]]}',
    "{{vE, Sqrt[2] f[1, 6]}, {q'[t], 1.5*^3 I}}\n(* polymatrix renamed: vE = E; f = g(2) *)",
    "2\n2 1\n0 -4\n",
    'a;b\n"1,5";1.000\n3;4',
]
WORDS = (
    "x y I pi e 0 1 2 99 1.5 1e9 sin( Sqrt[ log( exp( gamma( diff( f[ Matrix( sym( "
    "Mat( zeros( Symbol('x') := ** *^ (* *) ... \\[Mu] \\u0 "
    "\\frac \\left( \\right) \\sin \\\\ & < > %i %e E Pow( S( Function('f')( x2y 999999999999 -> //"
)
PIECES = st.sampled_from([*WORDS.split(), *"()[]{}+-*/^,;:.='\"\\#%|~$_ \t\n\r\f\0²⁻·θ\u00a0\u0663"])
PIECES |= st.characters()
KEYWORDS = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        "header": st.booleans(),
        "row_labels": st.booleans(),
        "decimal": st.sampled_from(".,"),
        "delimiter": st.sampled_from(",; \t"),
        "variables": st.just("x y"),
        "dialect": st.sampled_from(list(DIALECTS)),
    },
)


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(text)))
        text = (
            text[:at] + draw(PIECES | st.just("")) + text[at + draw(st.sampled_from([0, 0, 1, 1, 5, 30])) :]
        )
    return text


@fuzz
@given(damaged() | st.lists(PIECES, max_size=12).map("".join) | st.binary(max_size=12), KEYWORDS)
def test_only_our_errors_come_out(text, keywords):
    for parse in (pm.parse, symbolic.parse):
        with suppress(pm.PolyMatrixError):
            assert len(parse(text, **keywords).shape) == 2


def mutated(generator, text):
    for _ in range(generator.randint(1, 3)):
        at, other = generator.randint(0, len(text)), generator.choice(SEEDS)
        start = generator.randint(0, len(other))
        new = generator.choice(
            ["", generator.choice(WORDS.split()), other[start : start + generator.randint(1, 12)]]
        )
        text = text[:at] + new + text[at + generator.choice([0, 0, 1, 1, 4, 30]) :]
    return text


def test_mutated_texts_of_every_dialect():
    generator, outcomes = random.Random(os.environ.get("FUZZ_EXAMPLES", 1)), set()
    for _ in range(10 * fuzz.max_examples):
        text = mutated(generator, generator.choice(SEEDS))
        keywords = {
            "dialect": generator.choice([*DIALECTS, *[None] * 20]),
            "header": generator.choice([None] * 9 + [True]),
        }
        try:
            outcomes.add(type(generator.choice((pm.parse, symbolic.parse))(text, **keywords)))
        except pm.PolyMatrixError as error:
            outcomes.add(type(error))
        except Exception as error:
            pytest.fail(f"{error!r} from {text!r} with {keywords}")
    assert outcomes >= {pm.PolyMatrix, sympy.Matrix, pm.ParseError, pm.NotPolynomialError}


def test_mutated_workbooks():
    generator, book = (
        random.Random(1),
        zipfile.ZipFile(io.BytesIO(workbook(A=[["x", 1.5], [2, "=A1"]], B=[]))),
    )
    for _ in range(fuzz.max_examples // 5):
        data, damaged_part = io.BytesIO(), generator.choice(["xl/workbook.xml", "xl/worksheets/sheet1.xml"])
        with zipfile.ZipFile(data, "w") as target:
            for name in book.namelist():
                text = book.read(name).decode()
                target.writestr(name, mutated(generator, text) if name == damaged_part else text)
        with suppress(pm.PolyMatrixError):
            assert len(symbolic.parse(data.getvalue()).shape) == 2


@pytest.mark.parametrize(
    "text",
    [
        "matrix m[99999999][99999999];",
        "m[999999999,999999999]=1",
        "map(R^99999999, R^99999999, 0)",
        "SparseArray[{}, {99999999, 99999999}]",
        "[](0x999999999999)",
        r"\left[\right]_{999999 \times 999999}",
        "# name: A\n# type: sparse matrix\n# nnz: 0\n# rows: 99999999\n# columns: 99999999",
        "Compressed Column Sparse (rows = 99999999, cols = 99999999, nnz = 0 [0%])",
        "1.0e+999999999 *\n1 2",
        "[[Pow(9, 10^9)]]",
    ],
)
def test_a_short_text_takes_little_memory(text):
    pm.parse("1")
    tracemalloc.start()
    try:
        with pytest.raises(pm.PolyMatrixError):
            pm.parse(text)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def combinations(inner, operators, forms):
    return st.tuples(inner, st.sampled_from(operators), inner).map("".join) | st.builds(
        str.format, st.sampled_from(forms), inner
    )


ARITHMETIC = st.recursive(
    st.sampled_from(["x", "y", "0", "1", "2", "13", "x**2", "2*x*y"]),
    lambda inner: combinations(inner, ["+", " - ", "-", "*", " * ", "*-"], ["({})", "-{}", "({})**2"]),
    max_leaves=10,
)
ANY = st.recursive(
    st.sampled_from(["x", "y", "0", "1", "2", "3/2", "I", "pi", "f[1]"]),
    lambda inner: combinations(
        inner, "+-*/", ["({})", "-{}", "({})^(1/3)", "2^({})", "q({})", "exp({})", "Abs({})"]
    ),
    max_leaves=5,
)


@fuzz
@given(ARITHMETIC)
def test_precedence_is_that_of_python(text):
    expected = sympy.expand(sympy.sympify(text))
    assert pm.Polynomial(text).to_sympy() == expected == symbolic.parse(f"[[{text}]]")[0].expand()


@settings(fuzz, max_examples=fuzz.max_examples // 3)
@given(
    ANY, st.sampled_from([name for name in formats.FORMATS if name not in ("matrixmarket", "pairs", "xlsx")])
)
def test_written_expressions_keep_their_value(text, form):
    try:
        matrix = symbolic.parse(f"[[{text}]]")
    except pm.PolyMatrixError:
        return
    value = to_printable(matrix)
    assert (symbolic.parse(formats.render(value, form)[0]) - matrix).expand().is_zero_matrix
    latex = formats.render(value, "latex")[0]
    assert latex.count("{") == latex.count("}") and latex.count(r"\left") == latex.count(r"\right")
