import numpy as np
import pytest

from benchmarks import shapes
from polymatrix.storage.summary import summarise_packed


@pytest.mark.parametrize(("density", "terms"), [(1.0, 0), (1.0, 30), (1.0, 1), (0.1, 2), (0.0, 3)])
def test_the_sizes_of_packed_entries_are_those_of_their_terms(density, terms):
    (matrix,) = shapes.build(shapes.Shape(0, "det", 12 if density else 40, 4, density, 4, terms, 8))
    summary = summarise_packed(matrix._table.packed, matrix.shape)
    for i, j in np.ndindex(matrix.shape):
        degrees = np.array([[*monomial, sum(monomial)] for monomial in matrix[i, j].terms()] or [[0] * 5])
        assert summary.high[i, j].tolist() == degrees.max(axis=0).tolist()
        assert summary.low[i, j].tolist() == degrees.min(axis=0).tolist()
        norm = sum(map(abs, matrix[i, j].terms().values()))
        assert norm <= 2 ** summary.log_norms[i, j] <= 1.01 * norm
