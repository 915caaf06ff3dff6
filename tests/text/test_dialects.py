"""What other systems print: each text has its right value, a warning, or a refusal that names the cause."""

import json
import re
import warnings
from pathlib import Path

import pytest
import sympy

import polymatrix as pm
from polymatrix import symbolic

pytestmark = pytest.mark.filterwarnings("error")

XY = "[[x, 1], [2, y]]"
SHORT = "[[x**2 + 1, 2*x*y], [0, y]]"
MARKET = "%%MatrixMarket matrix "
OCTAVE = "# Created by Octave\n# name: A\n# type: "

# A text, and its value as sympy reads it. `v_` in front makes a plain symbol of a name.
CLEAN = [
    # Numbers that run into letters.
    ("[1.000 E-10, x; 1, 2]", "[[1/10**10, x], [1, 2]]"),
    ("[1.5000000 E-10 x]\n\n[2.0000000 E30 0.E-38]", "[[15/10**11, x], [2*10**30, 0]]"),
    ("[0.5 E1, E2; E1, 1]", "[[v_E1/2, E2], [v_E1, 1]]"),
    ("matrix([1.5b0, x], [1, 2.5b-1])", "[[3/2, x], [1, 1/4]]"),
    ("matrix([1.5b0, x])", "[[3/2, x]]"),
    ("[[2b0, b1]]", "[[2*b0, b1]]"),
    ("1.0D+01 2.5d-01\n1_000 4", "[[10, 1/4], [1000, 4]]"),
    # Mathematica.
    ("{{E^x, 1}, {1, Exp[-x]}}", "[[exp(x), 1], [1, exp(-x)]]"),
    ("{{E^2, Sqrt[2]}, {30 Degree, 2 E}}", "[[exp(2), sqrt(2)], [pi/6, 2*E]]"),
    ("Out[3]//InputForm= {{x, 1}, {2, y}}", XY),
    ("In[3]:= m\n\nOut[3]//MatrixForm=\nx   1\n2   y", XY),
    ("In[1]:= m = {{x, 1}, {2, y}} // MatrixForm", XY),
    ("List[List[x, 1], List[2, y]]", XY),
    ("List[List[Plus[1, Power[x, 2]], Times[2, x, y]], List[0, y]]", SHORT),
    ("SparseArray[{{1, 1} -> x, {2, 1} -> 2}, {2, 3}]", "[[x, 0, 0], [2, 0, 0]]"),
    (r"{{\[ImaginaryI], Derivative[2][q][t]}}", "[[I, diff(q(t), t, 2)]]"),
    # Python.
    ("Matrix([[S(1)/3, x], [S.Half, S('2/3')]])", "[[1/3, x], [1/2, 2/3]]"),
    ("[[S(t), Z(s)]]", "[[Function('S')(t), Z(s)]]"),
    ("[[Fraction(1, 2), Decimal('0.1')], [mpq(1,3), complex(1, 2)]]", "[[1/2, 1/10], [1/3, 1 + 2*I]]"),
    ("[[np.int64(1), np.float64(2.5)], [np.uint8(3), sp.sqrt(2)*np.pi]]", "[[1, 5/2], [3, sqrt(2)*pi]]"),
    ("[[np.complex128(1+2j), np.complex128(-0.5j)]]", "[[1 + 2*I, -I/2]]"),
    ("DomainMatrix([[x, 1], [2, y]], (2, 2), ZZ[x,y])", XY),
    ("DomainMatrix({0: {0: x, 1: 1}, 1: {1: 1/y}}, (2, 2), QQ(x,y))", "[[x, 1], [0, 1/y]]"),
    ("SparseMatrix(2, 2, {(0, 0): x, (1, 0): 2})", "[[x, 0], [2, 0]]"),
    (">>> M\nMatrix([\n[x, 1],\n[2, y]])", XY),
    ("Out[7]: \nMatrix([\n[x, 1],\n[2, y]])", XY),
    ("E, I = symbols('E I')\nMatrix([[E*I, 1]])", "[[v_E*v_I, 1]]"),
    ("[[1. +2.j  3.5-1.j]\n [0. +0.j  1. +0.j]]", "[[1 + 2*I, 7/2 - I], [0, 1]]"),
    ("[[ 1 -2]]", "[[1, -2]]"),
    ("array([[1+2j, 3]])", "[[1 + 2*I, 3]]"),
    ("⎡x + 1  2⋅x⋅y⎤\n⎢            ⎥\n⎣ -3      ⅈ  ⎦", "[[x + 1, 2*x*y], [-3, I]]"),
    # Maxima.
    ("matrix([%i, x], [%pi, %e^x])", "[[I, x], [pi, exp(x)]]"),
    ("(%o3) matrix([x, 1], [2, y])", XY),
    ("A: matrix([x, 1],\n[2, y])$", XY),
    ("matrix([1,%phi], [1,'diff(f(t),t,2)])", "[[1, (1 + sqrt(5))/2], [1, diff(f(t), t, 2)]]"),
    ("      [ x + 1  2 x y ]\n(%o2) [              ]\n      [   0     - y  ]", "[[x + 1, 2*x*y], [0, -y]]"),
    ("(%o2)  [ x + 1  2 x y ]", "[[x + 1, 2*x*y]]"),
    # Maple.
    ("<<x, 2> | <1, y>>", XY),
    ("A := <<x | 1>, <2 | y>>;", XY),
    ("<x, 1; 2, y>", XY),
    ("Matrix(<x, 2 | 1, y>)", XY),
    ("<f(1, 2), log[10](x)>", "[[f(1, 2)], [log(x)/log(10)]]"),
    # MATLAB and Octave.
    ("A =\n\n 1.0e+03 *\n\n 1.0000 2.0000\n 3.0000 4.0000", "[[1000, 2000], [3000, 4000]]"),
    (
        ">> A\n\nA =\n\n   1.0e-01 *\n\n  Columns 1 through 2\n\n 1 2\n 4 5\n\n  Column 3\n\n 3\n -6\n",
        "[[1/10, 1/5, 3/10], [2/5, 1/2, -3/5]]",
    ),
    ("ans =\n\n  2×2 int32 matrix\n\n   1   2\n   3  -4", "[[1, 2], [3, -4]]"),
    ("Z =\n\n   1 + 2i   3 + 0i\n   0 - 1i   2 + 0i", "[[1 + 2*I, 3], [-I, 2]]"),
    ("S =\n\n  2×3 sparse double matrix (1 nonzero)\n\n   (2,1)        5", "[[0, 0, 0], [5, 0, 0]]"),
    ("[[x, 1]; [2, y]]", XY),
    ("[x, ... % more\n 1; 2, y]", XY),
    (OCTAVE + "sparse matrix\n# nnz: 3\n# rows: 3\n# columns: 3\n1 1 1\n2 2 2\n3 3 3", "diag(1, 2, 3)"),
    (OCTAVE + "diagonal matrix\n# rows: 2\n# columns: 2\n2\n3", "diag(2, 3)"),
    (OCTAVE + "int32 matrix\n# ndims: 2\n 2 2\n 1\n 3\n 2\n -4", "[[1, 2], [3, -4]]"),
    # PARI.
    ("? A\n%1 = \n[x 1]\n\n[2 y]\n", XY),
    # Julia.
    ("2×2 Matrix{Num}:\n x  1\n 2  y", XY),
    ("julia> A\n2×2 Matrix{Complex{Rational{Int64}}}:\n 1//2+3im  1\n 2  -1", "[[1/2 + 3*I, 1], [2, -1]]"),
    ("2×2 Diagonal{Int64, Vector{Int64}}:\n 1  ⋅\n ⋅  2", "diag(1, 2)"),
    ("2-element Vector{Num}:\n 1 + x\n 2y", "[[1 + x], [2*y]]"),
    ("Num[x 1; 2 y]", XY),
    # Macaulay2 and Singular.
    ("| x -y |\n| y x  |", "[[x, -y], [y, x]]"),
    ("R = QQ[x,y]\n| x2+1 2xy |\n| 0    y   |", SHORT),
    ("i2 : M\n\no2 = {-2} | x 1 |\n     {-2} | 2 y |\n\n             2       2\no2 : Matrix R  <--- R\n", XY),
    ("map(R^2, R^2, {{x, 1}, {2, y}})", XY),
    ("map(R^2,R^{{-2}, {-5}, {-1}},0)", "zeros(2, 3)"),
    ("matrix {{x2, b_(1,2)}}", "[[x2, b_1_2]]"),
    ("matrix m[2][2] = x, 1, 2, y;", XY),
    ("ring r = 0, (x, y), dp;\nmatrix m[2][2] = x2+1, 2xy, 0, y;", SHORT),
    ("ring r = 0, (x2, I), dp; matrix m[1][3] = x2, I;", "[[x2, v_I, 0]]"),
    ("m[1,1]=x\nm[1,2]=1\nm[2,1]=2\nm[2,2]=y", XY),
    ("_[1,1]=x(1)^2\n_[1,2]=x(1)*x(2)", "[[x_1**2, x_1*x_2]]"),
    ("1," * 40 + "  \n  2,3,\n" + "4," * 40 + "\n  5,6 ", "[[1]*40 + [2, 3], [4]*40 + [5, 6]]"),
    ("matrix(ideal(x,1,2,y),2,2)", XY),
    # Tables.
    ("| x | 1 |\n|---|---|\n| 2 | y |", XY),
    ("|  |  |\n|:-:|--:|\n| `x` | 1 |\n| 2 | y |", XY),
    ("| $x$ | $1$ |\n|---|---|\n| 2 | $y$ |", XY),
    ("+---+---+\n| x | 1 |\n+---+---+\n| 2 | y |\n+---+---+", XY),
    ("| x - 1 |\n| y |", "[[x - 1], [y]]"),
    ("x1,x2\nx2,x4", "[[x1, x2], [x2, x4]]"),
    ("[a b c; d e f; g h i]", "[[a, b, c], [d, e, f], [g, h, i]]"),
    ("[[E - x, q(t)], [theta(t), f(x, y)]]", "[[v_E - x, q(t)], [theta(t), f(x, y)]]"),
    ("1 -2\n3 -4\n5 -6", "[[1, -2], [3, -4], [5, -6]]"),
    # MatrixMarket.
    ("%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 5\n2 2 7", "diag(5, 7)"),
    ("% MatrixMarket is not the format of\n[[x, 1], [2, y]]", XY),
    (MARKET + "coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 3 -2", "[[1, 3 + 2*I], [3 - 2*I, 0]]"),
    (MARKET + "array complex skew-symmetric\n2 2\n1 2", "[[0, -1 - 2*I], [1 + 2*I, 0]]"),
    (MARKET + "array unsigned-integer symmetric\n%\n2 2\n1\n2\n3", "[[1, 2], [2, 3]]"),
    (MARKET + "coordinate real symmetric\n2 2 3\n2 1 1.0D+00\n2 1 -3\n2 2 5d-1", "[[0, -2], [-2, 1/2]]"),
    # LaTeX.
    (
        r"\begin{pmatrix} x^{2}+1 & 2 x y \\ 0 & \frac{y}{2} \end{pmatrix}",
        "[[x**2 + 1, 2*x*y], [0, y/2]]",
    ),
    ("\\[ A_1 = \\left( \\begin{array}{c|c} x & 1 \\\\ \\hline 2 & y \\\\ \\end{array} \\right), \\]", XY),
    (
        "\\begin{equation}\n\\begin{vmatrix} x & 1 \\\\[2pt] % a row\n 2 & y \\end{vmatrix}\n\\end{equation}",
        XY,
    ),
    (r"\pmatrix{x&1\cr 2&{{2\,y}\over{2}}\cr}", XY),
    (r"x & 1 \\ 2 & y", XY),
    (r"\begin{matrix} 12\,345\,x \end{matrix}", "[[12345*x]]"),
    (r"\begin{matrix} x^2 & xy \\ x(x+1) & y \end{matrix}", "[[x**2, x*y], [x*(x + 1), y]]"),
    (r"\frac12 \cdot \sqrt[3]{x} - \alpha_1 a_{i,j} \dot{q}", "[[x**(1/3)/2 - alpha1*a_i_j*qdot]]"),
    (r"\sin 2\omega t \cos^2\theta + \log_{2}(x) |y|", "[[sin(2*omega*t)*cos(theta)**2 + log(x, 2)*Abs(y)]]"),
    (r"e^{\mathrm{i} \pi x} + \frac{d}{d + 1}", "[[exp(I*pi*x) + d/(d + 1)]]"),
]

