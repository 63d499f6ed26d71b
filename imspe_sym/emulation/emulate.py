"""``emulate``: from runs and their responses to a predictor with intervals."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from imspe_sym.emulation.emulator import Emulator
from imspe_sym.emulation.findings import findings, has_learnt, incredible_run
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Deadline, OutOfTime, Progress, seconds_of
from imspe_sym.kriging.averaging import Averaging, even_points
from imspe_sym.kriging.doubts import factor_notes, twin_notes
from imspe_sym.kriging.family import Mode
from imspe_sym.kriging.importance import importance
from imspe_sym.kriging.mixture import Mixture
from imspe_sym.kriging.observations import Observations, observations_of, space_around
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import standardise
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Domain, Number, Numbers
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.errors import InputError, about, counted, excerpt
from imspe_sym.problem.labels import in_row_order
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.points import nonnegative
from imspe_sym.problem.responses import ResponsesLike, Runs, as_runs
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import option_name
from imspe_sym.search.result import SearchInterrupted

_ERROR_PER_DEVIATION = 1.1
_WIDEST = 2.0  # in spreads of the response. A steep power can give a corner a far wider interval.
_IMPORTANCE_COST = 30  # of three members with shares, in plain predictors
_SEARCH_SHARE = 0.8  # of ``max_time``. The rest is for the weights and the report.


def emulate(
    x: DesignLike,
    y: ResponsesLike,
    domain: Domain | None = None,
    *,
    gradients: ArrayLike | None = None,
    noise_sd: Numbers | None = None,
    log: str | Iterable[str] | None = None,
    allow_outside: bool = False,
    response: str | None = None,
    max_time: Number | None = None,
    progress: Progress | None = None,
) -> Emulator:
    """Learn a simulator from its runs, as an average of the Gaussian processes that they support.

    The members differ in their kernel, in each factor's share and bend, in a power of the response,
    and in noise. For one plain ``Model`` to evaluate, search or prove with, use ``fit``.

    Parameters
    ----------
    x : Design, array_like or data frame
        The runs, one a row, in the factors' own units.
    y : array_like
        A response for each run. Runs with None, NaN or ``"failed"`` are left out. Twins whose
        responses hold δ give a slope as well as a value.
    domain : list of (low, high), optional
        A range for each factor, or one for all. By default a box around the runs.
    gradients : array_like, optional
        Of shape (N, D): the response's derivative in each factor, or NaN where it is unknown.
    noise_sd : number or array_like, optional
        The known standard deviation of each run's noise, or one for all, in the response's units.
        Intervals are then for the response without that noise.
    log : list of str, optional
        The factors that enter as log₁₀. That suits a range of many decades.
    allow_outside : bool
        Whether to accept runs outside ``domain``.
    response : str, optional
        The response's name. By default that of a Series, or else ``"response"``.
    max_time : float, optional
        Seconds after which to average the members found so far.
    progress : callable, optional
        Called with a label, the steps done and the steps in all.

    Returns
    -------
    Emulator
        With ``.predict(at)``, ``.interval(at)``, ``.error`` and ``.save(path)``.

    Raises
    ------
    InputError
        If there are too few runs, the responses are constant or are not numbers, or a run is
        outside the domain.
    SearchInterrupted
        After Ctrl-C. Its ``result`` is the emulator so far.

    Examples
    --------
    >>> import imspe_sym as im
    >>> x = [k / 10 for k in range(11)]
    >>> emulator = im.emulate(x, [1 / (1 + v) for v in x], domain=(0, 1))
    >>> emulator.predict([0.25]).round(4)
    array([0.8])
    """
    deadline: Deadline[list[Mode]] = Deadline(_SEARCH_SHARE * seconds_of(max_time), progress)
    given = as_runs(x, y)
    given.design.require_numbers()
    space = space_around(x, given.design, domain, allow_outside, {"log": log})
    name = _name(response, y)
    deviations = _deviations(in_row_order(noise_sd, x, "noise"), given)
    # Twins whose responses hold no δ say nothing of a slope.
    with_twins = any(isinstance(value, Cell) and value.has_delta for value in given.responses)
    marks = [Fraction(bool(deviation)) for deviation in deviations]
    seen = observations_of(given, space, marks, in_row_order(gradients, x, "gradients"), with_twins)
    notes = [*outlier_notes(given), *(twin_notes(given, seen) if with_twins else ())]
    data = standardise(seen, space, "constant")
    if len(data.kept) < seen.design.n:  # The file has each run once.
        seen = seen.only(data.kept)
        data = standardise(seen, space, "constant")
    sample = Sample.of(seen, data)
    if any(seen.noise):
        sample = replace(sample, noise_sd=np.array([deviations[i] for i in seen.rows], float))
    averaging, stop = Averaging(sample, space, bool(data.replicated)), None
    with one_blas_thread():
        try:
            averaging.search(deadline)
        except (OutOfTime, KeyboardInterrupt) as cause:
            if not averaging.modes:
                raise
            stop = cause
        with collect_notices():
            emulator = _emulator(averaging, seen, space, name, notes, is_complete=not stop)
    for text in emulator._warnings:
        notice(text)
    if isinstance(stop, KeyboardInterrupt):
        raise SearchInterrupted(emulator)
    return emulator


def _emulator(
    averaging: Averaging,
    seen: Observations,
    space: Space,
    name: str,
    doubts: list[str],
    is_complete: bool,
) -> Emulator:
    mixture, (mode, *_) = averaging.mixture()
    runs, error = mixture.sample.runs, _estimated_error(mixture)
    rough = mixture.heaviest(3).values
    effects = tuple(importance(rough, runs, (), _IMPORTANCE_COST).round(4).tolist())
    warnings, notes = list(doubts), list(factor_notes(runs, space.names))
    if is_complete and not doubts and (found := incredible_run(averaging, mixture, mode)):
        row, expected = found
        warnings.append(
            f"The run in row {seen.rows[row] + 1} is hard to believe: its response is "
            f"{mixture.sample.values[row]:.6g}, where the others lead one to expect about "
            f"{expected:.3g}. It is used all the same. Check it, or mark it as failed."
        )
    if has_learnt(mixture, error):
        notes[:0] = findings(mixture, space, effects)
    else:
        warnings.append(
            "The emulator has learnt nothing: it is hardly better than guessing the mean response. "
            "The response may be noise, or need more runs. Ignore the importances."
        )
    notes += _limits(runs.size, runs.dim, is_complete)
    return Emulator(
        space.names, name, error, effects, (*warnings, *notes), seen, mixture, tuple(warnings)
    )


def _estimated_error(mixture: Mixture) -> float:
    """From the intervals' widths in the box, which have taken in the errors of leave-one-out."""
    (_, forecast), *_ = mixture.forecasts(even_points(mixture.sample.runs.dim))
    deviations = np.minimum(forecast.deviations, _WIDEST * mixture.sample.spread)
    return float(_ERROR_PER_DEVIATION * np.sqrt(np.mean(deviations**2)))


def _limits(size: int, dim: int, is_complete: bool) -> Iterator[str]:
    if not is_complete:
        yield "The search was cut short, so better members may exist."
    if size < 5 * dim:
        yield f"The runs are few for {counted(dim, 'factor')}, so every figure is rough."


def _name(response: object, y: object) -> str:
    if response is None:
        own = getattr(y, "name", None)
        return own if isinstance(own, str) and own.strip() else "response"
    if not isinstance(response, str) or not response.strip():
        raise InputError(f"{option_name('response')} is {excerpt(response)}. Give a name as text.")
    return response


def _deviations(noise_sd: Any, given: Runs) -> tuple[Fraction, ...]:
    """A standard deviation for each row, or () if none was given. Unfinished runs need none."""
    if noise_sd is None:
        return ()
    count, finished = given.design.n, set(given.rows())
    with about(option_name("noise_sd")):
        values = (
            list(np.ravel(np.asarray(noise_sd, object)))
            if is_sequence(noise_sd)
            else [noise_sd] * count
        )
        if len(values) != count:
            raise InputError(f"Give one for all runs, or one for each of the {count:,}.")
        used = [value if i in finished else 0 for i, value in enumerate(values)]
        return nonnegative(used, "standard deviation", limits.POINTS)
