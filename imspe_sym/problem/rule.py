"""The seeded rule: equally weighted points that stand for the measure within some constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.constraints import Inequality
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.float_box import Excess, Floats, quantiles
from imspe_sym.problem.measure import Normal
from imspe_sym.problem.points import Points
from imspe_sym.problem.scale import LogScale, Scale
from imspe_sym.problem.spelling import option_name

SIZE = 2048

_MOST_DRAWN = 2**21  # coordinates
_LEVELS, _MOVES, _LAST_MOVES = 200, 20, 300
_NARROWEST, _ROUNDING = 1e-9, 1e-14  # of a region, and of an inequality's excess


@lru_cache(maxsize=8)
def rule_inside(
    inequalities: tuple[Inequality, ...],
    scales: tuple[Scale, ...],
    normals: tuple[Normal | None, ...],
) -> Points:
    """The rule's points, as short decimals in the factors' own units. Each obeys exactly."""
    excess = Excess(inequalities, scales)

    def worst(levels: Floats) -> Floats:
        return np.asarray(excess(quantiles(levels, normals)).max(axis=0))

    levels = np.empty((0, len(scales)))
    for drawn in _sobol(len(scales)):
        levels = np.vstack([levels, drawn[worst(drawn) <= 0]])
        if len(levels) >= SIZE:
            break
    else:
        levels = _by_subsets(drawn[:SIZE].copy(), worst)
    points = quantiles(levels[:SIZE], normals)
    columns = [_decimals(x, scale) for x, scale in zip(points.T, scales, strict=True)]
    rows = [row for row in zip(*columns, strict=True) if all(x.holds(row) for x in inequalities)]
    if len(rows) < SIZE // 2:
        texts = " and ".join(excerpt(text) for text in dict.fromkeys(x.text for x in inequalities))
        raise InputError(
            f"{option_name('constraint')}: The region is empty, or has no volume: nothing in the "
            f"domain was found to obey {texts} with room to spare. Check the inequalities against "
            f"{option_name('domain')}."
        )
    return Points(tuple(rows))


def _sobol(dim: int) -> Iterator[Floats]:
    """Blocks of even points, each beside its mirror image, so that a symmetric region stays so."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dim, rng=0)
    for _ in range(max(1, _MOST_DRAWN // (2 * SIZE * dim))):
        block = 2 * engine.random(SIZE) - 1
        yield np.stack([block, -block], axis=1).reshape(-1, dim)


def _by_subsets(levels: Floats, worst: Callable[[Floats], Floats]) -> Floats:
    """Subset simulation (Au and Beck, 2001), for a region that is too small to hit by chance.

    Each round keeps the half of the points that are nearest to it, and lets copies of them walk at
    random among the places that are no farther.
    """
    random, values = np.random.default_rng(0), worst(levels)
    for _ in range(_LEVELS):
        bound = max(float(np.median(values)), 0.0)
        if bound and (bound < _ROUNDING or bound - values.min() < bound / 1000):
            break
        kept = np.resize(np.flatnonzero(values <= bound), SIZE)
        levels, values = levels[kept], values[kept]
        for _ in range(_MOVES if bound else _LAST_MOVES):
            # The difference of two others has the region's own shape and size.
            first, second = random.integers(SIZE, size=(2, SIZE))
            shares = random.random((SIZE, 1)) * 2 / len(levels.T) ** 0.5
            trials = levels + shares * (levels[first] - levels[second])
            there = worst(np.clip(trials, -1, 1))
            moves = (there <= bound) & (abs(trials) < 1).all(axis=1)
            levels[moves], values[moves] = trials[moves], there[moves]
        if not bound:
            thinnest = np.linalg.svd(levels - levels.mean(axis=0), compute_uv=False)[-1]
            return levels if thinnest > _NARROWEST else levels[:0]
    return levels[:0]


def _decimals(coded: Floats, scale: Scale) -> list[Fraction]:
    """Coded values in the factor's own units, rounded to about a millionth of their extent."""
    share = Fraction(float(np.ptp(coded)) or 1.0) / 10**6 if len(coded) else Fraction(1)
    exact = (scale.decode(Cell((Fraction(x),))).constant for x in coded.tolist())
    if isinstance(scale, LogScale):
        short = [rounded(x, max(1, 1 - magnitude(share * scale.half_width))) for x in exact]
    else:
        short = [round(x, -magnitude(share * scale.half_width)) for x in exact]
    return [min(max(x, scale.low), scale.high) for x in short]
