"""`on_images`: a chain of operations on a basis that is sized for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any, Unpack

from polymatrix.image_matrix.basis import ImageBasis
from polymatrix.image_matrix.images import ImageMatrix
from polymatrix.runtime.options import RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import rings
from polymatrix.values.base import Value


def _results(returned: object) -> list[ImageMatrix]:
    results: list[Any] = list(returned) if isinstance(returned, tuple | list) else [returned]
    if not results or not all(isinstance(result, ImageMatrix) for result in results):
        raise TypeError(f"the function must return an ImageMatrix or a tuple of them, not {returned!r}")
    return results


@spelled_out
def on_images(
    function: Callable[..., Any], *operands: Value, points: str = "dft", **keywords: Unpack[RunKeywords]
) -> Any:
    """What `function` returns for the images of matrices or polynomials, recovered: one value or a tuple.

    The function is called twice: first on bounds alone, to size the basis, and then on the images.

    Args:
        function: takes an `ImageMatrix` for each operand, and returns one or a tuple of them.
        *operands: matrices or polynomials.
        points: "dft" for roots of unity, or "crt" for 0, 1, 2, ...

    >>> from polymatrix import PolyMatrix
    >>> on_images(lambda a: (a @ a).trace(), PolyMatrix([["x", 1], [1, 0]]))
    Polynomial('x^2 + 2')
    """
    for place, operand in enumerate(operands):
        if not isinstance(operand, Value):
            raise TypeError(
                f"operand {place} must be a PolyMatrix or a Polynomial, not {type(operand).__name__}"
            )
    if "method" in keywords:
        raise TypeError("on_images takes points='dft' or 'crt' in place of a method")
    options = check_options(keywords)
    variables: rings.Variables = reduce(rings.join, (operand.variables for operand in operands), ())
    unsized = ImageBasis(variables, 0, 0, points)
    planned = _results(
        function(*(ImageMatrix._of(operand, unsized, options, dry=True) for operand in operands))
    )
    degrees = [max(column) for column in zip(*(result.degrees for result in planned))]
    basis = ImageBasis(variables, degrees, max(result.bits for result in planned), points)
    returned = function(*(ImageMatrix._of(operand, basis, options) for operand in operands))
    recovered = tuple(result.recover() for result in _results(returned))
    return recovered if isinstance(returned, tuple | list) else recovered[0]
