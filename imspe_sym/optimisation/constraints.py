"""Polynomial constraints in a descent: a penalty for breaking them, and a way back inside."""

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.problem.float_box import Excess
from imspe_sym.problem.rule import rule_inside
from imspe_sym.problem.space import Space, code_points

ROUNDING = 1e-12
"""An excess as small as this could have either sign."""

_PROJECTIONS, _HALVINGS = 30, 40


class Constraints:
    """A space's constraints in coded floats. The ``anchors`` are points that obey them."""

    def __init__(self, space: Space) -> None:
        rule = space.spec.rule or rule_inside(space.inequalities, space.scales, space.normals)
        self.anchors = np.array(code_points(rule, space.scales).rows, float)
        self.excess = Excess(space.inequalities, space.scales)
        self._depths = np.maximum(
            abs(self.excess(self.anchors)).mean(axis=1, keepdims=True), ROUNDING
        )

    def penalty(self, points: Floats, stiffness: float) -> tuple[float, Floats]:
        """The penalty and its gradient: a sum of squared excesses, each in units of a depth.

        A constraint's depth is the mean size of its excess at the anchors.
        """
        beyond = np.maximum(self.excess(points), 0) / self._depths
        if not beyond.any():
            return 0.0, np.zeros_like(points)
        gradient = np.einsum("cp,cpk->pk", beyond / self._depths, self.excess.slopes(points))
        return stiffness * float((beyond**2).sum()), 2 * stiffness * gradient

    def projected(self, points: Floats, margin: float, movable: Floats | float = 1) -> Floats:
        """Newton's steps on each point's worst constraint, to ``margin`` inside it, within the box.

        Only the ``movable`` factors move, and some points may not arrive.
        """
        points = np.clip(points, -1, 1)
        for _ in range(_PROJECTIONS):
            excess, slopes = self.excess(points), self.excess.slopes(points) * movable
            slopes *= points * np.sign(slopes) > -1
            norms = np.linalg.norm(slopes, axis=2)
            distances = np.where(norms > ROUNDING, excess / np.maximum(norms, ROUNDING), -np.inf)
            worst = distances.argmax(axis=0), np.arange(len(points))
            if not (moving := distances[worst] > -margin / 2).any():
                break
            lengths = (distances[worst][moving] + margin) / norms[worst][moving]
            points[moving] = np.clip(
                points[moving] - lengths[:, None] * slopes[worst][moving], -1, 1
            )
        return points

    def inside(self, points: Floats, margin: float) -> Floats:
        """The points ``projected``. Any that is still outside moves toward its nearest anchor."""
        points = self.projected(points, margin)
        for i in np.flatnonzero(self.excess(points).max(axis=0) > ROUNDING):
            good = self.anchors[((self.anchors - points[i]) ** 2).sum(axis=1).argmin()]
            trials = good + 0.5 ** np.arange(_HALVINGS)[:, None] * (points[i] - good)
            points[i] = next(iter(trials[self.excess(trials).max(axis=0) < 0]), good)
        return points
