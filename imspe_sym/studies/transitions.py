"""Bracketing the θ₂ at which one branch gives way to another.

Near a continuous transition the two designs differ too little for a search to tell them apart. So
each kind of transition is the root of a smooth function, whose signs at the two ends of the bracket
are read from balls: the difference in IMSPE of two branches that cross, or the determinant of the
Hessian of a branch that loses its stability. For twins that split, that is the δ² coefficient.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.search.stationary import Equilibrium, follow
from imspe_sym.studies.slices import Found
from imspe_sym.studies.survey import DECIMALS

_BRACKET_DIGITS = 10
# A branch that grows out of another is about √10⁻⁹ from it at the end of a bracket.
_GROWN = 3e-3
_DISTINCT = 1e-6


@dataclass(frozen=True)
class Transition:
    """The optima at the two ends of a bracket."""

    below: Found
    above: Found
    continuous: bool


class Branch:
    """The stationary designs that continue one optimum, with its symmetry."""

    def __init__(self, origin: Found) -> None:
        self.origin = origin
        self._known: dict[Fraction, Equilibrium] = {}
        self._lost: set[Fraction] = set()

    def __call__(self, theta2: Fraction) -> Equilibrium:
        """Raises ``UndecidedError`` where the branch has ended, or cannot be reached."""
        if theta2 not in self._known and theta2 not in self._lost:
            designs = {self.origin.theta2: self.origin.optimum.rows}
            designs |= {theta: known.found.rows for theta, known in self._known.items()}
            nearest = min(designs, key=lambda theta: max(theta / theta2, theta2 / theta))
            self._lost.add(theta2)
            reached = follow(self.origin.line.setting(theta2), designs[nearest], DECIMALS)
            if self._found(theta2, reached).symmetry.is_like(self.origin.symmetry):
                self._known[theta2] = reached
        if theta2 not in self._known:
            raise UndecidedError("The branch does not reach this θ.")
        return self._known[theta2]

    def minimum(self, theta2: Fraction) -> Found:
        if not self(theta2).is_minimum:
            raise UndecidedError("The branch is a saddle at this θ.")
        return self._found(theta2, self(theta2))

    def _found(self, theta2: Fraction, reached: Equilibrium) -> Found:
        return Found(self.origin.line, theta2, reached.found)


def locate(lower: Found, upper: Found) -> Transition | None:
    """The transition between two optima, if one leads straight to the other."""
    first, second = Branch(lower), Branch(upper)
    for attempt, *branches in (
        (_crossing, first, second),
        (_onset, first, second),
        (_onset, second, first),
    ):
        with suppress(UndecidedError):
            return attempt(*branches)
    return None


def _crossing(first: Branch, second: Branch) -> Transition:
    def difference(theta2: Fraction) -> Fraction:
        one, other = first(theta2).found.imspe, second(theta2).found.imspe
        return Fraction(0) if one.overlaps(other) else one.mid / other.mid - 1

    low, high = _bracket(difference, first.origin.theta2, second.origin.theta2)
    below, above = first.minimum(low), second.minimum(high)
    if below.distance(above.optimum.points) < _DISTINCT:
        raise UndecidedError("The two branches are one.")
    return Transition(below, above, continuous=False)


def _onset(parent: Branch, child: Branch) -> Transition:
    """The transition at which the parent branch becomes a saddle, and the child grows out of it."""
    home, away = parent.origin.theta2, child.origin.theta2
    scale = abs(parent(away).stability) or 1
    stable, unstable = _bracket(lambda theta2: -parent(theta2).stability / scale, home, away)
    before, after = parent.minimum(stable), child.minimum(unstable)
    if before.distance(after.optimum.points) > _GROWN:
        raise UndecidedError("The child is born elsewhere, so the change is a jump.")
    return Transition(*((before, after) if home < away else (after, before)), continuous=True)


def _bracket(
    function: Callable[[Fraction], Fraction], negative: Fraction, positive: Fraction
) -> tuple[Fraction, Fraction]:
    """Two close decimals around a root: first where the function is below 0, then above."""
    from scipy.optimize import brentq

    if not function(positive) > 0 > function(negative):
        raise UndecidedError("The sign does not change.")
    low, high = sorted((negative, positive))

    def theta2(share: float) -> Fraction:
        between = rounded(low * Fraction(math.pow(high / low, share)), _BRACKET_DIGITS + 3)
        return {0.0: low, 1.0: high}.get(share, between)

    tolerance = 10.0 ** -(_BRACKET_DIGITS + 1) / math.log(high / low)
    root = brentq(lambda share: float(function(theta2(share))), 0, 1, xtol=tolerance, disp=False)
    centre = rounded(theta2(root), _BRACKET_DIGITS)
    unit = Fraction(10) ** (magnitude(centre) - _BRACKET_DIGITS + 1)
    ends = max(centre - unit, low), min(centre + unit, high)
    near, far = ends if negative < positive else ends[::-1]
    if not function(far) > 0 > function(near):
        raise UndecidedError("The certified values do not confirm the bracket.")
    return near, far
