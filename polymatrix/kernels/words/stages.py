"""The stages of a job on words: the results at a list of points, and interpolation at any distinct nodes."""

from __future__ import annotations

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.vectors.lanes import LANES, Array, Pointer, address
from polymatrix.kernels.words.arithmetic import (
    MODULUS,
    ONE,
    REDUCER,
    Field,
    add_lanes,
    dot,
    field,
    invert,
    mul,
    sub,
)
from polymatrix.kernels.words.matrices import back_substitute, charpoly, factor

# So many images are evaluated together, while the coefficients of an entry are in the cache.
_BATCH = 4
# The differences of so many entries stay in the cache from one point to the next.
_STEPPED_ENTRIES = 128


def scratch_words(n: int, right: int, monomials: int, degree: int, orders: int) -> int:
    """The scratch space of `compute_images`."""
    return (
        _BATCH * (monomials + n * (n + right + 1))
        + degree
        + (n + right) * n * orders
        + (n + right + 3) * (n + 3)
    )


@raw_kernel
def scale(target: Array, source: Array, multiplier: int, constants: Array, zech: Array) -> None:
    """Multiply a contiguous array by one element."""
    f, out, given = field(constants, zech), address(target), address(source)
    for k in range(len(target)):
        out[k] = mul(given[k], multiplier, f)


@helper
def _weigh(
    weights: Pointer, exponents: Pointer, monomials: int, point: Pointer, axes: int, powers: Pointer, f: Field
) -> None:
    """The value of each monomial at a point."""
    for m in range(monomials):
        weights[m] = f[ONE]
    for axis in range(axes):
        powers[0], known, wanted = f[ONE], 0, exponents + axis * monomials
        for m in range(monomials):
            while known < wanted[m]:
                powers[known + 1] = mul(powers[known], point[axis], f)
                known += 1
            weights[m] = mul(weights[m], powers[wanted[m]], f)


@helper
def _take_differences(table: Pointer, orders: int, entries: int, f: Field) -> None:
    """Turn rows of values at consecutive points into the differences of each order at the first."""
    for start in range(1, orders):
        for place in range(orders * entries - 1, start * entries - 1, -1):
            table[place] = sub(table[place], table[place - entries], f)


@helper
def _step(
    images: Pointer,
    size: int,
    count: int,
    places: Pointer,
    table: Pointer,
    orders: int,
    entries: int,
    prime: int,
) -> None:
    """Write `count` images from a table of differences, and move that on as many points."""
    for start in range(0, entries, _STEPPED_ENTRIES):
        width = min(_STEPPED_ENTRIES, entries - start)
        for g in range(count):
            for k in range(start, start + width):
                images[g * size + places[k]] = table[k]
            for order in range(orders - 1):
                lower, higher = table + (order * entries + start), table + ((order + 1) * entries + start)
                for k in range(0, width & -LANES, LANES):
                    add_lanes(lower + k, higher + k, prime)
                for k in range(width & -LANES, width):
                    total = lower[k] - prime + higher[k]
                    lower[k] = total + prime if total < 0 else total


@helper
def _operate(out: Pointer, a: Pointer, sizes: Pointer, work: Pointer, f: Field) -> None:
    n, right, is_identity, with_det, is_charpoly = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    stride = (n + right) | 1
    if is_charpoly:
        charpoly(out, a, n, stride, work, f)
        return
    for i in range(n * is_identity):
        a[i * stride + n + i] = f[ONE]
    value = factor(a, n, n + right, stride, work, f)
    if right:
        back_substitute(out, a, n, right, stride, value, work, f)
    if with_det:
        for i in range(n):
            value = mul(value, a[i * (stride + 1)], f)
        out[n * right] = value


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
    orders: int,
    scratch: Array,
) -> None:
    """Fill `out` (point, output) from `points` (point, axis). All arrays are contiguous.

    `coefficients` is (entry, monomial) and `exponents` is (axis, monomial). An entry goes to its place among
    `positions` in the image [A | B], whose rows have an odd length. `sizes` is a job's `Layout`.

    With `orders` above the degree, the points are at least so many consecutive residues on one axis. Each
    image then follows from the last by sums alone.
    """
    f, monomials, outputs = field(constants, zech), exponents.shape[1], out.shape[1]
    n, stride, weights = sizes[0], (sizes[0] + sizes[1]) | 1, address(scratch)
    entries, terms, places = len(positions), address(coefficients), address(positions)
    images, size = weights + _BATCH * monomials, n * stride
    differences = images + _BATCH * size
    work = differences + orders * entries
    for order in range(orders):
        _weigh(weights, address(exponents), monomials, address(points) + order, 1, work, f)
        for entry in range(entries):
            differences[order * entries + entry] = dot(terms + entry * monomials, weights, monomials, f)
    _take_differences(differences, orders, entries, f)
    for first in range(0, len(out), _BATCH):
        count = min(_BATCH, len(out) - first)
        for place in range(count * size):
            images[place] = 0
        if orders:
            _step(images, size, count, places, differences, orders, entries, f[MODULUS])
        else:
            for g in range(count):
                point = address(points) + (first + g) * points.shape[1]
                _weigh(weights + g * monomials, address(exponents), monomials, point, len(exponents), work, f)
            for entry in range(entries):
                for g in range(count):
                    value = dot(terms + entry * monomials, weights + g * monomials, monomials, f)
                    images[g * size + places[entry]] = value
        for g in range(count):
            _operate(address(out) + (first + g) * outputs, images + g * size, address(sizes), work, f)


@raw_kernel
def prepare_nodes(master: Array, weights: Array, nodes: Array, constants: Array, zech: Array) -> None:
    """The coefficients of M = Π(x − node), the highest first, and each 1/M′(node). In GF(p), node j is j."""
    f, count, m, w, x = field(constants, zech), len(nodes), address(master), address(weights), address(nodes)
    m[0] = f[ONE]
    for j in range(count):
        m[j + 1], w[j] = 0, f[ONE]
        for k in range(j + 1, 0, -1):
            m[k] = sub(m[k], mul(m[k - 1], x[j], f), f)
    if f[REDUCER]:
        # M′(j) is j! times the product of −1, −2, ... down to j + 1 − count.
        rising = falling = f[ONE]
        for j in range(1, count):
            rising, falling = mul(rising, x[j], f), mul(falling, sub(0, x[j], f), f)
            w[j] = mul(w[j], rising, f)
            w[count - 1 - j] = mul(w[count - 1 - j], falling, f)
    else:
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
