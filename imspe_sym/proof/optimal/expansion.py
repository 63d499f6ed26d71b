"""IMSPE on a box as a Taylor model, in a form in which nothing large cancels."""

from functools import lru_cache

import numpy as np
from scipy.linalg import qr

from imspe_sym.proof.optimal.charts import Box, Site
from imspe_sym.proof.optimal.features import Features, moved, tail_sum
from imspe_sym.proof.optimal.minorant import Squares
from imspe_sym.proof.optimal.taylor import Taylor, approximate_inverse, up

_ALL = slice(None)
_LEAST_HALF_GAP = 1 / 8


@lru_cache(maxsize=64)
def observed(features: Features, site: Site) -> Taylor:
    """What a site observes of the trend and of each feature, a column for each.

    A pair observes a and b, where g(c ± s·u) = a ± s·b. Both are power series in t = s².
    """
    products = _multiplications(site)
    table = Taylor.constant(np.eye(len(products[0].remainder), 1))
    known = {features.kept[0]: 0}
    for k, power in enumerate(products):
        step = 1
        while new := [a for a in features.kept if a not in known and moved(a, k, -step) in known]:
            more = power @ table[_ALL, [known[moved(a, k, -step)] for a in new]]
            table = Taylor.block([[table, more]])
            known |= {a: column for column, a in enumerate(new, len(known))}
            power, step = power @ power, 2 * step
    table = table[_ALL, [known[a] for a in features.kept]]
    return Taylor.block([[table, _tail(features, site, products)]]) @ features.series


def _multiplications(site: Site) -> list[Taylor]:
    """For each factor, the matrix that takes what is observed of g to what is observed of x·g."""
    column = site.coordinates()
    values = [column[[j], _ALL] for j in range(len(site.ranges))]
    if site.axis is None:
        return values
    centre, direction = values[: site.dim], values[site.dim :]
    t, direction[site.axis] = direction[site.axis], Taylor.constant(1)
    return [Taylor.block([[c, t @ u], [u, c]]) for c, u in zip(centre, direction, strict=True)]


def _tail(features: Features, site: Site, products: list[Taylor]) -> Taylor:
    """A bound on what the site observes of the monomials that are not kept.

    In the norm ‖a‖ + s·‖b‖, for any s > 0, each matrix in ``products`` has a norm: its reach.
    """
    scales = np.ones(1)
    if site.axis is not None:
        scales = np.array([1, max(site.ranges[site.dim + site.axis][1] ** 0.5, _LEAST_HALF_GAP)])
    reach = [up(scales @ x.norm / scales).max() for x in products]
    radii = up(tail_sum(features.theta, features.corners, reach) / scales)
    return Taylor.constant(np.zeros((len(scales), 1)), radii[:, None])


def _observations(features: Features, box: Box) -> Taylor:
    """Φ: a row for each point of the design."""
    variables, width = len(box.ranges), len(box.sites[0].ranges)
    rows = (observed(features, site) for site in box.sites)
    return Taylor.block([[x.among(variables, i * width)] for i, x in enumerate(rows)])


def _pivoted(phi: Taylor) -> tuple[Taylor, list[int]]:
    """The same observations in other combinations, and the features that they see best.

    At the box's centre, the columns of the trend and of those features form the identity.
    """
    centre = phi.terms[0]
    contrasts = qr(centre[:, :1], check_finite=False)[0][:, 1:].T @ centre[:, 1:-1]
    order = qr(contrasts, pivoting=True, check_finite=False)[2] if contrasts.size else []
    basis = [int(j) for j in order[: len(contrasts)]]
    turn = approximate_inverse(centre[:, [0, *(j + 1 for j in basis)]])
    return Taylor.constant(turn) @ phi, basis


def imspe(features: Features, box: Box) -> Squares:
    """IMSPE on the box, or ``TooWide``.

    The formula holds for any N − 1 features whose columns, with the trend's, have an inverse.
    """
    phi, basis = _pivoted(_observations(features, box))
    gram = features.gram
    rest = [j for j in range(len(gram.remainder)) if j not in basis]
    whole = phi[_ALL, [0, *(j + 1 for j in basis)]].inverse() @ phi[_ALL, [j + 1 for j in rest]]
    constant, e = gram[rest, rest].trace(), [whole[:1, :]]
    if not basis:
        return Squares(e[0].T, constant)
    c = whole[1:, :]
    products = c @ whole.T
    a, b = products[:, 1:], products[:, :1]
    shared = b @ b.T

    def excess(m: Taylor) -> Taylor:
        coupling = m[basis, rest] + m[basis, rest] + c @ m[rest, rest]
        return a @ m[basis, basis] - coupling @ c.T - shared

    # The part of the excess that comes from this diagonal is a sum of squares.
    diagonal = gram.terms[0].diagonal().copy()
    diagonal[rest] = np.minimum(diagonal[rest], diagonal[basis].min())
    for i, j in enumerate(basis):
        roots = np.diag(np.sqrt(diagonal[j] - diagonal[rest]))
        e.append(c[[i], :] @ Taylor.constant(roots, roots * 2.0**-50))
    small = excess(gram - Taylor.constant(np.diag(diagonal)))
    small -= (Taylor.constant(np.eye(len(basis))) + a).inverse() @ (a @ excess(gram))
    return Squares(Taylor.block([e]).T, constant + small.trace())
