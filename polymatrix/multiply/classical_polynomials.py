"""Running the classical polynomial kernels: the layout of coefficients, and the tasks of the workers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from polymatrix.kernels.classical import polynomial_recursion as recursion
from polymatrix.kernels.classical import polynomial_schoolbook as schoolbook
from polymatrix.kernels.classical.machine import WORD_BITS, Words
from polymatrix.multiply import thresholds
from polymatrix.multiply.arguments import NEVER
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Crew, Task
from polymatrix.storage import limbs
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table

_PARTS = {"schoolbook": 1, "karatsuba": 2, "toom3": 3}
# The bits that one level adds to a coefficient: a0 + a1 has at most 1 more, and a0 + 2·a1 + 4·a2 has 3.
_GROWTH = {1: 0, 2: 1, 3: 3}
# Enough tasks that the workers finish together, and no more than this many for the sake of Ctrl-C.
_TASKS_FOR_A_WORKER, _MOST_TASKS = 8, 200


@dataclass(frozen=True, slots=True)
class _Scheme:
    """How a product runs. `width` and `wide` are the words of a coefficient in a factor and in a product."""

    parts: int
    threshold: int
    base: int
    width: int
    wide: int

    def levels(self, n: int) -> list[int]:
        """The lengths that the recursion passes through, from `n` down to schoolbook's."""
        return _levels(n, self.parts, self.threshold)

    def seconds(self, m: int, n: int) -> float:
        """A rough time on one core for lengths m ≥ n, which decides whether workers are worth starting."""
        levels = self.levels(n)
        pairs = m / n * (2 * self.parts - 1) ** (len(levels) - 1) * levels[-1] ** 2
        leaf = min(self.width, self.base)
        return float(pairs * (1e-8 + 5e-10 * leaf**2 * (self.width / leaf) ** 1.585))


