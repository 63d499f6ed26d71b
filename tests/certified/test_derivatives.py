import random
from fractions import Fraction

import pytest
from flint import arb

import imspe_sym as im
from imspe_sym.certified.derivatives import derivatives
from imspe_sym.certified.precision import between, to_arb, working
from imspe_sym.problem.chart import Chart, Kind
from imspe_sym.problem.coding import code_model
from tests.support import FIG5, FIG5_MODEL, fraction, reference

PLAIN = [[0.1, 0.2], [-0.5, 0.7], [0.8, -0.3], [-0.7, -0.8]]
TWINS = [["0.3+δ", "-0.6+0.4δ"], ["0.3-δ", "-0.6-0.4δ"]]
ANCHORED = [[-0.2, 0.5], [-0.2, "0.5+δ"]]
APART = im.Design(PLAIN + TWINS).at("0.1")
NORMAL = {"x1": (0.4, 0.5), "x2": (-1.2, 0.7)}

CASES = {
    "gaussian twins": (PLAIN + TWINS + ANCHORED, {"trend": "quadratic"}, [6], []),
    "gaussian apart": (APART, {"trend": "none"}, [0], [(4, 5)]),
    "gaussian replicates": (PLAIN[:2] + TWINS, {"nugget": 0.1}, [], []),
    "idle factor": (PLAIN, {"theta": [1, 0], "trend": "linear"}, [], []),
    "matern52 twins": (PLAIN[:1] + TWINS + ANCHORED, {"kernel": "matern52"}, [3], []),
    "matern32 apart": (APART, {"kernel": "matern32", "trend": "linear"}, [4], [(4, 5)]),
    "matern32 shared": ([[0.1, 0.2], [0.1, -0.5], [0.6, 0.2]], {"kernel": "matern32"}, [], []),
    "exponential": (APART, {"kernel": "exponential", "trend": "linear", "nugget": 1}, [], []),
    "outside": ([*PLAIN, [1.5, -2]], {"kernel": "exponential", "allow_outside": True}, [4], []),
    "normal twins": (PLAIN[:2] + TWINS, {"normal": NORMAL, "trend": "linear"}, [], []),
    "normal idle": (PLAIN, {"normal": NORMAL, "theta": [0, 1], "trend": "linear"}, [], []),
    "normal matern52": (PLAIN[:1] + TWINS, {"normal": NORMAL, "kernel": "matern52"}, [], []),
    "normal exponential": (PLAIN[:3], {"normal": NORMAL, "kernel": "exponential"}, [], []),
    "noise beside twins": (TWINS + PLAIN[:2] + PLAIN[:1], {"noise": [0, 0, 1, 0.1, 0]}, [2, 4], []),
    "noise in one twin": (PLAIN[:1] + ANCHORED + TWINS, {"noise": [1, 0, 2, 0.3, 0]}, [1], []),
}


def case(name):
    rows, settings, fixed, pairs = CASES[name]
    return *Chart.around(im.Design(rows), fixed, pairs), im.Model(**{"theta": [1, 2], **settings})


def at(chart, model, point, bits=320):
    with working(bits):
        return derivatives(chart, code_model(model, chart.origin.dim), point, hessian=True)


def numbers(found):
    return [found.value, *found.gradient, *found.hessian.entries()]


@pytest.mark.parametrize("name", CASES)
def test_derivatives_agree_with_differences_of_the_reference(name):
    chart, point, model = case(name)
    found = at(chart, model, point)
    draw = random.Random(name)
    line = [Fraction(draw.randint(1, 99), draw.choice([-99, 99])) for _ in point]
    step = Fraction(1, 10**20)
    designs = (
        chart.design([x + k * step * v for x, v in zip(point, line, strict=True)])
        for k in (-1, 0, 1)
    )
    below, here, above = (fraction(reference(d, model, "1e-70", 260)) for d in designs)
    with working(320):
        v = [to_arb(x) for x in line]
        slope = sum(x * g for x, g in zip(v, found.gradient, strict=True))
        curvature = sum(
            x * y * found.hessian[i, j] for i, x in enumerate(v) for j, y in enumerate(v)
        )
        assert abs(found.value - to_arb(here)) < 1e-60
        assert abs(slope - to_arb((above - below) / (2 * step))) < 1e-33
        assert abs(curvature - to_arb((above - 2 * here + below) / step**2)) < 1e-16
        assert abs(curvature) > 1e-4


