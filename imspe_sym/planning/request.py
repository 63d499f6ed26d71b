"""What a plan is asked for, checked, and new runs back in the user's terms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.likelihood import CodedRuns
from imspe_sym.kriging.standardised import standardise
from imspe_sym.problem import limits
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import code, require_inside, scales_of
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Design, DesignLike, Rows, as_design
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.model import Model
from imspe_sym.problem.names import default_names
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.problem.responses import Absent, Response, ResponsesLike, as_runs

_FEWEST_RUNS = 3
_FAR = Fraction(10**9)  # in coded units


@dataclass(frozen=True)
class Request:
    """Only the domain of ``box`` counts. There is a response for each ``old`` row."""

    box: Model
    names: tuple[str, ...]
    old: Rows
    responses: tuple[Response, ...]
    n: int

    @property
    def dim(self) -> int:
        return len(self.names)

    @property
    def free(self) -> int:
        return self.n - len(self.old)

    def old_points(self) -> Floats:
        """In coded units. Failed runs are among them, so that no new run goes the same way."""
        coded = code(Design(self.old), self.box).points() if self.old else []
        near = [[float(min(max(x, -_FAR), _FAR)) for x in point] for point in coded]
        return np.reshape(near, (-1, self.dim))

    def observed(self) -> CodedRuns | None:
        """The runs that have a response, unless they are too few to learn from."""
        pairs = zip(self.old, self.responses, strict=True)
        known = [([x.constant for x in row], y.constant) for row, y in pairs if isinstance(y, Cell)]
        if len({tuple(point) for point, _ in known}) < _FEWEST_RUNS:
            if self.old:
                notice(
                    f"Fewer than {_FEWEST_RUNS} distinct runs have a response, so the models are "
                    "those of a first batch."
                )
            return None
        points, values = zip(*known, strict=True)
        try:
            return standardise(Design(points, self.names), values, self.box).runs
        except InputError as error:
            raise type(error)(
                f"{error} To plan without the responses, give --columns and no --response (in "
                "Python, no responses)."
            ) from None

    def design(self, new: Floats) -> Design:
        """The old rows, then these coded points as short decimals, distinct and in the domain."""
        scales = scales_of(self.box, self.dim)
        # A range then has far more levels than there are runs.
        places = max(3, magnitude(Fraction(5 * self.n)) + 1)
        steps = [Fraction(10) ** (magnitude(2 * scale.half_width) - places) for scale in scales]
        ends = [(ceil(s.low / h), floor(s.high / h)) for s, h in zip(scales, steps, strict=True)]
        taken = {tuple(x.constant for x in row) for row in self.old}
        rows = []
        for point in new:
            levels = [
                min(max(round((scale.centre + Fraction(x) * scale.half_width) / step), low), high)
                for x, scale, step, (low, high) in zip(point, scales, steps, ends, strict=True)
            ]
            inward = 1 if point[0] < 0 else -1
            while (row := tuple(k * h for k, h in zip(levels, steps, strict=True))) in taken:
                levels[0] += inward
            taken.add(row)
            rows.append(row)
        return Design([*self.old, *rows], self.names)


def request(
    domain: Iterable[Any],
    n: object,
    runs: DesignLike | None,
    responses: ResponsesLike | None,
    names: Iterable[str] | None,
    dim: object,
    allow_outside: bool,
) -> Request:
    """Check the arguments of a plan against each other."""
    if domain is None:
        raise InputError("Give the domain: one (low, high) for each factor.")
    if runs is None and responses is not None:
        raise InputError("There are responses but no runs. Give the runs that they belong to.")
    box = Model(1, domain=domain, allow_outside=allow_outside)
    design, chosen = None if runs is None else as_design(runs), _names(names)
    factors = _dim(box, design, chosen, dim)
    box, count = box.for_factors(factors), limits.whole_number(n, "n", 1, limits.PLANNED_POINTS)
    if design is None:
        return Request(box, chosen or default_names(factors), (), (), count)
    design.require_numbers()
    if count <= design.n:
        raise InputError(
            f"n is {count:,}, which leaves no new run: it counts the "
            f"{counted(design.n, 'old run')} too. Give {design.n + 1:,} or more."
        )
    given = as_runs(design, [None] * design.n if responses is None else responses)
    require_inside(design, box, sorted(given.rows() + given.rows(Absent.IN_PROGRESS)))
    try:
        require_inside(design, box)
    except InputError:  # It may be why the run failed.
        box = box.replace(allow_outside=True)
    return Request(box, chosen or design.names, design.rows, given.responses, count)


def _names(names: Iterable[str] | None) -> tuple[str, ...]:
    if names is None:
        return ()
    chosen = tuple(map(str, names)) if is_sequence(names) else ()
    if not chosen or not all(map(str.strip, chosen)) or len(set(chosen)) < len(chosen):
        raise InputError(f"The names are {excerpt(names)}. List a different name for each factor.")
    return chosen


def _dim(box: Model, design: Design | None, names: tuple[str, ...], dim: object) -> int:
    counts = {
        "the domain is for": box.dim,
        "the runs have": design and design.dim,
        "the names are for": len(names),
        "--dim asks for": None if dim is None else limits.whole_number(dim, "dim", 1),
    }
    known = {who: count for who, count in counts.items() if count}
    if len(set(known.values())) > 1:
        said = ", but ".join(f"{who} {counted(k, 'factor')}" for who, k in known.items())
        advice = " In a sheet, --response and --columns say which column is which." * bool(design)
        raise InputError(f"The factors disagree: {said}. Give one range for each factor.{advice}")
    count = next(iter(known.values()), 1)
    limits.check(count, limits.FACTORS, "The number of factors")
    return count