def _levels(n: int, parts: int, threshold: int) -> list[int]:
    return [n] if n <= threshold else [n, *_levels(-(-n // parts), parts, threshold)]


def _scheme(n: int, bits: tuple[float, float], method: str, integers: str, threshold: int | None) -> _Scheme:
    parts = _PARTS[method]
    threshold = NEVER if parts == 1 else threshold or thresholds.for_polynomials(method, min(bits))
    growth = _GROWTH[parts] * (len(_levels(n, parts, threshold)) - 1)
    # A sign bit on top. Interpolation stays below 2^(2·growth) times the bound on a product, plus one bit.
    width = math.ceil((max(bits) + growth + 1) / WORD_BITS)
    wide = math.ceil((sum(bits) + 2 * growth + math.log2(n) + 2) / WORD_BITS)
    base = NEVER if integers == "schoolbook" else thresholds.KARATSUBA_WORDS
    return _Scheme(parts, threshold, base, width, wide)


def _words(array: Any) -> Words:
    """An array as kernels need it. One that came from another process may be read-only or unaligned."""
    return np.require(array, np.int64, "CAWE")


def _ranges(count: int, pieces: int) -> list[tuple[int, int]]:
    pieces = min(count, pieces)
    return list(pairwise(count * k // pieces for k in range(pieces + 1)))


def _coefficient_range(shared: tuple[Words, Words, int], span: tuple[int, int], _: None, out: Words) -> None:
    f, g, base = shared
    start, stop = span
    first = max(0, start - len(g) + 1)
    f, g = _words(f[first:stop]), _words(g[:stop])
    scratch = np.empty(schoolbook.scratch_words(len(f), len(g), len(out), f.shape[1], out.shape[1]), np.int64)
    schoolbook.product(out, start - first, f, g, base, scratch)


def _sub_products(scheme: _Scheme, _: tuple[int, int], pairs: Words, out: Words) -> None:
    size = recursion.scratch_words(pairs.shape[1] // 2, scheme.parts, scheme.threshold, scheme.width, scheme.wide)
    recursion.products(out, _words(pairs), scheme.parts, scheme.threshold, scheme.base, np.empty(size, np.int64))


def _by_schoolbook(out: Words, f: Words, g: Words, scheme: _Scheme, crew: Crew, pieces: int) -> None:
    seconds = scheme.seconds(len(f), len(g)) / len(out)
    tasks = [Task((a, b), None, out[a:b], seconds * (b - a)) for a, b in _ranges(len(out), pieces)]
    crew.run("coefficients", _coefficient_range, (f, g, scheme.base), tasks, keep=True)


def _by_recursion(out: Words, f: Words, g: Words, scheme: _Scheme, crew: Crew, pieces: int) -> None:
    """Cut `f` into blocks as long as `g`, and go down breadth first until there is a pair for each task."""
    n, points = len(g), 2 * scheme.parts - 1
    pairs = np.zeros((-(-len(f) // n), 2 * n, scheme.width), np.int64)
    pairs[:, :n], pairs[:, n:] = _padded(f, len(pairs) * n).reshape(len(pairs), n, -1), g
    above = []
    for length in scheme.levels(n)[1:]:
        if len(pairs) >= pieces:
            break
        above.append(pairs.shape[:2])
        pairs, longer = np.empty((len(pairs) * points, 2 * length, scheme.width), np.int64), pairs
        recursion.split(pairs, longer, scheme.parts)
    products = np.empty((*pairs.shape[:2], scheme.wide), np.int64)
    seconds = scheme.seconds(len(f), n) / len(pairs)
    tasks = [Task((a, b), pairs[a:b], products[a:b], seconds * (b - a)) for a, b in _ranges(len(pairs), 4 * pieces if pieces > 1 else 1)]
    crew.run("sub-products", _sub_products, scheme, tasks, keep=True)
    for shape in reversed(above):
        products, values = np.empty((*shape, scheme.wide), np.int64), products
        recursion.join(products, values, scheme.parts)
    recursion.overlap(out, products)


def _padded(f: Words, length: int) -> Words:
    return f if len(f) == length else np.concatenate([f, np.zeros((length - len(f), f.shape[1]), np.int64)])


def _dense(packed: Packed, strides: Indices, length: int, width: int) -> Words:
    coefficients = np.zeros((length, 2 * width), np.uint32)
    coefficients[packed.exponents @ strides] = limbs.widen(packed.limbs[:, 0], 2 * width)[:, : 2 * width]
    return coefficients.view(np.int64)


def product(
    left: Table, right: Table, method: str, integers: str, threshold: int | None, options: Options
) -> Table:
    """The product of two 1×1 tables. Several variables become one by Kronecker's substitution."""
    factors = [left.packed.trimmed(), right.packed.trimmed()]
    if not all(len(factor.exponents) for factor in factors):
        return Table.zeros((1, 1), left.nvars)
    box = [int(size) for size in sum(factor.exponents.max(axis=0) for factor in factors) + 1]
    advice = "use method='auto', which keeps sparse polynomials sparse"
    require_memory(8 * min(math.prod(box), 2**400), options.max_memory, "the dense product", advice)
    strides = np.array([math.prod(box[axis + 1 :]) for axis in range(len(box))], np.int64)
    m, n = (int((factor.exponents @ strides).max()) + 1 for factor in factors)
    if m < n:
        m, n, factors = n, m, factors[::-1]
    bits = limbs.log_height(factors[0].limbs), limbs.log_height(factors[1].limbs)
    scheme = _scheme(n, bits, method, integers, threshold)
    seconds = scheme.seconds(m, n)
    f, g = _dense(factors[0], strides, m, scheme.width), _dense(factors[1], strides, n, scheme.width)
    with Crew(options, method, seconds, lambda: (repr(scheme), f, g)) as crew:
        pieces = max(1 if crew.splitting == 1 else _TASKS_FOR_A_WORKER * crew.splitting, min(int(seconds), _MOST_TASKS))
        out = np.empty((m + n - 1, scheme.wide), np.int64)
        run = _by_schoolbook if n <= scheme.threshold else _by_recursion
        run(out, f, g, scheme, crew, pieces)
    exponents = np.arange(len(out))[:, None] // strides % np.array(box, np.int64)
    return Table((1, 1), left.nvars, Packed(exponents, out.view(np.uint32)[:, None]).trimmed())
