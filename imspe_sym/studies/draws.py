"""The census's random designs, and the job that screens a chunk of them."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.compiled.enclosures import coded_balls, enclose_balls
from imspe_sym.certified.compiled.words import float_ends, outward
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.objective import Objective
from imspe_sym.problem.coding import code_model, decode
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.model import Model
from imspe_sym.problem.scale import Scale
from imspe_sym.studies.census_result import Tornado

KEPT = 20
"""How many of the lowest designs a census keeps."""

# Coordinates lie on this decimal grid, so that a design as printed is the design that was drawn.
_GRID = 10**14
_TOLERANCE = 1e-4
_SLICE_COORDINATES = 2**18
_DIGITS = (17, 60, 240)
# An estimate decides only if its distance from the given design's IMSPE is more than so many times
# its error, plus this share of its value.
_ERRORS = 4
_SHARE = 1e-9


class Low(NamedTuple):
    """Design ``number`` has an IMSPE within ``doubt`` of ``value``."""

    value: float
    number: int
    doubt: float
    certified: bool


@dataclass(frozen=True)
class Draws:
    """A census's random designs. Design k is the same however the census is cut into jobs."""

    model: Model
    n: int
    seed: int
    against: Design
    certify_all: bool

    @property
    def seconds_each(self) -> float:
        """Roughly what a design costs. It sets the size of a job, and so must not be a timing.

        With ``certify_all`` it is the cost in Arb, which any design may need.
        """
        n, dim = self.n, self.against.dim
        if self.certify_all:
            return 2e-4 + 1e-5 * n**2 * dim + 1e-6 * n**3
        return 1e-6 + 3e-8 * n**2 * dim + 3e-10 * n**3

    def objective(self) -> Objective:
        return Objective(code_model(self.model, self.against.dim), self.n, _TOLERANCE)

    def points(self, start: int, stop: int) -> Floats:
        """Designs ``start`` to ``stop`` in coded units, as the floats nearest to their cells."""
        stream = np.random.PCG64(self.seed)
        stream.advance(start * self.n * self.against.dim)
        uniform = np.random.Generator(stream).random((stop - start, self.n, self.against.dim))
        return np.rint((2 * uniform - 1) * _GRID) / _GRID

    def bounds(self, points: Floats) -> tuple[Floats, Floats]:
        """Certified bounds on each design's IMSPE, from the machine code of ``enclose``.

        The coordinates go in as whole numbers of grid steps, which floats hold exactly.
        """
        model, whole = code_model(self.model, self.against.dim), np.rint(points * _GRID)
        balls = np.array([whole, 0 * whole, 0 * whole])
        scales = (Scale(Fraction(-_GRID), Fraction(_GRID)),) * model.dim
        return float_ends(enclose_balls(model, coded_balls(balls, scales), range(self.n)))

    def design(self, number: int) -> Design:
        return self.exact(self.points(number, number + 1)[0])

    def exact(self, points: Floats) -> Design:
        return decode(Design(points.tolist()), self.model)


def half_distances(designs: Floats) -> Floats:
    """For each design, the largest half-distance in x₁ between two of its points."""
    return np.asarray(np.ptp(designs[:, :, 0], axis=1) / 2)


class _Judge:
    """Compares designs with the given one by balls, with more digits where they overlap."""

    def __init__(self, draws: Draws) -> None:
        self._model, self._against = draws.model, draws.against
        self._references: dict[int, Ball] = {}

    def reference(self, digits: int = _DIGITS[0]) -> Ball:
        if digits not in self._references:
            self._references[digits] = evaluate(self._against, self._model, digits=digits)
        return self._references[digits]

    def __call__(self, design: Design) -> tuple[Ball | None, Fraction | None]:
        """The ball, and its excess over the given design if the balls prove that number's sign."""
        ball = None
        for digits in _DIGITS:
            try:
                ball, reference = (
                    evaluate(design, self._model, digits=digits),
                    self.reference(digits),
                )
            except ImspeError:
                break
            if not ball.overlaps(reference) or not (ball.rad or reference.rad):
                return ball, ball.mid - reference.mid
        return ball, None


def screen_chunk(draws: Draws, start: int, stop: int) -> dict[str, Any]:
    """The job: the totals, the tornado's cells and the lowest of designs ``start`` to ``stop``."""
    objective, judge = draws.objective(), _Judge(draws)
    level = float(judge.reference())
    totals: Counter[str] = Counter()
    cells: Counter[tuple[int, int]] = Counter()
    lowest: list[Low] = []
    length = max(1, _SLICE_COORDINATES // (draws.n * draws.against.dim))
    for first in range(start, stop, length):
        points = draws.points(first, min(first + length, stop))
        values, errors = objective.batch(points)
        doubts = _ERRORS * errors + _SHARE * np.abs(values)
        excesses = values - level
        certified = ~(np.abs(excesses) > doubts) | draws.certify_all
        pending = certified
        if draws.certify_all:
            (lower, upper), (given_lower, given_upper) = (
                draws.bounds(points),
                outward(judge.reference()),
            )
            done = ((upper < given_lower) | (lower > given_upper)) & (
                upper - lower < _SHARE / 100 * lower
            )
            totals["by_ball"] += int(np.count_nonzero(done))
            totals["misestimated"] += int(np.count_nonzero(done & (abs(values - lower) > doubts)))
            values[done], doubts[done] = lower[done], (upper - lower)[done]
            excesses, pending = values - level, ~done
        totals["below"] += int(np.count_nonzero(excesses[~pending] < 0))
        for k in np.flatnonzero(pending).tolist():
            ball, excess = judge(draws.exact(points[k]))
            totals["undecided" if excess is None else "by_ball"] += 1
            totals["below"] += excess is not None and excess < 0
            value = np.inf if ball is None else float(ball)
            totals["misestimated"] += bool(np.inf > abs(values[k] - value) > doubts[k])
            values[k], excesses[k], doubts[k] = value, float(excess or 0), 0
        cells.update(Tornado.cells(excesses, half_distances(points)))
        bar = np.partition(values, min(KEPT, len(values)) - 1)[:KEPT].max()
        few = np.flatnonzero(values <= bar)
        for k in few[np.argsort(values[few], kind="stable")[:KEPT]].tolist():
            lowest.append(Low(float(values[k]), first + k, float(doubts[k]), bool(certified[k])))
        lowest = sorted(lowest)[:KEPT]
    return {
        "totals": totals,
        "cells": [[*cell, many] for cell, many in cells.items()],
        "lowest": lowest,
    }
