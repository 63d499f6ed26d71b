"""Panels and threads change the speed of a large estimate, and not its answer."""

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.fast import team, workspace
from imspe_sym.fast.objective import Objective
from imspe_sym.problem.coding import code_model

MODEL = code_model(im.Model(9, trend="linear"), 3)
POINTS = np.random.default_rng(0).uniform(-1, 1, (171, 3))


@pytest.mark.parametrize("tolerance", [1, 0], ids=["float64", "double-double"])
@pytest.mark.parametrize("repeated", [False, True])
def test_every_way_gives_one_answer(tolerance, repeated, monkeypatch):
    points = POINTS[[*range(70), 3 if repeated else 70, *range(71, 171)]]

    def answer():
        return Objective(MODEL, len(points), tolerance).value_and_gradient(points)

    blocked = answer()
    monkeypatch.setattr(team, "LONG_CALL", 0)
    monkeypatch.setattr(team, "cores", lambda: 3)
    np.testing.assert_equal(answer(), blocked)
    monkeypatch.setattr(workspace, "_BLOCKED", 1000)
    value, error, gradient = answer()
    assert (error == np.inf) == repeated
    assert blocked[:2] == (pytest.approx(value, rel=1e-11), pytest.approx(error, rel=1e-3))
    np.testing.assert_allclose(blocked[2], gradient, atol=1e-10)


def test_a_failed_piece_fails_the_call(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(team, "LONG_CALL", 0)
    monkeypatch.setattr(team, "in_pieces", fail)
    with pytest.raises(MemoryError):
        Objective(MODEL, len(POINTS)).value(POINTS)
