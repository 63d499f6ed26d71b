"""Certified values under weighted points, normals, log scales and noise by run."""

from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.certified import point_means
from imspe_sym.problem.kernels import KERNELS
from tests.support import assert_encloses, reference

TWINS = [[0.2, "0.5+δ"], [0.2, "0.5-δ"], [0.9, 0.8], [0.4, 0.1], [0.7, 0.3]]
# The first two share the twins' coordinates, where a Matérn kernel has its kink.
OVER = {"over": [[0.2, 0.5], [0.6, 0.5], [1, 0.15], [0.3, 0.9]], "weights": [1, 2, 0, 0.5]}
NORMAL = {"normal": {"x1": (0.3, 0.2), "x2": (1.2, 0.5)}}
FEATURES = {
    "over": OVER,
    "normal": NORMAL,
    "log and over": {"log": "x1", **OVER},
    "log and normal": {"log": "x1", "normal": {"x1": (-0.3, 0.2)}},
    "noise": {"noise": [0, 0, 0.1, 0, 2]},
}


def model_with(**settings):
    return im.Model(**{"theta": [2, 3], "domain": (0.1, 1), **settings})


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", FEATURES)
def test_twins_at_their_limit_and_apart(name, kernel):
    model = model_with(kernel=kernel, trend="linear", **FEATURES[name])
    for delta in 0, "-1e-12":
        value = reference(TWINS, model, delta or "1e-30", 120)
        assert_encloses(im.evaluate(TWINS, model, delta), value, 20, "1e-26")


@pytest.mark.parametrize("kernel", ["gaussian", "matern52"])
@pytest.mark.parametrize("settings", [OVER, {"noise": [0, 0, 0, 1]}])
def test_three_points_that_meet_or_nearly_meet(kernel, settings):
    rows = [[0.2, "0.5+2δ"], [0.2, 0.5], [0.2, "0.5-δ"], [0.2, "0.5+3δ"]]
    rows = rows if "noise" in settings else rows[:3]
    model = model_with(kernel=kernel, **settings)
    value = reference(rows, model, "1e-90", 500)
    for design in rows, im.Design(rows).at("1e-90"):
        assert_encloses(im.evaluate(design, model), value, 20, "1e-26")


def test_the_points_may_be_summed_in_parts(monkeypatch):
    whole = im.evaluate(TWINS, model_with(**OVER))
    monkeypatch.setattr(point_means, "_ENTRIES_AT_ONCE", 0)
    monkeypatch.setattr(point_means, "_FEWEST_AT_ONCE", 2)
    assert im.evaluate(TWINS, model_with(**OVER)).overlaps(whole)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_very_wide_normal_is_nearly_uniform(kernel):
    uniform = im.evaluate(TWINS, model_with(kernel=kernel))
    wide = im.evaluate(TWINS, model_with(kernel=kernel, normal={"x2": (0.5, 10**5)}))
    assert 0 < abs(wide.mid / uniform.mid - 1) < 1e-10


@pytest.mark.parametrize(
    ("theta", "normal"), [(10**10, (0, 0.5)), (1, (3.9, 0.1)), (1, (0.5, 1e-5))]
)
def test_extreme_normals_and_rates(theta, normal):
    model = im.Model(theta, kernel="exponential", normal={"x1": normal})
    assert_encloses(im.evaluate([0.5, 1], model), reference([0.5, 1], model, 0, 90), 20, "1e-26")


@pytest.mark.parametrize("kernel", ["gaussian", "matern32"])
def test_a_log_factor_is_its_logarithm(kernel):
    exponents, shared = [-3, -2, 0, 1], {"kernel": kernel, "trend": "quadratic", "lengthscale": 2}
    shared["normal"] = {"x1": (-0.5, 1)}
    powers = [Fraction(10) ** n for n in exponents]
    log = im.Model(domain=("1e-3", 100), log="x1", **shared)
    plain = im.Model(domain=(-3, 2), **shared)
    # More digits than the scale's own centre and half-width have.
    assert im.evaluate(powers, log, digits=80).overlaps(im.evaluate(exponents, plain, digits=80))
    assert im.mspe(powers, log, [0.1])[0].overlaps(im.mspe(exponents, plain, [-1])[0])
    means = im.predict(powers, [1, 5, 2, 3], log, [0.1]) + im.predict(
        exponents, [1, 5, 2, 3], plain, [-1]
    )
    assert means[0].overlaps(means[1])


