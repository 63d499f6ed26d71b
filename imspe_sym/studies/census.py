"""The census: how many uniform random designs beat a given one (the paper's Section 6, Fig. 8).

::

    census = sample(model, n=4, count=10**6, against=fig5)
    census.count, census.below, census.best.imspe, census.best.design
    census.by_estimate, census.by_ball, census.undecided     # they add up to count
    census.tornado.counts, census.tornado.distance_edges, census.tornado.log_excess_edges
    census.lowest                                            # the lowest few, for dots at the tip
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from imspe_sym.certified.evaluate import evaluate
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem import limits
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.spelling import option_name
from imspe_sym.studies.census_result import Best, Census, Draw, Tornado
from imspe_sym.studies.draws import KEPT, Draws, Low, half_distances, screen_chunk

MOST_DESIGNS = 10**10

_MOST_JOBS = 2_000
_ESTIMATES_A_JOB_SECONDS = 0.25
_BALLS_A_JOB_SECONDS = 2


def sample(
    model: Model,
    n: int,
    count: int,
    against: DesignLike,
    *,
    seed: int = 0,
    certify: str = "doubtful",
    digits: int = 20,
    **options: Unpack[RunOptions],
) -> Census:
    """Count how many uniform random designs have a lower IMSPE than a given one.

    Parameters
    ----------
    model : Model
        The Gaussian process and its domain, with no keyword from ``over`` on.
    n : int
        The number of points in each random design.
    count : int
        The number of random designs. A larger count only adds designs.
    against : Design, array_like or data frame
        The design to beat. A cell with δ stands for the limit δ → 0+.
    seed : int
        One seed gives the same designs, whatever ``certify`` is.
    certify : str
        ``"doubtful"`` compares by float estimates, and certifies only the best design and those
        that are too close to tell. ``"all"`` certifies every comparison.
    digits : int
        Significant digits of the IMSPE of the given design, and of the best random one.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    Census
        With ``.count``, the number ``.below`` the given design, and the ``.best``.

    Raises
    ------
    InputError
        If ``evaluate`` would refuse ``against``, ``n`` is too few for the trend, or the model is
        not covered.
    UndecidedError
        If a value cannot be certified, or the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.sample(im.Model(theta=1), n=2, count=100, against=[-0.548, 0.548]).below
    0
    """
    n = limits.whole_number(n, option_name("n"), 1, limits.POINTS)
    count = limits.whole_number(count, option_name("count"), 1, MOST_DESIGNS)
    seed = limits.whole_number(seed, option_name("seed"), 0)
    if certify not in ("doubtful", "all"):
        raise InputError(f"{option_name('certify')} is {excerpt(certify)}. Choose doubtful or all.")
    reference = as_design(against)
    model = covered(model, "A random sample").for_factors(reference.dim)
    imspe = evaluate(reference, model, digits=digits)
    draws = Draws(model, n, seed, reference, certify == "all")
    with collect_notices():
        evaluate(draws.design(0), model, digits=1)  # refuses too few points for the trend
    if reference.n != n:
        notice(f"The given design has {counted(reference.n, 'row')}, and the random ones {n:,}.")

    draws.objective()  # compiles here once, and not in every worker
    if draws.certify_all:
        draws.bounds(draws.points(0, 1))
    seconds = draws.seconds_each
    wanted = _BALLS_A_JOB_SECONDS if draws.certify_all else _ESTIMATES_A_JOB_SECONDS
    size = max(math.ceil(wanted / seconds), math.ceil(count / _MOST_JOBS))
    expected = 0 if draws.certify_all else size * seconds  # Machine code does most, far sooner.
    tasks = [(f"from {k}", (draws, k, min(k + size, count))) for k in range(0, count, size)]
    settings = {
        "model": model.to_json(),
        "n": n,
        "count": count,
        "against": reference.to_json(),
        "seed": seed,
        "certify": certify,
        "designs a job": size,
    }
    totals: Counter[str] = Counter()
    cells: Counter[tuple[int, int]] = Counter()
    lowest: list[Low] = []
    with running("census", settings, **options) as runner:
        for chunk in runner.map(screen_chunk, tasks, "Census, chunk", expected):
            totals.update(chunk["totals"])
            cells.update({(row, column): many for row, column, many in chunk["cells"]})
            lowest = sorted(lowest + [Low(*low) for low in chunk["lowest"]])[:KEPT]

    best, certified = _best(draws, lowest, digits)
    if totals["undecided"]:
        notice(
            f"Certified values could not tell {counted(totals['undecided'], 'design')} from the "
            "given one. They are not counted as below it."
        )
    by_ball = totals["by_ball"] + certified
    half_width = float(space_of(model, reference.dim).scales[0].half_width)
    return Census(
        model=model,
        n=n,
        seed=seed,
        against=reference,
        against_imspe=imspe,
        count=count,
        below=totals["below"],
        by_estimate=count - by_ball - totals["undecided"],
        by_ball=by_ball,
        undecided=totals["undecided"],
        misestimated=totals["misestimated"],
        best=replace(best, design=Design(best.design, reference.names)),
        lowest=tuple(_draw(draws, low, half_width) for low in lowest),
        tornado=Tornado.from_cells(cells, half_width),
    )


def _best(draws: Draws, lowest: Sequence[Low], digits: int) -> tuple[Best, int]:
    """The best of the lowest designs by certified values, and how many were newly certified."""
    ceiling = min(low.value + low.doubt for low in lowest)
    contenders = [low for low in lowest if low.value - low.doubt <= ceiling]
    entries = []
    for low in contenders:
        design = draws.design(low.number)
        with collect_notices():
            entries.append(Best(evaluate(design, draws.model, digits=max(digits, 20)), design))
    best = min(entries, key=lambda entry: entry.imspe.mid)
    fresh = sum(not low.certified for low in contenders)
    return replace(best, imspe=best.imspe.shortened(digits)), fresh


def _draw(draws: Draws, low: Low, half_width: float) -> Draw:
    (distance,) = half_distances(draws.points(low.number, low.number + 1))
    return Draw(low.number, low.value, float(distance) * half_width)
