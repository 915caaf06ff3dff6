"""The stages of a job on words: the results at a list of points, and interpolation at any distinct nodes."""

from __future__ import annotations

from polymatrix.kernels.compiler import raw_kernel
from polymatrix.kernels.vectors.lanes import Array, address
from polymatrix.kernels.words.arithmetic import ONE, dot, field, invert, mul, sub
from polymatrix.kernels.words.matrices import back_substitute, charpoly, factor


def scratch_words(n: int, right: int, monomials: int, degree: int) -> int:
    """The scratch space of `compute_images`."""
    return monomials + degree + 1 + n * (n + right) + (n + 2) * (n + 3)


@raw_kernel
def scale(target: Array, source: Array, multiplier: int, constants: Array, zech: Array) -> None:
    """Multiply a contiguous array by one element."""
    f, out, given = field(constants, zech), address(target), address(source)
    for k in range(len(target)):
        out[k] = mul(given[k], multiplier, f)


@raw_kernel
def compute_images(
    out: Array,
    points: Array,
    coefficients: Array,
    exponents: Array,
    positions: Array,
    sizes: Array,
    constants: Array,
    zech: Array,
    scratch: Array,
) -> None:
    """Fill `out` (point, output) from `points` (point, axis). All arrays are contiguous.

    `coefficients` is (entry, monomial) and `exponents` is (axis, monomial). An entry goes to its place among
    `positions` in the image [A | B]. `sizes` is an `images.fields.word_job.Layout`.
    """
    f, monomials, outputs = field(constants, zech), exponents.shape[1], out.shape[1]
    n, right, is_identity, with_det, is_charpoly = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    stride, weights = n + right, address(scratch)
    a = weights + monomials
    work = a + n * stride
    powers = work + (n + 2) * (n + 3)
    for point in range(len(out)):
        for m in range(monomials):
            weights[m] = f[ONE]
        for axis in range(len(exponents)):
            powers[0], known, wanted = f[ONE], 0, address(exponents) + axis * monomials
            for m in range(monomials):
                while known < wanted[m]:
                    powers[known + 1] = mul(powers[known], points[point, axis], f)
                    known += 1
                weights[m] = mul(weights[m], powers[wanted[m]], f)
        for place in range(n * stride):
            a[place] = 0
        for entry in range(len(positions)):
            a[positions[entry]] = dot(address(coefficients) + entry * monomials, weights, monomials, f)
        for i in range(n * is_identity):
            a[i * stride + n + i] = f[ONE]
        result = address(out) + point * outputs
        if is_charpoly:
            charpoly(result, a, n, stride, work, f)
            continue
        value = factor(a, n, stride, stride, work, f)
        if right:
            back_substitute(result, a, n, right, stride, value, work, f)
        if with_det:
            for i in range(n):
                value = mul(value, a[i * (stride + 1)], f)
            result[outputs - 1] = value


@raw_kernel
def prepare_nodes(master: Array, weights: Array, nodes: Array, constants: Array, zech: Array) -> None:
    """The coefficients of M = Π(x − node), the highest first, and 1/M′ at each node."""
    f, count, m, w, x = field(constants, zech), len(nodes), address(master), address(weights), address(nodes)
    m[0] = f[ONE]
    for j in range(count):
        m[j + 1], w[j] = 0, f[ONE]
        for k in range(j + 1, 0, -1):
            m[k] = sub(m[k], mul(m[k - 1], x[j], f), f)
    for j in range(count):
        for i in range(count):
            if i != j:
                w[i] = mul(w[i], sub(x[i], x[j], f), f)
    for j in range(count):
        w[j] = invert(w[j], f)


@raw_kernel
def interpolate(
    out: Array,
    values: Array,
    nodes: Array,
    master: Array,
    weights: Array,
    constants: Array,
    zech: Array,
    scratch: Array,
) -> None:
    """From `values` (line, node) to coefficients. The scratch holds two lines.

    By Lagrange, the polynomial is M(x)·Σ w_i·y_i/(x − x_i), and that sum is the series in 1/x whose
    coefficients are the power sums Σ w_i·y_i·x_i^j.
    """
    f, count, running = field(constants, zech), len(nodes), address(scratch)
    sums, m, x = running + count, address(master), address(nodes)
    for i in range(count):
        running[i] = weights[i]
    for j in range(count):
        for line in range(len(out)):
            address(out)[line * count + j] = dot(address(values) + line * count, running, count, f)
        for i in range(count):
            running[i] = mul(running[i], x[i], f)
    for line in range(len(out)):
        row = address(out) + line * count
        for j in range(count):
            sums[count - 1 - j] = row[j]
        for k in range(count):
            row[k] = dot(m, sums + k, count - k, f)
