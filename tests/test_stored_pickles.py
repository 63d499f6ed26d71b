"""Pickles that a release wrote still open whole. Never rewrite a sample: add one beside it."""

import pickle

import sympy as sp

import imspe_sym as im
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
