"""The space of an experiment: its factors, where prediction matters, and where runs may go.

A space has no θ. ``bind`` makes one from the user's arguments and the columns at hand, and checks
each argument against the factors. Everything in a space is exact, and valid for those factors.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from imspe_sym.problem import limits
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.constraints import Inequality, inequalities
from imspe_sym.problem.decimals import decimal_text, exact_text
from imspe_sym.problem.design import Design, Row, cell_place
from imspe_sym.problem.errors import (
    InputError,
    about,
    counted,
    excerpt,
)
from imspe_sym.problem.factors import Factor, factors_of, require_logarithms
from imspe_sym.problem.features import SpaceSpec, list_label
from imspe_sym.problem.measure import Measure, Normal, PointMeasure, ProductMeasure
from imspe_sym.problem.names import default_names, is_in_order, located, names_text
from imspe_sym.problem.notices import notice
from imspe_sym.problem.points import Points
from imspe_sym.problem.responses import rows_text
from imspe_sym.problem.scale import CODED, LogScale, Scale
from imspe_sym.problem.spelling import on_command_line, option, option_name, with_columns


@dataclass(frozen=True, eq=False)
class Space:
    """``spec`` holds the arguments that give this space again.

    It has a range for each factor, the lists of points in the factors' order, and the rule that was
    drawn for any constraints.
    """

    factors: tuple[Factor, ...]
    inequalities: tuple[Inequality, ...]
    spec: SpaceSpec

    @property
    def dim(self) -> int:
        return len(self.factors)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(factor.name for factor in self.factors)

    @cached_property
    def scales(self) -> tuple[Scale, ...]:
        return tuple(factor.scale for factor in self.factors)

    @cached_property
    def normals(self) -> tuple[Normal | None, ...]:
        """Each factor's density in coded units, or () if every factor is uniform."""
        normals = tuple(factor.normal for factor in self.factors)
        return normals if any(normals) else ()

    @cached_property
    def log_factors(self) -> tuple[int, ...]:
        """The indices of the factors that enter as logarithms."""
        return tuple(k for k, factor in enumerate(self.factors) if factor.is_log)

    @property
    def is_discrete(self) -> bool:
        """Whether new runs lie on steps, or are chosen from candidates."""
        return bool(self.spec.step or self.spec.candidates)

    @property
    def is_restricted(self) -> bool:
        """Whether there are places in the box where no new run may go."""
        return bool(self.inequalities) or self.is_discrete

    @property
    def offers_noise(self) -> bool:
        """Whether each candidate comes with the noise that a run there would have."""
        return bool(self.spec.candidates and self.spec.candidates.values)

    def measure(self, exactly: bool = False) -> Measure:
        """Where prediction matters, in coded units. ``exactly`` is as in ``code``."""
        points = self.spec.over or self.spec.rule
        if not points:
            return ProductMeasure(self.normals)
        return _point_measure(points, self._scales(exactly))

    def code(self, design: Design, exactly: bool = False) -> Design:
        """The design in coded units.

        A logarithm is not rational. ``exactly`` therefore maps a log factor like any other, and
        leaves its logarithm to the ball arithmetic. Otherwise it is taken to many digits.
        """
        if self._is_coded:
            return design
        self.require_logarithms(design)
        scales = self._scales(exactly)
        rows = [[s.code(x) for s, x in zip(scales, row, strict=True)] for row in design]
        return Design(rows, design.names)

    def decode(self, design: Design) -> Design:
        """The inverse of ``code``."""
        if self._is_coded:
            return design
        rows = [[s.decode(x) for s, x in zip(self.scales, row, strict=True)] for row in design]
        return Design(rows, design.names)

    def require_logarithms(self, design: Design) -> None:
        require_logarithms(design, self.log_factors)

    def require_inside(self, design: Design, rows: Iterable[int] | None = None) -> None:
        """Refuse a point whose position at δ = 0 is outside the domain, unless that is allowed.

        If ``rows`` are given, the others may lie anywhere.
        """
        if self.spec.allow_outside:
            return
        for i in range(design.n) if rows is None else rows:
            pairs = zip(design.rows[i], self._integer_ends, strict=True)
            for k, (cell, (a, b, c, d)) in enumerate(pairs):
                p, q = cell.coefficients[0].as_integer_ratio()
                if (p * b < a * q or p * d > c * q) and not cell.free:
                    low, high = map(exact_text, self.spec.domain[k])
                    raise InputError(
                        f"{cell_place(i + 1, k + 1, design.names)}: {excerpt(cell)} is outside the "
                        f"domain [{low}, {high}]. Give your box with {option('domain')}, "
                        f"or accept the point with {option('allow_outside', True)}."
                    )

    def broken_constraint(self, row: Row) -> str | None:
        """The first constraint that the row breaks at δ = 0."""
        point = [cell.constant for cell in row]
        return next((one.text for one in self.inequalities if not one.holds(point)), None)

    def note_broken_constraints(self, design: Design) -> None:
        """Give a notice, and no error: runs outside the region still tell of the response in it."""
        broken = {i: text for i, row in enumerate(design) if (text := self.broken_constraint(row))}
        if broken:
            first = excerpt(next(iter(broken.values())))
            notice(
                f"The constraint {first} is not obeyed by every run. "
                f"Outside the region, and counted all the same: {rows_text(list(broken))}."
            )

    def _scales(self, exactly: bool) -> tuple[Scale, ...]:
        return tuple(scale.affine for scale in self.scales) if exactly else self.scales

    @cached_property
    def _is_coded(self) -> bool:
        return all(scale == CODED for scale in self.scales)

    @cached_property
    def _integer_ends(self) -> list[tuple[int, int, int, int]]:
        """Each range's ends as ratios. Comparing fractions would slow a small evaluation."""
        return [(*a.as_integer_ratio(), *b.as_integer_ratio()) for a, b in self.spec.domain]


