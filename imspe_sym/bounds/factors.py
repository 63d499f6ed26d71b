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
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.trends import trend_size

_MOST_MODES, _MOST_NODES = 640, 200


@lru_cache(maxsize=1024)
def factor_spectrum(model: CodedModel, size: int, share: float) -> Spectrum:
    """For a model of one factor and no noise, with a ``share`` of the work that a floor may take.

    If it has a ``rest``, then it lists at least ``size`` eigenvalues.
    """
    (factor,) = model.factors
    if not factor.theta:
        return _constant(model)
    if matern_order(factor):
        solved = min(size, max(16, round(_MOST_MODES * share**0.7)))
        return matern_spectrum(factor, solved, size, trend_size(model.trend, 1))
    counts = range(_MOST_NODES, 1, -1)
    most = next((n for n in counts if is_affordable(n, _bits(model, n), share)), 1)
    # Nodes are of no use unless each is within about a lengthscale of the next.
    if has_bands(factor) and 11 * factor.theta > max(most, 8) ** 2:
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
    if not found and count == 1:
        raise UndecidedError("A floor for this model needs too much precision.")
    return found or _from_nodes(model, count // 2)


def _bits(model: CodedModel, count: int) -> int:
    """Three times the depth of the last eigenvalue, which is near (θ/2)^j/j!."""
    (theta,) = model.theta
    flatness = math.log2(2 * theta.denominator) - math.log2(theta.numerator)
    depth = max(count, (count - 1) * flatness + math.lgamma(count) / math.log(2))
    return 64 * math.ceil((128 + 3 * depth + count) / 64)


def _nodes(model: CodedModel, count: int) -> list[Fraction]:
    """Chebyshev's for a flat kernel, and more even for a sharp one. They are in Leja's order."""
    (theta,) = model.theta
    evenness = 0.01 + 0.989 * float(theta / (theta + Fraction(count, 22)))
    places = np.arcsin(evenness * np.cos((np.arange(count) + 0.5) * np.pi / count))
    places /= np.arcsin(evenness)
    nodes, distances = [], np.zeros(count)
    for _ in range(count):
        node = places[np.argmax(distances)]
        nodes.append(Fraction(round(node * 2**20), 2**20))
        distances += np.log(np.abs(places - node) + 1e-300)
    return nodes
