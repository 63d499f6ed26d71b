"""A verdict is about the design as given, wherever Newton's method goes from it."""

import random
from fractions import Fraction
from itertools import permutations, product

import pytest

import imspe_sym as im
from imspe_sym import Model
from tests.support import reference


def is_least_among_neighbours(rows, model):
    """By the mpmath reference, with the last of two-factor points moved a little in 8 ways."""
    *fixed, free = im.Design(rows).points()
    steps = product([-Fraction(1, 10**7), 0, Fraction(1, 10**7)], repeat=2)
    moved = ([x + h for x, h in zip(free, step, strict=True)] for step in steps if any(step))
    here = reference(rows, model, digits=30)
    inside = (point for point in moved if max(map(abs, point)) <= 1)
    return all(here < reference([*fixed, point], model, digits=30) for point in inside)


def exponential(theta, trend="none"):
    return Model(theta, kernel="exponential", trend=trend)


@pytest.mark.parametrize(
    ("fixed", "minimum", "typed", "model"),
    [
        ([[0.8, -0.9], [0.9, -0.2]], [0.9, -0.9], [0.9, -0.9], exponential([0.5, 1], "constant")),
        ([[0.6, 0.1], [0.57, 0.3], [-1, -0.9]], [0.6, 0.3], [0.6, 0.3], exponential([0.1, 1])),
        ([[-0.5, -0.1], [-0.6, 0.1]], [-0.6, -0.1], [-0.598, -0.098], exponential(0.5)),
    ],
)
def test_a_minimum_on_a_kink_is_not_judged_by_another_point(fixed, minimum, typed, model):
    assert is_least_among_neighbours([*fixed, minimum], model)
    result = im.prove_local([*fixed, typed], model, fixed=fixed)
    assert result.verdict == "undecided"
    assert "kink" in result.reason


def test_no_minimum_where_kinks_cross_is_disproved():
    draw, minima = random.Random(0), 0
    while minima < 5:
        x, y, z = (Fraction(draw.randint(-9, 9), 10) for _ in range(3))
        fixed = [[x, y], [x - Fraction(3, 100), z + Fraction(1, 20)]]
        model = exponential([draw.choice([0.1, 0.5, 1]) for _ in range(2)])
        for p, q in permutations(fixed):
            if is_least_among_neighbours(rows := [*fixed, [p[0], q[1]]], model):
                minima += 1
                assert im.prove_local(rows, model, fixed=fixed).verdict == "undecided"


def test_a_minimum_that_is_worse_than_the_design_is_not_offered_for_it():
    """Newton's method jumps over the fixed point beside the free one."""
    rows, model = [0.05, 0.01, -0.07, -0.09], Model(100, trend="none", nugget=0.1)
    result = im.prove_local(rows, model, fixed=[0, 1, 2])
    assert result.verdict != "disproved"
    assert reference(result.design, model, digits=30) <= reference(rows, model, digits=30)