# A text, what its warning says, its value; and the keywords that settle it, with the value then.
DOUBTFUL = [
    (
        "Matrix([[E, exp(2)], [1, exp(1)]])",
        "E is read as a variable",
        "[[v_E, exp(2)], [1, E]]",
        {"dialect": "sympy"},
        "[[E, exp(2)], [1, E]]",
    ),
    ("{{E, 1}}", "E is read as a variable", "[[v_E, 1]]", {"dialect": "mathematica"}, "[[E, 1]]"),
    ("[[e^x, 1]]", "e is read as a variable", "[[e**x, 1]]", {"dialect": "sage"}, "[[exp(x), 1]]"),
    (
        "[1 i; -i 1]",
        "i is read as a variable",
        "[[1, i], [-i, 1]]",
        {"dialect": "matlab"},
        "[[1, I], [-I, 1]]",
    ),
    ("[[12*E*I, 1]]", "moment of area", "[[12*v_E*I, 1]]", {"variables": "E I"}, "[[12*v_E*v_I, 1]]"),
    ("matrix([I], [1])", "variable to Maxima", "[[I], [1]]", {"dialect": "maxima"}, "[[v_I], [1]]"),
    ("x2+1,2xy,\n0,   y", "short monomials", "[[x2 + 1, 2*xy], [0, y]]", {"dialect": "singular"}, SHORT),
    ("x2+x,1", "short monomials", "[[x2 + x, 1]]", {"variables": "x x2"}, "[[x2 + x, 1]]"),
    ("| x2+1 2xy |\n| 0    y   |", "x2 is read as x^2", SHORT, {"dialect": "macaulay2"}, SHORT),
    ("m[1,1]=x2", "x2 is read as x^2", "[[x**2]]", {"variables": "x2"}, "[[x2]]"),
    ("| x1x2 3x1 |", "one name", "[[x1x2, 3*x1]]", {"variables": "x1 x2"}, "[[x1*x2, 3*x1]]"),
    ("[[k(x+1), 1]]", "read as a function", "[[k(x + 1), 1]]", {"variables": "k x"}, "[[k*(x + 1), 1]]"),
    ("{{k(x+1)}}", "read as a function", "[[k(x + 1)]]", {"dialect": "mathematica"}, "[[k*(x + 1)]]"),
    ("[[k(2*x)]]", "read as a function", "[[k(2*x)]]", {"dialect": "maple"}, "[[k(2*x)]]"),
    ("[[mass(t)]]", "unknown function", "[[mass(t)]]", {"dialect": "sympy"}, "[[mass(t)]]"),
    ("[[1.5b0, x]]", "maxima", "[[3*b0/2, x]]", {"dialect": "maxima"}, "[[3/2, x]]"),
    ("[1.5d1, x]", "matlab", "[[3*d1/2, x]]", {"dialect": "matlab"}, "[[15, x]]"),
    ("[[0.5 E-1, x]]", "pari", "[[v_E/2 - 1, x]]", {"dialect": "pari"}, "[[1/20, x]]"),
    ("{{2e-1, e}}", "one number", "[[1/5, e]]", {"dialect": "mathematica"}, "[[2*e - 1, e]]"),
    (
        "1,about -3\n2,4",
        "a remark",
        "[[1, about - 3], [2, 4]]",
        {"variables": "about"},
        "[[1, about - 3], [2, 4]]",
    ),
    ("x,1\n2,3\nTotal,4", "sums up", "[[x, 1], [2, 3], [Total, 4]]", None, None),
    ("[[0x1F]]", "base ten", "[[0]]", None, None),
    ("[[sin x, 1]]", "needs brackets", "[[v_sin*x, 1]]", None, None),
    ("[[q[1](t)]]", "as a factor", None, None, None),
    ("[[erfc(x), 1]]", "unknown function", "[[Function('erfc')(x), 1]]", None, None),
    ("Stiffness\n[[x, 1], [2, y]]", "skipped as a title", XY, {"header": True}, XY),
    ("A 2 by 2 matrix\nx,1\n2,y", "skipped as a title", XY, None, None),
    ("| a | b |\n|---|---|\n| x | 1 |\n| 2 | y |", "'a b' is skipped", XY, {"header": True}, XY),
    ("1 3\n4 5 6", "'1 3' is skipped", "[[4, 5, 6]]", {"header": True}, "[[4, 5, 6]]"),
    ("2 2\n1 2\n3 4", "may be the size", "[[2, 2], [1, 2], [3, 4]]", {"header": True}, "[[1, 2], [3, 4]]"),
    (
        "2 2 2\n1 1 5\n2 2 7",
        "coordinates",
        "[[2, 2, 2], [1, 1, 5], [2, 2, 7]]",
        {"header": False},
        "[[2, 2, 2], [1, 1, 5], [2, 2, 7]]",
    ),
    (r"\begin{matrix} i & 1 \end{matrix}", "imaginary unit", "[[I, 1]]", {"variables": "i"}, "[[i, 1]]"),
    (r"\begin{matrix} e & 1 \end{matrix}", "Euler", "[[e, 1]]", {"dialect": "latex"}, "[[E, 1]]"),
    (r"\frac{mg}{2}", "product of letters", "[[m*g/2]]", {"dialect": "sympy"}, "[[mg/2]]"),
    (r"\frac{k(x+1)}{2}", "read as a product", "[[k*(x + 1)/2]]", {"variables": "k x"}, "[[k*(x + 1)/2]]"),
]

