"""From an approximate design to the stationary point beside it. Nothing here is part of a proof."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from flint import arb

from imspe_sym.certified.algebra import approx_cholesky, approx_solve, norm, restricted
from imspe_sym.certified.derivatives import Derivatives, derivatives
from imspe_sym.certified.precision import accuracy, bits_for, working
from imspe_sym.optimisation.newton import (
    MET,
    changes_of,
    minus_gradient,
    moving,
    newton_step,
    stepped,
)
from imspe_sym.optimisation.precision import Precision
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.chart import Chart, Kind
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.site import Coordinates

REACH = Fraction(1, 10)
"""How far refining may move a coordinate of a point, in coded units."""

TURN = Fraction(1, 4)
"""How far it may change a direction ratio of twins that were typed with δ."""

_FIRST_BITS = 256
_NEWTON_STEPS = 40


@dataclass(frozen=True)
class Candidate:
    """A point in a chart, and the working precision that suits it."""

    chart: Chart
    point: Coordinates
    bits: int = _FIRST_BITS

    @cached_property
    def design(self) -> Design:
        return self.chart.design(self.point)


@dataclass(frozen=True)
class LocalTask:
    """The design as given, in its own chart, and what is asked."""

    start: Candidate
    model: CodedModel
    digits: int

    @property
    def most_bits(self) -> int:
        """The most precision that is spent on ill conditioning, as opposed to digits."""
        size = max(self.start.chart.size, self.start.design.n)
        return 4096 if size <= 30 else 2048 if size <= 100 else 1024

    def moves(self, candidate: Candidate) -> list[Fraction]:
        """For each factor, the largest change of a point's position at δ = 0."""
        rows = list(zip(self.start.design.rows, candidate.design.rows, strict=True))
        factors = range(self.model.dim)
        return [max(abs(p[k].constant - q[k].constant) for p, q in rows) for k in factors]

    def turn(self, candidate: Candidate) -> Fraction:
        """The largest change of a direction ratio, among the twins that were typed with δ."""
        before = dict(zip(self.start.chart.roles, self.start.point, strict=True))
        after = zip(candidate.chart.roles, candidate.point, strict=True)
        changes = (abs(x - before.get(r, x)) for r, x in after if r.kind is Kind.DIRECTION)
        return max(changes, default=ZERO)

    def distance(self, candidate: Candidate) -> Fraction:
        """How far the candidate is from the design as given, where 1 is the most allowed."""
        return max(max(self.moves(candidate)) / REACH, self.turn(candidate) / TURN)


def newton(task: LocalTask, candidate: Candidate) -> Iterator[Candidate]:
    """Newton's method, which finds saddles as well as minima.

    It yields the stationary point once it has the digits, and then again at twice the precision.
    It stops if it leaves the neighbourhood or does not settle, and raises ``UndecidedError`` when
    the precision runs out.
    """
    chart, point, bits = candidate.chart, candidate.point, candidate.bits
    wanted = bits_for(task.digits) + 16
    ceiling = task.most_bits + 2 * wanted
    for _ in range(_NEWTON_STEPS):
        with working(bits):
            try:
                found = derivatives(chart, task.model, point, hessian=True)
                free = moving(chart, point, found)
                step = newton_step(found, free)
                noise, size = norm(step - step.mid()) + arb(2) ** -bits, norm(step.mid())
            except ZeroDivisionError:
                noise = size = arb.pos_inf()
            resolved = noise * 2**16 < size or noise < arb(2) ** (-bits // 2 - 16)
            settled = resolved and size <= 4 * noise
            enough = settled and noise < arb(2) ** -wanted and accuracy(found.value) > wanted
        if resolved and not settled:
            point = stepped(chart, point, changes_of(free, step, bits), bits)
            if task.distance(Candidate(chart, point)) > 2:
                return
            continue
        if enough:
            yield Candidate(chart, point, bits)
        if bits >= ceiling:
            raise UndecidedError(
                f"Refining stopped at a design that is degenerate as far as {bits:,} bits can "
                "tell: L or the Hessian is singular or undefined there, or IMSPE is level in a "
                "coordinate on the boundary."
            )
        bits = min(2 * bits, ceiling)


def descent(task: LocalTask, candidate: Candidate) -> Iterator[Candidate]:
    """Ever better points, by Levenberg's damped Newton steps, while they stay in reach."""
    chart, point, damping = candidate.chart, candidate.point, Fraction(1)
    precision = Precision(64, candidate.bits, max(task.most_bits, candidate.bits))

    def at(point: Coordinates) -> Derivatives | None:
        with suppress(UndecidedError):
            return precision.run(partial(derivatives, chart, task.model, point, hessian=True))
        return None

    if (here := at(point)) is None:
        return
    for _ in range(200 if chart.size <= 50 else 40):
        with working(precision.bits):
            trial = _damped(chart, point, here, damping, precision.bits)
        if trial and (there := at(trial)) and there.value < here.value:
            change = max(abs(x - y) for x, y in zip(trial, point, strict=True))
            point, here, damping = trial, there, damping / 4
            candidate = Candidate(chart, point, precision.bits)
            if task.distance(candidate) > 1:
                return
            yield candidate
            if change < MET:
                return
        elif (damping := 4 * damping) > 2**20:
            return


def separated(candidate: Candidate) -> Candidate | None:
    """The same design with plain coordinates for any twins that are apart, if there are some."""
    chart = candidate.chart
    values = list(chart.values(candidate.point))
    apart = {t for t in chart.twins if abs(values[t.separation]) * 2 ** (candidate.bits // 2) > 1}
    if not apart:
        return None
    for twin in set(chart.twins) - apart:
        values[twin.separation] = ZERO
    return Candidate(*Chart.around(chart.design(values[: chart.size]), chart.fixed), candidate.bits)


def _damped(
    chart: Chart, point: Coordinates, found: Derivatives, damping: Fraction, bits: int
) -> Coordinates | None:
    """A step of at most about ``REACH`` / ``damping``, or None if that needs more damping."""
    free = moving(chart, point, found)
    slope = minus_gradient(found, free)
    scale = damping / REACH
    matrix = restricted(found.hessian, free) + norm(slope) * scale.numerator / scale.denominator
    if not free or not norm(matrix).is_finite() or approx_cholesky(matrix) is None:
        return None
    return stepped(chart, point, changes_of(free, approx_solve(matrix, slope), bits), bits)
