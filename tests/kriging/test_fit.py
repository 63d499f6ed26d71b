"""``fit`` finds what is there, says what limited it, and refuses what it cannot use."""

import json
import pickle

import numpy as np
import pytest
from scipy.stats import multivariate_normal, qmc

import imspe_sym as im
from imspe_sym.kriging import estimation

AT = np.random.default_rng(0).random((500, 3))


def hypercube(n, dim):
    return qmc.LatinHypercube(dim, rng=0).random(n)


def smooth(x):
    return np.sin(4 * x[:, 0]) + x[:, 0] * x[:, 1] ** 2


def error(fitted, function):
    at = AT[:, : len(fitted.names)]
    return np.sqrt(np.mean((fitted.predict(at) - function(at)) ** 2))


def test_a_smooth_response_is_fitted_past_what_floats_resolve(monkeypatch):
    x = hypercube(60, 2)
    fitted = im.fit(x, smooth(x), (0, 1))
    assert fitted.model.kernel == "gaussian"
    assert fitted.noise == 0
    assert error(fitted, smooth) < 1e-6
    # With too small a budget it stays in floats, does worse, and says so.
    monkeypatch.setattr(estimation, "_CLIMB_SECONDS", 0.02)
    limited = im.fit(x, smooth(x), (0, 1))
    assert error(limited, smooth) > 10 * error(fitted, smooth)
    assert limited.noise == 0 < limited.model.nugget
    assert "not noise" in limited.notes[0]
    assert "too slow" in limited.notes[1]


def test_a_rough_path_gives_back_its_kernel_and_an_honest_coverage():
    x = np.linspace(0, 10, 300)  # enough for the search to start on a sample
    covariance = 9 * np.exp(-abs(x[:, None] - x) / 0.5)
    y = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=300)
    fitted = im.fit(x, y, (0, 10))
    assert (fitted.model.kernel, fitted.model.nugget) == ("exponential", 0)
    assert fitted.variance / fitted.lengthscales[0] == pytest.approx(9 / 0.5, rel=0.2)
    assert fitted.loo_coverage == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("decimals", [1, 4, 7])
def test_rounding_is_found_as_noise(decimals):
    x = hypercube(70, 2)
    fitted = im.fit(x, smooth(x).round(decimals), (0, 1), kernel="gaussian")
    assert fitted.noise == pytest.approx(10.0**-decimals / 12**0.5, rel=0.35)


def test_the_figures_are_those_of_the_reported_model_in_the_users_units():
    x = hypercube(20, 2) * [100, 0.01] + [300, 0]
    y = 1e4 + 50 * smooth(hypercube(20, 2)) + np.random.default_rng(0).normal(size=20)
    fitted = im.fit(x, y, [(300, 400), (0, 0.01)], kernel="gaussian")
    theta = np.array(fitted.model.theta, float)
    assert fitted.lengthscales == pytest.approx((2 * theta) ** -0.5)
    matrix = np.exp(-((x[:, None] - x) ** 2) @ theta) + float(fitted.model.nugget) * np.eye(20)
    weights = np.linalg.solve(matrix, np.ones(20))
    density = multivariate_normal([weights @ y / weights.sum()] * 20, fitted.variance * matrix)
    assert fitted.log_likelihood == pytest.approx(density.logpdf(y))
    inverse = np.linalg.inv(matrix) - np.outer(weights, weights) / weights.sum()
    assert fitted.loo_rmse == pytest.approx(np.mean((inverse @ y / inverse.diagonal()) ** 2) ** 0.5)


def test_importance_matches_the_variances_of_a_linear_response():
    x = hypercube(20, 3)
    fitted = im.fit(x, x @ [1, 2, 0], (0, 1))
    assert fitted.importance == pytest.approx([0.2, 0.8, 0], abs=0.01)
    assert error(fitted, lambda x: x @ [1, 2, 0]) < 1e-9


