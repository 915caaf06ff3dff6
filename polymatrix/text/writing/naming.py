"""Names, and calls, that would mean something else in the target system."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence

from polymatrix.storage.rings import natural_order
from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.functions import FUNCTIONS
from polymatrix.text.grammar.printing import GREEK_LETTERS, latex_name
from polymatrix.text.grammar.steps import (
    CALL,
    CONSTANT,
    NAME,
    NAMES_IN_TERMS,
    NUMBER,
    OWN,
    POWER,
    TERMS,
    operand_count,
)

_PARI_FUNCTIONS = frozenset(
    "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log sqrt Abs gamma".split()  # noqa: SIM905
)
# A constant as an expression, which cannot be taken for a name.
_SPELLED_OUT = {"I": "sqrt(-1)", "pi": "acos(-1)"}


def variables_in(steps: Node) -> set[str]:
    """The names of the variables, without π and the imaginary unit."""
    found = {name for kind, data in steps if kind == TERMS for name in NAMES_IN_TERMS.findall(data)}
    return found.union(data for kind, data in steps if kind == NAME)


def _can_hold(dialect: Dialect, call: Node) -> bool:
    name, bracket, count = call[-1][1]
    if dialect.quoted or dialect is dialects.LATEX:
        return True
    if bracket == OWN or dialect.functions is None:
        return False
    if dialect is dialects.PARI:  # It has no symbolic functions: sin(t) would become a power series.
        return name in _PARI_FUNCTIONS and count == 1 and not variables_in(call)
    if name in FUNCTIONS or name == "Derivative":
        return bool(name == "Derivative" or FUNCTIONS[name].arguments == count)
    if dialect is dialects.MATHEMATICA and bracket == "(" and not variables_in(call):
        return False  # q[0] would read back as an element.
    if name == "atan2" or (dialect is dialects.MATLAB and bracket == "["):
        return False
    # A long name is kept: it is likely one of the system's own functions, which came from there.
    return dialect.is_free(name) or bool(re.fullmatch("(?!lambda$)[A-Za-z][A-Za-z0-9]{3,}", name))


def _is_foreign(part: Node, dialect: Dialect) -> bool:
    """Whether a system cannot hold the expression, on account of its last step."""
    if part[-1][0] == CALL:
        return not _can_hold(dialect, part)
    if dialect.functions is not None:
        return False
    if part[-1][0] == POWER:
        kind, exponent = part[-2]
        return not (exponent[1] >= 0 if kind == NUMBER else kind == TERMS and exponent.lstrip("- ").isdigit())
    return part[-1][0] == CONSTANT


def without_foreign_parts(node: Node, dialect: Dialect, plain: Callable[[Node], str]) -> Node:
    """Each call, root or constant that the system cannot hold becomes a variable, named by its plain text."""
    starts: list[int] = []
    foreign: list[tuple[int, int]] = []
    for at, step in enumerate(node):
        count = operand_count(step)
        start = starts[-count] if count else at
        starts[len(starts) - count :] = [start]
        if step[0] not in (CALL, POWER, CONSTANT):
            continue
        # The derivative of a variable would be 0, so it goes whole if its function does.
        differentiates = (
            step[0] == CALL and step[1][0] == "Derivative" and bool(foreign) and foreign[-1][0] >= start
        )
        if differentiates or _is_foreign(node[start : at + 1], dialect):
            while foreign and foreign[-1][0] >= start:
                foreign.pop()
            foreign.append((start, at + 1))
    result = list(node)
    for start, end in reversed(foreign):
        text = plain(node[start:end])
        result[start:end] = [(NAME, _SPELLED_OUT.get(text, text))]
    return result


def _substitute(name: str, dialect: Dialect, taken: set[str]) -> str:
    latin = unicodedata.normalize("NFKD", "".join(GREEK_LETTERS.get(char, char) for char in name))
    joint = dialect.joint
    stem = joint.join(re.findall("[A-Za-z0-9]+", latin))[:40] or "x"
    numbered = (f"v{joint}{stem}{joint}{number}" for number in itertools.count(2))
    candidates = itertools.chain([stem, f"v{joint}{stem}"], numbered)
    return next(new for new in candidates if new not in taken and dialect.is_free(new))


def _in_mathematica(name: str) -> str:
    letter = GREEK_LETTERS.get(name[0])
    return rf"\[{'Capital' * letter[0].isupper()}{letter.title()}]{name[1:]}" if letter else name


def _in_latex(names: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """How each name is written; and the name for each that would be read as another, as x_1 is as x1."""
    written, aliases, taken = {}, {}, set(names)
    for name in names:
        written[name] = latex_name(name)
        parts = re.fullmatch(r"([^_0-9]+)(?:_?([0-9]+)|_([^_]+))?", name)
        read = name
        if parts:
            stem, subscript = (GREEK_LETTERS.get(part, part) for part in (parts[1], parts[3]))
            read = stem + (parts[2] or "") + f"_{subscript}" * bool(subscript)
        if read in ("i", "e", "pi") or (read != name and read in taken):
            written[name] = "\\mathit{" + name.replace("_", "\\_") + "}"
        elif read != name:
            aliases[read] = name
            taken.add(read)
    return written, aliases


class Naming:
    """How each variable and constant of some expressions is written in one dialect."""

    def __init__(self, nodes: Sequence[Node], dialect: Dialect) -> None:
        steps = [step for node in nodes for step in node]
        self.variables = natural_order(variables_in(steps))
        self.written = {name: name for name in self.variables}
        # Beside a function or a root, these would leave a reader in doubt.
        doubtful = (
            ("E", "e") if dialect is dialects.TEXT and any(kind in (CALL, POWER) for kind, _ in steps) else ()
        )
        self.changed = [
            name
            for name in self.variables
            if name in doubtful or not (name.isidentifier() and dialect.is_free(name))
        ]
        self._taken = {*self.variables, *(data[0] for kind, data in steps if kind == CALL)}
        for name in self.changed:
            self.written[name] = (
                dialect.quoted.format(name) if dialect.quoted else _substitute(name, dialect, self._taken)
            )
            self._taken.add(self.written[name])
        # What a reader must know in order to restore the names.
        self.aliases = {} if dialect.quoted else {self.written[old]: old for old in self.changed}
        if dialect is dialects.LATEX:
            self.written, self.aliases = _in_latex(self.variables)
        if dialect is dialects.MATHEMATICA:
            self.written = {name: _in_mathematica(new) for name, new in self.written.items()}
        own_order = [node[0][1] for node in nodes if len(node) == 1 and node[0][1] in self.written]
        self.in_order = [self.written[name] for name in dict.fromkeys([*own_order, *self.variables])]
        # A constant must not look like a variable beside it.
        plain = set(self.written.values()) if dialect is not dialects.LATEX else ()
        self.unit = "sqrt(-1)" if dialect.unit in plain else dialect.unit
        self.pi = "acos(-1)" if dialect.pi in plain else dialect.pi

    def spare(self, stem: str) -> str:
        """A name for the matrix or its ring that is not in use."""
        candidates = itertools.chain([stem], (f"{stem}{number}" for number in itertools.count(1)))
        return next(name for name in candidates if name not in self._taken)
