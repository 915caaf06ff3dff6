"""Exact arithmetic on arrays of integers and decimals, held as residues.

In a residue number system (RNS), an integer is kept as its remainders modulo several coprime moduli. Sums and
products then need no carries, and the Chinese remainder theorem gives the integer back. Start with `Basis`.

>>> from polymatrix import rns
>>> x = rns.Basis(bits=256).encode([3, -7])
>>> (x * x - 10).decode()
[-1, 39]
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Basis", "DecimalArray", "InexactError", "ResidueArray"]

if TYPE_CHECKING:
    from polymatrix.rns.array import ResidueArray
    from polymatrix.rns.basis import Basis
    from polymatrix.rns.decimals import DecimalArray
    from polymatrix.rns.exact import InexactError
else:
    # Names load on first use: `stepping` reads its numbers with `rns.exact`, and may never need numba.
    _HOMES = {"Basis": "basis", "DecimalArray": "decimals", "InexactError": "exact", "ResidueArray": "array"}

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
