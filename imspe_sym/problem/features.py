"""The checks of a model's further arguments: where prediction matters, and where runs may go."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple, TypedDict

from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number, Numbers
from imspe_sym.problem.constraints import Inequality, inequalities, relations
from imspe_sym.problem.decimals import decimal_text, exact_text
from imspe_sym.problem.errors import InputError, LimitError, counted, excerpt
from imspe_sym.problem.measure import Normal
from imspe_sym.problem.names import factor_index
from imspe_sym.problem.numbers import exact, is_sequence, squeezed
from imspe_sym.problem.points import Points, PointsLike, as_points, nonnegative
from imspe_sym.problem.scale import LogScale, Scale


class Features(TypedDict, total=False):
    """The keywords that ``optimize``, ``plan`` and ``fit`` share with ``Model``."""

    over: PointsLike | None
    weights: Iterable[Number] | None
    normal: Mapping[str, Collection[Number]] | None
    log: str | Iterable[str] | None
    noise: Iterable[Number] | None
    constraint: str | Iterable[str] | None
    rule: PointsLike | None
    step: Numbers | None
    candidates: PointsLike | None
    candidate_noise: Iterable[Number] | None


class Listed(NamedTuple):
    """The keyword of a list's values, and the words for the list and for one value."""

    values: str
    what: str
    noun: str


LISTS = {
    "candidates": Listed("candidate_noise", "--candidates", "noise variance"),
    "over": Listed("weights", "--over", "weight"),
    "rule": Listed("", "The rule", ""),
}


def checked(given: Features) -> dict[str, Any]:
    """The fields of ``Model``, as far as they can be checked without knowing the factors."""
    for key in given.keys() - Features.__annotations__.keys():
        raise TypeError(f"Model() got an unexpected keyword argument {key!r}")
    fields: dict[str, Any] = {}
    for key, (other, what, noun) in LISTS.items():
        points: Any = given.get(key)
        if points is not None:
            fields[key] = as_points(points, given.get(other), what, noun)
        elif given.get(other) is not None:
            raise InputError(f"{other} belongs to the points of {what}. Give those too.")
    if "over" in fields and fields["over"].values and not any(fields["over"].values):
        raise InputError("--over: Every weight is 0. Give some point a weight above 0.")
    if (noise := given.get("noise")) is not None:
        fields["noise"] = nonnegative(noise, "noise variance", limits.POINTS)
    if (step := given.get("step")) is not None and any(steps := _steps(step)):
        fields["step"] = steps
    fields["log"] = texts(given.get("log"), "log", "the factors' names")
    fields["normal"] = _normals(given.get("normal"))
    fields["constraint"] = texts(given.get("constraint"), "constraint", "inequalities")
    limits.check(len(fields["constraint"]), limits.CONSTRAINTS, "The number of constraints")
    for text in fields["constraint"]:
        relations(text)
    if "over" in fields and fields["normal"]:
        raise InputError(
            "--over and --normal both say where prediction matters. Give one of them, or put the "
            "density into the points' weights."
        )
    if "candidates" in fields and "step" in fields:
        raise InputError("--candidates and --step both say where runs may go. Give one of them.")
    if "rule" in fields and ("over" in fields or not fields["constraint"]):
        raise InputError("A rule belongs to a constraint without --over. Give the points as over.")
    return fields


def texts(value: Any, key: str, what: str) -> tuple[str, ...]:
    """One text or several."""
    items = () if value is None else tuple(value) if is_sequence(value) else (value,)
    if not all(isinstance(item, str) and item.strip() for item in items):
        raise InputError(f"{key} is {excerpt(value)}. Give {what} as text.")
    return tuple(map(str, items))


def _normals(value: Any) -> tuple[tuple[str, Normal], ...]:
    items = value.items() if isinstance(value, Mapping) else ()
    pairs = [(name, tuple(islice(x, 3)) if is_sequence(x) else ()) for name, x in items]
    if value is not None and not (
        isinstance(value, Mapping) and all(isinstance(k, str) and len(x) == 2 for k, x in pairs)
    ):
        raise InputError(f'normal is {excerpt(value)}. Give {{"x1": (mean, deviation)}}.')
    normals = tuple(
        (name, Normal(*(exact(x, f"--normal {excerpt(name)}") for x in pair)))
        for name, pair in pairs
    )
    for name in (name for name, normal in normals if normal.deviation <= 0):
        raise InputError(f"--normal {excerpt(name)}: Give a standard deviation above 0.")
    return normals


def _steps(value: Any) -> tuple[Fraction, ...]:
    given = list(value) if is_sequence(value := squeezed(value, 1)) else [value]
    limits.check(len(given), limits.FACTORS, "The number of steps")
    steps = tuple(exact(x, f"Step {k}") for k, x in enumerate(given, 1))
    for k in (k for k, step in enumerate(steps, 1) if step < 0):
        raise InputError(f"Step {k} is negative. Give a step above 0, or 0 for no steps.")
    return steps


