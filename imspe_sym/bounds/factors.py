"""The spectrum of one factor under its measure, by the method that suits the effort.

Weighted points are no product, so there all the factors together count as one.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from flint import arb

from imspe_sym.bounds.frequencies import band_spectrum, has_bands, matern_order
from imspe_sym.bounds.matern import matern_spectrum
from imspe_sym.bounds.nodes import bits_for_nodes, nodes_among_points, nodes_in_factor, sharpness
from imspe_sym.bounds.nystrom import nystrom_spectrum, seconds_for
from imspe_sym.bounds.spectrum import Spectrum, spectrum
from imspe_sym.certified.matrices import plain_tables
from imspe_sym.certified.precision import working
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.trends import trend_powers

_MOST_MODES, _MOST_NODES = 1200, 200
_SECONDS = 8
_GRAM_BITS = 2048


def factors_of(model: CodedModel) -> list[tuple[CodedModel, list[int]]]:
    """Each factor's own model, with the term of its trend that is in each term of the whole."""
    powers = trend_powers(model.trend, model.dim)
    if isinstance(model.measure, PointMeasure):
        return [(model, list(range(len(powers))))]
    return [(model.restricted([k]), [term[k] for term in powers]) for k in range(model.dim)]


@lru_cache(maxsize=1024)
def factor_spectrum(model: CodedModel, size: int, share: float) -> Spectrum:
    """The spectrum of one of ``factors_of`` a noiseless model, for a ``share`` of a floor's work.

    If it has a ``rest``, then it lists at least ``size`` eigenvalues.
    """
    factor, count = model.factors[0], min(size, most_eigenfunctions(model, share))
    if not model.active:
        # The one eigenfunction is 1, which is also the first of the trend's terms.
        with working(_GRAM_BITS):
            return spectrum([arb(1)], arb(0), arb(0), _gram(model)[:1] or [[]], _gram(model))
    if _is_solved(model):
        return matern_spectrum(factor, count, size, _gram(model))
    if not count or _is_too_sharp(model, count):
        return band_spectrum(factor, size, _gram(model))
    return _from_nodes(model, count, 2 * _SECONDS * share)


@lru_cache(maxsize=1024)
def most_eigenfunctions(model: CodedModel, share: float) -> int:
    """The most eigenfunctions that this ``share`` of the work can compute for a factor."""
    if not model.active:
        return 1
    order = matern_order(model.factors[0])
    if order and _is_solved(model):
        return round(_MOST_MODES * math.sqrt(share / order))
    # Nodes never catch up with a rough kernel, so there the last of the work would buy little.
    seconds = _SECONDS * share / (4 if order else 1)
    counts = range(_MOST_NODES, 1, -4)
    most = next((n for n in counts if seconds_for(model, n, bits_for_nodes(model, n)) < seconds), 1)
    return 0 if _is_too_sharp(model, most) else most


def _is_solved(model: CodedModel) -> bool:
    return model.measure.is_uniform and matern_order(model.factors[0]) is not None


def _is_too_sharp(model: CodedModel, count: int) -> bool:
    """Whether bands beat ``count`` nodes, as they do once nodes are about a lengthscale apart."""
    factor = model.factors[0]
    return has_bands(factor) and 11 * sharpness(factor, count) > max(count, 8) ** 2


def _gram(model: CodedModel) -> list[list[arb]]:
    """The mean products of the trend's terms: the corner of R."""
    with working(_GRAM_BITS):
        return plain_tables(replace(model, theta=(Fraction(0),) * model.dim), [])[1]


@lru_cache(maxsize=1024)
def _from_nodes(model: CodedModel, count: int, seconds: float) -> Spectrum:
    if isinstance(model.measure, PointMeasure):
        nodes = nodes_among_points(model, count)
    else:
        nodes = nodes_in_factor(model.factors[0], count)
    found = nystrom_spectrum(model, nodes, bits_for_nodes(model, count), seconds)
    if not found and count == 1:
        raise UndecidedError("A floor for this model would take too much work, or too many bits.")
    return found or _from_nodes(model, count // 2, seconds)
