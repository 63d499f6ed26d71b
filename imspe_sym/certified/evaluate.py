"""The certified IMSPE of a design."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.matrices import imspe
from imspe_sym.certified.nearness import as_typed, from_numbers, negligible_gaps
from imspe_sym.certified.precision import refine, to_arb, working
from imspe_sym.certified.reduced import enclosing_matrices, limit_matrices, near_limit_matrices
from imspe_sym.problem import limits
from imspe_sym.problem.coding import code, code_model, require_inside
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.model import Model
from imspe_sym.problem.numbers import exact
from imspe_sym.symbolic.reduction import System, reduce_design

# A δ that needs a longer series loses so few bits that the plain quotient is cheaper.
_LONGEST_SERIES = 16


def evaluate(design: DesignLike, model: Model, delta: object = 0, digits: int = 20) -> Ball:
    """A ball that contains IMSPE = 1 − tr(L⁻¹R), with ``digits`` significant digits.

    ``delta`` is the value of δ in the design's cells, and 0 means the limit δ → 0+. Raises
    ``InputError`` for a design that the model cannot take, and ``UndecidedError``, with the
    reason, if the digits cannot be certified.
    """
    digits = limits.digits_of(digits)
    system, compute = plan(as_design(design), model, exact(delta, "delta"))
    (value,) = refine(lambda: [compute()], digits, guard_bits(system), system.size**2, "IMSPE")
    return Ball.from_arb(value, digits)


def system_of(design: Design, model: Model) -> System:
    """Check a design against its model, and reduce it for the limit δ → 0+."""
    design.require_numbers()
    coded = code_model(model, design.dim)
    require_inside(design, model)
    return reduce_design(code(design, model).rows, coded)


def guard_bits(system: System) -> int:
    """A first guess at the bits that the solve will lose."""
    return 48 if system.size < 16 or system.model.dim > 4 else 80


def plan(design: Design, model: Model, delta: Fraction) -> tuple[System, Callable[[], arb]]:
    """Do the exact work. The function that is returned encloses IMSPE at the working precision."""
    system = system_of(design.at(delta) if delta else design, model)
    if system.is_exactly_zero:
        return system, lambda: arb(0)

    def direct() -> arb:
        return imspe(*limit_matrices(system))

    typed = as_typed(system, code(design, model).rows, delta) if delta else None
    near = None if system.blocks else typed or from_numbers(system)

    def cancelled() -> arb:
        if found := negligible_gaps(system, typed, ctx.prec):
            return imspe(*enclosing_matrices(*found))
        if near is None:
            return direct()
        if near.bits_per_term * _LONGEST_SERIES < ctx.prec:
            with working(ctx.prec + near.bits_lost):
                return direct()
        terms = math.ceil(ctx.prec / near.bits_per_term)
        return imspe(*near_limit_matrices(near.system, to_arb(near.delta), terms))

    return system, cancelled
