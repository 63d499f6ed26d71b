"""The factors and their constraints in floats, for arrays of coded points, one a row."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imspe_sym.problem import limits
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.constraints import Inequality
from imspe_sym.problem.measure import Normal
from imspe_sym.problem.scale import LogScale, Scale

Floats = NDArray[np.float64]

_MOST_EXPANDED = 2**12


def quantiles(levels: Floats, normals: Sequence[Normal | None]) -> Floats:
    """Points of a product measure, from points that are uniform on [−1, 1]^D."""
    points = levels.copy()
    for k, normal in enumerate(normals):
        if normal:
            from scipy.special import ndtr, ndtri

            # The lower tail is the one that floats resolve.
            sign = 1 if normal.mean >= 0 else -1
            mean, deviation = float(abs(normal.mean)), float(normal.deviation)
            low, high = ndtr((np.array([-1, 1]) - mean) / deviation)
            share = low + (high - low) * (sign * levels[:, k] + 1) / 2
            points[:, k] = sign * np.clip(mean + deviation * ndtri(share), -1, 1)
    return points


def log_rates(scales: Sequence[Scale]) -> Floats:
    """By how much the natural logarithm of each log factor grows in a coded unit. 0 for others."""
    return np.array(
        [log(10) * float(s.half_width) if isinstance(s, LogScale) else 0.0 for s in scales]
    )


class Excess:
    """By how much points break each inequality. It is at most about 1 in size within the box.

    The polynomials are rewritten exactly about the box's centre, so that a box far from the origin
    loses no digits. A log factor is taken as a share of its high end.
    """

    def __init__(self, inequalities: Sequence[Inequality], scales: Sequence[Scale]) -> None:
        self._rates = log_rates(scales)
        self._polynomials = [_centred(inequality, scales) for inequality in inequalities]

    def __call__(self, points: Floats) -> Floats:
        """One row for each inequality, and one column for each point."""
        x = self._variables(points)
        zero = np.zeros(len(points))
        return np.array(
            [
                sum((prod((x[k] for k in term), start=c) for term, c in terms.items()), zero)
                for terms in self._polynomials
            ]
        )

    def slopes(self, points: Floats) -> Floats:
        """The derivatives of each excess, with the factors on a last axis."""
        x = self._variables(points)
        slopes = np.zeros((len(self._polynomials), *points.shape))
        for own, terms in zip(slopes, self._polynomials, strict=True):
            for term, c in terms.items():
                for i, k in enumerate(term):
                    own[:, k] += prod((x[j] for j in term[:i] + term[i + 1 :]), start=c)
        return np.asarray(slopes * np.where(self._rates, self._rates * x.T, 1))

    def _variables(self, points: Floats) -> Any:
        return np.where(self._rates, np.exp(self._rates * (points - 1)), points).T


def _centred(inequality: Inequality, scales: Sequence[Scale]) -> dict[tuple[int, ...], float]:
    parts = [
        [((k,), s.high)] if isinstance(s, LogScale) else [((k,), s.half_width), ((), s.centre)]
        for k, s in enumerate(scales)
    ]
    terms: dict[tuple[int, ...], Fraction] = {}
    for term, coefficient in inequality.terms:
        expanded: dict[tuple[int, ...], Fraction] = {(): coefficient}
        for k in term:
            before, expanded = expanded, {}
            for (old, c), (new, factor) in product(before.items(), parts[k]):
                if factor:
                    expanded[old + new] = expanded.get(old + new, ZERO) + c * factor
            limits.check(len(expanded), _MOST_EXPANDED, "A constraint's number of terms, expanded,")
        for key, c in expanded.items():
            terms[key] = terms.get(key, ZERO) + c
    size = sum(map(abs, terms.values())) or 1
    return {term: float(c / size) for term, c in terms.items() if c}
