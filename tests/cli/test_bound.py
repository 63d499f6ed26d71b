from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.bounds import bound
from tests.support import FIG5_MODEL

FIG5 = "--theta", "0.128,0.00016"


def test_a_floor(imspe):
    found = imspe("bound", "--n", 4, *FIG5, "--json").json
    assert (found["schema"], found["n"], found["is_tight"]) == (1, 4, True)
    assert Fraction(found["lower"]) == im.lower_bound(FIG5_MODEL, 4)
    assert im.Model(**found["model"]) == FIG5_MODEL.for_factors(2)
    assert f"4 points has an IMSPE below {found['lower']}" in imspe("bound", "--n", 4, *FIG5).out
    assert "more than 0.5% below" in imspe("bound", "--n", 3, "--theta", "1e-5000").out


@pytest.mark.parametrize("target", ["0.3", "0.01", "1e-5"])
def test_a_target_gets_the_least_n_that_could_reach_it(imspe, target):
    found = imspe("bound", "--target", target, "--theta", "0.5", "--dim", 2, "--json").json
    model, n = im.Model([0.5, 0.5]), found["n"]
    assert Fraction(found["lower"]) == im.lower_bound(model, n) <= Fraction(target)
    assert Fraction(found["fewer"]["lower"]) == im.lower_bound(model, n - 1) > Fraction(target)


def test_an_easy_target_needs_only_the_trend():
    count = im.runs_needed(im.Model([1, 1], trend="quadratic"), 2)
    assert (count.n, count.fewer, count.found) == (6, None, None)


def test_a_search_may_need_more_than_the_floor(imspe):
    found = imspe("bound", "--target", "0.103", "--theta", 1, "--search", "--json").json
    assert (found["n"], found["found"]["n"]) == (2, 3)
    assert im.evaluate(found["found"]["design"], im.Model(1)) < Fraction("0.103")


def test_the_options_of_a_measure_reach_the_floor(imspe, saved):
    points = saved("x,y,w\n0,0,1\n1,0,2\n0,1,1\n-1,1,5\n", "map.csv")
    for options in ["--over", points, "--weight-column", "w"], ["--normal", "x2=0:0.3"]:
        found = imspe("bound", "--n", 2, "--theta", "1,2", *options, "--json").json
        floor = im.lower_bound(im.Model(**found["model"]), 2)
        assert 0 < Fraction(found["lower"]) == floor < im.lower_bound(im.Model([1, 2]), 2)
    assert "that of all designs" in imspe("bound", "--n", 2, *FIG5, "--step", "0.5").err


def test_eval_gives_the_efficiency_on_request(imspe, saved):
    path = saved("-0.767117,0\n0.767117,0\n0,δ\n0,-δ\n")
    line = "No design of 4 points is below 6.534e-5, so this one is at least 97.7% efficient."
    assert line in imspe("eval", path, *FIG5, "--bound").out
    assert line in imspe("eval", saved("0,0\n", "one.csv"), path, *FIG5, "--bound").out
    assert imspe("eval", path, *FIG5, "--bound", "--json").json["bound"]["efficiency"] == "0.977"
    assert "bound" not in imspe("eval", path, *FIG5, "--json").json


def test_a_search_gives_its_efficiency_among_all_designs(imspe, saved):
    options = "optimize", "--n", 2, "--theta", "0.1", "--starts", 1, "--fixed", saved("0\n")
    assert "No design of 2 points, even with every point free, is below" in imspe(*options).out
    found = imspe(*options, "--delta", "0.5", "--json").json
    lower, efficiency = (Fraction(found["bound"][key]) for key in ("lower", "efficiency"))
    assert lower == im.lower_bound(im.Model("0.1"), 2)
    assert 0 < lower / Fraction(found["imspe"]["mid"]) - efficiency < 0.001


def test_a_search_does_without_a_floor_that_fails(monkeypatch):
    monkeypatch.setattr(bound, "floor_of", lambda *_: 1 / 0)
    found = im.optimize(im.Model(1), 1, starts=1)
    assert found.to_json()["bound"] is None
    assert "efficient" not in found._repr_html_()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "exactly one of --n and --target"),
        (["--n", 3, "--target", 1], "exactly one of --n and --target"),
        (["--n", 0], "whole number from 1"),
        (["--n", 5001], "limit of 5,000"),
        (["--n", 5, "--trend", "quadratic"], "that has 6 terms"),
        (["--n", 3, "--dim", 3], "the model is for 2"),
        (["--n", 3, "--search"], "goes with --target"),
        (["--target", 1, "--seed", 1], "are for --search"),
        (["--target", 0], "above 0"),
        (["--target", "1e-9", "--nugget", 1], "more than the limit of 5,000 points"),
    ],
)
def test_bad_input(imspe, options, words):
    outcome = imspe("bound", *FIG5, *options)
    assert outcome.status == 2
    assert words in outcome.err
