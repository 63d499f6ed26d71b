"""What an emulator has found in its runs, in plain words."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import log

import numpy as np

from imspe_sym.kriging.averaging import Averaging
from imspe_sym.kriging.family import Mode
from imspe_sym.kriging.mixture import Member, Mixture
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.standardised import shape_of
from imspe_sym.problem.errors import excerpt
from imspe_sym.problem.space import Space

_USELESS_ERROR = 0.75  # of the responses' spread, which is the error of guessing their mean
_MATTERS = 0.01  # a factor's importance
_FAINT_NOISE = 2e-3  # of the responses' spread
_FEWEST_OTHERS, _SUSPECT, _INCREDIBLE, _APART, _STEPS = 8, 2.5, 8.0, 5.0, 40
_MOST_REFITTED = 300


def has_learnt(mixture: Mixture, error: float) -> bool:
    """Whether the emulator is likely to do clearly better than the mean of the responses."""
    sample = mixture.sample
    # Slopes and stated noise make a run harder to predict than a new point would be.
    if sample.runs.slopes is None and sample.noise_sd is None:
        missed = mixture.leave_one_out().values - sample.values
        error = max(error, np.sqrt(np.nanmean(missed**2)))
    return bool(error < _USELESS_ERROR * sample.spread)


def findings(mixture: Mixture, space: Space, importance: Sequence[float]) -> Iterator[str]:
    """How the factors act, and on which scale the response is simple."""
    shapes = (shape_of(member.model, space.dim).curvatures for member in mixture.members)
    curvatures = mixture.weights @ [np.zeros(space.dim) if x is None else x for x in shapes]
    for factor, share, curvature in zip(space.factors, importance, curvatures, strict=True):
        name, low, high = excerpt(factor.name), factor.scale.low, factor.scale.high
        logarithm = log(high / low) if low > 0 and not factor.is_log else 0
        if share < _MATTERS:
            continue
        if logarithm > 0.5 and abs(curvature - logarithm) < logarithm / 3:
            yield f"{name} acts through its logarithm."
        elif abs(curvature) > 1:
            yield f"{name} acts most at the {'low' if curvature > 0 else 'high'} end of its range."
    if np.count_nonzero(np.greater(importance, _MATTERS)) > 1 and sum(importance) < 1.03:
        yield "The factors' effects mostly add up: they hardly interact."
    yield from _power_findings(mixture)
    if mixture.sample.sign and not mixture.sign:
        yield "The runs' responses have one sign, but the emulator is sure of the other in places."
    if (noise := noise_sd(mixture)) > _FAINT_NOISE * mixture.sample.spread:
        more = ", beyond the stated one" if any(mixture.members[0].model.noise) else ""
        yield (
            f"The response has noise{more}, of standard deviation about {noise:.2g}, or detail "
            "that is too fine for these runs."
        )


def noise_sd(mixture: Mixture) -> float:
    """The members' weighted median of their nugget's deviation, in the response's units."""

    def own(member: Member) -> float:
        slopes = mixture.sample.stretch(member.power)
        return float(member.deviation * np.sqrt(float(member.model.nugget) * np.mean(slopes**-2.0)))

    values = np.array(list(map(own, mixture.members)))
    return float(np.quantile(values, 0.5, weights=mixture.weights, method="inverted_cdf"))


def _power_findings(mixture: Mixture) -> Iterator[str]:
    pairs = [(w, m.power) for w, m in zip(mixture.weights, mixture.members, strict=True) if m.power]
    if (weight := sum(w for w, _ in pairs)) < 2 / 3:
        return
    power, exponent = pairs[0][1], sum(w * power.exponent for w, power in pairs) / weight
    if power.unit != power.centre:
        if abs(power.unit) < 3 * mixture.sample.spread:
            yield "The response is skewed, and is modelled through a shifted logarithm."
    elif abs(exponent) < 0.15:
        yield "The response is modelled through its logarithm, so the factors' effects multiply."
    elif abs(exponent - 1) > 0.25:
        yield f"The response is modelled through its power {exponent:.1f}."


def incredible_run(averaging: Averaging, mixture: Mixture, mode: Mode) -> tuple[int, float] | None:
    """A run that the others contradict, with the response that they lead one to expect.

    One wrong response spoils the parameters, and so hides itself. The heaviest member is therefore
    fitted again without the most surprising run.
    """
    sample, first = mixture.sample, mixture.predictors[0]
    errors, shares = first.solution.leave_runs_out(first.runs)
    scores = np.nan_to_num(abs(errors) / np.sqrt(shares) / mixture.members[0].deviation)
    row = int(scores.argmax())
    if sample.runs.n <= _FEWEST_OTHERS or scores[row] < _SUSPECT:
        return None
    others = np.delete(np.arange(sample.runs.n), row)
    distances = np.linalg.norm((sample.runs.points - sample.runs.points[row]).high[others], axis=1)
    most = _MOST_REFITTED * sample.runs.n // sample.runs.size
    nearest = np.sort(others[distances.argsort()[: max(most, _FEWEST_OTHERS)]])
    posterior = averaging.posterior(mode.kind._replace(noisy=True), nearest)
    climbs = [posterior.climb(start, _STEPS) for start in (mode.parameters, posterior.centre)]
    logs, shape, power, variance = posterior.parts(max(climbs, key=lambda x: x.value).parameters)
    runs = posterior.latent(power, variance)[0]
    predictor = Predictor(runs, mode.kind.kernel, logs, shape)
    with suppress(np.linalg.LinAlgError):
        centre, share = predictor.forecast(sample.runs.points[[row]])
        own = sample.noise_shares(power, variance)
        share = share + (0 if own is None else own[row])
        gap = float(abs(sample.forward(power, sample.values[[row]]) - centre)[0])
        usual = float(np.nanmax(abs(predictor.solution.leave_runs_out(runs)[0])))
        deviation = float(np.sqrt(share[0] * predictor.solution.variance))
        if gap > max(_INCREDIBLE * deviation, _APART * usual):
            return row, float(sample.back(power, centre)[0])
    return None
