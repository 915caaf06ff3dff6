"""From one entry in LaTeX to the same entry in the common grammar. `symbols` decides what letters mean."""

from __future__ import annotations

import re

from polymatrix.text.grammar.calls import is_reserved
from polymatrix.text.grammar.functions import BY_SPELLING
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.symbols import ACCENTS, FONTS, LETTER_COMMANDS, Symbols

MAX_DEPTH = 100

_SPACE = re.compile(
    r"(?:[\s~$]|\\[,;:! ]|\\(?:q?quad|displaystyle|textstyle)(?![A-Za-z])|\\phantom\{[^{}]*+\})*+"
)
_NUMBER = re.compile(
    r"([0-9]++(?:\\,[0-9]{3}(?![0-9^]))*+(?:\.[0-9]*+)?+|\.[0-9]++)(?:_B|(e[-+][0-9]{2,3}(?![0-9])))?+"
)
_COMMAND = re.compile(r"\\(?:[A-Za-z]++|.)", re.DOTALL)
_OPENING = re.compile(r"(?:\\left|\\[Bb]igg?l?)?+\s*+([(\[]|\\\{)|\\left\s*+(\||\\lfloor|\\lceil)|(\|)")
_CLOSING = re.compile(r"(?:\\right|\\[Bb]igg?r?)?+\s*+(?:[)\]]|\\\})|\\right\s*+(?:\||\\rfloor|\\rceil)")
_OPERATOR = re.compile(r"[-+*/,]|\\(?:cdot|times|div|ast)(?![A-Za-z])|\\\*")
_ARGUMENTS = re.compile(r"\{\s*+\\left\(")
_PLAIN_ARGUMENTS = re.compile(
    r"(?:\\left)?\((?:\s*+(?:[0-9]++|[A-Za-z]|\\[a-z]++)(?:_\{?\w\}?)?\s*+,?)++(?:\\right)?\)"
)
_D = r"(?:d|\\partial|\\mathrm\{d\})"
_ORDER = r"(?:\^\{?[0-9]++\}?+)?+"
_VARIABLE = r"(?:[A-Za-z]|\\[A-Za-z]++)(?:_\{\w++\}|_\w)?+"
_DERIVATIVE = re.compile(rf"\{{{_D}{_ORDER}\}}\{{((?:\s*+{_D}\s*+{_VARIABLE}{_ORDER})++)\}}")
_ENCLOSING = {"|": "Abs", "\\lfloor": "floor", "\\lceil": "ceiling"}


