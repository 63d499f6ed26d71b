"""Advice names a keyword for a caller in Python, and a flag for the command line."""

import pytest

import imspe_sym as im
from imspe_sym.problem.spelling import spelling_flags

TRIPLET = ["-δ", 0, "δ"]
CASES = [
    (lambda: im.evaluate(TRIPLET, im.Model(1, kernel="matern32")), "delta=", "--delta"),
    (lambda: im.predict(TRIPLET, [0, 0, "δ"], im.Model(1), [0.5]), "delta=", "--delta"),
    (lambda: im.evaluate([0], im.Model(1, trend="linear")), "lower trend", "lower --trend"),
    (lambda: im.lower_bound(im.Model(1, trend="linear"), 1), "lower trend", "lower --trend"),
    (lambda: im.mspe([0], im.Model(1), [0.5] * 5001), "predict at: .*im.fit", "several files"),
    (lambda: im.optimize(im.Model(1), 2, jobs=2, scheduler="none"), "or jobs=", "or --jobs"),
]


@pytest.mark.parametrize(("call", "in_python", "in_a_command"), CASES)
def test_advice_suits_its_reader(call, in_python, in_a_command):
    with pytest.raises(im.ImspeError, match=in_python) as caught:
        call()
    assert "--" not in str(caught.value)
    with spelling_flags(), pytest.raises(im.ImspeError, match=in_a_command):
        call()
