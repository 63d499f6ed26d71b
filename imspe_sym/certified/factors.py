"""The kernel and its integrals in one factor, printed from SymPy and bound to a θ."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import prod
from typing import Any, NamedTuple

from flint import arb, arb_series, ctx

from imspe_sym.certified.bends import bent, log1p, logarithm_of
from imspe_sym.certified.precision import to_arb
from imspe_sym.certified.printing import BallFunction, to_balls
from imspe_sym.problem import limits
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedFactor, CodedModel
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import ProductMeasure
from imspe_sym.problem.scale import LogScale
from imspe_sym.symbolic.kernels import formula_of, kernel_named, normal, parameters_of
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.symbols import a, b, h, mu, s


class Coordinate(NamedTuple):
    """A ball or a series, with the exact facts that choose a formula's branch.

    Of two coordinates, the one with the smaller ``key`` is the smaller. The last two fields
    come from ``Factor.located``. Under a bend, ``value`` is what the kernel sees and ``unbent``
    what the trend sees. Under a share, ``moments`` keeps those of the plain kernel by their power.
    """

    value: Any
    key: tuple[Fraction | int, ...]
    side: Side
    unbent: Any = None
    moments: dict[int, Any] | None = None

    @property
    def for_trend(self) -> Any:
        return self.value if self.unbent is None else self.unbent


def coordinate(value: Any, key: tuple[Fraction | int, ...]) -> Coordinate:
    """``key`` lists the coefficients of δ⁰, δ¹, …, which order coordinates as δ → 0+."""
    if abs(key[0].numerator) < key[0].denominator:
        return Coordinate(value, key, Side.INSIDE)
    rest = (0,) * (len(key) - 1)
    return Coordinate(value, key, Side((key > (1, *rest)) - (key < (-1, *rest))))


def plain_point(point: Sequence[Fraction]) -> list[Coordinate]:
    return [coordinate(to_arb(x), (x,)) for x in point]


def order_key(cell: Cell) -> tuple[Any, ...]:
    """Keys of equal length, whose order is that of the cells as δ → 0+."""
    return cell.coefficients + (0,) * (limits.DEGREE + 1 - len(cell.coefficients))


@cache
def printed(kernel: str, density: str, formula: str, *choices: int) -> Callable[..., BallFunction]:
    """A formula of ``Kernel`` by its name, as ball code that awaits its ``parameters``."""
    arguments = {"correlation": [h], "overlap": [a, b]}.get(formula, [a])
    return to_balls(
        formula_of(kernel, density, formula, *choices), arguments, parameters_of(density)
    )


def parameters(factor: CodedFactor) -> list[arb]:
    """θ, and the other symbols that ``parameters_of`` lists, at the working precision."""
    rate, stretch, shift = to_arb(factor.theta), arb(1), arb(0)
    if scale := factor.log:
        # The scale's own centre and half-width are rounded. This undoes what they were used for.
        ten = arb(10).log()
        half_width = _log_ratio(scale) / (2 * ten)
        stretch = to_arb(scale.half_width) / half_width
        shift = (to_arb(scale.centre) - to_arb(scale.low).log() / ten) / half_width - 1
        rate /= prod([stretch] * KERNELS[factor.kernel].power)
    if factor.density == "bent":
        return [rate, logarithm_of(1 + factor.bend) / 2, arb(1 if factor.bend > 0 else -1)]
    if not factor.normal or factor.bend:
        return [rate]
    mean, deviation = (stretch * to_arb(x) for x in factor.normal)
    return [rate, mean + shift, 1 / (2 * deviation * deviation)]


def logarithm(scale: LogScale, key: Fraction | int) -> arb:
    """The coded logarithm of a number that ``scale.affine`` has coded as ``key``."""
    ratio = scale.affine.decode(Cell((Fraction(key),))).constant / scale.low
    return 2 * logarithm_of(ratio) / _log_ratio(scale) - 1


def logged(scale: LogScale, x: Coordinate) -> Coordinate:
    """A coordinate that ``scale.affine`` has coded, as its coded logarithm."""
    if not isinstance(x.value, arb_series):
        assert not any(x.key[1:])
        return x._replace(value=logarithm(scale, x.key[0]))
    growth = (x.value + 1) * to_arb(scale.affine.half_width / scale.low)
    return x._replace(value=log1p(growth) * (2 / _log_ratio(scale)) - 1)


def _log_ratio(scale: LogScale) -> arb:
    return logarithm_of(scale.high / scale.low)


def mean_of_power(model: CodedModel, k: int, power: int) -> arb:
    """The mean of x^power in one factor of a product measure: a kernel's moment where θ = 0."""
    if power and model.factors[k].normal:
        return _mean_under_normal(model.factors[k], power)
    return to_arb(model.measure.mean_of_power(k, power)) if power else arb(1)


