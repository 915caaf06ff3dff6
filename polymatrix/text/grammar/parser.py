"""From the text of an expression to its steps, by operator precedence."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from typing import Any

from polymatrix.text.grammar.source import Fault, Source, describe
from polymatrix.text.grammar.steps import (
    CALL,
    CONSTANT,
    CONSTANTS,
    INVERT,
    NAME,
    NEGATE,
    NUMBER,
    POWER,
    PRODUCT,
    SUM,
    TERMS,
    Node,
    integer,
)

MAX_NESTING = 10_000
CLOSERS = {"(": ")", "[": "]", "{": "}"}

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWER = str.maketrans(_RAISED, "0123456789+-")
# The names in a run of terms: Latin and Greek letters. Other names are read one token at a time.
_LETTER = "A-Za-z_Α-ΡΣ-Ωα-ω"
_FACTOR = rf"(?!(?:I|[Pp]i)\b)[{_LETTER}][{_LETTER}0-9]*+(?:(?:\^|\*\*)[0-9]{{1,18}}+)?+"
_MONOMIAL = rf"{_FACTOR}(?:(?:\s*+\*\s*+|\s++){_FACTOR})*+"
_COEFFICIENT = r"[0-9]++(?![eE][-+]?[0-9]|(?:[ij]|im)\b)"
_TERM = rf"(?:{_COEFFICIENT}(?:\s*+\*?\s*+{_MONOMIAL})?+|{_MONOMIAL})(?=\s*+(?:[-+,)\]]|\Z))"
_RUN = re.compile(rf"\s*+(?:[-+]\s*+)?+{_TERM}(?:\s*+[-+]\s*+{_TERM})*+")
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<number>(?P<digits>[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)(?:``?[0-9.]*+)?+
        (?:(?:[eE]|\*\^)(?P<exponent>[-+]?[0-9]++))?+)
    | (?P<operator>\*\*|\.?[*/^]|[-+,()\[\]])
    | (?P<quoted>Symbol\((?P<quote>['"])(?P<symbol>[^'"]*+)(?P=quote)\))
    | (?P<exact>sym\('(?P<long>[0-9]++)'\))
    | (?P<function>(?:Function|IndexedBase)\(['"](?P<called>\w++)['"]\)[(\[])
    | (?P<name>(?P<word>(?:[A-Za-z_0-9]|[^\x00-\x7f{_RAISED}]|\\\[[A-Za-z]++\])++)(?P<call>'*+[(\[])?+)
    | (?P<raised>[⁺⁻]?[{_RAISED[:10]}]++)
    | (?P<end>\Z)
    | (?P<other>.))""",
    re.VERBOSE | re.DOTALL,
)
_GROUP = -1
_BINDING = {_GROUP: 0, SUM: 1, PRODUCT: 2, NEGATE: 3, INVERT: 3, POWER: 4}


def parse_expression(text: str, variables: Collection[str] = ()) -> Node:
    """Read one expression. A name in `variables` is never a function, so that `s(s + 1)` is a product."""
    source = Source(text)
    try:
        return parse_clean(source.text, variables)
    except Fault as fault:
        raise source.error(fault.offset, fault.reason) from None


def parse_clean(text: str, variables: Collection[str]) -> Node:
    """Read a piece of a `Source`, or raise `Fault`."""
    run = _RUN.match(text)
    if run and run.end() == len(text):
        return [(TERMS, " ".join(text.split()))]
    return _Parser(text, variables).parse(run)


def _greek(match: re.Match[str]) -> str:
    """The letter for a name such as Mathematica's `\\[CapitalOmega]`."""
    name = match[1].upper().replace("LAMBDA", "LAMDA")
    case = "CAPITAL" if name.startswith("CAPITAL") else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {name.removeprefix('CAPITAL')}")
    except KeyError:
        return match[0]


def _checked_name(word: str, offset: int) -> str:
    name = re.sub(r"\\\[(\w+)\]", _greek, word) if "\\" in word else word
    if "\\" in name or not name:
        raise Fault(f"{name[:40]!r} is not a variable name", offset)
    if not (name.isascii() and name.isidentifier()):
        for at, char in enumerate(name):
            # Python allows a raised letter in a name, but xⁿ is a power.
            if not ("_" * bool(at) + char).isidentifier() or "<super>" in unicodedata.decomposition(char):
                raise Fault(f"{describe(char)} cannot stand here", offset + at)
    return name


