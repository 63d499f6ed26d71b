"""The job for two neighbours on a slice: continue each to the other, and find what lies between."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.search.starts import End
from imspe_sym.studies.slices import Found
from imspe_sym.studies.survey import best, continued
from imspe_sym.studies.transitions import Transition, locate

# The relative widths at which halving an interval stops: between designs of one symmetry, between
# designs that Newton's method can polish, and between others, which cost far more.
_ALIKE_WIDTH = Fraction(1, 20)
_SMOOTH_WIDTH = Fraction(1, 10**6)
_ROUGH_WIDTH = Fraction(1, 10)
_ASIDE_WIDTH = Fraction(1, 1000)
_FINEST_SHARE = 0.2  # of a grid step
_SAG = 1.0  # a lead is taken to bend no more than (_SAG·log θ₂)² does
_NEAR = 0.03
_SAME_VALUE = 1e-6
_STEP_ASIDE = Fraction(1, 10**9)


def examine(lower: Found, upper: Found) -> dict[str, Any]:
    """The job. It gives new or better ``points``, to be examined again, or any ``transition``."""
    lower, upper = facing(lower, upper.theta2), facing(upper, lower.theta2)
    better, joined = [], True
    for source, target in (lower, upper), (upper, lower):
        setting = target.line.setting(target.theta2)
        end = continued(setting, source.design)
        joined = joined and _has_reached(end, target)
        if (found := best(setting, [end], target.optimum)) is not target.optimum:
            better.append(replace(target, optimum=found))
    if better:
        return _points(*better)
    alike = lower.symmetry.is_like(upper.symmetry)
    smooth = lower.optimum.smooth and upper.optimum.smooth
    if not (lower.optimum.converged and upper.optimum.converged):
        return _points()
    if smooth and _may_hide_a_phase(lower, upper):
        return _points(_midway(lower, upper))
    if alike and (joined or not smooth):
        return _points()
    width = upper.theta2 / lower.theta2 - 1
    # The phase on either side of a square gets a point of its own.
    if (lower.symmetry.exchanges or upper.symmetry.exchanges) and smooth and width > _ASIDE_WIDTH:
        return _points(_midway(lower, upper))
    if smooth and (transition := locate(lower, upper)):
        # Two branches can cross above a third. Only a search on the spot can show that.
        spot = transition.below
        winner = spot.line.search(spot.theta2, known=spot.optimum)
        return transition_json(transition) if winner.optimum is spot.optimum else _points(winner)
    if width > (_ALIKE_WIDTH if alike else _SMOOTH_WIDTH if smooth else _ROUGH_WIDTH):
        return _points(_midway(lower, upper))
    if alike:
        return _points()
    near = lower.distance(upper.optimum.points) < math.sqrt(width) + _NEAR
    return transition_json(Transition(lower, upper, continuous=near))


def facing(found: Found, theta2: Fraction) -> Found:
    """The optimum or, where θ₁ = θ₂, its transpose if that is better on the side of ``theta2``."""
    if not found.is_isotropic or found.symmetry.exchanges:
        return found
    aside = found.theta2 * (1 + _STEP_ASIDE * (1 if theta2 > found.theta2 else -1))
    transposed = replace(found.optimum, rows=tuple(row[::-1] for row in found.design))
    criterion = found.line.setting(aside).criterion
    own, other = (criterion.value(x.rows, 30) for x in (found.optimum, transposed))
    return replace(found, optimum=transposed) if other < own else found


def transition_json(transition: Transition) -> dict[str, Any]:
    below, above = transition.below.to_json(), transition.above.to_json()
    content = {"below": below, "above": above, "continuous": transition.continuous}
    return _points() | {"transition": content}


def _points(*points: Found) -> dict[str, Any]:
    return {"points": [point.to_json() for point in points], "transition": None}


def _may_hide_a_phase(lower: Found, upper: Found) -> bool:
    """Whether a runner-up is so close at both ends that it could dip below in between."""
    span = math.log(upper.theta2 / lower.theta2)
    finest = math.log(10) / lower.line.per_decade * _FINEST_SHARE
    return span > finest and math.sqrt(lower.lead) + math.sqrt(upper.lead) < span * _SAG


def _has_reached(end: End, target: Found) -> bool:
    tied = abs(end.value - target.optimum.level) < _SAME_VALUE
    return tied or target.distance(np.array(end.free)) < _NEAR


def _midway(lower: Found, upper: Found) -> Found:
    ratio = upper.theta2 / lower.theta2
    digits = max(3, 2 - magnitude(ratio - 1))
    theta2 = rounded(lower.theta2 * Fraction(math.sqrt(ratio)), digits)
    setting = lower.line.setting(theta2)
    # Both are polished, because near their boundary no estimate can tell which is lower.
    one, other = (best(setting, [continued(setting, f.design)]) for f in (lower, upper))
    return lower.line.search(theta2, known=other if other.beats(one) else one)
