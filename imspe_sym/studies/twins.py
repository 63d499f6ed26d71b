"""Searches for twins in the best design, over a grid of θ (the paper's Conjectures 1, 2b and 2c).

::

    found = search_twins(n=2, dim=4, theta=[0.01, 1])      # every choice of these for the factors
    found.optima[0].theta, .design, .imspe, .clusters, .gap
    found.with_twins, found.least_gap, found.summary
    evidence = conjecture_evidence(quick=True)   # {"1": [TwinSearch, …], "2b": …, "2c": …}

Finding none is evidence and not proof: the grid is finite, and a search can miss the best design.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from typing import Any, Unpack

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.fast.objective import Objective
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.optimisation.criterion import Imspe
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number, Numbers
from imspe_sym.problem.coding import code_model, decode
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import (
    Block,
    Shown,
    Table,
)
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import counted
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.space import factor_count
from imspe_sym.problem.spelling import on_command_line, option_name
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.request import request
from imspe_sym.search.setting import Setting
from imspe_sym.studies.grids import MOST_SEARCHES, require_searchable, theta_values
from imspe_sym.studies.survey import best, random_ends, starts_of

_PAPERS_MODEL = Model("theta")  # a family over θ, with the default kernel, trend and domain
_MOST_POINTS = 30
_MOST_FACTORS = 12
_SEARCH_SECONDS = 0.1

_ONE_FACTOR = [(n, 1) for n in range(2, 9)]
_SHAPES = {
    "1": _ONE_FACTOR,
    "2b": [*_ONE_FACTOR[:-1], (2, 2), (3, 2), (2, 3)],
    "2c": [(8, 1), (2, 4)],
}
"""The (N, D) that each conjecture speaks of: one factor, N·D < 8, and N·D = 8 but for Fig. 5's."""


@dataclass(frozen=True)
class Trial:
    """The best design found at ``theta``. ``gap`` is its least distance, in coded units."""

    theta: tuple[Fraction, ...]
    design: Design
    imspe: Ball
    gap: float
    converged: bool

    @property
    def clusters(self) -> list[list[int]]:
        return self.design.clusters

    def to_json(self) -> dict[str, Any]:
        return attributes(self, "theta imspe design clusters gap converged", gap=f"{self.gap:.6g}")


@dataclass(frozen=True)
class TwinSearch(Shown):
    """What ``search_twins`` returns: the best design found at each θ of a grid.

    Attributes
    ----------
    model : Model
        The model, with the names theta1, theta2, … for its θ.
    n, seed : int
        As they were given.
    optima : tuple of Trial
        For each ``.theta``: the best ``.design``, its certified ``.imspe``, its ``.clusters`` of
        rows that meet, its least distance ``.gap``, and whether it ``.converged``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.search_twins(n=2, dim=1, theta=1, starts=2, digits=6).optima[0].imspe
    Ball(0.104338)
    """

    model: Model
    n: int
    seed: int
    optima: tuple[Trial, ...]

    @property
    def dim(self) -> int:
        """The number of factors."""
        return len(self.model.theta)

    @property
    def with_twins(self) -> tuple[Trial, ...]:
        """The ``optima`` with points that meet, whose separation is certified to raise IMSPE."""
        return tuple(trial for trial in self.optima if trial.clusters)

    @property
    def least_gap(self) -> float:
        """The least distance between two points of a design, with each factor scaled to [−1, 1]."""
        return min(trial.gap for trial in self.optima)

    @property
    def summary(self) -> str:
        """The finding in a few sentences."""
        text = (
            f"N = {self.n}, D = {self.dim}: the best design found has twins or a larger cluster at "
            f"{len(self.with_twins):,} of {counted(len(self.optima), 'value')} of θ."
        )
        if not self.with_twins:
            text += f" The closest points are {self.least_gap:.3g} apart in coded units."
        if count := sum(not trial.converged for trial in self.optima):
            text += f" The search did not converge at {count:,}."
        return text + " This is evidence, not proof."

    def table(self) -> Table:
        """The ``.header`` and the ``.rows`` of a table with one row for each θ."""

        def row(trial: Trial) -> Sequence[object]:
            clusters = " ".join("+".join(str(i + 1) for i in group) for group in trial.clusters)
            clusters += "" if trial.converged else " (not converged)"
            return (
                ", ".join(map(exact_text, trial.theta)),
                trial.imspe,
                f"{trial.gap:.4g}",
                clusters,
            )

        header = "θ", "IMSPE (certified)", "least distance", "rows that meet"
        return Table(header, list(map(row, self.optima)))

    def to_json(self) -> dict[str, Any]:
        """The document that ``imspe twins --json`` prints."""
        content = attributes(self, "n dim seed twins optima", twins=len(self.with_twins))
        return document(self.model, content)

    def __repr__(self) -> str:
        return f"TwinSearch({self.summary})"

    def _blocks(self) -> Iterator[Block]:
        yield from (self.table(), "", self.summary)


@dataclass(frozen=True)
class _Case:
    """``model`` has a name for each θ, and ``grid`` holds the models that are searched."""

    model: Model
    n: int
    grid: tuple[Model, ...]


