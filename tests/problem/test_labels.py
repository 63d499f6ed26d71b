"""Where both sides have names, they are matched by them or refused."""

import numpy as np
import pandas as pd
import pytest

import imspe_sym as im

RUNS = pd.DataFrame(np.random.default_rng(0).random((8, 2)), list("abcdefgh"), ["p", "q"])
Y = np.sin(3 * RUNS["p"]) + RUNS["q"] ** 2
AT = pd.DataFrame({"q": [0.9, 0.2], "note": ["one", "two"], "p": [0.1, 0.6]})
PLAIN = [[0.1, 0.9], [0.6, 0.2]]
MODEL = im.Model([3, 1], domain=(0, 1))


@pytest.fixture(scope="module", params=["fit", "predict", "mspe"])
def predict(request):
    return {
        "fit": im.fit(RUNS, Y, kernel="matern52").predict,
        "predict": lambda at: im.predict(RUNS, Y, MODEL, at),
        "mspe": lambda at: im.mspe(RUNS, MODEL, at),
    }[request.param]


@pytest.mark.parametrize(
    ("at", "count"),
    [
        (AT, 2),
        (AT.iloc[0], 1),
        ([AT.iloc[0], AT.iloc[1][::-1]], 2),
        (list(AT.itertuples()), 2),
        (next(AT.itertuples()), 1),
        (AT.to_records(), 2),
        (im.Design(AT[["q", "p"]]), 2),
    ],
)
def test_points_are_matched_by_name(predict, at, count):
    assert list(predict(at)) == list(predict(PLAIN[:count]))


@pytest.mark.parametrize(
    "at", [pd.Series({"p": 0.1, "r": 0.9}), pd.DataFrame(PLAIN, None, [*"uv"])]
)
def test_points_with_other_names_are_refused(predict, at):
    with pytest.raises(im.InputError, match="the factors are 'p, q'"):
        predict(at)


def test_in_one_factor_a_series_is_a_row_or_a_column():
    fitted = im.fit(RUNS[["p"]], Y, kernel="matern52")
    assert list(fitted.predict(AT.iloc[0])) == list(fitted.predict([0.1]))
    assert list(fitted.predict(RUNS["p"])) == list(fitted.predict(list(RUNS["p"])))
    with pytest.raises(im.InputError, match="the factors are 'p'"):
        fitted.predict(RUNS["q"])


@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
def test_the_regressor_matches_by_name():
    regressor = im.Kriging("matern52").fit(RUNS, Y[::-1])
    expected = im.fit(RUNS, Y, kernel="matern52").predict(PLAIN[0])
    assert regressor.predict(AT.iloc[0]) == pytest.approx(expected)


def test_responses_and_noise_are_matched_by_row_label():
    assert im.predict(RUNS, Y[::-1], MODEL, PLAIN) == im.predict(RUNS, list(Y), MODEL, PLAIN)
    noise = RUNS["q"] / 10
    found = im.fit(RUNS, Y[::-1], kernel="matern52", noise=noise[::-1])
    assert found.model == im.fit(RUNS, list(Y), kernel="matern52", noise=list(noise)).model
    with pytest.raises(im.InputError, match="row labels"):
        im.predict(RUNS[:-1], Y[1:], MODEL, PLAIN)


def test_default_row_labels_go_by_position():
    shuffled, y = RUNS.reset_index(drop=True)[::-1], pd.Series(list(Y))
    with pytest.warns(im.ImspeNotice, match="matched by position"):
        found = im.predict(shuffled, y, MODEL, PLAIN)
    assert found == im.predict(shuffled, list(y), MODEL, PLAIN)
