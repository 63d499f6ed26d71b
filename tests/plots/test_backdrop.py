"""Each feature of a model is drawn where it belongs, or is told of, or is refused."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import imspe_sym as im
from imspe_sym import plots
from imspe_sym.plots.saving import rendered
from imspe_sym.studies.landscapes.separation import separation_curve
from imspe_sym.studies.landscapes.variance import variance_map

RUNS = im.Design([[0.01, 310], [1, 350], [0.1, 390]], ["rate", "T"])
BOX = {"lengthscale": [1, 40], "domain": [("1e-3", 10), (300, 400)], "log": "rate"}
TWINS = [[0.5, 0.5], [0.2, "δ"], [0.2, "-δ"]]
LIST = [[0.3, 0.1], [0.5, -0.5]]


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def hatched(axes, places):
    (outside,) = (x for x in axes.collections if getattr(x, "hatches", None) == ["//"])
    # An odd count of rings around a place, since the shape may have holes.
    rings = [type(p)(ring) for p in outside.get_paths() for ring in p.to_polygons()]
    return sum(ring.contains_points(places) for ring in rings) % 2 == 1


def darkness(axes, places):
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    x, y = axes.transData.transform(places).astype(int).T
    return 255 - np.asarray(canvas.buffer_rgba())[::-1][y, x, 0].astype(int)


@pytest.mark.parametrize("plot", [plots.plot_design, plots.plot_variance])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_feature_is_in_the_legend(plot, dim):
    design, listed = [[0.5] * dim, [0.1] * dim], [[0.3] * dim, [0.7] * dim]
    options = {"steps": 4} if plot is plots.plot_variance else {}
    cases = [
        ({"over": listed, "step": 0.5, "noise": [0, 1]}, ["as area", "levels", "noisy run"]),
        ({"normal": {"x1": (0, 0.3)}, "step": 0.001}, ["weight", "too fine"]),
        ({"candidates": listed, "constraint": "x1<=0.8"}, ["candidate", "region"]),
    ]
    for features, words in cases:
        text = " ".join(legend(plot(design, im.Model(1, **features), **options)))
        assert [word for word in words if word in text] == words


def test_a_log_axis_has_the_runs_levels_and_region_in_the_users_units():
    model = im.Model(**BOX, step=[2.5, 0], constraint="rate*(T-290)<=60", noise=[0, 1, 0])
    axes = plots.plot_design(RUNS, model)
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert np.allclose(lines["point"], np.array(RUNS.points(), float))
    assert np.allclose(lines["noisy run"], [[1, 350]])
    levels = [ends[0, 0] for ends in axes.collections[-1].get_segments()]
    assert levels == pytest.approx([0.001, 2.501, 5.001, 7.501])
    u = np.random.default_rng(0).random((300, 2))
    rate, heat = 10 ** (4 * u[:, 0] - 3), 300 + 100 * u[:, 1]
    assert np.array_equal(hatched(axes, np.c_[rate, heat]), rate * (heat - 290) > 60)


def test_a_slice_cuts_the_region_and_a_panel_projects_it():
    design, model = [[0, 0, 0]], im.Model(1, constraint="x1^2+x2^2+x3^2<=1")
    axes = plots.plot_variance(design, model, at=[0, 0, 0.6], steps=4)
    assert hatched(axes, [[0.79, 0], [0.81, 0]]).tolist() == [False, True]
    dots = plots.plot_design(design, model).child_axes[0].lines[0].get_xydata()
    assert 0.95 < np.hypot(*dots.T).max() <= 1


def test_values_outside_the_region_do_not_set_the_colours():
    models = (im.Model(0.1, constraint=text) for text in (None, "x1^2+x2^2<=0.04"))
    whole, cut = (plots.plot_variance([[0, 0]], x, steps=20).collections[0].levels for x in models)
    assert cut[-1] < whole[-1] / 5


def test_discs_have_the_summed_weights_as_areas():
    model = im.Model(1, over=[[0, 0, 0], [0, 0, 1], [1, 0, 0]], weights=[1, 2, 6])
    (discs,) = plots.plot_design([[0.5] * 3], model, factors=[0, 1]).collections
    assert discs.get_offsets().tolist() == [[0, 0], [1, 0]]
    assert discs.get_sizes()[1] == pytest.approx(2 * discs.get_sizes()[0])


def test_a_long_list_is_shaded_as_its_density_is_in_a_small_file():
    grid = np.stack(np.meshgrid(*[np.arange(-40, 41) / 40] * 2), -1).reshape(-1, 2)
    weights = np.exp(-(((grid - [0.4, -0.2]) / [0.3, 0.6]) ** 2).sum(1) / 2)
    listed = plots.plot_design([[-1, 1]], im.Model(1, over=grid, weights=weights))
    normal = plots.plot_design([[-1, 1]], im.Model(1, normal={"x1": (0.4, 0.3), "x2": (-0.2, 0.6)}))
    places = [[0.4, -0.2], [0.4, 0.4], [-0.2, 0.4], [-0.8, -0.8]]
    assert darkness(listed, places) == pytest.approx(darkness(normal, places), abs=12)
    assert (np.diff(darkness(normal, places)) < 0).all()
    assert len(rendered(listed, "svg")) < 150_000


@pytest.mark.parametrize(
    ("features", "entry"),
    [
        ({"candidates": [[2, 0], [0, 0]], "allow_outside": True}, "(more points outside the box)"),
        ({"over": [["1e400", 0]], "allow_outside": True}, "(more points outside the box)"),
        ({"normal": {"x2": (0, 1)}}, "(weights in other factors)"),
        ({"constraint": "x2<=0.8"}, "(constraints in other factors)"),
        ({"constraint": "x1<=0.8", "rule": LIST}, "weight, as area"),
        ({"constraint": "0<=x1<=0.0001"}, "points in the region"),
        ({"candidates": LIST, "candidate_noise": [0, 1]}, "noisy candidate"),
    ],
)
def test_nothing_is_left_out_silently(features, entry):
    assert entry in legend(plots.plot_design([[0, 0]], im.Model(1, **features), factors=[0]))


def test_a_map_in_a_log_factor_is_the_map_of_its_logarithm():
    by_hand = im.Model(lengthscale=[1, 40], domain=[(-3, 1), (300, 400)], noise=[0, 1, 0])
    expected = variance_map([[-2, 310], [0, 350], [-1, 390]], by_hand, factors=[1], steps=6)
    model = im.Model(**BOX, noise=[0, 1, 0])
    assert np.allclose(
        variance_map(RUNS, model, factors=[1], steps=6).heights(), expected.heights()
    )
    rates = [float(x) for x, _ in variance_map(RUNS, model, factors=[0], steps=8).points]
    assert rates == pytest.approx(np.logspace(-3, 1, 9))


@pytest.mark.parametrize(
    "features",
    [
        {"over": LIST, "weights": [1, 3], "noise": [1, 0, 0]},
        {"normal": {"x2": (0.4, 0.3)}, "log": "x1"},
    ],
)
def test_a_separation_curve_follows_its_expansion_under_the_model(features):
    model = im.Model(1, domain=[(0.1, 1), (-1, 1)], **features)
    curve = separation_curve(TWINS, model, largest=0.01, steps=4)
    assert curve.values[0].overlaps(im.evaluate(TWINS, model))
    rise = curve.values[-1].mid - curve.values[0].mid
    assert float(rise) == pytest.approx(float(curve.rise(curve.deltas[-1], 4)), rel=1e-5)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"step": 0.1}, "cover step="),
        ({"candidates": LIST}, "cover candidates="),
        ({"log": "x1", "domain": (0.1, 1)}, "the log factor 'x1'. Turn the twins"),
    ],
)
def test_a_separation_curve_refuses_twins_that_cannot_open(features, message):
    with pytest.raises(im.InputError, match=message):
        plots.plot_separation([[0.2, 0.2], [0.4, 0.3]], im.Model(1, **features), rows=[0, 1])


def test_twins_that_leave_the_region_get_one_notice():
    model = im.Model(1, constraint="x2>=-0.1")
    with pytest.warns(im.ImspeNotice, match="outside the region") as caught:
        separation_curve(TWINS, model, largest=0.5, order=2, steps=4)
    assert len(caught) == 1