def test_the_rounding_of_a_log_scale_does_not_reach_the_ball():
    model = im.Model(2, domain=(3, 70), log="x1", normal={"x1": (1, 0.3)}, trend="linear")
    value = reference([4, 20, 70], model, 0, 130)
    assert_encloses(im.evaluate([4, 20, 70], model, digits=80), value, 80, "1e-100")


def test_a_trend_is_determined_by_the_logarithms():
    model = im.Model(1, domain=(1, 9), log="x1", trend="linear")
    with pytest.raises(im.InputError, match="cannot determine a linear trend"):
        im.evaluate([[1, 1], [3, 2], [9, 3]], model)
    assert im.evaluate([[1, 1], [2, 2], [3, 3]], model) > 0
    assert im.evaluate([[1, 1], [3, "2+δ"], [9, 3]], model, delta="1e-900") > 0


def test_delta_in_a_log_factor_needs_a_value():
    model = model_with(log="x2")
    with pytest.raises(im.InputError, match="δ in a log factor"):
        im.evaluate(TWINS, model)
    assert_encloses(im.evaluate(TWINS, model, 0.01), reference(TWINS, model, 0.01, 60), 20, "1e-26")


def test_equal_noise_is_a_nugget_and_replicates_average():
    ball = im.evaluate(TWINS, model_with(nugget=0.3))
    assert im.evaluate(TWINS, model_with(nugget=0.1, noise=[0.2] * 5)).overlaps(ball)
    merged = [[0.2, 0.5], *TWINS[2:]]
    assert im.evaluate(merged, model_with(noise=[0.15, 0.3, 0.3, 0.3])).overlaps(ball)


def test_only_a_run_without_noise_is_interpolated():
    runs, model = [-0.5, 0.5, 0.5, 0], im.Model(1, noise=[0.1, 0.1, 0, 0])
    noisy, exact = im.mspe(runs, model, [-0.5, 0.5])
    assert 0 < noisy < 0.1
    assert exact.lower == exact.upper == 0
    noisy, exact = im.predict(runs, [1, 2, 3, 4], model, [-0.5, 0.5])
    assert 1 not in noisy
    assert exact.lower == exact.upper == 3


IDLE = {"theta": [1, 0], "trend": "linear"}
LINE = {"theta": 0, "trend": "linear", "noise": [0, 0, 1]}


@pytest.mark.parametrize(
    ("design", "settings", "known", "unknown"),
    [
        ([[0, 0], [1, 1]], {}, [[1, 1], [0, 0]], [0, 1]),
        ([["δ", 0], ["-δ", 0]], {"kernel": "exponential"}, [[0, 0]], ["1e-50", 0]),
        ([[0, 0], [1, 1]], {"noise": [0, "1e-50"]}, [[0, 0]], [1, 1]),
        ([[0, 0], [1, 1]], {"theta": [1, 0]}, [[0, 0.3]], [0.3, 0]),
        ([[0, 0], [0, 1], [0.5, 0]], IDLE, [[0, 0.3], [0.5, -1]], [0.3, 0]),
        ([[0, "δ"], [0, "-δ"], [0.5, 0]], IDLE, [[0.5, -1]], [0.3, 0]),
        ([[0, 0], [-0.5, 1], [0.5, 0]], IDLE, [[0, 0]], [0, 0.3]),
        ([[0, 0], [1, 1], [0.5, 0]], LINE, [[0.3, 0.3]], [0.5, 0]),
    ],
)
def test_imspe_is_exactly_zero_if_and_only_if_every_point_is_known(
    design, settings, known, unknown
):
    def ball(weight):
        listed = {"over": [*known, unknown], "weights": [1] * len(known) + [weight]}
        return im.evaluate(design, im.Model(**{"theta": 1, **settings, **listed}))

    assert ball(0).lower == ball(0).upper == 0
    assert ball("1e-40") > 0