class _Formula:
    """A reader by recursive descent. Each method returns text in the common grammar."""

    def __init__(self, text: str, symbols: Symbols) -> None:
        self.text, self.symbols = text, symbols
        self.at = self.depth = 0

    def take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        """Go past blanks and the pattern, if it follows."""
        space = _SPACE.match(self.text, self.at)
        match = re.compile(pattern).match(self.text, space.end() if space else self.at)
        self.at = match.end() if match else self.at
        return match

    def fault(self, reason: str) -> Fault:
        self.take("")
        return Fault(reason, self.at)

    def sequence(self, closing: str | re.Pattern[str]) -> str:
        """All up to the closing pattern."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fault(f"LaTeX may be nested {MAX_DEPTH} deep, which is the limit")
        pieces: list[str] = []
        while not self.take(closing):
            if operator := self.take(_OPERATOR):
                pieces.append({"\\div": "/"}.get(operator[0], "*" if len(operator[0]) > 1 else operator[0]))
            elif self.take(r"\\over(?![A-Za-z])"):
                pieces = [f"({' '.join(pieces)})/({self.sequence(closing)})"]
                break
            else:
                pieces.append(self.factor())
        self.depth -= 1
        return " ".join(pieces)

    def argument(self) -> str:
        """A group in braces, or one character or command."""
        if self.take(r"\{"):
            return self.sequence(r"\}")
        if single := self.take(r"[0-9]|[A-Za-z]"):
            return single[0] if single[0].isdigit() else self.symbols.named(single[0])
        if (command := self.take(r"\\([A-Za-z]++)")) and command[1] in LETTER_COMMANDS:
            return self.symbols.named(command[1], is_command=True)
        raise self.fault("an argument in braces is missing here")

    def exponent(self) -> str:
        if not self.take(r"\^"):
            return ""
        if self.take(r"(?=[0-9]{2})"):
            raise self.fault("LaTeX raises only the first digit of this; put the exponent in braces")
        text = self.argument()
        return f"^{text}" if text.isdigit() else f"^({text})"

    def factor(self) -> str:
        text = self.atom()
        if self.take("!(?!!)"):
            text = f"factorial({text})"
        return text + self.exponent()

    def atom(self) -> str:
        if number := self.take(_NUMBER):
            if re.compile(r"\s*+\\[dt]?frac\{[0-9]++\}\{[0-9]++\}").match(self.text, self.at):
                raise self.fault(
                    "a number before a fraction has two readings; write + or \\cdot between them"
                )
            return number[1].replace("\\,", "") + (number[2] or "")
        if self.take(r"\{"):
            if indexed := self.take(r"([^{}]++|\\mathit\{[^{}]++\})\}_\{"):
                return f"{self.symbols.plain(indexed[1])}[{self.sequence('[}]')}]"
            return f"({self.sequence('[}]')})"
        if opening := self.take(_OPENING):
            inside = self.sequence(r"\|" if opening[3] else _CLOSING)
            return f"{_ENCLOSING.get(opening[2] or opening[3] or '', '')}({inside})"
        if letters := self.take(r"[^\W\d_]++"):
            *before, last = self.symbols.split(letters[0], letters.start())
            return " ".join([*map(self.symbols.named, before), self.name(last)])
        if command := self.take(_COMMAND):
            return self.command(command[0][1:], command.start())
        if self.take(r"\Z"):
            raise self.fault("a closing bracket or a value is missing here")
        raise self.fault(f"{self.text[self.at :].strip()[:1]!r} cannot stand here")

    def command(self, name: str, start: int) -> str:
        if name in ("frac", "dfrac", "tfrac", "cfrac"):
            if derivative := self.take(_DERIVATIVE):
                return self.derivative(derivative[1])
            return f"(({self.argument()})/({self.argument()}))"
        if name == "sqrt":
            index = self.take(r"\[") and self.sequence(r"\]")
            return f"root({self.argument()}, {index})" if index else f"sqrt({self.argument()})"
        if name in ("binom", "overline"):
            arguments = ", ".join(self.argument() for _ in range(1 + (name == "binom")))
            return f"{'binomial' if name == 'binom' else 'conjugate'}({arguments})"
        if name in LETTER_COMMANDS:
            return self.name(name, is_command=True)
        if name in ACCENTS and (letter := self.take(r"\{([^{}]++)\}|([A-Za-z]|\\[A-Za-z]++)")):
            return self.name(self.symbols.plain(letter[1] or letter[2]) + name)
        if name in FONTS and (word := self.take(r"\{\s*+((?:\w|\\_)++)\s*+\}")):
            text = word[1].replace("\\_", "_")
            if text in BY_SPELLING and name != "mathit":
                return self.function(text)
            return (
                f"%{text}"
                if name == "mathrm" and text in ("i", "e")
                else self.name(text, is_spelled_out=True)
            )
        if name in BY_SPELLING:
            return self.function(name)
        if name.endswith("dots"):
            raise Fault("a part of the matrix is left out here; write all of it", start)
        raise Fault(f"the command \\{name[:30]} cannot be read", start)

    def derivative(self, below: str) -> str:
        orders = []
        for part in re.split(rf"(?<![A-Za-z\\]){_D}|\\partial", below)[1:]:
            variable, _, order = part.partition("^")
            orders.append(f"({self.symbols.plain(variable)}, {order.strip('{} ') or 1})")
        return f"Derivative({self.nested_factor()}, {', '.join(orders)})"

    def nested_factor(self) -> str:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fault(f"LaTeX may be nested {MAX_DEPTH} deep, which is the limit")
        text = self.factor()
        self.depth -= 1
        return text

    def function(self, name: str) -> str:
        """A function that LaTeX knows: `\\sin^2 x`, `\\log_{2}(x)` or `\\cos{\\left(x \\right)}`."""
        base = f", {self.argument()}" if name == "log" and self.take("_") else ""
        exponent = self.exponent()
        if exponent.startswith("^(-"):
            raise self.fault(
                f"a negative power of {name} has two readings; write \\arcsin or the like, or a fraction"
            )
        if self.take(_ARGUMENTS):
            argument = self.sequence(r"\\right\)\s*+\}")
        elif self.take(r"(?:\\left)?\("):
            argument = self.sequence(_CLOSING)
        elif self.take(r"(?=\{)"):
            argument = self.argument()
        else:
            argument = self.nested_factor()
            # Without brackets, the argument is the whole product of plain factors: \sin 2 \omega t.
            while self.take(rf"(?=[^\W\d_]|\\(?:{'|'.join(LETTER_COMMANDS)})(?![A-Za-z]))"):
                argument += " " + self.nested_factor()
        return f"{name}({argument}{base}){exponent}"

    def name(self, name: str, is_command: bool = False, is_spelled_out: bool = False) -> str:
        """A variable with its subscript, or a function with its arguments."""
        start = self.at
        exponent = "" if self.take("(?=_)") else self.exponent()
        if self.take("_"):
            if not (
                subscript := self.take(
                    r"\{((?:[^{}]|\{[^{}]*+\})*+)\}|([0-9](?![0-9])|[A-Za-z]|\\[A-Za-z]++)"
                )
            ):
                raise self.fault("put this subscript in braces")
            name, is_command = (
                self.symbols.subscripted(name, subscript[1] or subscript[2] or "", self.at),
                False,
            )
            exponent = exponent or self.exponent()
        if name == "Gamma" and is_command and self.text.startswith("\\left(", self.at):
            return self.function("gamma") + exponent
        is_adjacent = (
            not exponent
            and self.text.startswith(("(", "\\left("), self.at)
            and not self.symbols.is_listed(name)
        )
        if self.take(_ARGUMENTS):
            arguments = self.sequence(r"\\right\)\s*+\}")
        elif is_adjacent and (_PLAIN_ARGUMENTS.match(self.text, self.at) or name in ("Derivative", "atan2")):
            self.take(_OPENING)
            arguments = self.sequence(_CLOSING)
        else:
            if is_adjacent:
                self.symbols.before_brackets(name, start)
            return self.symbols.named(name, is_command, is_spelled_out) + exponent
        is_own = is_reserved(name) and name not in ("Derivative", "atan2")
        return (f"Function('{name}')" if is_own or len(name) < 3 else name) + f"({arguments}){exponent}"


def translate_formula(text: str, symbols: Symbols) -> str:
    """The entry in the common grammar, or `Fault` with an offset in `text`."""
    return _Formula(text, symbols).sequence(r"\Z")
