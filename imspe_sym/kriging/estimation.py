"""The search for the likeliest kernel, lengthscales and nugget.

It starts in floats, from several points, on a sample of the runs. The kernels that do well go on to
all the runs, and then to double-double if it was rounding that held them back.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import exp, inf, log

import numpy as np
from scipy.linalg import qr
from scipy.optimize import minimize

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Progress
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood, Solution, trend_terms
from imspe_sym.kriging.ties import merged_runs, without_ties
from imspe_sym.problem.trends import trend_size

NOISE_EVIDENCE = 2.0
"""What a nugget must add to the log likelihood to be kept: about a test at the 2.5% level."""

_STARTS = (1.0, 0.35, 0.1)  # lengthscales, over √D times half the runs' range
_SAMPLE = 150
_CLIMB_SECONDS = 10.0
_FEWEST_STEPS, _MOST_STEPS = 10, 200
_LARGEST_NUGGET = 100.0


@dataclass(frozen=True)
class Estimate:
    """``logs`` is as ``Likelihood`` takes it, and ``value`` is the likelihood there.

    ``noisy`` says that the nugget was free. ``blurred`` says that it is about the least that the
    arithmetic resolves, and that a smaller one would matter. ``resolution`` is the variance that a
    run typically has given the others, as a share of σ². If ``ties_are_chance``, the estimates are
    for the responses with their ties spread out.
    """

    kernel: str
    logs: Floats
    value: float
    arithmetic: Arithmetic
    noisy: bool
    blurred: bool
    resolution: float
    converged: bool
    ties_are_chance: bool = False

    @property
    def score(self) -> float:
        return self.value - NOISE_EVIDENCE * self.noisy


def estimate(
    runs: CodedRuns,
    kernels: Sequence[str],
    nugget: float | None = None,
    progress: Progress | None = None,
    allow: Callable[[], object] = bool,
) -> list[Estimate]:
    """The best estimate for each kernel that stayed in the race, best first.

    A ``nugget`` is held fixed. ``allow`` is called before each step, and may raise to stop the
    work.
    """
    with one_blas_thread():
        found = _race(runs, kernels, nugget, progress, allow)
        best = found[0]
        if len(merged := merged_runs(Likelihood(runs, best.kernel, best.arithmetic), best.logs)):
            # The ties may be chance, or show an idle factor. The other runs judge between the two.
            rivals = _race(without_ties(runs), kernels, nugget, progress, allow)
            others = _without(runs, merged)
            if _score_on(others, rivals[0]) > _score_on(others, best):
                found = [replace(rival, ties_are_chance=True) for rival in rivals]
        return _ranked([_settled(runs, e, nugget) for e in found])


def _without(runs: CodedRuns, rows: Array) -> CodedRuns:
    """All but these rows, of which those stay that the trend needs."""
    kept = np.delete(np.arange(runs.n), rows)
    terms = trend_terms(runs.trend, floats(runs.points)[kept], FLOAT)
    size = len(terms.T)
    if len(kept) <= size or (size and np.linalg.matrix_rank(terms, rtol=1e-6) < size):
        kept = np.union1d(kept, sampling_order(runs)[: size + 1])
    return runs[kept]


def _score_on(runs: CodedRuns, found: Estimate) -> float:
    solution = Likelihood(runs, found.kernel, found.arithmetic).solve(found.logs)
    return replace(found, value=solution.restricted_log_likelihood).score


def _race(
    runs: CodedRuns,
    kernels: Sequence[str],
    nugget: float | None,
    progress: Progress | None,
    allow: Callable[[], object],
) -> list[Estimate]:
    order = sampling_order(runs)

    def likelihood(kernel: str, size: int, arithmetic: Arithmetic = FLOAT) -> Likelihood:
        if progress:
            progress(f"Fitting {kernel} in {arithmetic.digits} digits, runs", size, runs.n)
        return Likelihood(runs[np.sort(order[:size])], kernel, arithmetic, allow)

    size, *larger = sample_sizes(runs)
    found = _ranked([_from_scratch(likelihood(kernel, size), nugget) for kernel in kernels])
    for next_size in larger:
        # A rival is worth its cost only while runs are few, or while it is close.
        found = [e for e in found if found[0].score - e.score < 1e4 / size]
        size = next_size
        found = _ranked([_resumed(likelihood(e.kernel, size), e, nugget) for e in found])
    if _FEWEST_STEPS * runs.cost(DOUBLE_DOUBLE) <= 2 * _CLIMB_SECONDS:
        for k, rival in enumerate(found):
            if rival.blurred and rival.score > max(e.score for e in found) - runs.size / 2:
                found[k] = _resumed(likelihood(rival.kernel, size, DOUBLE_DOUBLE), rival, nugget)
    return _ranked(found)


def _ranked(estimates: list[Estimate]) -> list[Estimate]:
    return sorted(estimates, key=lambda e: -e.score)


def _settled(runs: CodedRuns, found: Estimate, nugget: float | None) -> Estimate:
    """Without the search's least nugget, if that made no difference or another is required."""
    if found.noisy or (found.blurred and nugget is None):
        return found
    if found.blurred:
        found = _shortened(Likelihood(runs, found.kernel, found.arithmetic), found)
    return replace(found, logs=np.append(found.logs[:-1], log(nugget) if nugget else -inf))


