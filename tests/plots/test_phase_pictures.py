from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym import plots
from imspe_sym.plots import style
from imspe_sym.plots.phases import representatives
from tests.diagram_support import diagram_of

NEAR = ["rectangle", "square", "rectangle", "rhombus"]
DIAGRAM = diagram_of(
    {
        "0.01": ["line", "twin", "rhombus", *NEAR, "rhombus", "rhombus"],
        "1": ["line", "line", "rhombus", *NEAR, "rhombus", "line"],
    }
)


def shades_at(axes, theta2, theta1):
    """The patches are polygons on log scales."""
    place = axes.transData.transform((theta2, theta1))
    return [patch.get_facecolor() for patch in axes.patches if patch.contains_point(place, 0)]


def test_the_shading_follows_the_phases():
    axes = plots.plot_phases(DIAGRAM, view="theta1")
    ratios = 1 / 200, 1 / 16, 1 / 3, 3, 16
    (line,), (left,), (near,), (nearer,), (right,) = (shades_at(axes, r / 10, 0.1) for r in ratios)
    assert (left, near) == (right, nearer)
    assert len({line, left, near}) == 3
    assert shades_at(axes, 0.011 / 64, 0.011) not in ([], [line], [left])


def test_the_view_of_ratios_sets_the_squares_upright_and_labels_never_touch():
    (equal,) = (
        x for x in plots.plot_phases(DIAGRAM, view="ratio").lines if "equal" in x.get_label()
    )
    assert list(equal.get_xdata()) == [1, 1]
    crowded = diagram_of(dict.fromkeys(["0.01", "0.99", "1"], ["line"] * 3))
    assert [text.get_text() for text in plots.plot_phases(crowded).texts] == ["θ₁ = 1", "θ₁ = 0.01"]


def test_only_shared_boundaries_are_joined_and_every_phase_has_its_own_look():
    axes = plots.plot_phases(DIAGRAM)
    joined = [line.get_xdata() for line in axes.lines if "boundary" in line.get_label()]
    assert [list(x) for x in joined] == [[0.01 / 8, 1 / 8], [0.08, 8]]
    keys = [x for x in axes.get_legend().legend_handles if x.get_marker() != "None"]
    assert [x.get_label() for x in keys] == ["line", "twin", "rhombus", "rectangle", "square"]
    assert len({x.get_color() for x in keys}) == 5


@pytest.mark.parametrize(
    "sight",
    [  # Linear RGB as seen with no green cones, and with no red ones
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    ],
)
def test_the_shades_differ_for_colour_blind_readers(sight):
    names = "PURPLE", "BLUE", "GREEN", "VERMILION", "YELLOW", "SKY", "GREY"
    linear = np.array([style.shade(getattr(style, name)) for name in names]) ** 2.2
    seen = (linear @ np.transpose(sight)).clip(0, 1) ** (1 / 2.2)
    assert min(abs(a - b).max() for a, b in combinations(seen, 2)) > 0.1


def test_one_design_is_shown_for_each_stretch():
    names = [point.label for point in representatives(DIAGRAM, "0.01")]
    assert names == ["line", "twin", "rhombus", *NEAR]
    panels = plots.plot_phase_designs(DIAGRAM, theta1=1).child_axes
    assert [panel.get_title().split()[0] for panel in panels] == ["line", "rhombus", *NEAR, "line"]
    with pytest.raises(im.InputError, match="no θ₁"):
        plots.plot_phase_designs(DIAGRAM, theta1=2)


def test_a_single_point_can_be_drawn_and_other_things_cannot():
    lone = replace(DIAGRAM, points=DIAGRAM.points[:1], boundaries=())
    assert lone.points[0].theta[0] == Fraction("0.01")
    assert plots.plot_phases(lone).has_data()
    for plot in plots.plot_phases, plots.plot_phase_designs, plots.plot_tornado:
        with pytest.raises(im.InputError, match="takes the result of"):
            plot([[0, 1]])