class _Parser:
    """Operands go straight to `steps`. Operators and open brackets wait in `pending`.

    A waiting item is [kind, operands so far]; a bracket adds its offset, itself, and the function's name.
    """

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.text = text
        self.variables = variables
        self.steps: Node = []
        self.pending: list[list[Any]] = [[_GROUP, 1, 0, "", None]]
        self.depth = 0
        self.at = 0

    def parse(self, run: re.Match[str] | None) -> Node:
        complete = self._take_run(run)
        while True:
            token = _TOKEN.match(self.text, self.at)
            assert token is not None and token.lastgroup is not None
            kind, start, self.at = token.lastgroup, token.start(token.lastgroup), token.end()
            if kind == "other":
                raise Fault(f"{describe(token[kind])} cannot stand here", start)
            if not complete:
                complete = self._operand(token, kind, start)
            elif kind == "end":
                return self._finish()
            else:
                complete = self._operator(token, kind, start)

    def _take_run(self, run: re.Match[str] | None) -> bool:
        if run:
            self.steps.append((TERMS, " ".join(run[0].split())))
            self.at = run.end()
        return run is not None

    def _reduce(self, binding: int) -> None:
        while _BINDING[self.pending[-1][0]] > binding:
            kind, count = self.pending.pop()
            self.steps.append((kind, count))

    def _chain(self, kind: int) -> None:
        """One more operand of a sum or a product follows."""
        self._reduce(_BINDING[kind])
        if self.pending[-1][0] == kind:
            self.pending[-1][1] += 1
        else:
            self.pending.append([kind, 2])

    def _open(self, bracket: str, function: str | None) -> bool:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Fault(
                f"brackets are nested more than {MAX_NESTING:,} deep, which is the limit", self.at - 1
            )
        self.pending.append([_GROUP, 1, self.at - 1, bracket, function])
        return self._take_run(_RUN.match(self.text, self.at))

    def _operand(self, token: re.Match[str], kind: str, start: int) -> bool:
        """Take a token where a value is due. Says whether the value is now complete."""
        if kind == "number":
            self._number(token, start)
        elif kind == "name":
            return self._name(token, start)
        elif kind == "quoted":
            self.steps.append((NAME, _checked_name(token["symbol"], token.start("symbol"))))
        elif kind == "exact":
            self.steps.append((NUMBER, (integer(token["long"]), 0)))
        elif kind == "function":
            return self._open(token[kind][-1], _checked_name(token["called"], token.start("called")))
        elif token[kind] == "(":
            return self._open("(", None)
        elif token[kind] in ("+", "-"):
            if token[kind] == "-":
                self.pending.append([NEGATE, 1])
            return False
        else:
            where = f"before {token[kind][:20]!r}" if token[kind] else "here"
            raise Fault(f"a number, a name or '(' is missing {where}", start)
        return True

    def _number(self, token: re.Match[str], start: int) -> None:
        whole, _, fraction = token["digits"].partition(".")
        self.steps.append(
            (
                NUMBER,
                (integer(whole + fraction), integer((token["exponent"] or "0").lstrip("+")) - len(fraction)),
            )
        )
        suffix = re.match(r"(?:[ij]|im)\b", self.text[self.at : self.at + 3])
        if suffix and suffix[0] not in self.variables:
            number, name = token["number"][:20], suffix[0]
            if number == "1":  # How MATLAB and Python write the imaginary unit. Nobody writes i that way.
                self.steps[-1] = (CONSTANT, "I")
                self.at += len(name)
                return
            raise Fault(
                f"{number}{name} has two readings: write {number}*I for the imaginary unit, "
                f"or list {name} in variables= (--variables)",
                start,
            )

    def _name(self, token: re.Match[str], start: int) -> bool:
        name, call = _checked_name(token["word"], start), token["call"]
        if call and not (call == "(" and (name in self.variables or name in CONSTANTS)):
            return self._open(call[-1], name + call[:-1])
        self.at = token.end("word")
        self.steps.append((CONSTANT if name in CONSTANTS else NAME, name))
        return True

    def _operator(self, token: re.Match[str], kind: str, start: int) -> bool:
        """Take a token that follows a value. Says whether it leaves a complete value."""
        sign = token[kind].lstrip(".")
        if kind == "number":
            raise Fault("an operator or a separator is missing before this number", start)
        if kind == "raised":
            self.steps += (NUMBER, (integer(sign.translate(_LOWER).lstrip("+")), 0)), (POWER, 2)
            return True
        if kind != "operator" or sign == "(":
            self._chain(PRODUCT)
            return self._operand(token, kind, start)
        if sign in ("+", "-"):
            self._chain(SUM)
            if self._take_run(_RUN.match(self.text, start)):
                return True
            return self._operand(token, kind, start)
        if sign in ("^", "**"):
            self.pending.append([POWER, 2])
        elif sign in ("*", "/"):
            self._chain(PRODUCT)
            if sign == "/":
                self.pending.append([INVERT, 1])
        else:
            return self._close(sign, start)
        return False

    def _close(self, sign: str, start: int) -> bool:
        """Take a comma or a closing bracket."""
        self._reduce(0)
        _, count, _, bracket, function = group = self.pending[-1]
        # A tuple, as in Derivative(q(t), (t, 2)), can only be an argument.
        if sign == "," and bracket and (function or (self.pending[-2][0] == _GROUP and self.pending[-2][4])):
            group[1] += 1
            return False
        if sign != CLOSERS.get(bracket):
            expected = f": {CLOSERS[bracket]!r} is expected" if bracket else ""
            raise Fault(f"{sign!r} cannot stand here{expected}", start)
        self.pending.pop()
        self.depth -= 1
        if function or count > 1:
            self.steps.append((CALL, (function or "", bracket, count)))
        return True

    def _finish(self) -> Node:
        self._reduce(0)
        if self.depth:
            raise Fault(f"this {self.pending[-1][3]!r} is never closed", self.pending[-1][2])
        return self.steps
