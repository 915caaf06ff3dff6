"""Calls from several threads give what one thread gets, and leave the process's settings alone."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
from sympy import Matrix, Symbol, cos, log, sin, sqrt

from polymatrix import symbolic

t = Symbol("t")


def work(k):
    hidden = Matrix([[sin(k * t), 1 - cos(k * t)], [1 + cos(k * t), sin(k * t)]])
    nested = [[sqrt(k * k + 2 + 2 * k * sqrt(2)), k + sqrt(2)], [t, t]]
    floats = [[1 / (3 * k), log(k + 1)], [1, t]]
    return hidden, nested, floats


def answers(matrices):
    hidden, nested, floats = matrices
    return symbolic.rank(hidden), symbolic.nullspace(hidden), symbolic.rank(nested), symbolic.inverse(floats)


def test_four_threads():
    jobs = [work(k) for k in range(1, 13)]
    settings, interval = (flint.ctx.prec, mpmath.mp.prec, gc.isenabled()), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(answers, jobs))
    finally:
        sys.setswitchinterval(interval)
    assert (flint.ctx.prec, mpmath.mp.prec, gc.isenabled()) == settings
    assert found == list(map(answers, jobs))
    assert {(result[0], result[2]) for result in found} == {(1, 1)}
