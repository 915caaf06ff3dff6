"""Ways to put a job of any size on the sparse engine, and small matrices for it."""

import polymatrix as pm
from polymatrix import operations
from polymatrix.direct.meter import Meter
from polymatrix.direct.sparse import engine
from polymatrix.planning.costs.rates import RATES
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.planning.direct.engine import offers
from polymatrix.planning.problem import Problem
from polymatrix.runtime.options import check_options
from polymatrix.storage.table import Table


def on_engine(operation, *matrices, **keywords):
    """The entries of each table of the result, as lists of terms in the order in which they are held."""
    tables = tuple(matrix._table for matrix in matrices)
    problem = Problem(check_options(keywords), operation=operations.named(operation), operands=tables)
    (algorithm,) = offers(problem, RATES)
    results = DirectChoice(problem).attempt(algorithm)
    assert all(table.has_terms and not table.has_polys for table in results)
    return [list(terms.items()) for table in results for terms in table.terms()]


def on_flint(operation, *matrices):
    """The same from python-flint, by the algorithm that the engine does not have where there is one."""
    tables = tuple(matrix._table for matrix in matrices)
    choice = DirectChoice(Problem(check_options({}), operation=operations.named(operation), operands=tables))
    algorithm = min((a for a in choice.algorithms if "compiled" not in a.name), key=lambda a: a.cost.seconds)
    return [listed(poly) for table in choice.attempt(algorithm) for poly in table.polys]


def listed(poly):
    return [(tuple(map(int, monomial)), int(coefficient)) for monomial, coefficient in poly.terms()]


def sums(level, degrees=None, **keywords):
    """Sums of products of FLINT's polynomials, made by the engine. A pair with a third item is subtracted."""
    polys = [poly for pairs in level for pair in pairs for poly in pair[:2]]
    nvars = polys[0].context().nvars()
    if degrees is None:
        products = [pair[0] * pair[1] for pairs in level for pair in pairs]
        degrees = [max(int(poly.degrees()[axis]) for poly in polys + products) for axis in range(nvars)]

    def runner(operands, form, ring):
        factors = iter(form.rows(operands[0])[0].values())
        listing = {
            key: [(-next(factors) if pair[2:] else next(factors), next(factors)) for pair in pairs]
            for key, pairs in enumerate(level)
        }
        return (form.table([ring.sums(listing)], len(level)),)

    operands = (Table((1, len(polys)), nvars, polys),)
    (table,) = engine.run(runner, operands, degrees, check_options(keywords), 1.0, Meter())
    return [list(terms.items()) for terms in table.terms()]


def expected_sums(level):
    return [listed(sum(p[0] * p[1] * (-1 if p[2:] else 1) for p in pairs)) for pairs in level]


def hankel(n):
    return pm.PolyMatrix([[f"x{i + j}" for j in range(n)] for i in range(n)])


def generic(n):
    return pm.PolyMatrix([[f"a{i}_{j}" for j in range(n)] for i in range(n)])
