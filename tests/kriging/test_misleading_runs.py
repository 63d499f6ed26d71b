"""Runs that would mislead a fit get the right model, or a plain word."""

import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import imspe_sym as im
from benchmarks.simulators import SIMULATORS
from imspe_sym.problem.display import as_text
from imspe_sym.problem.outliers import far_rows
from tests.support import DATA

X = np.random.default_rng(0).random((20, 2))
Y = np.sin(4 * X[:, 0]) + X[:, 1]


def sheet(name):
    frame = pd.read_csv(DATA / "sheets" / name)
    return frame.drop(columns="y"), frame["y"]


def has_note(fitted, words):
    return any(words in note for note in fitted.notes)


def test_a_constant_column_leaves_the_importances_as_they_are_without_it():
    x, y = sheet("held.csv")
    expected = im.fit(x[["p", "q"]], y).importance
    assert im.fit(x, y).importance == pytest.approx([*expected, 0], abs=0.02)


def test_importances_that_the_runs_do_not_determine_are_noted():
    assert not im.fit(X, Y, (0, 1)).notes
    assert has_note(im.fit(X, Y, [(0, 1), (0, 10)]), "little of the range of 'x2'")
    assert has_note(im.fit(np.c_[X, 273 - 5 * X[:, 0]], Y), "'x1' and 'x3' move together")


def test_ties_among_rounded_responses_do_not_collapse_the_fit():
    x, y = sheet("tie.csv")
    fitted = im.fit(x, y)
    assert fitted.noise == pytest.approx(1, rel=0.3)
    assert fitted.importance[1] > 0.05
    assert im.fit(x, y, nugget=0).importance[1] > 0.05


def test_one_tie_does_not_hide_a_factor():
    x = np.random.default_rng(0).random((18, 3)).round(2)
    x = np.vstack([x, x[0] + [0, 0.05, 0]])
    y = (20 * np.sin(3 * x[:, 0]) + 8 * x[:, 1] + 10 * x[:, 2] ** 2).round()
    y[-1] = y[0]
    low, high = im.fit(x, y).predict([[0.5, 0.25, 0.5], [0.5, 0.75, 0.5]])
    assert high - low == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("nugget", [None, 0])
def test_ties_from_an_idle_factor_keep_the_fit_exact(nugget, trend):
    x = np.array(list(itertools.product(np.linspace(0, 1, 8), np.linspace(0, 1, 3))))
    fitted = im.fit(x, np.sin(4 * x[:, 0]), nugget=nugget, trend=trend, kernel="gaussian")
    assert fitted.noise == 0
    assert fitted.predict(X) == pytest.approx(np.sin(4 * X[:, 0]), abs=1e-3)


def test_random_numbers_are_said_to_predict_nothing():
    generators = map(np.random.default_rng, range(10))
    fits = [im.fit(each.random((20, 4)), each.normal(size=20)) for each in generators]
    # About one set in thirty looks like a real effect by chance.
    assert sum("nothing" in fitted.notes[0] for fitted in fits) >= 9


def test_a_trend_under_noise_does_predict():
    y = X @ [3, 1] + 0.2 * np.random.default_rng(1).normal(size=20)
    assert not has_note(im.fit(X, y, trend="linear"), "nothing")


def test_a_code_for_failure_is_flagged_by_its_row():
    y = [None, *Y[1:6], -9999, *Y[7:]]
    with pytest.warns(im.ImspeNotice) as notices:
        fitted = im.fit(X, y)
    assert "-9999 in row 7, far from" in fitted.notes[0]
    assert fitted.notes[0] in [str(notice.message) for notice in notices]


@pytest.mark.parametrize(
    ("values", "far"),
    [
        ([-9999, 1, 2, 3, -9999, 4, 5, 10**30], [0, 4, 7]),
        ([1000, 90000, -9999, 20000], [2]),
        ([31, 32, 35, 3300, 36, 34], [3]),
        ([990, 992, 991, 999, 993, 994], []),
        ([1, 30, 900, 27000, 810000, 24300000], []),
        ([0, 0, 0, 0, 0, 0, 1], []),
    ],
)
def test_which_responses_are_far(values, far):
    assert far_rows(list(map(Fraction, values))) == far


def test_ordinary_simulators_raise_no_alarm():
    generator = np.random.default_rng(0)
    for simulator, n, _ in itertools.product(SIMULATORS.values(), [8, 30], range(10)):
        y = simulator(simulator.scaled(generator.random((n, simulator.dim))))
        assert not far_rows(list(map(Fraction, y)))


def test_the_leave_one_out_figures_are_explained_where_they_are_shown():
    fitted = im.fit(X, Y)
    assert "count the nugget" in as_text(fitted)
    assert "Parameters held" in im.plots.plot_fit(fitted).get_title()