def test_a_required_nugget_is_kept_exactly():
    x = hypercube(20, 2)
    fitted = im.fit(x, x @ [1, 2], (0, 1), nugget=0)
    assert fitted.model.nugget == 0
    assert "kept short" in fitted.notes[0]
    assert error(fitted, lambda x: x @ [1, 2]) < 1e-5
    assert im.fit(x, smooth(x), nugget="1/300").model.to_json()["nugget"] == "1/300"


def test_a_trend_that_explains_everything_is_noted():
    x = hypercube(12, 2)
    fitted = im.fit(x, x @ [1, 2], (0, 1), trend="linear")
    assert "trend alone" in fitted.notes[0]
    assert error(fitted, lambda x: x @ [1, 2]) < 1e-12


def test_copies_change_nothing_and_replicates_are_noise():
    x = hypercube(15, 2)
    twice, y = np.vstack([x, x]), smooth(x)
    assert im.fit(twice, [*y, *y]).model == im.fit(x, y).model
    with pytest.warns(im.ImspeNotice, match=r"\(rows 1, 2, .*\) are noise"):
        assert im.fit(twice, [*(y - 0.01), *(y + 0.01)]).noise == pytest.approx(0.012, rel=0.2)
    with pytest.raises(im.InputError, match="nugget of 0 rules out"):
        im.fit(twice, [*y, *(y + 0.01)], nugget=0)


def test_unfinished_runs_are_left_out_wherever_they_lie():
    x = hypercube(10, 2)
    with pytest.warns(im.ImspeNotice, match="Left out"):
        fitted = im.fit([[5, 5], *x, [0, 0]], ["failed", *smooth(x), None], (0, 1))
    assert fitted.model == im.fit(x, smooth(x), (0, 1)).model


def test_twins_get_a_model_under_which_they_observe_a_slope():
    x = [f"{k}{offset}" for k in range(6) for offset in ("-δ", "+δ")]
    y = [f"{value}{offset}" for value in (0, 3, 2, 7, 1, 2) for offset in ("-δ", "+δ")]
    fitted = im.fit(x, y)
    assert fitted.model.nugget == 0
    assert fitted.model.kernel != "exponential"
    assert np.diff(fitted.predict([2 - 1e-4, 2 + 1e-4])) / 2e-4 == pytest.approx(1, rel=1e-3)


def test_a_factor_with_one_value_is_noted():
    fitted = im.fit([[k, 7] for k in range(10)], np.sin(range(10)))
    assert "'x2' has one value" in fitted.notes[0]


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        ([0, 1, 1], [1, 2, 2], {}, "only 2 distinct runs"),
        ([0, 1, 2], [4, 4, 4], {}, "Every response is '4'"),
        ([0, 1, 2], [1, "high", 3], {}, "Response 2"),
        ([0, 1, 2], [None] * 3, {}, "No run has a response"),
        ([0, 1, 2], [1, 2], {}, "3 rows but 2 responses"),
        ([0, 1, 2], [None, 2, 4], {"domain": (0, 1)}, "Row 3, column 1: '2' is outside"),
        ([0, 1, 2], [1, 2, 4], {"domain": [(0, 2), (0, 2)]}, "2 domain ranges"),
        ([0, 1, 2], [1, 2, 4], {"kernel": "rbf"}, "no kernel 'rbf'"),
        ([0, 1, 2], [1, 2, 4], {"nugget": "1e999"}, "share of the process"),
        ([0, 1, 2], [1, 2, "1e400"], {}, "the response in other units"),
        ([0, "1e-400", "2e-400"], [1, 2, 4], {}, "'x1' in other units"),
        ([[k, k] for k in range(6)], range(6), {"trend": "linear"}, "do not determine the linear"),
    ],
)
def test_bad_input_names_its_cause(x, y, options, message):
    with pytest.raises(im.InputError, match=message):
        im.fit(x, y, **options)


def test_a_fit_is_repeatable_and_can_be_stored():
    x = hypercube(30, 2)
    fitted = im.fit(x, smooth(x))
    document = json.loads(json.dumps(fitted.to_json()))
    assert document == im.fit(x, smooth(x)).to_json()
    assert im.Model(**document["model"]) == fitted.model
    assert (pickle.loads(pickle.dumps(fitted)).predict(x) == fitted.predict(x)).all()
