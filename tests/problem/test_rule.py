"""The seeded rule that stands for the measure within constraints."""

from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.problem import rule
from imspe_sym.problem.model import space_of

DISK = "x1^2+x2^2<=1"


def points(constraint, **settings):
    return im.Model(1, constraint=constraint, **settings).for_factors(2).rule.rows


@pytest.mark.parametrize(
    ("constraint", "settings", "obeys", "function", "mean", "error"),
    [
        (DISK, {}, lambda x, y: x * x + y * y <= 1, lambda x, y: x * x + y * y, 1 / 2, 2e-3),
        ("x1+x2<1", {"domain": (0, 1)}, lambda x, y: x + y < 1, lambda x, y: x * y, 1 / 12, 1e-3),
        ("0<=x1", {"normal": {"x1": (0, 0.1)}}, lambda x, y: x >= 0, lambda x, y: x, 0.0798, 1e-3),
        (
            "x1<=100",
            {"log": "x1", "domain": (1, 10**4)},
            lambda x, y: 1 <= x <= 100,
            lambda x, y: np.log10(x),
            1,
            2e-3,
        ),
        (
            "(x1-0.3)^2+x2^2<=1e-8",  # too small to hit by chance
            {},
            lambda x, y: (x - Fraction(3, 10)) ** 2 + y * y <= Fraction(1, 10**8),
            lambda x, y: ((x - 0.3) ** 2 + y * y) * 1e8,
            1 / 2,
            3e-2,
        ),
    ],
)
def test_it_obeys_exactly_and_has_the_means_of_the_region(
    constraint, settings, obeys, function, mean, error
):
    rows = points(constraint, **settings)
    assert len(rows) > 2000
    assert all(obeys(*row) for row in rows)
    assert function(*np.array(rows, float).T).mean() == pytest.approx(mean, abs=error)


def test_it_is_seeded_and_keeps_a_central_symmetry():
    rows = points(DISK)
    model = im.Model(1, constraint=DISK).for_factors(2)
    space = space_of(model, 2)
    assert rule.rule_inside.__wrapped__(space.inequalities, space.scales, ()).rows == rows
    assert {(-x, -y) for x, y in rows} == set(rows)


@pytest.mark.parametrize(
    ("constraint", "over"),
    [("x1>=2", [[0, 0]]), ("x1<x1", None), (["x1<=x2", "x1>=x2"], None), ("x1^2+x2^2<=0", None)],
)
def test_a_region_without_volume_is_refused(constraint, over):
    with pytest.raises(im.InputError, match="region is empty"):
        im.evaluate([[0, 0]], im.Model(1, constraint=constraint, over=over))


def test_the_ball_is_for_the_recorded_rule_unless_there_are_other_points():
    design, model = [[0.5, 0.1], [-0.4, 0]], im.Model(1, constraint=DISK)
    recorded = model.for_factors(2).to_json()["rule"]
    assert im.evaluate(design, model) == im.evaluate(design, im.Model(1, over=recorded))
    over = [[0.1, 0.2]]
    assert im.evaluate(design, model.replace(over=over)) == im.evaluate(
        design, im.Model(1, over=over)
    )


def test_a_changed_region_gets_a_new_rule():
    model = im.Model(1, constraint=DISK).for_factors(2)
    assert model.replace(theta=2).rule == model.rule
    assert min(x for x, _ in model.replace(domain=(0, 1)).for_factors(2).rule.rows) >= 0


def test_a_run_outside_the_region_counts_with_a_notice():
    model = im.Model(1, constraint=DISK, over=[[0.5, 0.5]])
    with pytest.warns(im.ImspeNotice, match="not obeyed by every run"):
        assert im.evaluate([[0, 0], [1, 1]], model) < im.evaluate([[0, 0]], model)
