"""FLINT: the C library in the python-flint wheel for one variable, and cached minors for several."""

from __future__ import annotations

import ctypes
from ctypes import c_long, c_ulong, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import flint

from benchmarks import checking, record
from benchmarks.cases import Case, Operand
from benchmarks.checking import PRIME, Point
from benchmarks.programs import Missing, Program

_VERSION = getattr(flint, "__FLINT_VERSION__", "")
# More than any of FLINT's structures needs.
_STRUCTURE_BYTES = 512
_POLY_BYTES = 24


@cache
def _library() -> ctypes.CDLL:
    package = Path(flint.__file__).parent
    found = [*package.parent.glob("python_flint.libs/libflint*"), *package.glob(".dylibs/libflint*")]
    if not found:
        raise Missing("this python-flint does not bundle libflint; install its wheel")
    library = ctypes.CDLL(str(found[0]))
    library.fmpz_poly_mat_entry.restype = library.gr_mat_entry_ptr.restype = c_void_p
    library.fmpz_poly_evaluate_mod.restype = c_ulong
    library.flint_set_num_threads(record.cores())
    return library


class _Structure:
    """A FLINT value of the C type `kind`_t, cleared when it is dropped."""

    def __init__(self, kind: str, *sizes: int, context: tuple[Any, ...] = ()) -> None:
        self._as_parameter_ = ctypes.create_string_buffer(_STRUCTURE_BYTES)
        self._clear, self._context = getattr(_library(), f"{kind}_clear"), context
        getattr(_library(), f"{kind}_init")(self, *map(c_long, sizes), *context)

    def __del__(self) -> None:
        self._clear(self._as_parameter_, *self._context)


def _value(poly: Any, point: Point) -> int:
    return _library().fmpz_poly_evaluate_mod(poly, c_ulong(point.values[0]), c_ulong(PRIME))


class _Univariate(Program):
    """`fmpz_poly_mat_det`, `_inv` and `_mul`, and `gr_mat_charpoly` over `fmpz_poly`."""

    version = _VERSION

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._size, self._context = case.operands[0].size, ()
        if case.operation == "charpoly":
            self._context = (ctypes.create_string_buffer(_STRUCTURE_BYTES),)
            _library().gr_ctx_init_fmpz_poly(*self._context)
        self._inputs = [self._load(operand) for operand in case.operands]

    def _matrix(self) -> _Structure:
        kind = "gr_mat" if self._context else "fmpz_poly_mat"
        return _Structure(kind, self._size, self._size, context=self._context)

    def _entries(self, matrix: _Structure) -> list[c_void_p]:
        entry = _library().gr_mat_entry_ptr if self._context else _library().fmpz_poly_mat_entry
        places = list(map(c_long, range(self._size)))
        return [c_void_p(entry(matrix, i, j, *self._context)) for i in places for j in places]

    def _load(self, operand: Operand) -> _Structure:
        matrix = self._matrix()
        for poly, entry in zip(self._entries(matrix), (entry for row in operand.rows for entry in row)):
            coefficients = flint.fmpz_poly(entry).coeffs()
            text = f"{len(coefficients)}  {' '.join(map(str, coefficients))}".strip()
            if _library().fmpz_poly_set_str(poly, text.encode()):
                raise RuntimeError(f"FLINT did not read {text[:50]!r}")
        return matrix

    def operands(self) -> tuple[Any, ...]:
        """The C function, its empty outputs, and its inputs. FLINT keeps nothing on an input."""
        library, operation = _library(), self.case.operation
        if operation == "det":
            return library.fmpz_poly_mat_det, _Structure("fmpz_poly"), *self._inputs
        if operation == "matmul":
            return library.fmpz_poly_mat_mul, self._matrix(), *self._inputs
        if operation == "adjugate":
            return library.fmpz_poly_mat_inv, self._matrix(), _Structure("fmpz_poly"), *self._inputs
        output = _Structure("gr_poly", context=self._context)
        return library.gr_mat_charpoly, output, *self._inputs, *self._context

    def run(self, *operands: Any) -> Any:
        operands[0](*operands[1:])
        return operands[1:]

    def values(self, result: Any, point: Point) -> list[int]:
        if self.case.operation == "det":
            return [_value(result[0], point)]
        if self.case.operation == "charpoly":
            first, _, length = (c_ulong * 3).from_buffer(result[0]._as_parameter_)
            polys = (c_void_p(first + _POLY_BYTES * power) for power in range(length))
            return [sum(_value(poly, point) * point.eigenvalue**k for k, poly in enumerate(polys))]
        sign = 1
        if self.case.operation == "adjugate":
            # FLINT's denominator is the determinant up to its sign.
            determinant = int(checking.image(self.case.operands[0], point).det())
            sign = 1 if _value(result[1], point) == determinant else -1
        return [sign * _value(poly, point) for poly in self._entries(result[0])]


class _Minors(Program):
    """Row-by-row expansion on `fmpz_mpoly`, keeping the minor of each set of columns."""

    version = _VERSION

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        flint.ctx.threads = record.cores()
        self._ring = flint.fmpz_mpoly_ctx.get(case.variables, "lex")
        self._terms = case.operands[0].terms()

    def operands(self) -> tuple[Any, ...]:
        return tuple([self._ring.from_dict(entry) for entry in row] for row in self._terms)

    def run(self, *operands: Any) -> Any:
        minors = {0: self._ring.constant(1)}
        for row in operands:
            signed = [(column, (entry, -entry)) for column, entry in enumerate(row) if entry]
            larger: dict[int, Any] = {}
            for used, minor in minors.items():
                for column, entry in signed:
                    if not used >> column & 1:
                        term, key = minor * entry[(used >> column).bit_count() & 1], used | 1 << column
                        larger[key] = larger[key] + term if key in larger else term
            minors = larger
        return minors.popitem()[1] if minors else self._ring.constant(0)

    def values(self, result: Any, point: Point) -> list[int]:
        return [int(result(*point.values))]


def load(case: Case) -> Program:
    if len(case.variables) == 1:
        return _Univariate(case)
    if case.operation != "det":
        raise Missing(f"FLINT has no {case.operation} in several variables")
    return _Minors(case)
