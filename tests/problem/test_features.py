"""A model's further arguments: how they are checked, matched to factors, recorded and refused."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import imspe_sym as im
from imspe_sym.problem.coverage import covered

DESIGN = [[2, 3], [7, 5], [4, 9]]
FEATURES = {
    "over": {"over": [[2, "7/3"], [9, 4]], "weights": [1, "1e-30"]},
    "normal": {"normal": {"x2": (4, "1/3")}},
    "log": {"log": "x1"},
    "noise": {"noise": [0, 0.1, 0]},
    "constraint": {"constraint": ["x1+x2<=15", "x1>1"]},
    "step": {"step": [1, 0]},
    "candidates": {"candidates": [[1, 1], [2, 2]], "candidate_noise": [0, 1]},
}
FRAME = pd.DataFrame({"b": [3, 4], "a": [8, 1.5]})


def model_with(**settings):
    return im.Model(**{"theta": [0.1, 0.02], "domain": (1, 10), **settings})


@pytest.mark.parametrize(
    "settings", [*FEATURES.values(), {"over": FRAME}, {"candidates": im.Design(DESIGN)}]
)
def test_json_and_pickles_give_the_same_model(settings):
    given = model_with(**settings)
    for model in given, given.for_factors(2, ["a", "b"]):
        assert im.Model(**json.loads(json.dumps(model.to_json()))) == model != model_with()
        assert {pickle.loads(pickle.dumps(model))} == {model}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"over": DESIGN, "weights": [1, -1, 1]}, "weight in row 2 is negative"),
        ({"over": DESIGN, "weights": [0, 0, 0]}, "Every weight is 0"),
        ({"over": DESIGN, "weights": [1, 1]}, "3 points cannot have 2 weights"),
        ({"weights": [1]}, "belongs to the points of over"),
        ({"over": "map.csv"}, "For a file, use read_design"),
        ({"over": [[1, "2+δ"]]}, "Row 1, column 2 must be a number"),
        ({"over": [[1, 2, 3]]}, "3 columns for 2 factors"),
        ({"over": [[1, 12]]}, "outside the domain .* domain=..'1', '10'., .'1', '12'"),
        ({"over": {"x1": [1], "x2": [1, 2]}}, "all of one length"),
        ({"over": im.Design(DESIGN, ["a", "a"])}, "a name of its own"),
        ({"over": [[0, 1]], "log": "x1", "allow_outside": True}, "log= needs values above 0"),
        ({"over": DESIGN, "normal": {"x1": (2, 1)}}, "Give one of them"),
        ({"noise": [0, -1, 0]}, "noise variance in row 2 is negative"),
        ({"noise": [0, 1]}, "for 2 runs, but the design has 3 rows"),
        ({"noise": 0.1}, "one noise variance for each row"),
        ({"log": "x1", "domain": (0, 10)}, "starts at 0, which has no logarithm"),
        ({"log": "x3"}, "^log: There is no factor 'x3'"),
        ({"log": [0]}, "names as text"),
        ({"normal": (0, 1)}, r"\(mean, deviation\)"),
        ({"normal": {"x1": iter([1])}}, r"\(mean, deviation\)"),
        ({"normal": {"x1": (2, 0)}}, "deviation above 0"),
        ({"normal": {"x1": (100, 1)}}, "over 30 deviations outside"),
        ({"normal": {"x1": (2, 1e-9)}}, "a millionth of the range"),
        ({"normal": {"x1": (2, 1), "X1": (2, 1)}}, "has a distribution already"),
        ({"step": 10}, "larger than its range"),
        ({"step": [1, -1]}, "Step 2 is negative"),
        ({"step": 1, "candidates": DESIGN}, "Give one of them"),
        ({"constraint": "x1+y<=1"}, "There is no factor 'y'"),
        ({"constraint": "x1==2"}, "is an equation"),
        ({"constraint": "x1!=2"}, "has no <= or >="),
        ({"constraint": "1/x1<=2"}, "is not a polynomial"),
        ({"constraint": "2d+3h<=30", "names": ["d", "h"]}, r"'2d\+3' could be one number"),
        ({"constraint": "x1<=5", "rule": DESIGN}, "points that do not obey 'x1<=5'"),
        ({"constraint": "y<=5", "rule": DESIGN}, "There is no factor 'y'"),
        ({"rule": DESIGN}, "A rule belongs to a constraint"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(im.InputError, match=message):
        im.mspe(DESIGN, model_with(**settings), [[5, 5]])


def test_points_are_matched_to_factors_by_name():
    expected = im.evaluate(DESIGN, model_with(over=FRAME[["a", "b"]].to_numpy()))
    assert im.evaluate(DESIGN, model_with(over=FRAME.to_numpy())) != expected
    assert im.evaluate(im.Design(DESIGN, ["a", "b"]), model_with(over=FRAME)) == expected
    assert im.evaluate(DESIGN, model_with(over=FRAME, names=["a", "b"])) == expected
    numbered = FRAME.rename(columns={"a": "x1", "b": "x2"})
    assert im.evaluate(DESIGN, model_with(over=numbered)) == expected
    ranking = im.compare([DESIGN, im.Design(DESIGN, ["a", "b"])], model_with(over=FRAME))
    assert [standing.imspe for standing in ranking] == [expected, expected]


def test_a_column_keeps_its_name_in_any_place():
    expected = im.mspe(DESIGN, model_with(log="x2"), [[5, 6]])
    assert im.mspe(im.Design(DESIGN, ["x2", "x1"]), model_with(log="x1"), [[5, 6]]) == expected


def test_lists_that_hash_alike_do_not_share_a_result():
    points = np.array([[1, 1], [2, 2], [3, 3], [4, 4]])
    models = [model_with(over=points, weights=[1, 1, w, 1]) for w in (1, 2)]
    assert hash(models[0]) == hash(models[1])
    assert not im.evaluate(DESIGN, models[0]).overlaps(im.evaluate(DESIGN, models[1]))


@pytest.mark.parametrize("key", FEATURES)
def test_work_refuses_the_features_that_it_does_not_cover(key):
    model = model_with(**FEATURES[key])
    assert covered(model, "This", [key]) is model
    with pytest.raises(im.InputError, match=f"This does not cover {key}="):
        covered(model, "This", FEATURES.keys() - {key})
    for work in (
        lambda: im.closed_form(DESIGN, model),
        lambda: im.verify_cancellation(DESIGN, model),
        lambda: im.prove_local(DESIGN, model),
        lambda: im.prove_global([["a", 3]], model, {"a": (1, 10)}),
        lambda: im.sample(model, 3, 10, DESIGN),
        lambda: im.phases(1, [0.1, 1], model=model),
        lambda: im.search_twins(4, 2, 1, model=model),
    ):
        with pytest.raises(im.InputError, match=f"does not cover {key}="):
            work()