def factor_count(counts: Mapping[str, int | None], dim: object = None, advice: str = "") -> int:
    """The number of factors on which all sources agree, or 1 if none gives a number.

    Each key of ``counts`` names a source, as in "the runs have". ``dim`` is the user's argument.
    """
    known = {source: count for source, count in counts.items() if count}
    if dim is not None:
        known[f"{option_name('dim')} asks for"] = limits.whole_number(dim, "dim", 1, limits.FACTORS)
    if len(set(known.values())) > 1:
        said = ", but ".join(f"{source} {counted(k, 'factor')}" for source, k in known.items())
        advice = advice or "Give one θ and one range for each factor, or one for all."
        raise InputError(f"The factors disagree: {said}. {advice}")
    count = next(iter(known.values()), 1)
    limits.check(count, limits.FACTORS, "The number of factors")
    return count


def require_one_each(count: int, dim: int, noun: str) -> None:
    """Refuse a list that has neither one item for each factor, nor one for all."""
    if count not in (1, dim):
        raise InputError(
            f"The design has {counted(dim, 'column')} but there are {counted(count, noun)}. Give "
            f"one for each factor or one for all, or choose the factors' columns{with_columns()}."
        )


def bind(spec: SpaceSpec, dim: int, columns: tuple[str, ...] = ()) -> Space:
    """The space of ``dim`` factors, for a design whose columns have these names."""
    space = _bind(spec, dim, columns)
    if spec.names and columns != spec.names and _are_strangers(spec.names, columns):
        notice(
            f"The columns are {names_text(columns)}, but the model's factors are "
            f"{names_text(spec.names)}. They were matched by position."
        )
    return space


def factor_names(spec: SpaceSpec, dim: int, columns: tuple[str, ...]) -> tuple[str, ...]:
    """The names from the spec, the columns or a list of points: the first that are not x1, x2, ….

    Refuses columns that stand in another order than the spec's names.
    """
    default = default_names(dim)
    # x1, x2, … stand for the factors too, unless those names are the factors' own.
    known = [spec.names] if set(spec.names) & set(default) else [spec.names, default]
    if spec.names and (len(spec.names) != dim or not all(is_in_order(x, columns) for x in known)):
        raise InputError(
            f"The columns are {names_text(columns or default)}, but the model's factors "
            f"are {names_text(spec.names)}. Choose them in the model's order{with_columns()}."
        )
    # A list may name factors that have no names, but it may not call the first one x2.
    listed = (x.names for x in spec.lists.values() if is_in_order(x.names, default))
    offers = (spec.names, columns, *listed)
    return next((names for names in offers if len(names) == dim and names != default), default)