def _mean_under_normal(factor: CodedFactor, power: int) -> arb:
    mean: arb = _normal_mean(power)(*parameters(factor)[1:])()
    return mean


@cache
def _normal_mean(power: int) -> Callable[..., BallFunction]:
    return to_balls(normal.mean_of_power(power), [], [mu, s])


class Bound(dict[tuple[Any, ...], BallFunction]):
    """``bound[code, *choices]`` is printed code with a factor's θ put in, made on first use."""

    def __init__(self, factor: CodedFactor) -> None:
        self._factor, self._parameters = factor, parameters(factor)

    def __missing__(self, key: tuple[Any, ...]) -> BallFunction:
        (code, *choices), factor = key, self._factor
        function: BallFunction = code(factor.kernel, factor.density, *choices)(*self._parameters)
        self[key] = function
        return function


class Factor:
    """One factor with θ > 0, at the precision in force when it was made.

    Its correlation is the kernel itself. ``ReshapedFactor`` adds a share and a bend.
    """

    def __init__(self, factor: CodedFactor) -> None:
        self._analytic = kernel_named(factor.kernel).smoothness is None
        self._bound = Bound(factor)

    def located(self, x: Coordinate) -> Coordinate:
        """The coordinate in the form that the other methods take."""
        return x

    def correlation(self, p: Coordinate, q: Coordinate) -> Any:
        if not self._analytic and q.key < p.key:
            p, q = q, p
        return self._bound[printed, "correlation"](q.value - p.value)

    def correlations(self, p: Coordinate, points: Sequence[Coordinate]) -> list[Any]:
        """p's correlations with many coordinates without δ, whose keys are from ``order_key``."""
        if not isinstance(p.value, arb):
            return [self.correlation(p, q) for q in points]
        function, x = self._bound[printed, "correlation"], p.value
        return [function(abs(q.value - x)) for q in points]

    def overlap(self, p: Coordinate, q: Coordinate) -> Any:
        if self._analytic:
            return self._bound[printed, "overlap"](p.value, q.value)
        if q.key < p.key:
            p, q = q, p
        return self._bound[printed, "overlap", p.side, q.side](p.value, q.value)

    def moment(self, power: int, p: Coordinate) -> Any:
        return self._bound[printed, "moment", power, Side.INSIDE if self._analytic else p.side](
            p.value
        )


class ReshapedFactor(Factor):
    """A factor whose correlation is 1 − w + w·k, where k takes the distance after a bend."""

    def __init__(self, factor: CodedFactor) -> None:
        self._factor, self._plain = factor, Factor(factor)
        self._share, self._rest = to_arb(factor.share), to_arb(1 - factor.share)

    def located(self, x: Coordinate) -> Coordinate:
        assert x.unbent is None
        value = bent(x.value, x.side, self._factor.bend) if self._factor.bend else x.value
        return x._replace(value=value, unbent=x.value, moments={})

    def correlation(self, p: Coordinate, q: Coordinate) -> Any:
        assert p.unbent is not None
        assert q.unbent is not None
        return self._plain.correlation(p, q) * self._share + self._rest

    def correlations(self, p: Coordinate, points: Sequence[Coordinate]) -> list[Any]:
        return [k * self._share + self._rest for k in self._plain.correlations(p, points)]

    def overlap(self, p: Coordinate, q: Coordinate) -> Any:
        share, rest, both = self._share, self._rest, self._plain.overlap(p, q)
        if self._factor.share == 1:
            return both
        each = self._plain_moment(0, p) + self._plain_moment(0, q)
        return (both * share + each * rest) * share + rest * rest

    def moment(self, power: int, p: Coordinate) -> Any:
        if power and self._factor.normal:
            mean = _mean_under_normal(self._factor, power)
        else:
            mean = to_arb(ProductMeasure().mean_of_power(0, power))
        return self._plain_moment(power, p) * self._share + mean * self._rest

    def _plain_moment(self, power: int, p: Coordinate) -> Any:
        assert p.moments is not None
        if power not in p.moments:
            p.moments[power] = self._plain.moment(power, p)
        return p.moments[power]


def factors(model: CodedModel) -> dict[int, Factor]:
    """The active factors by their index, at the working precision."""
    return {k: _factor(model.factors[k], ctx.prec) for k in model.active}


@lru_cache(maxsize=512)
def _factor(factor: CodedFactor, bits: int) -> Factor:
    return Factor(factor) if factor.is_plain else ReshapedFactor(factor)
