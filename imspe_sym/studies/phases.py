"""The phase diagram: the best design in two factors as θ varies (the paper's Figs. 3 and 4).

::

    diagram = phases([0.01, 0.128], (1e-7, 1))          # or phases(**FULL), phases(**QUICK)
    diagram.points[0].theta, .phase, .label, .imspe, .design, .symmetry, .clusters
    diagram.boundaries[0].theta1, .between, .low, .high, .continuous, .imspe, .below, .above
    diagram.rectangle_widths[0].side, .imspe, .decades, .level_decades      # Conjecture 4

First each point of a grid gets a free-ranging search. Then each two neighbours are examined, in
rounds: an examination may improve a point or add one between, which makes new neighbours.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, Unpack

from imspe_sym.certified.evaluate import evaluate
from imspe_sym.fast.objective import Objective
from imspe_sym.jobs.runner import Runner, RunOptions, running
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Interval, Numbers
from imspe_sym.problem.coding import decode
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.problem.spelling import option_name
from imspe_sym.search.request import request
from imspe_sym.studies.diagram import Boundary, PhaseDiagram, Point, RectangleWidth
from imspe_sym.studies.grids import MOST_SEARCHES, require_searchable, theta_values
from imspe_sym.studies.neighbours import examine, facing
from imspe_sym.studies.slices import Found, Slice, search_point
from imspe_sym.studies.survey import starts_of
from imspe_sym.studies.symmetry import Phase
from imspe_sym.studies.transitions import Transition
from imspe_sym.studies.widths import rectangle_widths

FULL: dict[str, Any] = {
    "theta1": [
        "0.001",
        "0.002",
        "0.004",
        "0.008",
        "0.016",
        "0.032",
        "0.064",
        "0.128",
        "0.256",
        "0.5",
        "1",
        "2",
        "4",
        "10",
    ],
    "theta2": ("1e-11", "100"),
    "per_decade": 2,
}
"""The arguments for the whole of the paper's diagram."""

QUICK: dict[str, Any] = {
    "theta1": ["0.01", "0.128", "1"],
    "theta2": ("1e-8", "10"),
    "per_decade": 1,
    "starts": 6,
}
"""The arguments for a sketch of it."""

_THETAS = ("theta1", "theta2")
_MOST_POINTS = 30
_MOST_ROUNDS = 80
_SEARCH_SECONDS = 0.15
_WANTED_DIGITS = 8


def phases(
    theta1: Numbers,
    theta2: Interval,
    *,
    n: int = 4,
    model: Model | None = None,
    per_decade: int = 4,
    starts: int = 12,
    seed: int = 0,
    digits: int = 20,
    **options: Unpack[RunOptions],
) -> PhaseDiagram:
    """Map how the shape of the best design in two factors changes with θ.

    A *phase* is a shape, such as a line, a rhombus or a rectangle. At each θ₁ this searches a grid
    of θ₂, and narrows down each value at which the phase changes. It is evidence and not proof.

    Parameters
    ----------
    theta1 : number or list
        The values of the first factor's θ, above 0.
    theta2 : (low, high)
        The range of the second factor's θ, above 0.
    n : int
        The number of points, from 1 to 30.
    model : Model, optional
        The kernel, trend, nugget and domain; its θ is not used. By default ``Model``'s defaults.
    per_decade : int
        The grid's points in each factor of ten in θ₂.
    starts : int
        The number of random starts in each search.
    seed : int
        One seed gives one answer.
    digits : int
        Significant digits of each IMSPE.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    PhaseDiagram
        With the best designs in ``.points``, and the changes of phase in ``.boundaries``.

    Raises
    ------
    InputError
        If the grid is too large or too extreme, ``n`` is too few for the trend, or the model is not
        for two factors or has a keyword from ``over`` on.
    UndecidedError
        If a value cannot be certified, or the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> [point.label for point in im.phases(1, (0.9, 1), starts=4).points]
    ['rectangle', 'square']
    """
    model = Model(_THETAS) if model is None else covered(model, "A phase diagram")
    if model.dim not in (None, 2):
        raise InputError(f"A phase diagram has 2 factors, but the model has {model.dim}.")
    model = model.replace(theta=_THETAS).for_factors(2)
    n = limits.whole_number(n, option_name("n"), 1, _MOST_POINTS)
    per_decade = limits.whole_number(per_decade, option_name("per_decade"), 1, 1_000)
    seed, digits = limits.whole_number(seed, option_name("seed"), 0), limits.digits_of(digits)
    starts, (low, high) = starts_of(starts), _span(theta2)
    lines = [
        Slice(model, t, n, per_decade, starts, seed)
        for t in theta_values(theta1, option_name("theta1"))
    ]
    for line in lines:
        require_searchable(line.model_at(low), line.model_at(high))
    size = math.ceil(per_decade * math.log10(high / low)) + 2
    limits.check(size * len(lines), MOST_SEARCHES, "The number of points in the grid")
    request(lines[0].model_at(high), n)  # refuses too few points for the trend
    Objective(lines[0].setting(high).model, n)  # compiles here once, and not in every worker

    settings = {
        "model": model.to_json(),
        "theta1": [exact_text(line.theta1) for line in lines],
        "theta2": [exact_text(low), exact_text(high)],
        "n": n,
        "per_decade": per_decade,
        "starts": starts,
        "seed": seed,
    }
    with running("phases", settings, **options) as runner:
        surveys = _searched(runner, lines, low, high)
        _examine(runner, surveys)
    return _diagram(model, surveys, digits)


