"""What a plan is asked for, checked, and new runs back in the user's terms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from imspe_sym.fast.arrays.quadrature import extent
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import standardise
from imspe_sym.optimisation.places import Places
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Domain, Number
from imspe_sym.problem.cells import ZERO, Cell
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Design, DesignLike, Rows, as_design
from imspe_sym.problem.errors import (
    InputError,
    counted,
    excerpt,
)
from imspe_sym.problem.features import Features, own_noise, space_spec
from imspe_sym.problem.labels import in_row_order
from imspe_sym.problem.model import nugget_of
from imspe_sym.problem.names import is_in_order, names_text
from imspe_sym.problem.noise import noise_for_search
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.problem.outliers import outlier_notes
from imspe_sym.problem.responses import Absent, Response, ResponsesLike, as_runs
from imspe_sym.problem.space import Space, bind, factor_count
from imspe_sym.problem.spelling import on_command_line, option

_FEWEST_RUNS = 3
_FAR = Fraction(10**9)  # in coded units


@dataclass(frozen=True)
class Request:
    """Each ``old`` row has a response. ``noise`` has a variance for all ``n`` rows, or is empty."""

    space: Space
    old: Rows
    responses: tuple[Response, ...]
    noise: tuple[Fraction, ...]
    n: int
    places: Places

    @property
    def dim(self) -> int:
        return self.space.dim

    @property
    def free(self) -> int:
        return self.n - len(self.old)

    def old_points(self) -> Floats:
        """The old runs in coded units. Failed ones count, so that no new run goes there."""
        coded = self.space.code(Design(self.old)).points() if self.old else []
        near = [[float(min(max(x, -_FAR), _FAR)) for x in point] for point in coded]
        return np.reshape(near, (-1, self.dim))

    def observed(self) -> tuple[Sample, bool] | None:
        """The runs that have a response, and whether any are replicates. None if too few."""
        values = {i: y.constant for i, y in enumerate(self.responses) if isinstance(y, Cell)}
        points = [tuple(x.constant for x in self.old[i]) for i in values]
        if len(set(points)) < _FEWEST_RUNS:
            if self.old:
                notice(
                    f"Fewer than {_FEWEST_RUNS} distinct runs have a response, so the models are "
                    "those of a first batch."
                )
            return None
        noise = tuple(self.noise[i] if self.noise else ZERO for i in values)
        design = Design(points, self.space.names)
        seen = Observations(design, tuple(values.values()), noise, ((),) * design.n, tuple(values))
        try:
            data = standardise(seen, self.space, "constant")
        except InputError as error:
            way = "give no responses"
            if on_command_line():
                way = f"give {option('columns')} and no {option('response')}"
            raise type(error)(f"{error} To plan without the responses, {way}.") from None
        return Sample.of(seen, data), bool(data.replicated)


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
    responses = in_row_order(responses, runs, "responses")
    if "noise" in features:
        features["noise"] = in_row_order(features["noise"], runs, "noise")
    spec, noise = space_spec(domain, allow_outside, None, features), own_noise(features)
    design, chosen = None if runs is None else as_design(runs), _names(names)
    counts = {
        "the domain is for": spec.dim,
        "the runs have": design.dim if design else None,
        "the names are for": len(chosen),
    }
    advice = "Give one range for each factor."
    if design and on_command_line():
        roles = f"{option('response')} and {option('columns')}"
        advice += f" In a sheet, {roles} say which column is which."
    space = bind(
        spec, factor_count(counts, dim, advice), chosen or (design.names if design else ())
    )
    count = limits.whole_number(n, "n", 1, limits.PLANNED_POINTS)
    old: Rows = design.rows if design else ()
    given: tuple[Response, ...] = ()
    if design:
        space, given = _with_runs(space, design, responses, count)
    noise = noise_for_search(noise, len(old), count, space.offers_noise)
    repeats = space.is_discrete and bool(nugget_of(nugget or 0))
    # With these decimals, a range has far more levels than there are runs.
    width = Fraction(min(1.0, 3 * extent(space.measure())))
    decimals = max(3, magnitude(Fraction(5 * count)) + 1) - magnitude(width)
    places = Places(space, old, count - len(old), noise, decimals, repeats)
    return Request(space, old, given, noise, count, places)


def _with_runs(
    space: Space, design: Design, responses: ResponsesLike | None, count: int
) -> tuple[Space, tuple[Response, ...]]:
    design.require_numbers()
    if count <= design.n:
        raise InputError(
            f"n is {count:,}, which leaves no new run: it counts the "
            f"{counted(design.n, 'old run')} too. Give {design.n + 1:,} or more."
        )
    if not is_in_order(space.names, design.names):
        raise InputError(
            f"The runs have the columns {names_text(design.names)}, but the names are "
            f"{names_text(space.names)}. Give both in one order."
        )
    given = as_runs(design, [None] * design.n if responses is None else responses)
    space.require_inside(design, sorted(given.rows() + given.rows(Absent.IN_PROGRESS)))
    space.require_logarithms(design)
    for text in outlier_notes(given):
        notice(text)
    try:
        space.require_inside(design)
    except InputError:  # A failed run may lie outside: that may be why it failed.
        space = bind(replace(space.spec, allow_outside=True), space.dim)
    return space, given.responses


def _names(names: Iterable[str] | None) -> tuple[str, ...]:
    if names is None:
        return ()
    chosen = tuple(map(str, names)) if is_sequence(names) else ()
    if not chosen or not all(map(str.strip, chosen)) or len(set(chosen)) < len(chosen):
        raise InputError(f"The names are {excerpt(names)}. List a different name for each factor.")
    return chosen
