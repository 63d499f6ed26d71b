"""Balls for an emulator's predictions: the formulas of ``kriging/mixture.py``, in Arb.

Kriging under a constant trend commutes with a shift and a multiple of the responses, so the latent
scale here is Box and Cox's own, without the centre and the spread that floats need.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.kriged import BallSlope, Kriged
from imspe_sym.certified.near_zero import refine_near_zero
from imspe_sym.certified.precision import to_arb
from imspe_sym.kriging.mixture import Member
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.power import Power
from imspe_sym.problem.coding import coded_on
from imspe_sym.problem.design import Design
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.space import Space

_GUARD_BITS = 128


def certified_values(
    seen: Observations,
    space: Space,
    members: Sequence[Member],
    sign: int,
    at: Design,
    digits: int,
) -> list[Ball]:
    """The weighted mean of the members' medians, each cut off at 0 if the ``sign`` is not 0."""
    points, total = space.code(at, exactly=True).points(), sum(m.weight for m in members)

    def compute() -> list[arb]:
        sums = [arb(0)] * len(points)
        for member in members:
            share = to_arb(member.weight / total)
            for i, value in enumerate(_medians(seen, space, member, points)):
                sums[i] += share * (sign * (sign * value).max(arb(0)) if sign else value)
        return [to_arb(max(map(abs, seen.values))), *sums]

    size = seen.design.n + sum(map(len, seen.slopes))
    _, *values = refine_near_zero(compute, digits, _GUARD_BITS, size**2, "the prediction")
    return [Ball.from_arb(value, digits) for value in values]


def _medians(
    seen: Observations, space: Space, member: Member, points: Sequence[Sequence[Fraction]]
) -> list[arb]:
    power = _BallPower(member.power) if member.power else None
    responses = [power.forward(y) if power else to_arb(y) for y in seen.values]
    slopes = [
        BallSlope(
            i,
            [u / scale.affine.half_width for u, scale in zip(direction, space.scales, strict=True)],
            to_arb(value) * (power.slope(seen.values[i]) if power else 1),
        )
        for i, own in enumerate(seen.slopes)
        for direction, value in own
    ]
    runs = space.code(seen.design, exactly=True).points()
    kriged = Kriged(coded_on(space, member.model, exactly=True), runs, responses, slopes)
    return [power.back(mean) if power else mean for mean in map(kriged.mean, points)]


class _BallPower:
    """A ``Power``, whose numbers count as their shortest decimals."""

    def __init__(self, power: Power) -> None:
        numbers = power.centre, power.unit, power.exponent, power.reach
        self._centre, self._unit, self._exponent, self._reach = (exact(x, "") for x in numbers)

    def forward(self, response: Fraction) -> arb:
        ratio = self._ratio(response)
        near = min(ratio, self._reach)
        return self._box_cox(near) + self._slope(near) * to_arb(ratio - near)

    def slope(self, response: Fraction) -> arb:
        return self._slope(min(self._ratio(response), self._reach)) / to_arb(self._unit)

    def back(self, latent: arb) -> arb:
        p, end = to_arb(self._exponent), self._box_cox(self._reach)
        near = latent.min(end)
        if not self._exponent:
            ratio = near.exp()
        elif (base := 1 + p * near) > 0 or self._exponent < 0:
            ratio = (base.log() / p).exp()  # nan, and so a further try, if the ball holds 0
        elif base <= 0:
            ratio = arb(0)
        else:
            ratio = (base.upper().log() / p).exp().union(arb(0))
        ratio += (latent - end).max(arb(0)) / self._slope(self._reach)
        return to_arb(self._centre - self._unit) + to_arb(self._unit) * ratio

    def _ratio(self, response: Fraction) -> Fraction:
        return 1 + (response - self._centre) / self._unit

    def _box_cox(self, ratio: Fraction) -> arb:
        p, logarithm = to_arb(self._exponent), to_arb(ratio).log()
        return (p * logarithm).expm1() / p if self._exponent else logarithm

    def _slope(self, ratio: Fraction) -> arb:
        return (to_arb(self._exponent - 1) * to_arb(ratio).log()).exp()
