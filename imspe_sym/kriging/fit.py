"""``fit``: from runs and their responses to a model."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import Unpack

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.jobs.deadline import Progress
from imspe_sym.kriging.doubts import chance_notes, factor_notes
from imspe_sym.kriging.estimation import Estimate, estimate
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
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.design import Design, DesignLike, column_names
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.factors import log_factors, require_logarithms
from imspe_sym.problem.features import Features, Range, SpaceSpec, own_noise, space_spec
from imspe_sym.problem.kernels import FIT_KERNELS
from imspe_sym.problem.labels import in_row_order
from imspe_sym.problem.model import kernel_name, nugget_of, trend_name
from imspe_sym.problem.names import default_names
from imspe_sym.problem.noise import require_noise_for
from imspe_sym.problem.notices import notice
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.responses import ResponsesLike, as_runs, rows_text
from imspe_sym.problem.space import Space, bind, factor_names, lists_in_order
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
    **features: Unpack[Features],
) -> Fit:
    """Estimate a Gaussian-process (kriging) model from runs, by restricted maximum likelihood.

    Parameters
    ----------
    x : Design, array_like or data frame
        The runs, one a row, in the factors' own units.
    y : array_like
        A response for each run. Runs with None, NaN or ``"failed"`` are left out. Where ``x`` or
        ``y`` has a δ, the estimates use the values at δ = 0. A Series is matched to the rows of a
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
    space = _space(given.design, bool(column_names(x)), domain, allow_outside, features)
    own_noises = own_noise(features)
    require_noise_for(own_noises, given.design.n)
    space.require_logarithms(given.design)
    space.require_inside(given.design, given.rows())  # A run that is left out may lie anywhere.
    design, responses = given.finished()
    noise = [own_noises[i] if own_noises else ZERO for i in given.rows()]
    values = [cell.constant for cell in responses]
    data = standardise(design.at(0), values, space, trend, noise)
    exact = [row for row, own in zip(design, noise, strict=True) if not own]
    fixed = None if asked is None else float(asked)
    if data.replicated:
        rows = rows_text([given.rows()[i] for i in data.replicated])
        cause = f"Different responses at one point ({rows}) are noise"
        if fixed == 0:
            raise InputError(
                f"{cause}, which a nugget of 0 rules out. Give no nugget, or give those runs noise."
            )
        notice(f"{cause}, so the model has a nugget.")
    elif exact and Design(exact).clusters:
        # Twins observe a slope only without noise, and under a kernel that has one.
        kernels = [k for k in kernels if kernel_named(k).smoothness != 0] or kernels
        fixed = fixed or 0.0

    far = list(outlier_notes(given))
    for text in far:
        notice(text)

    best = estimate(data.runs, kernels, fixed, progress)[0]
    found = model_at(space, best.kernel, best.logs, trend, own_noises)
    found = found if fixed is None else found.replace(nugget=asked or 0)
    predictor = Predictor(data.runs, best.kernel, logs_of(found, design.dim))
    notes = [*far, *chance_notes(predictor), *_limits(best, fixed, data)]
    if design.has_delta or any(cell.has_delta for cell in responses):
        notes.append(
            "The fit and its float predictions use the values at δ = 0. The certified predictions "
            "use the slopes too."
        )
    notes += factor_notes(data.runs, design.names)
    if predictor.solution.variance < 1e-24:
        notes.append("The trend alone gives the responses, so the kernel and θ mean nothing.")
    if found.over or found.constraint:
        notes.append("Importance is over the whole box: it needs factors that vary independently.")
    if domain is None:
        notes.append("The domain is the runs' box, rounded outward. Points outside are allowed.")
    noisy = bool(fixed or data.replicated or (best.noisy and not best.blurred))
    return Fit(found, design.names, tuple(notes), data, predictor, noisy, given.digest())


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
    if runs.n < 5 * runs.dim:
        yield (
            f"{counted(runs.n, 'run')} are few for {counted(runs.dim, 'factor')}: the estimates "
            "are rough, and the leave-one-out figures flatter them."
        )


def _space(
    design: Design, is_named: bool, domain: Domain | None, allow_outside: bool, features: Features
) -> Space:
    """With no domain, the box is that of the runs, and points outside it are allowed."""
    # Even the names x1, x2, … are kept, so that the same columns in another order are refused.
    names = design.names if is_named and design.names == default_names(design.dim) else None
    spec = space_spec(domain, allow_outside or domain is None, names, features)
    if domain is None:
        spec = replace(spec, domain=tuple(_box_around(design, spec)))
    return bind(spec, design.dim, design.names)


def _box_around(design: Design, spec: SpaceSpec) -> list[Range]:
    """Each factor's range, rounded outward in the second digit of its width."""
    names = factor_names(spec, design.dim, design.names)
    logs, lists = log_factors(spec, names), lists_in_order(spec, names)
    require_logarithms(design, logs)
    listed = [lists[key].ranges for key in ("over", "candidates") if key in lists]
    box = []
    for k, column in enumerate(zip(*design.points(), strict=True)):
        values = [*column, *(end for ranges in listed for end in ranges[k])]
        low, high = min(values), max(values)
        if low == high:
            low, high = low - (abs(low) or 1) / Fraction(2), high + (abs(low) or 1) / Fraction(2)
        step = Fraction(10) ** (magnitude(high - low) - 1)
        start = low if spec.step else floor(low / step) * step  # Levels count from the low end.
        if k in logs:
            start = max(start, rounded(low, 2, floor))
        box.append((start, ceil(high / step) * step))
    return box
