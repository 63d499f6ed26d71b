"""Polishing: Newton's method on certified derivatives, in the coordinates of a ``Chart``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb_mat

from imspe_sym.certified.ball import exact_value
from imspe_sym.certified.derivatives import Derivatives, derivatives
from imspe_sym.certified.precision import accuracy, bits_for, working
from imspe_sym.problem.chart import Chart, Coordinates, Kind
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.search import costs
from imspe_sym.search.setting import Floats, Rows, Setting, Watch
from imspe_sym.search.sites import sites_of

MOST_PLACES = 1000

_LONGEST_STEP = 0.25
_STEPS_ON_ONE_HESSIAN = 8
_MOST_BITS = 2**15


@dataclass(frozen=True)
class Polished:
    """``places`` is read from the last step. It is 0 unless the Hessian was positive definite."""

    rows: Rows
    places: int


def polish(setting: Setting, rows: Rows, places: int, hessians: int, watch: Watch) -> Polished:
    """Converge to so many decimal places, with at most so many Hessians. Limits stay limits."""
    places = min(places, MOST_PLACES)
    result = Polished(rows, 0)
    watch.keep(lambda: result.rows)
    lost = 76
    for _ in range(hessians):
        watch.allow(costs.hessian(setting))
        try:
            newton = _Newton(setting, result.rows, places, lost)
        except UndecidedError:
            break
        ended = False
        for _ in range(_STEPS_ON_ONE_HESSIAN):
            watch.report("Polishing, decimal places", newton.places, places)
            watch.allow(costs.gradient(setting))
            contracting = newton.step()
            result, lost = Polished(newton.rows(), newton.places), newton.lost
            ended = newton.places >= places or newton.is_stuck
            if ended or not contracting:
                break
        if ended:
            break
    return result


class _Newton:
    """Steps with one Hessian. Raises ``UndecidedError`` where there is none."""

    def __init__(self, setting: Setting, rows: Rows, places: int, lost: int) -> None:
        self._setting, self._wanted = setting, places
        self.lost, self.places, self.is_stuck = lost, 0, False
        pairs = [site.members for site in sites_of(setting, rows) if len(site.members) == 2]
        self._chart, self._z = Chart.around(Design(rows), range(len(setting.fixed)), pairs)
        self._bounds = self._chart.bounds
        self._here = self._derivatives(self._z, hessian=True)
        self._free = self._unpressed()
        with working(self._bits):
            entries = self._here.hessian.tolist()
            scaled = [
                [(entries[a][b] / self._here.value).mid() for b in self._free] for a in self._free
            ]
        self._hessian = arb_mat(scaled)
        self._last: Fraction | None = None
        floats = np.array(scaled, dtype=float).reshape(len(scaled), len(scaled))
        if not np.isfinite(floats).all():
            raise UndecidedError("IMSPE has no Hessian here.")
        self._scales = 1 / np.sqrt(np.abs(floats.diagonal()) + 1e-200)
        self._curvatures, self._axes = np.linalg.eigh(floats * np.outer(self._scales, self._scales))

    def rows(self) -> Rows:
        return self._chart.design(self._z).rows

    @property
    def _bits(self) -> int:
        return -(-(bits_for(self._wanted + 6) + 2 * self.lost) // 64) * 64

    def _derivatives(self, z: Coordinates, hessian: bool = False) -> Derivatives:
        while self._bits <= _MOST_BITS:
            bits = self._bits
            with working(bits):
                try:
                    found = derivatives(self._chart, self._setting.model, z, hessian=hessian)
                    lost = bits - max(accuracy(found.value), 0)
                except ZeroDivisionError:
                    lost = bits
            self.lost = max(self.lost, lost)
            if self._bits == bits:
                return found
            if lost == bits and not hessian:
                break
        raise UndecidedError("IMSPE has no certified derivatives here.")

    def _unpressed(self) -> list[int]:
        """The coordinates that may move: not a limit's separation, nor one pressed to a wall."""
        free = []
        for k, (role, x, g) in enumerate(
            zip(self._chart.roles, self._z, self._here.gradient, strict=True)
        ):
            if role.kind is Kind.SEPARATION:
                held = not x
            else:
                held = role.kind is not Kind.DIRECTION and abs(x) == 1 and not int(x) * g > 0
            if not held:
                free.append(k)
        return free

    def step(self) -> bool:
        """Take one step. False asks for a new Hessian."""
        if not self._free:
            self.places = self._wanted
            return True
        with working(self._bits):
            gradient = [(self._here.gradient[k] / self._here.value).mid() for k in self._free]
            convex = bool(self._curvatures[0] > 1e-14)
            if convex:
                solved = self._hessian.solve(
                    arb_mat(len(gradient), 1, gradient), algorithm="approx"
                )
                step = [-exact_value(x.mid()) for x in solved.entries()]
            else:
                step = [Fraction(x) for x in self._escape(np.array(gradient, dtype=float))]
        length = max(map(abs, step))
        first, rate = not self._last, min(length / (self._last or length or 1), Fraction(1))
        self._last = length
        if convex and length * rate < Fraction(1, 10 ** (self._wanted + 3)):
            self._z, self.places = self._moved(step, Fraction(1)), self._wanted
            return True
        share = self._line_search(step, length)
        self.places = min(self._wanted - 1, max(0, -magnitude(length) - 1)) if convex else 0
        quick = rate < Fraction(1, 10 ** max(2, (self._wanted - self.places) // 6))
        same = self._unpressed() == self._free
        return convex and share == 1 and same and (quick or (first and length < Fraction(1, 1000)))

    def _escape(self, gradient: Floats) -> list[float]:
        """Newton's step with each curvature made positive, and a push off the saddle."""
        along = self._axes.T @ (self._scales * gradient)
        steps = -along / np.maximum(np.abs(self._curvatures), 1e-14)
        if self._curvatures[0] < -1e-14:
            push = 0.02 / np.abs(self._scales * self._axes[:, 0]).max()
            steps[0] = math.copysign(max(abs(steps[0]), push), steps[0])
        return list(self._scales * (self._axes @ steps))

    def _line_search(self, step: Sequence[Fraction], length: Fraction) -> Fraction:
        """Shorten the step until it is not a rise, and return the share that was taken."""
        share = min(Fraction(1), Fraction(_LONGEST_STEP) / length) if length else Fraction(0)
        # A step that would cross a bound ends on it.
        for k, dx in zip(self._free, step, strict=True):
            room = self._bounds[k][dx > 0] - self._z[k]
            share = min(share, room / dx) if room and dx else share
        for _ in range(10 if length else 0):
            z = self._moved(step, share)
            try:
                there = self._derivatives(z) if z != self._z and self._chart.inside(z) else None
            except UndecidedError:
                there = None
            if there and not there.value > self._here.value:
                self._z, self._here = z, there
                return share
            share /= 4
        self.is_stuck = True
        return Fraction(0)

    def _moved(self, step: Sequence[Fraction], share: Fraction) -> Coordinates:
        z = list(self._z)
        for k, dx in zip(self._free, step, strict=True):
            low, high = self._bounds[k]
            z[k] = max(low, min(round(z[k] + share * dx, self._wanted + 8), high))
            if self._chart.roles[k].kind is Kind.SEPARATION and abs(z[k]) * 10**self._wanted < 1:
                z[k] = Fraction(0)
        return tuple(z)
