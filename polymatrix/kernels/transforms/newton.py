"""Newton interpolation at 0, 1, 2, ... on a line of vectors, followed by `SLACK` more that may be changed."""

from __future__ import annotations

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.field import Field, add_product, invert, mul, reduce
from polymatrix.kernels.vectors.lanes import Pointer, splat

SLACK = 4


@helper
def fill_inverse_factorials(table: Pointer, count: int, f: Field) -> None:
    """1/k! for k below `count`, which no prime is below."""
    running = splat(1)
    for k in range(2, count):
        running = mul(running, reduce(splat(k), f), f)
    running = invert(running, f)
    for k in range(count - 1, -1, -1):
        table[k] = running
        running = mul(running, reduce(splat(k), f), f)


@helper
def divide_differences(x: Pointer, count: int, inverse_factorials: Pointer, f: Field) -> None:
    """Values to coefficients in the basis 1, x, x·(x − 1), ... Result k depends on no later value.

    The points are evenly spaced, so plain differences do, four orders to a pass.
    """
    for order in range(0, count - 1, 4):
        y = x + order
        a, b, c, d = y[1] - y[0], y[2] - y[1], y[3] - y[2], y[3]
        value, first, second, third = d, c, c - b, (c - b) - (b - a)
        y[1], y[2], y[3] = a, b - a, third
        for k in range(4, count - order):
            a = y[k] - value
            b = a - first
            c = b - second
            value, y[k] = y[k], reduce(c - third, f)
            first, second, third = a, b, c
    for k in range(count):
        x[k] = mul(x[k], inverse_factorials[k], f)


@helper
def expand(x: Pointer, count: int, f: Field) -> None:
    """Newton's basis to powers of x by Horner's rule, two factors x − j to a pass."""
    x[count] = x[count + 1] = splat(0)
    for j in range(count - 2, 0, -2):
        upper, lower = reduce(splat(-j), f), reduce(splat(1 - j), f)
        linear, constant = reduce(upper + lower, f), mul(upper, lower, f)
        joint = reduce(add_product(x[j], upper, x[j + 1], f), f)
        x[j - 1] = reduce(add_product(x[j - 1], lower, joint, f), f)
        for k in range(j, count - 1):
            x[k] = reduce(add_product(add_product(x[k], linear, x[k + 1], f), constant, x[k + 2], f), f)
