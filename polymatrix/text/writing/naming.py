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
from polymatrix.text.grammar.steps import CALL, NAME, NAMES_IN_TERMS, TERMS, operand_count

_PARI_FUNCTIONS = frozenset(
    "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log sqrt Abs gamma".split()  # noqa: SIM905
)


def variables_in(steps: Node) -> set[str]:
    """The names of the variables, without π and the imaginary unit."""
    found = {name for kind, data in steps if kind == TERMS for name in NAMES_IN_TERMS.findall(data)}
    return found.union(data for kind, data in steps if kind == NAME)


def _can_hold(dialect: Dialect, call: Node) -> bool:
    name, bracket, count = call[-1][1]
    if dialect.quoted or dialect is dialects.LATEX:
        return True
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


def without_foreign_calls(node: Node, dialect: Dialect, plain: Callable[[Node], str]) -> Node:
    """Each call that the system cannot hold becomes a variable, with the call's plain text for a name."""
    starts: list[int] = []
    foreign: list[tuple[int, int]] = []
    for at, step in enumerate(node):
        count = operand_count(step)
        start = starts[-count] if count else at
        starts[len(starts) - count :] = [start]
        if step[0] != CALL:
            continue
        # The derivative of a variable would be 0, so it goes whole if its function does.
        differentiates = step[1][0] == "Derivative" and bool(foreign) and foreign[-1][0] >= start
        if differentiates or not _can_hold(dialect, node[start : at + 1]):
            while foreign and foreign[-1][0] >= start:
                foreign.pop()
            foreign.append((start, at + 1))
    result = list(node)
    for start, end in reversed(foreign):
        result[start:end] = [(NAME, plain(node[start:end]))]
    return result


def _substitute(name: str, dialect: Dialect, taken: set[str]) -> str:
    latin = unicodedata.normalize("NFKD", "".join(GREEK_LETTERS.get(char, char) for char in name))
    joint = "" if dialect is dialects.MATHEMATICA else "_"
    stem = joint.join(re.findall("[A-Za-z0-9]+", latin))[:40] or "x"
    numbered = (f"v{joint}{stem}{joint}{number}" for number in itertools.count(2))
    candidates = itertools.chain([stem, f"v{joint}{stem}"], numbered)
    return next(new for new in candidates if new not in taken and dialect.is_free(new))


def _in_mathematica(name: str) -> str:
    letter = GREEK_LETTERS.get(name[0])
    return rf"\[{'Capital' * letter[0].isupper()}{letter.title()}]{name[1:]}" if letter else name


class Naming:
    """How each variable and constant of some expressions is written in one dialect."""

    def __init__(self, nodes: Sequence[Node], dialect: Dialect) -> None:
        steps = [step for node in nodes for step in node]
        self.variables = natural_order(variables_in(steps))
        self.written = {name: name for name in self.variables}
        self.changed = [
            name for name in self.variables if not (name.isidentifier() and dialect.is_free(name))
        ]
        taken = {*self.variables, *(data[0] for kind, data in steps if kind == CALL)}
        for name in self.changed:
            self.written[name] = (
                dialect.quoted.format(name) if dialect.quoted else _substitute(name, dialect, taken)
            )
            taken.add(self.written[name])
        if dialect in (dialects.LATEX, dialects.MATHEMATICA):
            spell = latex_name if dialect is dialects.LATEX else _in_mathematica
            self.written = {name: spell(new) for name, new in self.written.items()}
        # A constant must not look like a variable beside it.
        plain = set(self.written.values()) if dialect is not dialects.LATEX else ()
        self.unit = "sqrt(-1)" if dialect.unit in plain else dialect.unit
        self.pi = "acos(-1)" if dialect.pi in plain else dialect.pi
