"""The last step: the boxes that are left hold only one local minimum."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from imspe_sym.certified.precision import working
from imspe_sym.proof.optimal.charts import Box, Site
from imspe_sym.proof.optimal.expansion import imspe
from imspe_sym.proof.optimal.features import BITS, Features
from imspe_sym.proof.optimal.taylor import Taylor, TooWide, approximate_inverse, ring, up

# How far to widen the boxes' hull, in its own widths. On too small a box, the curvature is lost in
# the remainder.
_MARGINS = (1 / 2, 4, 32, 256)


@np.errstate(all="ignore")
def holds_one_minimum(features: Features, boxes: Sequence[Box]) -> bool:
    """Whether slopes pin some coordinates on the hull, and IMSPE is strictly convex in the rest."""
    if len({tuple(site.axis for site in box.sites) for box in boxes}) != 1:
        return False
    ends = np.array([box.ranges for box in boxes])
    low, high = ends[..., 0].min(0), ends[..., 1].max(0)
    hull = boxes[0].over(list(zip(low, high, strict=True)))
    for margin in _MARGINS:
        # Both ends are rounded outward alike, so the hull is in the middle half of this box.
        step = (high - low) * margin
        wider = hull.over(list(zip(low - step, high + step, strict=True)))
        with suppress(TooWide):
            if _is_shown(hull, wider, *derivatives(imspe(features, wider).total())):
                return True
    return False


def derivatives(f: Taylor) -> tuple[Taylor, Taylor]:
    """The gradient and the Hessian of h ↦ f(h/2).

    Halving h makes up for differentiating: k/2^k and k(k − 1)/2^k are below 1. So the remainder of
    f bounds those of both.
    """
    monomials, n = ring(f.variables), f.variables
    partial = np.zeros((n, len(f.terms), len(f.terms)))
    for k, monomial in enumerate(monomials.monomials):
        for i, j in enumerate(monomial):
            partial[j, monomials.index[monomial[:i] + monomial[i + 1 :]], k] += 1
    first = (partial @ (f.terms[:, 0, 0] / 2.0 ** monomials.powers.sum(1))).T
    second = (partial @ first).transpose(1, 0, 2)
    remainder = np.tile(up(f.remainder + f.norm * 2.0**-50), (n, n))
    return Taylor(first[..., None], remainder[:, :1], n), Taylor(second, remainder, n)


def _is_shown(hull: Box, wider: Box, gradient: Taylor, hessian: Taylor) -> bool:
    # At a local minimum the slope is 0 in each unhindered coordinate, so multiples of those slopes
    # may be taken from the others. The right ones cancel most of their variation.
    if level := [j for j, x in enumerate(x for s in hull.sites for x in _unhindered(s)) if x]:
        coupling = hessian.terms[0][:, level]
        multiples = coupling @ approximate_inverse(coupling[level])
        gradient -= Taylor.constant(multiples) @ gradient[level, :]
    if not np.isfinite(gradient.range).all():
        return False
    # Up to a common factor, these are the slopes in the coordinates themselves.
    ranges = zip(np.hstack(gradient.range), wider.ranges, strict=True)
    slopes = ([Fraction(x) / Fraction(b - a) for x in ends] for ends, (a, b) in ranges)
    pins: list[bool] = []
    for site in hull.sites:
        if (own := _pins(site, [next(slopes) for _ in site.ranges])) is None:
            return False
        pins += own
    free = [j for j, is_pinned in enumerate(pins) if not is_pinned]
    return not free or is_definite(hessian[free, free])


def _unhindered(site: Site) -> list[bool]:
    """For each coordinate, whether it can move both ways in the domain. For t this is False."""
    with working(BITS):
        inside = [all(abs(x) < 1 for x in factor) for factor in zip(*site.points(), strict=True)]
    if site.axis is None:
        return inside
    return inside + [x and k != site.axis for k, x in enumerate(inside)]


def _pins(site: Site, slopes: list[list[Fraction]]) -> list[bool] | None:
    """Which coordinates are at a known end in any local minimum. None if a pair may be blocked."""
    steepness = [max(low, -high, Fraction(0)) for low, high in slopes[: site.dim]]
    pins = [x > 0 for x in steepness]
    if site.axis is None:
        return pins
    j = site.dim + site.axis
    # A pair can close up about its centre, or else with its outer point held on the boundary.
    pull = max(-slopes[j][0], Fraction(0))
    if slopes[j][0] > 0 or steepness[site.axis] ** 2 > 4 * Fraction(site.ranges[j][1]) * pull**2:
        return pins + [k == site.axis for k in range(site.dim)]
    return [False] * len(slopes) if all(_unhindered(site)[: site.dim]) else None


def is_definite(matrix: Taylor) -> bool:
    """Whether a symmetric matrix is positive definite on the cube: some WHWᵀ is within 1 of I."""
    try:
        turn = Taylor.constant(np.linalg.inv(np.linalg.cholesky(matrix.terms[0])))
    except np.linalg.LinAlgError:
        return False
    defect = turn @ matrix @ turn.T - Taylor.constant(np.eye(len(matrix.remainder)))
    return bool(up(defect.norm.sum(1).max()) < 1)
