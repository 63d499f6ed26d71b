"""What a plan is asked for, checked, and new runs back in the user's terms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from imspe_sym.fast.arrays.rules import extent
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.likelihood import CodedRuns
from imspe_sym.kriging.standardised import standardise
from imspe_sym.optimisation.places import Places
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Domain, Number
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import code, code_model, require_inside, require_logarithms
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Design, DesignLike, Rows, as_design
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.features import Features
from imspe_sym.problem.model import Model
from imspe_sym.problem.names import default_names
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.problem.responses import Absent, Response, ResponsesLike, as_runs
from imspe_sym.search.request import with_noise_for

_FEWEST_RUNS = 3
_FAR = Fraction(10**9)  # in coded units


@dataclass(frozen=True)
class Request:
    """The kernel, θ and nugget of ``box`` do not count. Each ``old`` row has a response."""

    box: Model
    names: tuple[str, ...]
    old: Rows
    responses: tuple[Response, ...]
    n: int
    places: Places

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
        values = {i: y.constant for i, y in enumerate(self.responses) if isinstance(y, Cell)}
        points = [tuple(x.constant for x in self.old[i]) for i in values]
        if len(set(points)) < _FEWEST_RUNS:
            if self.old:
                notice(
                    f"Fewer than {_FEWEST_RUNS} distinct runs have a response, so the models are "
                    "those of a first batch."
                )
            return None
        model = self.box.replace(noise=[self.box.noise[i] for i in values if self.box.noise])
        try:
            return standardise(Design(points, self.names), list(values.values()), model).runs
        except InputError as error:
            raise type(error)(
                f"{error} To plan without the responses, give --columns and no --response (in "
                "Python, no responses)."
            ) from None

    def design(self, new: Floats) -> tuple[Design, tuple[Fraction, ...]]:
        """The old rows, then the allowed points that are nearest to these, and their noise."""
        points, noises = zip(*self.places.exactly(new), strict=True)
        return Design([*self.old, *points], self.names), noises


def request(
    domain: Domain,
    n: object,
    runs: DesignLike | None,
    responses: ResponsesLike | None,
    names: Iterable[str] | None,
    dim: object,
    allow_outside: bool,
    nugget: Number | None,
    features: Features,
) -> Request:
    """Check the arguments of a plan against each other."""
    if domain is None:
        raise InputError("Give the domain: one (low, high) for each factor.")
    if runs is None and responses is not None:
        raise InputError("There are responses but no runs. Give the runs that they belong to.")
    box = Model(1, domain=domain, allow_outside=allow_outside, **features)
    design, chosen = None if runs is None else as_design(runs), _names(names)
    factors = _dim(box, design, chosen, dim)
    chosen = chosen or (design.names if design else default_names(factors))
    box, count = (
        box.for_factors(factors, chosen),
        limits.whole_number(n, "n", 1, limits.PLANNED_POINTS),
    )
    old: Rows = design.rows if design else ()
    given: tuple[Response, ...] = ()
    if design:
        box, given = _with_runs(box, design, responses, count)
    box = with_noise_for(box, len(old), count)
    repeats = bool(box.step or box.candidates) and bool(box.replace(nugget=nugget or 0).nugget)
    # A range then has far more levels than there are runs.
    decimals = max(3, magnitude(Fraction(5 * count)) + 1) - magnitude(
        Fraction(min(1.0, 3 * extent(code_model(box, factors).measure)))
    )
    places = Places(box, old, count - len(old), decimals, repeats)
    return Request(box, box.names or chosen, old, given, count, places)


def _with_runs(
    box: Model, design: Design, responses: ResponsesLike | None, count: int
) -> tuple[Model, tuple[Response, ...]]:
    design.require_numbers()
    if count <= design.n:
        raise InputError(
            f"n is {count:,}, which leaves no new run: it counts the "
            f"{counted(design.n, 'old run')} too. Give {design.n + 1:,} or more."
        )
    given = as_runs(design, [None] * design.n if responses is None else responses)
    require_inside(design, box, sorted(given.rows() + given.rows(Absent.IN_PROGRESS)))
    require_logarithms(design, box.scales)
    try:
        require_inside(design, box)
    except InputError:  # It may be why the run failed.
        box = box.replace(allow_outside=True)
    return box, given.responses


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
