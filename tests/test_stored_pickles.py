"""Pickles that a release wrote still open whole. Never rewrite a sample: add one beside it."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import imspe_sym as im
from imspe_sym.problem.display import as_text
from tests.support import DATA, FIG1, FIG5_MODEL

STORED = pickle.loads((DATA / "formats" / "pickle-1.pkl").read_bytes())


def test_a_design_and_its_ball():
    design = STORED["design"]
    assert design == im.Design([[-0.767117, 0], [0.767117, 0], [0, "δ"], [0, "-δ"]])
    assert design.names == ("T", "P")
    assert str(STORED["ball"]) == "6.68211429447750544271029304190e-5"
    assert im.evaluate(design, FIG5_MODEL, digits=40) in STORED["ball"]


def test_a_model():
    settings = {"kernel": "matern52", "trend": "linear", "nugget": "1/3", "allow_outside": True}
    fresh = im.Model([0.128, 0.00016], domain=[(-1, 1), (-2, 2)], **settings)
    model = STORED["model"]
    assert (model, hash(model), model.to_json()) == (fresh, hash(fresh), fresh.to_json())
    assert model.replace(trend="none") == fresh.replace(trend="none")
    assert im.evaluate(FIG1, model) == im.evaluate(FIG1, fresh)


def test_free_names_keep_their_symbols():
    assert STORED["family"].to_json() == [["a"], ["0.5+δ"]]
    formula = im.closed_form(STORED["family"], STORED["named"], power=0)
    assert formula.free_symbols == set(sp.symbols("a t"))


def assert_as_stored(fitted, stored, predictions):
    """``stored`` has what the release predicted, printed and wrote as JSON."""
    means, deviations = predictions
    assert means == pytest.approx(stored["means"], rel=1e-9)
    assert deviations == pytest.approx(stored["deviations"], rel=1e-4)
    # The wording of the coverage has changed, and its figure is in the JSON.
    lines = {" ".join(line.split()) for line in stored["text"].splitlines() if "95%" not in line}
    assert lines <= {" ".join(line.split()) for line in as_text(fitted).splitlines()}
    document = fitted.to_json()
    assert document.keys() == stored["json"].keys()
    for key, value in stored["json"].items():
        if key in ("variance", "noise", "log_likelihood", "loo_rmse", "lengthscales"):
            expected = pytest.approx(np.array(value, float), rel=1e-9)  # Last bits vary by machine.
            assert np.array(document[key], float) == expected
        else:
            assert document[key] == value


@pytest.mark.parametrize("name", ["smooth", "named"])
def test_a_fit(name):
    """The smooth one needs double-double. The other has names, a log factor and noise by run."""
    fitted, stored = pickle.loads((DATA / "formats" / "pickle-1-fits.pkl").read_bytes())[name]
    assert_as_stored(fitted, stored, fitted.predict(stored["at"], return_std=True))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_fitted_regressor():
    regressor, stored = pickle.loads((DATA / "formats" / "pickle-1-kriging.pkl").read_bytes())
    at = pd.DataFrame(stored["at"], columns=["rate", "T"])
    assert_as_stored(regressor.fit_, stored, regressor.predict(at, return_std=True))
    assert (regressor.kernel, regressor.model_) == ("matern52", regressor.fit_.model)
