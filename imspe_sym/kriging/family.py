"""The emulator's family of models, and the most probable parameters of one of its members.

A member has a kernel and lengthscales, and perhaps shares and bends, a power of the response, and
noise. Each parameter has a weak prior, and stands at the mode of its posterior.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from math import log
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import OutOfTime
from imspe_sym.kriging.covariance import PLAIN, Shape
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood, Solution
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.sample import Sample

_FREEDOM = 4  # of each parameter's Student prior, whose tails let a factor drop out altogether
_DIFFERENCE, _CURVE_STEP = 1e-2, 1e-4
_NUGGET, _CURVE, _VARIANCE, _SHIFT = range(-4, 0)


class Kind(NamedTuple):
    """Which parameters a member has besides its lengthscales. ``shaped`` means shares and bends."""

    kernel: str
    shaped: bool
    powered: bool
    noisy: bool


@dataclass(frozen=True)
class Mode:
    """A member's parameters, laid out as ``Posterior`` has them, and its log posterior there."""

    kind: Kind
    parameters: Floats
    value: float
    occam: float = 0.0
    """What the parameters' freedom costs in evidence."""
    determined: float = 0.0
    """How many parameters the runs have determined."""

    @property
    def evidence(self) -> float:
        return self.value - self.occam


class Posterior:
    """The posterior of one kind of member, given a sample.

    The parameters are D log lengthscales, D logits of shares and D curvatures, and then the log
    nugget, the power's curve, the log variance, and a shift that all lengthscales share.
    """

    def __init__(self, sample: Sample, kind: Kind, whole: Floats, bends: bool = True) -> None:
        """``whole`` has the values of all the runs, which set the scale of the power."""
        self.sample, self.kind, self._whole, self._bends = sample, kind, whole, bends
        self._likelihood, dim = Likelihood(sample.runs, kind.kernel), sample.runs.dim
        least = log(FLOAT.least_nugget(sample.runs.size))
        table = [
            # Whether each parameter is free, its prior's centre and scale, and its bounds.
            *[(True, log(1.5 * dim**0.5), 1.2, -4.5, 13)] * dim,
            *[(kind.shaped, 0, 3, -18, 12)] * dim,
            *[(kind.shaped and bends, 0, 0.7, -8, 8)] * dim,
            (kind.noisy, -8 if kind.noisy else least, 6, least, 5),
            (kind.powered, 0, 0.7, -2.5, 2.5),
            (sample.noise_sd is not None, 1, 5, -15, 30),
            (True, 0, 1.5, -5, 8),
        ]
        free, self.centre, self._scales, self._low, self._high = np.array(table, float).T
        self.free = free > 0

    def admitted(self, parameters: Floats) -> Floats:
        """The nearest parameters that this kind of member can have."""
        return np.where(self.free, np.clip(parameters, self._low, self._high), self.centre)

    def plain_parameters(self, logs: Floats) -> Floats:
        """The parameters for ``Likelihood``'s ``logs``, with the shift that the prior likes."""
        parameters, dim = self.centre.copy(), len(logs) - 1
        parameters[_SHIFT] = np.median(logs[:-1] - self.centre[:dim]) * dim / (dim + 1)
        parameters[:dim], parameters[_NUGGET] = logs[:-1] - parameters[_SHIFT], logs[-1]
        return np.asarray(np.where(self.free, parameters, self.centre))

    def parts(self, parameters: Floats) -> tuple[Floats, Shape, Power | None, float | None]:
        """``Likelihood``'s ``logs`` and shape, the power, and the variance if it is free."""
        lengths, shares, curvatures = parameters[:_NUGGET].reshape(3, -1)
        shape = Shape(expit(shares), curvatures if self._bends else None)
        return (
            np.append(lengths + parameters[_SHIFT], parameters[_NUGGET]),
            shape if self.kind.shaped else PLAIN,
            Power.of(self._whole, parameters[_CURVE]) if self.kind.powered else None,
            float(np.exp(parameters[_VARIANCE])) if self.free[_VARIANCE] else None,
        )

    def latent(self, power: Power | None, variance: float | None) -> tuple[CodedRuns, float]:
        return self.sample.latent(power, self.sample.noise_shares(power, variance))

    def solve(self, parameters: Floats) -> tuple[Solution, float]:
        """The solution on the latent scale, and the log likelihood of the responses."""
        logs, shape, power, variance = self.parts(parameters)
        runs, jacobian = self.latent(power, variance)
        solution = self._likelihood.with_responses(runs).solve(logs, shape, variance)
        return solution, solution.restricted_log_likelihood + jacobian

    def log_prior(self, parameters: Floats) -> tuple[float, Floats]:
        """The logarithm of the prior's density, and its gradient."""
        z = np.where(self.free, (parameters - self.centre) / self._scales, 0)
        slopes = -(_FREEDOM + 1) * z / (_FREEDOM + z * z) / self._scales
        return float(student_log_density(z).sum()), slopes

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        """The log posterior, and its gradient."""
        logs, shape, power, variance = self.parts(parameters)
        runs, jacobian = self.latent(power, variance)
        likelihood = self._likelihood.with_responses(runs)
        solution, by_factor, by_noise, by_nugget = likelihood.evaluate(logs, shape, variance)
        by_curve = by_variance = 0.0
        if power:
            # The curve moves only the responses and their noise, so a difference is cheap.
            curves = parameters[_CURVE] + _CURVE_STEP, parameters[_CURVE] - _CURVE_STEP
            moved = (self.latent(Power.of(self._whole, curve), variance) for curve in curves)
            (up, high), (down, low) = moved
            change = (up.observations(FLOAT) - down.observations(FLOAT)) * _scales_of(solution)
            by_curve = high - low - solution.weights @ change / solution.variance
            by_curve = (by_curve + by_noise @ (up.noise(0) - down.noise(0))) / (2 * _CURVE_STEP)
        if variance:
            squares = solution.weights @ solution.responses
            by_variance = (squares / variance - solution.freedom) / 2 - by_noise @ runs.noise(0)
        rest = [by_nugget, by_curve, by_variance, by_factor.lengths.sum()]
        prior, pull = self.log_prior(parameters)
        value = solution.restricted_log_likelihood + jacobian + prior
        return value, np.concatenate([*by_factor, rest]) + pull

    def climb(self, start: Floats, steps: int, is_late: Callable[[], bool] = bool) -> Mode:
        """L-BFGS-B for so many steps at most. The value is −inf if the start has none."""
        start, free, size = self.admitted(start), self.free, self.sample.runs.size
        best, units = Mode(self.kind, start, -np.inf), np.sqrt(self._scales[free])

        def loss(moving: Floats) -> tuple[float, Floats]:
            nonlocal best
            parameters = start.copy()
            parameters[free] = moving * units
            value, gradient = self(parameters)
            if value > best.value:
                best = Mode(self.kind, parameters, value)
            if is_late():
                raise OutOfTime
            return -value / size, -gradient[free] * units / size

        bounds = Bounds(self._low[free] / units, self._high[free] / units)
        options = {"maxfun": steps, "ftol": 1e-6, "maxcor": 25, "maxls": 8}
        with suppress(OutOfTime, np.linalg.LinAlgError):
            first = start[free] / units
            minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return best

    def weighed(self, mode: Mode) -> Mode:
        """The mode with its ``occam`` and ``determined``, by Laplace's approximation."""
        sizes = 1 + np.maximum(np.linalg.eigvalsh(self._information(mode.parameters)), 0)
        return replace(mode, occam=np.log(sizes).sum() / 2, determined=(1 - 1 / sizes).sum())

    def draws(self, mode: Mode, scores: Floats) -> list[Floats]:
        """Parameters from Laplace's approximation, for each row of standard normal scores."""
        sizes, axes = np.linalg.eigh(self._information(mode.parameters))
        root = axes / np.sqrt(1 + np.maximum(sizes, 0)) @ axes.T
        steps = np.zeros((len(scores), len(self.free)))
        steps[:, self.free] = scores[:, self.free] @ root * self._scales[self.free]
        return [self.admitted(mode.parameters + step) for step in steps]

    def _information(self, parameters: Floats) -> Floats:
        """Fisher's information about the free parameters, each in units of its prior's scale."""
        solution, _ = self.solve(parameters)
        whitener = solution.whitener - solution.basis @ (solution.basis.T @ solution.whitener)
        matrices, responses = [], []
        for step in _DIFFERENCE * np.eye(len(parameters))[self.free]:
            other, _ = self.solve(parameters + step)
            ratios = _scales_of(solution) / _scales_of(other)
            matrix = other.matrix * np.outer(ratios, ratios)
            if self.free[_VARIANCE]:
                matrix *= other.variance / solution.variance
            matrices.append((whitener @ (matrix - solution.matrix) @ whitener.T).ravel())
            responses.append(whitener @ (other.responses * ratios - solution.responses))
        changes, shifts = np.array(matrices), np.array(responses) / solution.variance**0.5
        information = changes @ changes.T / 2
        if not self.free[_VARIANCE]:  # What σ² can make up for is no information.
            traces = changes[:, :: len(whitener) + 1].sum(1)
            information -= np.outer(traces, traces) / (2 * solution.freedom)
            residuals = whitener @ solution.responses / solution.variance**0.5
            shifts -= np.outer(shifts @ residuals / solution.freedom, residuals)
        scales = self._scales[self.free] / _DIFFERENCE
        return np.asarray((information + shifts @ shifts.T) * np.outer(scales, scales))


def student_log_density(scores: Floats) -> Floats:
    """The logarithm of Student's density, but for a constant."""
    return np.asarray(-(_FREEDOM + 1) / 2 * np.log1p(scores * scores / _FREEDOM))


def _scales_of(solution: Solution) -> Floats:
    return np.ones(len(solution.matrix)) if solution.scales is None else solution.scales
