"""``fit``: from runs and their responses to a model."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor
from typing import Unpack

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.jobs.deadline import Progress
from imspe_sym.kriging.doubts import chance_notes, factor_notes
from imspe_sym.kriging.estimation import Estimate, estimate
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.result import Fit
from imspe_sym.kriging.standardised import Standardised, logs_of, model_at, standardise
from imspe_sym.problem.arguments import Domain, Number
from imspe_sym.problem.coding import model_for, require_inside, require_logarithms
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.design import Design, DesignLike
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.features import Features
from imspe_sym.problem.kernels import FIT_KERNELS as KERNELS
from imspe_sym.problem.labels import in_row_order
from imspe_sym.problem.model import Model, Range
from imspe_sym.problem.notices import notice
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.responses import ResponsesLike, as_runs, rows_text
from imspe_sym.problem.scale import LogScale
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
        One of ``Model``'s kernels. By default the likeliest.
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
    model = Model(
        1,
        kernel="gaussian" if kernel is None else kernel,
        trend=trend,
        nugget=0 if nugget is None else nugget,
        domain=domain,
        allow_outside=allow_outside or domain is None,
        **features,
    )
    if domain is None:
        model = model.replace(domain=_box_around(given.design, model), rule=model.rule)
    model = model_for(given.design, model).for_factors(given.design.dim)
    require_logarithms(given.design, model.scales)
    # A run that is left out may lie anywhere. A corner stands in for it, to keep the rows' numbers.
    corner, used = [low for low, _ in model.domain], set(given.rows())
    checked = [row if i in used else corner for i, row in enumerate(given.design)]
    require_inside(Design(checked, given.design.names), model)
    design, responses = given.finished()
    noise = [model.noise[i] if model.noise else 0 for i in given.rows()]
    values = [cell.constant for cell in responses]
    data = standardise(design.at(0), values, model.replace(noise=noise))
    exact = [row for row, own in zip(design, noise, strict=True) if not own]
    kernels = list(KERNELS) if kernel is None else [kernel]
    fixed = None if nugget is None else float(model.nugget)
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
    found = model_at(model, best.kernel, best.logs)
    found = found if fixed is None else found.replace(nugget=model.nugget)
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
    if model.over or model.constraint:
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


def _box_around(design: Design, model: Model) -> list[Range]:
    """Each factor's range, rounded outward in the second digit of its width."""
    # Any positive box tells which factors are logarithms, and puts the lists' columns in order.
    bound = model.replace(domain=(1, 2), normal=None, constraint=None, step=None)
    bound = bound.for_factors(design.dim, design.names)
    require_logarithms(design, bound.scales)
    listed = [points.ranges for points in (bound.over, bound.candidates) if points]
    box = []
    for k, column in enumerate(zip(*design.points(), strict=True)):
        values = [*column, *(end for ranges in listed for end in ranges[k])]
        low, high = min(values), max(values)
        if low == high:
            low, high = low - (abs(low) or 1) / Fraction(2), high + (abs(low) or 1) / Fraction(2)
        step = Fraction(10) ** (magnitude(high - low) - 1)
        start = low if model.step else floor(low / step) * step  # Levels count from the low end.
        if isinstance(bound.scales[k], LogScale):
            start = max(start, rounded(low, 2, floor))
        box.append((start, ceil(high / step) * step))
    return box
