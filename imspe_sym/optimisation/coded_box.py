"""The geometry of the box [−1, 1]^D, in which every search moves its points.

Constraints, steps and candidates restrict new runs further. ``places.py`` sees to those.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.problem.chart import Chart, TwinIndices
from imspe_sym.problem.design import Row
from imspe_sym.problem.site import Coordinates, Site


def contains(rows: Iterable[Row]) -> bool:
    """Whether the rows are in the box, to first order in a small δ > 0."""
    terms = ((x.constant, x.coefficient(1)) for row in rows for x in row)
    return all(abs(x) < 1 or (abs(x) == 1 and x * slope <= 0) for x, slope in terms)


def holds(chart: Chart, point: Sequence[Fraction]) -> bool:
    """Whether every free point is in the box at δ = 0."""
    rows = enumerate(chart.design(point).rows)
    return all(abs(x.constant) <= 1 for i, row in rows if i not in chart.fixed for x in row)


def sample(count: int, dim: int, seed: int, index: int) -> Floats:
    """A random Latin hypercube, the same for one seed and index on any worker."""
    random = np.random.default_rng([seed, index])
    ranks = random.random((count, dim)).argsort(axis=0)
    return np.asarray((ranks + random.uniform(0.02, 0.98, (count, dim))) * (2 / count) - 1)


def project(points: Floats) -> Floats:
    """The nearest points of the box."""
    return np.minimum(np.maximum(points, -1), 1)


def nearest(x: Fraction) -> Fraction:
    """``project`` for one exact coordinate."""
    return max(Fraction(-1), min(x, Fraction(1)))


def slide(site: Site, values: Sequence[Fraction]) -> Site:
    """``site.at(values)``, but a member that reaches the boundary stops and slides along it."""
    moved = site.at(values)
    if site.fixed:
        return moved
    moved = replace(moved, centre=tuple(map(nearest, moved.centre)))
    centre = list(moved.centre)
    for k, way in product(range(len(centre)), (-1, 1)) if site.offsets else ():
        stays = centre[k] == site.centre[k] and not _room(site, k, way)
        if stays or _room(moved, k, way) < 0:
            centre[k] = moved.centre[k] + way * _room(moved, k, way)
    return replace(moved, centre=tuple(centre))


def sides(points: Floats, margin: float) -> Floats:
    """For each factor, the end of its range that these neighbours come so near, or 0."""
    return np.asarray(np.sign(points.sum(axis=0)) * (np.abs(points).max(axis=0) > 1 - margin))


def active(chart: Chart, point: Coordinates) -> dict[int, int]:
    """The active constraints: coordinates on the boundary, with the sign of a step outward."""
    outward = {
        a: int(x)
        for a, (x, role) in enumerate(zip(point, chart.roles, strict=True))
        if abs(x) == 1 and role.is_place
    }
    values = chart.values(point)
    for twin in chart.twins:
        fastest = max(exits(twin, values), key=abs, default=0)
        if fastest and twin.anchored and not values[twin.separation]:
            outward[twin.separation] = 1 if fastest > 0 else -1
    return outward


def exits(twin: TwinIndices, values: Coordinates) -> list[Fraction]:
    """For each side that its centre is on, how fast a twin leaves as the separation grows."""
    pairs = zip(twin.centre, twin.direction, strict=True)
    return [values[c] * values[u] for c, u in pairs if abs(values[c]) == 1]


def _room(site: Site, k: int, way: int) -> Fraction:
    return 1 - way * site.centre[k] - max(way * site.separation * u[k] for u in site.offsets)
