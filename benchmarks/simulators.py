"""Published test simulators, written from their formulas.

Each name is credited to the paper by which it is known in the literature on computer experiments.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt


class Simulator(NamedTuple):
    """Call it on an (N, D) array in its own units. ``scaled`` maps the unit cube to those."""

    formula: Callable
    domain: list[tuple[float, float]]

    @property
    def dim(self):
        return len(self.domain)

    def scaled(self, unit):
        low, high = np.transpose(self.domain)
        return np.clip(low + np.asarray(unit) * (high - low), low, high)

    def __call__(self, points):
        return self.formula(*np.asarray(points, float).T)


def borehole(rw, r, tu, hu, tl, hl, length, kw):
    """Harper and Gupta (1983): the flow of water between two aquifers."""
    radii = log(r / rw)
    return 2 * pi * tu * (hu - hl) / (radii * (1 + tu / tl) + 2 * length * tu / (rw**2 * kw))


def otl_circuit(rb1, rb2, rf, rc1, rc2, beta):
    """Ben-Ari and Steinberg (2007): the midpoint voltage of a push-pull circuit."""
    base, gain = 12 * rb2 / (rb1 + rb2), beta * (rc2 + 9)
    return ((base + 0.74) * gain + 11.35 * rf + 0.74 * rf * gain / rc1) / (gain + rf)


def piston(mass, area, v0, k, p0, ambient, t0):
    """Kenett and Zacks (1998): the time of a piston's cycle."""
    force, gas = p0 * area + 19.62 * mass - k * v0 / area, p0 * v0 * ambient / t0
    volume = area / (2 * k) * (sqrt(force**2 + 4 * k * gas) - force)
    return 2 * pi * sqrt(mass / (k + area**2 * gas / volume**2))


def wing_weight(area, fuel, aspect, sweep, q, taper, thickness, load, gross, paint):
    """Forrester, Sóbester and Keane (2008): the weight of a light aircraft's wing."""
    c = cos(np.radians(sweep))
    shape = (aspect / c**2) ** 0.6 * taper**0.04 * (100 * thickness / c) ** -0.3
    loads = fuel**0.0035 * q**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loads + area * paint


def branin(x, y):
    """Branin (1972), as in Dixon and Szegő (1978)."""
    valley = y - 5.1 * x**2 / (4 * pi**2) + 5 * x / pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10


def ishigami(x, y, z):
    """Ishigami and Homma (1990), with a = 7 and b = 0.1."""
    return sin(x) * (1 + 0.1 * z**4) + 7 * sin(y) ** 2


def franke(x, y):
    """Franke (1979): two peaks and a dip."""
    x, y = 9 * x, 9 * y
    broad = exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4) + exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
    peak, dip = exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4), exp(-((x - 4) ** 2) - (y - 7) ** 2)
    return 0.75 * broad + 0.5 * peak - 0.2 * dip


def park(a, b, c, d):
    """Park (1991), rearranged so that it is defined at a = 0."""
    return (sqrt(a**2 + (b + c**2) * d) - a) / 2 + (a + 3 * d) * exp(1 + sin(c))


def friedman(a, b, c, d, e):
    """Friedman, Grosse and Stuetzle (1983)."""
    return 10 * sin(pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def robot_arm(*factors):
    """An and Owen (2001): the reach of an arm, from four angles and four lengths."""
    angles, lengths = np.cumsum(factors[:4], axis=0), np.array(factors[4:])
    return np.hypot((lengths * cos(angles)).sum(0), (lengths * sin(angles)).sum(0))


def _between(formula, lows, highs):
    return Simulator(formula, list(zip(lows, highs, strict=True)))


SIMULATORS = {
    "Branin": _between(branin, [-5, 0], [10, 15]),
    "Franke": Simulator(franke, [(0, 1)] * 2),
    "Ishigami": Simulator(ishigami, [(-pi, pi)] * 3),
    "Park": Simulator(park, [(0, 1)] * 4),
    "Friedman": Simulator(friedman, [(0, 1)] * 5),
    "OTL circuit": _between(otl_circuit, [50, 25, 0.5, 1.2, 0.25, 50], [150, 70, 3, 2.5, 1.2, 300]),
    "piston": _between(
        piston,
        [30, 0.005, 0.002, 1000, 90_000, 290, 340],
        [60, 0.02, 0.01, 5000, 110_000, 296, 360],
    ),
    "borehole": _between(
        borehole,
        [0.05, 100, 63_070, 990, 63.1, 700, 1120, 9855],
        [0.15, 50_000, 115_600, 1110, 116, 820, 1680, 12_045],
    ),
    "robot arm": Simulator(robot_arm, [(0, 2 * pi)] * 4 + [(0, 1)] * 4),
    "wing weight": _between(
        wing_weight,
        [150, 220, 6, -10, 16, 0.5, 0.08, 2.5, 1700, 0.025],
        [200, 300, 10, 10, 45, 1, 0.18, 6, 2500, 0.08],
    ),
}
