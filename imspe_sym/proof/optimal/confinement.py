"""Two cheap tests that rule out whole boxes, wherever their points meet.

Let β + Σ ξ_j·(feature j) be a function that vanishes on a design, and B the N − 1 leading features.
Then IMSPE ≥ floor + (β² + Σ_B margin_j·ξ_j²)/‖ξ‖². So if IMSPE is at most floor + gap, every such
function has β² + Σ_B margin_j·ξ_j² ≤ gap·‖ξ‖².
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod

import numpy as np
from flint import arb_mat, arb_poly

from imspe_sym.certified.precision import working
from imspe_sym.proof.optimal.charts import Box, Site
from imspe_sym.proof.optimal.expansion import observed
from imspe_sym.proof.optimal.features import BITS, Features
from imspe_sym.proof.optimal.taylor import Floats, Taylor, up


@dataclass(frozen=True, eq=False)
class Confinement:
    """The margins and the gap of the inequality above. The first margin is the trend's, 1."""

    features: Features
    margins: Floats
    gap: float


@lru_cache(maxsize=8)
def confinement_of(features: Features, n: int, level: float) -> Confinement:
    gram = features.gram[:-1, :-1]
    diagonal = gram.terms[0].diagonal()
    margins = np.maximum(diagonal[: n - 1] - diagonal[n - 1], 0)
    lowered = gram - Taylor.constant(np.diag(np.pad(margins, (0, len(diagonal) - n + 1))))
    largest = lowered.norm.sum(1).max()  # no eigenvalue is larger
    floor = lowered.trace() - Taylor.constant(up((n - 1) * largest))
    gap = (Taylor.constant(level) - floor).range[1].item()
    return Confinement(features, np.array([1, *margins]), max(gap, 0))


def blur(limits: Confinement, site: Site) -> Floats | None:
    """None if the site is ruled out, as it observes too much of the features beyond the leading.

    Otherwise, how much each coordinate's range blurs that test. Those numbers only steer.
    """
    n = len(limits.margins)
    room = limits.margins - limits.gap * (np.arange(n) > 0)
    if not (room > 0).all():
        return np.zeros(len(site.ranges))
    rows = observed(limits.features, site)[:, :-1]
    if site.axis is not None:
        s = (sum(site.ranges[site.dim + site.axis]) / 2) ** 0.5
        rows = Taylor.constant([[1, s], [1, -s], [0, 1]]) @ rows

    def allowed(sizes: Floats) -> Floats:
        return np.asarray(up(limits.gap * (sizes[..., :n] ** 2 / room).sum(-1)))

    if ((rows.least[:, n:] ** 2).sum(1) > allowed(rows.norm)).any():
        return None
    shares = rows.shares()
    variation = (shares[..., n:] ** 2).sum(-1) + allowed(shares)
    return np.asarray(np.sqrt(variation / allowed(rows.terms[0])).max(1))


def is_blind(limits: Confinement, box: Box) -> bool:
    """Whether a product of polynomials that vanish on the sites is too like a leading feature."""
    features, n = limits.features, len(limits.margins)
    columns = [j for j, a in enumerate(features.kept) if sum(a) <= n]
    # x_k is written as z^((N+1)^k), which keeps the monomials of degree up to N apart.
    degrees = [sum(p * (n + 1) ** k for k, p in enumerate(features.kept[j])) for j in columns]
    with working(BITS):
        choices = product(*(_vanishing(site, n) for site in box.sites))
        products = (prod(factors, start=arb_poly([1])) for factors in choices)
        table = Taylor.of_balls(arb_mat([[p[degree] for degree in degrees] for p in products]))
    weights = features.weights[:, columns] @ table.T
    allowed = up(limits.gap * (weights.norm[1:] ** 2).sum(0))
    return bool((limits.margins @ weights.least[:n] ** 2 > allowed).any())


def _vanishing(site: Site, n: int) -> list[arb_poly]:
    centre, direction, t = site.balls()
    x = [arb_poly([-c, *[0] * ((n + 1) ** k - 1), 1]) for k, c in enumerate(centre)]
    if site.axis is None:
        return x
    lines = [x[k] - x[site.axis] * u for k, u in enumerate(direction) if k != site.axis]
    return lines + [y * y - t * u * u for y, u in zip(x, direction, strict=True)]
