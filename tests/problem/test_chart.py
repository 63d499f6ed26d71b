from fractions import Fraction

import pytest

from imspe_sym import Design, UndecidedError
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.chart import Chart, Kind
from imspe_sym.problem.site import Site
from tests.support import FIG1, FIG5


@pytest.mark.parametrize("fixed", [(), (0,), (9,), (10,), (9, 10), (3, 10)])
def test_each_free_row_has_one_coordinate_a_factor(fixed):
    chart, point = Chart.around(FIG1, fixed)
    assert len(point) == chart.size == 2 * (11 - len(fixed))
    assert chart.design(point).at(0) == FIG1.at(0)
    assert chart.design(point).clusters == [[9, 10]]


def test_twins_have_a_centre_a_direction_and_a_separation():
    chart, point = Chart.around(Design([["0.5-δ", "0.25+4δ"], ["0.5+δ", "0.25-4δ"]]))
    kinds = [Kind.CENTRE, Kind.CENTRE, Kind.DIRECTION, Kind.SEPARATION]
    assert [role.kind for role in chart.roles] == kinds
    assert point == (0.5, 0.25, 0.25, 0)
    assert chart.design([*point[:3], Fraction(1, 10)]) == Design([[0.475, 0.35], [0.525, 0.15]])


@pytest.mark.parametrize("fixed", [(), (0,), (2,), (0, 2)])
def test_a_pair_of_plain_points_comes_back_exactly(fixed):
    design = Design([[0.1, 0.2, 0.3], [1, 0, 0], [0.11, 0.17, 0.3]], ["p", "q", "r"])
    chart, point = Chart.around(design, fixed, pairs=[(2, 0)])
    assert chart.design(point) == design
    assert chart.design(point).names == design.names


def test_the_direction_is_the_lowest_power_of_delta_that_differs():
    chart, point = Chart.around(Design([["δ", 0], ["δ+δ^3", "3δ^2"]]))
    assert chart.design(point) == Design([[0, "-δ"], [0, "δ"]])


def test_twins_on_the_boundary_are_written_from_within():
    for fixed in (), (0,):
        chart, point = Chart.around(Design([[1, 0], ["1+δ", "δ"]]), fixed)
        assert all(x <= 1 for x, _ in chart.design(point).points("0.01"))


def test_inside_looks_at_the_free_points():
    chart, point = Chart.around(FIG5)
    assert coded_box.holds(chart, [*point[:-1], Fraction(1)])
    assert not coded_box.holds(chart, [*point[:-1], Fraction(11, 10)])
    chart, point = Chart.around(Design([2, 0]), [0])
    assert coded_box.holds(chart, point)


@pytest.mark.parametrize(
    ("rows", "pairs"), [(["-δ", 0, "δ"], []), ([0, 0.1, 0.2], [(0, 1), (1, 2)])]
)
def test_a_larger_cluster_has_no_chart(rows, pairs):
    with pytest.raises(UndecidedError, match="Rows 1, 2, 3"):
        Chart.around(Design(rows), pairs=pairs)


@pytest.mark.parametrize(("fixed", "anchors"), [((), ()), ((1,), ()), ((), (2,))])
def test_a_site_of_any_size_comes_back_from_its_values(fixed, anchors):
    rows = Design([[0.1, 0.2], [0.12, 0.17], [0.09, 0.25]]).rows
    site = Site.of(rows, range(3), fixed, anchors)
    assert len(site.values) == 2 * (3 - len(fixed))
    assert site.at(site.values).rows == tuple(rows[i] for i in site.members)
    assert site.anchored == (site.centre == tuple(x.constant for x in rows[site.members[0]]))
