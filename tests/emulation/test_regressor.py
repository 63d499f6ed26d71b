"""``Kriging`` keeps scikit-learn's conventions, and nothing else needs scikit-learn."""

import subprocess
import sys

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import check_estimator

import imspe_sym as im


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice", "ignore:Skipping check")
def test_scikit_learns_own_checks():
    check_estimator(im.Kriging(kernel="gaussian", nugget=0.1))  # two choices fewer, for speed.


def test_it_predicts_as_fit_does():
    x, at = np.linspace(0, 1, 8)[:, None], [[0.3], [1.2]]
    y = np.sin(5 * x[:, 0])
    found = im.Kriging(trend="linear").fit(x, y).predict(at, return_std=True)
    assert np.array_equal(found, im.fit(x, y, trend="linear").predict(at, return_std=True))


def test_without_scikit_learn_only_making_one_fails():
    program = "import sys; sys.modules['sklearn'] = None\nfrom imspe_sym import *\nKriging()"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stderr.splitlines()[-1].startswith("ImportError: Kriging needs scikit-learn")


@pytest.mark.parametrize("bad", [[1, 1, 1, 1], [0, 1, np.nan, 2]])
@pytest.mark.parametrize("refit", [False, True])
def test_after_a_failed_fit_it_is_not_fitted(bad, refit):
    regressor, x = im.Kriging("matern52"), [[0], [1], [2], [3]]
    if refit:
        regressor.fit(x, [0, 1, 4, 9])
    with pytest.raises(ValueError, match=r"Every response|NaN"):
        regressor.fit(x, bad)
    with pytest.raises(NotFittedError):
        regressor.predict(x)
