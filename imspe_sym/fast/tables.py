"""A model's numbers as the machine code reads them, and the size of its rounding errors."""

import math
import threading
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

from imspe_sym.fast.floats import Floats
from imspe_sym.fast.machine import Machine
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.scale import Scale
from imspe_sym.problem.trends import TRENDS, trend_powers

_MP = mpmath.MPContext()
_MP.dps = 40
_MP_LOCK = threading.Lock()  # mpmath's functions raise a context's precision while they work.

# The formulas cancel as θ → 0. From here up, their terms are no larger than they are here.
_SETTLED_THETA = Fraction(1, 4)
# With an inverse lengthscale below this, a factor changes no entry in either precision. It is left
# out, since the powers of θ in its formulas would overflow, or underflow and lose digits.
_NEGLIGIBLE_RATE = 2.0**-120
# Units of the last place that are lost in each term of a formula, and by an entry in the sweep.
_TERM_ROUNDINGS = 2
_SWEEP_ROUNDINGS = 4
# For a process with no derivative, the gradient's error grows as the amplification squared.
_ROUGH_AMPLIFICATION = 2.0**15


@dataclass(frozen=True, eq=False)
class Tables:
    """A model's constants, as two floats each in ``blocks``. All keys are fields of ``JOB``."""

    blocks: dict[str, Floats]
    powers: NDArray[np.int64]
    errors: dict[str, float]


def double_double(value: Any) -> tuple[float, float]:
    """A ``Fraction`` or an mpmath number as a sum of two floats. Too large a one is infinite."""
    try:
        leading = float(value)
        return leading, float(value - (Fraction if type(value) is Fraction else float)(leading))
    except OverflowError:
        return math.inf if value > 0 else -math.inf, 0.0


def tables_for(machine: Machine, model: CodedModel, scales: tuple[Scale, ...]) -> Tables:
    assert model.has_machine_code
    assert not model.log_scales
    degree, powers = TRENDS[model.trend], trend_powers(model.trend, model.dim)
    blank = [(0.0, 0.0)] * len(_factor(machine, Fraction(1))[0])
    rows, roundings, drift = [], float(_SWEEP_ROUNDINGS), 0.0
    for theta, scale in zip(model.theta, scales, strict=True):
        rate = double_double(theta)[0] ** (1 / KERNELS[model.kernel].power)
        active = rate > _NEGLIGIBLE_RATE
        constants, sizes = _factor(machine, theta) if active else (blank, [0.0])
        geometry = _geometry(scale)
        rows.append([(float(active), 0.0), *geometry, *constants])
        # No entry changes with a coordinate faster than the inverse lengthscale and the trend.
        steepness = rate + max(degree, 0)
        roundings += _TERM_ROUNDINGS * max(sizes[: degree + 2]) + steepness
        drift += 2 * steepness * geometry[-1][0]
    exponents = np.array(powers, np.int64).reshape(len(powers), model.dim)
    blocks = {
        "axes": np.array(rows),
        "nugget": np.array(
            [double_double(model.noise.variance(i)) for i in range(len(model.noise.own) + 1)]
        ),
        # FFᵀ then adds at most 1 to an entry.
        "shift": np.array([(0.5 ** (len(powers) - 1).bit_length(), 0.0)]),
        "means": _reciprocals(_mean_denominators(np.arange(degree + 1)[:, None])),
        "corner": _reciprocals(np.array([_mean_denominators(exponents + t) for t in exponents])),
    }
    most = _ROUGH_AMPLIFICATION if machine.smoothness == 0 else math.inf
    errors = {"roundings": roundings, "drift": drift, "most_amplification": most}
    return Tables(blocks, exponents, errors)


@lru_cache(maxsize=1024)
def _factor(machine: Machine, theta: Fraction) -> tuple[list[tuple[float, float]], list[float]]:
    """The constants of the formulas, and the sizes of the overlap's and each moment's terms."""
    with _MP_LOCK:
        given, settled = (
            _MP.mpf(t.numerator) / t.denominator for t in (theta, min(theta, _SETTLED_THETA))
        )
        constants = [double_double(value) for value in machine.constants(_MP, given)]
        return constants, [float(size) for size in machine.sizes(_MP, settled)]


@lru_cache(maxsize=1024)
def _geometry(scale: Scale) -> list[tuple[float, float]]:
    """``layout.LOWER`` to ``layout.BLUR``. The blur is half a float's spacing, in coded units."""
    low, high, gain = scale.low, scale.high, 1 / scale.half_width
    blur = (max(abs(low), abs(high)) / 2**53 + Fraction(math.ulp(0.0))) * gain
    ends = [(end, 0.0) for end in float_range(scale)]
    return [*ends, double_double(scale.centre), double_double(gain), double_double(blur)]


def float_range(scale: Scale) -> tuple[float, float]:
    """The first and the last float whose shortest decimal is in the factor's range."""
    return _first_inside(scale.low), -_first_inside(-scale.high)


def _first_inside(low: Fraction) -> float:
    """The least float whose shortest decimal is at least ``low``."""
    nearest = double_double(low)[0]
    if math.isfinite(nearest) and exact(nearest, "The domain") >= low:
        return nearest
    return math.nextafter(nearest, math.inf)


def _mean_denominators(powers: NDArray[np.int64]) -> Floats:
    """For each row of powers, the reciprocal of that monomial's mean, which is a whole number."""
    odd = (powers % 2).any(axis=-1)
    return np.where(odd, math.inf, np.prod(np.where(powers % 2, 1.0, powers + 1.0), axis=-1))


def _reciprocals(denominators: Floats) -> Floats:
    distinct, positions = np.unique(denominators, return_inverse=True)
    exactly = [
        (0.0, 0.0) if d == math.inf else double_double(Fraction(1, int(d))) for d in distinct
    ]
    return np.array(exactly).reshape(-1, 2)[positions.ravel()]
