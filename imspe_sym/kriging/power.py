"""A power of the response: the scale on which a member of the emulator is a Gaussian process."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from imspe_sym.fast.floats import Floats

_SURE_ERROR, _MOST_STEEPENING = 0.03, 100.0
_LEAST_CURVE = 1e-6


@dataclass(frozen=True)
class Power:
    """Box and Cox's transform of the ratio v = 1 + (y − ``centre``)/``unit``.

    The *latent* response is (v^``exponent`` − 1)/``exponent`` · ``unit``/``spread``, which rises
    with y. If ``unit`` equals ``centre``, v is y over its typical value, and y keeps its sign.
    Past v = ``reach`` the transform goes on along its tangent, so that no prediction explodes.
    """

    centre: float
    unit: float
    exponent: float
    spread: float
    reach: float

    @classmethod
    def of(cls, responses: Floats, curve: float) -> Power:
        """One of a family in which ``curve`` = 0 changes nothing, and 1 shrinks large values much.

        Responses of one sign get the exponent 1 − ``curve``, and others a shifted logarithm. It
        reaches as far as the responses do.
        """
        low, high = responses.min(), responses.max()
        if has_powers(responses):
            centre = unit = np.sign(low) * np.exp(np.log(abs(responses)).mean())
            exponent = 1 - curve
        else:
            # The largest ratio is then exp(2·curve) times the smallest.
            growth = np.expm1(2 * (curve if abs(curve) > _LEAST_CURVE else _LEAST_CURVE))
            centre, exponent = responses.mean(), 0.0
            unit = centre - low + (high - low) / growth
        reach = max(1 + (y - centre) / unit for y in (low, high))
        spread = cls(centre, unit, exponent, 1.0, reach).forward(responses).std()
        return cls(*map(float, (centre, unit, exponent, spread, reach)))

    def extended(self, error: float) -> Power:
        """With a longer reach, for a member whose latent predictions have this small error."""
        steepening = np.clip(_SURE_ERROR / error, 1, _MOST_STEEPENING)
        farther = steepening ** (1 / max(1, 1 - self.exponent))
        return replace(self, reach=float(farther * self.reach))

    def forward(self, responses: Floats) -> Floats:
        """The latent responses, which are infinite where the ratio is not above 0."""
        ratios = self._log_ratios(responses)
        near = np.minimum(ratios, np.log(self.reach))
        with np.errstate(over="ignore", invalid="ignore"):
            latent = near * exprel(self.exponent * near)
            latent = latent + self.reach**self.exponent * np.expm1(ratios - near)
        return np.where(ratios > -np.inf, latent, -np.inf) * (self.unit / self.spread)

    def slopes(self, responses: Floats) -> Floats:
        """The derivatives of ``forward``."""
        ratios = np.minimum(self._log_ratios(responses), np.log(self.reach))
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(np.exp((self.exponent - 1) * ratios) / self.spread)

    def back(self, latent: Floats) -> Floats:
        """The inverse of ``forward``. A latent value that no response has gives the ratio 0."""
        p, scaled = self.exponent, latent * (self.spread / self.unit)
        end = np.log(self.reach) * exprel(p * np.log(self.reach))
        near = np.minimum(scaled, end)
        with np.errstate(divide="ignore"):
            ratios = np.log1p(np.maximum(p * near, -1)) / p if p else near
        ratios = ratios + np.log1p((scaled - near) / self.reach**p)
        if self.unit == self.centre:
            return np.asarray(self.centre * np.exp(ratios))
        return np.asarray(self.centre + self.unit * np.expm1(ratios))

    def _log_ratios(self, responses: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            if self.unit == self.centre:
                return np.asarray(np.log(np.maximum(responses / self.centre, 0)))
            return np.asarray(np.log1p(np.maximum((responses - self.centre) / self.unit, -1)))


def has_powers(responses: Floats) -> bool:
    """Whether the responses have one sign, and vary enough for their power to matter."""
    low, high = sorted([responses.min(), responses.max()], key=abs)
    return bool(low != 0 and high / low > 1.2)
