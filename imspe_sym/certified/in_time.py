"""A certified value under a time limit, which gives up digits and never the truth."""

from contextlib import suppress
from fractions import Fraction

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import (
    in_arb,
    in_machine_code,
    is_large,
    suits_machine_code,
    system_of,
)
from imspe_sym.certified.precision import accuracy, bits_for
from imspe_sym.fast.machine import ball_machine
from imspe_sym.jobs.deadline import Deadline, OutOfTime
from imspe_sym.jobs.progress import one_value, watching
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.model import Model, space_for
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.spelling import on_command_line
from imspe_sym.problem.trends import trend_size

_FEW_ROWS = 30


def prepare(n: int, dim: int) -> None:
    """Compile what a design of this size will need, before a clock starts."""
    if is_large(n, dim):
        ball_machine()


def evaluate_in_time(design: Design, model: Model, digits: int, deadline: Deadline[None]) -> Ball:
    """``evaluate``, or a wider ball if that would pass the deadline and take over a second."""
    system, known = system_of(design, model), None
    if model.constraint:
        space_for(design, model).note_broken_constraints(design)
    compiled = suits_machine_code(system, digits)
    with suppress(OutOfTime), watching(deadline.watch), one_value():
        if compiled and accuracy(value := in_machine_code(system, digits)) > 0:
            known = Ball.from_arb(value, digits)
            if accuracy(value) >= bits_for(digits):
                return known
        return in_arb(system, None, digits)
    way = "eval" if on_command_line() else "evaluate"
    notice(
        f"The time ran out before IMSPE had all its digits. Use {way} on the design to get them."
    )
    return known or Ball(Fraction(0), _of_first_rows(design, model).upper, digits)


def _of_first_rows(design: Design, model: Model) -> Ball:
    """The IMSPE of the first few rows: an upper bound, since adding a run never raises IMSPE."""
    # Over weighted points, each row costs a pass through all of them.
    count = (1 if model.over or model.constraint else _FEW_ROWS) + trend_size(
        model.trend, design.dim
    )
    with collect_notices():
        while count < design.n:
            with suppress(ImspeError):  # These rows do not determine the trend.
                return in_arb(system_of(design, model, range(count)), None, 2)
            count *= 2
        return in_arb(system_of(design, model), None, 2)
