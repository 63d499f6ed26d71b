"""Shares and bends as parts of a model, and the work that must refuse them."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.problem.coding import code_model

MODEL = im.Model(1, share=[0.6, 0.9], bend=[3, "-1/3"])


def test_the_defaults_are_the_plain_model():
    plain, spelt = im.Model([1, 2]), im.Model([1, 2], share=1, bend=np.zeros(2))
    assert (spelt, hash(spelt), spelt.to_json()) == (plain, hash(plain), plain.to_json())
    assert MODEL.replace(theta=[1, 2], share=None, bend=None) == plain
    assert im.Model([1, 2], share=plain.share, bend=plain.bend) == plain


def test_they_are_exact_and_survive_copies():
    assert MODEL.bend == (3, Fraction(-1, 3))
    assert MODEL.dim == 2
    assert im.Model(**json.loads(json.dumps(MODEL.to_json()))) == MODEL
    assert pickle.loads(pickle.dumps(MODEL)) == MODEL
    assert MODEL.replace(kernel="matern32").features == MODEL.features
    assert im.Model(1, share=0.5).for_factors(2).share == (0.5, 0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"share": 0}, "share 1 is '0'"),
        ({"share": [1, 1.5]}, "share 2 is '1.5'"),
        ({"bend": -1}, "above -1"),
        ({"bend": "1e10"}, "within a factor"),
        ({"bend": "-0.9999999999"}, "within a factor"),
        ({"bend": "steep"}, "bend 1"),
        ({"share": []}, "share is empty"),
        ({"share": [1, 1, 1], "domain": [(0, 1), (0, 2)]}, "share has 3 values"),
        ({"share": [0.5, 1], "bend": [1, 2, 3]}, "bend has 3 values"),
    ],
)
def test_bad_values_are_named(settings, message):
    with pytest.raises(im.ImspeError, match=message):
        im.Model(1, **settings)


def test_the_design_must_have_as_many_factors():
    with pytest.raises(im.InputError, match="3 columns but there are 2 shares"):
        im.evaluate([[0, 0, 0]], MODEL)


def test_symmetries_and_parts_of_the_coded_model():
    coded = code_model(im.Model([1, 1, 1, 0], share=[0.5, 0.5, 1, 0.1], bend=[0, 0, 2, 2]), 4)
    assert [coded.reflects([k]) for k in range(4)] == [True, True, False, True]
    assert [coded.exchanges(0, k) for k in (1, 2)] == [True, False]
    assert coded.restricted([2, 0]).factors == (coded.factors[2], coded.factors[0])
    assert not coded.has_machine_code
    assert coded.restricted([3]).has_machine_code


DESIGN = [[0.5, 0], [0, "δ"], [0, "-δ"]]
REFUSING = [
    lambda model: im.lower_bound(model, 3),
    lambda model: im.runs_needed(model, 0.1),
    lambda model: im.closed_form(DESIGN, model),
    lambda model: im.verify_cancellation(DESIGN, model),
    lambda model: im.prove_local(DESIGN, model),
    lambda model: im.prove_optimal(DESIGN, model),
    lambda model: im.prove_global([["a", 0]], model, {"a": (0, 1)}),
    lambda model: im.sample(model, 3, 10, DESIGN),
    lambda model: im.optimize(model, 3, method="ccd"),
]


@pytest.mark.parametrize("work", REFUSING)
@pytest.mark.parametrize("key", ["share", "bend"])
def test_work_that_rests_on_the_plain_kernel_refuses(work, key):
    with pytest.raises(im.InputError, match=f"does not cover {key}="):
        work(im.Model([1, 1], **{key: 0.5}))


def test_twins_get_no_directions():
    with pytest.warns(im.ImspeNotice, match="shares or bends"):
        assert not im.expand(DESIGN, MODEL, order=0).twins
