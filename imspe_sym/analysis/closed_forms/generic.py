"""A design with free names, reduced as it would be for all but special values of them."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

import sympy as sp

from imspe_sym.certified.evaluate import system_of
from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, Cell, bits
from imspe_sym.problem.coding import theta_unit
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import LimitError, UndecidedError
from imspe_sym.problem.model import Model, space_for
from imspe_sym.problem.numbers import as_cell
from imspe_sym.problem.trends import trend_powers
from imspe_sym.symbolic.reduction import Block, System
from imspe_sym.symbolic.symbols import delta

_MOST_ROWS = 16
_MOST_FACTORS = 10
_MOST_BITS = 1024
_MOST_TERMS = 4
_MOST_DEGREE = 4
_MOST_POLE = 4

Expressions = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class GenericDesign:
    """The points and θ in coded units, and the ``system`` that arbitrary values of them give."""

    points: tuple[Expressions, ...]
    theta: Expressions
    names: frozenset[str]
    system: System


def generic(design: Design, model: Model) -> GenericDesign:
    full = covered(model, "A closed form").for_factors(design.dim)
    space = space_for(design, full)
    space.require_inside(design)
    _require_small(design, full)
    names = sorted({*design.free_names, *(t for t in full.theta if isinstance(t, str))})
    for name in names:
        as_cell(name)  # This refuses a θ that is called pi.
    own = {str(symbol): symbol for symbol in (*model._symbols, *design._symbols)}
    symbols = {name: own.get(name, sp.Symbol(name)) for name in names} | {DELTA: delta}

    def written(cell: Cell) -> sp.Expr:
        return sp.Add(*(rational(c) * sp.Mul(*map(symbols.get, key)) for key, c in cell.terms()))

    points = tuple(tuple(map(written, row)) for row in space.code(design).rows)
    theta = tuple(
        (symbols[t] if isinstance(t, str) else rational(t)) * rational(theta_unit(full.kernel, s))
        for t, s in zip(full.theta, space.scales, strict=True)
    )
    values = _unrelated_values([symbols[name] for name in names], points, theta)
    numbers = [values.get(t, t) if isinstance(t, str) else t for t in full.theta]
    system = system_of(design.substitute(values), full.replace(theta=numbers, allow_outside=True))
    for block in system.blocks:
        _require_cancellation(block, points, system)
    return GenericDesign(points, theta, frozenset(names), system)


def rational(value: Fraction) -> sp.Expr:
    return sp.Rational(value.numerator, value.denominator)


def _require_small(design: Design, model: Model) -> None:
    if design.n > _MOST_ROWS or design.dim > _MOST_FACTORS:
        raise LimitError(
            f"The design is too large for a closed form: the limits are {_MOST_ROWS} points and "
            f"{_MOST_FACTORS} factors. Expand it with numbers instead."
        )
    cells = [list(cell.terms()) for row in design.rows for cell in row]
    numbers = [c for terms in cells for _, c in terms] + [x for pair in model.domain for x in pair]
    numbers += [t for t in (*model.theta, model.nugget) if not isinstance(t, str)]
    degree = max((len(key) for terms in cells for key, _ in terms), default=0)
    limits.check(max(map(bits, numbers)), _MOST_BITS, "For a closed form, a number's size in bits")
    limits.check(max(map(len, cells)), _MOST_TERMS, "For a closed form, a cell's number of terms")
    limits.check(degree, _MOST_DEGREE, "For a closed form, a cell's degree")


def _unrelated_values(
    symbols: list[sp.Symbol], points: tuple[Expressions, ...], theta: Expressions
) -> dict[str, Fraction]:
    """Numbers for the names that make no two things equal, or opposite, that are not so anyway."""
    parts = [c for point in points for x in point for c in sp.Poly(x, delta).all_coeffs()]
    things = {sp.expand(sign * x) for x in (*parts, *theta, 0, 1) for sign in (1, -1)}
    source = random.Random(0)
    while True:
        values = {symbol: Fraction(source.getrandbits(64), 2**64) for symbol in symbols}
        numbers = {symbol: rational(value) for symbol, value in values.items()}
        if len({x.xreplace(numbers) for x in things}) == len(things):
            return {str(symbol): value for symbol, value in values.items()}


def _require_cancellation(block: Block, points: tuple[Expressions, ...], system: System) -> None:
    """Check that a basis found for some values of the names cancels the poles for all of them."""
    model, pole = system.model, max(block.basis.poles)
    limits.check(pole, _MOST_POLE, "For a closed form, the power of δ that a cluster divides by")
    members = [points[i] for i in block.indices]
    axes = [[point[k] - members[0][k] for point in members] for k in model.active]
    columns = [
        [sp.Mul(*(axis[p] for axis in chosen)) for p in range(len(members))]
        for degree in range(pole)
        for chosen in combinations_with_replacement([axis for axis in axes if any(axis)], degree)
    ]
    if model.trend_sees_more:
        columns += [[monomial(p, n) for p in members] for n in trend_powers(model.trend, model.dim)]
    for weights, own in zip(block.basis.weights, block.basis.poles, strict=True):
        for column in columns if own else ():
            total = sp.expand(sum(w.as_expr() * x for w, x in zip(weights, column, strict=True)))
            if any(total.coeff(delta, k) != 0 for k in range(own)):
                rows = ", ".join(str(i + 1) for i in block.indices)
                raise UndecidedError(
                    f"The shape of the cluster in rows {rows} depends on its free names. Write its "
                    "multiples of δ as numbers; its position may stay a name."
                )


def monomial(point: Expressions, powers: tuple[int, ...]) -> sp.Expr:
    return sp.Mul(*(x**n for x, n in zip(point, powers, strict=True)))
