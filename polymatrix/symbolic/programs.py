"""Determinants and adjugates as lists of steps that only add and multiply, so that no pivot can vanish.

Expansion by minors, with each minor computed once, is short for a small or a sparse matrix and loses few
digits in floats. Where it would be long, Berkowitz's method takes about n⁴/4 products ("On computing the
determinant in small parallel time using a small number of processors", 1984).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from polymatrix.direct.ordering import expansion_order, mask_of, members, sign

Value = TypeVar("Value")
# The place of a value: first the constant 1, then the inputs, then the result of each step. None is zero.
Place = int | None
# A sum of products, each with its sign.
Step = list[tuple[int, int, int]]
# Steps that make the inputs from other values: see `nested.recipes`.
Recipe = tuple[tuple[str, tuple[int, ...]], ...]
ONE = 0
# Minors are the more accurate, so they are kept until they take this many times Berkowitz's products.
_PREFERENCE = 8


class Layout(NamedTuple):
    """A square matrix with `sides` more columns. Each row lists (column, number of the input) if not zero."""

    rows: tuple[tuple[tuple[int, int], ...], ...]
    sides: int = 0
    recipe: Recipe = ()

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def inputs(self) -> int:
        return 1 + max((number for row in self.rows for _, number in row), default=-1)


class Program:
    """The results are det(A), and then adj(A)·B row by row, where B is the further columns."""

    def __init__(self, layout: Layout) -> None:
        self.rows = [{column: 1 + number for column, number in row} for row in layout.rows]
        self.steps: list[Step] = []
        self.results: list[Place] = []
        self._first = 1 + layout.inputs

    def add(self, products: Iterable[tuple[int, Place, Place]]) -> Place:
        step = [
            (sign, left, right) for sign, left, right in products if left is not None and right is not None
        ]
        if not step:
            return None
        if len(step) == 1 and step[0][0] > 0 and ONE in step[0][1:]:
            return max(step[0][1:])
        self.steps.append(step)
        return self._first + len(self.steps) - 1

    def run(
        self,
        inputs: Sequence[Value],
        constants: tuple[Value, Value],
        total: Callable[[list[tuple[int, Value, Value]]], Value],
    ) -> list[Value]:
        """The results, where `constants` are 0 and 1, and `total` gives the value of a step."""
        values = [constants[1], *inputs]
        for step in self.steps:
            values.append(total([(sign, values[left], values[right]) for sign, left, right in step]))
        return [constants[0] if place is None else values[place] for place in self.results]


def by_minors(layout: Layout, most_products: float) -> Program | None:
    """Cramer's rule, where a set of columns is a bit mask. None if it takes too many products."""
    program, size, whole = Program(layout), layout.size, (1 << layout.size) - 1
    masks = [mask_of(row) for row in program.rows]
    square = [mask & whole for mask in masks]
    columns = [mask_of(i for i, row in enumerate(program.rows) if j in row) for j in range(size)]
    order = expansion_order(square, columns, list(map(int.bit_count, square)))
    wanted = [(1, whole)]
    for i in range(size):
        wanted += [((-1) ** (size - 1 - i), whole ^ 1 << i | 1 << size + k) for k in range(layout.sides)]
    # `levels[k]` has the minors of the first k rows that are needed, and `seen[k]` the columns of those rows.
    seen = [0]
    for row in order:
        seen.append(seen[-1] | masks[row])
    levels = [set[int]() for _ in seen]
    levels[size] = {mask for _, mask in wanted}
    for k in reversed(range(size)):
        for mask in levels[k + 1]:
            smaller = [mask ^ 1 << j for j in members(mask & masks[order[k]])]
            levels[k].update(rest for rest in smaller if not rest & ~seen[k])
            if (most_products := most_products - len(smaller)) < 0:
                return None
    minors: dict[int, Place] = {0: ONE}
    for k, row in enumerate(order):
        minors = {
            mask: program.add(
                ((-1) ** (mask >> j + 1).bit_count(), program.rows[row][j], minors.get(mask ^ 1 << j))
                for j in members(mask & masks[row])
            )
            for mask in sorted(levels[k + 1])
        }
    parity = sign(order)
    program.results = [program.add([(own * parity, ONE, minors[mask])]) for own, mask in wanted]
    return program


def by_berkowitz(layout: Layout) -> Program:
    """The characteristic polynomial of each leading submatrix from the last, and then Cayley and Hamilton."""
    program, size = Program(layout), layout.size

    def times(row: int, vector: Sequence[Place], sign: int = 1) -> list[tuple[int, Place, Place]]:
        return [(sign, entry, vector[j]) for j, entry in program.rows[row].items() if j < len(vector)]

    coefficients: list[Place] = [ONE]
    for k in range(size):
        # The new row times each power of the submatrix times the new column.
        walks, vector = [program.rows[k].get(k)], [program.rows[i].get(k) for i in range(k)]
        for power in range(k):
            if power:
                vector = [program.add(times(i, vector)) for i in range(k)]
            walks.append(program.add(times(k, vector)))
        coefficients.append(None)
        coefficients = [
            program.add([(1, ONE, own), *[(-1, walks[i - 1 - j], coefficients[j]) for j in range(i)]])
            for i, own in enumerate(coefficients)
        ]
    sides = []
    for side in range(size, size + layout.sides):
        given = vector = [row.get(side) for row in program.rows]
        for power, coefficient in enumerate(coefficients[1:size], 1):
            own = (-1) ** power
            vector = [program.add([*times(i, vector, -1), (own, coefficient, given[i])]) for i in range(size)]
        sides.append(vector)
    program.results = [program.add([((-1) ** size, ONE, coefficients[size])])]
    program.results += [place for row in zip(*sides) for place in row]
    return program


def of_polynomial_size(layout: Layout) -> Program:
    products = layout.size**4 / 4 + layout.sides * layout.size**3
    return by_minors(layout, _PREFERENCE * products) or by_berkowitz(layout)
