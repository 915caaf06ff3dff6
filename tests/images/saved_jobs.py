"""The jobs whose checkpoints, written by version 0.1.0, are in checkpoints-v1/."""

import numpy as np

import polymatrix as pm


def _banded(degree, n, width):
    i, j = np.indices((n, n))
    inside = abs(i - j) <= width
    layers = [
        ((i * i * 7 + j * 13 + i * j * j + k * (i + 5) * (j + 3)) % 127 - 63) * inside
        for k in range(degree + 1)
    ]
    return pm.PolyMatrix.from_coefficients(layers)


def _nearly_identity(n):
    rows = np.eye(n, dtype=int)
    rows[:5, :5] += np.arange(25).reshape(5, 5) ** 3
    return pm.PolyMatrix.from_coefficients([rows])


JOBS = {
    "band": (lambda: _banded(1, 120, 2), "auto"),
    "pencil": (lambda: _banded(2, 70, 70), "auto"),
    "one lane": (lambda: _nearly_identity(620), "dft"),
}
