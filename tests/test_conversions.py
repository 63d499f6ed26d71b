"""The table of conversions in docs/models.md, against the packages themselves."""

import hetgpy
import numpy as np
import pytest
from hetgpy.IMSE import IMSPE
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

import imspe_sym as im

POINTS = np.array([[0.1, 0.2], [0.85, 0.3], [0.45, 0.55], [0.2, 0.9], [0.7, 0.8]])
AT = np.array([[0.3, 0.3], [0.95, 0.6]])
SCALES = np.array([0.3, 0.5])
HETGP = [
    ("Gaussian", {"kernel": "gaussian", "theta": 1 / SCALES}),
    ("Matern3_2", {"kernel": "matern32", "lengthscale": SCALES}),
    ("Matern5_2", {"kernel": "matern52", "lengthscale": SCALES}),
]


@pytest.mark.parametrize(("covtype", "settings"), HETGP)
@pytest.mark.parametrize("nugget", [0, 0.1])
def test_hetgpy_with_a_known_mean(covtype, settings, nugget):
    theirs = IMSPE(POINTS, SCALES, np.full(5, nugget), np.ones(5), covtype, nu=1, eps=0)
    model = im.Model(trend="none", nugget=nugget, domain=(0, 1), **settings)
    assert float(im.evaluate(POINTS, model)) == pytest.approx(theirs, rel=1e-10)


@pytest.mark.parametrize(("covtype", "settings"), HETGP)
def test_hetgpy_with_an_estimated_mean(covtype, settings):
    fitted = hetgpy.homGP()
    known = {"theta": SCALES, "g": 0.1}
    fitted.mleHomGP(POINTS, np.arange(5.0), known=known, covtype=covtype, eps=0)
    model = im.Model(nugget=0.1, domain=(0, 1), **settings)
    assert float(im.evaluate(POINTS, model)) == pytest.approx(
        IMSPE(fitted) / fitted.nu_hat, rel=1e-9
    )


def scikit_variance(correlation, dim):
    kernel = ConstantKernel(4) * correlation + WhiteKernel(0.3)
    fitted = GaussianProcessRegressor(kernel, alpha=0.1, optimizer=None)
    deviation = fitted.fit(POINTS[:, :dim], np.arange(5.0)).predict(AT[:, :dim], return_std=True)[1]
    return pytest.approx((deviation**2 - 0.3) / 4, rel=1e-10)


def our_variance(kernel, dim):
    model = im.Model(
        lengthscale=SCALES[:dim], kernel=kernel, trend="none", nugget=0.1, domain=(0, 1)
    )
    return [float(ball) for ball in im.mspe(POINTS[:, :dim], model, AT[:, :dim])]


def test_scikit_learn_rbf():
    assert our_variance("gaussian", 2) == scikit_variance(RBF(SCALES), 2)


@pytest.mark.parametrize(
    ("nu", "kernel"), [(0.5, "exponential"), (1.5, "matern32"), (2.5, "matern52")]
)
def test_scikit_learn_matern_agrees_in_one_factor_only(nu, kernel):
    assert our_variance(kernel, 1) == scikit_variance(Matern(SCALES[0], nu=nu), 1)
    assert our_variance(kernel, 2) != scikit_variance(Matern(SCALES, nu=nu), 2)


def test_bounds_as_a_row_of_lows_and_a_row_of_highs_need_transposing():
    bounds = np.array([[0, 1], [2, 3]])
    assert im.Model(1, domain=bounds.T).domain == ((0, 2), (1, 3))
    assert im.Model(1, domain=bounds).domain == ((0, 1), (2, 3))
