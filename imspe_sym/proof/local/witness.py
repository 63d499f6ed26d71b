"""A better design nearby, with short decimals and a certified IMSPE."""

from collections.abc import Iterable, Iterator
from itertools import count, takewhile
from typing import NamedTuple

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import decode
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.model import Model
from imspe_sym.problem.site import Coordinates
from imspe_sym.proof.local.newton import REACH, Candidate

_HALVINGS = 40


class Witness(NamedTuple):
    design: Design
    imspe: Ball


def along(candidate: Candidate, direction: Coordinates) -> Iterator[Candidate]:
    """Points on both sides of the candidate, ever closer to it."""
    for halvings in range(1, _HALVINGS):
        for sign in 1, -1:
            step = sign * REACH / 2**halvings
            point = tuple(x + step * v for x, v in zip(candidate.point, direction, strict=True))
            yield Candidate(candidate.chart, point, candidate.bits)


def parted(candidate: Candidate) -> Iterator[Candidate]:
    """The candidate with ever smaller numbers in place of δ, where that stays in the domain."""
    for halvings in range(1, _HALVINGS):
        design = candidate.design.at(REACH / 2**halvings)
        chart, point = Chart.around(design, candidate.chart.fixed)
        if coded_box.holds(chart, point):
            yield Candidate(chart, point)


def better(
    candidates: Iterable[Candidate], model: Model, targets: list[Ball], digits: int
) -> Witness | None:
    """The first candidate that is proved below every target, rounded as far as it stays so."""

    def tried(candidate: Candidate, decimals: int) -> Witness | None:
        point = [round(x, decimals) for x in candidate.point]
        if not coded_box.holds(candidate.chart, point):
            return None
        design = decode(candidate.chart.design(point), model)
        try:
            ball = evaluate(design, model, digits=digits)
        except ImspeError:
            return None
        return Witness(design, ball) if all(ball < target for target in targets) else None

    for candidate in candidates:
        if witness := tried(candidate, digits):
            fewer = takewhile(lambda decimals: decimals < digits, (6 << k for k in count()))
            return next(filter(None, (tried(candidate, decimals) for decimals in fewer)), witness)
    return None