BY_DIALECT = [
    ("matlab", "[2^3^2, 2^-1^2; 1 -2j]", "[[64, 1/4], [1, -2*I]]"),
    ("matlab", "[a -b, c; d -e, I]", "[[a, -b, c], [d, -e, v_I]]"),
    ("matlab", "syms i\n[i, 2*pi]", "[[i, 2*pi]]"),
    ("pari", "[a -b, c;\n d -e,\n pi]", "[[a - b, c], [d - e, v_pi]]"),
    ("mathematica", "2 x y", "[[2*x*y]]"),
    ("maple", "Matrix([E, pi, q[t]])", "[[v_E, v_pi, IndexedBase('q')[t]]]"),
    ("sympy", "[[Z(5), 2j, Pi]]", "[[Z(5), 2*I, Pi]]"),
    ("sage", "[i e]\n[I pi]", "[[I, E], [I, pi]]"),
    ("julia", "[1/2x 2^2x; log(2, x) π]", "[[1/(2*x), 2**(2*x)], [log(x, 2), pi]]"),
    ("julia", "[1, 2]", "[[1], [2]]"),
    ("singular", "1/2x3y,x/2y,\n2x2,2e+1", "[[x**3*y/2, x/(2*y)], [2*x**2, 2*e + 1]]"),
    ("singular", "ring r = 0, (x, y), dp; poly f = 2xy^2 + 2*x^2;", "[[4*x**2*y**2 + 2*x**2]]"),
    ("singular", "x1*x2,x_1,\n2,x2", "[[x1*x2, x_1], [2, x2]]"),
    ("macaulay2", "| a_1^2a_2 1.5 2e-10 |", "[[a_1**2*a_2, 3/2, 2/10**10]]"),
    ("macaulay2", "map(RR_53^1,RR_53^2,{{.15p53e1, ii}})", "[[3/2, I]]"),
    ("latex", "2 x y", "[[2*x*y]]"),
]

