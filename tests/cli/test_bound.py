from fractions import Fraction

import pytest

import imspe_sym as im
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
