"""From the text of an expression to its steps, by operator precedence."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from polymatrix.text.grammar import calls
from polymatrix.text.grammar.functions import BY_SPELLING
from polymatrix.text.grammar.source import Fault, Source, describe, warn
from polymatrix.text.grammar.steps import (
    CALL,
    CONSTANT,
    CONSTANTS,
    INVERT,
    NAME,
    NEGATE,
    NUMBER,
    OWN,
    POWER,
    PRODUCT,
    SUM,
    TERMS,
    UNIT,
    Node,
    integer,
)
from polymatrix.text.grammar.tokens import LOWERED, RUN, TOKEN, checked_name

MAX_NESTING = 10_000
CLOSERS = {"(": ")", "[": "]", "{": "}"}

_GROUP = -1
_BINDING = {_GROUP: 0, SUM: 1, PRODUCT: 2, NEGATE: 3, INVERT: 3, POWER: 4}


@dataclass
class Reading:
    """How a user's text is being read, and the doubts that have come up."""

    # The user has named the dialect.
    is_settled: bool = False
    # `2^3^2` is 64.
    has_powers_from_left: bool = False
    doubts: list[Fault] = field(default_factory=list)


def parse_expression(text: str, variables: Collection[str] = ()) -> Node:
    """Read one expression. A name in `variables` is never a function, so that `s(s + 1)` is a product."""
    source, reading = Source(text), Reading()
    try:
        node = parse_clean(source.text, variables, reading)
    except Fault as fault:
        raise source.error(fault.offset, fault.reason) from None
    for reason in dict.fromkeys(doubt.reason for doubt in reading.doubts):
        warn(reason.partition("; dialect=")[0])
    return node


def parse_clean(text: str, variables: Collection[str], reading: Reading | None = None) -> Node:
    """Read a piece of a `Source`, or raise `Fault`. Without a `reading`, no call is refused or doubted."""
    run = RUN.match(text)
    if run and run.end() == len(text):
        return [(TERMS, " ".join(text.split()))]
    return _Parser(text, variables, reading).parse(run)