REFUSED = [
    ("[Mod(1,y), Mod(2,y); Mod(3,y), Mod(1,y)]", "Mod(...) is a residue"),
    ("[[Z(5), 0*Z(5)]]", "GAP"),
    ("[[Z(2^3)^2]]", "finite field"),
    ("[[E(4), 1]]", "root of unity"),
    ("1 + x + O(x^2)", "power series"),
    ("{{1 + O[x]^2}}", "power series"),
    ("[[RootOf(x^2 - 2)]]", "algebraic number"),
    ("eye(3)", "works on matrices"),
    ("[[Symbol('A', commutative=False)]]", "cannot stand here"),
    ("DomainMatrix([[1]], (1, 1), FF(5))", "domain"),
    ("ring r = (7^2, a), (x), dp; matrix m[1][1] = x;", "residues"),
    ("R = GF(7, 2)[x]\nmatrix {{x}}", "residues"),
    ("map((ZZ/7)^1, (ZZ/7)^1, {{3}})", "free module"),
    ("2×2 Matrix{Mod{5}}:\n 1  2\n 3  4", "residues"),
    ("3×2 Matrix{Int64}:\n 1  2\n 3  4", "3x2"),
    ("matrix m[1][2] = 1, 2, 3;", "is full"),
    ("m[1,1]=x\nm[2,2]=y", "size is unknown"),
    ("w[1,1],x,\n1,2", "too long"),
    ("  (0, 0)\t1\n  (1, 1)\t2", "lacks its size"),
    ("<<1, 2> | <3>>", "ragged"),
    (OCTAVE + "cell\n# rows: 1\n# columns: 1", "type cell"),
    (OCTAVE + "scalar\n3\n\n# name: B\n# type: scalar\n4", "second variable"),
    (OCTAVE + "matrix\n# rows: 2\n# columns: 2\n1 2\n3", "4 numbers"),
    (MARKET + "array real general\n1 1\nNaN", "not a finite"),
    (MARKET + "coordinate complex hermitian\n1 1 1\n1 1 1 1", "no entry (1, 1)"),
    ("Values in thousands\n1,2\n3,4", "a scale"),
    ("Common scale factor is 1000\n\n1 2\n3 4", "a scale"),
    ("1.0e+03 *\n[1 2; 3 4]", "a scale"),
    ("Entries modulo 7\n[[1, 2], [3, 4]]", "a modulus"),
    ("A 3 by 3 matrix\n1,2\n3,4", "a size"),
    ("Sparse matrix\n1 1 1\n2 2 2\n3 3 3", "a layout"),
    ("[ 2   2]\n[x   y ]", "raised exponents"),
    (" 2\nx  + 1", "raised exponents"),
    ("[1   ]\n[-  x]\n[2   ]", "stacked fractions"),
    ("⎡y   ⎤\n⎢─  1⎥\n⎣2   ⎦", "print(M)"),
    ("[ a    1 ]\n[  1     ]\n[        ]\n[ 2    3 ]", "several lines"),
    ("[[ 0  1 ... 38 39]\n [40 41 ... 78 79]]", "tolist"),
    ("   [ 1 ]\nCol 1 = [   ] Col 2 = [   ]", "wrapped"),
    ("[[1 2]\n ...\n [3 4]]", "left out"),
    ("{{1, <<5>>}}", "left out"),
    (r"\begin{pmatrix} 1 & \cdots \end{pmatrix}", "left out"),
    (r"\frac{1}{2}\begin{pmatrix} 1 \end{pmatrix}", "outside the matrix"),
    (r"\begin{pmatrix} 1 \end{pmatrix}^{-1}", "outside the matrix"),
    (r"\begin{pmatrix} x^10 \end{pmatrix}", "only the first digit"),
    (r"1\frac{1}{2}", "two readings"),
    (r"\sin^{-1} x", "two readings"),
    (r"\frac{\int x}{2}", r"\int"),
    (r"\frac{a_{n+1}}{2}", "subscript"),
    ("\\sqrt{" * 500, "limit"),
]


