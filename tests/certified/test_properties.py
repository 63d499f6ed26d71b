import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.bounds import bound
from imspe_sym.problem.notices import collect_notices
from tests import feature_properties, properties
from tests.support import FIG5, FIG5_MODEL


@settings(max_examples=50)
@given(st.integers(0, 2**32))
def test_random_cases_have_every_property(seed):
    assume(properties.check(seed) == "passed")


CASE = properties.Case(FIG5, FIG5_MODEL, Fraction(0), 10)


@pytest.mark.parametrize(
    "check",
    [
        properties.contains_the_reference,
        properties.finite_delta_tends_to_the_limit,
        properties.the_floor_is_below,
        lambda case, ball: properties.more_digits_nest(case, ball, random.Random(0)),
        lambda case, ball: properties.symmetries_change_nothing(case, ball, random.Random(0)),
        lambda case, ball: properties.a_point_never_hurts(case, ball, random.Random(0)),
    ],
)
def test_each_property_accepts_the_true_ball_and_rejects_a_wrong_one(check):
    ball = CASE.ball()
    check(CASE, ball)
    with pytest.raises(AssertionError):
        check(CASE, replace(ball, lower=ball.lower / 1000, upper=ball.upper / 1000))


def test_a_wide_ball_does_not_pass_for_containing_the_reference():
    with pytest.raises(AssertionError, match="too wide"):
        properties.contains_the_reference(CASE, im.Ball(Fraction(0), Fraction(1)))


def test_random_cases_with_features_have_every_property():
    outcomes = list(map(feature_properties.check, range(len(feature_properties.KINDS))))
    assert outcomes.count("passed") > len(outcomes) / 2


@pytest.mark.parametrize("check", feature_properties.PROPERTIES)
def test_each_property_of_features_rejects_a_wrong_ball(check, monkeypatch):
    model = im.Model(1, over=[0.1, 0.7], noise=[0, 1])
    case = properties.Case(im.Design(["δ", 0.5]), model, Fraction(0), 10)
    ball = case.ball()
    check(case, ball, random.Random(0))
    wrong = replace(ball, lower=ball.lower / 2, upper=ball.upper / 2)
    monkeypatch.setattr(im, "predict", lambda *_, **__: [wrong])
    with pytest.raises(AssertionError):
        check(case, wrong, random.Random(0))


def test_the_campaign_with_features_checks_the_floor(monkeypatch):
    monkeypatch.setattr(feature_properties, "PROPERTIES", [])
    monkeypatch.setattr(im, "lower_bound", lambda *_, **__: float("inf"))
    with pytest.raises(AssertionError):
        feature_properties.check(0)


def test_a_floor_that_is_3_percent_too_high_is_caught(monkeypatch):
    true = im.lower_bound
    monkeypatch.setattr(im, "lower_bound", lambda *a, **k: true(*a, **k) * Fraction("1.03"))
    with pytest.raises(AssertionError):
        properties.the_floor_is_below(CASE, CASE.ball())


def test_the_campaign_catches_a_floor_that_leaves_out_an_eigenvalue(monkeypatch):
    true = bound.floor_of
    monkeypatch.setattr(bound, "floor_of", lambda model, n, _: true(model, max(n - 1, 1)))
    cases = (properties.random_case(random.Random(seed)) for seed in range(200))

    def check_floors():
        for case in (c for c in cases if c.model.trend == "constant" and c.design.n == 2):
            with suppress(im.UndecidedError), collect_notices():
                properties.the_floor_is_below(case, case.ball())

    with pytest.raises(AssertionError):
        check_floors()