def lists_in_order(spec: SpaceSpec, names: Sequence[str]) -> dict[str, Points]:
    """The spec's lists of points, each with one column for each of these factors."""
    ordered = {}
    for key, points in spec.lists.items():
        with about(list_label(key)):
            ordered[key] = points.in_order(names)
    return ordered


def code_points(points: Points, scales: Sequence[Scale]) -> Points:
    """A list of points in coded units."""
    columns = [
        column if scale == CODED else map(scale.code_number, column)
        for column, scale in zip(points.columns, scales, strict=True)
    ]
    return Points(tuple(zip(*columns, strict=True)), points.values)


@lru_cache(maxsize=32)
def _bind(spec: SpaceSpec, dim: int, columns: tuple[str, ...]) -> Space:
    require_one_each(len(spec.domain), dim, "domain range")
    names = factor_names(spec, dim, columns)
    factors = factors_of(spec, names)
    lists = lists_in_order(spec, names)
    for key, points in lists.items():
        _require_within(points, list_label(key), factors, spec.allow_outside)
    found = tuple(one for text in spec.constraint for one in inequalities(text, names))
    completed = replace(
        spec,
        domain=spec.domain * (dim // len(spec.domain)),
        names=spec.names if names == default_names(dim) else names,
        step=tuple(factor.step for factor in factors) if spec.step else (),
        over=lists.get("over"),
        rule=lists.get("rule"),
        candidates=lists.get("candidates"),
    )
    space = Space(factors, found, completed)
    if completed.rule:
        _require_obeyed(completed.rule, found)
    elif found:
        from imspe_sym.problem.rule import rule_inside  # NumPy is slow to import.

        # Beside ``over`` the rule is not used. Drawing it shows that the region is not empty.
        rule = rule_inside(found, space.scales, space.normals)
        return space if spec.over else replace(space, spec=replace(completed, rule=rule))
    return space


@lru_cache(maxsize=32)
def _are_strangers(factors: tuple[str, ...], columns: tuple[str, ...]) -> bool:
    """Whether both have names of their own, and some factor has no column of its name."""
    are_named = all(names and names != default_names(len(names)) for names in (factors, columns))
    return are_named and None in located(factors, columns)


@lru_cache(maxsize=4)
def _point_measure(points: Points, scales: tuple[Scale, ...]) -> PointMeasure:
    weights = points.values or (Fraction(1),) * len(points)
    pairs = zip(code_points(points, scales).rows, weights, strict=True)
    return PointMeasure(Points(*zip(*(pair for pair in pairs if pair[1] != ZERO), strict=True)))


@lru_cache(maxsize=4)
def _require_obeyed(rule: Points, constraints: tuple[Inequality, ...]) -> None:
    """Refuse a stored rule that was drawn for other constraints, since it would hide the change."""
    for one in constraints:
        if not all(map(one.holds, rule.rows)):
            raise InputError(
                f"The rule has points that do not obey {excerpt(one.text)}. Leave the rule out of "
                "the model, and a new one is drawn."
            )


def _require_within(points: Points, what: str, factors: Sequence[Factor], anywhere: bool) -> None:
    """Refuse listed points that have no logarithm, or that are outside the domain."""
    scales = [factor.scale for factor in factors]
    for factor, scale, (low, high) in zip(factors, scales, points.ranges, strict=True):
        span = f"{excerpt(factor.name)} runs from {decimal_text(low, 6)} to {decimal_text(high, 6)}"
        if isinstance(scale, LogScale) and low <= 0:
            raise InputError(f"{what}: {span}, and {option('log')} needs values above 0.")
        if not anywhere and (low < scale.low or high > scale.high):
            # A column that is constant has no range of its own.
            ends = (
                (a, b) if a < b else (min(a, s.low), max(b, s.high))
                for (a, b), s in zip(points.ranges, scales, strict=True)
            )
            texts = [(exact_text(a), exact_text(b)) for a, b in ends]
            box = excerpt(",".join(map(":".join, texts)), 200) if on_command_line() else texts
            raise InputError(
                f"{what}: {span}, outside the domain [{exact_text(scale.low)}, "
                f"{exact_text(scale.high)}]. Give a box that holds the points, such as "
                f"{option('domain', box)}, or accept them with {option('allow_outside', True)}."
            )
