"""Singular, as a child process that holds the matrix and is sent one command for each run."""

from __future__ import annotations

import shutil
import subprocess
from typing import Any

from flint import fmpz, fmpz_mpoly_ctx

from benchmarks.cases import Case
from benchmarks.checking import PRIME, Point
from benchmarks.programs import Missing, Program

_COMMANDS = {
    "det": "poly result = det(A);",
    "charpoly": "poly result = det(lambda * unitmat(nrows(A)) - A);",
    "adjugate": "matrix result = adjoint(A);",
    "matmul": "matrix result = A * B;",
}
_DONE = "done"


class _Singular(Program):
    def __init__(self, case: Case, path: str) -> None:
        super().__init__(case)
        self._process = subprocess.Popen(
            [path, "--quiet", "--no-tty", "--no-rc", "--no-warn"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.version = ".".join(self._ask('system("version");')[0][:3])
        self._has_lambda = case.operation == "charpoly"
        self._ask(f"ring R = 0, ({', '.join(('lambda',) * self._has_lambda + case.variables)}), dp;")
        if case.operation in ("charpoly", "adjugate"):
            self._ask('LIB "linalg.lib";')
        ring = fmpz_mpoly_ctx.get(case.variables, "lex")
        for name, operand in zip("AB", case.operands):
            entries = ",\n".join(str(ring.from_dict(entry)) for row in operand.terms() for entry in row)
            self._ask(f"matrix {name}[{operand.size}][{operand.size}] = {entries};")

    def _ask(self, command: str) -> list[str]:
        """The lines that Singular prints for a command."""
        print(f'{command}\n"{_DONE}";', file=self._process.stdin, flush=True)
        lines = []
        for line in map(str.strip, self._process.stdout):
            if line == _DONE:
                return lines
            if line.startswith("?"):
                raise RuntimeError(f"Singular says: {line}")
            lines.append(line)
        raise RuntimeError("Singular ended early")

    def operands(self) -> tuple[Any, ...]:
        self._ask("if (defined(result)) { kill result; }")
        return ()

    def run(self, *operands: Any) -> Any:
        return self._ask(_COMMANDS[self.case.operation])

    def values(self, result: Any, point: Point) -> list[int]:
        values = ", ".join(map(str, [point.eigenvalue] * self._has_lambda + point.values))
        text = self._ask(f"map at = R, {values}; string(at(result));")[0]
        return [int(fmpz(value) % PRIME) for value in text.split(",")]


def load(case: Case) -> Program:
    if not (path := shutil.which("Singular")):
        raise Missing("Singular is not on the PATH")
    return _Singular(case, path)
