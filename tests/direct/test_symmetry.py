"""Matrices that a swap of rows and columns leaves unchanged, however the swap is hidden."""

import random

import pytest

from polymatrix.direct.symmetry import find_swap, halved
from polymatrix.planning.search import choose
from polymatrix.planning.structure.symmetry import SYMMETRY
from tests.direct.test_choice import family
from tests.planning import matrices


def mirrored(rng, n, fixed_rows, fixed_columns, density):
    """The first lines are their own partners, and the others are swapped by reversal."""
    rows, columns = ([*range(fixed), *range(n - 1, fixed - 1, -1)] for fixed in (fixed_rows, fixed_columns))
    half = matrices.filled(n, lambda i, j: matrices.entry(rng) * (i == j or rng.random() < density))
    return matrices.filled(n, lambda i, j: half[i][j] + half[rows[i]][columns[j]])


def through_halves(operation, rows):
    problem = matrices.problem(operation, rows)
    best = choose(problem)
    best.seconds = 10.0
    step = SYMMETRY.step(problem, best)
    assert "two halves" in step.structure[0]
    return matrices.found(operation, step.run())


@pytest.mark.parametrize("operation", ["det", "charpoly"])
@pytest.mark.parametrize(("n", "fixed"), [(5, 0), (6, 0), (6, 2), (7, 2)])
@pytest.mark.parametrize("density", [1, 0.3])
def test_a_hidden_swap_gives_the_same_answer(operation, n, fixed, density):
    rng = random.Random(n + fixed)
    rows = [matrices.shuffled(rng, mirrored(rng, n, fixed, fixed, density), similar=operation == "charpoly")]
    assert through_halves(operation, rows) == matrices.expected(operation, rows)


def test_a_swap_with_more_pairs_of_rows_than_of_columns_shows_a_singular_matrix():
    rows = [mirrored(random.Random(0), 6, 0, 2, 1)]
    assert through_halves("det", rows) == matrices.expected("det", rows) == [[{}]]


@pytest.mark.parametrize("name", ["toeplitz-6", "toeplitz-7", "circulant-6", "circulant-8"])
def test_toeplitz_matrices_and_even_circulants_fall_into_halves(name):
    matrix = family(name)
    table = halved(matrix._table, find_swap(matrix._table, True, 2))
    assert len(table.places) <= (matrix.shape[0] ** 2 + 1) // 2
    assert matrix._like(table).det() == matrix.det()


@pytest.mark.parametrize("name", ["hankel-6", "circulant-7", "generic-4", "bezout-6"])
def test_other_structure_is_not_taken_for_a_swap(name):
    assert find_swap(family(name)._table, False, 32) is None


def test_entries_that_differ_only_in_a_middle_term_are_told_apart():
    x = matrices.X
    rows = matrices.filled(
        4, lambda i, j: x**9 + x ** (1 + abs(i - j)) * (1 + (i == j == 0)) + abs(i - j) + 1
    )
    assert find_swap(matrices.ours(rows)._table, False, 32) is None


def test_a_swap_of_rows_that_is_not_that_of_the_columns_does_not_keep_the_eigenvalues():
    rng = random.Random(4)
    table = matrices.ours([[row[j] for j in (0, 5, 1, 2, 3, 4)] for row in mirrored(rng, 6, 0, 0, 1)])._table
    assert find_swap(table, False, 32) and find_swap(table, True, 32) is None


@pytest.mark.parametrize("name", ["toeplitz-12", "circulant-12"])
def test_a_plan_counts_the_product_of_two_small_halves(name):
    matrix = family(name)
    plan, terms = matrix.plan(), matrix.det()._table.lengths[0]
    assert "two halves" in plan.structure[0] and "tiny" not in plan.algorithm
    assert terms / 4 < plan.terms < 4 * terms
