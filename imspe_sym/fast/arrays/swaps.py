"""What each of many points would do to IMSPE, if it joined a design or took the place of a run.

Joining is an update of rank one, and a swap of rank two. With A = L⁻¹, let a point c have the
weights λ, the variance s with its noise, and the posterior covariance g(x) with each x. Joining
changes IMSPE by −G/s, where G is the mean of g². Taking the place of run i changes it by

    (Bᵢᵢ·s − Aᵢᵢ·G − 2·λᵢ·Sᵢ) / (Aᵢᵢ·s + λᵢ²),

where B = A·R·A, and S is the mean of g·A·v. These only propose moves, so their quadrature is a
coarse one.
"""

from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from operator import mul

import numpy as np

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.arrays.functions import Functions, Inverse
from imspe_sym.fast.arrays.means import share_of
from imspe_sym.fast.arrays.quadrature import Quadrature, point_quadrature, product_quadrature
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure

_MOST_CUTS = 12
_DOUBT, _START_NOISE = 1e-4, 3e-5
# G is about the square of IMSPE, and must stand this far above the rounding.
_MARGIN = 1e4
_SHARPER, _MOST_SHARPENINGS = Fraction(4), 40


class Swaps:
    """Scores the points of a ``pool`` by the relative change of IMSPE, or infinity if unknown."""

    def __init__(self, model: CodedModel, pool: Floats, arithmetic: Arithmetic = FLOAT) -> None:
        self._pool, self.arithmetic = pool, arithmetic
        self._use(model)

    def _use(self, model: CodedModel) -> None:
        self._model, self._quadratures = model, coarse_quadratures(model, self._pool)
        self._features = cache(self._pool_features)

    def _pool_features(self, arithmetic: Arithmetic) -> tuple[list[Array], Array]:
        """Each point's correlations at the nodes of each quadrature, and its own entry of R."""
        functions = Functions(self._model, self._pool, arithmetic)
        features = [
            functions.weighted(quadrature)[: functions.n] for quadrature in self._quadratures
        ]
        return features, reduce(mul, ((x * x).sum(1) for x in features))

    def changes(self, points: Floats, noise: Floats, new_noise: Floats, swapping: bool) -> Floats:
        """The changes: a column for each point of the pool, and a row for each of ``new_noise``.

        With ``swapping``, those rows stand for the last runs. Otherwise the one row is for joining.
        """
        if not swapping:  # Joining only makes a start, for which floats are enough.
            noise, new_noise = np.maximum(noise, _START_NOISE), np.maximum(new_noise, _START_NOISE)
        for _ in range(_MOST_SHARPENINGS):
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                return self._changes(points, noise, new_noise, swapping)
            if self.arithmetic is FLOAT:
                self.arithmetic = DOUBLE_DOUBLE
            else:  # The best design changes slowly with a small θ.
                self._use(self._model.scaled(_SHARPER))
        return np.full(new_noise.shape, np.inf)

    def _changes(self, points: Floats, noise: Floats, new_noise: Floats, swapping: bool) -> Floats:
        arithmetic = self.arithmetic
        functions = Functions(self._model, points, arithmetic)
        inverse = Inverse(functions, noise, _DOUBT**2 if swapping else _DOUBT)
        ours = [functions.weighted(quadrature) for quadrature in self._quadratures]
        share = reduce(mul, (share_of(quadrature, arithmetic) for quadrature in self._quadratures))
        right = reduce(mul, (x @ x.T for x in ours), share)
        value = inverse.imspe(right)
        if swapping and not value > least_value(arithmetic):
            raise np.linalg.LinAlgError
        theirs, own = self._features(arithmetic)
        cross = reduce(mul, (x @ y.T for x, y in zip(ours, theirs, strict=True)), share)
        _, variances, weights = inverse.solve(functions.at(functions.everywhere, self._pool.T))
        rest = cross - right @ weights
        gains, s = (
            floats(own * share - (weights * (cross + rest)).sum(0)),
            floats(variances) + new_noise,
        )
        top, bottom = -gains, s
        if swapping:
            last = slice(functions.n - len(new_noise), functions.n)
            rows, moved = inverse.matrix[last], floats(weights[last])
            a = floats(rows)[:, last].diagonal()[:, None]
            b = floats(((rows @ right) * rows).sum(1))[:, None]
            top, bottom = b * s - a * gains - 2 * moved * floats(rows @ rest), a * s + moved**2
        return np.where(bottom > _MARGIN * arithmetic.epsilon, top / bottom / abs(value), np.inf)


def least_value(arithmetic: Arithmetic) -> float:
    """The least IMSPE at which this arithmetic can score a swap."""
    return float((_MARGIN * arithmetic.epsilon) ** 0.5)


def coarse_quadratures(model: CodedModel, pool: Floats) -> list[Quadrature]:
    if isinstance(model.measure, PointMeasure):
        return [point_quadrature(model.measure)]
    # The kinks of a few points can all be met. Those of many only need panels that are short.
    cuts = np.quantile(pool, np.linspace(0, 1, _MOST_CUTS), axis=0, method="nearest")
    return list(product_quadrature(model, cuts))
