"""Whatever the text, only our own errors come out. FUZZ_EXAMPLES=100000 makes it a long, unseeded run."""

import os
from contextlib import suppress

import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.files import to_printable
from polymatrix.text.writing import formats
from tests.text.test_reading import MARKET, SAME_MATRIX

fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 300)),
    derandomize="FUZZ_EXAMPLES" not in os.environ,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
SEEDS = [
    *SAME_MATRIX,
    MARKET + "coordinate integer symmetric\n2 2 2\n1 1 5\n2 1 -7\n",
    MARKET + "array real general\n1 2\n1.5\n2\n",
    '{"format": "polymatrix", "version": 1, "shape": [1, 2], "variables": ["x"], "entries": [["x", 2]]}',
    "{{vE, Sqrt[2] f[1, 6]}, {q'[t], 1.5*^3 I}}\n(* polymatrix renamed: vE = E; f = g(2) *)",
    "2\n2 1\n0 -4\n",
    'a;b\n"1,5";1.000\n3;4',
]
WORDS = (
    "x y I pi e 0 1 2 99 1.5 1e9 sin( Sqrt[ log( exp( gamma( diff( f[ Matrix( sym( "
    "Mat( zeros( Symbol('x') := ** *^ (* *) ... \\[Mu] \\u0"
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
@given(ANY, st.sampled_from(["text", "sympy", "mathematica", "maple", "pari", "matlab", "csv", "json"]))
def test_written_expressions_keep_their_value(text, form):
    try:
        matrix = symbolic.parse(f"[[{text}]]")
    except pm.PolyMatrixError:
        return
    value = to_printable(matrix)
    assert (symbolic.parse(formats.render(value, form)[0]) - matrix).expand().is_zero_matrix
    latex = formats.render(value, "latex")[0]
    assert latex.count("{") == latex.count("}") and latex.count(r"\left") == latex.count(r"\right")
