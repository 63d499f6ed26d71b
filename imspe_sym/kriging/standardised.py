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
from imspe_sym.problem.coding import code, model_for, scales_of, theta_unit
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError, counted, excerpt
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model
from imspe_sym.problem.points import Point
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


def standardise(design: Design, responses: Sequence[Fraction], model: Model) -> Standardised:
    """Under the model's scales, trend and noise. Refuses runs that can estimate nothing."""
    model = model_for(design, model)
    if max((model.nugget, *model.noise)) > _LARGEST_NOISE:
        what = "The nugget" if model.nugget > _LARGEST_NOISE else "A run's noise"
        raise InputError(f"{what} is a share of the process's variance. Give 1e12 or less.")
    points = [tuple(row) for row in code(design, model).points()]
    for k, scale in enumerate(scales_of(model, design.dim)):
        farthest = max(abs(scale.centre), *(abs(point[k]) for point in points))
        _require_size(scale.half_width, farthest, f"factor {excerpt(design.names[k])}")
    places, needed = len(set(points)), trend_size(model.trend, design.dim) + 2
    if places < needed:
        raise InputError(
            f"There {'is' if places == 1 else 'are'} only {counted(places, 'distinct run')} with a "
            f"response. A fit with the trend {model.trend!r} needs at least {needed}, and a good "
            f"one about {max(10 * design.dim, 2 * needed)}. Make more runs."
        )
    if len(set(responses)) == 1:
        raise InputError(
            f"Every response is {excerpt(exact_text(responses[0]))}, so there is nothing to fit. "
            "Check that this is the right column, and that it has enough digits."
        )
    width = max(responses) - min(responses)
    _require_size(width, max(map(abs, responses)), "the response")
    centre = Fraction(0 if model.trend == "none" else float(sum(responses) / len(responses)))
    spread = float(np.std([float(y - responses[0]) for y in responses]))

    replicated, repeats = _repeated(points, responses, model.noise)
    runs = CodedRuns(
        DoubleDouble.nearest([points[i] for i in repeats]),
        DoubleDouble.nearest([(responses[i] - centre) / Fraction(spread) for i in repeats]),
        model.trend,
        np.array(list(repeats.values()), float),
        np.array([model.noise[i] for i in repeats], float) if any(model.noise) else None,
    )
    terms = trend_terms(model.trend, runs.points.high, FLOAT)
    if terms.size and np.linalg.matrix_rank(terms, rtol=1e-6) < len(terms.T):
        raise InputError(
            f"These runs do not determine the {model.trend} trend: a factor has too few values, or "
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


def model_at(model: Model, kernel: str, logs: Floats) -> Model:
    """With this kernel, and short decimals for the θ and nugget of ``Likelihood``'s ``logs``."""
    model, (factor, power) = model.replace(kernel=kernel), KERNELS[kernel]
    theta = [
        rounded(factor * Fraction(exp(-power * length)) / theta_unit(model, scale), 4)
        for length, scale in zip(logs[:-1], scales_of(model, len(logs) - 1), strict=True)
    ]
    return model.replace(theta=theta, nugget=rounded(Fraction(exp(logs[-1])), 3))


def logs_of(model: Model, dim: int) -> Floats:
    """The inverse of ``model_at``."""
    model, (factor, power) = model.for_factors(dim), KERNELS[model.kernel]
    nugget, pairs = float(model.nugget), zip(model.numeric_theta(), model.scales, strict=True)
    lengthscales = [log(factor / (theta * theta_unit(model, s))) / power for theta, s in pairs]
    return np.array([*lengthscales, log(nugget) if nugget else -inf])
