"""Updates of L and R agree with evaluating the moved design from scratch."""

import pytest

import imspe_sym as im
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.precision import working
from imspe_sym.problem.coding import code_model
from imspe_sym.search import updates
from imspe_sym.search.updates import UpdatableMatrices
from tests.support import assert_encloses, reference

LONE = [[[-0.8, 0.1]], [[0.7, -0.3]], [[0.2, 0.9]], [[-0.4, -0.6]], [[0.9, 0.8]]]
TWINS = [["0.1+0.3*δ", "0.2+δ"], ["0.1-0.3*δ", "0.2-δ"]]
MOVES = [
    (0, [[-0.7, 0.1]]),
    (0, [[-0.7, -1]]),
    (5, [["0.15+δ", "0.2-0.5*δ"], ["0.15-δ", "0.2+0.5*δ"]]),
    (2, [[0.15, 0.6]]),
    (5, [[0.1, 0.3], [0.1, 0.1]]),
    (5, TWINS),
]


def matrices_of(groups, model):
    return UpdatableMatrices(code_model(model, 2), [im.Design(group).rows for group in groups], 30)


def assert_is_imspe(value, groups, model):
    rows = [row for group in groups for row in group]
    assert_encloses(Ball.from_arb(value, 30), reference(rows, model, digits=200), 25, "1e-50")


@pytest.mark.parametrize(
    "settings",
    [{}, {"trend": "none"}, {"trend": "quadratic"}, {"kernel": "matern32"}, {"kernel": "matern52"}],
    ids=str,
)
def test_a_run_of_moves_stays_enclosed(settings):
    model, groups = im.Model([0.7, 0.3], **settings), [*LONE, TWINS]
    matrices = matrices_of(groups, model)
    for index, rows in MOVES:
        trial = matrices.trial(index, im.Design(rows).rows)
        with working(256):
            predicted = matrices.value + trial.change
        groups[index] = rows
        matrices.accept(trial)
        exact = im.evaluate([row for group in groups for row in group], model, digits=40)
        assert_encloses(Ball.from_arb(predicted, 30), exact.mid, 25, "1e-38")
    assert_is_imspe(matrices.value, groups, model)


def test_replicates_under_a_nugget():
    model = im.Model(1, kernel="exponential", nugget=0.1)
    matrices = matrices_of(LONE, model)
    matrices.accept(matrices.trial(0, im.Design(LONE[1]).rows))
    assert_is_imspe(matrices.value, [LONE[1], *LONE[1:]], model)


def test_a_singular_move_is_never_a_proved_decrease():
    trial = matrices_of(LONE, im.Model(1)).trial(0, im.Design(LONE[1]).rows)
    assert trial is None or not trial.change < 0


def test_a_trial_rebuilds_nothing(monkeypatch):
    matrices = matrices_of([*LONE, TWINS], im.Model(1))
    for name in "plain_tables", "inverted":
        monkeypatch.delattr(updates, name)
    matrices.accept(matrices.trial(1, im.Design([[0.6, -0.3]]).rows))
