"""A measure as nodes and weights in floats.

Any positive weights are a measure of their own, under which IMSPE is a mean of the same MSPE. So a
quadrature that is right to some digits gives IMSPE to as many, however small that is.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.fast.arrays.bending import bent, curvature_of, unbent
from imspe_sym.fast.floats import Floats, capped
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.float_box import quantiles
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import Measure, Normal, PointMeasure, ProductMeasure
from imspe_sym.problem.points import Points

ACCURACY = 1e-9
"""The relative error of ``product_quadrature``."""

_GAUSS = np.polynomial.legendre.leggauss(10)
_PANELS = 8
# So many lengthscales or deviations away, a kernel or a density has vanished.
_LENGTHSCALES, _DEVIATIONS = 40, 13


class Quadrature(NamedTuple):
    """Nodes in some ``factors``, with a row for each factor, and weights that sum to about 1."""

    factors: list[int]
    nodes: Floats
    weights: Floats

    def parts(self, size: int) -> Iterator["Quadrature"]:
        for start in range(0, len(self.weights), size):
            part = slice(start, start + size)
            yield Quadrature(self.factors, self.nodes[:, part], self.weights[part])


def rates_of(model: CodedModel) -> Floats:
    """The inverse lengthscales."""
    factor, power = KERNELS[model.kernel]
    return np.array([capped(t / factor) ** (1 / power) for t in model.theta])


def product_quadrature(model: CodedModel, points: Floats) -> Iterator[Quadrature]:
    """For each factor, Gauss quadrature on panels that end at the points, where kinks may be."""
    for k, rate in enumerate(rates_of(model)):
        normal, cuts = model.measure.normal(k), [np.linspace(-1, 1, _PANELS + 1), points[:, k]]
        if bend := model.factors[k].bend:
            cuts.append(_bent_cuts(points[:, k], rate, bend))
        else:
            cuts.append(_kernel_cuts(points[:, k], rate))
        if normal:
            cuts.append(_normal_cuts(normal))
        ends = np.unique(np.clip(np.concatenate(cuts), -1, 1))
        halves = np.diff(ends)[:, None] / 2
        nodes, weights = (
            (ends[:-1, None] + halves * (_GAUSS[0] + 1)).ravel(),
            (halves * _GAUSS[1]).ravel(),
        )
        if normal:
            exponents = ((nodes - float(normal.mean)) / float(normal.deviation)) ** 2 / 2
            weights = weights * np.exp(exponents.min() - exponents)
        yield Quadrature([k], nodes[None], weights / weights.sum())


def _kernel_cuts(coordinates: Floats, rate: float) -> Floats:
    """Cuts one lengthscale apart around the coordinates, if even panels would be too long."""
    if 2 * rate <= _PANELS:
        return np.empty(0)
    near = np.unique(np.rint(coordinates * rate))[:, None]
    return np.asarray((near + np.arange(-_LENGTHSCALES, _LENGTHSCALES + 1)).ravel() / rate)


def _bent_cuts(coordinates: Floats, rate: float, bend: Fraction) -> Floats:
    """Cuts for panels that are short as the kernel sees them, and on which the bend is gentle."""
    even = np.linspace(-1, 1, max(_PANELS, int(2 * abs(curvature_of(bend)))) + 1)
    near = _kernel_cuts(bent(coordinates, bend, FLOAT)[0], rate)
    seen = np.concatenate([even, near])
    return unbent(seen[abs(seen) < 1], bend)


def _normal_cuts(normal: Normal) -> Floats:
    mean, deviation = map(float, normal)
    peak = min(max(mean, -1), 1)
    step = deviation / max(1, abs(mean - peak) / deviation / 3)
    return peak + step * np.arange(-2 * _DEVIATIONS, 2 * _DEVIATIONS + 1)


@lru_cache(maxsize=4)
def point_quadrature(measure: PointMeasure) -> Quadrature:
    """The measure's points as a quadrature, ordered so that near points are near in the list."""
    from scipy.spatial import KDTree

    points, largest = np.array(measure.points.rows, float), max(measure.points.values)
    weights = np.array([weight / largest for weight in measure.points.values], float)
    order = KDTree(points, leafsize=1).indices
    return Quadrature(
        list(range(len(points.T))), points[order].T.copy(), weights[order] / weights.sum()
    )


def draw(measure: Measure, levels: Floats) -> Floats:
    """Points of the measure, as even as a Latin hypercube of ``levels`` in [−1, 1]^D is."""
    if isinstance(measure, ProductMeasure):
        return quantiles(levels, measure.normals)
    quadrature = point_quadrature(measure)
    chosen = np.searchsorted(np.cumsum(quadrature.weights)[:-1], (levels[:, 0] + 1) / 2)
    return np.asarray(quadrature.nodes.T[chosen])


def start_in(measure: Measure, levels: Floats) -> Floats:
    """``draw``, but a little off any listed points: they are kinks, and may be drawn twice."""
    if isinstance(measure, ProductMeasure):
        return draw(measure, levels)
    return np.clip(draw(measure, levels) + levels * extent(measure) / 50, -1, 1)


def thinned(measure: Measure, count: int) -> Measure:
    """A stratified sample of at most ``count`` weighted points. Other measures are unchanged."""
    if isinstance(measure, ProductMeasure) or len(measure.points) <= count:
        return measure
    levels = (np.arange(count) + np.random.default_rng(0).random(count)) * 2 / count - 1
    points, copies = np.unique(draw(measure, levels[:, None]), axis=0, return_counts=True)
    rows = tuple(tuple(map(Fraction, row)) for row in points.tolist())
    return PointMeasure(Points(rows, tuple(map(Fraction, copies.tolist()))))


def extent(measure: Measure) -> float:
    """How wide the measure is in its narrowest factor, as a share of the uniform one's width."""
    return min([1.0, *(3**0.5 * x for x in _deviations(measure) if x > 1e-7)])


def _deviations(measure: Measure) -> list[float]:
    """The standard deviations of the factors that are not uniform."""
    if isinstance(measure, ProductMeasure):
        return [float(normal.deviation) for normal in measure.normals if normal]
    _, nodes, weights = point_quadrature(measure)
    return list(map(float, np.sqrt((nodes - (nodes @ weights)[:, None]) ** 2 @ weights)))
