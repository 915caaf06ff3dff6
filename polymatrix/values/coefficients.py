"""Whatever a caller may give to `from_coefficients`, checked and turned into a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from polymatrix.convert import arrays
from polymatrix.errors import NotPolynomialError, ShapeError
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage import shapes
from polymatrix.storage.limbs import Limbs
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table
from polymatrix.values import entries


class _Layer(NamedTuple):
    """The coefficients of one monomial: all of them, or if it is sparse those at `places`."""

    monomial: tuple[int, ...]
    shape: shapes.Shape
    limbs: Limbs
    places: Indices | None = None


def _is_integer_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu" and not np.ma.is_masked(value)


def _name(monomial: tuple[int, ...]) -> str:
    return f"coefficient matrix {monomial[0] if len(monomial) == 1 else monomial}"


def _sparse_terms(array: Any, what: str) -> tuple[Indices, Limbs]:
    """The coordinates and values of one of scipy's sparse arrays, with repeated ones added up."""
    listed = array.tocoo(copy=True)
    if listed.dtype.kind not in "iub":
        raise NotPolynomialError(f"{what} has entries of type {listed.dtype}; convert it with astype(int)")
    listed.sum_duplicates()
    values = listed.data.astype(np.int8) if listed.dtype.kind == "b" else listed.data
    return np.stack(listed.coords, axis=1).astype(np.int64), limb_arrays.from_array(values)


def _layer(monomial: tuple[int, ...], given: Any) -> _Layer:
    if hasattr(given, "tocoo") and given.ndim == 2:
        places, values = _sparse_terms(given, _name(monomial))
        return _Layer(monomial, given.shape, values, places)
    if _is_integer_array(given) and given.ndim == 2:
        return _Layer(monomial, given.shape, limb_arrays.from_array(np.asarray(given).reshape(-1)))
    shape, numbers = entries.flatten(given)
    if not set(map(type, numbers)) <= {int}:
        for place, value in enumerate(numbers):
            if not entries.is_integer(value):
                where = f"{_name(monomial)}, entry {divmod(place, shape[1])}"
                raise NotPolynomialError(f"{where}: {entries.refusal(value)}")
    return _Layer(monomial, shape, limb_arrays.from_ints(list(map(int, numbers))))


def _layers(given: Any, nvars: int, monomial: tuple[int, ...] = ()) -> Iterator[_Layer]:
    if len(monomial) == nvars:
        yield _layer(monomial, given)
        return
    for power, inner in enumerate(entries.as_list(given, "the coefficients")):
        yield from _layers(inner, nvars, (*monomial, power))


def _joined(layers: list[_Layer]) -> Table:
    shape, nvars = layers[0].shape, len(layers[0].monomial)
    count = max(layer.limbs.shape[-1] for layer in layers)
    limbs = [limb_arrays.widen(layer.limbs, count) for layer in layers]
    if all(layer.places is None for layer in layers):
        exponents = np.array([layer.monomial for layer in layers], np.int64).reshape(len(layers), nvars)
        return Table(shape, nvars, Packed(exponents, np.stack(limbs)))
    coordinates = []
    for layer in layers:
        places = np.indices(shape).reshape(2, -1).T if layer.places is None else layer.places
        coordinates.append(np.hstack([np.tile(np.array(layer.monomial, np.int64), (len(places), 1)), places]))
    return arrays.from_coordinates(shape, np.concatenate(coordinates), np.concatenate(limbs))


def to_table(given: Any, nvars: int) -> Table:
    """From integers indexed by a degree for each of `nvars` variables, by row and by column."""
    if hasattr(given, "tocoo") or (isinstance(given, np.ndarray) and given.dtype != object):
        if given.ndim != nvars + 2:
            raise ShapeError(
                f"the coefficients need {nvars + 2} axes, one for each variable and then rows and columns, "
                f"but this array has shape {given.shape}"
            )
        if hasattr(given, "tocoo"):
            return arrays.from_coordinates(given.shape[-2:], *_sparse_terms(given, "the array"))
        if _is_integer_array(given) and all(given.shape[:-2]):
            return arrays.from_box(limb_arrays.from_array(np.asarray(given)))
    layers = list(_layers(given, nvars))
    if not layers:
        raise ShapeError("from_coefficients needs at least one coefficient matrix")
    for layer in layers:
        if layer.shape != layers[0].shape:
            sizes = f"{shapes.describe(layer.shape)}, but the first is {shapes.describe(layers[0].shape)}"
            raise ShapeError(f"{_name(layer.monomial)} is {sizes}")
    return _joined(layers)