@pytest.mark.parametrize("name", CASES)
def test_a_box_encloses_the_points_in_it(name):
    chart, point, model = case(name)
    radius = Fraction(1, 10**22)
    with working(320):
        box = [between(x - radius, x + radius) for x in point]
    wide = numbers(at(chart, model, box))
    assert all(x.rad() < 1e-3 for x in wide)
    draw = random.Random(name)
    for reach in (-1, 1), (-1, 0, Fraction(1, 1000), 1):
        sample = numbers(at(chart, model, [x + radius * draw.choice(reach) for x in point]))
        assert all(x.rad() < 1e-40 for x in sample)
        assert all(outer.contains(x) for outer, x in zip(wide, sample, strict=True))


@pytest.mark.parametrize("kernel", ["gaussian", "matern52"])
@pytest.mark.parametrize("fixed", [(), (0,)])
def test_a_wide_range_of_separations_is_enclosed(kernel, fixed):
    """With nothing else to widen the balls, the bound on the mean over the segment must hold."""
    chart, point = Chart.around(im.Design([0.25, "0.25+δ"]), fixed)
    model = im.Model(1, kernel=kernel, trend="none")
    wide = numbers(at(chart, model, [*point[:-1], arb(0, 1e-5)]))
    assert all(x.rad() < 0.5 for x in wide)
    for separation in "-1e-5", "3e-6", "1e-5":
        sample = numbers(at(chart, model, [*point[:-1], Fraction(separation)]))
        assert all(outer.contains(x) for outer, x in zip(wide, sample, strict=True))


@pytest.mark.parametrize("separation", [0, Fraction(1, 10**30), Fraction(1, 10**1000)])
def test_the_curvature_in_the_separation_is_twice_the_known_coefficient(separation):
    chart, point = Chart.around(FIG5)
    assert chart.roles[-1].kind is Kind.SEPARATION
    found = at(chart, FIG5_MODEL, [*point[:-1], separation], 192)
    with working(192):
        assert abs(found.hessian[7, 7] / 2 - arb("3.8867815352333163332205e-8")) < 1e-29


def test_at_a_kink_the_gradient_holds_both_sides_and_there_is_no_hessian():
    chart, point = Chart.around(im.Design([[0, -0.5], [0, 0.5]]))
    model = im.Model(1, kernel="exponential")
    kink = at(chart, model, point)
    sides = [at(chart, model, [Fraction(x), *point[1:]]).gradient[0] for x in ("-1e-9", "1e-9")]
    assert not sides[0].overlaps(sides[1])
    assert all(abs(side) < kink.gradient[0].rad() + 1e-8 < 1 for side in sides)
    assert not kink.hessian[0, 0].is_finite()
    assert kink.hessian[1, 1].rad() < 1e-60


def test_rough_twins_have_no_hessian_in_their_separation():
    chart, point = Chart.around(im.Design(["-δ", "δ"]))
    model = im.Model(1, kernel="matern32")
    found = at(chart, model, point)
    assert not found.hessian[1, 1].is_finite()
    assert found.gradient[1].contains(im.expand(chart.origin, model, 1).coefficients[1].to_arb())
    with pytest.raises(im.UndecidedError, match="no derivative"):
        at(chart, model.replace(kernel="exponential"), point)


def test_repeated_fixed_points_count_once():
    once, twice = (
        at(chart, im.Model(1), point).gradient[0]
        for chart, point in (Chart.around(im.Design([0.5] * n + [0]), range(n)) for n in (1, 2))
    )
    assert once.overlaps(twice)
    assert twice.rad() < 1e-60
