"""What a normal form would run, as a step for a `Plan`."""

from __future__ import annotations

from polymatrix.normal_forms import costs
from polymatrix.normal_forms.dense import WORD_LIMIT
from polymatrix.normal_forms.images import Request
from polymatrix.normal_forms.lifting import BYTES_PER_RESIDUE, primes
from polymatrix.planning.steps import Step
from polymatrix.runtime.options import Options

# Recovering, proving and converting a coefficient, for each prime.
_SECONDS_PER_RESIDUE = 6e-7


def _step(request: Request, options: Options, method: str, action: str, seconds: float) -> Step:
    size = request.size
    return Step(method, action, seconds, size.memory, tuple, size.result_terms, options.max_memory)


def _in_kernels(request: Request, options: Options, action: str, count: int) -> Step:
    method = "dft" if options.method == "dft" else "crt"
    step = _step(request, options, method, action, count * request.size.seconds(True))
    step.primes, step.surcharge, step.kernels = count, costs.loading_seconds(), ("normal_forms.rows",)
    return step


def elimination_step(request: Request, options: Options) -> Step:
    size, prime = request.size, request.modulus
    if prime is not None:
        if costs.is_compiled(size, prime, options):
            return _in_kernels(request, options, "row reduction in a kernel", 1)
        step = _step(request, options, "direct", "row reduction on FLINT's polynomials", size.seconds(False))
        step.structure = ("the modulus is too wide for the kernels",) * (prime >= WORD_LIMIT)
        return step
    if costs.is_rational(size, options):
        seconds = size.seconds(False) + 2e-8 * size.steps * size.terms * size.primes**1.5
        step = _step(request, options, "direct", "row reduction over the rationals", seconds)
    else:
        action = "row reduction modulo primes, rational reconstruction, and an exact proof"
        step = _in_kernels(request, options, action, size.primes)
        if not costs.is_compiled(size, next(primes()), options, size.primes):
            step.seconds, step.surcharge, step.kernels = size.primes * size.seconds(False), 0, ()
        step.seconds += _SECONDS_PER_RESIDUE * size.result_terms * size.primes
    step.memory += BYTES_PER_RESIDUE * size.result_terms * size.primes
    return step
