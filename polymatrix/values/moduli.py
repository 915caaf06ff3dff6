"""Values that bring a modulus of their own: ours, python-flint's and sympy's."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from numbers import Rational
from typing import Any

import flint

from polymatrix.errors import NotPolynomialError, PolyMatrixError
from polymatrix.storage.residues import check_modulus, common_modulus
from polymatrix.values.base import Value

FLINT_TYPES = (
    flint.nmod,
    flint.nmod_poly,
    flint.nmod_mpoly,
    flint.fmpz_mod,
    flint.fmpz_mod_poly,
    flint.fmpz_mod_mpoly,
)
_PLAIN_TYPES = {int, str, dict, flint.fmpz, flint.fmpz_poly, flint.fmpz_mpoly}


def _is_of(value: object, module: str, name: str) -> bool:
    """Whether the value has one of sympy's classes. If that was never imported, nothing has."""
    return isinstance(value, getattr(sys.modules.get(f"sympy.polys.{module}"), name, ()))


def of_domain(domain: Any) -> int | None:
    """The modulus of one of sympy's domains, such as GF(7)[x]."""
    return None if domain.is_EX or domain.is_EXRAW else check_modulus(domain.characteristic() or None)


def _of_flint(value: Any) -> tuple[Any, Any]:
    if isinstance(value, flint.nmod):
        return int(value), value.modulus()
    if isinstance(value, flint.fmpz_mod):
        # It has no method that gives its modulus.
        return int(value), int(value * 0 - 1) + 1
    if isinstance(value, flint.nmod_poly | flint.fmpz_mod_poly):
        return flint.fmpz_poly(list(map(int, value.coeffs()))), value.modulus()
    context = value.context()
    return flint.fmpz_mpoly_ctx.get(context.names(), "lex").from_dict(value.to_dict()), context.modulus()


def lifted(value: Any) -> tuple[Any, int | None]:
    """The value over the integers, and the modulus that it had. Any other value is given back with None."""
    if isinstance(value, Value):
        return (value.lift() if value.modulus else value), value.modulus
    if isinstance(value, FLINT_TYPES):
        plain, modulus = _of_flint(value)
        return plain, check_modulus(modulus)
    if _is_of(value, "domains.modularinteger", "ModularInteger"):
        return int(value), check_modulus(value.mod)
    if _is_of(value, "polytools", "Poly") and (modulus := of_domain(value.domain)):
        return (value.set_domain("ZZ") if value.domain.is_FiniteField else value.as_expr()), modulus
    is_element = _is_of(value, "rings", "PolyElement") or _is_of(value, "fields", "FracElement")
    if is_element and (modulus := of_domain(value.parent())):
        return value.as_expr(), modulus
    return value, None


def residue(number: Any, prime: int) -> int:
    """An integer or a fraction as a member of GF(p)."""
    if (bottom := int(number.denominator)) % prime == 0:
        raise NotPolynomialError(f"{number} has no value modulo {prime}, which divides its denominator")
    return int(number.numerator) * pow(bottom, -1, prime) % prime


def all_lifted(
    values: Sequence[Any], modulus: int | None, where: Callable[[int], object] | None = None
) -> tuple[Sequence[Any], int | None]:
    """The values over the integers, and the one modulus that they and the caller have given, if any."""
    if set(map(type, values)) <= _PLAIN_TYPES:
        return values, modulus
    plain, index = list(values), 0
    try:
        for index, value in enumerate(values):
            plain[index], own = lifted(value)
            modulus = common_modulus(modulus, own)
        for index, value in enumerate(plain if modulus else ()):
            if modulus and isinstance(value, Rational | flint.fmpq):
                plain[index] = residue(value, modulus)
    except PolyMatrixError as error:
        if where is not None:
            error.args = (f"entry {where(index)}: {error}",)
        raise
    return plain, modulus


def of_matrix(rows: Any) -> tuple[Any, int | None]:
    """The same for a whole matrix of sympy's or FLINT's, which has a modulus even if it has no entries."""
    if hasattr(rows, "to_Matrix") and (modulus := of_domain(rows.domain)):
        return rows.to_Matrix(), modulus
    if isinstance(rows, flint.nmod_mat | flint.fmpz_mod_mat):
        numbers = flint.fmpz_mat(rows.nrows(), rows.ncols(), list(map(int, rows.entries())))
        return numbers, check_modulus(rows.modulus())
    return rows, None
