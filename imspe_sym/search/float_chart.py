"""The float view of a design's sites: their coordinates as one vector, and a gradient in them."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.bfgs import Probe
from imspe_sym.optimisation.criterion import Oracle
from imspe_sym.problem.site import Site
from imspe_sym.search.grouping import sites_of
from imspe_sym.search.setting import Setting

_WIDEST_OFFSET = 4.0


class FloatChart:
    """z holds the lone points, and then the values of each site of several points.

    The coordinates of those sites' points are centre + separation·offset, and each of the three is
    affine in z. Unless their noise differs, the oracle can take the rows in the order of z.
    """

    def __init__(
        self, setting: Setting, oracle: Oracle, points: Floats, least_separation: float
    ) -> None:
        count, self._dim = len(setting.fixed), setting.model.dim
        self._oracle, self._least_separation, self._fixed = (
            oracle,
            least_separation,
            points[:count].ravel(),
        )
        self.neighbours = setting.neighbours(points)
        self._sites: list[Site] = []
        if len(self.neighbours) < setting.n:
            near = [chain for chain in self.neighbours if len(chain) > 1]
            sites = sites_of(setting, setting.rows_at(points[count:]), near)
            self._sites = [site for site in sites if site.offsets]
        joined = [i for site in self._sites for i in site.members[site.fixed :]]
        lone = sorted(set(range(count, setting.n)) - set(joined))
        self._order = np.argsort([*range(count), *lone, *joined])
        if setting.model.noise.varies:
            self._oracle = partial(_reordered, oracle, self._order)
        self._cut = len(lone) * self._dim
        values = [np.array(site.values, dtype=float) for site in self._sites]
        start = np.concatenate([points[lone].ravel(), *values])
        self._separations = self._cut + np.cumsum([len(v) for v in values], dtype=int) - 1
        self._base, self._linear = self._affine(len(start) - self._cut)
        self.high = np.ones_like(start)
        self.high[self._cut :][self._linear[2].any(axis=0)] = _WIDEST_OFFSET
        self.low = -self.high
        self.low[self._separations] = least_separation
        self.start = np.clip(start, self.low, self.high)
        self._began_clipped = self._is_clipped(self.start)

    def _affine(self, size: int) -> tuple[Floats, Floats]:
        """The sites' centres, separations and offsets, as base + linear·(the sites' values).

        A site has as many values as its free points have coordinates.
        """
        base, linear, begin = np.zeros((3, size)), np.zeros((3, size, size)), 0
        for site in self._sites:
            block = slice(begin, begin := begin + len(site.values))
            zero = site.at([Fraction(0)] * len(site.values))
            base[:, block], linear[:, block, block] = _read_off(
                replace(zero, members=tuple(range(len(site.members))))
            )
        return base, linear

    def _flat(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """All the coordinates, in the order of z.

        With them come the centres, separations and offsets of the points in sites, and those
        points' coordinates before they were clipped to the box.
        """
        parts = self._base + self._linear @ z[self._cut :]
        joined = parts[0] + parts[1] * parts[2]
        inside = coded_box.project(joined)
        return np.concatenate([self._fixed, z[: self._cut], inside]), parts, joined

    def points(self, z: Floats) -> Floats:
        """All the points, in the order of the rows."""
        return self._flat(z)[0].reshape(-1, self._dim)[self._order]

    def probe(self, z: Floats) -> Probe:
        if not self._sites:
            value, noise, gradient = self._oracle(np.concatenate([self._fixed, z]))
            return Probe(z, value, noise, gradient[len(self._fixed) :])
        flat, parts, joined = self._flat(z)
        value, noise, gradient = self._oracle(flat)
        gradient = gradient[len(self._fixed) :]
        pull = gradient[self._cut :] * (flat[len(self._fixed) + self._cut :] == joined)
        weights = np.concatenate([pull, pull * parts[2], pull * parts[1]])
        gradient[self._cut :] = weights @ self._linear.reshape(len(weights), -1)
        return Probe(z, value, noise, gradient)

    def _is_clipped(self, z: Floats) -> bool:
        """Whether the boundary holds back a point of a site."""
        joined = self._flat(z)[2]
        return bool((coded_box.project(joined) != joined).any())

    def is_strained(self, z: Floats) -> bool:
        """Whether a new chart is due: an offset has grown large, or a site has met the boundary."""
        turned = bool(self._sites) and bool(np.abs(z[self._cut :]).max() > _WIDEST_OFFSET / 2)
        return turned or (not self._began_clipped and self._is_clipped(z))

    def crossings(self, z: Floats) -> list[Floats]:
        """The designs in which a site at the least separation has passed through its limit."""
        return [
            self.points(np.where(np.arange(len(z)) == k, -z, z))
            for site, k in zip(self._sites, self._separations, strict=True)
            if z[k] <= self._least_separation and not site.is_even
        ]


def _reordered(oracle: Oracle, order: Any, points: Floats) -> tuple[float, float, Floats]:
    value, noise, gradient = oracle(points.reshape(len(order), -1)[order].ravel())
    return value, noise, gradient.reshape(len(order), -1)[order.argsort()].ravel()


@lru_cache(maxsize=64)
def _read_off(zero: Site) -> tuple[Floats, Floats]:
    """Centre, separation and offset of each free coordinate: at zero values, and per unit value."""

    def parts(site: Site) -> Floats:
        free = site.offsets[site.fixed :]
        triples = [
            (c, site.separation, u) for row in free for c, u in zip(site.centre, row, strict=True)
        ]
        return np.array(triples, dtype=float).T

    count = len(zero.values)
    units = [zero.at([Fraction(j == k) for j in range(count)]) for k in range(count)]
    return parts(zero), np.stack([parts(unit) - parts(zero) for unit in units], axis=-1)