class _Parser:
    """Operands go straight to `steps`. Operators and open brackets wait in `pending`.

    A waiting item is [kind, operands so far]; a bracket adds its offset, itself, the function's name, and
    whether that was quoted.
    """

    def __init__(self, text: str, variables: Collection[str], reading: Reading | None) -> None:
        self.text, self.reading = text, reading
        self.variables = variables
        self.steps: Node = []
        self.pending: list[list[Any]] = [[_GROUP, 1, 0, "", None, False]]
        self.depth = 0
        self.at = 0

    def parse(self, run: re.Match[str] | None) -> Node:
        complete = self._take_run(run)
        while True:
            token = TOKEN.match(self.text, self.at)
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

    def _open(self, bracket: str, function: str | None, is_quoted: bool = False) -> bool:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Fault(
                f"brackets are nested more than {MAX_NESTING:,} deep, which is the limit", self.at - 1
            )
        self.pending.append([_GROUP, 1, self.at - 1, bracket, function, is_quoted])
        return self._take_run(RUN.match(self.text, self.at))

    def _operand(self, token: re.Match[str], kind: str, start: int) -> bool:
        """Take a token where a value is due. Says whether the value is now complete."""
        if kind == "number":
            self._number(token, start)
        elif kind == "name":
            return self._name(token, start)
        elif kind == "quoted":
            self.steps.append((NAME, checked_name(token["symbol"], token.start("symbol"))))
        elif kind == "typed":
            self._typed(token)
        elif kind == "constant":
            self.steps.append((CONSTANT, "pi" if token[kind] == "%pi" else token[kind]))
        elif kind == "function":
            return self._open(token[kind][-1], checked_name(token["called"], token.start("called")), True)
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

    def _typed(self, token: re.Match[str]) -> None:
        """A number in quotes, such as `Float('0.10000000000000001', precision=53)`, which is 0.1."""
        literal = token["literal"]
        if token["precision"] == "53" and re.fullmatch(
            r"-?[0-9]+\.[0-9]*(?:e[-+]?[0-9]{1,2})?", literal[:99]
        ):
            literal = repr(float(literal)) if len(literal) < 99 else literal
        try:
            self.steps += parse_clean(literal, ())
        except Fault:
            raise Fault("a number is missing here", token.start("literal")) from None

    def _number(self, token: re.Match[str], start: int) -> None:
        whole, _, fraction = token["digits"].replace("_", "").partition(".")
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
                self.steps[-1] = (CONSTANT, UNIT)
                self.at += len(name)
                return
            raise Fault(
                f"{number}{name} has two readings: for the imaginary unit, write {number}*I or name the "
                f"dialect= (--from); for a variable, list {name} in variables= (--variables)",
                start,
            )

    def _name(self, token: re.Match[str], start: int) -> bool:
        name, call = checked_name(token["word"], start), token["call"]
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
            self.steps += (NUMBER, (integer(sign.translate(LOWERED).lstrip("+")), 0)), (POWER, 2)
            return True
        if kind != "operator" or sign == "(":
            self._chain(PRODUCT)
            return self._operand(token, kind, start)
        if sign in ("+", "-"):
            self._chain(SUM)
            if self._take_run(RUN.match(self.text, start)):
                return True
            return self._operand(token, kind, start)
        if sign in ("^", "**"):
            if self.reading and self.reading.has_powers_from_left:
                self._end_power()
            self.pending.append([POWER, 2])
        elif sign in ("*", "/"):
            self._chain(PRODUCT)
            if sign == "/":
                self.pending.append([INVERT, 1])
        else:
            return self._close(sign, start)
        return False

    def _end_power(self) -> None:
        """Complete a power that is waiting, with the signs of its exponent."""
        waiting = next(kind for kind, *_ in reversed(self.pending) if kind != NEGATE)
        while waiting == POWER:
            kind, count = self.pending.pop()
            self.steps.append((kind, count))
            if kind == POWER:
                return

    def _close(self, sign: str, start: int) -> bool:
        """Take a comma or a closing bracket."""
        self._reduce(0)
        _, count, opening, bracket, function, is_quoted = group = self.pending[-1]
        # A tuple, as in Derivative(q(t), (t, 2)), can only be an argument.
        if sign == "," and bracket and (function or (self.pending[-2][0] == _GROUP and self.pending[-2][4])):
            group[1] += 1
            return False
        if sign != CLOSERS.get(bracket):
            expected = f": {CLOSERS[bracket]!r} is expected" if bracket else ""
            raise Fault(f"{sign!r} cannot stand here{expected}", start)
        self.pending.pop()
        self.depth -= 1
        if is_quoted:
            self.steps.append(
                (CALL, (function, OWN if bracket == "(" and calls.is_reserved(function) else bracket, count))
            )
        elif function:
            self._call(function, count, opening, start)
        elif count > 1:
            self.steps.append((CALL, ("", bracket, count)))
        return True

    def _call(self, name: str, count: int, opening: int, closing: int) -> None:
        bracket, arguments = self.text[opening], self.text[opening + 1 : min(closing, opening + 200)]
        if (steps := calls.arithmetic(name, bracket, count, arguments)) is not None:
            self.steps += steps
            return
        self.steps.append((CALL, (name, bracket, count)))
        if self.reading is None:
            return
        start, is_settled = max(0, opening - len(name)), self.reading.is_settled
        if reason := calls.refusal(name, bracket, arguments, is_settled):
            raise Fault(reason, start)
        reason = calls.doubt(name, bracket, count, arguments, is_settled)
        if self.text[closing + 1 : closing + 2] == "(" and name not in BY_SPELLING:
            reason = (
                f"the brackets after this {name[:40]} are read as a factor, not as arguments; write * there"
            )
        if reason:
            self.reading.doubts.append(Fault(reason, start))

    def _finish(self) -> Node:
        self._reduce(0)
        if self.depth:
            raise Fault(f"this {self.pending[-1][3]!r} is never closed", self.pending[-1][2])
        return self.steps
