from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import imspe_sym as im
from imspe_sym import plots
from imspe_sym.plots.saving import rendered
from imspe_sym.plots.style import COLOUR_MAP, LIGHT_MAP
from tests.support import FIG5, FIG5_MODEL

OF_A_DESIGN = [plots.plot_variance, plots.plot_surface, plots.plot_hue, plots.plot_separation]


def drawn(axes, label):
    (line,) = (line for line in axes.lines if line.get_label().startswith(label))
    return line.get_xydata()


def test_twins_are_drawn_apart_along_their_direction_in_the_domains_units():
    design = [[10, 0.5], ["30+40δ", "0.2+δ"], ["30-40δ", "0.2-δ"]]
    axes = plots.plot_design(design, im.Model(1, domain=[(0, 80), (0, 1)]))
    assert drawn(axes, "point").tolist() == [[10, 0.5]]
    first, second = drawn(axes, "twins")
    assert (first + second) / 2 == pytest.approx([30, 0.2])
    across, up = first - second
    assert across == pytest.approx(40 * up)
    assert up > 0.03


def test_existing_and_coinciding_points_are_marked():
    axes = plots.plot_design([[0, 0], [1, 1], [1, 0.999999]], new_rows=[1, 2])
    assert drawn(axes, "existing").tolist() == [[0, 0]]
    assert [text.get_text() for text in axes.texts] == ["×2"]


def test_each_pair_of_factors_has_a_panel_and_many_factors_are_cut_down():
    points = np.linspace(-1, 1, 22).reshape(2, 11)
    panels = plots.plot_design(points, factors=[4, 0, 7]).child_axes
    found = [drawn(panel, "point") for panel in panels]
    assert np.allclose(found, [points[:, pair] for pair in ([4, 0], [4, 7], [0, 7])])
    with pytest.warns(im.ImspeNotice, match="10 of 11 factors"):
        axes = plots.plot_design(points, im.Model([1, 0.5, *[1] * 9]))
    assert len(axes.child_axes) == 45
    assert "x₂" not in {panel.get_xlabel() for panel in axes.child_axes}


@pytest.mark.parametrize("plot", OF_A_DESIGN)
@pytest.mark.parametrize("dim", [1, 3])
def test_any_number_of_factors_on_the_callers_axes(plot, dim):
    design = [[0.7] * dim, ["δ"] * dim, ["-δ"] * dim]
    solid = plot is plots.plot_surface and dim > 1
    axes = Figure().add_subplot(projection="3d" if solid else None)
    assert plot(design, im.Model(1), axes, steps=4) is axes
    assert axes.has_data()


def test_the_surface_marks_the_merged_value_and_needs_the_right_axes():
    axes = plots.plot_surface([0.7, "δ", "-δ"], im.Model(1), steps=4)
    merged = float(im.evaluate([0.7, 0], im.Model(1)))
    assert drawn(axes, "twins merged")[0] == pytest.approx([0, merged])
    with pytest.raises(im.InputError, match='projection="3d"'):
        plots.plot_surface(FIG5, FIG5_MODEL, Figure().add_subplot(), steps=4)


def test_names_are_never_read_as_formulas():
    names = [r"$\nosuch{$", "<script>&\x07 $a$"]
    design = im.Design(FIG5, names)
    for axes in plots.plot_design(design), plots.plot_surface(design, FIG5_MODEL, steps=4):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            picture = ElementTree.fromstring(rendered(axes, "svg"))
        text = "".join(picture.itertext())
        assert names[0] in text
        assert "<script>&  $a$" in text


def test_a_box_that_floats_cannot_resolve_is_drawn_in_coded_units():
    axes = plots.plot_design([10**30 + 1], im.Model(1, domain=(10**30, 10**30 + 4)))
    assert axes.get_xlabel() == "x₁ (coded)"
    assert drawn(axes, "point").tolist() == [[-0.5, 0]]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_each_format_is_the_same_bytes_every_time(tmp_path, name, start):
    before, contents = dict(matplotlib.rcParams), []
    for _ in range(2):
        plots.save_figure(plots.plot_design([0, 1]), tmp_path / name, dpi=40)
        contents.append((tmp_path / name).read_bytes())
    assert contents[0].startswith(start)
    assert contents[0] == contents[1]
    assert b"/Type3" not in contents[0]
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("colours", [matplotlib.colormaps[COLOUR_MAP], LIGHT_MAP])
def test_colour_maps_can_be_read_from_lightness_alone(colours):
    steps = np.diff(colours(np.linspace(0, 1, 12))[:, :3] ** 2.2 @ [0.2126, 0.7152, 0.0722])
    assert (steps > 0).all() or (steps < 0).all()


def test_the_tornado_holds_every_worse_design():
    census = im.sample(FIG5_MODEL, 4, 2_000, [[-0.8, 0], [0.8, 0], [0, 0.1], [0.1, -0.1]])
    axes = plots.plot_tornado(census)
    assert 0 < census.below == 2_000 - axes.collections[0].get_array().sum()
    assert axes.get_title().startswith(f"{census.below} of 2,000")
