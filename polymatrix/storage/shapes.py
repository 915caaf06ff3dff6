"""The shapes that each operation takes."""

from __future__ import annotations

from polymatrix.errors import ShapeError

Shape = tuple[int, int]


def describe(shape: Shape) -> str:
    return f"{shape[0]}x{shape[1]}"


def require_square(shape: Shape, operation: str) -> None:
    if shape[0] != shape[1]:
        raise ShapeError(f"{operation} needs a square matrix, but this one is {describe(shape)}")


def require_same(left: Shape, right: Shape) -> None:
    if left != right:
        raise ShapeError(f"cannot add or subtract matrices of shapes {describe(left)} and {describe(right)}")


def require_product(left: Shape, right: Shape) -> None:
    if left[1] != right[0]:
        raise ShapeError(
            f"cannot multiply {describe(left)} by {describe(right)}: "
            f"{left[1]} columns against {right[0]} rows"
        )


def require_system(left: Shape, right: Shape) -> None:
    require_square(left, "solve")
    if left[0] != right[0]:
        raise ShapeError(
            f"cannot solve a {describe(left)} system with a right side of shape {describe(right)}"
        )
