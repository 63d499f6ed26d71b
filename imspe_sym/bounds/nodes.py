"""Where to put the nodes of ``nystrom``, and how many bits they need. Any choice is valid."""

import math
from fractions import Fraction

import numpy as np

from imspe_sym.bounds.frequencies import matern_order
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedFactor, CodedModel
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.points import Point


def sharpness(factor: CodedFactor, count: int) -> Fraction:
    """The squared half-width of the nodes' span, in units of the kernel's reach."""
    low, high = _span(factor, count)
    return factor.theta ** (2 // KERNELS[factor.kernel].power) * ((high - low) / 2) ** 2


def bits_for_nodes(model: CodedModel, count: int) -> int:
    """Three times a guess at −log₂ of the last eigenvalue."""
    sharpest = max(sharpness(factor, count) for factor in model.factors)
    flatness = math.log2(2 * sharpest.denominator) - math.log2(sharpest.numerator)
    along = count ** (1 / len(model.active))
    if order := matern_order(model.factors[0]):
        depth = order * (max(flatness, 0) + 2 * math.log2(count))
    else:
        depth = max(along, (along - 1) * flatness + math.lgamma(along) / math.log(2))
    return 64 * math.ceil((128 + 3 * depth + count) / 64)


def nodes_in_factor(factor: CodedFactor, count: int) -> list[Point]:
    """Nodes in Leja's order: Chebyshev's for a flat, smooth kernel, and otherwise more even."""
    sharp = sharpness(factor, count)
    share = 1 if matern_order(factor) else sharp / (sharp + Fraction(count, 22))
    evenness = 0.01 + 0.989 * float(share)
    positions = np.arcsin(evenness * np.cos((np.arange(count) + 0.5) * np.pi / count))
    positions = (1 + positions / np.arcsin(evenness)) / 2
    (low, high), nodes, distances = _span(factor, count), [], np.zeros(count)
    for _ in range(count):
        position = positions[np.argmax(distances)]
        nodes.append(Cell((low + (high - low) * Fraction(round(position * 2**21), 2**21),)))
        distances += np.log(np.abs(positions - position) + 1e-300)
    if scale := factor.log:
        nodes = [scale.affine.code(scale.decode(node)) for node in nodes]
    return [(node.constant,) for node in nodes]


def nodes_among_points(model: CodedModel, count: int) -> list[Point]:
    """At most so many of the measure's own points, each the farthest from those before it."""
    assert isinstance(model.measure, PointMeasure)
    points, factors = model.measure.points, model.factors
    sharpest = max(sharpness(factor, count) for factor in factors)
    positions = np.array([_positions(factors[k], points.columns[k]) for k in model.active]).T
    # A flat factor matters less, but its first few eigenfunctions still have to be seen.
    positions *= [
        max(float(sharpness(factors[k], count) / sharpest) ** 0.25, 1e-3) for k in model.active
    ]
    nodes: list[Point] = []
    distances = np.full(len(points), np.inf)
    while len(nodes) < count and distances.max() > 0:
        farthest = int(np.argmax(distances))
        nodes.append(points.rows[farthest])
        distances = np.minimum(distances, np.square(positions - positions[farthest]).sum(axis=1))
    return nodes


def _positions(factor: CodedFactor, column: tuple[Fraction, ...]) -> list[float]:
    if not (scale := factor.log):
        return list(map(float, column))
    centre, half_width = scale.affine.centre, scale.affine.half_width
    return [float(scale.code_number(centre + half_width * x)) for x in column]


def _span(factor: CodedFactor, count: int) -> tuple[Fraction, Fraction]:
    """Where the first so many eigenfunctions have their weight."""
    if not factor.normal:
        return Fraction(-1), Fraction(1)
    mean, deviation = factor.normal
    mode = max(min(mean, Fraction(1)), Fraction(-1))
    reach = 2 + math.isqrt(count) if factor.kernel == "gaussian" else 4
    radius = deviation * reach**2 / (reach + abs(mean - mode) / deviation)
    return max(mode - radius, Fraction(-1)), min(mode + radius, Fraction(1))
