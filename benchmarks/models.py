"""Matrices as the users of sympy have them: from circuits, mechanisms and differential systems."""

from __future__ import annotations

import random

import sympy as sp


def toeplitz(size: int) -> sp.Matrix:
    """Symmetric, with a symbol for each diagonal."""
    symbols = sp.symbols(f"x:{size}")
    return sp.Matrix(size, size, lambda i, j: symbols[abs(i - j)])


def generic(size: int) -> sp.Matrix:
    return sp.Matrix(size, size, lambda i, j: sp.Symbol(f"a{i}_{j}"))


def rlc_ladder(sections: int) -> tuple[sp.Matrix, sp.Matrix]:
    """Modified nodal analysis of a source, and then sections of a series R and L and a shunt C."""
    s, size = sp.Symbol("s"), 3 * sections + 2
    matrix, right = sp.zeros(size), sp.zeros(size, 1)
    for k in range(sections):
        resistor, coil, capacitor = sp.symbols(f"R{k} L{k} C{k}")
        first, middle, last, current = 2 * k, 2 * k + 1, 2 * k + 2, 2 * sections + 1 + k
        matrix[first, first] += 1 / resistor
        matrix[middle, middle] += 1 / resistor
        matrix[first, middle] = matrix[middle, first] = -1 / resistor
        matrix[middle, current] = matrix[current, middle] = 1
        matrix[last, current] = matrix[current, last] = -1
        matrix[current, current] = -s * coil
        matrix[last, last] += s * capacitor
    matrix[0, -1] = matrix[-1, 0] = 1
    right[-1] = sp.Symbol("V")
    return matrix, right


def pendulum(links: int) -> tuple[sp.Matrix, sp.Matrix]:
    """The mass matrix and the forces of a planar chain of point masses, in absolute angles."""
    t, g = sp.symbols("t g")
    masses, lengths = sp.symbols(f"m:{links}"), sp.symbols(f"l:{links}")
    q = [sp.Function(f"q{i}")(t) for i in range(links)]

    def weight(i: int, j: int) -> sp.Expr:
        return sum(masses[max(i, j) :]) * lengths[i] * lengths[j]

    def force(i: int) -> sp.Expr:
        swinging = sum(weight(i, j) * sp.sin(q[i] - q[j]) * q[j].diff(t) ** 2 for j in range(links))
        return -g * lengths[i] * sum(masses[i:]) * sp.sin(q[i]) - swinging

    mass = sp.Matrix(links, links, lambda i, j: weight(i, j) * sp.cos(q[i] - q[j]))
    return mass, sp.Matrix([force(i) for i in range(links)])


def arm(twists: tuple[int, ...] = (1, 0, 1, -1, 1, 0), offsets: str = "a2 a3 d3 d4") -> sp.Matrix:
    """The Jacobian of a chain of revolute joints, with twists in quarter turns. By default it is a PUMA.

    `offsets` names the lengths a and d of Denavit and Hartenberg that are not zero.
    """
    turn, origin, joints = sp.eye(3), sp.zeros(3, 1), []
    for k, twist in enumerate(twists, 1):
        a, d = (sp.Symbol(name) if name in offsets.split() else 0 for name in (f"a{k}", f"d{k}"))
        joints.append((turn[:, 2], origin))
        turn = turn * sp.rot_axis3(-sp.Symbol(f"q{k}"))
        origin = origin + turn * sp.Matrix([a, 0, d])
        turn = turn * sp.rot_axis1(-twist * sp.pi / 2)
    return sp.Matrix.hstack(*[axis.cross(origin - place).col_join(axis) for axis, place in joints])


