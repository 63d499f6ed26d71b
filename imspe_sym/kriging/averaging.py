"""From a sample to the emulator's members: which they are, their weights, and their widths.

The constants were chosen on published simulators, real runs and functions drawn at random.
docs/emulating.md has the method, and docs/performance.md the results.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.special import softmax
from scipy.stats import qmc

from imspe_sym.fast.arrays.arithmetic import floats
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import Deadline, OutOfTime
from imspe_sym.kriging.estimation import Estimate, estimate
from imspe_sym.kriging.family import Kind, Mode, Posterior, student_log_density
from imspe_sym.kriging.likelihood import Solution
from imspe_sym.kriging.members import supported_modes
from imspe_sym.kriging.mixture import Member, Mixture
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import model_at
from imspe_sym.kriging.ties import without_ties
from imspe_sym.problem.decimals import rounded
from imspe_sym.problem.kernels import KERNELS as ALL_KERNELS
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.space import Space

KERNELS = ("gaussian", "matern52", "matern32", "exponential")
"""The kernels of the family, smoothest first. The last has no slopes."""

# A member's log weight is a sum of its evidence, its leave-one-out log density, and the log
# likelihood of its leave-one-out errors under one normal density, in these proportions.
_EVIDENCE, _DENSITY, _ERROR = 0.25, 0.1, 0.1
_FIT_BONUS = 3.0  # A rival must be clearly better than the model of ``fit`` to outweigh it.
_MOST_MEMBERS, _LEAST_WEIGHT = 8, 2e-3
_WIDTH, _PER_PARAMETER, _BY_LEAVE_ONE_OUT = 0.55, 3.7, 0.6
_CLEAR_CROSSING = 8.0  # in a member's widths
_FIT_SHARE = 0.3  # of the time allowed
_MOST_ROUNDING = 1e-5  # of the responses' spread


@dataclass(frozen=True)
class Candidate:
    """A mode with its exact model, its power, its σ, and its log weight."""

    mode: Mode
    model: Model
    power: Power | None
    deviation: float
    log_weight: float


class Averaging:
    """The state of one search for members. It can give a mixture as soon as it has one mode."""

    def __init__(
        self,
        sample: Sample,
        space: Space,
        needs_noise: bool,
        bends: bool = True,
        kernel: str | None = None,
    ) -> None:
        self.sample, self._space, self._needs_noise = sample, space, needs_noise
        family = KERNELS if sample.runs.slopes is None else KERNELS[:-1]
        self._kernels = family if kernel is None else (kernel,)
        self._searched, self._bends = sample, bends
        self._fitted: Estimate | None = None
        self.modes: list[Mode] = []

    def search(self, deadline: Deadline[list[Mode]]) -> None:
        """Raises ``OutOfTime`` or ``KeyboardInterrupt`` if it is cut short."""
        sample = self.sample
        if sample.noise_sd is None:
            kernels = [name for name in ALL_KERNELS if name in self._kernels]  # in fit's order
            brief: Deadline[None] = Deadline(_FIT_SHARE * deadline.remaining)
            with suppress(OutOfTime):
                self._fitted = estimate(sample.runs, kernels, None, deadline.report, brief.allow)[0]
        if self._fitted and self._fitted.ties_are_chance:
            runs = without_ties(sample.runs)
            values = sample.back(None, floats(runs.responses))
            self._searched = replace(sample, runs=runs, values=values)
        try:
            supported_modes(self._searched, self._kernels, self._needs_noise, self._bends, deadline)
        finally:
            self.modes = deadline.best() or []

    def mixture(self) -> tuple[Mixture, list[Mode]]:
        """The weighted members, heaviest first, and their modes."""
        candidates = self._candidates()
        mixture, chosen = self._weighted(candidates, keeps_sign=True)
        if _crosses_zero(mixture):
            # A power of the response keeps its sign, so those members are refuted.
            plain = [candidate for candidate in candidates if not candidate.power]
            mixture, chosen = self._weighted(plain, keeps_sign=False)
        return mixture, [candidate.mode for candidate in chosen]

    def posterior(self, kind: Kind, rows: Floats | None = None) -> Posterior:
        """The posterior of one kind of member, given all the runs or these ``rows``."""
        sample = self._searched if rows is None else self._searched[rows]
        return Posterior(sample, kind, self._searched.values, self._bends)

    def _candidates(self) -> list[Candidate]:
        candidates = []
        for mode in self.modes:
            posterior = self.posterior(mode.kind)
            parameters = posterior.admitted(mode.parameters)
            with suppress(np.linalg.LinAlgError):
                solution, likelihood = posterior.solve(parameters)
                value = likelihood + posterior.log_prior(parameters)[0]
                logs, shape, power, variance = posterior.parts(parameters)
                shares = self.sample.noise_shares(power, variance)
                noise = [] if shares is None else [rounded(Fraction(x), 3) for x in shares]
                model = model_at(self._space, mode.kind.kernel, logs, noise=noise, shape=shape)
                mode = replace(mode, parameters=parameters, value=value)
                candidates.append(self._candidate(mode, model, power, solution))
        if fitted := self._fitted:
            predictor = Predictor(self._searched.runs, fitted.kernel, fitted.logs)
            if predictor.rounding_error < _MOST_ROUNDING or not candidates:
                candidates.append(self._fit_candidate(fitted, predictor.solution))
        return candidates

    def _fit_candidate(self, fitted: Estimate, solution: Solution) -> Candidate:
        """The model of ``fit``, which may have 32 digits, with the prior of a plain member."""
        posterior = self.posterior(Kind(fitted.kernel, False, False, fitted.noisy))
        parameters = posterior.plain_parameters(fitted.logs)
        value = solution.restricted_log_likelihood + posterior.log_prior(parameters)[0]
        dim = self._space.dim
        plain = [mode.occam for mode in self.modes if not mode.kind.shaped]
        occam = min(plain, default=dim * np.log(self.sample.runs.n) / 2)
        mode = Mode(posterior.kind, parameters, value, occam, dim + fitted.noisy)
        model = model_at(self._space, fitted.kernel, fitted.logs)
        found = self._candidate(mode, model, None, solution)
        return replace(found, log_weight=found.log_weight + _FIT_BONUS)

    def _candidate(
        self, mode: Mode, model: Model, power: Power | None, solution: Solution
    ) -> Candidate:
        sample, deviation = self._searched, solution.variance**0.5
        errors, shares = solution.leave_runs_out(sample.runs)
        widths = deviation * np.sqrt(shares)
        slopes = sample.stretch(power)
        density = np.nansum(student_log_density(errors / widths) + np.log(slopes / widths))
        predicted = sample.back(power, sample.forward(power, sample.values) - errors)
        squares = np.nanmean(((predicted - sample.values) / sample.spread) ** 2) + 1e-40
        power = power and power.extended(np.sqrt(np.nanmean(errors**2)))
        fitness = _DENSITY * density - _ERROR * sample.runs.n * np.log(squares) / 2
        return Candidate(mode, model, power, deviation, _EVIDENCE * mode.evidence + fitness)

    def _weighted(
        self, candidates: list[Candidate], keeps_sign: bool
    ) -> tuple[Mixture, list[Candidate]]:
        ranked = sorted(candidates, key=lambda x: -x.log_weight)[:_MOST_MEMBERS]
        weights = softmax([candidate.log_weight for candidate in ranked])
        chosen = ranked[: np.count_nonzero(weights > _LEAST_WEIGHT)]
        members = [
            Member(x.model, x.power, rounded(Fraction(weight), 3), x.deviation, 1.0)
            for x, weight in zip(chosen, weights, strict=False)
        ]
        mixture = Mixture(self.sample, members, self.sample.sign if keeps_sign else 0)
        with collect_notices():
            widenings = [
                _widening(predictor, candidate)
                for predictor, candidate in zip(mixture.predictors, chosen, strict=True)
            ]
        return mixture.widened(widenings), chosen


def even_points(dim: int, count: int = 512, seed: int = 0) -> Floats:
    """Points that stand for the coded box."""
    return np.asarray(2 * qmc.Sobol(dim, rng=seed).random(count) - 1)


def _widening(predictor: Predictor, candidate: Candidate) -> float:
    """What a member's own deviation is multiplied by.

    It grows with the share of the runs that went into parameters, and with how far the errors of
    leave-one-out exceed the deviations that the member claims in the box.
    """
    runs = predictor.runs
    claimed = candidate.deviation**2 * predictor.forecast(even_points(runs.dim, 256))[1].mean()
    errors, shares = predictor.solution.leave_runs_out(runs)
    known = runs.noise(0.0)[: runs.n]  # Noise that the user stated is no error of the member.
    ratio = np.sqrt(np.nanmean(errors**2 * np.maximum(1 - known / shares, 0)) / claimed)
    spent = 1 + _PER_PARAMETER * candidate.mode.determined / runs.size
    return float(_WIDTH * spent * np.clip(ratio, 0.3, 30) ** _BY_LEAVE_ONE_OUT)


def _crosses_zero(mixture: Mixture) -> bool:
    """Whether the runs have one sign, but the heaviest member is sure of the other in the box."""
    sample, member = mixture.sample, mixture.members[0]
    if not mixture.sign or member.power or 0 in sample.values:
        return False
    with collect_notices():
        centres, shares = mixture.predictors[0].forecast(even_points(sample.runs.dim, 1024))
    widths = member.deviation * max(member.widening, 1) * np.sqrt(shares)
    farthest = sample.back(None, centres + mixture.sign * _CLEAR_CROSSING * widths)
    return bool((mixture.sign * farthest < 0).any())
