"""Conversion between Arb's balls and the machine code's, which are three floats, or words."""

import math
from collections.abc import Iterable

import numpy as np
from flint import arb

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.tables import double_double
from imspe_sym.problem.numbers import as_cell

BITS = 160
"""The working precision for whatever is to become three floats."""

Words = tuple[float, float, float]


def to_words(value: arb) -> Words:
    """High, low and radius. Arb proves that the radius covers whatever high + low leaves out."""
    high = float(value)
    rest = value - high
    low = float(rest)
    left = (rest - low).abs_upper()
    radius = float(left)
    if not left <= radius:
        radius = math.nextafter(radius, math.inf)
    return high, low, radius if left <= radius else math.inf


def to_array(values: Iterable[arb]) -> Floats:
    """The words of some balls, as an array of shape (3, the number of balls)."""
    return np.array([to_words(value) for value in values]).reshape(-1, 3).T.copy()


def from_words(words: Iterable[float]) -> arb:
    """The words as a ball of Arb, which is not finite if any word is not."""
    high, low, radius = map(float, words)
    with working(BITS):
        return arb(high) + low + arb(0, 1) * radius


def around_decimals(floats: Floats) -> Floats:
    """A ball around the shortest decimal of each float."""
    return np.array([floats, np.zeros_like(floats), np.maximum(abs(floats), 2.0**-347) * 2.0**-53])


def exact_decimals(floats: Floats) -> Floats:
    """Balls like ``around_decimals``, narrower by 16 digits and far slower to make."""
    with working(BITS):
        decimals = (to_arb(as_cell(x).constant) for x in floats.ravel().tolist())
        return to_array(decimals).reshape(3, *floats.shape)


def float_ends(balls: Floats) -> tuple[Floats, Floats]:
    """Floats below and above each ball. Every sum is rounded outward. A void ball gives NaN."""
    high, low, radius = np.where(np.isfinite(balls).all(axis=0), balls, np.nan)
    lower = np.nextafter(high + np.nextafter(low - radius, -np.inf), -np.inf)
    return lower, np.nextafter(high + np.nextafter(low + radius, np.inf), np.inf)


def outward(ball: Ball) -> tuple[float, float]:
    """The nearest floats below and above the ball."""
    lower, upper = (double_double(end)[0] for end in (ball.lower, ball.upper))
    while lower > ball.lower:
        lower = math.nextafter(lower, -math.inf)
    while upper < ball.upper:
        upper = math.nextafter(upper, math.inf)
    return lower, upper
