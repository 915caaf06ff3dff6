"""The minimal polynomial, with its variable as a new first one.

Its degree is at least that of any image's. If that is the size of the matrix, it is the characteristic
polynomial. Otherwise the image suggests a power for each factor of that, and the product is checked exactly.
"""

from __future__ import annotations

import random
from dataclasses import replace
from itertools import chain, islice

from flint import fmpz_mpoly, nmod, nmod_mat, nmod_poly

from polymatrix.operations.base import Answer, FractionJob, Operation, Result
from polymatrix.operations.charpoly import CHARPOLY
from polymatrix.operations.matmul import matmul, multiply_all
from polymatrix.operations.rref import dependences
from polymatrix.planning.report import Plan
from polymatrix.planning.steps import Setting
from polymatrix.reductions.denominators import Fractions
from polymatrix.reductions.probe import images
from polymatrix.runtime.options import Options
from polymatrix.storage import divisors, guard, quotients, residues, rings
from polymatrix.storage.domains import PrimeField
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.table import Table, Tables


def _coefficients(poly: fmpz_mpoly) -> list[fmpz_mpoly]:
    """Those of the first variable, without it, the constant first."""
    found, nvars = quotients.coefficients_in(poly, 0), poly.context().nvars() - 1
    zero = rings.ring(nvars).constant(0)
    return [
        rings.move(found[k], [None, *range(nvars)], nvars) if k in found else zero
        for k in range(max(found) + 1)
    ]


def _random_columns(size: int, count: int, nvars: int) -> Table:
    generator = random.Random(count)
    values = [generator.randrange(-15, 16) for _ in range(size * count)]
    return Table((size, count), nvars, list(map(rings.ring(nvars).constant, values)))


def _generators(image: nmod_mat, degree: int, nvars: int) -> Table:
    """A few columns that, with their products by the matrix, span everything. One image proves that."""
    size, prime = image.nrows(), image.modulus()
    count = -(-size // degree)
    while count < size:
        columns = _random_columns(size, count, nvars)
        block = nmod_mat(size, count, [int(poly.leading_coefficient()) for poly in columns.polys], prime)
        spanning: list[nmod] = []
        for _ in range(degree):
            spanning += block.transpose().entries()
            block = image * block
        if nmod_mat(degree * count, size, spanning, prime).rank() == size:
            return columns
        count *= 2
    return Table.identity(size, nvars)


def _annihilates(poly: fmpz_mpoly, matrix: Table, columns: Table, options: Options) -> bool:
    """Whether the monic `poly` at the matrix, times these columns, is zero. It goes by Horner's rule."""
    value = columns
    for coefficient in reversed(_coefficients(poly)[:-1]):
        pairs = zip(matmul(matrix, value, options).polys, columns.polys)
        value = Table(columns.shape, matrix.nvars, [a + coefficient * b if b else a for a, b in pairs])
    return residues.reduced(value, options.modulus).is_zero()


def _from_factors(matrix: Table, charpoly: Table, options: Options) -> Table:
    size, factors = matrix.shape[0], divisors.factor(charpoly.polys[0])[1]
    lists = [_coefficients(factor) for factor, _ in factors]
    # As one table, the matrix and the factors are taken at the same point.
    polys = list(chain(matrix.polys, *lists))
    for row in images(Table((1, len(polys)), matrix.nvars, polys)):
        values = iter(row.entries())
        image = nmod_mat(size, size, list(islice(values, size * size)), row.modulus())
        rest = least = image.minpoly()
        chosen = []
        for (factor, count), coefficients in zip(factors, lists):
            seen = nmod_poly(list(islice(values, len(coefficients))), row.modulus())
            for _ in range(count):
                if not rest % seen:
                    rest //= seen
                    chosen.append(factor)
        if rest.degree() == 0:
            candidate = multiply_all(Setting(options), chosen)
            columns = _generators(image, int(least.degree()), matrix.nvars)
            if least.degree() == size or _annihilates(candidate.polys[0], matrix, columns, options):
                break
    return candidate


def _in_field(matrix: Table, charpoly: Table, options: Options, field: PrimeField) -> Table:
    """GF(p) may have no good point. Instead, random columns show the power that each factor needs."""
    size, whole, count = matrix.shape[0], charpoly.polys[0], 2
    if field.gcd(whole, whole.derivative(0)).is_one():
        return charpoly
    factors, identity = field.factorisation([whole])[1], Table.identity(size, matrix.nvars)
    while True:
        columns, least = _random_columns(size, count, matrix.nvars) if count < size else identity, whole
        for factor, power in factors:
            for _ in range(power - 1):
                if not _annihilates(lower := field.cofactor(least, factor), matrix, columns, options):
                    break
                least = lower
        if least is whole or columns is identity or _annihilates(least, matrix, identity, options):
            return Table.scalar(least)
        count *= 4


def _from_powers(matrix: Table, job: FractionJob) -> list[Quotient]:
    """The coefficients, the constant first, by the first power that depends on the lower ones."""
    size, nvars, one = matrix.shape[0], matrix.nvars, job.field.one
    krylov = column = _random_columns(size, 1, nvars)
    for _ in range(size - 1):
        krylov = krylov.beside(column := matmul(matrix, column, job.options))
    if len(job.judge.pivots(krylov)[0]) == size:
        return [(c, one) for c in _coefficients(CHARPOLY.compute((matrix,), job.options)[0].polys[0])]
    power = Table.identity(size, nvars)
    powers = power.reshaped((size * size, 1))
    while True:
        power = matmul(matrix, power, job.options)
        powers = powers.beside(power.reshaped((size * size, 1)))
        for _, shares, bottom in dependences(powers, job)[1]:
            return [*((-share, bottom) for share in shares), (one, one)]


def _cleared(matrix: Fractions) -> tuple[Table, fmpz_mpoly]:
    common = quotients.lcm(matrix.row_denominators(), matrix.field.one)
    return matrix.by_rows([common] * matrix.shape[0]).table, common


class Minpoly(Operation):
    name, result, new_variable, decides_zero = "minpoly", Result.POLYNOMIAL, True, True

    def compute(self, operands: Tables, options: Options) -> Tables:
        (matrix,), (charpoly,) = operands, CHARPOLY.compute(operands, options)
        if options.modulus is not None:
            return (_in_field(matrix, charpoly, options, PrimeField(options.modulus)),)
        if matrix.shape[0] <= 1 or next(images(matrix)).minpoly().degree() == matrix.shape[0]:
            return (charpoly,)
        return (_from_factors(matrix, charpoly, options),)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        plan = CHARPOLY.plan(operands, setting)
        more = (
            "these figures are for the charpoly; a proper divisor of it takes factoring and a check as well"
        )
        return replace(plan, operation=self.name, reasons=(*plan.reasons, more))

    def on_fractions(self, job: FractionJob) -> Answer:
        (table, common), field = _cleared(job.matrices[0]), job.field
        if field.is_free or table.shape[0] <= 1:
            found = [(c, field.one) for c in _coefficients(self.compute((table,), job.options)[0].polys[0])]
        else:
            found = _from_powers(table, job)
        values = [
            field.quotient(top, [bottom, guard.power(common, k)])
            for k, (top, bottom) in enumerate(found[::-1])
        ]
        return Answer((1, len(values)), values)

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        return self.plan((_cleared(job.matrices[0])[0],), setting)


OPERATION = MINPOLY = Minpoly()
