"""The numbers behind the pictures of a census and of a phase diagram."""

from collections.abc import Iterable
from itertools import pairwise

from imspe_sym.problem.display import Table
from imspe_sym.studies.census_result import Census
from imspe_sym.studies.diagram import PhaseDiagram, Point


def tornado_table(census: Census) -> Table:
    """The cells that hold a design."""
    tornado = census.tornado
    header = ["d_low", "d_high", "log10_excess_low", "log10_excess_high", "designs"]
    rows = (
        [*across, *up, count]
        for up, row in zip(pairwise(tornado.log_excess_edges), tornado.counts, strict=True)
        for across, count in zip(pairwise(tornado.distance_edges), row, strict=True)
        if count
    )
    return Table(header, rows)


def points_table(diagram: PhaseDiagram, points: Iterable[Point]) -> Table:
    """One search a row, with the design's cells point by point."""
    cells = [f"point{i + 1}_x{k + 1}" for i in range(diagram.n) for k in range(2)]
    header = ["theta1", "theta2", "phase", "imspe_mid", "imspe_rad", *cells]
    rows = (
        [*p.theta, p.label, *p.imspe.to_json().values(), *(x for row in p.design for x in row)]
        for p in points
    )
    return Table(header, rows)


def boundaries_table(diagram: PhaseDiagram) -> Table:
    header = ["theta1", "below", "above", "theta2_low", "theta2_high", "kind", "imspe"]
    rows = (
        [b.theta1, b.below.label, b.above.label, b.low, b.high, b.kind, b.imspe.shortened(8)]
        for b in diagram.boundaries
    )
    return Table(header, rows)
