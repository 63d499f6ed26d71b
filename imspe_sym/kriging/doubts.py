"""Notes on what the runs cannot show, whatever the figures of a fit suggest."""

from collections.abc import Iterator, Sequence

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT, floats
from imspe_sym.kriging.likelihood import CodedRuns, Solution, trend_terms
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import excerpt
from imspe_sym.problem.responses import Runs, rows_text

_USELESS_ERROR = 0.9  # of the responses' spread, which is the error of guessing their mean
_NARROW = 0.25  # of a factor's range
_IN_STEP = 0.999  # a correlation


def chance_notes(predictor: Predictor) -> Iterator[str]:
    """A note if the model does no better than it would on random numbers."""
    runs, solution = predictor.runs, predictor.solution
    if runs.slopes is not None:  # Runs with slopes are few, and each is missed when left out.
        return
    terms = trend_terms(runs.trend, floats(runs.points), FLOAT)
    unrelated = Solution(np.eye(runs.n), terms, floats(runs.responses), FLOAT)
    gain = solution.restricted_log_likelihood - unrelated.restricted_log_likelihood
    # Fitting the lengthscales to random numbers rarely gains more than this.
    by_chance = 3 + 0.8 * runs.dim
    if _error(solution) > _USELESS_ERROR:
        yield (
            "The model predicts nothing: it is hardly better than guessing the mean response. The "
            "response may be noise, or need more runs. Ignore the importances and the noise."
        )
    elif gain < by_chance and _error(unrelated) > _USELESS_ERROR:
        yield (
            "The model may predict nothing: random numbers can fit this well by chance. Make more "
            "runs before you trust any of its figures."
        )


def factor_notes(runs: CodedRuns, names: Sequence[str]) -> Iterator[str]:
    """Notes on the factors whose importance the runs do not determine."""
    points = floats(runs.points)
    covered = np.ptp(points, axis=0) / 2
    sloped = (
        np.zeros(runs.dim)
        if runs.slopes is None
        else abs(floats(runs.slopes.directions)).sum((0, 1))
    )
    for name, share, has_slopes in zip(names, covered, sloped > 0, strict=True):
        if share == 0 and not has_slopes:
            yield f"{excerpt(name)} has one value, so its effect is unknown."
        elif share < _NARROW:
            yield (
                f"The runs cover little of the range of {excerpt(name)}, so the importances rest "
                "on extrapolation."
            )
    varied = np.flatnonzero(covered)
    correlations = np.atleast_2d(np.corrcoef((points[:, varied] / covered[varied]).T))
    for j, k in varied[np.argwhere(np.triu(abs(correlations) > _IN_STEP, 1))]:
        yield (
            f"{excerpt(names[j])} and {excerpt(names[k])} move together in the runs, so their "
            "effects cannot be told apart."
        )


def twin_notes(given: Runs, seen: Observations) -> Iterator[str]:
    """Notes on clusters that state a slope by saying nothing, or that observe more than slopes."""
    design = Design([given.design.rows[i] for i in seen.rows])
    clusters = [rows for rows in design.clusters if not any(seen.noise[i] for i in rows)]
    responses = [given.responses[i] for i in seen.rows]
    for rows in clusters:
        if not any(isinstance(y := responses[i], Cell) and y.has_delta for i in rows):
            yield (
                f"The twins in {rows_text([seen.rows[i] for i in rows])} have no δ in their "
                "responses, which states a slope of exactly 0. If it is unknown, leave out a row."
            )
            break
    if any(
        len({design.rows[i] for i in rows}) > len(seen.slopes[rows[0]]) + 1 for rows in clusters
    ):
        yield (
            "Of a cluster's derivatives, the estimates and float predictions use only the slopes. "
            "The certified predictions of a plain model use the higher ones too."
        )


def _error(solution: Solution) -> float:
    """The root mean squared leave-one-out error, over the responses' spread."""
    return float(np.sqrt(np.nanmean(solution.leave_one_out()[0] ** 2)))
