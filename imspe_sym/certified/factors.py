"""The kernel and its integrals in one factor, printed from SymPy and bound to a θ."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from flint import ctx

from imspe_sym.certified.precision import to_arb
from imspe_sym.certified.printing import BallFunction, to_balls
from imspe_sym.problem import limits
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedFactor, CodedModel
from imspe_sym.symbolic.kernels import formula_of, kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.symbols import a, b, h, theta


class Coordinate(NamedTuple):
    """A ball or a series, with the exact facts that choose a formula's branch.

    Of two coordinates, the one with the smaller ``key`` is the smaller.
    """

    value: Any
    key: tuple[Fraction | int, ...]
    side: Side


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
    """A formula of ``Kernel`` by its name, as ball code that awaits its θ."""
    arguments = {"correlation": [h], "overlap": [a, b]}.get(formula, [a])
    return to_balls(formula_of(kernel, density, formula, *choices), arguments, [theta])


class Bound(dict[tuple[Any, ...], BallFunction]):
    """``bound[code, *choices]`` is printed code with a factor's θ put in, made on first use."""

    def __init__(self, factor: CodedFactor) -> None:
        self._factor, self._theta = factor, to_arb(factor.theta)

    def __missing__(self, key: tuple[Any, ...]) -> BallFunction:
        (code, *choices), (kernel, density, _) = key, self._factor
        function: BallFunction = code(kernel, density, *choices)(self._theta)
        self[key] = function
        return function


class Factor:
    """One factor with θ > 0, at the precision in force when it was made."""

    def __init__(self, factor: CodedFactor) -> None:
        self._analytic = kernel_named(factor.kernel).smoothness is None
        self._bound = Bound(factor)

    def correlation(self, p: Coordinate, q: Coordinate) -> Any:
        if not self._analytic and q.key < p.key:
            p, q = q, p
        return self._bound[printed, "correlation"](q.value - p.value)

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


def factors(model: CodedModel) -> dict[int, Factor]:
    """The active factors by their index, at the working precision."""
    return {k: _factor(model.factors[k], ctx.prec) for k in model.active}


@lru_cache(maxsize=512)
def _factor(factor: CodedFactor, bits: int) -> Factor:
    return Factor(factor)
