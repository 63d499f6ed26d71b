"""The seam between a floor and a measure: the spectrum of one factor, at a given effort."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb

from imspe_sym.bounds.frequencies import band_spectrum, has_bands, matern_order
from imspe_sym.bounds.matern import matern_spectrum
from imspe_sym.bounds.nystrom import is_affordable, nystrom_spectrum
from imspe_sym.bounds.spectrum import Spectrum, spectrum
from imspe_sym.certified.entries import Entries
from imspe_sym.certified.precision import working
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.trends import trend_size

_MOST_MODES = 640


@lru_cache(maxsize=1024)
def factor_spectrum(model: CodedModel, size: int, kinds: int) -> Spectrum:
    """For a model of one factor and no noise, which shares the work with others, ``kinds`` in all.

    If it has a ``rest``, then it lists at least ``size`` eigenvalues.
    """
    (factor,) = model.factors
    if not factor.theta:
        return _constant(model)
    if matern_order(factor):
        solved = min(size, max(_MOST_MODES * 2 // max(kinds, 2), 16))
        return matern_spectrum(factor, solved, size, trend_size(model.trend, 1))
    most = next((n for n in range(200, 1, -1) if is_affordable(n, _bits(model, n), 1 / kinds)), 1)
    if has_bands(factor) and 14 * factor.theta > max(most, 8) ** 2:
        return band_spectrum(factor, size, arb(1))
    return _from_nodes(model, min(size, most))


def _constant(model: CodedModel) -> Spectrum:
    """With θ = 0, the one eigenfunction is 1."""
    with working(4096):
        gram = Entries(model).corner()
        return spectrum([arb(1)], arb(0), arb(0), gram[:1] or [[]], gram)


@lru_cache(maxsize=1024)
def _from_nodes(model: CodedModel, count: int) -> Spectrum:
    found = nystrom_spectrum(model, [[x] for x in _nodes(model, count)], _bits(model, count))
    return found or _from_nodes(model, count // 2)


def _bits(model: CodedModel, count: int) -> int:
    """Three times the depth of the last eigenvalue, which is near (θ/2)^j/j!."""
    (theta,) = model.theta
    flatness = math.log2(2 * theta.denominator) - math.log2(theta.numerator)
    depth = max(count, (count - 1) * flatness + math.lgamma(count) / math.log(2))
    return 64 * math.ceil((128 + 3 * depth + count) / 64)


def _nodes(model: CodedModel, count: int) -> list[Fraction]:
    """Chebyshev's for a flat kernel, and more even for a sharp one. They are in Leja's order."""
    evenness = 0.1 + 0.89 * float(model.theta[0] / (model.theta[0] + count))
    left = np.arcsin(evenness * np.cos((np.arange(count) + 0.5) * np.pi / count))
    left /= np.arcsin(evenness)
    nodes, distances = [], -np.abs(left)
    for _ in range(count):
        node = left[np.argmax(distances)]
        nodes.append(Fraction(round(node * 2**20), 2**20))
        distances = distances * (len(nodes) > 1) + np.log(np.abs(left - node) + 1e-300)
    return nodes
