"""The process as a sum of features with independent weights, turned to its principal axes.

With w = exp(−Σθx²), the kernel is Σ φ_α(x)·φ_α(x′), where φ_α = σ_α·x^α·w and σ_α² = (2θ)^α/α!.
Finitely many monomials are *kept*. The rest, the *tail*, share one last row or column of each
matrix, with the value 0 and the sum of their bounds as its radius.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import exp, factorial, prod

import numpy as np
from flint import arb, arb_mat

from imspe_sym.certified.precision import to_arb, working
from imspe_sym.proof.optimal.taylor import Floats, Taylor, up

Powers = tuple[int, ...]

BITS = 128
MOST_FEATURES = 400


@dataclass(frozen=True, eq=False)
class Features:
    """Feature j is Σ_α axes[α, j]·φ_α less its mean, where ``axes`` is exactly orthogonal.

    Column 0 of ``series`` is the trend 1, and column j + 1 is feature j, each divided by w and
    written in monomials. ``gram`` is M, the means of the products of the features. The polynomial
    p times w is ``weights``·p in the trend and the kept features.
    """

    theta: tuple[Fraction, ...]
    kept: tuple[Powers, ...]
    corners: tuple[Powers, ...]
    series: Taylor
    gram: Taylor
    weights: Taylor


@lru_cache(maxsize=8)
def monomials_for(
    theta: tuple[Fraction, ...], n: int, error: float
) -> tuple[tuple[Powers, ...], tuple[Powers, ...]] | None:
    """The kept monomials, and the corners, of which all others are multiples. None if too many.

    The tail is meant to move IMSPE by less than ``error``. No bound rests on that.
    """
    least = error * exp(-4 * min(sum(theta), 100)) / 2 ** len(theta)
    kept: list[Powers] = []
    corners: list[Powers] = []
    waiting: list[Powers] = [(0,) * len(theta)]
    for powers in waiting:
        if sum(powers) > n and _variance(theta, powers) < least:
            corners.append(powers)
            continue
        kept.append(powers)
        if len(kept) > MOST_FEATURES:
            return None
        for multiple in (moved(powers, k, 1) for k in range(len(theta))):
            if all(moved(multiple, k, -1) in kept for k, power in enumerate(multiple) if power):
                waiting.append(multiple)
    return tuple(kept), tuple(corners)


def moved(powers: Powers, factor: int, step: int) -> Powers:
    return (*powers[:factor], powers[factor] + step, *powers[factor + 1 :])


@lru_cache(maxsize=8)
def features_of(
    theta: tuple[Fraction, ...], kept: tuple[Powers, ...], corners: tuple[Powers, ...]
) -> Features:
    with working(BITS):
        sigma = [to_arb(_variance(theta, a)).sqrt() for a in kept]
        scales = arb_mat([[s * (a == b) for b in kept] for a, s in zip(kept, sigma, strict=True)])
        means = scales * arb_mat([[_mean(theta, a, 1)] for a in kept])
        products = [[_mean(theta, tuple(np.add(a, b)), 2) for b in kept] for a in kept]
        covariance = scales * arb_mat(products) * scales - means * means.transpose()
        axes = _principal_axes(covariance)
        gram = Taylor.of_balls(axes.transpose() * covariance * axes)
        weights = arb_mat(means.transpose().tolist() + axes.transpose().tolist()) * scales.inv()
        one = Taylor.of_balls(arb_mat([[_of_inverse_w(theta, a)] for a in kept]))
        turned = Taylor.of_balls(scales * axes), Taylor.of_balls(means.transpose() * axes)
    # |φ_α| ≤ σ_α on the domain, so this bounds the tail's means and its standard deviations.
    tail = tail_sum(theta, corners, [1.0] * len(theta))
    # The tail's row is in units of σ_α, and no coefficient of 1/w is larger than that.
    unit, zeros = Taylor.constant(0, 1), np.zeros((len(kept), 1))
    trend = Taylor.block([[one], [unit]])
    raw = Taylor.block([[turned[0], Taylor.constant(zeros)], [Taylor.constant(zeros.T), unit]])
    centred = raw - trend @ Taylor.block([[turned[1], Taylor.constant(0, tail)]])
    cross = Taylor.constant(zeros, up(np.sqrt(gram.norm.diagonal()[:, None]) * tail))
    gram = Taylor.block([[gram, cross], [cross.T, Taylor.constant(0, up(tail * tail))]])
    series = Taylor.block([[trend, centred]])
    return Features(theta, kept, corners, series, gram, Taylor.of_balls(weights))


def tail_sum(
    theta: tuple[Fraction, ...], corners: Sequence[Powers], reach: Sequence[float] | Floats
) -> float:
    """A bound on Σ σ_α·reach^α over the tail.

    σ_(α+β) ≤ σ_α·σ_β, and by Cauchy-Schwarz each factor has Σ σ_j·r^j ≤ √2·exp(2θr²).
    """
    with working(BITS):
        radii = list(map(arb, reach))
        first = arb(0)
        for a in corners:
            first += to_arb(_variance(theta, a)).sqrt() * prod(map(pow, radii, a))
        for t, r in zip(theta, radii, strict=True):
            first *= arb(2).sqrt() * (2 * to_arb(t) * r * r).exp()
        return float(up(float(first.upper())))


@lru_cache(maxsize=4_096)
def _variance(theta: tuple[Fraction, ...], powers: Powers) -> Fraction:
    terms = ((2 * t) ** a / factorial(a) for t, a in zip(theta, powers, strict=True))
    return prod(terms, start=Fraction(1))


def _of_inverse_w(theta: tuple[Fraction, ...], powers: Powers) -> arb:
    """The coefficient of a monomial in exp(Σθx²)."""
    pairs = zip(theta, powers, strict=True)
    return to_arb(prod(0 if a % 2 else t ** (a // 2) / factorial(a // 2) for t, a in pairs))


def _mean(theta: tuple[Fraction, ...], powers: Powers, times: int) -> arb:
    """The mean of x^α·w^times over the domain."""
    moments = (_moment(times * t, int(a)) for t, a in zip(theta, powers, strict=True))
    return prod(moments, start=arb(1))


@lru_cache(maxsize=4_096)
def _moment(rate: Fraction, power: int) -> arb:
    with working(BITS):
        half = arb(power + 1) / 2
        return arb(0) if power % 2 else to_arb(-rate).hypgeom_1f1(half, half + 1) / (power + 1)


def _principal_axes(gram: arb_mat) -> arb_mat:
    """Balls around an orthogonal matrix whose columns are nearly eigenvectors, the largest first.

    It is the polar factor of the floats V, which is within ‖VᵀV − I‖ of them.
    """
    vectors = arb_mat(np.linalg.eigh(Taylor.of_balls(gram).terms[0])[1][:, ::-1].tolist())
    defect = Taylor.of_balls(vectors.transpose() * vectors - 1).norm
    error = arb(0, float(up(defect.sum(1).max())))
    return arb_mat([[x + error for x in row] for row in vectors.tolist()])
