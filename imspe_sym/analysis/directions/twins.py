"""The essential discontinuity at each twin pair of a design."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from imspe_sym.analysis.directions.directional_limit import Ratio, with_gradient
from imspe_sym.analysis.directions.pairs import Pair, pairs_of
from imspe_sym.analysis.directions.rayleigh import Extremum
from imspe_sym.analysis.series.coefficients import Effect
from imspe_sym.certified.algebra import imspe
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import guard_bits
from imspe_sym.certified.near_zero import refine_near_zero
from imspe_sym.certified.precision import bits_for, to_arb, working
from imspe_sym.certified.reduced import limit_matrices
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.display import (
    Block,
    NotebookOnly,
    Shown,
    Table,
)
from imspe_sym.problem.documents import Record
from imspe_sym.problem.errors import ImspeError, InputError, UndecidedError
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.spelling import on_command_line, option, option_name
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.reduction import System, reduce_design

Form = tuple[tuple[Ball, ...], ...]

EFFECTS = {
    "helps": "helps: IMSPE falls as δ grows from 0",
    "hurts": "hurts: IMSPE rises as δ grows from 0",
    "none": "has no effect on IMSPE",
    "undecided": "has an effect too small to certify its sign",
}
_DECIMALS_SHOWN = 10
_DIGITS_SHOWN = 10
_MOST_FACTORS_SHOWN = 4


@dataclass(frozen=True)
class Direction(Record):
    """A unit vector in the domain's own units, and the limit of IMSPE for twins along it.

    For a best or a worst direction, ``unique`` says that no other line has this value. Without it,
    the vector is one of those whose value lies in the ball.
    """

    vector: tuple[Ball, ...]
    imspe: Ball
    unique: bool

    def __str__(self) -> str:
        """The vector to a fixed number of decimals, so that a component near 0 reads as 0."""
        decimals = min(_DECIMALS_SHOWN, self.imspe.digits)
        return f"({', '.join(exact_text(round(x.mid, decimals)) for x in self.vector)})"


@dataclass(frozen=True)
class TwinDirections(Record, Shown):
    """How the limit of IMSPE depends on the direction along which two points meet.

    Twins observe the slope along their direction, so their limit is not the IMSPE of one point.
    ``Expansion.twins`` has one of these for each pair, with the rest of the design in its limit.

    Attributes
    ----------
    rows : tuple of int
        The two rows, from 0.
    given, best : Direction
        The direction in the design, and that of the least IMSPE. Each has a unit ``.vector`` in the
        domain's own units, and the limit ``.imspe``. ``best.unique`` says that no other ties.
    worst : Direction or None
        That of the greatest IMSPE, or None where the limit has no upper bound.
    merged, jump : Ball or None
        IMSPE with both rows at their midpoint, and that minus ``given.imspe``. They are None if the
        merged design cannot determine its trend.
    numerator, denominator : tuple of tuple of Ball
        Matrices A and B. Along a direction u the limit is uᵀAu / uᵀBu.
    separation : str
        What a small δ in these rows alone does to IMSPE, as in ``Expansion.separation``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> (pair,) = im.expand([["δ", 0], ["-δ", 0]], im.Model(theta=[1, 2]), 0, digits=4).twins
    >>> print(pair.given.imspe, pair.best.imspe, pair.merged)
    1.005 0.9802 1.107
    """

    rows: tuple[int, int]
    given: Direction
    best: Direction
    worst: Direction | None
    merged: Ball | None
    jump: Ball | None
    numerator: Form = field(repr=False)
    denominator: Form = field(repr=False)
    separation: Effect

    @property
    def is_discontinuous(self) -> bool:
        """Whether a direction can matter. It cannot with a nugget, or without derivatives."""
        return self.best.imspe != self.merged

    def summary(self) -> Table:
        """A table's header and rows. A star marks a direction that is one of several."""
        rows: list[list[object]] = [["as given", self.given, self.given.imspe]]
        for name, extreme in ("best", self.best), ("worst", self.worst):
            if extreme:
                rows.append([name, f"{extreme}{'' if extreme.unique else ' *'}", extreme.imspe])
        if self.merged:
            rows += [["merged", "", self.merged], ["jump", "merged - as given", self.jump]]
        return Table(["twins", "direction", "IMSPE in the limit (certified)"], rows)

    def _blocks(self) -> Iterator[Block]:
        yield f"Twins in rows {self.rows[0] + 1} and {self.rows[1] + 1}:"
        if self.is_discontinuous:
            yield from self._discontinuity()
        else:
            yield NotebookOnly(self.summary())
            yield (
                "Under this model the limit is that of the merged design in every direction: "
                "no jump."
            )
        yield f"Separating the twins {EFFECTS[self.separation]}."

    def _discontinuity(self) -> Iterator[Block]:
        yield self.summary()
        if any(direction and not direction.unique for direction in (self.best, self.worst)):
            yield "* Other directions give the same value, to the digits shown."
        if not self.merged:
            unbounded = "" if self.worst else ", and the worst directions have no finite IMSPE"
            yield f"The merged design cannot determine its trend{unbounded}."
        if len(self.numerator) > _MOST_FACTORS_SHOWN:
            source = option("json") if on_command_line() else "to_json()"
            yield f"The limit is a ratio of quadratic forms in the direction; {source} gives them."
        else:
            yield "Along the direction u the limit is A(u)/B(u), where"
            yield f"  A = {_quadratic(self.numerator)}"
            yield f"  B = {_quadratic(self.denominator)}"


