"""Several designs under one model, ranked only as far as their balls prove."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.design import Design, DesignLike, as_design, require_same_order
from imspe_sym.problem.documents import Record
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model, as_model
from imspe_sym.problem.names import default_names


@dataclass(frozen=True)
class Standing(Record):
    """One design's place in the result of ``compare``.

    Attributes
    ----------
    index : int
        Its position in the input, from 0.
    rank : int
        From 1. A design of a lower rank is proved better than every design of a higher one. Designs
        that share a rank are not claimed to be in any order.
    design : Design
        The design.
    imspe : Ball
        Its certified IMSPE.
    efficiency : Ball
        The least IMSPE among the designs, divided by this one's.

    Examples
    --------
    >>> import imspe_sym as im
    >>> best, other = im.compare([[-1, 1], [-0.5, 0.5]], im.Model(theta=1), digits=3)
    >>> other.index, other.rank, other.efficiency
    (0, 2, Ball(0.276))
    """

    index: int
    rank: int
    design: Design
    imspe: Ball
    efficiency: Ball


def compare(
    designs: Iterable[DesignLike], model: Model, delta: Number = 0, digits: int = 20
) -> list[Standing]:
    """Rank several designs by their certified IMSPE under one model.

    Parameters
    ----------
    designs : list of designs
        Each as for ``evaluate``, with the same factors. Their numbers of points may differ.
    model : Model
        The Gaussian process and its domain.
    delta : number
        The value of δ in the cells. 0 means the limit δ → 0+.
    digits : int
        Significant digits of each IMSPE. More may separate designs that share a rank.

    Returns
    -------
    list of Standing
        Best first, each with ``.index``, ``.rank``, ``.design``, ``.imspe`` and ``.efficiency``.

    Raises
    ------
    InputError
        If there is no design, their factors differ, or ``evaluate`` refuses one.
    UndecidedError
        If a value cannot be certified.

    Examples
    --------
    >>> import imspe_sym as im
    >>> [place.index for place in im.compare([[-1, 1], [-0.5, 0.5]], im.Model(theta=1))]
    [1, 0]
    """
    given = [as_design(design) for design in designs]
    require_same_order(given)
    model = model_for_all(given, as_model(model))
    return standings(given, [evaluate(design, model, delta, digits) for design in given])


def model_for_all(designs: Sequence[Design], model: Model) -> Model:
    """The model with its factors' names fixed, so that all designs read its lists in one order."""
    named = [x for x in designs if x.names != default_names(x.dim)]
    return model.for_factors(named[0].dim, named[0].names) if named else model


def standings(designs: list[Design], balls: list[Ball]) -> list[Standing]:
    """Rank designs whose balls are known."""
    if len({design.dim for design in designs}) != 1:
        counts = ", ".join(str(design.dim) for design in designs) or "none"
        raise InputError(f"Give designs with the same number of factors; these have {counts}.")
    require_same_order(designs)
    result: list[Standing] = []
    for position, index in enumerate(sorted(range(len(balls)), key=lambda i: balls[i].lower), 1):
        ball = balls[index]
        rank = position if all(above.imspe < ball for above in result) else result[-1].rank
        efficiency = _efficiency(ball, balls[:index] + balls[index + 1 :])
        result.append(Standing(index, rank, designs[index], ball, efficiency))
    return result


def _efficiency(ball: Ball, others: list[Ball]) -> Ball:
    one = Fraction(1)
    if not ball.upper:
        return Ball(one, one, ball.digits)
    lower = min([one, *(other.lower / ball.upper for other in others)])
    upper = min([one, *(other.upper / ball.lower for other in others)])
    return Ball(lower, upper, ball.digits)
