"""``fit`` under log scales, noise by run, and the features that it only passes on."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, qmc, truncnorm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

import imspe_sym as im
from imspe_sym.kriging.likelihood import Likelihood
from imspe_sym.kriging.observations import observations_of
from imspe_sym.kriging.standardised import standardise
from imspe_sym.problem.model import space_for
from imspe_sym.problem.responses import as_runs

U = qmc.LatinHypercube(2, rng=0).random(20).round(3)
Y = np.sin(4 * U[:, 0]) + U[:, 1] ** 2
AT = np.random.default_rng(0).random((5, 2))
NOISE = np.resize([0, 0.01, 0.1], 20)
NOISY = Y + NOISE**0.5 * np.random.default_rng(1).normal(size=20)
DECADES = [("1e-3", 10), (0, 1)]


def spanning(u):
    return np.c_[10 ** (4 * u[:, 0] - 3), u[:, 1]]


def certified(x, y, fitted, at):
    return [float(ball) for ball in im.predict(x, y, fitted.model, at)]


def test_a_log_factor_is_its_logarithm_taken_by_hand():
    options = {"kernel": "gaussian", "trend": "linear", "nugget": 1e-4}
    fitted = im.fit(spanning(U), Y, DECADES, log="x1", **options)
    by_hand = im.fit(U * [4, 1] - [3, 0], Y, [(-3, 1), (0, 1)], **options)
    assert fitted.lengthscales == pytest.approx(by_hand.lengthscales, rel=1e-3)
    assert fitted.importance == pytest.approx(by_hand.importance, abs=1e-3)
    at = spanning(AT)
    found = fitted.predict(at, return_std=True)
    assert np.allclose(found, by_hand.predict(AT * [4, 1] - [3, 0], return_std=True), rtol=1e-3)
    assert found[0] == pytest.approx(certified(spanning(U), Y, fitted, at), abs=1e-9)
    assert np.array_equal(at, spanning(AT))
    assert fitted._repr_html_().count("decades") == 1
    with pytest.raises(im.InputError, match=r"Row 2 .* no logarithm in 'x1'"):
        fitted.predict([[1, 0], [0, 1]])


def test_the_default_box_is_positive_and_holds_the_lists():
    x = pd.DataFrame(spanning(U), columns=["rate", "share"])
    over = pd.DataFrame({"share": [-2, 0.5], "rate": [0.000123, 1]})
    fitted = im.fit(x, Y, kernel="matern32", log=["rate"], over=over, candidates=[[47.1, 0]])
    assert np.array(fitted.model.domain, float).tolist() == [[0.00012, 48], [-2, 1]]


@pytest.mark.parametrize("domain", [None, DECADES])
def test_a_run_without_a_logarithm_is_named(domain):
    with pytest.raises(im.InputError, match=r"Row 22, column 1.* no logarithm"):
        im.fit([*spanning(U), [1, 1], [0, 1]], [*Y, None, 1], domain, log="x1")


def test_noise_by_run_is_scikit_learns_alpha():
    fitted = im.fit(U, NOISY, (0, 1), kernel="gaussian", trend="none", nugget=0.001, noise=NOISE)
    alpha = fitted.variance * (NOISE + 0.001)
    kernel = ConstantKernel(fitted.variance) * RBF(fitted.lengthscales)

    def peer(rows):
        regressor = GaussianProcessRegressor(kernel, alpha=alpha[rows], optimizer=None)
        return regressor.fit(U[rows], NOISY[rows])

    whole = peer(np.arange(20))
    assert np.allclose(fitted.predict(AT, True), whole.predict(AT, return_std=True))
    value, slopes = whole.log_marginal_likelihood(kernel.theta, eval_gradient=True)
    assert fitted.log_likelihood == pytest.approx(value)
    assert abs(slopes[1:]).max() < 0.05
    errors = [NOISY[i] - peer(np.arange(20) != i).predict(U[[i]])[0] for i in range(20)]
    assert fitted.loo_rmse == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_the_gradient_and_a_subset_keep_each_runs_noise():
    design, y = im.Design([*U, U[0]]), im.Design([*NOISY, NOISY[0]]).points()
    model = im.Model(1, domain=(0, 1), noise=[*NOISE, 0])
    space, given = space_for(design, model), as_runs(design, y)
    runs = standardise(
        observations_of(given, space, model.noise, None, False), space, model.trend
    ).runs
    assert runs[np.array([2, 0, 1])].noise(1.0) == pytest.approx([1.1, 0.5, 1.01])
    likelihood, logs = Likelihood(runs, "matern52"), np.log([0.6, 1.1, 0.02])
    slopes = [(likelihood(logs + h)[0] - likelihood(logs - h)[0]) / 2e-5 for h in 1e-5 * np.eye(3)]
    assert likelihood(logs)[1] == pytest.approx(slopes, abs=1e-6)


@pytest.mark.filterwarnings("ignore:Left out", "ignore:Rows 2 and 22 are the same")
def test_noisy_runs_may_differ_at_one_point_beside_copies_and_runs_left_out():
    x, noise = [[0.5, 0.5], *U, U[0], U[0], U[1]], [7, *NOISE, 0, 0.2, 0.01]
    y = ["failed", *NOISY, NOISY[0], NOISY[0] + 0.3, NOISY[1]]
    fitted = im.fit(x, y, (0, 1), kernel="gaussian", trend="none", nugget=0, noise=noise)
    assert [float(own) for own in fitted.model.noise] == noise
    at = [U[0], *AT]
    assert fitted.predict(at) == pytest.approx(certified(x, y, fitted, at), abs=1e-9)
    counted = [*range(1, 21), 22, 23]  # Row 21 is an exact copy.
    points, values, own = (np.array([column[i] for i in counted]) for column in (x, y, noise))
    covariance = fitted.variance * (RBF(fitted.lengthscales)(points) + np.diag(own))
    density = multivariate_normal(cov=covariance).logpdf(values)
    assert fitted.log_likelihood == pytest.approx(density)
    with pytest.raises(im.InputError, match=r"rows 2, 22, 23\) are noise"):
        im.fit(x, y, nugget=0, noise=[7, *NOISE, 0, 0, 0.01])


@pytest.mark.filterwarnings("ignore:The responses. terms in δ")
@pytest.mark.parametrize(("own", "has_nugget"), [(0, False), (1e-6, True)])
def test_only_exact_twins_rule_out_a_nugget(own, has_nugget):
    x = [*np.linspace(0, 1, 30), "0.5+δ", "0.5-δ"]
    y = [*(np.linspace(0, 1, 30) + np.resize([0.1, -0.1], 30)), "0.5+δ", "0.5-δ"]
    fitted = im.fit(x, y, kernel="matern32", noise=[1e-6] * 30 + [own] * 2)
    assert bool(fitted.model.nugget) == has_nugget
    assert certified(x, y, fitted, [0.5]) == pytest.approx(fitted.predict([0.5]))


@pytest.mark.parametrize(
    ("noise", "message"),
    [([0.1] * 19, "19 runs"), ([-1] * 20, "negative"), ([1e13] * 20, "1e12 or less")],
)
def test_bad_noise_is_refused(noise, message):
    with pytest.raises(im.InputError, match=message):
        im.fit(U, Y, noise=noise)


@pytest.mark.parametrize(
    "features",
    [
        {"over": AT, "weights": [1, 2, 3, 4, 5], "step": [0.25, 0]},
        {"constraint": "x1+x2<=1", "candidates": AT, "candidate_noise": [0, 0, 1, 1, 0]},
    ],
)
def test_other_features_pass_into_the_model(features):
    plain, fitted = (im.fit(U, Y, (0, 1), kernel="matern32", **given) for given in ({}, features))
    assert fitted.model == plain.model.replace(**features).for_factors(2)
    assert fitted.importance == plain.importance
    assert "over the whole box" in fitted.notes[0]


def test_importance_follows_a_normal_density():
    fitted = im.fit(U, U.sum(1), (0, 1), kernel="gaussian", normal={"x1": (0.2, 0.15)})
    variances = np.array([truncnorm(-0.2 / 0.15, 0.8 / 0.15, scale=0.15).var(), 1 / 12])
    assert fitted.importance == pytest.approx(variances / variances.sum(), abs=0.01)


def test_the_regressor_takes_log_by_name_and_noise_through_fit():
    x = pd.DataFrame(spanning(U), columns=["rate", "share"])
    regressor = im.Kriging("matern32", log=["rate"]).fit(x, NOISY, noise=NOISE)
    fitted = im.fit(x, NOISY, kernel="matern32", log=["rate"], noise=NOISE)
    assert regressor.model_ == fitted.model
    assert np.array_equal(regressor.predict(x), fitted.predict(x))