def twins_of(system: System, model: Model, limit: Ball) -> Iterator[TwinDirections]:
    """Every twin pair of a design whose limit is known. One that is not covered gets a notice."""
    for pair in pairs_of(system, model):
        try:
            with collect_notices():
                twins = _analysed(pair, limit)
        except ImspeError as error:
            first, second = (i + 1 for i in pair.rows)
            notice(f"No directions are given for the twins in rows {first} and {second}. {error}")
        else:
            yield twins


def _analysed(pair: Pair, limit: Ball) -> TwinDirections:
    model, digits = pair.system.model, limit.digits
    with working(bits_for(digits) + 32):
        unit = _unit([to_arb(x) for x in pair.direction])
        given = Direction(tuple(Ball.from_arb(x, digits) for x in unit), limit, False)
    if model.log_scales:
        raise UndecidedError(f"They would need δ in a {option_name('log')} factor.")
    if not model.is_plain:
        raise UndecidedError("They are not covered for a model with shares or bends.")
    if not model.noise.replicates and kernel_named(model.kernel).smoothness != 0:
        return _with_derivative(pair, given)
    if not model.noise.replicates and model.trend_sees_more:
        raise UndecidedError("They observe the trend alone along a factor with θ = 0.")
    zero, one = (Ball(Fraction(n), Fraction(n), digits) for n in (0, 1))
    top, bottom = (_diagonal(x, zero, model.dim) for x in (limit, one))
    return TwinDirections(
        pair.rows, given, given, given, limit, zero, top, bottom, pair.separation()
    )


def _with_derivative(pair: Pair, given: Direction) -> TwinDirections:
    system, digits, dim = pair.system, given.imspe.digits, pair.system.model.dim
    gradient = with_gradient(pair.others, pair.centre, pair.scales, pair.model)
    factors = gradient.factors
    try:
        together = reduce_design((*pair.others, pair.centre), pair.model)
    except InputError:
        together = None
    leading = pair.direction_in(factors)
    found: dict[str, Any] = {}

    def compute() -> list[arb]:
        ratio = gradient.ratio() if together else gradient.ratio_with_pole(leading)
        found.update(_in_all_factors(ratio, factors, dim), merged=None, jump=None)
        if together:
            merged = found["merged"] = imspe(*limit_matrices(together))
            found["jump"] = merged - imspe(*limit_matrices(system)) if any(leading) else arb(0)
        if len(factors) < dim:
            # Twins that differ only in a factor that says nothing are one point.
            idle = min(set(range(dim)) - set(factors))
            axis = [arb(int(k == idle)) for k in range(dim)]
            found["worst"] = (axis, merged, False) if together else None
        return [ratio.best.value, *_leaves(list(found.values()))]

    size = gradient.system.size
    refine_near_zero(
        compute, digits, bits_for(digits) + guard_bits(system), size**2, "the directions"
    )
    with working(bits_for(digits) + 32):
        balls = {name: _enclosed(value, digits) for name, value in found.items()}
    for name in "best", "worst":
        balls[name] = balls[name] and Direction(*balls[name])
    return TwinDirections(pair.rows, given, **balls, separation=pair.separation())


def _in_all_factors(ratio: Ratio, factors: Sequence[int], dim: int) -> dict[str, Any]:
    """The fields of ``TwinDirections`` as Arb balls, with zeros in the factors left out."""
    embedding = arb_mat([[int(k == factor) for factor in factors] for k in range(dim)])

    def direction(extremum: Extremum | None) -> tuple[list[arb], arb, bool] | None:
        if extremum is None:
            return None
        vector = _unit((embedding * extremum.vector).entries())
        return vector, extremum.value, extremum.unique and len(factors) == dim

    return {
        "best": direction(ratio.best),
        "worst": direction(ratio.worst),
        "numerator": (embedding * ratio.top * embedding.transpose()).tolist(),
        "denominator": (embedding * ratio.bottom * embedding.transpose()).tolist(),
    }


def _unit(vector: Sequence[arb]) -> list[arb]:
    """The vector scaled to length 1, with its first clearly nonzero component positive."""
    if sum(not x.is_zero() for x in vector) == 1:
        return [arb(int(not x.is_zero())) for x in vector]
    sign = next((1 if x > 0 else -1 for x in vector if not x.contains(0)), 1)
    length = sum((x * x for x in vector), arb(0)).sqrt()
    return [x if x.is_zero() else x * sign / length for x in vector]


def _diagonal(value: Ball, zero: Ball, dim: int) -> Form:
    return tuple(tuple(value if i == j else zero for j in range(dim)) for i in range(dim))


def _leaves(value: Any) -> list[arb]:
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in _leaves(item)]
    return [value] if isinstance(value, arb) else []


def _enclosed(value: Any, digits: int) -> Any:
    if isinstance(value, list | tuple):
        return tuple(_enclosed(item, digits) for item in value)
    return Ball.from_arb(value, digits) if isinstance(value, arb) else value


def _quadratic(form: Form) -> str:
    terms = [
        f"{x.shortened(_DIGITS_SHOWN)}*u{i + 1}^2" if i == j else _doubled(x, f"u{i + 1}*u{j + 1}")
        for i, row in enumerate(form)
        for j, x in enumerate(row)
        if j >= i and (x.lower or x.upper)
    ]
    return " + ".join(terms).replace("+ -", "- ")


def _doubled(ball: Ball, monomial: str) -> str:
    return f"{Ball(2 * ball.lower, 2 * ball.upper, min(ball.digits, _DIGITS_SHOWN))}*{monomial}"
