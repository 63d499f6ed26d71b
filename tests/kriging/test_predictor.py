"""Float predictions are those that the balls certify, however ill-conditioned the model."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import imspe_sym as im
from imspe_sym.kriging import predictor

UNIT = qmc.LatinHypercube(2, rng=0).random(45)
BOX = [(300, 400), (0, 1)]
X = UNIT * [100, 1] + [300, 0]
Y = np.sin(4 * UNIT[:, 0]) + UNIT[:, 0] * UNIT[:, 1] ** 2
AT = np.array([[300, 0], [400, 1], [333, 0.4], X[0] + [1e-3, 0], X[1]])


@pytest.fixture(scope="module")
def fitted():
    return im.fit(pd.DataFrame(X[:20], columns=["T", "P"]), Y[:20], BOX)


@pytest.mark.filterwarnings("ignore:.*repeat:imspe_sym.ImspeNotice")
@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (range(45), {"kernel": "gaussian"}),
        (range(45), {"kernel": "matern52", "trend": "quadratic"}),
        (range(20), {"kernel": "matern32", "trend": "none"}),
        ([*range(20), 0, 0], {"kernel": "exponential", "trend": "linear", "nugget": 0.1}),
    ],
)
def test_means_and_deviations_match_the_certified_ones(rows, options):
    x, y = X[list(rows)], Y[list(rows)]
    fitted = im.fit(x, y, BOX, **options)
    means, deviations = fitted.predict(AT, return_std=True)
    assert means == pytest.approx([float(m) for m in im.predict(x, y, fitted.model, AT)], abs=5e-8)
    variances = np.array([float(share) for share in im.mspe(x, fitted.model, AT)]) * fitted.variance
    assert deviations == pytest.approx(np.sqrt(variances), rel=1e-3, abs=5e-8)


@pytest.mark.parametrize(("seed", "gap"), [(0, 0.1), (1, 0.1), (2, 1e-12)])
def test_a_smooth_response_in_one_factor_keeps_its_digits(seed, gap):
    x = np.random.default_rng(seed).random(22) * 0.9
    x[1] = x[0] + gap
    y, at = np.sin(0.5 * x) + x**2, [0.2, 0.5, 0.7]
    fitted = im.fit(x, y, (0, 1))
    certified = [float(mean) for mean in im.predict(x, y, fitted.model, at)]
    assert fitted.predict(at) == pytest.approx(certified, abs=1e-9)


@pytest.mark.filterwarnings("ignore:Rounding may move:imspe_sym.ImspeNotice")
@pytest.mark.parametrize("seed", range(6))
def test_a_pivot_that_is_only_rounding_is_not_trusted(seed):
    x = np.random.default_rng(seed).random((23, 2))
    x[1] = x[0] + 1e-12
    y = (np.sin(3 * x[:, 0] - 2 * x[:, 1]) + x[:, 0] ** 2).round(3)
    fitted = im.fit(x, y, (0, 1), kernel="matern52", nugget=0)
    certified = [float(mean) for mean in im.predict(x, y, fitted.model, UNIT[:5])]
    assert fitted.predict(UNIT[:5]) == pytest.approx(certified, abs=1e-4)


def test_rounding_that_cannot_be_avoided_is_told(monkeypatch):
    monkeypatch.setattr(predictor, "_SOLVE_SECONDS", 0)
    fitted = im.fit(X, Y, BOX, kernel="gaussian", nugget=1e-15)
    with pytest.warns(im.ImspeNotice, match="Rounding may move a prediction"):
        fitted.predict(AT)


def test_memory_does_not_grow_with_points_times_runs(fitted):
    at = np.tile(AT, (10_000, 1))
    tracemalloc.start()
    fitted.predict(at)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * at.nbytes


def test_named_columns_are_never_taken_by_position(fitted):
    swapped = pd.DataFrame(AT[:, ::-1], columns=["p (bar)", "t"])
    assert (fitted.predict(swapped) == fitted.predict(AT)).all()
    with pytest.raises(im.InputError, match="The columns are"):
        fitted.predict(swapped.set_axis(["pressure", "temperature"], axis=1))


def test_points_come_in_many_forms(fitted):
    expected = pytest.approx(fitted.predict([[333, 0.4]]))
    assert fitted.predict([333, 0.4]) == expected
    assert fitted.predict(im.Design([["333", "2/5"]])) == expected
    assert fitted.predict(pd.DataFrame({"P": [0.4], "note": ["a"], "T": [333]})) == expected
    assert fitted.predict(np.empty((0, 2)), return_std=True)[1].shape == (0,)
    with pytest.warns(im.ImspeNotice, match="Extrapolating to 1 point"):
        fitted.predict([401, 0.4])


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ([[1, 2, 3]], "2 factors"),
        ([[333, 0], [333, np.nan]], "Row 2"),
        ([[333, "low"]], "must be numbers"),
        ([[333, 1j]], "must be numbers"),
        ([[333, 0], [333]], "must be numbers"),
    ],
)
def test_bad_points_name_their_cause(fitted, at, message):
    with pytest.raises(im.InputError, match=message):
        fitted.predict(at)
