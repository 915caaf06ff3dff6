"""Public functions give the same answers from several threads at once, and change no global state."""

import gc
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from decimal import getcontext
from pickle import dumps, loads

import flint
import numpy as np
import pytest

import polymatrix as pm
from polymatrix import multiply, rns, stepping
from polymatrix.runtime import memory, scratch
from tests.runtime import toys

THREADS = 4


def global_state():
    return (
        (gc.isenabled(), signal.getsignal(signal.SIGINT), list(warnings.filters)),
        (sys.getrecursionlimit(), sys.get_int_max_str_digits(), getcontext().prec),
        (flint.ctx.prec, flint.ctx.threads, np.geterr()),
    )


@pytest.fixture
def at_once():
    """Run a function on several threads that start together and take turns as often as Python allows."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)

    def run(function):
        barrier = threading.Barrier(THREADS)

        def start(_):
            barrier.wait()
            return function()

        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(start, range(THREADS)))

    yield run
    sys.setswitchinterval(interval)


def packed():
    return pm.PolyMatrix.random(4, 4, ("x", "y"), degree=2, bits=40, seed=1)


def parsed():
    return pm.PolyMatrix([[str(packed()[i, j]) for j in range(4)] for i in range(4)])


def residues():
    x = rns.Basis(bits=400).encode([[3, -7], [10**30, 5]])
    return ((x @ x * 6) / 3).extend(rns.Basis(bits=900)).decode(), (x < 0).tolist()


CALLS = {
    "det": lambda A: [A.det(method=method, n_jobs=2) for method in ("auto", "direct", "dft", "crt")],
    "matrices": lambda A: [A.charpoly(method="dft"), A.inv_den(method="dft"), A.matmul(A, method="crt")],
    "structure": lambda A: [A.rank(), A[:3, :].nullspace(), A.T - A, A**3, A.subs(x=2), A.trace()],
    "polynomials": lambda A: [(A[0, 0] * A[1, 1]).factor(), A[0, 0].resultant(A[0, 1], "x")],
    "text": lambda A: [str(A), pm.parse(str(A)), loads(dumps(A)), hash(A), A.to_sympy()],
    "progress": lambda A: A.det(method="dft", progress=True),
    "multiply": lambda A: [
        [multiply.integers(3**5000, 7**3000, method) for method in ("auto", "karatsuba", "ntt")],
        multiply.polynomials(A[0, 0], A[1, 1], "ntt"),
        multiply.dft(list(range(64)), 257).tolist(),
    ],
    "residues": lambda A: [residues(), stepping.integrate([[0, 1], [-1, 0]], [1, 0], "0.1", 200)],
}


@pytest.mark.parametrize("name", CALLS)
def test_threads_that_share_a_matrix_get_the_answers_of_one_thread(at_once, name):
    expected = CALLS[name](packed())
    before = global_state()
    for make in (packed, parsed):
        matrix = make()  # Its other form is derived on first use, here by all threads at once.
        assert at_once(lambda matrix=matrix: CALLS[name](matrix)) == [expected] * THREADS
    assert global_state() == before


def test_threads_that_share_a_checkpoint(at_once, tmp_path):
    matrix = packed()
    assert at_once(lambda: matrix.det(method="dft", checkpoint=tmp_path)) == [matrix.det()] * THREADS


def test_a_pause_that_begins_as_another_ends_leaves_the_collector_on(monkeypatch):
    first, is_enabled = memory.collector_paused(), gc.isenabled
    first.__enter__()

    def look_then_let_the_first_end():
        seen = is_enabled()
        first.__exit__(None, None, None)
        return seen

    with monkeypatch.context() as patch:
        patch.setattr(gc, "isenabled", look_then_let_the_first_end)
        with memory.collector_paused():
            pass
    assert gc.isenabled()


def test_no_buffer_is_lent_to_two_threads(at_once):
    def borrow_often():
        for _ in range(300):
            with scratch.reused(), scratch.borrow(4) as buffer:
                buffer[0] = mark = threading.get_ident() % 2**50
                sum(range(50))
                assert buffer[0] == mark

    at_once(borrow_often)


def test_threads_make_the_first_calls_of_a_process_together():
    source = """
import threading
from concurrent.futures import ThreadPoolExecutor
import polymatrix as pm
from polymatrix import multiply, rns, stepping
sys.setswitchinterval(1e-5)
A = pm.PolyMatrix([["x", 2], [3, "y"]])
calls = [
    lambda: A.det(method="dft", n_jobs=2),
    lambda: A.det(method="crt", n_jobs=2),
    lambda: multiply.integers(6, 7, "karatsuba"),
    lambda: rns.Basis(bits=64).encode(5).decode(),
    lambda: stepping.integrate([[1]], [1], 1, 3, method="euler")[0],
]
barrier = threading.Barrier(len(calls))
with ThreadPoolExecutor(len(calls)) as pool:
    print(*pool.map(lambda call: [barrier.wait(), call()][1], calls), sep=", ")
"""
    assert toys.output(source) == "x*y - 6, x*y - 6, 42, 5, 8"
