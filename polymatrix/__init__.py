"""Fast exact linear algebra on matrices of integer polynomials.

>>> import polymatrix as pm
>>> print(pm.PolyMatrix([["x + 1", "2*y"], [3, "x*y"]]).det())
x^2*y + x*y - 6*y
"""

from contextlib import ExitStack
from importlib import import_module
from typing import TYPE_CHECKING

from polymatrix.errors import (
    ArgumentError,
    CapacityError,
    JobError,
    NotPolynomialError,
    ParseError,
    PolyMatrixError,
    PrecisionWarning,
    ReadingWarning,
    ShapeError,
    SingularMatrixError,
    TooLargeError,
)

__version__ = "0.1.0"

__all__ = [
    "ArgumentError",
    "CapacityError",
    "ImageBasis",
    "ImageMatrix",
    "JobError",
    "NotPolynomialError",
    "ParseError",
    "Plan",
    "PolyMatrix",
    "PolyMatrixError",
    "Polynomial",
    "PrecisionWarning",
    "ReadingWarning",
    "ShapeError",
    "SingularMatrixError",
    "TooLargeError",
    "on_images",
    "parse",
    "read",
    "write",
]

_extension = ExitStack()


def load_ipython_extension(shell: object) -> None:
    """`%load_ext polymatrix`: the rest of the notebook runs as within `symbolic.patched()`."""
    _extension.enter_context(import_module(f"{__name__}.symbolic").patched())


def unload_ipython_extension(shell: object) -> None:
    """`%unload_ext polymatrix`: sympy is as it was."""
    _extension.close()


if TYPE_CHECKING:
    from polymatrix.files import parse, read, write
    from polymatrix.image_matrix import ImageBasis, ImageMatrix, on_images
    from polymatrix.matrix import PolyMatrix
    from polymatrix.planning import Plan
    from polymatrix.polynomial import Polynomial
else:
    # Names load on first use, so that `polymatrix --help` imports neither numpy nor FLINT.
    _HOMES = {
        "ImageBasis": "image_matrix",
        "ImageMatrix": "image_matrix",
        "Plan": "planning",
        "PolyMatrix": "matrix",
        "Polynomial": "polynomial",
        "on_images": "image_matrix",
        "parse": "files",
        "read": "files",
        "write": "files",
    }
    _PUBLIC_MODULES = ("multiply", "rns", "stepping", "symbolic")

    def __getattr__(name: str) -> object:
        if name in _PUBLIC_MODULES:
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, *_PUBLIC_MODULES, "__version__"]
