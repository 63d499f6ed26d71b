"""The public floor."""

from fractions import Fraction

from imspe_sym.bounds.floor import floor_of
from imspe_sym.problem import limits
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.model import Model, as_model
from imspe_sym.problem.trends import trend_size


def lower_bound(model: Model, n: int) -> Fraction:
    """A number that the IMSPE of no design of ``n`` points is below."""
    n = limits.whole_number(n, "n", 1, limits.POINTS)
    coded = code_model(model, as_model(model).dim or 1)
    if n < (terms := trend_size(coded.trend, coded.dim)):
        raise InputError(f"{counted(n, 'point')} cannot determine a trend of {terms:,} terms.")
    return floor_of(coded, n).lower
