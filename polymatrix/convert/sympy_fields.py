"""Tables over GF(p) as those values of sympy's that keep a modulus: `Poly` and `DomainMatrix`."""

from __future__ import annotations

from typing import Any

from sympy import GF, Integer, Poly, Symbol
from sympy.polys.matrices import DomainMatrix

from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table


def to_poly(table: Table, variables: Variables, prime: int) -> Any:
    """The one entry of a table. A `Poly` needs a variable, so a value with none is a plain integer."""
    (terms,) = table.terms()
    if not variables:
        return Integer(terms.get((), 0))
    return Poly.from_dict(terms, *map(Symbol, variables), domain=GF(prime))


def to_domain_matrix(table: Table, variables: Variables, prime: int) -> DomainMatrix:
    field, (height, width) = GF(prime), table.shape
    if variables:
        domain = field.poly_ring(*map(Symbol, variables))
        entries = list(map(domain.ring.from_dict, table.terms()))
    else:
        domain, entries = field, [field(terms.get((), 0)) for terms in table.terms()]
    return DomainMatrix([entries[i * width : (i + 1) * width] for i in range(height)], table.shape, domain)