def _shortened(likelihood: Likelihood, found: Estimate) -> Estimate:
    """With lengthscales cut, by as little as makes the least nugget harmless.

    All are cut in one ratio. If ties have shown a factor to be idle, the longest are cut first.
    """
    lengths, has_idle = found.logs[:-1], len(merged_runs(likelihood, found.logs)) > 0

    def cut(by: float) -> Floats:
        shorter = np.minimum(lengths, lengths.max() - by) if has_idle else lengths - by
        return np.append(shorter, found.logs[-1])

    low, high = 0.0, 64.0
    while high - low > 0.1:
        middle = (low + high) / 2
        logs = cut(middle)
        blurred = _is_blurred(likelihood, logs, _resolution(likelihood.solve(logs)))
        low, high = (middle, high) if blurred else (low, middle)
    logs = cut(high)
    return replace(found, logs=logs, value=likelihood.solve(logs).restricted_log_likelihood)


def _resolution(solution: Solution) -> float:
    return float(1 / np.mean(1 / solution.leave_one_out()[1]))


def _is_blurred(likelihood: Likelihood, logs: Floats, resolution: float) -> bool:
    least = likelihood.arithmetic.least_nugget(likelihood.runs.size)
    return bool(logs[-1] < log(10 * least) and least * likelihood.runs.size > resolution / 10)


def sample_sizes(runs: CodedRuns) -> list[int]:
    """The rising numbers of runs on which a search works. The last is all of them."""
    observations = max(_SAMPLE, 5 * runs.dim) * runs.n // runs.size
    size = trend_size(runs.trend, runs.dim) + max(observations, 2 * runs.dim)
    sizes = [runs.n if runs.n < 1.5 * size else size]
    while sizes[-1] < runs.n:
        sizes.append(runs.n if runs.n < 4 * sizes[-1] else 3 * sizes[-1])
    return sizes


def sampling_order(runs: CodedRuns) -> Array:
    """A fixed shuffle, which starts with runs that determine the trend."""
    order = np.random.default_rng(0).permutation(runs.n)
    terms = trend_terms(runs.trend, floats(runs.points)[order], FLOAT)
    first = qr(terms.T, mode="r", pivoting=True)[1][: len(terms.T)]
    return np.append(order[first], np.delete(order, first))


def _log_reach(runs: CodedRuns) -> Floats:
    """Half the range that the runs cover in each factor, or of the domain if they cover none."""
    reach = np.ptp(floats(runs.points), axis=0) / 2
    return np.log(np.where(reach > 0, reach, 1.0))


def _from_scratch(likelihood: Likelihood, nugget: float | None) -> Estimate:
    centre = _log_reach(likelihood.runs) + log(likelihood.runs.dim) / 2
    nuggets = [(0.0, False), (1e-3, True)] if nugget is None else [(nugget, False)]
    climbs = [_climb(likelihood, centre + log(s), *start) for s in _STARTS for start in nuggets]
    return _ranked(climbs)[0]


def _resumed(likelihood: Likelihood, start: Estimate, nugget: float | None) -> Estimate:
    """Go on with more runs or more digits, either of which may show noise or rule it out."""
    if nugget is not None:
        return _climb(likelihood, start.logs[:-1], nugget, False)
    # Far below the resolution the likelihood is flat in the nugget, which would never move.
    lifted = max(exp(start.logs[-1]), start.resolution / 10)
    noisy = _climb(likelihood, start.logs[:-1], lifted, True)
    if exp(noisy.logs[-1]) > noisy.resolution / 3 and not noisy.blurred:
        return noisy
    return _ranked([noisy, _climb(likelihood, noisy.logs[:-1], 0.0, False)])[0]


def _climb(likelihood: Likelihood, lengthscales: Floats, nugget: float, noisy: bool) -> Estimate:
    """L-BFGS-B from these log lengthscales and this nugget, which moves only if ``noisy``."""
    runs, arithmetic = likelihood.runs, likelihood.arithmetic
    least = arithmetic.least_nugget(runs.size)
    start = np.append(lengthscales, log(max(nugget, least)))
    # Past the longest lengthscale, a factor's effect on the correlations is lost in rounding.
    bounds = [(r - log(max(50, runs.n)), r - log(least) / 2) for r in _log_reach(runs)]
    bounds.append((log(least), log(_LARGEST_NUGGET)) if noisy else (start[-1], start[-1]))
    affordable = int(_CLIMB_SECONDS / runs.cost(arithmetic))
    steps = min(max(affordable, _FEWEST_STEPS), _MOST_STEPS)

    def loss(logs: Floats) -> tuple[float, Floats]:
        # Dividing by the number of observations makes the first step about 1 long.
        value, gradient = likelihood(logs)
        return -value / runs.size, -gradient / runs.size

    options = {"ftol": 1e-5, "maxfun": steps, "maxcor": 20, "maxls": 8}
    result = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    solution = likelihood.solve(result.x)
    resolution = _resolution(solution)
    blurred = _is_blurred(likelihood, result.x, resolution)
    value, converged = solution.restricted_log_likelihood, result.status != 1
    return Estimate(
        likelihood.kernel, result.x, value, arithmetic, noisy, blurred, resolution, converged
    )
