"""The certified prediction variance at given points."""

from flint import arb

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import system_of
from imspe_sym.certified.weights import Weights
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.coding import code
from imspe_sym.problem.design import Design, DesignLike, Rows, as_design
from imspe_sym.problem.errors import InputError, TooManyRowsError, about, counted
from imspe_sym.problem.labels import in_factor_order
from imspe_sym.problem.model import Model, model_for, space_for
from imspe_sym.problem.names import default_names
from imspe_sym.problem.numbers import exact, is_sequence
from imspe_sym.problem.spelling import on_command_line


def mspe(
    design: DesignLike, model: Model, at: DesignLike, delta: Number = 0, digits: int = 20
) -> list[Ball]:
    """Certify the mean squared prediction error, MSPE, at each of some points.

    It is the variance of the prediction's error there, as a share of the process's variance. Its
    mean over the domain is IMSPE.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row. Cells may be polynomials in δ: ``"δ"`` and ``"-δ"`` are twins.
    model : Model
        The Gaussian process and its domain.
    at : Design, array_like or data frame
        Up to 5,000 points, one a row. In several factors a flat list is one point. Columns that
        have names are matched to those of ``design`` by name.
    delta : number
        The value of δ in the cells. 0 means the limit δ → 0+.
    digits : int
        Significant digits of each value.

    Returns
    -------
    list of Ball
        One for each point. It is exactly 0 at a run that has no noise.

    Raises
    ------
    InputError
        If ``evaluate`` would refuse the design, or the points are not numbers in the domain.
    UndecidedError
        If the digits cannot be certified.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.mspe([-0.5, 0.5], im.Model(theta=1), at=[0, 0.5], digits=6)
    [Ball(0.126338), Ball(0)]
    """
    digits = limits.digits_of(digits)
    design, separation = as_design(design), exact(delta, "delta")
    system = system_of(design.at(separation) if separation else design, model)
    model = model_for(design, model)
    return mspe_balls(Weights(system, digits), coded_points(at, design, model))


def mspe_balls(weights: Weights, points: Rows) -> list[Ball]:
    """The certified MSPE at each of some points, which are coded exactly."""
    observes = weights.system.observes
    found = weights.mspe([x for x in dict.fromkeys(points) if not observes(x)])
    return [Ball.from_arb(found.get(x, arb(0)), weights.digits) for x in points]


def coded_points(at: DesignLike, design: Design, model: Model) -> Rows:
    points = points_of(at, design, model)
    return code(Design(points, design.names), model, exactly=True).rows


def points_of(at: DesignLike, design: Design, model: Model) -> Design:
    """The points to predict at, checked, with their columns in the design's order."""
    dim, space = design.dim, space_for(design, model)
    factors = space.names if design.names == default_names(dim) else design.names
    with about("The points to predict at"):
        try:
            at = in_factor_order(at, factors)
            points = as_design(at if is_sequence(at) else [at])
        except TooManyRowsError as error:
            raise TooManyRowsError(with_way_out(error)) from None
        if dim > 1 and (points.n, points.dim) == (dim, 1):
            points = Design([[row[0] for row in points.rows]])
        points.require_numbers()
        if points.dim != dim:
            raise InputError(f"They have {counted(points.dim, 'column')}, and the design {dim}.")
        if points.has_delta:
            raise InputError("They must be plain numbers, with no δ.")
        space.require_inside(points)
        space.require_logarithms(points)
    return points


def with_way_out(error: InputError) -> str:
    """The error's message, and for too many points to predict at, advice on what to do."""
    if not isinstance(error, TooManyRowsError):
        return str(error)
    advice = f"{error} For more, im.fit(x, y).predict(at) estimates the mean in floats."
    return f"{advice} Or split the points among several files." if on_command_line() else advice
