"""Newton's method for a minimum: no step is a certified rise, and a Hessian serves several."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from flint import arb_mat

from imspe_sym.certified.algebra import approx_solve, column, restricted
from imspe_sym.certified.derivatives import Derivatives
from imspe_sym.certified.precision import bits_for, working
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.newton import changes_of, minus_gradient, moving, stepped
from imspe_sym.optimisation.precision import Precision
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.site import Coordinates
from imspe_sym.search import costs
from imspe_sym.search.grouping import sites_of
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.setting import Setting

MOST_DECIMALS = 1000

_LONGEST_STEP = Fraction(1, 4)
_STEPS_ON_ONE_HESSIAN = 8
_USUAL_LOSS = 136


def minimise(
    setting: Setting, rows: Rows, decimals: int, hessians: int, deadline: Deadline[Rows]
) -> Optimum:
    """Converge to so many decimals, with at most so many Hessians. Clusters stay in their limit.

    The decimals reached are read from the last step, and are 0 unless its Hessian was definite.
    """
    decimals = min(decimals, MOST_DECIMALS)
    result = Optimum(setting, rows, 0)
    deadline.keep(lambda: result.rows)
    precision = Precision(bits_for(decimals + 6), bits_for(decimals + 6) + _USUAL_LOSS)
    for _ in range(hessians):
        deadline.allow(costs.hessian(setting))
        try:
            steps = _Chord(setting, result.rows, decimals, precision)
        except UndecidedError:
            break
        for _ in range(_STEPS_ON_ONE_HESSIAN):
            deadline.report("Polishing, decimal places", steps.decimals, decimals)
            deadline.allow(costs.gradient(setting))
            contracting = steps.take()
            result = Optimum(setting, steps.rows(), steps.decimals)
            if steps.decimals >= decimals or steps.is_stuck:
                return result
            if not contracting:
                break
    return result


class _Chord:
    """Newton steps that share one Hessian. Raises ``UndecidedError`` where there is none."""

    def __init__(self, setting: Setting, rows: Rows, decimals: int, precision: Precision) -> None:
        self._setting, self._wanted, self._precision = setting, decimals, precision
        self._grid = bits_for(decimals + 8)
        self.decimals, self.is_stuck = 0, False
        pairs = [site.members for site in sites_of(setting, rows) if len(site.members) == 2]
        self._chart, self._z = Chart.around(Design(rows), range(len(setting.fixed)), pairs)
        self._here = self._derivatives(self._z, hessian=True)
        self._free, self._scale = self._moving(), self._here.value
        with working(precision.bits):
            self._hessian = (restricted(self._here.hessian, self._free) / self._scale).mid()
        self._last: Fraction | None = None
        floats = np.array(self._hessian.entries(), dtype=float).reshape([len(self._free)] * 2)
        if not np.isfinite(floats).all():
            raise UndecidedError("IMSPE has no Hessian here.")
        self._scales = 1 / np.sqrt(np.abs(floats.diagonal()) + 1e-200)
        self._curvatures, self._axes = np.linalg.eigh(floats * np.outer(self._scales, self._scales))

    def rows(self) -> Rows:
        return self._chart.design(self._z).rows

    def _derivatives(self, z: Coordinates, hessian: bool = False) -> Derivatives:
        criterion = self._setting.criterion
        return self._precision.run(lambda: criterion.derivatives(self._chart, z, hessian))

    def _moving(self) -> list[int]:
        """The coordinates that take a step. Twins stay met: their series in δ decides on that."""
        chart, z = self._chart, self._z
        limits = {t.separation for t in chart.twins if t.separation >= 0 and not z[t.separation]}
        return [a for a in moving(chart, z, self._here) if a not in limits]

    def take(self) -> bool:
        """Take one step. False asks for a new Hessian."""
        if not self._free:
            self.decimals = self._wanted
            return True
        convex = bool(self._curvatures[0] > 1e-14)
        with working(self._precision.bits):
            slope = minus_gradient(self._here, self._free) / self._scale
            step = approx_solve(self._hessian, slope) if convex else self._escape(slope)
        changes = changes_of(self._free, step, self._grid)
        length = max(map(abs, changes.values()))
        first, rate = not self._last, min(length / (self._last or length or 1), Fraction(1))
        self._last = length
        if convex and length * rate < Fraction(1, 10 ** (self._wanted + 3)):
            self._z, self.decimals = self._moved(changes, Fraction(1)), self._wanted
            return True
        share = self._line_search(changes, length)
        self.decimals = min(self._wanted - 1, max(0, -magnitude(length) - 1)) if convex else 0
        quick = rate < Fraction(1, 10 ** max(2, (self._wanted - self.decimals) // 6))
        same = self._moving() == self._free
        return convex and share == 1 and same and (quick or (first and length < Fraction(1, 1000)))

    def _escape(self, slope: arb_mat) -> arb_mat:
        """Newton's step with each curvature made positive, and a push off the saddle."""
        along = self._axes.T @ (self._scales * np.array(slope.entries(), dtype=float))
        steps = along / np.maximum(np.abs(self._curvatures), 1e-14)
        if self._curvatures[0] < -1e-14:
            push = 0.02 / np.abs(self._scales * self._axes[:, 0]).max()
            steps[0] = math.copysign(max(abs(steps[0]), push), steps[0])
        step = self._scales * (self._axes @ steps)
        return column((step / max(1, np.abs(step).max())).tolist())

    def _line_search(self, changes: Mapping[int, Fraction], length: Fraction) -> Fraction:
        """Shorten the step until it is not a rise, and return the share that was taken."""
        share = min(Fraction(1), _LONGEST_STEP / length) if length else Fraction(0)
        # A step that would cross the boundary ends on it.
        for a, dx in changes.items():
            room = coded_box.nearest(self._z[a] + dx) - self._z[a]
            share = (
                min(share, room / dx) if room and dx and self._chart.roles[a].is_place else share
            )
        for _ in range(10 if length else 0):
            z = self._moved(changes, share)
            try:
                there = (
                    self._derivatives(z)
                    if z != self._z and coded_box.holds(self._chart, z)
                    else None
                )
            except UndecidedError:
                there = None
            if there and not there.value > self._here.value:
                self._z, self._here = z, there
                return share
            share /= 4
        self.is_stuck = True
        return Fraction(0)

    def _moved(self, changes: Mapping[int, Fraction], share: Fraction) -> Coordinates:
        shares = {a: share * dx for a, dx in changes.items()}
        return stepped(self._chart, self._z, shares, self._grid)