def scales_for(
    domain: Sequence[tuple[Fraction, Fraction]], log: Iterable[str], names: Sequence[str]
) -> tuple[Scale, ...]:
    logs = {factor_index(name, names, "--log") for name in log}
    for k in (k for k in sorted(logs) if domain[k][0] <= 0):
        raise InputError(
            f"--log: The range of {excerpt(names[k])} starts at {exact_text(domain[k][0])}, which "
            "has no logarithm. Give --domain a range above 0 for it, such as 0.001:10."
        )
    return tuple((LogScale if k in logs else Scale)(*ends) for k, ends in enumerate(domain))


def coded_normals(
    normals: Iterable[tuple[str, Normal]], scales: Sequence[Scale], names: Sequence[str]
) -> tuple[Normal | None, ...]:
    """One item for each factor, or none at all if every factor is uniform."""
    coded: dict[int, Normal] = {}
    for name, (mean, deviation) in normals:
        k, what = factor_index(name, names, "--normal"), f"--normal {excerpt(name)}"
        if k in coded:
            raise InputError(f"{what}: That factor has a distribution already. Give it one.")
        centre, width = scales[k].centre, scales[k].half_width
        units = " Both numbers are of its log₁₀." * isinstance(scales[k], LogScale)
        if abs(mean - centre) - width > limits.DEVIATIONS * deviation:
            raise InputError(
                f"{what}: The mean is over {limits.DEVIATIONS} deviations outside the range, which "
                f"then has next to no weight. Check it against --domain.{units}"
            )
        if max(deviation / width / 2, 2 * width / deviation) > limits.WIDTH_RATIO:
            raise LimitError(
                f"{what}: Give a deviation from a millionth of the range to a million times it."
            )
        coded[k] = Normal((mean - centre) / width, deviation / width)
    return tuple(map(coded.get, range(len(scales)))) if coded else ()


def all_inequalities(constraints: Iterable[str], names: Sequence[str]) -> Iterator[Inequality]:
    return (one for text in constraints for one in inequalities(text, names))


@lru_cache(maxsize=4)  # A plan has dozens of models with one rule.
def require_obeyed(rule: Points, constraints: tuple[Inequality, ...]) -> None:
    """A stored rule outlives a change to its constraints, and would hide that change."""
    for one in constraints:
        if not all(map(one.holds, rule.rows)):
            raise InputError(
                f"The rule has points that do not obey {excerpt(one.text)}. Leave the rule out of "
                "the model, and a new one is drawn."
            )


def steps_for(
    steps: tuple[Fraction, ...], scales: Sequence[Scale], names: Sequence[str]
) -> tuple[Fraction, ...]:
    """One for each factor."""
    if len(steps) not in (1, len(scales)):
        raise InputError(
            f"There are {counted(len(steps), 'step')} for {counted(len(scales), 'factor')}. Give "
            "one for each, with 0 for a continuous one, or one for all."
        )
    steps *= len(scales) // len(steps)
    for name, step, scale in zip(names, steps, scales, strict=True):
        width, what = scale.high - scale.low, f"--step: The step of {excerpt(name)}"
        if step > width:
            raise InputError(
                f"{what} is {exact_text(step)}, larger than its range, {exact_text(scale.low)}:"
                f"{exact_text(scale.high)}. Give a smaller step, or a wider --domain."
            )
        if step and step * 10**12 < width:
            raise LimitError(f"{what} gives over 1e12 levels. Give 0, for a continuous factor.")
    return steps


def points_for(
    points: Points, what: str, scales: Sequence[Scale], names: Sequence[str], anywhere: bool
) -> Points:
    """With the factors' columns in their order, and in the domain unless they may be anywhere."""
    try:
        points = points.in_order(names)
    except InputError as error:
        raise type(error)(f"{what}: {error}") from None
    for name, scale, (low, high) in zip(names, scales, points.ranges, strict=True):
        span = f"{excerpt(name)} runs from {decimal_text(low, 6)} to {decimal_text(high, 6)}"
        if isinstance(scale, LogScale) and low <= 0:
            raise InputError(f"{what}: {span}, and --log needs values above 0.")
        if not anywhere and (low < scale.low or high > scale.high):
            # A column that is constant has no range of its own.
            ends = (
                (a, b) if a < b else (min(a, s.low), max(b, s.high))
                for (a, b), s in zip(points.ranges, scales, strict=True)
            )
            box = ",".join(f"{exact_text(a)}:{exact_text(b)}" for a, b in ends)
            raise InputError(
                f"{what}: {span}, outside the domain [{exact_text(scale.low)}, "
                f"{exact_text(scale.high)}]. Give a box that holds the points, such as --domain "
                f"{excerpt(box, 200)}, or accept them with --allow-outside."
            )
    return points
