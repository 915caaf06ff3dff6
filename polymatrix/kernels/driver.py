"""The loop of a worker: reduce, evaluate, and run the operation on each batch while it is in the cache."""

from __future__ import annotations

from typing import NamedTuple

from polymatrix.kernels.compiler import helper, raw_kernel
from polymatrix.kernels.integers.reduction import reduce_words
from polymatrix.kernels.matrices.product import ASSIGN, multiply
from polymatrix.kernels.transforms.evaluation import fold, root_at, transform_tile, weigh_monomials
from polymatrix.kernels.transforms.ntt import fill_roots, fill_twiddles
from polymatrix.kernels.vectors.field import clear, field, fill_powers, reduce
from polymatrix.kernels.vectors.lanes import (
    LANES,
    Array,
    Pointer,
    address,
    as_floats,
    as_int64,
    as_vectors,
    call_at,
    load,
    splat,
    store_lanes,
)

# How far a run goes. Stopping early is for timing the stages.
REDUCE, EVALUATE, OPERATE = 0, 1, 2


class Call(NamedTuple):
    """A per-image operation: its dimensions, the vectors of an image, its results, and its batch."""

    sizes: Array
    size: int
    outputs: int
    batch: int


class Terms(NamedTuple):
    """The operands. `exponents` is (axis, monomial); entry e goes to `positions[e]` of an image."""

    words: Array
    exponents: Array
    bucket_ends: Array
    positions: Array
    tabled: Array
    width: int
    needs_zeros: bool


class Tiles(NamedTuple):
    """The points. `corners` is (tile, axis). With `across_primes` the lanes hold primes instead of tiles."""

    corners: Array
    sides: Array
    lengths: Array
    points: int
    levels: int
    transformed: bool
    across_primes: bool


class Offsets(NamedTuple):
    """Where each part of the scratch starts, in vectors. The roots come first."""

    corner: int
    powers: int
    coefficients: int
    table: int
    weights: int
    buckets: int
    values: int
    slots: int
    places: int
    images: int
    results: int
    work: int


@helper
def _scatter(out: Pointer, places: Pointer, results: Pointer, outputs: int) -> None:
    """Write each lane of one image's results at its place. A lane with no point has the place −1."""
    done, lowest = 0, 0
    for lane in range(LANES):
        lowest = min(lowest, places[lane])
    while lowest >= 0 and done + LANES <= outputs:
        store_lanes(out + done, places, results + done)
        done += LANES
    for k in range(done, outputs):
        for lane in range(LANES):
            if places[lane] >= 0:
                out[places[lane] + k] = as_floats(results + k)[lane]