def _span(theta2: Any) -> tuple[Fraction, Fraction]:
    ends = list(theta2) if is_sequence(theta2) else []
    if len(ends) != 2:
        raise InputError("theta2 must be a range (low, high), such as (1e-5, 0.128).")
    (low,), (high,) = (theta_values([end], option_name("theta2")) for end in ends)
    if low > high:
        raise InputError(
            f"{option_name('theta2')} runs from {exact_text(low)} to {exact_text(high)}. "
            "Give the low end first."
        )
    return low, high


def _grid(line: Slice, low: Fraction, high: Fraction) -> list[Fraction]:
    """The ends, the diagonal, and round numbers at even steps of log θ₂ from the diagonal."""
    per_decade = line.per_decade
    first, last = (per_decade * math.log10(end / line.diagonal) for end in (low, high))
    steps = (k for k in range(math.ceil(first + 0.2), math.floor(last - 0.2) + 1) if k)
    digits = 2 + len(str(per_decade))
    inner = {rounded(line.diagonal * Fraction(10 ** (k / per_decade)), digits) for k in steps}
    return sorted(t for t in {low, high, line.diagonal, *inner} if low <= t <= high)


class _Survey:
    """A slice's best designs so far, and what has been settled between neighbours."""

    def __init__(self, line: Slice) -> None:
        self.line = line
        self.points: dict[Fraction, Found] = {}
        self.settled: dict[tuple[Found, Found], Transition | None] = {}

    def offer(self, data: dict[str, Any]) -> None:
        found = self.line.read(data)
        known = self.points.get(found.theta2)
        if known is None or found.optimum.beats(known.optimum):
            self.points[found.theta2] = found

    def record(self, pair: tuple[Found, Found], result: dict[str, Any]) -> None:
        for data in result["points"]:
            self.offer(data)
        self.settled[pair] = None
        if data := result["transition"]:
            below, above = self.line.read(data["below"]), self.line.read(data["above"])
            self.settled[pair] = Transition(below, above, data["continuous"])

    def ordered(self) -> list[Found]:
        return [self.points[theta2] for theta2 in sorted(self.points)]

    def open_pairs(self) -> list[tuple[Found, Found]]:
        return [pair for pair in pairwise(self.ordered()) if pair not in self.settled]

    def transitions(self) -> Iterator[Transition]:
        points = self.ordered()
        for lower, upper in pairwise(points):
            if lower.is_isotropic and lower is not points[0]:
                yield from _flip(lower)
            if transition := self.settled.get((lower, upper)):
                yield transition


def _flip(found: Found) -> Iterator[Transition]:
    """The jump from a design to its transpose where θ₁ = θ₂, unless the two are one design."""
    sides = (found.theta2 * (1 + Fraction(way, 10**10)) for way in (-1, 1))
    below, above = (replace(facing(found, side), theta2=side) for side in sides)
    if found.optimum.converged and below.design != above.design:
        yield Transition(below, above, continuous=False)


def _searched(runner: Runner, lines: list[Slice], low: Fraction, high: Fraction) -> list[_Survey]:
    surveys = [_Survey(line) for line in lines]
    grid = [(survey, t) for survey in surveys for t in _grid(survey.line, low, high)]
    tasks = [(_key(survey.line, t), (survey.line, t)) for survey, t in grid]
    results = runner.map(search_point, tasks, "Searches", _SEARCH_SECONDS)
    for (survey, _), result in zip(grid, results, strict=True):
        survey.offer(result)
    return surveys


def _examine(runner: Runner, surveys: list[_Survey]) -> None:
    for number in range(1, _MOST_ROUNDS + 1):
        pairs = [(survey, pair) for survey in surveys for pair in survey.open_pairs()]
        if not pairs:
            return
        tasks = [(f"{_key(s.line, pair[0].theta2)}, round {number}", pair) for s, pair in pairs]
        results = runner.map(examine, tasks, f"Neighbours, round {number}", _SEARCH_SECONDS)
        for (survey, pair), result in zip(pairs, results, strict=True):
            survey.record(pair, result)
    notice("Continuation was still improving some designs when it stopped. Try more starts.")


def _key(line: Slice, theta2: Fraction) -> str:
    return f"{exact_text(line.theta1)} {exact_text(theta2)}"


def _point(found: Found, digits: int) -> Point:
    model, converged = found.line.model_at(found.theta2), found.optimum.converged
    design = decode(found.design, model)
    with collect_notices():
        imspe = evaluate(design, model, digits=digits)
    phase = found.symmetry.phase if converged else Phase.OTHER
    return Point((found.line.theta1, found.theta2), phase, imspe, design, found.symmetry, converged)


def _diagram(model: Model, surveys: list[_Survey], digits: int) -> PhaseDiagram:
    points: list[Point] = []
    boundaries: list[Boundary] = []
    widths: list[RectangleWidth] = []
    for survey in surveys:
        own = [_point(found, digits) for found in survey.ordered()]
        edges = [
            Boundary(_point(t.below, digits), _point(t.above, digits), t.continuous)
            for t in survey.transitions()
        ]
        points += own
        boundaries += edges
        widths += rectangle_widths(survey.line, own, edges)
    if count := sum(not point.converged for point in points):
        notice(
            f"The search did not converge at {counted(count, 'point')}, where IMSPE is too flat or "
            "too rough. No phase is read there, and no boundary is sought beside them."
        )
    if count := sum(boundary.digits < _WANTED_DIGITS for boundary in boundaries):
        notice(
            f"Searches alone gave {counted(count, 'bracket')}, with fewer than {_WANTED_DIGITS} "
            "digits, because Newton's method could not follow the designs there."
        )
    line = surveys[0].line
    return PhaseDiagram(model, line.n, line.seed, tuple(points), tuple(boundaries), tuple(widths))
