"""Text in arrays gives what the parser and FLINT's printer give, term by term."""

import random

import pytest

import polymatrix as pm
from polymatrix.storage.rings import natural_order, ring
from polymatrix.storage.table import Table
from polymatrix.text import grammar
from polymatrix.text.grammar import bulk, rendering
from polymatrix.text.reading import spans

EDGES = sorted(
    {0, 1, 2}
    | {2**bits + step for bits in (31, 32, 63, 64, 95, 96, 127, 128) for step in (-1, 0, 1)}
    | {10**digits + step for digits in (4, 7, 8, 9, 16, 18, 24, 32) for step in (-1, 0)}
)
FORMS = ["{c}*{m}", "({c})*{m}", "{c} * {m}", "{c} {m}", "{m}", "\n\t{c}*{m}  ", "({c}){m}"]
# What the scan must leave to the parser, and some that only look so.
ODD = [
    *(
        "x + x",
        "2*x*3",
        "x*1",
        "x*1y",
        "(2 + 3)*x",
        "(-3)^2",
        "2**3",
        "-(-3)*x",
        "- -x",
        "+x",
        "(x)",
        "((2))",
        "( 2)",
    ),
    *(
        "1e2",
        "1e+2*x",
        "2e",
        "2 e - 1",
        "1_000",
        "x^0*y",
        "x^1099511627777",
        "x*-y",
        "4/2",
        "007",
        "0*z",
        "x^2^2",
    ),
    *("Pow(x, 2)", "x (* c *)", "x²", "2pi", "9" * 600 + "*x", " " * 40 + "3", "*".join(["x"] * 70), "é + 1"),
]
FAULTY = [
    "",
    " ",
    "x +",
    "*x",
    "2*",
    "(2",
    "2)",
    "(2)3",
    "2 3",
    "x^",
    "x^-1",
    "2i",
    "I",
    "1.5",
    "x,y",
    "(-)x",
    "\0",
]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(bulk, "SCAN_FROM", 1)
    monkeypatch.setattr(bulk, "_BLOCK", 500)
    monkeypatch.setattr(rendering, "_ARRAYS_FROM", 1)
    monkeypatch.setattr(rendering, "_BLOCK", 16)


def by_the_parser(texts):
    nodes = [grammar.parse_expression(text) for text in texts]
    names = natural_order(grammar.names([step for node in nodes for step in node]))
    return [grammar.to_polynomial(node, names) for node in nodes], names


def in_bulk(texts):
    table, names = bulk.to_table(texts, None)
    return table.polys, names


def sums(generator, largest, names, count=12):
    monomials = [f"{name}{power}{k}" for name in names for power, k in (("", ""), ("^", 2), ("**", 13))]
    monomials += [f"{names[0]}^4*{names[-1]}^5"]
    sizes = [size for size in EDGES if size <= largest][-6:] + EDGES[:3]
    for _ in range(count):
        terms = [
            generator.choice(FORMS).format(c=generator.choice(sizes) * generator.choice((1, -1)), m=monomial)
            for monomial in generator.sample(monomials, generator.randint(1, len(monomials)))
        ]
        yield generator.choice((" + ", "-", " - ", "+")).join([*terms, str(-largest)])


@pytest.mark.parametrize("largest", EDGES)
def test_sums_at_the_edges_of_words(largest):
    generator = random.Random(largest)
    for names in (["x"], ["x2", "x10", "θ", "a_long_name"]):
        texts = list(sums(generator, largest, names))
        assert len(bulk.Sums(list(dict.fromkeys(texts))).unread) < len(texts) / 2
        for more in ([], ["0"] * 40, texts, [generator.choice(ODD)]):
            assert in_bulk(more + texts) == by_the_parser(more + texts)


@pytest.mark.parametrize("text", ODD, ids=lambda text: text[:20])
def test_what_is_no_plain_sum_keeps_its_value(text):
    for texts in ([text], ["2*x + 1", text, "y", text]):
        assert in_bulk(texts) == by_the_parser(texts)


