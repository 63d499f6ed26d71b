"""The seam between a floor and a measure: the spectrum of one factor, at a given effort.

Weighted points are no product, so there all the factors together count as one.
"""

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
from imspe_sym.problem.trends import trend_powers, trend_size

_MOST_MODES, _MOST_NODES = 640, 200
_SECONDS = 8


def factors_of(model: CodedModel) -> list[tuple[CodedModel, list[int]]]:
    """Each factor's own model, with the term of its trend that is in each term of the whole."""
    powers = trend_powers(model.trend, model.dim)
    if isinstance(model.measure, PointMeasure):
        return [(model, list(range(len(powers))))]
    return [(model.restricted([k]), [term[k] for term in powers]) for k in range(model.dim)]


@lru_cache(maxsize=1024)
def factor_spectrum(model: CodedModel, size: int, share: float) -> Spectrum:
    """For one of ``factors_of`` a model without noise, with a ``share`` of a floor's work.

    If it has a ``rest``, then it lists at least ``size`` eigenvalues.
    """
    factor = model.factors[0]
    if not model.active:
        return _constant(model)
    if factor.density == "uniform" and matern_order(factor):
        solved = min(size, max(16, round(_MOST_MODES * share**0.7)))
        return matern_spectrum(factor, solved, size, trend_size(model.trend, 1))
    # Nodes never catch up with a rough kernel, so there the last of the work would buy little.
    seconds = _SECONDS * share / (4 if matern_order(factor) else 1)
    most = _most_nodes(model, seconds)
    # Nodes are of no use unless each is within about a lengthscale of the next.
    if has_bands(factor) and 11 * sharpness(factor, most) > max(most, 8) ** 2:
        return band_spectrum(factor, size)
    return _from_nodes(model, min(size, most), 2 * seconds)


@lru_cache(maxsize=256)
def _most_nodes(model: CodedModel, seconds: float) -> int:
    counts = range(_MOST_NODES, 1, -4)
    return next((n for n in counts if seconds_for(model, n, bits_for_nodes(model, n)) < seconds), 1)


def _constant(model: CodedModel) -> Spectrum:
    """With θ = 0, the one eigenfunction is 1, which is the correlation with any point."""
    with working(2048):
        *corner, border = plain_tables(model, [[Fraction(0)] * model.dim])[1]
        return spectrum([arb(1)], arb(0), arb(0), [border[:-1]], [row[:-1] for row in corner])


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
