"""A plan for one known model, as a family of models that has only that member."""

from fractions import Fraction
from typing import Any

from imspe_sym.kriging.prior import EXTREME
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.notices import notice


def only(model: Model) -> dict[str, Any]:
    """The arguments of ``plan`` that narrow its family to one model, or the nearest that it has."""
    if model.trend != "constant":
        notice(f"A plan assumes a constant trend, in place of the model's {model.trend!r}.")
    model, (factor, power) = model.for_factors(model.dim or 1), KERNELS[model.kernel]
    lengths = []
    for theta, scale in zip(
        model.numeric_theta(), space_of(model, len(model.theta)).scales, strict=True
    ):
        width = 2 * scale.half_width
        # The lengthscale over the range, to the power, is the inverse of this.
        rate = theta * width**power / factor
        within = min(max(rate, Fraction(2, EXTREME) ** power), Fraction(EXTREME, 2) ** power)
        lengths.append(width / Fraction(float(within) ** (1 / power)))
    kept = {key: getattr(model, key) for key in ("domain", "kernel", "nugget", "allow_outside")}
    return {**kept, **model.features, "lengthscale": lengths}
