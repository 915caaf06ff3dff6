"""The plan of a call: that of its job on polynomials, and then the way back to sympy's values."""

from __future__ import annotations

from dataclasses import replace

from polymatrix.convert.from_sympy import shorten
from polymatrix.operations.base import FractionJob, Operation, Result
from polymatrix.planning import Plan
from polymatrix.planning.report import format_seconds
from polymatrix.planning.steps import Setting
from polymatrix.runtime.memory import memory_limit
from polymatrix.symbolic import trig
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.results import expressions


def _adding(plan: Plan, reason: str) -> Plan:
    return replace(plan, reasons=(*plan.reasons, reason))


def of_call(operation: Operation, job: FractionJob, field: Field, form: str) -> Plan:
    names = tuple(shorten(generator.expression) for generator in field.generators)
    plan = operation.plan_on_fractions(job, Setting(job.options, names))
    if operation.result is Result.INTEGER:
        return plan
    if trig.swells(operation, job, field):
        return _adding(plan, "trig=True reduces each minor on the way, which may take far less than this")
    if form == "factored":
        return _adding(plan, "these figures are for multiplying out, which factors found apart will spare")
    seconds, memory = expressions.cost(plan.terms, len(names))
    line = f"cancelling and converting so many terms for sympy take about {format_seconds(seconds)}"
    if operation.result is Result.POLYNOMIAL:
        # Images give only a bound on the terms, and an answer is refused by their true number.
        has_room = plan.method != "direct" or memory <= memory_limit(job.options.max_memory, memory)
        totals = plan.seconds + seconds, max(plan.memory, int(memory))
        plan = replace(_adding(plan, line), seconds=totals[0], memory=totals[1], fits=plan.fits and has_room)
    else:
        # Each entry of a matrix is reckoned to be as long as the longest, which can be far too much.
        plan = _adding(plan, f"{line} more, if every entry is as long as it can be")
    is_huge = plan.terms > expressions.HUGE_TERMS or not plan.fits
    return _adding(plan, expressions.FORMS_ADVICE) if is_huge and operation.formula is not None else plan
