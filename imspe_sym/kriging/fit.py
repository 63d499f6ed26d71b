"""``fit``: from runs and their responses to a model."""

from collections.abc import Iterator
from typing import Unpack

from numpy.typing import ArrayLike

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.jobs.deadline import Progress
from imspe_sym.kriging.doubts import chance_notes, factor_notes, twin_notes
from imspe_sym.kriging.estimation import Estimate, estimate
from imspe_sym.kriging.observations import has_replicates, observations_of, space_around
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.result import Fit
from imspe_sym.kriging.standardised import (
    Standardised,
    logs_of,
    model_at,
    require_share,
    standardise,
)
from imspe_sym.problem.arguments import Domain, Number
from imspe_sym.problem.design import Design, DesignLike
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.features import Features, own_noise
from imspe_sym.problem.kernels import FIT_KERNELS
from imspe_sym.problem.labels import in_row_order
from imspe_sym.problem.model import kernel_name, nugget_of, trend_name
from imspe_sym.problem.notices import notice
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.responses import ResponsesLike, as_runs, rows_text
from imspe_sym.symbolic.kernels import kernel_named


def fit(
    x: DesignLike,
    y: ResponsesLike,
    domain: Domain | None = None,
    *,
    kernel: str | None = None,
    trend: str = "constant",
    nugget: Number | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    gradients: ArrayLike | None = None,
    **features: Unpack[Features],
) -> Fit:
    """Estimate a Gaussian-process (kriging) model from runs, by restricted maximum likelihood.

    Parameters
    ----------
    x : Design, array_like or data frame
        The runs, one a row, in the factors' own units.
    y : array_like
        A response for each run. Runs with None, NaN or ``"failed"`` are left out. Where ``x`` or
        ``y`` has a δ, twins give a slope as well as a value. A Series is matched to the rows of a
        data frame by label, unless either has pandas' default labels.
    domain : list of (low, high), optional
        A range for each factor, or one for all. By default a box around the runs and the points
        of ``over`` and ``candidates``, with points outside it allowed.
    kernel : str, optional
        One of ``Model``'s kernels. By default the likeliest of ``"gaussian"``, ``"matern52"``,
        ``"matern32"`` and ``"exponential"``.
    trend : str
        ``"none"``, ``"constant"``, ``"linear"`` or ``"quadratic"``.
    nugget : number, optional
        The noise's variance as a share of the process's. By default it is estimated, and is 0
        unless the responses ask for more.
    allow_outside : bool
        Whether to accept runs outside ``domain``.
    progress : callable, optional
        Called with a label, the steps done and the steps in all.
    gradients : array_like, optional
        Of shape (N, D): the response's derivative in each factor, or NaN where it is unknown.
    **features
        ``log`` and ``noise``, below. ``over``, ``weights``, ``normal``, ``constraint``, ``rule``,
        ``step``, ``candidates`` and ``candidate_noise`` pass into the fitted ``Model``, and do not
        move the estimates.

    Other Parameters
    ----------------
    log : list of str, optional
        The factors that the kernel and the trend see as log₁₀. Their lengthscales are in decades.
    noise : array_like, optional
        A variance for each row of ``x``, as a share of the process's. It adds to the nugget.

    Returns
    -------
    Fit
        With ``.model``, ``.predict(at)``, ``.loo_rmse`` and ``.importance``.

    Raises
    ------
    InputError
        If there are too few runs, the responses are constant or are not numbers, or a run is
        outside the domain or has no logarithm.

    Examples
    --------
    >>> import imspe_sym as im
    >>> x = [k / 10 for k in range(11)]
    >>> fitted = im.fit(x, [1 / (1 + v) for v in x], domain=(0, 1))
    >>> fitted.predict([0.25]).round(5)
    array([0.8])
    """
    given = as_runs(x, y)
    given.design.require_numbers()
    if "noise" in features:
        features["noise"] = in_row_order(features["noise"], x, "noise")
    kernels = list(FIT_KERNELS) if kernel is None else [kernel_name(kernel)]
    trend, asked = trend_name(trend), None if nugget is None else nugget_of(nugget)
    require_share(asked or 0, "The nugget")
    space, noise = (
        space_around(x, given.design, domain, allow_outside, features),
        own_noise(features),
    )
    gradients = in_row_order(gradients, x, "gradients")
    smooth = [name for name in kernels if kernel_named(name).smoothness != 0]
    if gradients is not None and not smooth:
        raise InputError(f"The {kernel} kernel has no slopes. Choose a smoother one.")
    # Twins observe a slope only without noise, and under a kernel that has one.
    with_twins = bool(smooth) and not asked and not has_replicates(given, noise)
    seen = observations_of(given, space, noise, gradients, with_twins)
    data, fixed = standardise(seen, space, trend), None if asked is None else float(asked)
    if data.replicated:
        rows = rows_text([seen.rows[i] for i in data.replicated])
        cause = f"Different responses at one point ({rows}) are noise"
        if fixed == 0:
            raise InputError(
                f"{cause}, which a nugget of 0 rules out. Give no nugget, or give those runs noise."
            )
        notice(f"{cause}, so the model has a nugget.")
    exact = [given.design.rows[i] for i, own in zip(seen.rows, seen.noise, strict=True) if not own]
    has_twins = bool(exact and Design(exact).clusters) and not data.replicated
    if has_twins:
        fixed = fixed or 0.0
    if has_twins or any(seen.slopes):
        kernels = smooth or kernels

    far = list(outlier_notes(given))
    for text in far:
        notice(text)

    best = estimate(data.runs, kernels, fixed, progress)[0]
    found = model_at(space, best.kernel, best.logs, trend, noise)
    found = found if fixed is None else found.replace(nugget=asked or 0)
    predictor = Predictor(data.runs, best.kernel, logs_of(found, space.dim))
    notes = [*far, *chance_notes(predictor), *_limits(best, fixed, data)]
    if given.has_delta and with_twins:
        notes += twin_notes(given, seen)
    notes += factor_notes(data.runs, space.names)
    if predictor.solution.variance < 1e-24:
        notes.append("The trend alone gives the responses, so the kernel and θ mean nothing.")
    if found.over or found.constraint:
        notes.append("Importance is over the whole box: it needs factors that vary independently.")
    if domain is None:
        notes.append("The domain is the runs' box, rounded outward. Points outside are allowed.")
    noisy = bool(fixed or data.replicated or (best.noisy and not best.blurred))
    return Fit(found, given.design.names, tuple(notes), data, predictor, noisy, given.digest())


def _limits(best: Estimate, fixed: float | None, data: Standardised) -> Iterator[str]:
    """What held the estimates back."""
    runs, digits = data.runs, best.arithmetic.digits
    if best.blurred and fixed is not None:
        yield f"The lengthscales were kept short enough for {digits} digits to resolve."
    elif best.blurred and not data.replicated:
        yield f"The nugget is not noise: it is about the least that {digits} digits resolve."
    if best.blurred and best.arithmetic == FLOAT:
        yield f"More digits might fit better, but are too slow for {counted(runs.n, 'run')}."
    if not best.converged:
        yield "The search reached its limit of steps, so a likelier model may exist."
    if runs.size < 5 * runs.dim:
        yield (
            f"{counted(runs.n, 'run')} are few for {counted(runs.dim, 'factor')}: the estimates "
            "are rough, and the leave-one-out figures flatter them."
        )
