"""The emulator against runs that it has not seen, and what it says of them."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import imspe_sym as im
from imspe_sym.problem.display import as_text

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

DOMAIN = [(1, 50), (2, 4), (0, 1)]


def points(count, seed, domain=DOMAIN):
    return qmc.scale(qmc.LatinHypercube(len(domain), rng=seed).random(count), *np.transpose(domain))


def pipe(x):
    """A power law with a gentle wave. The third factor is idle."""
    return x[:, 0] ** -0.7 * np.exp(np.sin(2 * x[:, 1]))


def pipe_slopes(x):
    return pipe(x)[:, None] * np.c_[-0.7 / x[:, 0], 2 * np.cos(2 * x[:, 1]), 0 * x[:, 2]]


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


X, AT = points(30, 0), points(500, 1)


@pytest.fixture(scope="module")
def emulator():
    return im.emulate(
        pd.DataFrame(X, columns=["d", "w", "idle"]), pd.Series(pipe(X), name="q"), DOMAIN
    )


def test_it_has_less_error_than_fit_and_its_intervals_hold(emulator):
    score = emulator.score(AT, pipe(AT))
    assert score.error == pytest.approx(rms(emulator.predict(AT) - pipe(AT)))
    assert score.error < rms(im.fit(X, pipe(X), DOMAIN).predict(AT) - pipe(AT)) / 10
    assert score.coverage > 0.85
    assert 0.1 < emulator.error / score.error < 10
    assert emulator.score(AT, 1.5 * pipe(AT)).coverage < 0.1


def test_it_says_what_it_found(emulator):
    text = as_text(emulator)
    assert "An emulator of 'q', from 30 runs" in text
    assert "'d' acts through its logarithm" in text
    assert "modelled through its logarithm" in text
    assert "learnt nothing" not in text
    assert "hard to believe" not in text
    assert emulator.importance[2] < 0.001 < min(emulator.importance[:2])


def test_intervals_are_nested_and_hold_the_prediction(emulator):
    (low, high), (lower, higher) = emulator.interval(AT, 0.5), emulator.interval(AT, 0.99)
    assert (np.diff([lower, low, emulator.predict(AT), high, higher], axis=0) >= 0).all()
    assert (higher - lower > high - low).all()
    values, deviations = emulator.predict(AT, return_std=True)
    assert (values == emulator.predict(AT)).all()
    assert (high - low < 2 * deviations).all()


def test_names_are_matched_and_far_points_are_flagged(emulator):
    frame = pd.DataFrame(AT[:3], columns=["d", "w", "idle"])
    assert (emulator.predict(frame[["idle", "w", "d"]]) == emulator.predict(AT[:3])).all()
    with pytest.warns(im.ImspeNotice, match="1 point outside the runs' box"):
        emulator.predict([[10, 3, 0.5], [60, 3, 0.5]])


def test_a_domain_that_the_runs_do_not_fill_is_not_their_box():
    x = np.linspace(0, 0.4, 9)
    with pytest.warns(im.ImspeNotice, match="1 point outside"):
        im.emulate(x, np.sin(5 * x), (0, 1)).predict([0.2, 0.9])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_response_of_one_sign_keeps_it(sign):
    x, at = np.linspace(0, 1, 7), np.linspace(-2, 3, 200)
    found = im.emulate(x, sign * (0.01 + np.exp(-30 * (x - 0.4) ** 2)))
    assert (sign * np.array([*found.interval(at, 0.999), found.predict(at)]) >= 0).all()


def test_a_response_that_surely_crosses_zero_between_the_runs_may():
    x = np.array([0, 0.1, 0.2, 0.3, 0.7, 0.8, 0.9, 1])
    found = im.emulate(x, (x - 0.5) ** 2 - 0.02)
    assert found.predict([0.5]) == pytest.approx(-0.02, abs=1e-4)
    assert "sure of the other" in as_text(found)


def test_a_very_smooth_response_keeps_the_32_digits():
    x, at = points(40, 0, [(0, 1)] * 2), points(100, 1, [(0, 1)] * 2)
    found = im.emulate(x, x[:, 0] ** 3 - x[:, 0] * x[:, 1], (0, 1))
    assert rms(found.predict(at) - (at[:, 0] ** 3 - at[:, 0] * at[:, 1])) < 1e-9


def test_noise_is_found_and_is_part_of_the_interval():
    random, (x, at) = np.random.default_rng(0), (points(n, n, [(0, 1)])[:, 0] for n in (100, 2000))
    found = im.emulate(x, np.sin(4 * x) + 0.1 * random.normal(size=100), (0, 1))
    assert 0.9 < found.score(at, np.sin(4 * at) + 0.1 * random.normal(size=2000)).coverage < 0.985
    assert rms(found.predict(at) - np.sin(4 * at)) < 0.04
    (said,) = (note for note in found.notes if "has noise" in note)
    assert 0.08 < float(said.split("about ")[1].split(",")[0]) < 0.12


def test_known_noise_is_in_the_responses_units_and_not_in_the_interval():
    random, x, at = np.random.default_rng(0), np.linspace(0, 1, 40), np.linspace(0, 1, 101)
    deviations = np.where(np.arange(40) % 2, 500, 1)
    y = 1000 * np.sin(4 * x) + deviations * random.normal(size=40)
    found = im.emulate(x, y, noise_sd=deviations)
    score = found.score(at, 1000 * np.sin(4 * at))
    assert score.error < 2
    assert score.coverage > 0.8
    assert np.median(np.subtract(*found.interval(at)[::-1])) < 10


def test_gradients_and_twins_give_the_same_slopes_and_lower_the_error():
    x = X[:6].round(2)
    y, slopes = pipe(x), pipe_slopes(x)
    rows = [[f"{v}+δ" if k == j else v for k, v in enumerate(p)] for p in x for j in range(-1, 3)]
    values = [f"{v}+({g})*δ" for v, own in zip(y, slopes, strict=True) for g in (0, *own)]
    for function in im.fit, im.emulate:
        found, twins = function(x, y, DOMAIN, gradients=slopes), function(rows, values, DOMAIN)
        assert found.predict(AT) == pytest.approx(twins.predict(AT), rel=0.02, abs=1e-3)
        without = rms(function(x, y, DOMAIN).predict(AT) - pipe(AT))
        assert rms(found.predict(AT) - pipe(AT)) < without / (4 if function is im.emulate else 1)
    assert found.score(AT, pipe(AT)).coverage > 0.8


@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_a_fit_with_twins_agrees_with_the_certified_prediction(trend):
    rows = [[-0.8, 0.1], ["0.2-δ", "0.3+2*δ"], ["0.2+δ", "0.3-2*δ"], [0.7, -0.6], [0, 0.9], [1, 1]]
    y, at = [0.2, "1-3*δ", "1+3*δ", 1.3, -0.4, 0.5], [[0.25, 0.2], [-0.5, -0.5]]
    fitted = im.fit(rows, y, (-1, 1), trend=trend)
    balls = im.predict(rows, y, fitted.model, at)
    assert fitted.predict(at) == pytest.approx([float(ball) for ball in balls], rel=1e-8)


def test_random_numbers_teach_nothing():
    random = np.random.default_rng(0)
    with pytest.warns(im.ImspeNotice, match="learnt nothing"):
        im.emulate(random.random((30, 2)), random.normal(size=30))


def test_a_slip_in_one_run_is_named():
    x = points(30, 2, [(0, 1)] * 2)
    y = np.sin(3 * x[:, 0]) + x[:, 1] ** 2
    y[16] += 0.5
    with pytest.warns(im.ImspeNotice, match="row 18 is hard to believe"):
        im.emulate([[0.5, 0.5], *x], ["failed", *y])


def test_no_time_still_gives_an_emulator():
    found = im.emulate(X, pipe(X), DOMAIN, max_time=1e-6)
    assert "cut short" in as_text(found)
    assert rms(found.predict(AT) - pipe(AT)) < 2 * pipe(AT).std()


def test_ctrl_c_gives_the_emulator_so_far():
    def press(label, done, total):
        if label.startswith("Fitting member 3"):
            raise KeyboardInterrupt

    with pytest.raises(im.SearchInterrupted) as stop:
        im.emulate(X, pipe(X), DOMAIN, progress=press)
    assert rms(stop.value.result.predict(AT) - pipe(AT)) < pipe(AT).std()


def test_the_regressor_is_the_same_predictor():
    x, y = X[:12], pipe(X[:12])
    regressor = im.Kriging(domain=DOMAIN, averaged=True).fit(x, y)
    assert (regressor.predict(AT) == im.emulate(x, y, DOMAIN).predict(AT)).all()
    with pytest.raises(ValueError, match="averaged=True"):
        im.Kriging("gaussian", averaged=True).fit(x, y)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"gradients": np.ones((30, 2))}, "gradients: Give 30 rows of 3 slopes"),
        ({"gradients": [["a", 1, 1]] * 30}, "gradients: .*'a' is not a number"),
        ({"noise_sd": [1, 2]}, "noise_sd: Give one for all runs"),
        ({"noise_sd": -1}, "noise_sd: .* negative"),
        ({"max_time": 0}, "max_time"),
        ({"response": 3}, "response is '3'"),
    ],
)
def test_bad_input_is_named(settings, words):
    with pytest.raises(im.InputError, match=words):
        im.emulate(X, pipe(X), **settings)


@pytest.mark.parametrize("level", [0, 1, 95, "a"])
def test_a_bad_level_is_named(emulator, level):
    with pytest.raises(im.InputError, match="level"):
        emulator.interval(AT, level)


def test_copies_of_a_run_pool_their_slopes_and_count_each_once():
    x = X[[0, 1, 2, 3, 4, 0]].round(2)
    y, slopes = pipe(x), np.full(x.shape, np.nan)
    slopes[-1] = pipe_slopes(x)[0]
    assert "5 runs and 3 slopes" in as_text(im.emulate(x, y, DOMAIN, gradients=slopes))
    slopes[0], y[-1] = slopes[-1], 1.01 * y[-1]
    found = im.emulate(x, y, DOMAIN, gradients=slopes)
    assert "6 runs and 3 slopes" in as_text(found)
    assert float(found.certify(AT[:1], 9)[0]) == pytest.approx(found.predict(AT[:1])[0], rel=1e-6)


def test_a_point_at_any_distance_gets_a_finite_interval(emulator):
    with pytest.warns(im.ImspeNotice, match="Extrapolating"), np.errstate(over="raise"):
        assert np.isfinite(emulator.interval([1e308, 1e300, -1e300])).all()


def test_a_response_that_is_mostly_zero_gets_no_power():
    x = np.random.default_rng(0).random((20, 2))
    (response,) = im.emulate(x, 1.0 * (x[:, 0] > 0.93)).to_json()["responses"]
    assert not any(member["power"] for member in response["members"])
