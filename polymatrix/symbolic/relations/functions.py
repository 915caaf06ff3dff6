"""sympy's functions on FLINT's complex balls, each with sympy's branch. A ball holds the true value."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb

Ball = Any
UNKNOWN: Ball = acb(arb.nan(), arb.nan())

CONSTANTS: dict[Any, Callable[[], Ball]] = {
    sp.I: lambda: acb(0, 1),
    sp.pi: acb.pi,
    sp.E: lambda: acb(1).exp(),
    sp.EulerGamma: lambda: acb(arb.const_euler()),
    sp.Catalan: lambda: acb(arb.const_catalan()),
    sp.GoldenRatio: lambda: (1 + acb(5).sqrt()) / 2,
}


def _method(name: str) -> Callable[..., Ball]:
    """A method of the last argument: sympy puts orders and parameters first, and FLINT puts them last."""
    return lambda *arguments: getattr(arguments[-1], name)(*arguments[:-1])


def _of_reciprocal(name: str) -> Callable[[Ball], Ball]:
    return lambda z: getattr(1 / z, name)()


def _real(function: Callable[..., Ball]) -> Callable[..., Ball]:
    def on_reals(*arguments: Ball) -> Ball:
        if all(z.imag.is_zero() for z in arguments):
            return acb(function(*[z.real for z in arguments]))
        return UNKNOWN

    return on_reals


def _away_from_zero(below: int, above: int) -> Callable[..., Ball]:
    return _real(lambda x, *_: below if x < 0 else above if x > 0 else UNKNOWN)


def _lambert(z: Ball, branch: Ball = 0) -> Ball:
    index = acb(branch).unique_fmpz()
    return z.lambertw(int(index)) if index is not None and acb(branch).is_exact() else UNKNOWN


def _polygamma(order: Ball, z: Ball) -> Ball:
    # The two libraries extend it differently to other orders.
    is_natural = order.is_exact() and order.contains_integer() and order.real >= 0
    return z.polygamma(order) if is_natural else UNKNOWN


_SAME_NAME = "exp sin cos tan cot sec csc sinh cosh tanh coth sech csch sinc gamma erf erfc erfi"
# These have cuts or are not analytic, so an expression in them may vanish on a region and not elsewhere.
_SAME_NAME_WITH_CUTS = "asin acos atan asinh acosh atanh conjugate li"

MEROMORPHIC: dict[Any, Callable[..., Ball]] = {
    **{getattr(sp, name): _method(name) for name in _SAME_NAME.split()},
    sp.Si: _method("si"),
    sp.Shi: _method("shi"),
    sp.airyai: _method("airy_ai"),
    sp.airybi: _method("airy_bi"),
    sp.airyaiprime: lambda z: z.airy_ai(derivative=1),
    sp.airybiprime: lambda z: z.airy_bi(derivative=1),
    sp.fresnels: _method("fresnel_s"),
    sp.fresnelc: _method("fresnel_c"),
    sp.factorial: lambda z: (z + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.RisingFactorial: lambda z, k: (z + k).gamma() * z.rgamma(),
    sp.FallingFactorial: lambda z, k: (z + 1).gamma() * (z - k + 1).rgamma(),
    sp.beta: lambda a, b=None: a.gamma() * (b := a if b is None else b).gamma() * (a + b).rgamma(),
    sp.polygamma: _polygamma,
    sp.UnevaluatedExpr: lambda z: z,
}

FUNCTIONS: dict[Any, Callable[..., Ball]] = {
    **MEROMORPHIC,
    **{getattr(sp, name): _method(name) for name in _SAME_NAME_WITH_CUTS.split()},
    sp.log: lambda z, base=None: z.log() if base is None else z.log() / base.log(),
    sp.acot: _of_reciprocal("atan"),
    sp.asec: _of_reciprocal("acos"),
    sp.acsc: _of_reciprocal("asin"),
    sp.acoth: _of_reciprocal("atanh"),
    sp.asech: _of_reciprocal("acosh"),
    sp.acsch: _of_reciprocal("asinh"),
    sp.Abs: lambda z: acb(abs(z)),
    sp.re: lambda z: acb(z.real),
    sp.im: lambda z: acb(z.imag),
    sp.arg: lambda z: UNKNOWN if z.contains(0) else acb(z.arg()),
    sp.sign: _method("sgn"),
    sp.Ei: _method("ei"),
    sp.Ci: _method("ci"),
    sp.Chi: _method("chi"),
    sp.expint: _method("expint"),
    sp.loggamma: _method("lgamma"),
    sp.uppergamma: _method("gamma_upper"),
    sp.lowergamma: _method("gamma_lower"),
    sp.besselj: _method("bessel_j"),
    sp.bessely: _method("bessel_y"),
    sp.besseli: _method("bessel_i"),
    sp.besselk: _method("bessel_k"),
    sp.hankel1: lambda n, z: z.bessel_j(n) + acb(0, 1) * z.bessel_y(n),
    sp.hankel2: lambda n, z: z.bessel_j(n) - acb(0, 1) * z.bessel_y(n),
    sp.polylog: _method("polylog"),
    sp.zeta: lambda s, a=None: s.zeta() if a is None else UNKNOWN,
    sp.LambertW: _lambert,
    sp.elliptic_k: _method("elliptic_k"),
    sp.elliptic_e: lambda m, other=None: m.elliptic_e() if other is None else UNKNOWN,
    sp.legendre: _method("legendre_p"),
    sp.chebyshevt: _method("chebyshev_t"),
    sp.chebyshevu: _method("chebyshev_u"),
    sp.hermite: _method("hermite_h"),
    sp.laguerre: _method("laguerre_l"),
    sp.atan2: _real(lambda y, x: UNKNOWN if x.contains(0) and y.contains(0) else arb.atan2(y, x)),
    sp.floor: lambda z: acb(z.real.floor(), z.imag.floor()),
    sp.ceiling: lambda z: acb(z.real.ceil(), z.imag.ceil()),
    sp.Mod: _real(lambda x, y: x - y * (x / y).floor()),
    sp.Max: _real(lambda *values: reduce(arb.max, values)),
    sp.Min: _real(lambda *values: reduce(arb.min, values)),
    sp.Heaviside: _away_from_zero(0, 1),
    sp.DiracDelta: _away_from_zero(0, 0),
    sp.KroneckerDelta: lambda i, j: UNKNOWN if i.overlaps(j) else acb(0),
}