@pytest.mark.parametrize("text", FAULTY)
def test_a_fault_is_not_scanned_over(text):
    assert bulk.to_table(["x + 1", text, "2"], None) is None


def test_mutated_sums_are_read_as_the_parser_reads_them():
    generator = random.Random(1)
    texts = []
    for text in sums(generator, 10**9, ["x", "e"], 1500):
        at = generator.randrange(len(text))
        texts.append(
            text[:at] + generator.choice([*"+-*^() 01ex.i_", ""]) + text[at + generator.randint(0, 2) :]
        )
    texts, scanned = list(dict.fromkeys(texts)), 0
    for start in range(0, len(texts), 50):
        batch = texts[start : start + 50]
        unread = bulk.Sums(batch).unread
        accepted = [text for place, text in enumerate(batch) if place not in unread]
        assert in_bulk(accepted) == by_the_parser(accepted)
        scanned += len(accepted)
    assert 200 < scanned < len(texts) - 200


def test_listed_variables_and_many_variables():
    table, names = bulk.to_table(["x + 2*y"], ("y", "z", "x"))
    assert (table.terms(), names) == ([{(1, 0, 0): 2, (0, 0, 1): 1}], ("y", "z", "x"))
    assert bulk.to_table(["x + 2*y"], ("x",)) is None
    many = [f"a{k} + 1" for k in range(100)]
    assert in_bulk(many) == by_the_parser(many)


def test_a_scanned_file_is_checked_like_any_other():
    with pytest.raises(pm.NotPolynomialError, match="column 10: 'y' is not among"):
        pm.parse("[[x + 1, y]]", "x")
    with pytest.raises(pm.ParseError, match="column 6: NaN"):
        pm.parse("[[1, NaN]]")
    assert pm.parse("{{vE + 2*E}}\n(* polymatrix renamed: vE = E *)", "E") == pm.PolyMatrix([["3*E"]])


@pytest.mark.parametrize("largest", [*EDGES, 2**767 - 1, 2**768])
@pytest.mark.parametrize("names", [(), ("x",), ("x1", "x0", "θ")])
def test_printing_at_the_edges_of_words(largest, names):
    generator = random.Random(largest)

    def entry():
        monomials = [
            tuple(generator.choice((0, 0, 1, 2, 1000)) for _ in names) for _ in range(generator.randint(0, 5))
        ]
        return ring(len(names)).from_dict(
            {m: generator.choice((largest, -largest, 1, -1, 10_000)) for m in monomials}
        )

    plain = Table((3, 4), len(names), [entry() for _ in range(12)])
    expected = [[grammar.format_polynomial(poly, names) for poly in row] for row in plain.rows()]
    for arrays in (plain.terms_form, plain.packed):
        assert list(rendering.row_texts(Table((3, 4), len(names), arrays), names)) == expected


@pytest.mark.parametrize("form", ["sympy", "latex", "mathematica", "singular", "csv"])
def test_each_dialect_prints_arrays_as_it_prints_polynomials(tmp_path, form):
    matrix = pm.PolyMatrix.random(3, 3, "E theta", 7, 2, seed=1)
    same = pm.PolyMatrix._wrap(Table(matrix.shape, 2, matrix._table.polys), matrix.variables)
    pm.write(matrix, tmp_path / "a", form)
    pm.write(same, tmp_path / "b", form)
    assert matrix._table.has_packed and (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_the_outline_of_a_long_text_is_that_of_a_short_one(monkeypatch):
    def outline(text):
        try:
            return spans.Span(text).outline
        except spans.Fault as fault:
            return fault.args

    generator = random.Random(1)
    texts = [
        "(" + "".join(generator.choices(["()", "[]", *"()[]{}θ,"], k=generator.randint(0, 7))) + ")"
        for _ in range(1500)
    ]
    expected = list(map(outline, texts))
    monkeypatch.setattr(spans, "_LONG", 0)
    assert list(map(outline, texts)) == expected
