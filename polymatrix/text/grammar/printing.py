"""Polynomials as plain text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Sequence

from flint import fmpz, fmpz_mpoly

_GENERATOR = re.compile(r"x([0-9]+)")
_LONGEST_NUMBER = 60
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK_LETTERS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split()))


def format_polynomial(poly: fmpz_mpoly, variables: Sequence[str], max_terms: int | None = None) -> str:
    """Text such as `x^2*y - 6*y`. It parses back, unless `max_terms` shortened it."""
    return with_names(_flint_text(poly, max_terms), variables)


def with_names(text: str, variables: Sequence[str]) -> str:
    """Put the variables in place of FLINT's names x0, x1 and so on."""
    if len(variables) == 1:
        return text.replace("x0", variables[0])
    pieces = _GENERATOR.split(text)
    pieces[1::2] = map(variables.__getitem__, map(int, pieces[1::2]))
    return "".join(pieces)


def latex_polynomial(poly: fmpz_mpoly, variables: Sequence[str], max_terms: int | None = None) -> str:
    """LaTeX such as `x^{2} y - 6 y`, without dollar signs."""
    text = re.sub(r"\^([0-9]+)", r"^{\1}", _flint_text(poly, max_terms)).replace("*", " ")
    text = re.sub(r"\(.*?\)", r"\\text{\g<0>}", text).replace("...", r"\ldots ")
    return with_names(text, list(map(latex_name, variables)))


def latex_name(name: str) -> str:
    """`x1` and `x_1` get a subscript, and Greek names become letters."""
    match = re.fullmatch(r"([^_0-9]+)(?:([0-9]+)|_([^_]+))", name)
    if match:
        return f"{_latex_word(match[1])}_{{{match[2] or _latex_word(match[3])}}}"
    return _latex_word(name)


def _latex_word(word: str) -> str:
    word = GREEK_LETTERS.get(word, word)
    if word in GREEK_LETTERS.values():
        return "\\" + word
    if word.isdigit() or (len(word) == 1 and word != "_"):
        return word
    return "\\mathit{" + word.replace("_", r"\_") + "}"


def _flint_text(poly: fmpz_mpoly, max_terms: int | None) -> str:
    """The polynomial in FLINT's names x0, x1 and so on."""
    if max_terms is None or not poly:
        return str(poly)
    count = len(poly)
    if count <= max_terms:
        terms = [_short_term(poly, index) for index in range(count)]
    else:
        last = max_terms // 3
        terms = [_short_term(poly, index) for index in range(max_terms - last)]
        terms.append(f" + ...({count - max_terms:,} more terms)")
        terms += [_short_term(poly, index) for index in range(count - last, count)]
    text = "".join(terms)
    return text[3:] if text[1] == "+" else "-" + text[3:]


def _short_term(poly: fmpz_mpoly, index: int) -> str:
    coefficient = poly.coefficient(index)
    factors = [
        f"x{at}" if power == 1 else f"x{at}^{power}" for at, power in enumerate(poly.monomial(index)) if power
    ]
    if abs(coefficient) != 1 or not factors:
        factors.insert(0, _short_number(abs(coefficient)))
    return (" - " if coefficient < 0 else " + ") + "*".join(factors)


def _short_number(number: fmpz) -> str:
    digits = str(number)
    if len(digits) <= _LONGEST_NUMBER:
        return digits
    return f"{digits[:12]}...({len(digits):,} digits)...{digits[-12:]}"