def search_twins(
    n: int,
    dim: int,
    theta: Numbers,
    *,
    model: Model | None = None,
    starts: int = 12,
    seed: int = 0,
    digits: int = 20,
    **options: Unpack[RunOptions],
) -> TwinSearch:
    """Search a grid of θ for best designs that have twins: two points that do best by meeting.

    Finding none is evidence and not proof. Where the factors' ranges are equally wide their order
    changes nothing, so only θ₁ ≥ θ₂ ≥ … is searched.

    Parameters
    ----------
    n : int
        The number of points, from 2 to 30.
    dim : int
        The number of factors, from 1 to 12.
    theta : number or list
        The values, above 0, that each factor's θ takes in turn.
    model : Model, optional
        The kernel, trend, nugget and domain; its θ is not used. By default ``Model``'s defaults.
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
    TwinSearch
        With the best design at each θ in ``.optima``, and those ``.with_twins``.

    Raises
    ------
    InputError
        If the grid is too large or too extreme, ``n`` is too few for the trend, or the model has a
        keyword from ``over`` on.
    UndecidedError
        If a value cannot be certified, or the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.search_twins(n=2, dim=1, theta=[0.1, 1], starts=2).with_twins
    ()
    """
    model = _PAPERS_MODEL if model is None else covered(model, "A search for twins")
    n = limits.whole_number(n, option_name("n"), 2, _MOST_POINTS)
    dim = limits.whole_number(dim, option_name("dim"), 1, _MOST_FACTORS)
    dim = factor_count({"the model is for": model.dim}, dim)
    name = option_name("grid" if on_command_line() else "theta")
    values = sorted(theta_values(theta, name), reverse=True)
    equal = code_model(model.replace(theta=1), dim)
    alike = all(equal.exchanges(0, k) for k in range(1, dim))
    count = math.comb(len(values) + dim - 1, dim) if alike else len(values) ** dim
    limits.check(count, MOST_SEARCHES, "The number of points in the grid")
    grid = combinations_with_replacement(values, dim) if alike else product(values, repeat=dim)
    return _run([_case(model, n, list(grid))], starts, seed, digits, options)[0]


def conjecture_evidence(
    quick: bool = False, *, seed: int = 0, **options: Unpack[RunOptions]
) -> dict[str, list[TwinSearch]]:
    """The searches for Conjectures 1, 2b and 2c under the paper's model, for θ up to 10."""
    shapes = sorted({shape for listed in _SHAPES.values() for shape in listed})
    cases = [_case(_PAPERS_MODEL, n, _evidence_grid(dim, quick)) for n, dim in shapes]
    found = dict(zip(shapes, _run(cases, 4 if quick else 12, seed, 20, options), strict=True))
    return {name: [found[shape] for shape in listed] for name, listed in _SHAPES.items()}


def _evidence_grid(dim: int, quick: bool) -> list[tuple[str, ...]]:
    """The θ to search: θ₁ from 10 downward, and the other factors' no larger than it."""
    if dim == 2:
        # A second factor first matters near θ₂ = θ₁², and the phases there are narrow.
        return [
            (f"{10**first:.2g}", second)
            for first in np.linspace(1, -3, 2 if quick else 9)
            for second in _falling(first, min(2 * first - 1, first - 2), 3)
        ]
    steps = {1: (4, 0.5), 3: (1, 1 / 3), 4: (1, 1 / 3)}[dim][quick]
    return list(combinations_with_replacement(_falling(1, -3 if dim == 1 else -5, steps), dim))


def _falling(high: float, low: float, per_decade: float) -> list[str]:
    return [f"{t:.2g}" for t in np.logspace(high, low, round((high - low) * per_decade) + 1)]


def _case(model: Model, n: int, thetas: Sequence[Sequence[Number]]) -> _Case:
    grid = tuple(model.replace(theta=theta) for theta in thetas)
    require_searchable(grid[0], grid[-1])
    request(grid[0], n)  # refuses too few points for the trend
    dim = len(thetas[0])
    return _Case(
        model.replace(theta=[f"theta{k + 1}" for k in range(dim)]).for_factors(dim), n, grid
    )


def _run(
    cases: Sequence[_Case], starts: int, seed: int, digits: int, options: RunOptions
) -> list[TwinSearch]:
    starts, seed = starts_of(starts), limits.whole_number(seed, option_name("seed"), 0)
    digits = limits.digits_of(digits)
    settings = [_setting(m, case.n) for case in cases for m in case.grid]
    Objective(settings[0].model, settings[0].n)  # compiles here once, and not in every worker
    tasks = [(f"θ {k}", (setting, starts, seed)) for k, setting in enumerate(settings)]
    recorded = {
        "model": [case.model.to_json() for case in cases],
        "n": [case.n for case in cases],
        "theta": [[model.to_json()["theta"] for model in case.grid] for case in cases],
        "starts": starts,
        "seed": seed,
    }
    with running("twins", recorded, **options) as runner:
        found = iter(list(runner.map(search_one, tasks, "Searches", _SEARCH_SECONDS)))
    return [
        TwinSearch(c.model, c.n, seed, tuple(_trial(m, c.n, next(found), digits) for m in c.grid))
        for c in cases
    ]


def search_one(setting: Setting, starts: int, seed: int) -> dict[str, Any]:
    """The job for one θ."""
    return best(setting, random_ends(setting, starts, seed)).to_json()


def _setting(model: Model, n: int) -> Setting:
    return Setting(Imspe(code_model(model, len(model.theta))), n)


def _trial(model: Model, n: int, data: dict[str, Any], digits: int) -> Trial:
    optimum = Optimum.from_json(_setting(model, n), data)
    design = decode(optimum.design, model)
    with collect_notices():
        imspe = evaluate(design, model, digits=digits)
    gap = min(math.dist(p, q) for p, q in combinations(optimum.points.tolist(), 2))
    return Trial(model.numeric_theta(), design, imspe, gap, optimum.converged)