@helper
def _locate(
    places: Pointer, slots: Pointer, corner: Pointer, sides: Pointer, lengths: Pointer, axes: int, points: int
) -> int:
    """Number the points of a tile that some lane has inside the grid, and give each lane's place in it.

    `corner` has a vector of coordinates for each axis. Returns how many points were numbered.
    """
    used = 0
    for k in range(points):
        lanes, rest, stride = places + used * LANES, k, 1
        for lane in range(LANES):
            lanes[lane] = 0
        for axis in range(axes - 1, -1, -1):
            offset = 0
            if sides[axis] > 1:
                offset, rest = (rest % sides[axis], rest // sides[axis]) if axis else (rest, 0)
            for lane in range(LANES):
                coordinate = int(as_floats(corner + axis)[lane]) + offset
                inside = lanes[lane] >= 0 and coordinate < lengths[axis]
                lanes[lane] = lanes[lane] + coordinate * stride if inside else -1
            stride *= lengths[axis]
        slots[k] = -1
        for lane in range(LANES):
            if lanes[lane] >= 0:
                slots[k] = used
        used += slots[k] >= 0
    return used


@raw_kernel
def compute_images(
    out: Array,
    primes: Array,
    roots: Array,
    first_tile: int,
    stop_tile: int,
    first_point: int,
    terms: Terms,
    tiles: Tiles,
    call: Call,
    operation: int,
    scratch: Array,
    offsets: Offsets,
    stage: int,
) -> None:
    """Fill `out` (prime, point, output) for a range of tiles. `primes` and `roots` have rows of lanes."""
    space, at = as_vectors(address(scratch)), offsets
    corner, coefficients, table = space + at.corner, space + at.coefficients, space + at.table
    weights, buckets, values, powers = (
        space + at.weights,
        space + at.buckets,
        space + at.values,
        space + at.powers,
    )
    images, results = space + at.images, space + at.results
    slots, places = as_int64(space + at.slots), as_int64(space + at.places)
    sides, lengths, axes = address(tiles.sides), address(tiles.lengths), len(tiles.sides)
    monomials, width, count = terms.exponents.shape[1], terms.width, len(terms.bucket_ends)
    positions, ends, across = address(terms.positions), address(terms.bucket_ends), tiles.across_primes
    prime_stride, point_stride = out.strides[0] // out.itemsize, out.strides[1] // out.itemsize
    step, size, points = 1 if across else LANES, call.size, tiles.points
    vandermonde = points > 1 and not tiles.transformed
    longest = 1
    for axis in range(axes):
        longest = max(longest, sides[axis])

    for group in range(len(primes)):
        moduli = address(primes) + group * LANES
        f = field(load(moduli), moduli)
        vectors = len(terms.words) * (LANES if across else 1)
        reduce_words(coefficients, address(terms.words), vectors, terms.words.shape[1], across, powers, f)
        if stage == REDUCE:
            continue
        if tiles.transformed:
            fill_roots(space, reduce(load(address(roots) + group * LANES), f), tiles.levels, f)
            fill_twiddles(table, space, longest, f)
        waiting = 0
        for tile in range(first_tile, stop_tile, step):
            for axis in range(axes):
                for lane in range(LANES):
                    source = tile if across else min(tile + lane, stop_tile - 1)
                    as_floats(corner + axis)[lane] = tiles.corners[source, axis]
                if tiles.transformed:
                    point = root_at(corner[axis], space, sides[axis], lengths[axis], f)
                else:
                    point = reduce(corner[axis], f)
                exponents = address(terms.exponents) + axis * monomials
                weigh_monomials(
                    weights, exponents, monomials, point, axis == 0, powers, terms.tabled[axis], f
                )
            if vandermonde:
                for k in range(points):
                    fill_powers(table + k * count, reduce(corner[axes - 1] + splat(k), f), count, f)

            new_places, new_images, used = places + waiting * LANES, images + waiting * size, 1
            if points > 1:
                used = _locate(new_places, slots, corner, sides, lengths, axes, points)
            else:
                # Tiles of one point are numbered as the points are, on a simplex too.
                slots[0] = 0
                for lane in range(LANES):
                    new_places[lane] = tile if across else min(tile + lane, stop_tile - 1)
            for k in range(used * LANES):
                prime = group * LANES + (k & (LANES - 1)) if across else group
                inside = new_places[k] >= 0 and prime < len(out)
                new_places[k] = (
                    prime * prime_stride + (new_places[k] - first_point) * point_stride if inside else -1
                )
            if terms.needs_zeros:
                clear(new_images, used * size)

            for entry in range(0, len(terms.positions), width):
                if across:
                    fold(buckets, ends, count, weights, coefficients + entry * monomials, width, f)
                else:
                    fold(buckets, ends, count, weights, as_floats(coefficients) + entry * monomials, width, f)
                if vandermonde:
                    multiply(ASSIGN, values, width, table, count, buckets, width, points, width, count, f)
                elif points > 1:
                    transform_tile(buckets, points * width, sides, axes, table, f)
                for k in range(points):
                    if slots[k] >= 0:
                        image, panel = new_images + slots[k] * size, values + k * width
                        for j in range(width):
                            image[positions[entry + j]] = reduce(panel[j], f)

            waiting += used
            if waiting >= call.batch or tile + step >= stop_tile:
                for start in range(0, waiting if stage == OPERATE else 0, call.batch):
                    batch, sizes = min(call.batch, waiting - start), address(call.sizes)
                    call_at(
                        operation, results, images + start * size, size, batch, sizes, space + at.work, moduli
                    )
                    for g in range(batch):
                        _scatter(
                            address(out),
                            places + (start + g) * LANES,
                            results + g * call.outputs,
                            call.outputs,
                        )
                waiting = 0


@raw_kernel
def apply_to_images(
    out: Array, values: Array, primes: Array, positions: Array, call: Call, operation: int, scratch: Array
) -> None:
    """Run an operation on stored `values` (prime, point, entry).

    The scratch holds a vector, an image and the results for each of a batch, and then the operation's work.
    """
    places = as_int64(address(scratch))
    images = as_vectors(address(scratch)) + call.batch
    results = images + call.batch * call.size
    work, points = results + call.batch * call.outputs, values.shape[1]
    for prime in range(len(primes)):
        moduli = address(primes) + prime * LANES
        for start in range(0, points, call.batch * LANES):
            batch = min(call.batch, (points - start + LANES - 1) // LANES)
            for k in range(batch * LANES):
                point, image = min(start + k, points - 1), images + (k // LANES) * call.size
                places[k] = (prime * out.strides[0] + point * out.strides[1]) // out.itemsize
                for entry in range(values.shape[2]):
                    as_floats(image + positions[entry])[k % LANES] = values[prime, point, entry]
            call_at(operation, results, images, call.size, batch, address(call.sizes), work, moduli)
            for g in range(batch):
                _scatter(address(out), places + g * LANES, results + g * call.outputs, call.outputs)
