"""GiNaC, through its shell `ginsh`, as a child process that holds the matrix."""

from __future__ import annotations

import os
import pty
import shutil
import subprocess
import tty
from typing import Any

from flint import fmpz, fmpz_mpoly_ctx

from benchmarks.cases import Case
from benchmarks.checking import PRIME, Point
from benchmarks.programs import Missing, Program

_COMMANDS = {"det": "determinant(A)", "charpoly": "charpoly(A, lambda)"}
_DONE = "done"


class _Ginac(Program):
    def __init__(self, case: Case, path: str) -> None:
        super().__init__(case)
        # ginsh answers at once only on a terminal.
        ours, its = pty.openpty()
        tty.setraw(its)
        environment = os.environ | {"TERM": "dumb"}
        self._process = subprocess.Popen([path], stdin=its, stdout=its, stderr=its, env=environment)
        os.close(its)
        self._input, self._output = os.fdopen(os.dup(ours), "w"), os.fdopen(ours)
        self.version = _version()
        ring = fmpz_mpoly_ctx.get(case.variables, "lex")
        rows = (",\n".join(str(ring.from_dict(entry)) for entry in row) for row in case.operands[0].terms())
        self._ask(f"A = [[{'], ['.join(rows)}]]:")

    def _ask(self, command: str) -> list[str]:
        """The lines that ginsh prints for a command."""
        print(f"{command}\n{_DONE};", file=self._input, flush=True)
        lines = []
        for line in self._output:
            if (text := line.lstrip("> ").strip()) == _DONE:
                return lines
            lines.append(text)
        raise RuntimeError("ginsh ended early")

    def operands(self) -> tuple[Any, ...]:
        # ginsh remembers its last three results.
        self._ask("result = 0: 0: 0: 0:")
        return ()

    def run(self, *operands: Any) -> Any:
        return self._ask(f"result = {_COMMANDS[self.case.operation]}:")

    def values(self, result: Any, point: Point) -> list[int]:
        pairs = zip(("lambda", *self.case.variables), (point.eigenvalue, *point.values))
        text = self._ask(f"subs(result, {{{', '.join(f'{name} == {value}' for name, value in pairs)}}});")[-1]
        # GiNaC's characteristic polynomial is det(A − λI).
        is_negated = self.case.operation == "charpoly" and self.case.operands[0].size % 2
        return [int((-fmpz(text) if is_negated else fmpz(text)) % PRIME)]


def _version() -> str:
    if not shutil.which("pkg-config"):
        return ""
    found = subprocess.run(
        ["pkg-config", "--modversion", "ginac"], capture_output=True, text=True, check=False
    )
    return found.stdout.strip()


def load(case: Case) -> Program:
    if not (path := shutil.which("ginsh")):
        raise Missing("ginsh is not on the PATH")
    if case.operation not in _COMMANDS:
        raise Missing(f"ginsh has no {case.operation}")
    return _Ginac(case, path)
