"""Newton's method in a chart: which coordinates move, the step, and where it leads.

Three drivers share these: ``search.newton`` minimises, ``search.stationary`` follows a stationary
design, and ``proof.local`` locates the one that it then encloses. Nothing here is part of a proof.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import arb, arb_mat

from imspe_sym.certified.algebra import column, restricted, solve
from imspe_sym.certified.ball import exact_value
from imspe_sym.certified.derivatives import Derivatives
from imspe_sym.certified.precision import working
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.site import Coordinates

MET = Fraction(1, 2**50)
"""Twins that are closer than this have met."""

_STEEP = Fraction(1, 10)
_LONGEST_CHANGE = 4
# The last bits of a coordinate that are taken to be rounding.
_NOISY_BITS = 24


def pressed(chart: Chart, point: Coordinates, gradient: Sequence[arb]) -> dict[int, int]:
    """The active set: the constraints of ``coded_box.active`` that a step downhill would break."""
    active = coded_box.active(chart, point)
    return {a: sign for a, sign in active.items() if gradient[a].mid() * sign < 0}


def met(chart: Chart, point: Coordinates) -> set[int]:
    """The separations that are 0 and stay so, because IMSPE is even in them."""
    return {twin.separation for twin in chart.free_twins if not point[twin.separation]}


def moving(chart: Chart, point: Coordinates, found: Derivatives) -> list[int]:
    """The coordinates that take a step."""
    held = met(chart, point) | pressed(chart, point, found.gradient).keys()
    return [a for a in range(chart.size) if a not in held]


def minus_gradient(found: Derivatives, free: Sequence[int]) -> arb_mat:
    """Minus the gradient in the free coordinates."""
    return column([-found.gradient[a] for a in free])


def newton_step(found: Derivatives, free: Sequence[int]) -> arb_mat:
    """Balls around −H⁻¹g. ``ZeroDivisionError`` means a singular H, or too little precision."""
    return solve(restricted(found.hessian, free), minus_gradient(found, free))


def changes_of(free: Sequence[int], step: arb_mat, bits: int) -> dict[int, Fraction]:
    """A step's midpoints by coordinate, as multiples of 2^−bits."""
    # Clipped as balls, because a wild step may be too large to write as a fraction.
    with working(bits + 64):
        clipped = (x.mid().max(-_LONGEST_CHANGE).min(_LONGEST_CHANGE) for x in step.entries())
        units = [exact_value((x * (1 << bits)).mid().floor().mid()) for x in clipped]
    return {a: count / (1 << bits) for a, count in zip(free, units, strict=True)}


def stepped(
    chart: Chart, point: Coordinates, changes: Mapping[int, Fraction], bits: int
) -> Coordinates:
    """The point after the changes, rounded to 2^−bits, with its positions put back in the box.

    Twins meet if they come very close, or if the boundary leaves them no room to be apart.
    """
    moved = list(point)
    for a, change in changes.items():
        x = Fraction(round((point[a] + change) * (1 << bits)), 1 << bits)
        moved[a] = coded_box.nearest(x) if chart.roles[a].is_place else x
    values = chart.values(moved)
    for twin in (twin for twin in chart.twins if twin.separation >= 0):
        gap, exits = values[twin.separation], coded_box.exits(twin, values)
        # The twin of a fixed point can be stationary at any distance from it.
        least = Fraction(2) ** (_NOISY_BITS - bits) if twin.rows[0] in chart.fixed else MET
        if abs(gap) < least or any(
            speed * gap > 0 if twin.anchored else abs(speed) > _STEEP for speed in exits
        ):
            moved[twin.separation] = ZERO
    return tuple(moved)
