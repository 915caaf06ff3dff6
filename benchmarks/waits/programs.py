"""Programs on sympy and on packages above it, as they are and under `symbolic.patched()`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy.physics import control, mechanics

from benchmarks.waits import OURS, Way, Ways, at_a_point
from polymatrix import symbolic


def _both(program: Callable[[], Any]) -> Ways:
    return {OURS: Way(symbolic.patched()(program), at_a_point), "unpatched": Way(program, at_a_point)}


def _ladder(sections: int) -> Any:
    from lcapy import Circuit

    circuit = Circuit()
    for k in range(1, sections + 1):
        circuit.add(f"R{k} {k} {k + 1}")
        circuit.add(f"C{k} {k + 1} 0")
    return circuit.transfer(1, 0, sections + 1, 0).sympy


def lcapy_small() -> Ways:
    """lcapy: the transfer function of an RC ladder of 2 sections"""
    return _both(lambda: _ladder(2))


def _bridge() -> Any:
    from lcapy import Circuit

    circuit = Circuit()
    circuit.add("V1 1 0 step")
    for k, (a, b) in enumerate([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (2, 0), (4, 0)]):
        circuit.add(f"{'RC'[k % 2]}{k + 1} {a} {b}")
    return circuit[4].V.laplace().sympy


def lcapy_bridge() -> Ways:
    """lcapy: a node's voltage in a bridge of 7 symbolic parts"""
    return _both(_bridge)


def _pendulum(links: int) -> Any:
    angles, (m, length, g) = mechanics.dynamicsymbols(f"q:{links}"), sympy.symbols("m l g")
    frame, point, particles = mechanics.ReferenceFrame("N"), mechanics.Point("O"), []
    point.set_vel(frame, 0)
    origin = point
    for k, angle in enumerate(angles):
        point = point.locatenew(f"P{k}", length * (sympy.sin(angle) * frame.x - sympy.cos(angle) * frame.y))
        point.set_vel(frame, point.pos_from(origin).dt(frame))
        particles.append(mechanics.Particle(f"p{k}", point, m))
        particles[-1].potential_energy = m * g * point.pos_from(origin).dot(frame.y)
    method = mechanics.LagrangesMethod(mechanics.Lagrangian(frame, *particles), angles)
    method.form_lagranges_equations()
    return method


def mechanics_inverse() -> Ways:
    """mechanics: a triple pendulum, and `mass_matrix.inv()`"""
    return _both(lambda: _pendulum(3).mass_matrix.inv())


def mechanics_rhs() -> Ways:
    """mechanics: the same, and `rhs()`, which calls `LUsolve`"""
    return _both(lambda: _pendulum(3).rhs())


def _masses(count: int) -> Any:
    """A chain of unit masses with springs k and dampers c."""
    k, c = sympy.symbols("k c")
    chain = sympy.Matrix(count, count, lambda i, j: -2 if i == j else int(abs(i - j) == 1))
    state = sympy.Matrix(sympy.BlockMatrix([[sympy.zeros(count), sympy.eye(count)], [k * chain, c * chain]]))
    return control.StateSpace(state, sympy.eye(2 * count)[:, count], sympy.eye(2 * count)[count - 1, :])


def control_transfer() -> Ways:
    """control: a state space of 6 states as a `TransferFunction`"""
    return _both(lambda: _masses(3).rewrite(control.TransferFunction)[0][0].to_expr())


def control_rank() -> Ways:
    """control: `is_controllable()`, 8 states"""
    return _both(lambda: [sympy.Integer(_masses(4).is_controllable())])


def plain_det() -> Ways:
    """sympy: `det()` of a 7×7 matrix in two variables"""
    x, y = sympy.symbols("x y")
    matrix = sympy.Matrix(7, 7, lambda i, j: i * j % 5 * x + (i + j * j) % 7 * y + (i - j) ** 2 % 3)
    return _both(lambda: matrix.det())


CASES = [
    plain_det,
    lcapy_small,
    lcapy_bridge,
    mechanics_inverse,
    mechanics_rhs,
    control_transfer,
    control_rank,
]