def value(text):
    own = {name: sympy.Symbol(name[2:]) for name in re.findall(r"v_\w+", str(text))}
    return sympy.Matrix(sympy.sympify(text, own))


@pytest.mark.parametrize(("text", "expected"), CLEAN)
def test_a_clean_text_has_its_value_and_no_warning(text, expected):
    matrix = value(expected)
    assert symbolic.parse(text) == matrix
    has_numbers_only = not matrix.atoms(sympy.Function, sympy.NumberSymbol) and not matrix.has(sympy.I)
    if has_numbers_only and all(
        entry.is_polynomial() and sympy.denom(entry.together()) == 1 for entry in matrix
    ):
        assert pm.parse(text) == pm.PolyMatrix(matrix)


@pytest.mark.parametrize(("text", "says", "expected", "keywords", "settled"), DOUBTFUL)
def test_a_doubt_is_told_and_can_be_settled(text, says, expected, keywords, settled):
    with pytest.warns(pm.ReadingWarning, match=rf"^line \d+, column \d+: .*{re.escape(says)}") as caught:
        matrix = symbolic.parse(text)
    assert len(caught) == 1 and caught[0].filename == __file__ and "\n" not in str(caught[0].message)
    assert expected is None or matrix == value(expected)
    assert keywords is None or symbolic.parse(text, **keywords) == value(settled)


