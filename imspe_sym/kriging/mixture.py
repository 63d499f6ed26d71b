"""The prediction of several weighted members, and the quantiles of their mixture.

On its latent scale a member predicts a blend of two distributions. The part of its variance that is
noise is normal. The rest is Student's with two degrees of freedom, since the errors of an
emulator have heavy tails.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import logs_of, shape_of
from imspe_sym.problem.model import Model

_FREEDOM = 2
_SLACK = 10.0  # A member of weight 1 may have this many times the rounding of ``fit``.
_HALVINGS = 20
_POINTS_AT_ONCE = 2048
_DEVIATION_LEVEL = 0.6827  # what one standard deviation on each side holds of a normal


@dataclass(frozen=True)
class Member:
    """An exact model of the response or of its ``power``, and its ``weight`` in the mixture.

    ``deviation`` is σ on the latent scale. Student's part of an interval has ``widening`` times
    that.
    """

    model: Model
    power: Power | None
    weight: Fraction
    deviation: float
    widening: float


class Forecast:
    """The mixture at some points. Each array has a row for each member."""

    def __init__(self, mixture: Mixture, centres: Floats, shares: Floats, noise: Floats) -> None:
        """``shares`` are the variances over σ², of which ``noise`` is a part."""
        self._mixture, self._centres = mixture, centres
        deviations, widenings = np.array([(x.deviation, x.widening) for x in mixture.members]).T
        self._normal = np.maximum(deviations[:, None] * np.sqrt(shares), 1e-15)
        self._student = self._normal * widenings[:, None]
        self._noisy = np.divide(noise, shares, out=np.zeros_like(shares), where=shares > 0)
        self.values: Floats = mixture.weights @ mixture.back(centres)
        """The weighted mean of the members' medians."""

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """The mixture's central interval, stretched to hold the value if it does not."""
        low, high = self._quantile((1 - level) / 2), self._quantile((1 + level) / 2)
        return np.minimum(low, self.values), np.maximum(high, self.values)

    @property
    def deviations(self) -> Floats:
        """Half the width of the interval that corresponds to ± one standard deviation."""
        low, high = self.interval(_DEVIATION_LEVEL)
        return (high - low) / 2

    def _quantile(self, share: float) -> Floats:
        """By bisection between the quantiles of the members' own parts."""
        mixture, offsets = (
            self._mixture,
            (self._normal * ndtri(share), self._student * stdtrit(_FREEDOM, share)),
        )
        own = np.vstack([mixture.back(self._centres + offset) for offset in offsets])
        low, high = own.min(0), own.max(0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            gaps = np.clip(mixture.forward(middle) - self._centres, -1e100, 1e100)
            below = _student(gaps / self._student)
            below += self._noisy * (ndtr(gaps / self._normal) - below)
            is_low = mixture.weights @ below < share
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return np.asarray(low if share < 0.5 else high)


class Mixture:
    """Members with the runs that they predict from. Points are in coded units.

    If ``sign`` is 1 or −1, no value or bound has the other sign.
    """

    def __init__(self, sample: Sample, members: Sequence[Member], sign: int) -> None:
        self.sample, self.members, self.sign = sample, tuple(members), sign
        total = sum(member.weight for member in members)
        self.weights = np.array([member.weight / total for member in members], float)

    def heaviest(self, count: int) -> Mixture:
        """The mixture of the first so many members. It shares the solves of this one."""
        other = Mixture(self.sample, self.members[:count], self.sign)
        other.predictors = self.predictors[:count]
        return other

    def widened(self, widenings: Sequence[float]) -> Mixture:
        """The mixture with these widenings. It shares the solves of this one."""
        other = copy(self)
        pairs = zip(self.members, widenings, strict=True)
        other.members = tuple(replace(member, widening=x) for member, x in pairs)
        return other

    @cached_property
    def predictors(self) -> list[Predictor]:
        dim = self.sample.runs.dim
        return [
            Predictor(
                self.sample.latent(member.power, np.array(member.model.noise, float))[0],
                member.model.kernel,
                logs_of(member.model, dim),
                shape_of(member.model, dim),
                _SLACK / max(weight, 0.03),
            )
            for member, weight in zip(self.members, self.weights, strict=True)
        ]

    def forward(self, values: Floats) -> Floats:
        """Responses on each member's latent scale."""
        return np.array([self.sample.forward(member.power, values) for member in self.members])

    def back(self, latent: Floats) -> Floats:
        """Each member's row of latent values as responses."""
        rows = zip(self.members, latent, strict=True)
        values = np.array([self.sample.back(member.power, row) for member, row in rows])
        return np.where(self.sign * values < 0, 0.0, values)

    def values(self, points: Floats) -> Floats:
        """``Forecast.values``, without the work of the widths."""
        values = np.empty(len(points))
        for rows in _parts(len(points)):
            values[rows] = self.weights @ self.back(
                np.array([predictor.mean(points[rows]) for predictor in self.predictors])
            )
        return values

    def forecasts(self, points: Floats) -> Iterator[tuple[slice, Forecast]]:
        """The forecasts for a few rows of the points at a time."""
        for rows in _parts(len(points)):
            centres, shares = np.swapaxes([x.forecast(points[rows]) for x in self.predictors], 0, 1)
            yield rows, Forecast(self, centres, shares, self._nuggets)

    def leave_one_out(self) -> Forecast:
        """The forecast of each run from the others, with the parameters and weights held."""
        found = [x.solution.leave_runs_out(x.runs) for x in self.predictors]
        errors, shares = np.swapaxes(found, 0, 1)
        noise = [x.runs.noise(np.exp(x.logs[-1]))[: x.runs.n] for x in self.predictors]
        return Forecast(self, self.forward(self.sample.values) - errors, shares, np.array(noise))

    @property
    def _nuggets(self) -> Floats:
        return np.array([[member.model.nugget] for member in self.members], float)


def _parts(count: int) -> Iterator[slice]:
    return (slice(start, start + _POINTS_AT_ONCE) for start in range(0, count, _POINTS_AT_ONCE))


def _student(scores: Floats) -> Floats:
    """The distribution function of Student's t with two degrees of freedom."""
    return np.asarray(0.5 + scores / (2 * np.sqrt(_FREEDOM + scores * scores)))
