"""Known forms, hidden behind unimodular factors. It is all plain arithmetic on FLINT's polynomials."""

import math
import random
from itertools import combinations

import flint

import polymatrix as pm

PRIMES = [2, 3, 65537, 2**31 - 1, 2**31 + 11, 2**63 - 25, 2**127 - 1]


class Ring:
    """Q[x] if `modulus` is None, and else GF(modulus)[x]. A matrix is a list of rows."""

    def __init__(self, modulus, seed=0):
        self.modulus, self.random = modulus, random.Random(seed)
        self.make = flint.fmpq_poly if modulus is None else flint.fmpz_mod_poly_ctx(modulus)
        self.zero, self.one, self.x = self.make([]), self.make([1]), self.make([0, 1])

    def below(self, degree):
        return self.make([self.random.randint(-3, 3) for _ in range(degree)])

    def monic(self, degree):
        return self.x**degree + self.below(degree)

    def with_lead(self, degree):
        """Over Q, with a leading coefficient that brings fractions into the monic form."""
        return self.monic(degree) + (0 if self.modulus else self.random.randrange(3)) * self.x**degree

    def product(self, left, right):
        columns = list(zip(*right))
        return [[sum((a * b for a, b in zip(row, column)), self.zero) for column in columns] for row in left]

    def unimodular(self, n, degree=1):
        def triangle():
            return [
                [self.below(degree + 1) if j < i else self.make([int(i == j)]) for j in range(n)]
                for i in range(n)
            ]

        rows = self.product(triangle(), transposed(triangle()))
        self.random.shuffle(rows)
        return rows

    def hermite(self, height, width, rank):
        pivots = sorted(self.random.sample(range(width), rank))
        degrees = {j: self.random.randrange(3) for j in pivots}
        rows = [
            [self.zero] * j
            + [self.with_lead(degrees[j])]
            + [self.below(degrees.get(k, 3)) for k in range(j + 1, width)]
            for j in pivots
        ]
        return rows + [[self.zero] * width] * (height - rank)

    def popov(self, height, width, rank):
        degrees = {j: self.random.randrange(4) for j in sorted(self.random.sample(range(width), rank))}
        rows = [
            [
                self.with_lead(own) if k == j else self.below(min(own + (k < j), degrees.get(k, own + 1)))
                for k in range(width)
            ]
            for j, own in degrees.items()
        ]
        return rows + [[self.zero] * width] * (height - rank)

    def diagonal(self, height, width, factors):
        return [
            [factors[i] if i == j < len(factors) else self.zero for j in range(width)] for i in range(height)
        ]

    def smith(self, height, width, rank):
        steps = [self.with_lead(1) ** self.random.choice([0, 0, 1, 2]) for _ in range(rank)]
        return self.diagonal(height, width, [math.prod(steps[: k + 1]) for k in range(rank)])

    def hide(self, rows, both_sides=False):
        rows = self.product(self.unimodular(len(rows)), rows)
        return self.product(rows, self.unimodular(len(rows[0]))) if both_sides else rows

    def primitive(self, rows):
        if self.modulus:
            return rows
        contents = [math.gcd(*(int(c) for poly in row for c in poly.coeffs())) or 1 for row in rows]
        return [[poly / content for poly in row] for row, content in zip(rows, contents)]

    def matrix(self, rows):
        entries = [[{(k,): int(c) for k, c in enumerate(poly.coeffs())} for poly in row] for row in rows]
        return pm.PolyMatrix(entries, "x", **({"modulus": self.modulus} if self.modulus else {}))

    def rows(self, matrix):
        def poly(terms):
            return sum((c * self.x ** sum(m) for m, c in terms.items()), self.zero)

        return [[poly(entry.terms()) for entry in row] for row in matrix.tolist()]

    def det(self, rows):
        """By Bareiss's elimination, up to its sign."""
        last = self.one
        while rows:
            top, *rows = sorted(rows, key=lambda row: row[0].is_zero())
            if top[0].is_zero():
                return self.zero
            rows = [[(a * top[0] - b * row[0]) // last for a, b in zip(row[1:], top[1:])] for row in rows]
            last = top[0]
        return last

    def gcd_of_minors(self, rows, size):
        common = self.zero
        for some in combinations(rows, size):
            for columns in combinations(transposed(some), size):
                common = common.gcd(self.det(list(columns)))
        return common

    def check_transforms(self, rows, result):
        """That U·A = d·F or U·A·V = d·F, with unimodular U and V. Gives F."""
        *matrices, scale = result
        form, left, *right = map(self.rows, matrices)
        assert type(scale) is int and scale > 0 and (scale == 1 or self.modulus is None)
        assert all(self.det(factor).degree() == 0 for factor in (left, *right))
        product = self.product(left, rows)
        product = self.product(product, right[0]) if right else product
        assert product == [[poly * scale for poly in row] for row in form]
        return form


def transposed(rows):
    return [list(column) for column in zip(*rows)]
