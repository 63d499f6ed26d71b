"""The last step: the boxes that are left hold only one local minimum."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from imspe_sym.certified.precision import working
from imspe_sym.proof.optimal.charts import Box, Site
from imspe_sym.proof.optimal.expansion import imspe
from imspe_sym.proof.optimal.features import BITS, Features
from imspe_sym.proof.optimal.taylor import Floats, Taylor, TooWide, ring, up


@np.errstate(all="ignore")
def holds_one_minimum(features: Features, boxes: Sequence[Box]) -> bool:
    """Whether slopes pin some coordinates on the hull, and IMSPE is strictly convex in the rest."""
    if len({tuple(site.axis for site in box.sites) for box in boxes}) != 1:
        return False
    ends = np.array([box.ranges for box in boxes])
    low, high = ends[..., 0].min(0), ends[..., 1].max(0)
    hull = boxes[0].over(list(zip(low, high, strict=True)))
    # About the same middle, since both ends are rounded outward alike.
    doubled = hull.over(list(zip(low - (high - low) / 2, high + (high - low) / 2, strict=True)))
    try:
        gradient, hessian = derivatives(imspe(features, doubled).total())
    except TooWide:
        return False
    if not np.isfinite(gradient.norm).all():
        return False
    slopes = iter(zip(*(x.ravel() for x in gradient.range), strict=True))
    pins: list[bool] = []
    for site, wider in zip(hull.sites, doubled.sites, strict=True):
        # Up to a common factor, these are the slopes in the coordinates themselves.
        widths = [Fraction(b - a) for a, b in wider.ranges]
        own = _pins(site, [[Fraction(x) / width for x in next(slopes)] for width in widths])
        if own is None:
            return False
        pins += own
    free = [j for j, is_pinned in enumerate(pins) if not is_pinned]
    return not free or is_definite(hessian[free, free])


def derivatives(f: Taylor) -> tuple[Taylor, Taylor]:
    """The gradient and the Hessian of h ↦ f(h/2).

    Halving h makes up for differentiating: k/2^k and k(k − 1)/2^k are below 1. So the remainder of
    f bounds those of both.
    """
    monomials, n = ring(f.variables), f.variables
    partial = np.zeros((n, len(f.terms), len(f.terms)))
    for k, monomial in enumerate(monomials.monomials):
        for place, j in enumerate(monomial):
            partial[j, monomials.index[monomial[:place] + monomial[place + 1 :]], k] += 1
    first = partial @ (f.terms[:, 0, 0] / 2.0 ** monomials.powers.sum(1))
    second = (partial @ first.T).transpose(1, 0, 2)
    remainder = up(f.remainder + f.norm * 2.0**-50)
    return Taylor(first.T[..., None], remainder.repeat(n, 0), n), Taylor(
        second, np.tile(remainder, (n, n)), n
    )


def _pins(site: Site, slopes: list[list[Fraction]]) -> list[bool] | None:
    """Which coordinates are at a known end in any local minimum. None if a pair may be blocked."""
    steepness = [max(low, -high, Fraction(0)) for low, high in slopes[: site.dim]]
    pins = [x > 0 for x in steepness]
    if site.axis is None:
        return pins
    j = site.dim + site.axis
    # Twins can close up about their centre, or else with the outer one held on the boundary.
    pull = max(-slopes[j][0], Fraction(0))
    if slopes[j][0] > 0 or steepness[site.axis] ** 2 > 4 * Fraction(site.ranges[j][1]) * pull**2:
        return pins + [k == site.axis for k in range(site.dim)]
    with working(BITS):
        is_inside = all(abs(x) < 1 for point in site.points() for x in point)
    return [False] * len(slopes) if is_inside else None


def is_definite(matrix: Taylor) -> bool:
    """Whether a symmetric matrix is positive definite on the cube: some WᵀHW is within 1 of I."""
    try:
        root: Floats = np.asarray(np.linalg.inv(np.linalg.cholesky(matrix.terms[0])), float)
    except np.linalg.LinAlgError:
        return False
    turn = Taylor.constant(root)
    defect = turn @ matrix @ turn.T - Taylor.constant(np.eye(len(root)))
    return bool(up(defect.norm.sum(1).max()) < 1)
