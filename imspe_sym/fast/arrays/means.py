"""IMSPE under any measure, with its error and its gradient: in float64, then double-double."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.arrays.bending import steepest_slope
from imspe_sym.fast.arrays.correlation import BLOCK
from imspe_sym.fast.arrays.functions import Functions, Inverse
from imspe_sym.fast.arrays.quadrature import (
    ACCURACY,
    Quadrature,
    point_quadrature,
    product_quadrature,
)
from imspe_sym.fast.floats import Floats, capped
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.noise import Noise
from imspe_sym.symbolic.kernels import kernel_named

# The error is of first order. It is trusted while L moves by this share of its distance from a
# singular matrix at most.
_FIRST_ORDER = 1 / 8
_FEWEST_NODES = 256


class _Mean(NamedTuple):
    """With λ = L⁻¹v, each point's ``products`` are the mean of λᵢ·λ, and ``pulls`` of λᵢ·∂vᵢ."""

    value: float
    error: float
    products: Array
    pulls: Array


def estimate(
    model: CodedModel,
    points: Array,
    tolerance: float,
    gradient: bool,
    quadrature: Quadrature | None = None,
) -> tuple[float, float, Any]:
    """The value, its error, and its gradient or None. A ``quadrature`` stands in for the measure.

    The error is infinite if L cannot be told from a singular matrix.
    """
    if quadrature is None and isinstance(model.measure, PointMeasure):
        quadrature = point_quadrature(model.measure)
    answer = 1.0, math.inf, np.zeros(floats(points).shape) if gradient else None
    for arithmetic in FLOAT, DOUBLE_DOUBLE:
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            answer = _estimate(model, Functions(model, points, arithmetic), gradient, quadrature)
        if answer[1] <= max(tolerance, 2 * ACCURACY) * answer[0]:
            break
    return answer


def noises(noise: Noise, n: int) -> Floats:
    return np.array([capped(noise.variance(i)) for i in range(n)])


def _estimate(
    model: CodedModel, functions: Functions, gradient: bool, quadrature: Quadrature | None
) -> tuple[float, float, Any]:
    inverse, points = Inverse(functions, noises(model.noise, functions.n)), floats(functions.points)
    reach = max(1.0, abs(points).max(), abs(quadrature.nodes).max() if quadrature else 0)
    stretches = [steepest_slope(factor.bend) for factor in model.factors]
    steepness = ((functions.rates * stretches).sum() + functions.powers.max(initial=0)) * reach
    rounding = functions.arithmetic.epsilon * (6 + 2 * model.dim + steepness)
    rounding *= reach ** (2 * functions.powers.sum(1).max(initial=0))
    if not rounding * (inverse.norms**2).max() < _FIRST_ORDER:
        raise np.linalg.LinAlgError
    if quadrature:
        mean = _over_points(inverse, quadrature, rounding, gradient)
        # The nodes were rounded too. Near a run, the MSPE of a rough process rises like a cone.
        slope = 1 if kernel_named(model.kernel).smoothness == 0 else math.sqrt(abs(mean.value))
        error = mean.error + 8 * FLOAT.epsilon * steepness * slope
    else:
        mean = _over_product(inverse, product_quadrature(model, points), rounding, gradient)
        error = mean.error + ACCURACY * abs(mean.value)
    error += 64 * FLOAT.epsilon * abs(mean.value)
    if not math.isfinite(mean.value + error):
        raise np.linalg.LinAlgError
    return max(mean.value, 0.0), float(error), _gradient(inverse, mean) if gradient else None


def _parts(quadrature: Quadrature, functions: Functions) -> Iterable[Quadrature]:
    return quadrature.parts(max(_FEWEST_NODES, 4 * BLOCK // functions.size))


def _over_points(
    inverse: Inverse, quadrature: Quadrature, rounding: float, gradient: bool
) -> _Mean:
    """The mean of MSPE taken node by node, which loses half as many digits as tr(L⁻¹R) would."""
    functions, value, error = inverse.functions, 0.0, 0.0
    n = functions.n
    products, pulls = (
        functions.zeros(n, functions.size),
        functions.zeros(n, len(quadrature.factors)),
    )
    for factors, nodes, weights in _parts(quadrature, functions):
        values = functions.at(factors, nodes)
        whitened, variances, solved = inverse.solve(values)
        value += float(floats(variances) @ weights)
        sizes = (1 + abs(floats(solved)).sum(0)) ** 2 + inverse.norms @ abs(floats(whitened))
        error += rounding * float(sizes @ weights)
        if gradient:
            shares = solved[:n] * weights
            products, shares = products + shares @ solved.T, shares * values[:n]
            for k in factors:
                pulls[:, k] = pulls[:, k] + (shares * functions.log_slopes(k, nodes[k])).sum(1)
    return _Mean(value, error, products, pulls)


def _over_product(
    inverse: Inverse, quadratures: Iterable[Quadrature], rounding: float, gradient: bool
) -> _Mean:
    functions = inverse.functions
    n, size = functions.n, functions.size
    right, means, slopes = functions.zeros(size, size) + 1.0, [], []
    for quadrature in quadratures:
        mean, slope = functions.zeros(size, size), functions.zeros(n if gradient else 0, size)
        for part in _parts(quadrature, functions):
            values = functions.weighted(part)
            mean = mean + values @ values.T
            if gradient:
                slope = (
                    slope
                    + (values[:n] * functions.log_slopes(part.factors[0], part.nodes[0])) @ values.T
                )
        right = right * (mean := mean * share_of(quadrature, functions.arithmetic))
        if gradient:
            means.append(mean[:n])
            slopes.append(slope * share_of(quadrature, functions.arithmetic))
    value, pulls = inverse.imspe(right), functions.zeros(n, len(means))
    error = rounding * float((inverse.norms**2).sum() + 3) * (1 + abs(value))
    if not gradient:
        return _Mean(value, error, None, None)
    # The product of the other factors comes from both ends, since a factor may be 0.
    before = list(accumulate(means[:-1], mul, initial=inverse.matrix[:n]))
    after = functions.zeros(n, size) + 1.0
    for k in reversed(range(len(means))):
        pulls[:, k], after = (before[k] * after * slopes[k]).sum(1), after * means[k]
    return _Mean(value, error, inverse.matrix[:n] @ right @ inverse.matrix, pulls)


def share_of(quadrature: Quadrature, arithmetic: Arithmetic) -> Array:
    """The multiplier that makes the weights of ``Functions.weighted`` sum to 1 in every digit."""
    roots = arithmetic.array(np.sqrt(quadrature.weights))
    return arithmetic.array(np.ones(1)) / (roots * roots).sum(0)


def _gradient(inverse: Inverse, mean: _Mean) -> Floats:
    """The gradient of IMSPE, which is the mean of λᵀ·∂L·λ − 2·λᵀ·∂v."""
    functions, gradient = inverse.functions, np.empty(floats(mean.pulls).shape)
    n = functions.n
    shares = mean.products[:, :n] * inverse.rows[:, :n]
    for k in functions.everywhere:
        among = (shares * functions.log_slopes(k, functions.points[:, k])).sum(1)
        trend = (mean.products[:, n:] * functions.trend_slopes(k)).sum(1)
        gradient[:, k] = 2 * floats(among + trend - mean.pulls[:, k])
    return np.nan_to_num(gradient)
