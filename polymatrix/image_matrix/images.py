"""`ImageMatrix`: a matrix or a polynomial as its values at the points and primes of a basis."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import matmul, mul
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from polymatrix.errors import ArgumentError, CapacityError, ParseError, ShapeError
from polymatrix.image_matrix import sizes
from polymatrix.image_matrix.basis import ImageBasis, describe
from polymatrix.images import stored
from polymatrix.images.recipes import Recipe
from polymatrix.modular.primes import Residues
from polymatrix.operations import charpoly, cramer, det
from polymatrix.operations.matmul import recipe as product_recipe
from polymatrix.polynomial import Polynomial, as_operand, check_exponent
from polymatrix.runtime.options import DEFAULTS, Options, RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import residues, rings, shapes
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table
from polymatrix.values.base import Value, repeated

# The second version adds the modulus. Images without one are still written in the first.
PICKLE_VERSION, MODULAR_VERSION = 1, 2
# Gaining primes costs a transform each way, so a chain that grows takes this much more than it needs.
_HEADROOM = 1.25


@dataclass(frozen=True, slots=True, eq=False, repr=False, init=False)
class ImageMatrix:
    """Made by `PolyMatrix.images`. It carries proven bounds, so `recover` is right or raises `CapacityError`.

    A result that outgrows only the bits of its basis gets more primes. `det`, `trace` and `charpoly` give a
    1×1 value that recovers as a `Polynomial`. A keyword that is left out keeps the value given to `images`.
    The images of a value over GF(p) are those of its centred lift, and `recover` reduces the result.

    >>> from polymatrix import PolyMatrix
    >>> images = PolyMatrix([["x", 1], [1, 0]]).images(ImageBasis("x", degrees=4, bits=8))
    >>> (images**4).trace().recover()
    Polynomial('x^4 + 4*x^2 + 2')
    """

    _basis: ImageBasis
    _sizes: Summary
    # (prime, point, entry). None while `on_images` follows the sizes alone.
    _values: Residues | None
    _kind: type[Value]
    _options: Options
    # For a characteristic polynomial, whose entries are the coefficients of the powers of this variable.
    _new_variable: str | None
    _modulus: int | None

    __array_ufunc__ = None

    def __init__(self) -> None:
        raise TypeError("make an ImageMatrix with PolyMatrix.images(basis)")

    @classmethod
    def _make(cls, *fields: object) -> ImageMatrix:
        made = object.__new__(cls)
        for name, value in zip(cls.__slots__, fields, strict=True):
            object.__setattr__(made, name, value)
        return made

    @classmethod
    def _of(cls, value: Value, basis: ImageBasis, options: Options, dry: bool = False) -> ImageMatrix:
        if not isinstance(basis, ImageBasis):
            raise TypeError(f"the basis must be an ImageBasis, not {type(basis).__name__}")
        for name, degree in zip(value.variables, value._table.summary.high.max(axis=(0, 1), initial=0)):
            if degree and name not in basis.variables:
                raise ArgumentError(
                    f"the variable {name!r} is not among those of the basis, {basis.variables}"
                )
        table = value.lift(centred=True)._table.renamed(value.variables, basis.variables)
        values = None if dry else stored.evaluate(table, basis._grid, basis._primes, options)
        return cls._make(basis, table.summary, values, type(value), options, None, value.modulus)

    @property
    def basis(self) -> ImageBasis:
        return self._basis

    @property
    def shape(self) -> tuple[int, int]:
        return (1, 1) if self._new_variable else self._entries

    @property
    def _entries(self) -> tuple[int, int]:
        rows, columns = self._sizes.terms.shape
        return rows, columns

    @property
    def degrees(self) -> tuple[int, ...]:
        """A bound on the degree in each variable of the basis."""
        return sizes.overall(self._sizes).degrees

    @property
    def bits(self) -> int:
        """Every coefficient is below 2^bits in magnitude."""
        return math.ceil(sizes.overall(self._sizes).bits)

    def _residues(self) -> Residues:
        if self._values is None:
            raise ArgumentError("inside on_images, return the value: it is recovered for you")
        return self._values

    @property
    def values(self) -> NDArray[np.int64]:
        """Residues from 0 up, indexed by prime, by a coordinate for each variable, by row and by column.

        The columns of a characteristic polynomial are its coefficients, constant first.
        """
        values = self._residues() % self._basis._primes.values.astype(np.int64)[:, None, None]
        return values.reshape(len(values), *(degree + 1 for degree in self._basis.degrees), *self._entries)

    def _require_capacity(self) -> None:
        basis, needed = self._basis, sizes.overall(self._sizes)
        if not basis._holds(needed):
            degrees, bits = tuple(map(max, basis.degrees, needed.degrees)), max(basis.bits, self.bits)
            raise CapacityError(
                f"this value may have degrees {needed.degrees} and {self.bits} bits, beyond {basis!r}; "
                f"{describe(basis.variables, degrees, bits, basis.points)} would do"
            )

    def _run_options(self, keywords: RunKeywords) -> Options:
        if "method" in keywords:
            raise TypeError("images take no method: the points of the basis decide")
        given = check_options(keywords)
        return replace(self._options, **{name: getattr(given, name) for name in keywords})

    @spelled_out
    def recover(self, **keywords: Unpack[RunKeywords]) -> Any:
        """The `PolyMatrix` or `Polynomial` with these images, in the variables of the basis."""
        values, basis, new = self._residues(), self._basis, self._new_variable
        self._require_capacity()
        options, bits = self._run_options(keywords), sizes.overall(self._sizes).bits
        packed = stored.recover(values, basis._grid, basis._primes, bits, new is not None, options)
        variables = basis.variables if new is None else (new, *basis.variables)
        table = residues.reduced(Table(self.shape, len(variables), packed), self._modulus)
        return self._kind._wrap(table, variables, self._modulus)

    def _on(self, basis: ImageBasis) -> Residues:
        old, new = self._basis._primes, basis._primes
        if stored.shared_primes(old, new) < len(new):
            self._require_capacity()
        return stored.on_primes(self._residues(), basis._grid, old, new, self._options)

    def _derive(
        self,
        result: Summary,
        compute: Callable[..., Residues],
        *others: ImageMatrix,
        kind: type[Value] | None = None,
        new_variable: str | None = None,
    ) -> ImageMatrix:
        """The value of these sizes that `compute(basis, values, *other_values)` gives."""
        operands, basis, values = (self, *others), self._basis, None
        if any(operand._new_variable for operand in operands):
            raise ArgumentError(
                "a characteristic polynomial has a variable beyond the basis; recover() it first"
            )
        modulus = reduce(residues.common_modulus, (operand._modulus for operand in operands))
        if self._values is not None:
            bases, needed = sorted((o._basis for o in operands), key=lambda b: b.bits), sizes.overall(result)
            basis = bases[0]
            if basis._holds_degrees(needed) and all(
                o._basis._holds(sizes.overall(o._sizes)) for o in operands
            ):
                basis = next((b for b in bases if b._holds(needed)), None) or basis._with_bits(
                    needed.bits * _HEADROOM
                )
            values = compute(basis, *(operand._on(basis) for operand in operands))
        return self._make(basis, result, values, kind or self._kind, self._options, new_variable, modulus)

    def _by_recipe(self, recipe: Recipe, options: Options, if_empty: int) -> Callable[..., Residues]:
        def compute(basis: ImageBasis, *operands: Residues) -> Residues:
            if all(operand.size for operand in operands):
                return stored.apply(recipe, operands, basis._grid, basis._primes, options)
            return np.full((*operands[0].shape[:2], recipe.outputs), if_empty, operands[0].dtype)

        return compute

    def _operand(self, other: object) -> ImageMatrix | None:
        """The other side of an operator on the same points, or None to let its own type answer."""
        if isinstance(other, ImageMatrix):
            if self._basis._grid != other._basis._grid or self._basis.variables != other._basis.variables:
                raise ArgumentError(f"the operands are on different points: {self._basis} and {other._basis}")
            return other
        value = other if isinstance(other, Value) else as_operand(other)
        if value is None:
            return None
        # A constant gets the bits that it needs, so that it never stops the other operand from growing.
        bits = sizes.overall(value._table.summary).bits
        basis = self._basis if bits <= self._basis.bits else self._basis._with_bits(bits)
        return self._of(value, basis, self._options, dry=self._values is None)

    @property
    def _is_scalar(self) -> bool:
        return issubclass(self._kind, Polynomial)

    def _sum(self, other: object, own_sign: int, other_sign: int) -> ImageMatrix:
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        if self._is_scalar != operand._is_scalar:
            raise ShapeError(
                "cannot add or subtract a matrix and a scalar; multiply an identity by the scalar"
            )
        shapes.require_same(self.shape, operand.shape)
        result = sizes.add(self._sizes, operand._sizes)
        return self._derive(
            result, lambda on, a, b: stored.centred(own_sign * a + other_sign * b, on._primes), operand
        )

    def __add__(self, other: object) -> ImageMatrix:
        return self._sum(other, 1, 1)

    __radd__ = __add__

    def __sub__(self, other: object) -> ImageMatrix:
        return self._sum(other, 1, -1)

    def __rsub__(self, other: object) -> ImageMatrix:
        return self._sum(other, -1, 1)

    def __neg__(self) -> ImageMatrix:
        return self._derive(self._sizes, lambda _, values: -values)

    def __mul__(self, other: object) -> ImageMatrix:
        if (operand := self._operand(other)) is None:
            return NotImplemented
        matrix, scalar = (self, operand) if operand._is_scalar else (operand, self)
        if not scalar._is_scalar:
            raise TypeError("* multiplies by a scalar; use @ for the matrix product")
        compute = self._by_recipe(product_recipe(math.prod(matrix.shape), 1, 1), self._options, 0)
        return matrix._derive(sizes.scale(matrix._sizes, scalar._sizes), compute, scalar)

    __rmul__ = __mul__

    def __matmul__(self, other: object) -> ImageMatrix:
        if (operand := self._operand(other)) is None:
            return NotImplemented
        if self._is_scalar or operand._is_scalar:
            raise TypeError("@ multiplies two matrices; use * for a scalar")
        shapes.require_product(self.shape, operand.shape)
        compute = self._by_recipe(product_recipe(*self.shape, operand.shape[1]), self._options, 0)
        return self._derive(sizes.matmul(self._sizes, operand._sizes), compute, operand)

    def __rmatmul__(self, other: object) -> ImageMatrix:
        return NotImplemented if (operand := self._operand(other)) is None else operand @ self

    def __pow__(self, exponent: int) -> ImageMatrix:
        shapes.require_square(self.shape, "a power")
        if count := check_exponent(exponent):
            return repeated(mul if self._is_scalar else matmul, self, count)
        identity = self._kind._wrap(Table.identity(self.shape[0], 0), (), self._modulus)
        return self._of(identity, self._basis, self._options, dry=self._values is None)

    @property
    def T(self) -> ImageMatrix:
        """The transpose."""
        places = np.arange(math.prod(self._entries)).reshape(self._entries).T
        return self._derive(
            self._sizes.take(places), lambda _, values: values.take(places.reshape(-1), axis=2)
        )

    def _side(self, operation: str) -> int:
        shapes.require_square(self.shape, operation)
        return self.shape[0]

    def trace(self) -> ImageMatrix:
        """The sum of the diagonal."""
        step = self._side("trace") + 1

        def compute(basis: ImageBasis, values: Residues) -> Residues:
            return stored.centred(
                values[:, :, ::step].sum(axis=2, dtype=np.int64, keepdims=True), basis._primes
            )

        return self._derive(sizes.trace(self._sizes), compute, kind=Polynomial)

    @spelled_out
    def det(self, **keywords: Unpack[RunKeywords]) -> ImageMatrix:
        """The determinant."""
        compute = self._by_recipe(det.recipe(self._side("det")), self._run_options(keywords), 1)
        return self._derive(sizes.det(self._sizes), compute, kind=Polynomial)

    @spelled_out
    def adjugate(self, **keywords: Unpack[RunKeywords]) -> ImageMatrix:
        """The transposed cofactors."""
        recipe = cramer.recipe(self._side("adjugate"), None, with_det=False)
        return self._derive(
            sizes.adjugate(self._sizes), self._by_recipe(recipe, self._run_options(keywords), 0)
        )

    @spelled_out
    def charpoly(self, var: object = "lambda", **keywords: Unpack[RunKeywords]) -> ImageMatrix:
        """det(var·I − A). It can be recovered, but takes part in no further operation."""
        name = rings.with_new_first(var, self._basis.variables)[0]
        compute = self._by_recipe(charpoly.recipe(self._side("charpoly")), self._run_options(keywords), 1)
        return self._derive(sizes.charpoly(self._sizes), compute, kind=Polynomial, new_variable=name)

    def __repr__(self) -> str:
        return f"<ImageMatrix {shapes.describe(self.shape)} on {self._basis!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        state = {
            "version": PICKLE_VERSION,
            "basis": self._basis,
            "primes": self._basis.primes,
            "kind": self._kind,
            "new_variable": self._new_variable,
            "shape": self._entries,
            "log_norms": self._sizes.log_norms.astype("<f8").tobytes(),
            "log_height": self._sizes.log_height,
            "degrees": self._sizes.high.astype("<i8").tobytes(),
            "values": self._residues().astype("<i8").tobytes(),
        }
        if self._modulus is not None:
            state |= {"version": MODULAR_VERSION, "modulus": self._modulus}
        return _unpickle, (state,)


def _unpickle(state: dict[str, Any]) -> ImageMatrix:
    basis, shape, modulus = state["basis"], state["shape"], state.get("modulus")
    if (
        state["version"] != (MODULAR_VERSION if modulus else PICKLE_VERSION)
        or state["primes"] != basis.primes
    ):
        raise ParseError("these images were pickled by a later polymatrix; upgrade to open them")
    high = np.frombuffer(state["degrees"], "<i8").reshape(*shape, len(basis.variables) + 1)
    summary = sizes.of(np.frombuffer(state["log_norms"], "<f8").reshape(shape), high, state["log_height"])
    values = np.frombuffer(state["values"], "<i8").astype(basis._primes.values.dtype)
    values = values.reshape(len(basis.primes), basis._grid.points, math.prod(shape))
    return ImageMatrix._make(basis, summary, values, state["kind"], DEFAULTS, state["new_variable"], modulus)