@pytest.mark.parametrize(("dialect", "text", "expected"), BY_DIALECT)
def test_a_named_dialect_reads_by_its_own_rules(dialect, text, expected):
    assert symbolic.parse(text, dialect=dialect) == value(expected)


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=lambda text: text[:40])
def test_a_refusal_names_its_cause(text, cause):
    for parse in (pm.parse, symbolic.parse):
        with pytest.raises(pm.ParseError, match=rf"^line \d+, column \d+: .*{re.escape(cause)}"):
            parse(text)


def test_what_the_programs_themselves_printed():
    """The texts were kept by `python -m scripts.check_dialects --keep`."""
    lines = Path(__file__).with_name("printed.jsonl").read_text("utf-8").splitlines()
    for case in map(json.loads, lines):
        matrix = symbolic.parse(case["text"], dialect=case["dialect"])
        assert matrix.expand() == value(case["rows"]).expand(), (case["program"], case["way"])
    assert len(lines) > 50


def test_the_answers_that_a_misreading_would_change():
    x, y = sympy.symbols("x y")
    assert symbolic.det(symbolic.parse("[1.000 E-10, x; 1, 2]")) == sympy.Rational(1, 5000000000) - x
    assert symbolic.det(symbolic.parse("matrix([1.5b0, x], [1, 2])")) == 3 - x
    assert symbolic.det(symbolic.parse("Matrix([[S(1)/3, x], [1, 3]])")) == 1 - x
    assert symbolic.det(symbolic.parse("[[Fraction(1, 2), 1], [1, 4]]")) == 1
    assert symbolic.det(symbolic.parse("{{E^x, 1}, {1, Exp[-x]}}")) == 0
    assert symbolic.rank(symbolic.parse("{{E^x, 1}, {1, Exp[-x]}}")) == 1
    assert symbolic.rank(symbolic.parse("Matrix([[E, exp(2)], [1, exp(1)]])", dialect="sympy")) == 1
    assert pm.parse("x2+1,2xy,\n0,   y", dialect="singular").det().to_sympy() == x**2 * y + y
    assert pm.parse("| x -y |\n| y x  |").det().to_sympy() == x**2 + y**2


