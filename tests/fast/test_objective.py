"""The objective of searches: one design gives one answer, however it is asked for."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.fast import team
from imspe_sym.fast.objective import Objective
from imspe_sym.problem.coding import code_model
from tests.support import FIG5_MODEL

CODED = code_model(FIG5_MODEL, 2)
# At this tolerance, some of these are done in each precision.
OBJECTIVE_ARGUMENTS = CODED, 4, 1e-7
DESIGNS = np.random.default_rng(0).uniform(-1, 1, (20_000, 4, 2))


def test_every_method_gives_the_same_bits():
    objective = Objective(*OBJECTIVE_ARGUMENTS)
    values, errors = objective.batch(DESIGNS[:300])
    assert (errors / values).min() < 1e-15 < 1e-9 < (errors / values).max() <= 1e-7
    copy = pickle.loads(pickle.dumps(objective))
    for k in reversed(range(300)):
        assert objective.value(DESIGNS[k]) == (values[k], errors[k])
        assert copy.value_and_gradient(DESIGNS[k].ravel())[:2] == (values[k], errors[k])


def test_the_number_of_threads_changes_nothing(monkeypatch):
    answers = []
    for threads in 1, 5:
        monkeypatch.setattr(team, "cores", lambda threads=threads: threads)
        answers.append(Objective(*OBJECTIVE_ARGUMENTS).batch(DESIGNS))
    np.testing.assert_array_equal(*answers)


def test_threads_can_share_an_objective():
    objective = Objective(*OBJECTIVE_ARGUMENTS)

    def gradients(_):
        return [objective.value_and_gradient(points)[2] for points in DESIGNS[:1000]]

    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(gradients, range(4)):
            np.testing.assert_array_equal(found, gradients(None))


def test_workers_can_limit_the_threads(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert team.cores() == 1


def test_a_singular_matrix_has_an_infinite_error_and_leaves_no_trace():
    objective = Objective(CODED, 4)
    before = objective.value_and_gradient(DESIGNS[0])
    repeated = DESIGNS[0][[0, 1, 2, 0]]
    value, error, gradient = objective.value_and_gradient(repeated)
    assert value == pytest.approx(float(im.evaluate(repeated[:3], FIG5_MODEL)))
    assert error == math.inf
    assert np.isfinite(gradient).all()
    for bad in math.nan, 1e300:
        assert objective.value(np.full((4, 2), bad))[1] == math.inf
    for was, now in zip(before, objective.value_and_gradient(DESIGNS[0]), strict=True):
        np.testing.assert_array_equal(was, now)


def test_an_undetermined_trend_has_an_infinite_error():
    coded = code_model(im.Model(1, trend="quadratic"), 2)
    assert Objective(coded, 4).value(DESIGNS[0])[1] == math.inf


def test_a_wrong_size_is_refused():
    objective = Objective(CODED, 5)
    for method, points in (objective.value, DESIGNS[0]), (objective.batch, DESIGNS):
        with pytest.raises(im.InputError, match="5 points in 2 factors"):
            method(points)
