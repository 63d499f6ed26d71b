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
from imspe_sym.kriging.likelihood import CodedRuns, trend_terms
from imspe_sym.problem.coding import code_model, theta_unit
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError, counted, excerpt
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model, placed_on
from imspe_sym.problem.points import Point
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


def standardise(
    design: Design,
    responses: Sequence[Fraction],
    space: Space,
    trend: str,
    noise: Sequence[Fraction] = (),
) -> Standardised:
    """``noise`` has each row's own variance. Refuses runs from which nothing can be estimated."""
    require_share(max(noise, default=0), "A run's noise")
    points = [tuple(row) for row in space.code(design).points()]
    for k, scale in enumerate(space.scales):
        farthest = max(abs(scale.centre), *(abs(point[k]) for point in points))
        _require_size(scale.half_width, farthest, f"factor {excerpt(design.names[k])}")
    places, needed = len(set(points)), trend_size(trend, design.dim) + 2
    if places < needed:
        raise InputError(
            f"There {'is' if places == 1 else 'are'} only {counted(places, 'distinct run')} with a "
            f"response. A fit with the trend {trend!r} needs at least {needed}, and a good "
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
    )
    terms = trend_terms(trend, runs.points.high, FLOAT)
    if terms.size and np.linalg.matrix_rank(terms, rtol=1e-6) < len(terms.T):
        raise InputError(
            f"These runs do not determine the {trend} trend: a factor has too few values, or "
            "moves with the others. Choose a lower trend."
        )
    return Standardised(runs, float(centre), spread, replicated)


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
    space: Space, kernel: str, logs: Floats, trend: str = "constant", noise: Sequence[Fraction] = ()
) -> Model:
    """The model with short decimals for the θ and the nugget of ``Likelihood``'s ``logs``."""
    factor, power = KERNELS[kernel]
    theta = [
        rounded(factor * Fraction(exp(-power * length)) / theta_unit(kernel, scale), 4)
        for length, scale in zip(logs[:-1], space.scales, strict=True)
    ]
    nugget = rounded(Fraction(exp(logs[-1])), 3)
    return placed_on(space, Model(theta, kernel=kernel, trend=trend, nugget=nugget, noise=noise))


def logs_of(model: Model, dim: int) -> Floats:
    """The inverse of ``model_at``."""
    (factor, power), nugget = KERNELS[model.kernel], float(model.nugget)
    lengthscales = [log(factor / theta) / power for theta in code_model(model, dim).theta]
    return np.array([*lengthscales, log(nugget) if nugget else -inf])
