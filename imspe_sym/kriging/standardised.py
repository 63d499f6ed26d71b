"""A user's runs in the units that kriging works in, and models taken to and from those units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import exp, inf, log

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.fast.arrays.double_double import DoubleDouble
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.covariance import PLAIN, Shape
from imspe_sym.kriging.likelihood import CodedRuns
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.slopes import Slopes
from imspe_sym.problem.cells import ZERO, Cell
from imspe_sym.problem.coding import code_model, theta_unit
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.errors import InputError, LimitError, counted, excerpt
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model, placed_on
from imspe_sym.problem.points import Point
from imspe_sym.problem.slopes import require_few
from imspe_sym.problem.space import Space
from imspe_sym.problem.trends import trend_size

_LARGEST = 10**100  # so that a float holds a square, and a θ
_LARGEST_NOISE = 10**12


@dataclass(frozen=True)
class Standardised:
    """``runs`` has coded points, and (response − ``centre``)/``spread`` for its responses.

    Of the rows that have no noise of their own, ``replicated`` lists those that differ in their
    response at one point. If there are none, copies among them are merged, since they would make
    a model without a nugget infinitely likely.
    """

    runs: CodedRuns
    centre: float
    spread: float
    replicated: tuple[int, ...]
    kept: tuple[int, ...] = ()  # the observations that ``runs`` has; an older pickle lacks this


def standardise(seen: Observations, space: Space, trend: str) -> Standardised:
    """Refuses runs from which nothing can be estimated."""
    design, responses, noise = seen.design, seen.values, seen.noise
    require_share(max(noise), "A run's noise")
    require_few(design.n, seen.slopes)
    points = [tuple(row) for row in space.code(design).points()]
    for k, scale in enumerate(space.scales):
        farthest = max(abs(scale.centre), *(abs(point[k]) for point in points))
        _require_size(scale.half_width, farthest, f"factor {excerpt(design.names[k])}")
    distinct, needed = len(set(points)), trend_size(trend, design.dim) + 2
    if distinct < 2 or distinct + sum(map(len, seen.slopes)) < needed:
        raise InputError(
            f"There {'is' if distinct == 1 else 'are'} only {counted(distinct, 'distinct run')} "
            f"with a response. A fit with the trend {trend!r} needs at least {needed}, and a good "
            f"one about {max(10 * design.dim, 2 * needed)}. Make more runs."
        )
    if len(set(responses)) == 1:
        raise InputError(
            f"Every response is {excerpt(exact_text(responses[0]))}, so there is nothing to fit. "
            "Check that this is the right column, and that it has enough digits."
        )
    width = max(responses) - min(responses)
    _require_size(width, max(map(abs, responses)), "the response")
    centre = Fraction(0 if trend == "none" else float(sum(responses) / len(responses)))
    spread = float(np.std([float(y - responses[0]) for y in responses]))

    replicated, repeats = _repeated(points, responses, noise)
    runs = CodedRuns(
        DoubleDouble.nearest([points[i] for i in repeats]),
        DoubleDouble.nearest([(responses[i] - centre) / Fraction(spread) for i in repeats]),
        trend,
        np.array(list(repeats.values()), float),
        np.array([noise[i] for i in repeats], float) if any(noise) else None,
        _coded_slopes(seen, points, list(repeats), space, Fraction(spread)),
    )
    terms = runs.terms(FLOAT)
    if terms.size and np.linalg.matrix_rank(terms, rtol=1e-6) < len(terms.T):
        raise InputError(
            f"These runs do not determine the {trend} trend: a factor has too few values, or "
            "moves with the others. Choose a lower trend."
        )
    return Standardised(runs, float(centre), spread, replicated, tuple(repeats))


def _coded_slopes(
    seen: Observations, points: Sequence[Point], kept: Sequence[int], space: Space, spread: Fraction
) -> Slopes | None:
    """The slopes of the ``kept`` runs, along directions whose largest coded entry is 1."""
    most = max(len(seen.slopes[i]) for i in kept)
    if not most:
        return None
    directions = np.full((len(kept), most, space.dim), ZERO)
    values = np.full((len(kept), most), ZERO)
    for row, i in enumerate(kept):
        for j, (direction, value) in enumerate(seen.slopes[i]):
            parts = zip(direction, space.scales, points[i], strict=True)
            coded = [u and u * scale.slope(Cell((x,))) for u, scale, x in parts]
            length = max(map(abs, coded))
            directions[row, j], values[row, j] = (
                [u / length for u in coded],
                value / length / spread,
            )
    _require_size(Fraction(1), abs(values).max(), "the slopes")
    return Slopes(DoubleDouble.nearest(directions), DoubleDouble.nearest(values))


def _repeated(
    points: Sequence[Point], responses: Sequence[Fraction], noise: Sequence[Fraction]
) -> tuple[tuple[int, ...], Counter[int]]:
    """The replicated rows, and for each row that is kept, how many it stands for."""
    exact = [i for i in range(len(points)) if not (noise and noise[i])]
    first: dict[tuple[Point, Fraction], int] = {}
    originals = {i: first.setdefault((points[i], responses[i]), i) for i in exact}
    outcomes = Counter(point for point, _ in first)
    replicated = tuple(i for i in exact if outcomes[points[i]] > 1)
    return replicated, Counter(i if replicated else originals.get(i, i) for i in range(len(points)))


def _require_size(width: Fraction, size: Fraction, what: str) -> None:
    if max(size, width, 1 / width) > _LARGEST:
        raise LimitError(f"A fit needs sizes from 1e-100 to 1e100. Give {what} in other units.")


def require_share(variance: Fraction | int, what: str) -> None:
    if variance > _LARGEST_NOISE:
        raise InputError(f"{what} is a share of the process's variance. Give 1e12 or less.")


def model_at(
    space: Space,
    kernel: str,
    logs: Floats,
    trend: str = "constant",
    noise: Sequence[Fraction] = (),
    shape: Shape = PLAIN,
) -> Model:
    """The model with short decimals for ``Likelihood``'s ``logs`` and ``shape``."""
    factor, power = KERNELS[kernel]
    theta = [
        rounded(factor * Fraction(exp(-power * length)) / theta_unit(kernel, scale), 4)
        for length, scale in zip(logs[:-1], space.scales, strict=True)
    ]
    nugget = rounded(Fraction(exp(logs[-1])), 3)
    shares = None if shape.shares is None else list(map(_short_share, shape.shares))
    bends = None
    if shape.curvatures is not None:
        bends = [rounded(Fraction(exp(a)), 4) - 1 for a in shape.curvatures]
    process = Model(
        theta, kernel=kernel, trend=trend, nugget=nugget, noise=noise, share=shares, bend=bends
    )
    return placed_on(space, process)


def _short_share(share: float) -> Fraction:
    """Four digits of the share or of what it leaves, whichever is less."""
    exact = Fraction(share)
    return rounded(exact, 4) if share < 0.5 else 1 - rounded(1 - exact, 4)


def shape_of(model: Model, dim: int) -> Shape:
    """The ``shape`` that ``model_at`` was given."""
    shares, bends = (
        np.array(x * (dim // len(x)), float) if x else None for x in (model.share, model.bend)
    )
    return Shape(shares, None if bends is None else np.log1p(bends))


def logs_of(model: Model, dim: int) -> Floats:
    """The inverse of ``model_at``."""
    (factor, power), nugget = KERNELS[model.kernel], float(model.nugget)
    lengthscales = [log(factor / theta) / power for theta in code_model(model, dim).theta]
    return np.array([*lengthscales, log(nugget) if nugget else -inf])
