"""Whether a stationary point bears on the design as given.

Newton's method may cross a ridge or a kink, and what it finds there says nothing of the design.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

from imspe_sym.certified.algebra import restricted
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.derivatives import derivatives
from imspe_sym.certified.precision import working
from imspe_sym.problem.chart import Kind
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.proof.local import obstacles
from imspe_sym.proof.local.boxes import Stationary
from imspe_sym.proof.local.checks import downhill, pushes_outward
from imspe_sym.proof.local.newton import Candidate, LocalTask

_BESIDE = Fraction(1, 10**12)


def require_relevant(found: Stationary, task: LocalTask, design: Candidate, given: Ball) -> None:
    """Raise ``UndecidedError`` unless the stationary point bears on the design as given.

    ``design`` is that design, with close points as twins, and ``given`` is its IMSPE.
    """
    design = replace(design, bits=2 * found.candidate.bits)
    moved = max(task.moves(found.candidate))
    if found.downhill is not None:
        # Two points that each move as far as refining did can close twice that gap.
        if not _curves_down(design, task.model, 2 * moved):
            raise UndecidedError(obstacles.unrelated_saddle())
    elif given < Ball.from_arb(found.value, task.digits):
        raise UndecidedError(obstacles.worse_minimum())
    elif obstacles.has_kinks(task.model):
        _require_no_valley(design, task.model, moved / 2)


def _require_no_valley(design: Candidate, model: CodedModel, margin: Fraction) -> None:
    """Raise ``UndecidedError`` at a kink within ``margin`` if IMSPE falls to it from both sides.

    Such a kink may hold a nearer minimum.
    """
    chart, point, points = design.chart, design.point, design.design.points()

    def falls_toward(a: int, kink: Fraction, side: int) -> bool:
        beside = (*point[:a], kink + side * _BESIDE, *point[a + 1 :])
        with working(design.bits), suppress(ZeroDivisionError):
            return pushes_outward(derivatives(chart, model, beside).gradient[a], -side)
        return False

    for a, (_, rows, k) in enumerate(chart.roles):
        for j, kink in enumerate(other[k] for other in points):
            is_near = j not in rows and abs(kink) < 1 and abs(point[a] - kink) < margin
            if is_near and k in model.active and all(falls_toward(a, kink, s) for s in (1, -1)):
                raise UndecidedError(obstacles.on_kink((*rows, j), k, point[a] - kink, model))


def _curves_down(design: Candidate, model: CodedModel, margin: Fraction) -> bool:
    """Prove that the design is no local minimum, by negative curvature along a line through it.

    Hardly any rounded design is stationary, so a slope would refute only the rounding. The line
    moves no coordinate that is within ``margin`` of the boundary or of a kink, because a minimum
    that lies there may curve down across them.
    """
    free = _unobstructed(design, model, margin)
    if not free:
        return False
    with working(design.bits):
        try:
            found = derivatives(design.chart, model, design.point, hessian=True)
        except ZeroDivisionError:
            return False
        return downhill(restricted(found.hessian, free)) is not None


def _unobstructed(design: Candidate, model: CodedModel, margin: Fraction) -> list[int]:
    """The coordinates that can move both ways, with IMSPE smooth and the points in the domain."""
    chart, points = design.chart, design.design.points()
    twins = {frozenset(twin.rows): twin for twin in chart.twins}
    blocked = [{k for k, x in enumerate(point) if 1 - abs(x) <= margin} for point in points]
    for (i, p), (j, q) in permutations(enumerate(points), 2):
        if (
            not model.noise.replicates
            and obstacles.gap(p, q) <= margin
            and frozenset((i, j)) not in twins
        ):
            blocked[i].update(range(model.dim))
        if obstacles.has_kinks(model):
            blocked[i].update(k for k in model.active if abs(p[k] - q[k]) <= margin)

    def is_free(kind: Kind, rows: tuple[int, ...], factor: int) -> bool:
        factors = {k for i in rows for k in blocked[i]}
        if kind in (Kind.POSITION, Kind.CENTRE):
            return factor not in factors
        twin = twins[frozenset(rows)]
        if kind is Kind.SEPARATION or design.point[twin.separation]:
            return not factors
        # A limit has the directions u and −u, and only in a corner can both leave the domain.
        return not twin.anchored or len(factors) < 2

    return [a for a, role in enumerate(chart.roles) if is_free(*role)]
