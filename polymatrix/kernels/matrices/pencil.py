"""det(A_0 + A_1·x + ... + A_d·x^d) modulo each prime, from one characteristic polynomial of size n·d.

Let A(c + z) = B_0 + B_1·z + ... + B_d·z^d with B_0 regular. Then det A(c + z) is det B_0 times the reversed
characteristic polynomial of the block companion matrix whose first rows are −B_0⁻¹·[B_1 ... B_d].
"""

from __future__ import annotations

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.charpoly import by_hessenberg
from polymatrix.kernels.matrices.elimination import back_substitute, diagonal_products, factor
from polymatrix.kernels.vectors.field import Field, add_product, clear, field, invert, mul, reduce, scale
from polymatrix.kernels.vectors.lanes import Pointer, Vector, any_zero, load, splat, where_zero


@helper
def _shift(coefficients: Pointer, stride: int, degree: int, by: Vector, f: Field) -> None:
    """Turn p(x) into p(x + by)."""
    for start in range(degree):
        for k in range(degree - 1, start - 1, -1):
            total = add_product(coefficients[k * stride], by, coefficients[(k + 1) * stride], f)
            coefficients[k * stride] = reduce(total, f)


@helper
def pencil_determinant(
    out: Pointer, image: Pointer, n: int, degree: int, stride: int, work: Pointer, f: Field
) -> None:
    """The n·d + 1 coefficients, from the image [A_0 ... A_d]. The primes exceed n·d.

    With m = n·d, `work` holds m·(m + 1) vectors, and then the larger of n·(stride + 2) + 3 and what
    `by_hessenberg` needs.
    """
    m = n * degree
    companion, companion_stride, shifted = work, m | 1, work + m * (m + 1)
    sign = shifted + n * stride
    centre = splat(0)
    # A lane that is singular at m + 1 centres has the determinant 0, and det B_0 = 0 then gives just that.
    for attempt in range(m + 1):
        for k in range(n * stride):
            shifted[k] = image[k]
        if attempt:
            for i in range(n):
                for j in range(n):
                    _shift(shifted + (i * stride + j), n, degree, centre, f)
        factor(shifted, 0, 1, n, n + m, stride, False, sign, f)
        sign[1] = sign[0]
        diagonal_products(sign + 1, shifted, 0, 1, n, stride, f)
        if not any_zero(sign[1]):
            break
        centre = where_zero(sign[1], reduce(centre + splat(1), f), centre)
    clear(companion, m * companion_stride)
    back_substitute(companion, companion_stride, shifted, n, m, stride, sign, sign + 2, f)
    determinant = sign[0]
    negated_inverse = -invert(determinant, f)
    scale(companion, companion, 1, n * companion_stride, negated_inverse, f)
    for i in range(n, m):
        companion[i * companion_stride + i - n] = splat(1)
    by_hessenberg(out, companion, 0, 1, m, companion_stride, shifted, f)
    for k in range(m // 2 + 1):
        out[k], out[m - k] = mul(out[m - k], determinant, f), mul(out[k], determinant, f)
    _shift(out, 1, m, -centre, f)


@Callback
def pencil_det(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    n, stride, degree, f = sizes[0], sizes[1], sizes[2], field(load(primes), primes)
    for g in range(count):
        pencil_determinant(out + g * (n * degree + 1), images + g * size, n, degree, stride, work, f)
