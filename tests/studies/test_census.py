import pickle
from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.studies import census as module
from imspe_sym.studies.draws import Draws
from tests.support import FIG5, FIG5_MODEL, assert_encloses, reference

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
MIDDLING = im.Design([[0.1, 320], [0.3, 390], [0.5, 350], [0.9, 340]])
NATURAL = im.Model([3, 0.0002], kernel="matern52", trend="linear", domain=[(0, 1), (300, 400)])


def drawn(model, against, count, seed=0):
    draws = Draws(model.for_factors(against.dim), against.n, seed, against, certify_all=False)
    return [draws.design(k) for k in range(count)]


@pytest.mark.parametrize("certify", ["doubtful", "all"])
def test_the_count_and_the_best_agree_with_the_reference(certify):
    model, against = im.Model([0.5, 2]), im.Design([[-0.8, 0], [0.1, 0.6], [0.5, -0.1]])
    values = [reference(design, model, digits=40) for design in drawn(model, against, 40, seed=3)]
    level = reference(against, model, digits=40)
    census = im.sample(model, 3, 40, against, seed=3, certify=certify)
    assert 0 < census.below == sum(value < level for value in values) < 40
    assert_encloses(census.best.imspe, min(values), 20)
    assert census.by_ball == (40 if certify == "all" else 1) == 40 - census.by_estimate
    assert [draw.index for draw in census.lowest] == list(np.argsort(values)[:20])


def test_estimates_and_balls_agree_in_natural_units():
    screened, whole = (im.sample(NATURAL, 4, 150, MIDDLING, certify=c) for c in ("doubtful", "all"))
    assert (screened.below, screened.best) == (whole.below, whole.best)
    assert whole.misestimated == 0
    assert im.evaluate(whole.best.design, NATURAL) == whole.best.imspe


def test_designs_are_uniform():
    from scipy import stats

    cells = Draws(FIG5_MODEL, 4, 0, FIG5, certify_all=False).points(0, 5000).reshape(5000, 8)
    assert all(stats.kstest(column, "uniform", (-1, 2)).pvalue > 1e-3 for column in cells.T)
    assert np.abs(np.corrcoef(cells.T) - np.eye(8)).max() < 0.06


def test_the_size_of_a_job_changes_nothing(monkeypatch):
    whole = im.sample(FIG5_MODEL, 4, 3000, FIG5, seed=5)
    monkeypatch.setattr(module, "_ESTIMATES_A_JOB_SECONDS", 1e-3)
    assert im.sample(FIG5_MODEL, 4, 3000, FIG5, seed=5) == whole
    assert im.sample(FIG5_MODEL, 4, 3000, FIG5, seed=6).best != whole.best


def test_balls_decide_what_no_float_can():
    design = drawn(FIG5_MODEL, FIG5, 8)[7]
    tied = im.sample(FIG5_MODEL, 4, 50, design)
    assert (tied.undecided, tied.by_estimate + tied.by_ball) == (1, 49)
    counts = set()
    for nudge in Fraction(1, 10**30), Fraction(-1, 10**30):
        points = design.points()
        points[0][0] += nudge
        census = im.sample(FIG5_MODEL, 4, 50, points)
        assert census.undecided == 0
        counts.add(census.below)
    assert counts == {tied.below, tied.below + 1}


def test_wrong_estimates_are_counted(monkeypatch):
    wrong = Draws(im.Model([1, 1]), 4, 0, FIG5, certify_all=True).objective()
    monkeypatch.setattr(Draws, "objective", lambda self: wrong)
    assert im.sample(FIG5_MODEL, 4, 10, FIG5, certify="all").misestimated == 10


def test_the_tornado_is_the_histogram_of_the_worse_designs():
    census = im.sample(NATURAL, 4, 200, MIDDLING)
    points = np.array([design.points() for design in drawn(NATURAL, MIDDLING, 200)], dtype=float)
    excess = im.estimate(points, NATURAL).value - float(census.against_imspe)
    worse, tornado = excess > 0, census.tornado
    samples = np.log10(excess[worse]), np.ptp(points[worse, :, 0], axis=1) / 2
    expected = np.histogram2d(*samples, (tornado.log_excess_edges, tornado.distance_edges))[0]
    assert np.array_equal(expected, tornado.counts)
    assert expected.sum() == 200 - census.below
    assert pickle.loads(pickle.dumps(census)) == census
    assert "<table" in census._repr_html_()
