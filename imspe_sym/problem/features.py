"""The user's arguments that describe a space, checked as far as they can be without the factors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypedDict

from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Domain, Number, Numbers
from imspe_sym.problem.constraints import relations
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.measure import Normal
from imspe_sym.problem.numbers import exact, is_sequence, squeezed
from imspe_sym.problem.points import Points, PointsLike, as_points, nonnegative
from imspe_sym.problem.spelling import option, option_name, with_columns

Range = tuple[Fraction, Fraction]
CODED_RANGE: Range = (Fraction(-1), Fraction(1))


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
    """Of a list of points: the keyword of its values, and a message's word for one of them."""

    values: str
    noun: str


LISTS = {
    "candidates": Listed("candidate_noise", "noise variance"),
    "over": Listed("weights", "weight"),
    "rule": Listed("", ""),
}


def list_label(key: str) -> str:
    """What a message calls one of the ``LISTS``."""
    return "The rule" if key == "rule" else option_name(key)


@dataclass(frozen=True)
class SpaceSpec:
    """The arguments of ``Model`` that describe its space, under the same names.

    One range or one step may stand for all factors, and the names may come from a design later.
    ``space.bind`` settles that.
    """

    domain: tuple[Range, ...] = (CODED_RANGE,)
    allow_outside: bool = False
    names: tuple[str, ...] = ()
    over: Points | None = None
    normal: tuple[tuple[str, Normal], ...] = ()
    log: tuple[str, ...] = ()
    constraint: tuple[str, ...] = ()
    rule: Points | None = None
    step: tuple[Fraction, ...] = ()
    candidates: Points | None = None

    @property
    def lists(self) -> dict[str, Points]:
        """The lists of points that were given, by their keywords."""
        return {key: points for key in LISTS if (points := getattr(self, key))}

    @property
    def dim(self) -> int | None:
        """The number of factors, or None if the arguments suit any number."""
        count = max(len(self.domain), len(self.step))
        listed = (points.dim for points in self.lists.values())
        return len(self.names) or (count if count > 1 else next(listed, None))

    def to_json(self) -> dict[str, Any]:
        """The domain, and those other arguments that were given."""
        further = {
            "allow_outside": self.allow_outside,
            "names": list(self.names),
            "log": list(self.log),
            "normal": {name: list(map(exact_text, normal)) for name, normal in self.normal},
            "constraint": list(self.constraint),
            "step": list(map(exact_text, self.step)),
        }
        for key, points in self.lists.items():
            values = list(map(exact_text, points.values))
            further |= {key: points.to_json(), LISTS[key].values: values}
        domain = [[exact_text(low), exact_text(high)] for low, high in self.domain]
        return {"domain": domain} | {key: value for key, value in further.items() if value}


def space_spec(
    domain: Domain | None, allow_outside: bool, names: Iterable[str] | None, given: Features
) -> SpaceSpec:
    """Check the user's arguments. ``noise`` belongs to the runs, so ``own_noise`` takes that."""
    if unknown := given.keys() - Features.__annotations__.keys():
        raise TypeError(f"Got an unexpected keyword argument {min(unknown)!r}")
    lists = _lists(given) if given else {}
    spec = SpaceSpec(
        domain=(CODED_RANGE,) if domain is None else _ranges(domain),
        allow_outside=bool(allow_outside),
        names=_texts(names, "names", "the factors' names"),
        over=lists.get("over"),
        normal=_normals(given.get("normal")),
        log=_texts(given.get("log"), "log", "the factors' names"),
        constraint=_texts(given.get("constraint"), "constraint", "inequalities"),
        rule=lists.get("rule"),
        step=_steps(given.get("step")),
        candidates=lists.get("candidates"),
    )
    limits.check(len(spec.constraint), limits.CONSTRAINTS, "The number of constraints")
    for text in spec.constraint:
        relations(text)
    if spec.over and spec.over.values and not any(spec.over.values):
        raise InputError(
            f"{option_name('over')}: Every weight is 0. Give some point a weight above 0."
        )
    if spec.over and spec.normal:
        raise InputError(
            f"{option('over')} and {option('normal')} both say where prediction matters. Give one "
            "of them, or put the density into the points' weights."
        )
    if spec.candidates and spec.step:
        raise InputError(
            f"{option('candidates')} and {option('step')} both say where runs may go. Give one of "
            "them."
        )
    if spec.rule and (spec.over or not spec.constraint):
        raise InputError(
            f"A rule belongs to a constraint without {option_name('over')}. Give the points as "
            f"{option('over')}."
        )
    return spec


