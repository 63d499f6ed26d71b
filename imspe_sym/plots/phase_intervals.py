"""A phase diagram as intervals of one phase along each line of constant θ₁."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import cycle, groupby, pairwise

from imspe_sym.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, YELLOW
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.studies.diagram import Boundary, PhaseDiagram, Point

# The paper's colours, as near as the palette allows, and a marker that recalls the shape.
_LOOKS = {
    "line": (PURPLE, "o"),
    "twin": (BLUE, "X"),
    "rhombus": (GREEN, "d"),
    "parallelogram": (VERMILION, "^"),
    "rectangle": (YELLOW, "s"),
    "square": (INK, "s"),
}
_SPARE_COLOURS = (SKY, GREY, ORANGE, GREEN, VERMILION, YELLOW, PURPLE)
_SPARE_MARKERS = "vP<*>h"


@dataclass(frozen=True)
class PhaseInterval:
    """Neighbouring points of one phase, and the boundaries at its ends, if they were bracketed.

    ``side`` is −1 or 1 as θ₂ lies below or above the value that makes the factors alike.
    """

    label: str
    side: int
    points: tuple[Point, ...]
    before: Boundary | None
    after: Boundary | None

    @property
    def key(self) -> tuple[str, int]:
        return self.label, self.side

    @property
    def middle(self) -> Point:
        """The point that is furthest from the ends, on a log scale."""
        low, high = self.points[0].theta[1], self.points[-1].theta[1]
        own = (point for point in self.points if point.label == self.label)
        return max(own, key=lambda p: min(p.theta[1] / low, high / p.theta[1]))


def intervals_of(diagram: PhaseDiagram) -> dict[Fraction, list[PhaseInterval]]:
    """The intervals by rising θ₁. A square is an interval of one point, which others run up to."""
    if not isinstance(diagram, PhaseDiagram):
        raise InputError(f"This picture takes the result of phases, not {excerpt(diagram)}.")
    lines = sorted({point.theta[0] for point in diagram.points})
    return {theta1: _intervals(diagram, theta1) for theta1 in lines}


def side_of(diagram: PhaseDiagram, point: Point) -> int:
    a, b = code_model(diagram.model.replace(theta=point.theta), 2).theta
    return (b > a) - (b < a)


def _intervals(diagram: PhaseDiagram, theta1: Fraction) -> list[PhaseInterval]:
    edges = [edge for edge in diagram.boundaries if edge.theta1 == theta1]
    ends = [point for edge in edges for point in (edge.below, edge.above)]
    own = {p.theta[1]: p for p in (*diagram.points, *ends) if p.theta[0] == theta1}
    starting, ending = {edge.high: edge for edge in edges}, {edge.low: edge for edge in edges}

    def group(point: Point) -> tuple[str, int, int]:
        return point.label, side_of(diagram, point), sum(e.high <= point.theta[1] for e in edges)

    runs = [(key, list(run)) for key, run in groupby((own[t] for t in sorted(own)), group)]
    intervals = []
    for i, ((name, side, _), run) in enumerate(runs):
        before, after = starting.get(run[0].theta[1]), ending.get(run[-1].theta[1])
        inward = i - side
        if side and 0 <= inward < len(runs) and runs[inward][0][1] == 0:
            run = sorted(run + runs[inward][1], key=lambda point: point.theta)
        intervals.append(PhaseInterval(name, side, tuple(run), before, after))
    return intervals


def common_boundaries(
    lower: list[PhaseInterval], upper: list[PhaseInterval]
) -> Iterator[tuple[Boundary, Boundary]]:
    """The boundaries that two neighbouring lines share, matched in their order."""
    below, above = (
        [((a.key, b.key), a.after) for a, b in pairwise(line) if a.after] for line in (lower, upper)
    )
    first, second = ([key for key, _ in edges] for edges in (below, above))
    for i, j, size in SequenceMatcher(None, first, second, False).get_matching_blocks():
        yield from ((below[i + k][1], above[j + k][1]) for k in range(size))


def looks_of(lines: dict[Fraction, list[PhaseInterval]]) -> dict[str, tuple[str, str]]:
    """A colour and a marker for each phase that occurs, the named ones first."""
    labels = dict.fromkeys(interval.label for line in lines.values() for interval in line)
    spare = zip(cycle(_SPARE_COLOURS), cycle(_SPARE_MARKERS))
    named = {name: look for name, look in _LOOKS.items() if name in labels}
    return named | {name: next(spare) for name in labels if name not in named}
