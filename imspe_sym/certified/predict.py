"""The certified kriging mean at given points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import system_of
from imspe_sym.certified.mspe import coded_points, mspe_balls
from imspe_sym.certified.weights import Weights
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import DesignLike, Row, Rows
from imspe_sym.problem.model import Model, model_for
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.responses import ResponsesLike, Runs, as_runs
from imspe_sym.symbolic.responses import reduced_responses


def predict(
    x: DesignLike,
    y: ResponsesLike,
    model: Model,
    at: DesignLike,
    delta: Number = 0,
    digits: int = 20,
) -> list[Ball]:
    """Certify the predicted response, the kriging mean, at each of some points.

    Parameters
    ----------
    x : Design, array or data frame
        The runs, one a row. Cells may be polynomials in δ.
    y : list or array
        One response a run: a number, or a polynomial in δ such as ``"2+0.3*δ"``, by which twins
        (two runs that meet as δ goes to 0) observe a slope. None or NaN is a run in progress and
        ``"failed"`` a failed one. Both are left out.
    model : Model
        The kernel, θ, trend and nugget, such as ``fit(x, y).model``.
    at : Design, array or data frame
        Up to 5,000 points, one a row. In several factors a flat list is one point. Columns that
        have names are matched to those of ``x`` by name.
    delta : number or str
        The value of δ in ``x`` and ``y``. 0 means the limit δ → 0+.
    digits : int
        Significant digits of each mean.

    Returns
    -------
    list of Ball
        One for each point. At a run with no nugget it is exactly the response. A mean that is 0
        or next to it may be a ball around 0, narrower than 10^−digits times the largest response
        or slope.

    Raises
    ------
    InputError
        For bad input, and for responses that the model cannot have without a nugget, such as two
        different ones at one point.
    UndecidedError
        If the limit is not covered or the digits cannot be certified.

    Examples
    --------
    Twins at 0 observe the value 1 and the slope 2, so the mean is (1 + 2x)·exp(−x²).

    >>> import imspe_sym as im
    >>> im.predict(["-δ", "δ"], ["1-2*δ", "1+2*δ"], im.Model(1, trend="none"), [0, 0.5], digits=9)
    [Ball(1), Ball(1.55760157)]
    """
    runs, separation = as_runs(x, y), exact(delta, "delta")
    model = model_for(runs.design, model)
    points = coded_points(at, runs.design, model)
    return Predictor.of(runs.at(separation) if separation else runs, model, digits).means(points)


@dataclass(frozen=True)
class Predictor:
    """Runs under a model, for exactly coded points. The solves for ``mspe`` serve ``means``."""

    responses: Mapping[int, Cell]
    weights: Weights

    @classmethod
    def of(
        cls,
        runs: Runs,
        model: Model,
        digits: int,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> "Predictor":
        digits = limits.digits_of(digits)
        responses = dict(zip(runs.rows(), runs.finished()[1], strict=True))
        system = system_of(runs.design, model, runs.rows())
        reduced = reduced_responses(system, responses)
        return cls(responses, Weights(system, digits, reduced, progress))

    def mspe(self, points: Rows) -> list[Ball]:
        return mspe_balls(self.weights, points)

    def means(self, points: Rows) -> list[Ball]:
        system, digits = self.weights.system, self.weights.digits

        def position(row: Row) -> tuple[Fraction, ...]:
            return tuple(row[k].constant for k in system.model.seen)

        known = {
            position(system.rows[i]): Ball(y.constant, y.constant, digits)
            for i, y in self.responses.items()
            if system.model.noise.is_exact(i)
        }
        found = self.weights.means([x for x in dict.fromkeys(points) if position(x) not in known])
        return [
            Ball.from_arb(found[x], digits) if x in found else known[position(x)] for x in points
        ]