def own_noise(given: Features) -> tuple[Fraction, ...]:
    """The keyword ``noise``: a variance for each run, or () if it was not given."""
    noise = given.get("noise")
    return () if noise is None else nonnegative(noise, "noise variance", limits.POINTS)


def _lists(given: Features) -> dict[str, Points]:
    lists = {}
    for key, (other, noun) in LISTS.items():
        points: Any = given.get(key)
        what = list_label(key)
        if points is not None:
            lists[key] = as_points(points, given.get(other), what, noun)
        elif given.get(other) is not None:
            raise InputError(f"{other} belongs to the points of {what}. Give those too.")
    return lists


def _texts(value: Any, key: str, what: str) -> tuple[str, ...]:
    """One text or several."""
    if value is None:
        return ()
    items = tuple(value) if is_sequence(value) else (value,)
    if not all(isinstance(item, str) and item.strip() for item in items):
        raise InputError(f"{key} is {excerpt(value)}. Give {what} as text.")
    return tuple(map(str, items))


def _normals(value: Any) -> tuple[tuple[str, Normal], ...]:
    if value is None:
        return ()
    items = value.items() if isinstance(value, Mapping) else ()
    pairs = [(name, tuple(islice(x, 3)) if is_sequence(x) else ()) for name, x in items]
    if not (
        isinstance(value, Mapping) and all(isinstance(k, str) and len(x) == 2 for k, x in pairs)
    ):
        raise InputError(f'normal is {excerpt(value)}. Give {{"x1": (mean, deviation)}}.')
    label = option_name("normal")
    normals = tuple(
        (name, Normal(*(exact(x, f"{label} {excerpt(name)}") for x in pair)))
        for name, pair in pairs
    )
    for name, normal in normals:
        if normal.deviation <= 0:
            raise InputError(f"{label} {excerpt(name)}: Give a standard deviation above 0.")
    return normals


def _steps(value: Any) -> tuple[Fraction, ...]:
    """The steps, or () if every factor is continuous."""
    if value is None:
        return ()
    given = list(value) if is_sequence(value := squeezed(value, 1)) else [value]
    limits.check(len(given), limits.FACTORS, "The number of steps")
    steps = tuple(exact(x, f"Step {k}") for k, x in enumerate(given, 1))
    for k, step in enumerate(steps, 1):
        if step < 0:
            raise InputError(f"Step {k} is negative. Give a step above 0, or 0 for no steps.")
    return steps if any(steps) else ()


def _ranges(domain: Any) -> tuple[Range, ...]:
    domain = squeezed(domain, 2)
    pairs = list(domain) if is_sequence(domain) else []
    if pairs and not any(map(is_sequence, pairs)):
        pairs = [pairs]
    pairs = [list(pair) if is_sequence(pair) else [] for pair in pairs]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        is_transposed = len(pairs) == 2 and len(pairs[0]) == len(pairs[1]) > 0
        advice = " For a row of lows and a row of highs, give the transpose."
        raise InputError(
            "The domain must be one (low, high) for each factor, or one for all."
            + (advice if is_transposed else "")
        )
    limits.check(len(pairs), limits.FACTORS, "The number of factors")
    ranges = []
    for k, pair in enumerate(pairs, 1):
        low, high = (exact(end, f"Range {k} of the domain") for end in pair)
        if low == high:
            raise InputError(
                f"Range {k} of the domain has both ends at {excerpt(pair[0])}, which is a constant "
                "factor. Leave out its range, its θ or lengthscale, and its column (choose the "
                f"others{with_columns()}), or give it a range to vary over."
            )
        if low > high:
            raise InputError(
                f"Range {k} of the domain runs from {excerpt(pair[0])} to {excerpt(pair[1])}. "
                "Give the low end first, below the high end."
            )
        ranges.append((low, high))
    return tuple(ranges)
