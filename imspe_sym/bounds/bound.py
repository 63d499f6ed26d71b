"""The floor in the user's terms, and what it says of a design."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.bounds.floor import TOLERANCE, floor_of
from imspe_sym.certified.ball import Ball
from imspe_sym.problem import limits
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.coverage import require_covered
from imspe_sym.problem.decimals import decimal_text, exact_text, rounded
from imspe_sym.problem.display import Block, Shown
from imspe_sym.problem.documents import Record
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.model import PLAIN, Model, as_model
from imspe_sym.problem.space import factor_count
from imspe_sym.problem.spelling import option_name
from imspe_sym.problem.trends import trend_size

_QUICK = 0.03
_LOOSE = f"That floor is safe, but may be more than {TOLERANCE:.1%} below the exact one."


@dataclass(frozen=True)
class Bound(Record, Shown):
    """No design of ``n`` points has an IMSPE below ``lower``.

    ``is_tight`` if it is estimated to be within 0.5% of the exact spectral floor.
    """

    n: int
    lower: Fraction
    is_tight: bool

    def _blocks(self) -> Iterator[Block]:
        points, lower = counted(self.n, "point"), exact_text(self.lower)
        yield f"No design of {points} has an IMSPE below {lower}  (certified)"
        if not self.is_tight:
            yield _LOOSE


@dataclass(frozen=True)
class Efficiency(Shown):
    """What a ``bound`` says of a design whose value is ``imspe``.

    Fixed rows, steps and candidates leave fewer designs, so it holds among those too.
    """

    bound: Bound
    imspe: Ball
    is_restricted: bool = False

    @property
    def at_least(self) -> Fraction:
        """The least IMSPE of any design, divided by this one's, is at least this."""
        ratio = self.bound.lower / self.imspe.upper if self.imspe.upper else Fraction(1)
        return rounded(ratio, 3, math.floor)

    def to_json(self) -> dict[str, Any]:
        return self.bound.to_json() | {"efficiency": exact_text(self.at_least)}

    def _blocks(self) -> Iterator[Block]:
        points = counted(self.bound.n, "point")
        if self.is_restricted:
            points += ", even with every point free,"
        yield (
            f"No design of {points} is below {decimal_text(self.bound.lower, 4, math.floor)}, "
            f"so this one is at least {exact_text(100 * self.at_least)}% efficient."
        )
        if not self.bound.is_tight:
            yield _LOOSE


def lower_bound(model: Model, n: int, *, dim: int | None = None) -> Fraction:
    """Certify a lower bound for the IMSPE of every design of ``n`` points, even if they meet.

    Parameters
    ----------
    model : Model
        Any model with a number for each θ. With ``noise``, the runs are any ``n`` of its rows, and
        those beyond its last have only the nugget. Any run may have a quieter candidate's noise.
    n : int
        The number of runs, from the number of the trend's terms to 5,000.
    dim : int, optional
        The number of factors. It is needed only if the model fits any number, and is otherwise 1.

    Returns
    -------
    Fraction
        A decimal of seven digits, rounded down. No design need come near it.

    Raises
    ------
    InputError
        If so few runs cannot determine the trend, or ``dim`` disagrees with the model.
    UndecidedError
        If an extreme density would need too much precision.

    Examples
    --------
    >>> import imspe_sym as im
    >>> f"{float(im.lower_bound(im.Model([0.128, 0.00016]), 4)):.4e}"
    '6.5345e-05'
    """
    return bound_of(with_factors(model, dim), n).lower


def with_factors(model: Model, dim: int | None) -> Model:
    """The model with one θ for each factor."""
    count = factor_count({"the model is for": as_model(model).dim}, dim)
    return model.for_factors(count)


def bound_of(model: Model, n: int, effort: float = 1.0) -> Bound:
    """The floor under all designs of ``n`` points. Less ``effort`` gives a looser one sooner."""
    require_covered(model.features.keys() & PLAIN, "The floor")
    n, dim = limits.whole_number(n, "n", 1, limits.POINTS), model.dim or 1
    if n < (terms := trend_size(model.trend, dim)):
        raise InputError(
            f"No design of {counted(n, 'point')} can determine a {model.trend} trend in "
            f"{counted(dim, 'factor')}: that has {terms:,} terms. "
            f"Give more points or a lower {option_name('trend')}."
        )
    if model.noise and model.candidates and (offered := model.candidates.values):
        # A run at a candidate has the candidate's noise in place of its row's.
        least = min(offered)
        model = model.replace(noise=[min(own, least) for own in model.noise])
    return Bound(n, *floor_of(code_model(model, dim, exactly=True), n, effort))


def floor_beside(model: Model, n: int) -> Bound | None:
    """A quick floor to go with other work. None if it is 0, or cannot be had for any reason."""
    with suppress(Exception):  # That work must never fail for the sake of a floor.
        bound = bound_of(model, n, _QUICK)
        return bound if bound.lower else None
    return None
