"""Coordinates for four points in two factors that meet, one inside the triangle of the others.

In the limit they observe f, ∇f and one second derivative Σ Qᵢⱼ·∂ᵢ∂ⱼf with Q definite. Many shapes
give the same Q, so IMSPE has no isolated minimum in the offsets. It has one in the centre and the
s and c of the offsets (x, s·x + c·y), for (x, y) in ``_SHAPE``. For those, Q is a multiple of
[[1, s], [s, s² + c²/2]].
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat, ctx

from imspe_sym.certified.derivatives import Derivatives
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.site import Coordinates, Site
from imspe_sym.search.setting import Setting

_SHAPE = ((0, 0), (1, 0), (-1, 1), (-1, -1))
# The bits that a Hessian loses with each halving of the quadruplet's size.
_BITS_PER_HALVING = 12


@dataclass(frozen=True)
class Quadruplet:
    """``z`` is the centre, s and c. Four points 2^−``bits`` apart stand in for the limit."""

    setting: Setting
    z: Coordinates
    bits: int

    @staticmethod
    def of(setting: Setting, rows: Rows, bits: int) -> Quadruplet | None:
        """The quadruplet that a whole design is, or becomes as it shrinks to its barycenter."""
        if (setting.n, setting.model.dim) != (4, 2) or setting.fixed or setting.derivatives < 2:
            return None
        site = Site.of(rows, range(4), ())
        # Signed areas are the weights that give 0 for every linear function.
        weights = [(-1) ** i * _area(*site.offsets[:i], *site.offsets[i + 1 :]) for i in range(4)]
        q11, q12, q22 = (
            sum(w * u[j] * u[k] for w, u in zip(weights, site.offsets, strict=True))
            for j, k in ((0, 0), (0, 1), (1, 1))
        )
        if q11 * q22 <= q12**2:
            return None
        s = Fraction(q12, q11)
        c = Fraction(math.isqrt(int(2 * (q22 / q11 - s * s) * 16**bits)), 4**bits)
        return Quadruplet(setting, (*site.centre, s, c), bits)

    def rows(self) -> Rows:
        x1, x2, s, c = self.z
        slopes = ((Fraction(x), s * x + c * y) for x, y in _SHAPE)
        return tuple((Cell.linear(x1, u), Cell.linear(x2, v)) for u, v in slopes)

    def derivatives(self) -> Derivatives:
        small = Fraction(1, 1 << self.bits)
        chart, points = Chart.around(Design(self.rows()).at(small))
        with working(ctx.prec + _BITS_PER_HALVING * self.bits):
            found = self.setting.criterion.derivatives(chart, points, True)
            size = to_arb(small)
            cells = [(1, 0, 0, 0, 0, 1, size * x, size * y) for x, y in _SHAPE]
            jacobian = arb_mat(8, 4, [arb(entry) for point in cells for entry in point])
            gradient = (arb_mat([found.gradient]) * jacobian).entries()
            hessian = jacobian.transpose() * found.hessian * jacobian
        return Derivatives(found.value, gradient, hessian)

    def free(self, found: Derivatives) -> tuple[list[int], arb]:
        return list(range(len(self.z))), arb(1)

    def moved(self, changes: Mapping[int, Fraction]) -> Rows:
        unit = Fraction(1, 4**self.bits)
        z = tuple(round((x + changes[a]) / unit) * unit for a, x in enumerate(self.z))
        rows = Quadruplet(self.setting, z, self.bits).rows()
        if z[3] <= 0 or not coded_box.contains(rows):
            raise UndecidedError("The quadruplet has reached the boundary, or become flat.")
        return rows


def _area(p: Coordinates, q: Coordinates, r: Coordinates) -> Fraction:
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
