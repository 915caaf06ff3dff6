"""How each program is started, is given a matrix, shows it, and loads one of our files.

The matrix is always named A, and is spelled here without any help from polymatrix.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

MARK = "=====NEXT====="
Rows = list[list[str]]


@dataclass(frozen=True)
class Program:
    command: list[str]
    dialect: str | None
    # The kinds of matrix that it can hold.
    kinds: str
    define: Callable[[Rows], str]
    # A statement that prints the mark.
    mark: str
    # Statements that show A. FILE stands for a file to write to, which is then the output.
    ways: dict[str, str]
    # For each suffix, statements that load FILE and print 1 if its value is A.
    loads: dict[str, str] = field(default_factory=dict)
    start: str = ""


def nested(rows, brackets="[]"):
    opening, closing = brackets
    return ", ".join(opening + ", ".join(row) + closing for row in rows)


def with_semicolons(rows):
    return "[" + "; ".join(map(", ".join, rows)) + "]"


def _singular(rows):
    entries = ", ".join(entry for row in rows for entry in row)
    has_fractions = ")/(" in entries
    ring = "(0, x, y), (v)" if has_fractions else "0, (x, y)"
    return f"ring own = {ring}, dp; matrix A[{len(rows)}][{len(rows[0])}] = {entries};"


def _python(rows):
    return f"[{nested(rows)}]".replace("^", "**")


PYTHON = [sys.executable, "-"]
PROGRAMS = {
    "Singular": Program(
        ["Singular", "-q"],
        "singular",
        "integers polynomials rationals fractions",
        _singular,
        f'print("{MARK}");',
        {
            "print": "print(A);",
            "name": "A;",
            "typed": 'print(A, "%l");',
            "lines": 'print(A, "%2l");',
            "long print": "short = 0; print(A); short = 1;",
            "long name": "short = 0; A; short = 1;",
            "write": 'write(":w FILE", print(A, "%l"));',
        },
        {".sing": '< "FILE";\nmatrix B = imap(own, A); B == M && nrows(B) == nrows(M); setring own;'},
    ),
    "PARI": Program(
        ["gp", "-q", "-f"],
        "pari",
        "integers polynomials rationals fractions reals complex",
        lambda rows: f"A = Mat({with_semicolons(rows)});",
        f'print("{MARK}")',
        {
            "prompt": "A",
            "print": "print(A)",
            "printp": "printp(A)",
            "tex": "printtex(A)",
            "write": 'write("FILE", A)',
        },
        {".gp": 'read("FILE") == A'},
    ),
    "Maxima": Program(
        ["maxima", "-q"],
        "maxima",
        "integers polynomials rationals fractions reals complex",
        lambda rows: f"A: matrix({nested(rows).replace('I', '%i')})$",
        f'?princ("{MARK}")$ ?terpri()$',
        {
            "prompt": "A;",
            "one line": "display2d: false$ A; display2d: true$",
            "grind": "grind(A)$",
            "bigfloat": "grind(if freeof(x, y, A) and lmax(abs(flatten(args(A)))) "
            "< 10^9 and every(integerp, A) "
            "then bfloat(A) else A)$",
            "tex": "tex(A)$",
            "stringout": 'stringout("FILE", A)$',
        },
        {".mac": 'batchload("FILE")$ print(if ratsimp(M - A) = 0*A then 1 else 0)$'},
        start='inchar: "in"$ ratprint: false$ :lisp (setq *general-display-prefix* "" *prompt-prefix* "")\n',
    ),
    "Octave": Program(
        ["octave", "-q", "--no-gui", "--norc"],
        "matlab",
        "integers reals complex",
        lambda rows: f"A = {with_semicolons(rows)};",
        f'disp("{MARK}")',
        {
            "prompt": "A",
            "disp": "disp(A)",
            "scaled": "fixed_point_format(true); format long; A\nformat; fixed_point_format(false);",
            "mat2str": "disp(mat2str(A))",
            "sparse prompt": "S = sparse(A)",
            "save": "save -text FILE A",
            "save sparse": "S = sparse(A); save -text FILE S",
            "save single": "S = single(A); save -text FILE S",
            "save int32": (
                "S = A; if isreal(A) && all(A(:) == fix(A(:))) S = int32(A); end; save -text FILE S"
            ),
            "csvwrite": 'csvwrite("FILE", A)',
            "dlmwrite": 'dlmwrite("FILE", A, "\\t")',
        },
        {".m": 'disp(isequal(eval(fileread("FILE")), A))', ".csv": 'disp(isequal(csvread("FILE"), A))'},
    ),
    "Macaulay2": Program(
        ["M2", "--silent", "--no-readline", "--no-prompts", "-q"],
        "macaulay2",
        "integers polynomials rationals fractions",
        lambda rows: f"own = QQ[x, y]; A = matrix {{{nested(rows, '{}')}}};",
        f'print "{MARK}"',
        {
            "prompt": "A",
            "print": "print A",
            "toString": "print toString A",
            "external": "print toExternalString A",
            "entries": "print toString entries A",
            "tex": "print tex A",
            "file": '"FILE" << A << close;',
        },
        {
            ".m2": (
                'load "FILE"; print(if entries sub(sub(M, frac ring M), frac own) == entries '
                "sub(A, frac own) then 1 else 0); use own;"
            )
        },
    ),
    "sympy": Program(
        PYTHON,
        "sympy",
        "integers polynomials rationals fractions complex",
        lambda rows: f"A = Matrix(sympify({_python(rows)!r}))",
        f'print("{MARK}")',
        {
            "print": "print(A)",
            "repr": "print(repr(A))",
            "srepr": "print(srepr(A))",
            "tolist": "print(A.tolist())",
            "pprint": "pprint(A, use_unicode=True, wrap_line=False)",
            "ascii": "pprint(A, use_unicode=False, wrap_line=False)",
            "wrapped": "pprint(A, use_unicode=False, num_columns=80)",
            "latex": "print(latex(A))",
            "python": "print(python(A))",
            "domain": "print(A.to_DM())",
            "dense domain": "print(A.to_DM().to_dense())",
        },
        {".py": 'print(int(simplify(sympify(open("FILE").read()) - A).is_zero_matrix))'},
        start="from sympy import *",
    ),
    "numpy": Program(
        PYTHON,
        "sympy",
        "integers reals complex",
        lambda rows: f"A = np.array({_python(rows)})",
        f'print("{MARK}")',
        {
            "print": "print(A)",
            "repr": "print(repr(A))",
            "tolist": "print(A.tolist())",
            "scalars": "print([list(row) for row in A])",
            "savetxt": 'np.savetxt("FILE", A)',
            "csv": 'np.savetxt("FILE", A, delimiter=",", header="a comment")',
        },
        {".csv": 'print(int((np.loadtxt("FILE", delimiter=",", ndmin=2) == A).all()))'},
        start="import numpy as np; I = 1j",
    ),
    "scipy": Program(
        PYTHON,
        None,
        "integers reals complex",
        lambda rows: f"A = np.array({_python(rows)})",
        f'print("{MARK}")',
        {
            "array": 'scipy.io.mmwrite(open("FILE", "wb", 0), A)',
            "coordinate": 'scipy.io.mmwrite(open("FILE", "wb", 0), scipy.sparse.coo_array(A), "a comment")',
            "unsigned": (
                'scipy.io.mmwrite(open("FILE", "wb", 0), A.astype("u8") if '
                "A.dtype == int and A.min() >= 0 else A)"
            ),
            "print": "print(scipy.sparse.csr_array(A))",
        },
        {".mtx": 'print(int((scipy.io.mmread("FILE").toarray() == A).all()))'},
        start="import numpy as np, scipy.io, scipy.sparse; I = 1j",
    ),
}
