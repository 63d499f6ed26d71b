"""The certified IMSPE of a design."""

import math
from collections.abc import Sequence

from flint import arb, ctx

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.long_solve import stoppable_imspe
from imspe_sym.certified.nearness import (
    NearLimit,
    as_typed,
    from_numbers,
    is_spread,
    negligible_gaps,
)
from imspe_sym.certified.precision import accuracy, bits_for, refine, to_arb, working
from imspe_sym.certified.reduced import (
    enclosing_matrices,
    limit_matrices,
    near_limit_matrices,
    trend_rows,
)
from imspe_sym.jobs.deadline import Progress
from imspe_sym.jobs.progress import one_value, watching
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.cells import ZERO, bits
from imspe_sym.problem.coding import CodedModel, code, coded_on
from imspe_sym.problem.design import Design, DesignLike, Rows, as_design
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.model import Model, space_for
from imspe_sym.problem.noise import require_noise_for
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.trends import TRENDS
from imspe_sym.symbolic.reduction import System, reduce_design, undetermined_trend

# A δ that needs a longer series loses so few bits that the plain quotient is cheaper.
_LONGEST_SERIES = 16
# Machine code is tried from this N²·(D + 3), where it repays its loading, up to these digits.
_LEAST_COMPILED_WORK = 50_000
_MOST_COMPILED_DIGITS = 24


def evaluate(
    design: DesignLike,
    model: Model,
    delta: Number = 0,
    digits: int = 20,
    *,
    progress: Progress | None = None,
) -> Ball:
    """Certify a design's IMSPE, its integrated mean squared prediction error.

    That is the variance of the prediction's error, averaged over the domain, as a share of the
    process's variance. Lower is better. It does not depend on the responses.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row. Cells may be polynomials in δ: ``"δ"`` and ``"-δ"`` are twins.
    model : Model
        The Gaussian process and its domain.
    delta : number
        The value of δ in the cells. 0 means the limit δ → 0+.
    digits : int
        Significant digits, from 1 to 10,000.
    progress : callable, optional
        Called with a label, the work done and the work in all, once a second has passed.

    Returns
    -------
    Ball
        An interval that is proved to contain IMSPE.

    Raises
    ------
    InputError
        For a design that the model cannot take, such as one with a point outside the domain, or
        with too few points to determine the trend.
    UndecidedError
        If the digits cannot be certified. The message says why.

    Examples
    --------
    >>> import imspe_sym as im
    >>> model = im.Model(theta=1)
    >>> im.evaluate([-0.5, 0.5], model, digits=6)
    Ball(0.107665)

    Two points that meet observe a slope too, so they do better than one point.

    >>> im.evaluate(["-δ", "δ"], model, digits=6), im.evaluate([0], model, digits=6)
    (Ball(0.274947), Ball(0.506352))
    """
    digits = limits.digits_of(digits)
    design = as_design(design)
    separation = ZERO if type(delta) is int and not delta else exact(delta, "delta")
    system = system_of(design.at(separation) if separation else design, model)
    typed = (
        as_typed(system, code(design, model).rows, separation)
        if separation and not model.log
        else None
    )
    if model.constraint:
        space_for(design, model).note_broken_constraints(design.at(separation))
    if progress is None:
        return _certified(system, typed, digits)
    with watching(progress):
        return _certified(system, typed, digits)


def evaluate_coded(rows: Rows, model: CodedModel, digits: int) -> Ball:
    """IMSPE as δ → 0+ for rows in coded units, which may lie anywhere. It gives no notices."""
    with collect_notices():
        return _certified(reduce_design(rows, model), None, digits)


def system_of(design: Design, model: Model, observed: Sequence[int] | None = None) -> System:
    """Check a design against its model, and reduce it for the limit δ → 0+."""
    design.require_numbers()
    space = space_for(design, model)
    require_noise_for(model.noise, design.n)
    coded = coded_on(space, model, exactly=True)
    space.require_inside(design, observed)
    system = reduce_design(space.code(design, exactly=True).rows, coded, observed)
    if coded.log_scales and TRENDS[coded.trend] > 0 and not _has_rank(system):
        raise undetermined_trend(system, proved=False)
    return system


def _has_rank(system: System) -> bool:
    """Whether balls prove the trend determined. Longer coordinates get more bits for that."""
    longest = max(bits(c) for row in system.rows for x in row for c in x.coefficients)
    for precision in 256, min(4096 + 8 * longest, limits.PRECISION_BITS):
        with working(precision):
            rows = trend_rows(system)
            if (rows.transpose() * rows).det() > 0:
                return True
    return False


def guard_bits(system: System) -> int:
    """A first guess at the bits that the solve will lose."""
    if isinstance(system.model.measure, PointMeasure):
        return 160  # A longer ball costs little more here, and a second pass doubles the time.
    return 48 if system.size < 16 or system.model.dim > 4 else 80


def is_large(n: int, dim: int) -> bool:
    return n * n * (dim + 3) >= _LEAST_COMPILED_WORK


def suits_machine_code(system: System, digits: int) -> bool:
    """Whether to try machine code before Arb. The choice depends on the problem alone."""
    if system.blocks or not is_large(len(system.still), system.model.dim):
        return False
    return digits <= _MOST_COMPILED_DIGITS and system.model.has_machine_code


def in_machine_code(system: System, digits: int) -> arb:
    """A ball that may fall short of the digits, or not be finite."""
    from imspe_sym.certified.compiled.enclosures import enclose_system  # NumPy and LLVM are slow.

    return enclose_system(system, bits_for(digits))


def _certified(system: System, typed: NearLimit | None, digits: int) -> Ball:
    with one_value():
        if suits_machine_code(system, digits):
            value = in_machine_code(system, digits)
            if accuracy(value) >= bits_for(digits):
                return Ball.from_arb(value, digits)
        return in_arb(system, typed, digits)


def in_arb(system: System, typed: NearLimit | None, digits: int) -> Ball:
    """IMSPE by Arb alone. ``typed`` has the clusters of a design whose δ was given a value."""
    if system.is_zero_in_limit:
        return Ball.from_arb(arb(0), digits)
    spread = not typed and is_spread(system)
    near = None if spread or system.blocks else typed or from_numbers(system)

    def enclosure() -> arb:
        if not spread and (found := negligible_gaps(system, typed, ctx.prec)):
            return stoppable_imspe(*enclosing_matrices(*found))
        if near is None:
            return stoppable_imspe(*limit_matrices(system))
        if near.bits_per_term * _LONGEST_SERIES < ctx.prec:
            with working(ctx.prec + near.bits_lost):
                return stoppable_imspe(*limit_matrices(system))
        terms = math.ceil(ctx.prec / near.bits_per_term)
        return stoppable_imspe(*near_limit_matrices(near.system, to_arb(near.delta), terms))

    (value,) = refine(lambda: [enclosure()], digits, guard_bits(system), system.size**2, "IMSPE")
    return Ball.from_arb(value, digits)
