"""The tests on which a local proof rests. Each holds for every matrix within the balls given.

A test that fails proves nothing. Every comparison is written so that nan fails it.
"""

from typing import NamedTuple

from flint import arb, arb_mat

from imspe_sym.certified.algebra import (
    approx_cholesky,
    approx_inverse,
    approx_least_eigenvector,
    norm,
    quadratic_form,
)


class Contraction(NamedTuple):
    """The zero is within ``distance`` of the centre, and ``rate`` bounds ‖I − Y·H‖∞."""

    distance: arb
    rate: arb


def krawczyk(gradient: arb_mat, hessian: arb_mat, radius: arb) -> Contraction | None:
    """Prove that the gradient has exactly one zero in the cube of this radius.

    ``gradient`` is taken at the centre and ``hessian`` on the whole cube. For any matrix Y, the
    map z − Y·g(z) moves the centre by at most η = ‖Y·g‖ and contracts at the rate ρ = ‖I − Y·H‖.
    If η + ρ·radius < radius, it maps the cube into itself, Y is regular, and its one fixed point
    is within η/(1 − ρ) of the centre.
    """
    if not norm(hessian).is_finite():
        return None
    try:
        inverse = approx_inverse(hessian)
    except ZeroDivisionError:
        return None
    step, rate = norm(inverse * gradient), norm(inverse * hessian - 1)
    if step + rate * radius < radius:
        return Contraction((step / (1 - rate)).upper(), rate)
    return None


def least_eigenvalue(hessian: arb_mat) -> arb | None:
    """A positive lower bound on the least eigenvalue, which proves positive definiteness.

    For any λ and G, H = λ·I + G·Gᵀ + E has no eigenvalue below λ − ‖E‖∞.
    """
    if not norm(hessian).is_finite() or approx_cholesky(hessian) is None:
        return None
    vector = approx_least_eigenvector(hessian)
    estimate = quadratic_form(hessian, vector) / (vector.transpose() * vector).trace()
    for share in 0.999, 0.97, 0.8, 0.1:
        shift = (estimate * share).mid()
        if (factor := approx_cholesky(hessian - shift)) is not None:
            bound = shift - norm(hessian - shift - factor * factor.transpose())
            return bound.lower() if bound > 0 else None
    return None


def downhill(hessian: arb_mat) -> arb_mat | None:
    """A vector v with vᵀ·H·v < 0, which proves that a stationary point is no minimum."""
    if not 0 < norm(hessian) < arb.pos_inf():
        return None
    vector = approx_least_eigenvector(hessian)
    return vector if quadratic_form(hessian, vector) < 0 else None


def pushes_outward(slope: arb, outward: int) -> bool:
    """Prove that IMSPE falls toward a bound, which lies above (1) or below (−1)."""
    return bool(slope * outward < 0)
