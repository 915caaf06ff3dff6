"""Products of polynomials as sympy's expressions, in the form that its `factor` gives."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr, Mul, Pow, Rational, S

from polymatrix.convert.sympy_nodes import canonical, integer, node_of
from polymatrix.runtime.options import Options
from polymatrix.storage.quotients import Product, Quotient
from polymatrix.symbolic.fractions.generators import Generator
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.results import expressions
from polymatrix.symbolic.results.sums import coefficient, leading_coefficient


def _assembled(number: Expr, others: list[Expr], sums: list[tuple[Expr, int]]) -> Expr:
    """The product, without the slow questions that sympy would put to long sums, and with 2*(x + 1) kept."""
    rest = Mul(*others)
    if not {factor.as_base_exp()[0] for factor in Mul.make_args(rest)}.isdisjoint(base for base, _ in sums):
        rest, powers = Mul(rest, *[Pow(base, count) for base, count in sums]), []
    else:
        powers = [base if count == 1 else node_of(Pow, base, integer(count)) for base, count in sums]
    own, factors = rest.as_coeff_mul()
    number, factors = number * own, sorted([*factors, *powers], key=canonical)
    if len(factors) == 1 and number is S.NegativeOne:
        return -factors[0]
    if number is not S.One or not factors:
        factors.insert(0, number)
    return node_of(Mul, *factors) if len(factors) > 1 else factors[0]


@exclusive()
def express(
    products: Sequence[Product], generators: Sequence[Generator], precision: int, options: Options
) -> list[Expr]:
    """Each product is one term over another, and then its factors. A rounded factor leads with 1."""
    values: list[Quotient] = []
    numbers = []
    for (top, _), (bottom, _), *factors in products:
        number = Rational(int(top.leading_coefficient()), int(bottom.leading_coefficient()))
        for poly, count in factors:
            lead = leading_coefficient(poly, generators)
            scale = lead if precision else 1 if lead > 0 else -1
            values.append((poly, poly.context().constant(scale)))
            number *= integer(scale) ** count
        numbers.append(number)
    built, results = iter(expressions.express(values, generators, precision, options)), []
    for number, ((top, _), (bottom, _), *factors) in zip(numbers, products):
        if not top:
            results.append(S.Zero)
            continue
        exponents = [int(a - b) for a, b in zip(top.monomial(0), bottom.monomial(0))]
        others = [generator.power(count) for generator, count in zip(generators, exponents) if count]
        powers = [(next(built), count) for _, count in factors]
        others += [Pow(base, count) for base, count in powers if not base.is_Add]
        is_exact = abs(number) == 1 and (others or powers)
        number = coefficient(number.p, number.q, 0 if is_exact else precision)
        results.append(_assembled(number, others, [power for power in powers if power[0].is_Add]))
    return results
