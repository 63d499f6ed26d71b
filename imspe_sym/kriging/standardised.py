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
from imspe_sym.problem.coding import code, code_model, scales_of, theta_unit
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError, counted, excerpt
from imspe_sym.problem.model import KERNELS, Model
from imspe_sym.problem.trends import trend_size

_LARGEST = 10**100  # so that a float holds a square, and a θ


@dataclass(frozen=True)
class Standardised:
    """``runs`` has coded points, and (response − ``centre``)/``spread`` for its responses.

    ``replicated`` lists the rows that differ in their response at one point. If there are none,
    copies of a run are merged, since they would make a model without noise infinitely likely.
    """

    runs: CodedRuns
    centre: float
    spread: float
    replicated: tuple[int, ...]


def standardise(design: Design, responses: Sequence[Fraction], model: Model) -> Standardised:
    """Under the model's domain and trend. Refuses runs from which nothing can be estimated."""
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

    pairs = list(zip(points, responses, strict=True))
    copies = Counter(pairs)
    outcomes = Counter(point for point, _ in copies)
    replicated = tuple(i for i, point in enumerate(points) if outcomes[point] > 1)
    kept = pairs if replicated else list(copies)
    runs = CodedRuns(
        DoubleDouble.nearest([point for point, _ in kept]),
        DoubleDouble.nearest([(y - centre) / Fraction(spread) for _, y in kept]),
        model.trend,
        None if replicated else np.array(list(copies.values()), float),
    )
    terms = trend_terms(model.trend, runs.points.high, FLOAT)
    if terms.size and np.linalg.matrix_rank(terms, rtol=1e-6) < len(terms.T):
        raise InputError(
            f"These runs do not determine the {model.trend} trend: a factor has too few values, or "
            "moves with the others. Choose a lower trend."
        )
    return Standardised(runs, float(centre), spread, replicated)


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
    coded, (factor, power) = code_model(model, dim), KERNELS[model.kernel]
    nugget = float(coded.noise.common)
    lengthscales = [log(factor / theta) / power for theta in coded.theta]
    return np.array([*lengthscales, log(nugget) if nugget else -inf])