def differential_system(size: int, seed: int = 1) -> sp.Matrix:
    """Block-triangular, as for Feynman integrals: rational in x and eps, with many different denominators."""
    rng, (x, eps) = random.Random(seed), sp.symbols("x eps")
    letters = [x, x - 1, x + 1, x - 4, x**2 - x + 1, *[a * eps - b for a in (1, 2, 3) for b in (1, 5)]]

    def entry() -> sp.Expr:
        top = sum(rng.randint(-9, 9) * monomial for monomial in (1, x, eps, x * eps)) or x
        return top / sp.Mul(*rng.sample(letters, 2))

    matrix, start = sp.zeros(size), 0
    while start < size:
        end = min(start + rng.choice((1, 1, 2, 2, 3)), size)
        for i in range(start, end):
            for j in range(end):
                if j >= start or rng.random() < 0.1:
                    matrix[i, j] = entry()
        start = end
    return matrix


def bicycle() -> tuple[sp.Matrix, sp.Matrix]:
    """The 6×6 mass matrix and the forces of Whipple's bicycle, by Kane's method. Its wheels roll."""
    from sympy.physics import mechanics

    yaw, lean, pitch, steer = coordinates = mechanics.dynamicsymbols("q1 q2 q4 q5")
    speeds = mechanics.dynamicsymbols("u1:7")
    rear_radius, front_radius, tilt, g = sp.symbols("rR rF tilt g")
    ground = mechanics.ReferenceFrame("N")
    heading = ground.orientnew("Y", "Axis", [yaw, ground.z])
    leaning = heading.orientnew("R", "Axis", [lean, heading.x])
    frame = leaning.orientnew("B", "Axis", [pitch + tilt, leaning.y])
    fork = frame.orientnew("F", "Axis", [steer, frame.x])
    rear, front = mechanics.ReferenceFrame("WR"), mechanics.ReferenceFrame("WF")
    heading.set_ang_vel(ground, speeds[0] * ground.z)
    leaning.set_ang_vel(heading, speeds[1] * heading.x)
    rear.set_ang_vel(frame, speeds[2] * frame.y)
    frame.set_ang_vel(leaning, speeds[3] * leaning.y)
    fork.set_ang_vel(frame, speeds[4] * frame.x)
    front.set_ang_vel(fork, speeds[5] * fork.y)

    def fixed(
        point: mechanics.Point, body: mechanics.ReferenceFrame, offset: mechanics.Vector
    ) -> mechanics.Point:
        other = point.locatenew(f"{point.name}{body.name}", offset)
        other.v2pt_theory(point, ground, body)
        return other

    d = sp.symbols("d1:9")
    contact = mechanics.Point("C")
    contact.set_vel(ground, 0)
    rear_hub = fixed(contact, rear, rear_radius * leaning.z)
    head = fixed(rear_hub, frame, d[0] * frame.z)
    front_hub = fixed(head, fork, d[1] * fork.x + d[2] * fork.z)
    down = (fork.y.dot(heading.z) * fork.y - heading.z).normalize()
    front_contact = fixed(front_hub, front, front_radius * down)
    parts = [
        (rear_hub, rear, frame),
        (fixed(rear_hub, frame, d[3] * frame.x + d[4] * frame.z), frame, frame),
        (fixed(head, fork, d[5] * fork.x + d[6] * fork.z), fork, fork),
        (front_hub, front, fork),
    ]
    bodies = []
    for k, (centre, body, axes) in enumerate(parts):
        inertia = mechanics.inertia(axes, *sp.symbols(f"I{k}x I{k}y I{k}z"))
        bodies.append(mechanics.RigidBody(f"body{k}", centre, body, sp.Symbol(f"m{k}"), (inertia, centre)))
    kane = mechanics.KanesMethod(
        ground,
        q_ind=[yaw, lean, steer],
        q_dependent=[pitch],
        configuration_constraints=[front_contact.pos_from(contact).dot(heading.z)],
        u_ind=[speeds[k] for k in (1, 2, 4)],
        u_dependent=[speeds[k] for k in (0, 3, 5)],
        velocity_constraints=[front_contact.vel(ground).dot(axis) for axis in heading],
        kd_eqs=[q.diff() - speeds[k] for q, k in zip(coordinates, (0, 1, 3, 4))],
    )
    kane.kanes_equations(bodies, [(body.masscenter, -body.mass * g * heading.z) for body in bodies])
    return kane.mass_matrix, kane.forcing
