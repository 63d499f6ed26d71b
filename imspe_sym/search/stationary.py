"""Newton's method for a stationary design, whose steps need not go down.

Unlike a descent, this keeps the design's symmetry and goes on where a minimum has become a saddle.
That lets a phase boundary be found as the root of a smooth function. It also gets further along a
flat and curved valley.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb

from imspe_sym.certified.algebra import approx_cholesky, norm, restricted
from imspe_sym.certified.ball import exact_value
from imspe_sym.certified.derivatives import Derivatives
from imspe_sym.certified.precision import bits_for, to_arb, working
from imspe_sym.fast.floats import as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.newton import MET, changes_of, newton_step, pressed, stepped
from imspe_sym.optimisation.precision import Precision
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.site import Coordinates
from imspe_sym.search import costs
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.quadruplet import Quadruplet
from imspe_sym.search.rounding import rounded_rows
from imspe_sym.search.setting import Setting

_STEPS = 50
_LONGEST_STEP = Fraction(1, 5)
_MOST_WANDERING = 8
_TOUCHING = 1e-3
_SPARE_BITS = 176


@dataclass(frozen=True)
class Equilibrium:
    """``stability`` changes sign where a minimum ends, and is 0 if balls leave its sign open.

    ``stability`` is the determinant of the Hessian of log IMSPE. For twins on the boundary it is
    multiplied by their *pressure*: the slope of log IMSPE that holds them there.
    """

    found: Optimum
    stability: Fraction
    is_minimum: bool


def follow(
    setting: Setting, rows: Rows, decimals: int, deadline: Deadline[Rows] | None = None
) -> Equilibrium:
    """The stationary point near this design. Raises ``UndecidedError`` if none is found."""
    bits, wandering = bits_for(decimals + 2), 0
    precision = Precision(2 * bits, bits + _SPARE_BITS, 8 * (bits + _SPARE_BITS))
    for _ in range(_STEPS):
        if deadline:
            deadline.allow(costs.hessian(setting))
        charted = _charted(setting, rows, bits)
        found = precision.run(charted.derivatives)
        with working(precision.bits):
            free, pressure = charted.free(found)
            try:
                step = newton_step(found, free)
                resolved = norm(step - step.mid()) * 10 ** (decimals + 4) < 1 + norm(step.mid())
            except ZeroDivisionError:
                resolved = False
            if not resolved:
                precision.double()
                continue
            if norm(step) * 10 ** (decimals + 1) < 1:
                hessian = restricted(found.hessian, free) / found.value
                product = hessian.det() * pressure
                stability = ZERO if product.contains(0) else exact_value(product.mid())
                is_minimum = stability > 0 and approx_cholesky(hessian) is not None
                reached = Optimum(setting, rounded_rows(setting, rows, decimals), decimals)
                return Equilibrium(reached, stability, is_minimum)
            length = norm(step.mid())
            step /= length.max(to_arb(_LONGEST_STEP)) / to_arb(_LONGEST_STEP)
            wandering += length > to_arb(_LONGEST_STEP)
        # Twice the bits, because the direction of a close pair is a ratio of small differences.
        moved = charted.moved(changes_of(free, step, 2 * bits))
        if wandering > _MOST_WANDERING or moved == rows:
            break
        rows = moved
    raise UndecidedError("Newton's method did not converge.")


def met_on_boundary(setting: Setting, rows: Rows) -> Rows:
    """The design with each free pair that has run into the boundary taken to its limit there."""
    points, count = as_floats(rows), len(setting.fixed)
    pairs = [pair for pair in _pairs(setting, rows) if pair[0] >= count]
    sides = {tuple(pair): coded_box.sides(points[pair], _TOUCHING) for pair in pairs}
    chart, z = Chart.around(Design(rows), range(count), [p for p in sides if sides[p].any()])
    met = list(z)
    for twin in (twin for twin in chart.twins if twin.rows in sides):
        met[twin.separation] = ZERO
        for a, side in zip(twin.centre, sides[twin.rows].tolist(), strict=True):
            met[a] = Fraction(side) or z[a]
    return chart.design(met).rows


def _pairs(setting: Setting, rows: Rows) -> list[list[int]]:
    return [chain for chain in setting.neighbours(as_floats(rows)) if len(chain) == 2]


def _charted(setting: Setting, rows: Rows, bits: int) -> Quadruplet | _Charted:
    """Coordinates in which IMSPE is smooth around the design."""
    design, points = Design(rows), as_floats(rows)
    if list(map(len, design.clusters)) == [4] and (four := Quadruplet.of(setting, rows, bits)):
        return four
    pairs, anchors = [], []
    for pair in _pairs(setting, rows):
        sides = coded_box.sides(points[pair], _TOUCHING)
        gap = np.abs(points[pair[1]] - points[pair[0]])
        # A pair that lies along the boundary slides best in its points' own coordinates.
        if not np.delete(sides, gap.argmax()).any():
            pairs.append(pair)
            # One that points at it is centred on its outer point, so that this can be held.
            anchors += [pair[(points[pair] @ sides).argmax()]] if gap.any() and sides.any() else []
    chart, z = Chart.around(design, range(len(setting.fixed)), pairs, anchors)
    return _Charted(setting, chart, z, 2 * bits)


@dataclass(frozen=True)
class _Charted:
    """The coordinates of a design of lone points and twins."""

    setting: Setting
    chart: Chart
    z: Coordinates
    bits: int

    def derivatives(self) -> Derivatives:
        return self.setting.criterion.derivatives(self.chart, self.z, True)

    def free(self, found: Derivatives) -> tuple[list[int], arb]:
        """The coordinates that the boundary leaves free, and the least pressure of twins on it."""
        chart = self.chart
        active = coded_box.active(chart, self.z)
        free = set(range(chart.size)) - pressed(chart, self.z, found.gradient).keys()
        pressure = arb(1)
        for c, *tied in (held for held in self._pointing() if held[0] in active):
            # Where leaving the boundary would lead only to a saddle, the design stays on it.
            if c not in free or approx_cholesky(restricted(found.hessian, sorted(free))) is None:
                free -= {c, *tied}
                pressure = pressure.min(-active[c] * found.gradient[c] / found.value)
        return sorted(free), pressure

    def _pointing(self) -> Iterator[tuple[int, ...]]:
        """Each coordinate by which a pair may point at the boundary, and any held with it."""
        values = self.chart.values(self.z)
        for twin in self.chart.twins:
            for c, u in zip(twin.centre, twin.direction, strict=True):
                if twin.anchored:
                    yield (c,)
                # Twins on the boundary can open only by backing away from it.
                elif not values[twin.separation] and abs(values[u]) > MET:
                    yield c, twin.separation

    def moved(self, changes: Mapping[int, Fraction]) -> Rows:
        limited = dict(changes)
        for twin in self.chart.twins:
            # Its separation cannot pass through 0, so it must not overshoot.
            if twin.anchored and twin.rows[0] not in self.chart.fixed:
                s = twin.separation
                limited[s] = max(changes[s], -self.z[s] * 7 / 8)
        z = stepped(self.chart, self.z, limited, self.bits)
        if not coded_box.holds(self.chart, z):
            raise UndecidedError("The twins have left the region.")
        return self.chart.design(z).rows
