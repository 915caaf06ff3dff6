"""Products of polynomials by schoolbook, Karatsuba and Toom-3.

The algorithms are in `kernels.classical`. This module lays the coefficients out densely, and splits the top
levels of a recursion into tasks for the workers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from polymatrix.images.splitting import ranges, task_count
from polymatrix.images.verification import verify
from polymatrix.kernels.classical import polynomial_recursion as recursion
from polymatrix.kernels.classical import polynomial_schoolbook as schoolbook
from polymatrix.kernels.classical.machine import WORD_BITS, Words
from polymatrix.multiply import thresholds
from polymatrix.multiply.arguments import NEVER
from polymatrix.operations.matmul import CHECK
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Task, Workers
from polymatrix.storage import limbs
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table

_PARTS = {"schoolbook": 1, "karatsuba": 2, "toom3": 3}
# The bits that one level adds to a coefficient: a0 + a1 has at most 1 more, and a0 + 2·a1 + 4·a2 has 3.
_GROWTH = {1: 0, 2: 1, 3: 3}
# Each level that is kept in memory for the workers is half as large again as the one above it.
_MOST_PAIRS = 80
# Each task of schoolbook reads both factors, which must stay a small part of its work.
_MOST_TASKS = 1000
_ADVICE = "use method='auto', which also keeps sparse polynomials sparse"


@dataclass(frozen=True, slots=True)
class Scheme:
    """How a product runs.

    `lengths` are those that the recursion passes through, from the shorter factor's down to schoolbook's.
    `base` is Karatsuba's threshold for coefficients, which have `width` words, or `wide` in a product.
    """

    parts: int
    threshold: int
    lengths: tuple[int, ...]
    base: int
    width: int
    wide: int

    @classmethod
    def choose(
        cls, n: int, bits: tuple[float, float], method: str, integers: str, threshold: int | None
    ) -> Scheme:
        """For a shorter factor of `n` coefficients, where those of the two factors are at most 2^bits."""
        parts, lengths = _PARTS[method], [n]
        threshold = NEVER if parts == 1 else threshold or thresholds.for_polynomials(min(bits))
        while lengths[-1] > threshold:
            lengths.append(-(-lengths[-1] // parts))
        growth = _GROWTH[parts] * (len(lengths) - 1)
        # A sign bit on top. A product has one more to spare, for the differences of interpolation.
        width = math.ceil((max(bits) + growth + 1) / WORD_BITS)
        wide = math.ceil((sum(bits) + 2 * growth + math.log2(n) + 2) / WORD_BITS)
        base = NEVER if integers == "schoolbook" else thresholds.KARATSUBA_WORDS
        return cls(parts, threshold, tuple(lengths), base, width, wide)

    def seconds(self, m: int) -> float:
        """A rough time on one core with a longer factor of `m`, which decides how the work is shared."""
        products = (2 * self.parts - 1) ** (len(self.lengths) - 1) * self.lengths[-1] ** 2
        leaf = min(self.width, self.base)
        return float(m / self.lengths[0] * products * (1e-8 + 1e-9 * leaf**2 * (self.width / leaf) ** 1.585))

    def scratch_words(self, n: int) -> int:
        return recursion.scratch_words(n, self.parts, self.threshold, self.width, self.wide)

    def top_levels(self, m: int, tasks: int) -> list[tuple[int, int]]:
        """The shapes (pairs, 2n) from the blocks of the longer factor down to a pair for each task."""
        shapes = [(-(-m // self.lengths[0]), 2 * self.lengths[0])]
        for length in self.lengths[1:]:
            if shapes[-1][0] < min(tasks, _MOST_PAIRS):
                shapes.append((shapes[-1][0] * (2 * self.parts - 1), 2 * length))
        return shapes

    def memory(self, m: int, tasks: int, workers: int) -> int:
        """Bytes for the factors and the result, the two lowest levels that are kept, and the scratch."""
        pairs, both = self.top_levels(m, tasks)[-1]
        held = 2 * (m + self.lengths[0] + pairs * both) * (self.width + self.wide)
        return 8 * (held + workers * self.scratch_words(both // 2))


def _words(array: Any) -> Words:
    """An array as kernels need it. One that came from another process may be read-only or unaligned."""
    return np.require(array, np.int64, ("C", "ALIGNED", "WRITEABLE", "ENSUREARRAY"))


def _coefficients(shared: tuple[Words, Words, int], arguments: tuple[slice], _: None, out: Words) -> None:
    (f, g, base), (part,) = shared, arguments
    first = max(0, part.start - len(g) + 1)
    f, g = _words(f[first : part.stop]), _words(g[: part.stop])
    scratch = np.empty(schoolbook.scratch_words(len(f), len(g), len(out), f.shape[1], out.shape[1]), np.int64)
    schoolbook.product(out, part.start - first, f, g, base, scratch)


def sub_products(scheme: Scheme, _: object, pairs: Words, out: Words) -> None:
    """A task: the products of some pairs, one after another in one scratch buffer."""
    scratch = np.empty(scheme.scratch_words(pairs.shape[1] // 2), np.int64)
    recursion.products(out, _words(pairs), scheme.parts, scheme.threshold, scheme.base, scratch)


def _tasks(sources: Words | None, targets: Words, count: int, seconds: float) -> list[Task]:
    each = seconds / len(targets)
    return [
        Task((part,), None if sources is None else sources[part], targets[part], each * len(targets[part]))
        for part in ranges(len(targets), count)
    ]


def _by_recursion(out: Words, f: Words, g: Words, scheme: Scheme, workers: Workers, count: int) -> None:
    """Split breadth first, give the sub-products to the workers, and join them."""
    n, shapes = len(g), scheme.top_levels(len(f), count)
    pairs = np.zeros((*shapes[0], scheme.width), np.int64)
    whole, rest = divmod(len(f), n)
    pairs[:whole, :n], pairs[whole:, :rest] = f[: whole * n].reshape(whole, n, -1), f[whole * n :]
    pairs[:, n:] = g
    for shape in shapes[1:]:
        pairs, longer = np.empty((*shape, scheme.width), np.int64), pairs
        recursion.split(pairs, longer, scheme.parts)
    products = np.empty((*shapes[-1], scheme.wide), np.int64)
    tasks = _tasks(pairs, products, count, scheme.seconds(len(f)))
    workers.run("sub-products", sub_products, scheme, tasks, keep=True)
    for shape in shapes[-2::-1]:
        products, values = np.empty((*shape, scheme.wide), np.int64), products
        recursion.join(products, values, scheme.parts)
    recursion.overlap(out, products)


def dense(packed: Packed, strides: Indices, length: int, width: int) -> Words:
    """One polynomial as rows of words, with variable k replaced by x^strides[k]."""
    coefficients = np.zeros((length, 2 * width), np.uint32)
    coefficients[packed.exponents @ strides] = limbs.widen(packed.limbs[:, 0], 2 * width)[:, : 2 * width]
    return coefficients.view(np.int64)


def product(
    left: Table, right: Table, method: str, integers: str, threshold: int | None, options: Options
) -> Table:
    """The product of two 1×1 tables. Several variables become one by Kronecker's substitution."""
    longer, shorter = left.packed.trimmed(), right.packed.trimmed()
    if not len(longer.exponents) or not len(shorter.exponents):
        return Table.zeros((1, 1), left.nvars)
    box = longer.exponents.max(axis=0) + shorter.exponents.max(axis=0) + 1
    what, sizes = f"the dense product by {method!r}", box.tolist()
    # Whatever the limit, a place in the box must fit in an int64.
    require_memory(8 * min(math.prod(sizes), 2**400), 2**62, what, _ADVICE)
    strides = np.array([math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))], np.int64)
    m, n = (int((factor.exponents @ strides).max()) + 1 for factor in (longer, shorter))
    if m < n:
        m, n, longer, shorter = n, m, shorter, longer
    bits = limbs.log_height(longer.limbs), limbs.log_height(shorter.limbs)
    scheme = Scheme.choose(n, bits, method, integers, threshold)
    seconds = scheme.seconds(m)
    identity = (repr(scheme), longer.exponents, longer.limbs, shorter.exponents, shorter.limbs)
    with Workers(options, method, seconds, lambda: identity) as workers:
        count = task_count(seconds, workers.splitting)
        require_memory(scheme.memory(m, count, workers.count), options.max_memory, what, _ADVICE)
        f, g = dense(longer, strides, m, scheme.width), dense(shorter, strides, n, scheme.width)
        out = np.empty((m + n - 1, scheme.wide), np.int64)
        if n <= scheme.threshold:
            tasks = _tasks(None, out, min(count, _MOST_TASKS), seconds)
            workers.run("coefficients", _coefficients, (f, g, scheme.base), tasks, keep=True)
        else:
            _by_recursion(out, f, g, scheme, workers, count)
        exponents = np.arange(len(out))[:, None] // strides % box
        result = Table((1, 1), left.nvars, Packed(exponents, out.view(np.uint32)[:, None]).trimmed())
        verify("matmul", CHECK, (left, right), result, workers, seconds)
    return result
