"""The emulator's file. Never rewrite the stored sample: add one beside it."""

import json
import pickle

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.problem.display import as_text
from tests.support import DATA

SAMPLE = DATA / "formats" / "emulator-1.json"
AT = [[2, 0.3], [40, 0.9]]


def truth(x):
    return np.log(x[:, 0]) * np.exp(x[:, 1]) + 1


def test_a_file_and_a_pickle_give_the_same_numbers(tmp_path):
    x = np.random.default_rng(0).uniform([1, 0], [50, 1], (8, 2))
    slopes = np.c_[np.exp(x[:, 1]) / x[:, 0], np.full(8, np.nan)]
    made = im.emulate(x, truth(x), [(1, 50), (0, 1)], gradients=slopes, log="x1", noise_sd=1e-3)
    made.save(tmp_path / "e.json")
    for read in im.read_emulator(tmp_path / "e.json"), pickle.loads(pickle.dumps(made)):
        assert (read.predict(x[:3] * 0.999) == made.predict(x[:3] * 0.999)).all()
        assert np.array_equal(read.interval(x[:3] * 0.999), made.interval(x[:3] * 0.999))
        assert (read.to_json(), as_text(read)) == (made.to_json(), as_text(made))


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
def test_the_stored_sample_opens_whole():
    emulator, document = im.read_emulator(SAMPLE), json.loads(SAMPLE.read_text())
    assert emulator.to_json() == document
    stored = json.loads((DATA / "emulator-1-values.json").read_text())
    assert [emulator.predict(AT), *emulator.interval(AT)] == pytest.approx(
        np.array(stored), rel=1e-6
    )
    assert emulator.predict(AT) == pytest.approx(truth(np.array(AT)), rel=0.05)
    assert [float(ball) for ball in emulator.certify(AT)] == pytest.approx(stored[0], rel=1e-6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:500], "not valid JSON"),
        (lambda text: text.replace('"weight": "', '"weight": "1', 1), "damaged"),
        (lambda text: text.replace('"runs"', '"rows"'), "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "format version '2'"),
        (lambda text: (DATA / "formats" / "fit-1.json").read_text(), "not an emulator"),
        (lambda text: "[1, 2]", "schema"),
    ],
)
def test_a_damaged_or_foreign_file_gets_a_clear_error(saved, change, words):
    with pytest.raises(im.InputError, match=f"e.json: .*{words}"):
        im.read_emulator(saved(change(SAMPLE.read_text()), "e.json"))
