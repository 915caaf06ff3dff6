"""What is done to a result before it is written: lowest terms, and factors. Either may fail or be stopped."""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from flint import fmpz_mpoly

from polymatrix.errors import JobError
from polymatrix.runtime.progress import Progress
from polymatrix.storage import quotients
from polymatrix.storage.domains import domain
from polymatrix.storage.rings import ring
from polymatrix.text.writing.printable import Printable

Factors = tuple[int, list[tuple[fmpz_mpoly, int]]]
# The number of variables and the terms: FLINT's polynomials cannot be sent to another process.
Portable = tuple[int, dict[tuple[int, ...], int]]

# Up to these sizes, a polynomial is factored in less time than it takes to start a process.
_QUICK_TERMS, _QUICK_DEGREE, _QUICK_BITS = 300, 100, 1000
_POLL_SECONDS = 0.2


def in_lowest_terms(value: Printable, progress: bool | None) -> Printable:
    """A matrix of `of_fraction`, with each entry cancelled."""
    products = []
    with Progress(progress, "cancelling", len(value.entries or ())) as bar:
        for (top, _), (bottom, _) in value.entries or ():
            top, bottom = domain(value.modulus).fraction(top, [bottom])
            products.append([(top, 1), (bottom, -1)])
            bar.advance(1)
    return replace(value, entries=products)


def _portable(poly: fmpz_mpoly) -> Portable:
    return poly.context().nvars(), {tuple(map(int, monomial)): int(c) for monomial, c in poly.terms()}


def _restored(portable: Portable) -> fmpz_mpoly:
    return ring(portable[0]).from_dict(portable[1])


def _serve(pipe: Connection, modulus: int | None) -> None:
    """Answers each polynomial with its factors, or with an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while True:
            poly = _restored(pipe.recv())
            try:
                content, parts = domain(modulus).factor(poly)
                pipe.send((content, [(_portable(part), count) for part, count in parts]))
            except Exception as error:
                pipe.send(error)


def _factor_apart(
    polys: list[fmpz_mpoly], modulus: int | None, bar: Progress
) -> Generator[Factors, None, None]:
    """In a process of its own: FLINT cannot be interrupted, and ends its process if memory runs out."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, modulus), daemon=True)
    process.start()
    try:
        theirs.close()
        for poly in polys:
            ours.send(_portable(poly))
            while not ours.poll(_POLL_SECONDS):
                bar.advance(0)
            if isinstance(answer := ours.recv(), Exception):
                raise answer
            yield answer[0], [(_restored(part), count) for part, count in answer[1]]
    except (EOFError, OSError):
        raise JobError("the process that was factoring died, perhaps for lack of memory") from None
    finally:
        process.kill()
        process.join()


def _is_quick(poly: fmpz_mpoly) -> bool:
    if len(poly) > _QUICK_TERMS:
        return False
    is_small = poly.total_degree() <= _QUICK_DEGREE and all(
        c.bit_length() <= _QUICK_BITS for c in poly.coeffs()
    )
    return is_small or len(poly) <= 1


def may_take_long(value: Printable) -> bool:
    """Whether factoring needs a process of its own."""
    return not all(_is_quick(poly) for product in value.entries or () for poly, _ in product)


def factored(value: Printable, progress: bool | None) -> Printable:
    """Each entry as a product of irreducible factors. Equal polynomials are factored once."""
    distinct = quotients.Distinct()
    numbered = [
        [(distinct.place(poly), exponent) for poly, exponent in product] for product in value.entries or ()
    ]
    polys, found = distinct.polys, []
    with Progress(progress, "factoring", len(polys)) as bar:
        answers = (
            _factor_apart(polys, value.modulus, bar)
            if may_take_long(value)
            else (domain(value.modulus).factor(poly) for poly in polys)
        )
        with closing(answers):
            for poly, (content, parts) in zip(polys, answers):
                found.append([(poly.context().constant(content), 1), *parts])
                bar.advance(1)
    products = [
        [(part, count * exponent) for place, exponent in product for part, count in found[place]]
        for product in numbered
    ]
    return replace(value, entries=products)