def test_a_scale_is_applied_whatever_is_said_of_a_header():
    text = "A =\n\n 1.0e+03 *\n\n 1.0000 2.0000\n 3.0000 4.0000"
    assert pm.parse(text).det() == pm.parse(text, header=True).det() == -2_000_000
    with pytest.raises(pm.ParseError, match="a scale"):
        pm.parse("x 1000\n1,2\n3,4", header=True)


def test_what_sympy_prints():
    x, y, t, theta = sympy.symbols("x y t theta1")
    p, q = sympy.Symbol("p", positive=True), sympy.Function("q")(t)
    row = [x**2 - y / 3, sympy.sin(theta) ** 2 * sympy.exp(-x) / (x + 1), sympy.sqrt(2) * sympy.I * sympy.pi]
    row += [
        q**2,
        q.diff(t, 2),
        sympy.Abs(x) * 3**x,
        sympy.asin(x) + sympy.gamma(x),
        sympy.E * sympy.factorial(y),
    ]
    matrix = sympy.Matrix([row])
    for options in ({}, {"mode": "equation", "mul_symbol": "dot", "mat_str": "pmatrix", "mat_delim": ""}):
        assert symbolic.parse(sympy.latex(matrix, **options), dialect="latex") == matrix
    matrix[0] += p
    assert symbolic.parse(sympy.srepr(matrix)) == matrix
    assert symbolic.parse(sympy.srepr(sympy.Matrix([0.1, sympy.E]))) == value("[1/10, E]")


def test_a_listed_variable_takes_what_looks_like_it_in_latex():
    matrix = pm.parse(r"\begin{matrix} x_{1} \theta & mass \end{matrix}", "x_1 θ mass")
    assert matrix == pm.PolyMatrix([["x_1*θ", "mass"]])


def test_a_name_and_a_constant_of_one_spelling_are_not_merged():
    with pytest.raises(pm.NotPolynomialError, match="a variable and a constant"):
        pm.parse("[[Symbol('I'), I]]")


def test_an_entry_given_as_a_string_is_judged_alike():
    with pytest.raises(pm.ParseError, match="residue"):
        symbolic.det([["Mod(1, 5)"]])
    with pytest.warns(pm.ReadingWarning, match="k"):
        symbolic.det([["k(x + 1)"]])


def test_a_refusal_comes_without_a_warning():
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        pytest.raises(pm.NotPolynomialError),
    ):
        pm.parse("[[k(x+1)]]")
    assert not caught


def test_an_unknown_dialect():
    with pytest.raises(pm.ArgumentError, match="singular"):
        pm.parse("1", dialect="magma")
