"""Each step of derivations/optimality_proof.md, against ``evaluate`` or exact numbers."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy as sp

import imspe_sym as im
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.proof.optimal import expansion
from imspe_sym.proof.optimal.charts import Box, Site, charts, trimmed, whole
from imspe_sym.proof.optimal.confinement import blur, confinement_of, is_blind
from imspe_sym.proof.optimal.examination import Part, Setting, _Job, pave
from imspe_sym.proof.optimal.features import features_of, monomials_for
from imspe_sym.proof.optimal.minorant import Squares, minorant
from imspe_sym.proof.optimal.paving import mirrored, narrowed
from imspe_sym.proof.optimal.taylor import Taylor, TooWide, ring
from imspe_sym.proof.optimal.uniqueness import _pins, derivatives, holds_one_minimum, is_definite

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice", "ignore:divide by zero")

FIG5_THETA = Fraction("0.128"), Fraction("0.00016")
FIG5_POINTS = np.array([[0, 0.3], [0, -0.3], [-0.767, 0], [0.767, 0]])
SHAPES = [(1, 2), (2, 1), (2, 3), (3, 1), (3, 2), (4, 2), (5, 1)]


def features(theta, n, error=1e-14):
    return features_of(theta, *monomials_for(theta, n, error))


def random_theta(draw, dim):
    return tuple(Fraction(f"{10 ** draw.uniform(-3, -0.3 * dim):.2g}") for _ in range(dim))


def value(points, theta):
    return float(im.evaluate(np.asarray(points).tolist(), im.Model(theta)))


def located(points, theta):
    """The axes and the coordinates of a design, from the definition of the charts."""
    left, groups = list(map(np.array, points)), []
    while len(left) > 1:
        distance = lambda ij: np.array(theta, float) @ (left[ij[0]] - left[ij[1]]) ** 2  # noqa: E731
        i, j = min(combinations(range(len(left)), 2), key=distance)
        groups.append(np.array([left.pop(j), left.pop(i)]))
    groups += [np.array(left)] * len(left)
    signs = np.where(groups[0].mean(0) < 0, -1, 1)
    axes, z = [], []
    for group in (signs * group for group in groups):
        z += list(group.mean(0))
        axes.append(None)
        if len(group) == 2:
            half = (group[0] - group[1]) / 2
            axes[-1] = axis = int(abs(half).argmax())
            z += [h * h if k == axis else h / half[axis] for k, h in enumerate(half)]
    return axes, np.array(z)


def chart_of(axes, n, dim):
    return next(box for box in charts(n, dim) if [site.axis for site in box.sites] == axes)


def around(points, theta, width, draw):
    """A box that holds the design at a random place, and that place as h."""
    axes, z = located(points, theta)
    chart = chart_of(axes, len(points), len(theta))
    low, high = np.transpose(chart.ranges)
    ends = (
        np.fmax(z - width * draw.random(len(z)), low),
        np.fmin(z + width * draw.random(len(z)), high),
    )
    box = chart.over(list(zip(*ends, strict=True)))
    low, high = np.transpose(box.ranges)
    return box, (2 * z - low - high) / (high - low)


def at(model, h):
    return np.tensordot((h ** ring(len(h)).powers).prod(1), model.terms, 1)


def holds(box, z):
    return all(a <= x <= b for x, (a, b) in zip(z, box.ranges, strict=True))


def unpaved(dim):
    return {a: mirrored([whole(a, dim, True).ranges], a, dim) for a in (None, *range(dim))}


def test_arithmetic_holds_the_exact_values_and_needs_its_remainders():
    draw = np.random.default_rng(0)
    size = len(ring(2).monomials)
    a, b = (Taylor(draw.normal(size=(size, 3, 3)) / 50, np.zeros((3, 3)), 2) for _ in "ab")
    a += Taylor.constant(np.eye(3))
    for h in np.array([[1, 1], [-1, 1], [0.5, -0.75]]):
        x, y = (sp.Matrix(at(m, h)).applyfunc(sp.Rational) for m in (a, b))
        for model, exact in (a @ b, x * y), (a.inverse() - b.T, x.inv() - y.T):
            error = abs(at(model, h) - np.array(exact, float))
            assert (error <= model.remainder).all()
            assert 1e-6 < error.max() < model.remainder.max() < 1


def test_rounding_is_accounted_for():
    total = Taylor.constant([[1, 1e-17, -1]]) @ Taylor.constant([[1], [1], [1]])
    assert total.range[0] < 1e-17 < total.range[1] < 1e-10


@pytest.mark.parametrize("centre", [0, 0.5, 1, np.nan])
def test_a_series_with_a_zero_has_no_inverse(centre):
    with pytest.raises(TooWide), np.errstate(all="ignore"):
        Taylor.affine(np.array([centre]), np.ones((1, 1))).inverse()


@pytest.mark.parametrize(("n", "dim"), SHAPES)
@pytest.mark.parametrize("error", [1e-8, 1e-16])
def test_the_expansion_holds_imspe(n, dim, error):
    draw = np.random.default_rng([n, dim])
    theta, tightest = random_theta(draw, dim), np.inf
    for width in 1e-6, 1e-3, 0.01, 0.1:
        points = draw.uniform(-1, 1, (n, dim))
        box, h = around(points, theta, width, draw)
        try:
            f = expansion.imspe(features(theta, n, error), box).total()
        except TooWide:
            continue
        assert abs(at(f, h) - value(points, theta)) <= f.remainder
        tightest = min(tightest, f.remainder.item())
    assert tightest < 1e3 * error**0.5


def test_the_expansion_holds_a_twin_limit_and_needs_its_tail(monkeypatch):
    ranges = [(x - 1e-7, x + 1e-7) for x in (0.1, 0.2, 0.25, 0, -0.05, 0.3, 0.49, -0.5)]
    box = chart_of([1, 0], 4, 2).over(ranges)
    twins = [["0.1+0.25*δ", "0.2+δ"], ["0.1-0.25*δ", "0.2-δ"], [0.65, -0.05], [-0.75, 0.65]]
    exact = float(im.evaluate(twins, im.Model(FIG5_THETA)))
    coarse = features(FIG5_THETA, 4, 1e-8)
    f = expansion.imspe(coarse, box).total()
    assert abs(f.terms[0] - exact) < f.remainder < exact / 10
    monkeypatch.setattr(expansion, "tail_sum", lambda *_: 0.0)
    gram = Taylor(coarse.gram.terms, np.zeros_like(coarse.gram.remainder))
    series = Taylor(coarse.series.terms, np.zeros_like(coarse.series.remainder))
    f = expansion.imspe(replace(coarse, gram=gram, series=series), box).total()
    assert abs(f.terms[0] - exact) > f.remainder


@pytest.mark.parametrize(("n", "dim"), SHAPES)
def test_the_charts_hold_every_design(n, dim):
    draw = np.random.default_rng([n, dim])
    for width in (1e-9, 0.1, 2) * 5:
        theta, points = random_theta(draw, dim), np.clip(draw.normal(size=(n, dim)), -1, 1)
        points *= 1 - 1e-6 * draw.random((n, dim))
        box = trimmed(around(points, theta, width, draw)[0], theta)
        assert holds(narrowed(box, unpaved(dim)), located(points, theta)[1])


@pytest.mark.parametrize(
    "ranges", [[(0.7, 0.8), (0.1, 0.2), (-1, 0)], [(0, 0.1), (0.5, 1), (0, 0.1)]]
)
def test_a_pair_that_is_outside_or_not_the_closest_is_trimmed(ranges):
    assert trimmed(next(charts(3, 1)).over(ranges), [Fraction(1)]) is None


def test_reflections_of_a_cell_are_those_of_its_points():
    points = np.array([[0.5, 0.1, 0.4], [0.3, 0.7, 0.3]])
    (axis,), z = located(points, [1, 1, 1])
    cells = mirrored([[(x - 0.01, x + 0.02) for x in z]], axis, 3)
    for signs in np.array([[-1, 1, 1], [1, -1, 1], [-1, -1, 1], [1, -1, -1]]):
        half = signs * (points[0] - points[1]) / 2
        image = [*(signs * points.mean(0)), half[0] / half[1], half[1] ** 2, half[2] / half[1]]
        assert ((cells[..., 0] < image) & (image < cells[..., 1])).all(1).sum() == 1


def test_confinement_spares_a_design_at_its_own_level_and_not_at_a_lower_one():
    draw = np.random.default_rng(0)
    caught = np.zeros(2)
    for _ in range(20):
        points = FIG5_POINTS + draw.normal(size=(4, 2)) * [0.03, 0.1] * draw.random()
        box, own = around(points, FIG5_THETA, 1e-9, draw)[0], value(points, FIG5_THETA)
        for level in own, 6.54e-5 + (own - 6.54e-5) / 8:
            limits = confinement_of(features(FIG5_THETA, 4), 4, level)
            found = any(blur(limits, site) is None for site in box.sites), is_blind(limits, box)
            assert level < own or not any(found)
            caught += found
    assert (caught >= 10).all()


def test_three_points_that_meet_are_ruled_out():
    # Twins at the origin, and a pair from there to (0.77, 0).
    ranges = [(x - 0.005, x + 0.005) for x in (0, 0, 0, 0.005, 0.385, 0, 0.148, 0)]
    box = chart_of([1, 0], 4, 2).over(ranges)
    with pytest.raises(TooWide):
        expansion.imspe(features(FIG5_THETA, 4), box)
    assert is_blind(confinement_of(features(FIG5_THETA, 4), 4, 6.7e-5), box)


@pytest.mark.parametrize("seed", range(6))
def test_a_minorant_is_below_and_keeps_all_that_is_low(seed):
    draw = np.random.default_rng(seed)
    fading = 0.05 ** np.maximum(ring(3).powers.sum(1) - 1, 0)[:, None, None]
    e, g = (Taylor(draw.normal(size=(35, k, 1)) * fading, np.zeros((k, 1)), 3) for k in (5, 1))
    places = draw.uniform(-1, 1, (300, 3))
    values = np.array([((at(e, h) ** 2).sum() + at(g, h)).item() for h in places])
    level = np.sort(values)[5]
    bounds = [minorant(f, level) for f in (Squares(e, g), Squares.completed(Squares(e, g).total()))]
    for bound in bounds:
        assert values.min() - 10 < bound.lower <= values.min()
        assert ((bound.low <= places) & (places <= bound.high))[values <= level].all()
    assert (bounds[0].low > -1).any() or (bounds[0].high < 1).any()


def follow(points, theta, paving=None, steps=40):
    """Go down the boxes that hold a design, at a level that it only just meets. Give the gap."""
    own, n, dim = value(points, theta), len(points), len(theta)
    setting = Setting(theta, n, monomials_for(theta, n, own * 1e-12), own * (1 + 1e-9), np.inf)
    job = _Job(setting, paving(setting) if paving else unpaved(dim))
    axes, z = located(points, theta)
    part = Part(chart_of(axes, n, dim), 0.0)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            (part,) = (child for child in job.children(part) if holds(child.box, z))
            assert part.lower <= own
    return 1 - part.lower / own


@pytest.mark.parametrize(("n", "dim"), [(1, 2), (2, 2), (3, 1), (4, 2)])
def test_no_design_is_lost_on_the_way_down(n, dim):
    draw = np.random.default_rng([dim, n])
    assert follow(draw.uniform(-1, 1, (n, dim)), random_theta(draw, dim), steps=10 * n * dim) < 0.5


def test_no_good_design_is_lost_to_the_paving():
    def paving(setting):
        cells = {axis: mirrored(pave(setting, axis, Deadline()), axis, 1) for axis in (0, None)}
        assert np.diff(cells[None]).sum() < 1.5
        return cells

    assert follow([[-0.7713], [0.0117], [0.7609]], FIG5_THETA[:1], paving, 25) < 1e-3


def test_derivatives_hold_a_series_that_lies_in_the_remainder():
    x = Taylor.affine(np.array([0.2]), np.array([[0.5, 0.3]]))
    gradient, hessian = derivatives(x @ x @ x @ x @ x @ x)
    slopes = np.array([[0.25], [0.15]])
    for h in np.array([[1, 1], [-1, 0.5], [0, 0]]):
        y = 0.2 + h @ slopes
        assert (abs(at(gradient, h) - 6 * y**5 * slopes) <= gradient.remainder).all()
        assert (abs(at(hessian, h) - 30 * y**4 * slopes @ slopes.T) <= hessian.remainder).all()
    gradient, hessian = derivatives(x @ x @ x)
    assert np.allclose(at(hessian, h), 6 * y * slopes @ slopes.T)
    assert np.allclose(at(gradient, h), 3 * y**2 * slopes)


@pytest.mark.parametrize(
    ("corner", "radius", "expected"), [(0.9, 0.01, True), (0.9, 0.06, False), (1.1, 0, False)]
)
def test_definiteness(corner, radius, expected):
    assert is_definite(Taylor.constant([[1, corner], [corner, 1]], radius)) == expected


def near(axes, z, widths):
    chart = chart_of(axes, len(z) // 2, 2)
    ends = zip(z, widths, chart.ranges, strict=True)
    return chart.over([(max(x - w, a), min(x + w, b)) for x, w, (a, b) in ends])


def test_one_minimum_at_fig5_and_none_is_claimed_where_its_twins_would_part():
    box = near([1, 0], [0] * 6 + [0.58847, 0], [1e-4, 0.02, 1e-4, 1e-3, 1e-4, 1e-3, 1e-4, 1e-3])
    fig5 = features(FIG5_THETA, 4, 1e-19)
    assert holds_one_minimum(fig5, [box])
    assert not holds_one_minimum(fig5, [box, Box((Site(0, box.sites[0].ranges), box.sites[1]))])
    # At this θ₂ the twins' centre is at a saddle, between two minima that mirror each other.
    lower = Fraction("0.016"), Fraction("0.0000011")
    assert not holds_one_minimum(features(lower, 4, 1e-24), [box])


def test_one_minimum_with_twins_that_point_into_the_boundary():
    z = [0.538808, 1, -0.039773, 0, -0.577958, -0.016415]
    box = near([1, None], z, [1e-3, 1e-3, 1e-3, 1e-6, 1e-4, 1e-3])
    theta = Fraction("0.01"), Fraction("0.000046")
    assert holds_one_minimum(features(theta, 3, 1e-20), [box])


@pytest.mark.parametrize(
    ("centre", "in_c", "in_t", "expected"),
    [
        (0.5, (-1, 1), (1, 2), [False, True]),
        (0.5, (-1, 1), (-1, 2), [False, False]),
        (0.875, (-1, 1), (1, 2), [False, True]),
        (0.875, (-1, 1), (-1, 2), None),
        # With the outer point held, parting the pair by s changes f by -s·in_c + s²·in_t.
        (0.875, (-9, -5), (-9, 0), [True, True]),
        (0.875, (-9, -4), (-9, 0), None),
    ],
)
def test_a_pair_is_pinned_only_if_parting_cannot_pay(centre, in_c, in_t, expected):
    site = Site(0, ((centre, centre + 0.125), (0.0, 0.0625)))
    assert _pins(site, [list(map(Fraction, ends)) for ends in (in_c, in_t)]) == expected


def test_a_circle_of_nearly_equal_designs_is_not_one_minimum():
    theta = (Fraction("0.01"),) * 2
    box = near([0], [0, 0, 0.3, 0], [1e-3, 1e-3, 0.1, 0.5])
    assert not holds_one_minimum(features(theta, 2), [box])
