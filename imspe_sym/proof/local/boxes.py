"""What can be proved on a box around a refined point.

Let g have a strict sign on the box in each coordinate that is held on a bound. Then a design in
the box is worse than its projection onto the face where those coordinates are on their bounds.
Krawczyk's test shows that g has one zero on that face. If the Hessian is positive definite there,
the zero is the only minimum on the face, and so in the box.

Free twins on the boundary have |c| + |s·u| ≤ 1 in each factor. The proof covers the larger set
|c| ≤ 1, unless ``_pinned`` can use the constraint to hold s at 0.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb

from imspe_sym.certified.algebra import column, norm, quadratic_form, restricted
from imspe_sym.certified.ball import exact_value
from imspe_sym.certified.derivatives import Derivatives, derivatives
from imspe_sym.certified.precision import between, to_arb, working
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.newton import met, pressed
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.chart import TwinIndices
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.site import Coordinates
from imspe_sym.proof.local.checks import downhill, krawczyk, least_eigenvalue, pushes_outward
from imspe_sym.proof.local.newton import Candidate

_WIDEST = Fraction(1, 1000)


@dataclass(frozen=True)
class Stationary:
    """The one stationary point within twice ``radius`` of the candidate.

    Coordinate a of it is within ``errors[a]`` of the candidate's, and ``value`` encloses its IMSPE.
    At a saddle, ``downhill`` is a direction of negative curvature. At a minimum it is None, and
    ``eigenvalue`` bounds the Hessian there from below, in any coordinates that are not ``held``.
    """

    candidate: Candidate
    radius: Fraction
    errors: Coordinates
    held: frozenset[int]
    value: arb
    rate: Fraction
    eigenvalue: Fraction | None
    downhill: Coordinates | None


def examine(candidate: Candidate, model: CodedModel) -> Stationary | None:
    """Prove a minimum or a saddle on a tiny box, and then widen the box as far as is cheap."""
    radius = _power_of_ten(Fraction(1, 1 << candidate.bits // 2))
    with working(candidate.bits):
        centre = derivatives(candidate.chart, model, candidate.point)
        tiny = on_box(candidate, model, centre, radius)
        if tiny is None or tiny.downhill is not None:
            return tiny
        # The rate of contraction grows in proportion to the radius.
        wide = min(_WIDEST, radius / (200 * tiny.rate)) if tiny.rate else _WIDEST
        for share in 1, 10**2, 10**6:
            if wide / share > radius:
                found = on_box(candidate, model, centre, _power_of_ten(wide / share))
                if found and found.held == tiny.held and found.downhill is None:
                    return replace(found, eigenvalue=tiny.eigenvalue)
    return tiny


def on_box(
    candidate: Candidate, model: CodedModel, centre: Derivatives, radius: Fraction
) -> Stationary | None:
    """The proof itself, at the working precision. ``centre`` has the gradient at the candidate."""
    chart, point = candidate.chart, candidate.point
    box = [between(x - 2 * radius, x + 2 * radius) for x in point]
    try:
        over = derivatives(chart, model, box, hessian=True)
    except ZeroDivisionError:
        return None
    outward = pressed(chart, point, centre.gradient)
    if not all(pushes_outward(over.gradient[a], sign) for a, sign in outward.items()):
        return None
    balls = box + [to_arb(x) for x in chart.constants]
    if not all(_has_room(candidate, twin, outward, balls) for twin in chart.twins):
        return None
    pinned = {t.separation for t in chart.free_twins if _pinned(candidate, t, outward, balls, over)}
    held = frozenset(outward) | pinned
    free = [a for a in range(chart.size) if a not in held]
    placed = (a for a in free if chart.roles[a].is_place)
    if not all(-1 < box[a] < 1 for a in placed):
        return None
    slope, hessian = column([centre.gradient[a] for a in free]), restricted(over.hessian, free)
    contraction = krawczyk(slope, hessian, to_arb(2 * radius))
    if contraction is None or not contraction.distance < to_arb(radius / 2):
        return None
    errors = _errors(candidate, held, exact_value(contraction.distance))
    offset = column([between(-errors[a], errors[a]) for a in free])
    value = centre.value + (slope.transpose() * offset).trace()
    value += quadratic_form(hessian, offset) / 2
    bound = least_eigenvalue(hessian) if free else None
    direction = _downhill(candidate, over, free) if free and bound is None else None
    if free and bound is None and direction is None:
        return None
    eigenvalue = None if bound is None else exact_value(bound)
    rate = exact_value(contraction.rate)
    return Stationary(candidate, radius, errors, held, value, rate, eigenvalue, direction)


def _power_of_ten(value: Fraction) -> Fraction:
    return Fraction(10) ** magnitude(value)


def _errors(candidate: Candidate, held: frozenset[int], distance: Fraction) -> Coordinates:
    """A bound on each coordinate's distance from the stationary point.

    A separation of 0 is exact: the box is symmetric and IMSPE is even in it, so the gradient's only
    zero has s = 0.
    """
    exact = held | met(candidate.chart, candidate.point)
    return tuple(ZERO if a in exact else distance for a in range(candidate.chart.size))


def _pinned(
    candidate: Candidate,
    twin: TwinIndices,
    outward: dict[int, int],
    balls: list[arb],
    over: Derivatives,
) -> bool:
    """Whether twins on the boundary stay met: moving their centre off costs more than it gains."""
    gain = norm(column([over.gradient[twin.separation]]))
    return not candidate.point[twin.separation] and any(
        c in outward and abs(over.gradient[c] * balls[u]) > gain
        for c, u in zip(twin.centre, twin.direction, strict=True)
    )


def _has_room(
    candidate: Candidate, twin: TwinIndices, outward: dict[int, int], balls: list[arb]
) -> bool:
    """Whether the twin of a fixed point is in the domain, on its side of a separation of 0."""
    values = candidate.chart.values(candidate.point)
    sign, separation = outward.get(twin.separation, 0), balls[twin.separation]
    return not twin.anchored or all(
        sign * balls[c] * balls[u] > 0
        if abs(values[c]) == 1
        else -1 < balls[c] + separation * balls[u] < 1
        for c, u in zip(twin.centre, twin.direction, strict=True)
    )


def _downhill(candidate: Candidate, over: Derivatives, free: list[int]) -> Coordinates | None:
    """A direction of negative curvature. Twins on the boundary might have no room to separate."""
    chart = candidate.chart
    values = chart.values(candidate.point)
    cramped = {twin.separation for twin in chart.twins if coded_box.exits(twin, values)}
    allowed = [a for a in free if a not in cramped]
    vector = downhill(restricted(over.hessian, allowed))
    if vector is None:
        return None
    entries = dict(zip(allowed, map(exact_value, vector.entries()), strict=True))
    return tuple(entries.get(a, ZERO) for a in range(chart.size))
