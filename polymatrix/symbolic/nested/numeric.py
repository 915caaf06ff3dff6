"""What a held determinant or solution does inside a function that `lambdify` has made.

The entries are numbers by then, so the pivots are chosen by size. That is accurate, and fails only where the
matrix is singular.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from polymatrix.symbolic.nested import recipes
from polymatrix.symbolic.programs import Layout

# The layout of each held function, by its name.
LAYOUTS: dict[str, Layout] = {}


def _eliminated(rows: list[list[Any]]) -> tuple[Any, list[list[Any]]]:
    """The determinant and the solutions, for numbers that numpy does not hold, such as mpmath's."""
    size, det = len(rows), 1
    for k in range(size):
        best = max(range(k, size), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        det *= rows[k][k] if best == k else -rows[k][k]
        if not rows[k][k]:
            return det, []
        top = [entry / rows[k][k] for entry in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, top)] if row[k] else row for row in rows]
        rows[k] = top
    return det, [row[size:] for row in rows]


class Evaluator:
    """Takes the arguments of a held node. Arrays are broadcast, and a solution is a flat list."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        places = [(i, j, number) for i, row in enumerate(layout.rows) for j, number in row]
        self._places = np.array(places, np.int64).reshape(-1, 3).T

    def __call__(self, *arguments: Any) -> Any:
        size, sides = self._layout.size, self._layout.sides
        inputs = recipes.followed(self._layout.recipe, arguments, are_numbers=True)
        try:
            values = np.array(inputs)
        except ValueError:
            values = np.array(np.broadcast_arrays(*inputs))
        if values.dtype == object and all(isinstance(value, int | float) for value in values.flat):
            values = values.astype(float)
        if values.dtype == object:
            return self._on_objects(inputs)
        rows, columns, numbers = self._places
        matrix = np.zeros((*values.shape[1:], size, size + sides), np.result_type(values, float))
        matrix[..., rows, columns] = np.moveaxis(values[numbers], 0, -1)
        if not sides:
            return np.linalg.det(matrix)
        solution = np.linalg.solve(matrix[..., :size], matrix[..., size:])
        return list(np.moveaxis(solution.reshape(*values.shape[1:], -1), -1, 0))

    def _on_objects(self, inputs: Sequence[Any]) -> Any:
        # Python's integers take the type of the other numbers, or their quotients would be floats.
        zero = 0 * next(value for value in inputs if not isinstance(value, int | float))
        rows = [[zero] * (self._layout.size + self._layout.sides) for _ in self._layout.rows]
        for i, j, number in self._places.T.tolist():
            rows[i][j] = zero + inputs[number]
        det, solution = _eliminated(rows)
        if not self._layout.sides:
            return det
        if not solution:
            raise ZeroDivisionError("the matrix is singular at these values")
        return [entry for row in solution for entry in row]


def __getattr__(name: str) -> Evaluator:
    """`lambdify` imports each held function from here."""
    if name not in LAYOUTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return Evaluator(LAYOUTS[name])
