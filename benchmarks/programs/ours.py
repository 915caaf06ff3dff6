"""polymatrix itself."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

import polymatrix as pm
from benchmarks import cases, timing
from benchmarks.cases import Case, Operand
from benchmarks.checking import Point, evaluate
from benchmarks.programs import Program
from benchmarks.record import Row
from benchmarks.shapes import untouched
from polymatrix.images import profile


def to_matrix(operand: Operand, variables: tuple[str, ...]) -> pm.PolyMatrix:
    """The operand, made by the public constructor that suits it."""
    if operand.nvars > 1:
        return pm.PolyMatrix(operand.terms(), variables)
    layers = zip(*(zip(*row) for row in operand.rows))
    return pm.PolyMatrix.from_coefficients(([list(row) for row in layer] for layer in layers), variables[0])


def to_flint(result: Any) -> list[Any]:
    """The entries of a result as python-flint's polynomials, row by row."""
    if isinstance(result, pm.Polynomial):
        return [result.to_flint()]
    return [entry for row in result.to_flint() for entry in row]


def same(left: Any, right: Any) -> bool:
    """`==`, without converting two large results whose arrays are identical."""
    if left._table.has_packed and right._table.has_packed:
        first, second = left._table.packed, right._table.packed
        if np.array_equal(first.exponents, second.exponents) and np.array_equal(first.limbs, second.limbs):
            return True
    return bool(left == right)


class Ours(Program):
    version = pm.__version__

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._untouched = [to_matrix(operand, case.variables) for operand in case.operands]

    def operands(self) -> tuple[Any, ...]:
        """Matrices as their constructor left them: a table remembers its sizes and its other form."""
        return untouched(self._untouched)

    def run(self, *operands: Any, **keywords: Any) -> Any:
        return getattr(pm.PolyMatrix, self.case.operation)(*operands, **keywords)

    def values(self, result: Any, point: Point) -> list[int]:
        values = [point.eigenvalue] * (self.case.operation == "charpoly") + point.values
        return evaluate(result._table.terms(), values)

    def time(self, budget: float = 0.2, patience: float = 2.0, **keywords: Any) -> timing.Timing:
        """The best time of the operation with these keywords."""
        return timing.best_of(
            lambda *operands: self.run(*operands, **keywords), self.operands, budget=budget, patience=patience
        )

    def require_right(self, result: Any, *others: Any) -> None:
        """Stop the benchmark unless `result` passes the check and the others equal it."""
        if not (all(same(result, other) for other in others) and self.is_right(result)):
            raise RuntimeError(f"a result of {self.case.name} is wrong")

    def stages(self, budget: float = 0.1, **keywords: Any) -> dict[str, float]:
        """Seconds by stage on one core, from the quickest of a few runs."""
        found = []

        def run(*operands: Any) -> None:
            with profile.stages() as seconds:
                self.run(*operands, n_jobs=1, **keywords)
            found.append(seconds)

        timing.best_of(run, self.operands, budget=budget, patience=2)
        # The fused stages are differences of times, which noise can make negative.
        return {
            stage: max(0.0, t) for stage, t in min(found, key=lambda run: sum(map(abs, run.values()))).items()
        }

    def plan(self, **keywords: Any) -> Any:
        first, *others = self.operands()
        return first.plan(self.case.operation, *others, **keywords)


def load_kernels(operation: str) -> None:
    """Load the compiled code and joblib, or their one-off cost would keep short jobs from using them."""
    import_module("joblib")
    program = Ours(cases.build(f"{operation}-4-4-8"))
    for method in ("dft", "crt"):
        program.run(*program.operands(), method=method)


def measure(name: str, method: str, convert: bool = True) -> Row:
    """Our time with the default workers, on one core, and with the result turned into python-flint."""
    program = Ours(cases.build(name))
    # The default call passes no method, as a user's would not.
    keywords = {} if method == "auto" else {"method": method}
    load_kernels(program.case.operation)
    try:
        # One worker may take another road, whose kernels need warming too.
        program.run(*program.operands(), n_jobs=1, **keywords)
        program.run(*program.operands(), **keywords)
    except pm.PolyMatrixError as error:
        return {"status": "refused", "reason": str(error)}
    default, one_core = program.time(budget=0.4, **keywords), program.time(n_jobs=1, **keywords)
    if not (program.is_right(default.result) and same(default.result, one_core.result)):
        return {"status": "wrong"}
    row = {"status": "ok", "seconds": default.seconds, "runs": default.runs, "one_core": one_core.seconds}
    if convert:
        row["converted"] = timing.best_of(
            lambda *operands: to_flint(program.run(*operands, **keywords)), program.operands, patience=1
        ).seconds
    return {**row, "route": program.plan(**keywords).method}
