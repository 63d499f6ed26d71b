import random
from fractions import Fraction

import pytest
from flint import arb_mat

import imspe_sym as im
from imspe_sym.analysis.directions import rayleigh
from imspe_sym.certified.precision import working
from imspe_sym.problem.notices import collect_notices
from tests.support import (
    FIG1,
    FIG1_MODEL,
    FIG5,
    FIG5_MODEL,
    assert_encloses,
    named,
    ratio,
    with_twins,
)

OTHERS = [[-0.6, 0.5, 0.1], [0.7, 0.6, -0.3], [-0.5, -0.7, 0.8], [0.6, -0.4, 0.2]]
CENTRE = ["0.1", "-0.2", "0.3"]


def test_fig5():
    (twins,) = im.expand(FIG5, FIG5_MODEL).twins
    assert twins.rows == (2, 3)
    assert [(x.lower, x.upper) for x in twins.best.vector] == [(0, 0), (1, 1)]
    assert [x.mid for x in twins.worst.vector] == [1, 0]
    assert twins.best.unique
    assert_encloses(twins.best.imspe, "6.6821142944775054427102930419039e-5", 20)
    assert_encloses(twins.worst.imspe, "0.00010897495332234855278904959103", 20)
    assert_encloses(twins.merged, "0.00016502520783842609191419228857", 20)
    assert_encloses(twins.jump, "9.820406489365103748708935815e-5", 20)
    assert twins.separation == "hurts"
    assert im.expand(*named("Fig. 5, twins along x1")).twins[0].separation == "helps"


def test_fig1_has_the_red_dot():
    (twins,) = im.expand(FIG1, FIG1_MODEL, order=0).twins
    assert twins.merged.overlaps(im.evaluate(*named("Fig. 1, twins merged")))
    assert twins.worst.imspe.overlaps(im.evaluate(*named("Fig. 1, twins along x1")))
    assert twins.best.imspe < twins.worst.imspe < twins.merged


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
@pytest.mark.parametrize(
    ("others", "settings"),
    [
        (OTHERS, {}),
        (OTHERS, {"kernel": "matern32", "trend": "linear"}),
        (OTHERS, {"kernel": "matern52", "trend": "none", "domain": [(-1, 9), (-2, 1), (-1, 1)]}),
        ([*OTHERS, ["0.7+δ", 0.6, -0.3]], {}),
        (OTHERS, {"theta": [1, 0, 2]}),
        (OTHERS, {"theta": [1, 0, 2], "trend": "linear"}),
        ([*OTHERS, [0.7, 0.1, -0.3]], {"theta": [1, 0, 2], "trend": "linear"}),
        (OTHERS[:2], {"trend": "linear"}),  # the merged design cannot determine this trend
    ],
)
def test_the_forms_and_the_extremes_agree_with_evaluate(others, settings):
    model = im.Model(**{"theta": [0.5, 0.3, 0.9]} | settings)
    twins = im.expand(with_twins(others, CENTRE, [1, 2, 3]), model, order=0).twins[-1]

    def limit(u):
        return im.evaluate(with_twins(others, CENTRE, u), model, digits=15)

    source = random.Random(0)
    for _ in range(3):
        u = [source.randint(1, 9) * source.choice([1, -1]) for _ in range(3)]
        assert_encloses(limit(u), ratio(twins, u), 15)
        assert twins.best.imspe < limit(u)
        assert twins.worst is None or twins.worst.imspe > limit(u)
    for extreme in filter(None, (twins.best, twins.worst)):
        assert_encloses(limit([x.mid for x in extreme.vector]), extreme.imspe.mid, 15)
    if len(others) > 2:
        assert twins.merged.overlaps(im.evaluate([*others, CENTRE], model))
        assert_encloses(twins.jump, twins.merged.mid - limit([1, 2, 3]).mid, 20, "1e-12")
    else:
        assert twins.merged is twins.jump is twins.worst is None


def test_repeated_eigenvalues():
    (twins,) = im.expand([["δ", 0, 0], ["-δ", 0, 0]], im.Model([1, 1, 2])).twins
    assert sorted([twins.best.unique, twins.worst.unique]) == [False, True]
    tied = twins.worst if twins.best.unique else twins.best
    assert_encloses(tied.imspe, twins.given.imspe.mid, 20, "1e-21")
    (alike,) = im.expand([["δ"] * 6, ["-δ"] * 6], im.Model(0.2)).twins
    assert alike.best.imspe.overlaps(alike.worst.imspe)
    assert not alike.best.unique


@pytest.mark.parametrize("settings", [{"kernel": "exponential"}, {"nugget": "1e-8"}])
def test_no_jump_without_a_derivative(settings):
    model = FIG5_MODEL.replace(**settings)
    (twins,) = im.expand(FIG5, model).twins
    assert not twins.is_discontinuous
    assert twins.jump.lower == twins.jump.upper == 0
    with collect_notices():
        assert twins.merged.overlaps(im.evaluate(FIG5.at(0), model))


def test_twins_in_a_factor_without_effect_are_one_point():
    with pytest.warns(im.ImspeNotice):
        (twins,) = im.expand(FIG5, im.Model([1, 0])).twins
    assert twins.jump.upper == 0
    assert twins.best.imspe < twins.given.imspe
    assert twins.separation == "none"


def test_each_pair_has_its_own_verdict():
    design = [["-0.9+δ"], ["-0.9-δ"], ["-0.1+δ/10"], ["-0.1-δ/10"], [0.2], [-0.4]]
    model = im.Model(8)
    for twins in im.expand(design, model, order=0).twins:
        alone = im.Design(design).at("1e-30").to_json()
        for i in twins.rows:
            alone[i] = design[i]
        helps = im.evaluate(alone, model, "1e-4") < im.evaluate(alone, model)
        assert twins.separation == ("helps" if helps else "hurts")


def test_a_triplet_is_not_a_pair():
    expansion = im.expand(*named("collinear triplet"))
    assert expansion.twins == ()
    assert expansion.separation == "helps"


def test_a_wrong_guess_is_not_certified(monkeypatch):
    top, bottom = arb_mat([[2, 0], [0, 1]]), arb_mat([[1, 0], [0, 1]])
    with working(128):
        assert rayleigh.minimum(top, bottom).value.contains(1)
        monkeypatch.setattr(rayleigh, "_guess", lambda *_: (arb_mat([[1], [0]]), 0))
        with pytest.raises(ZeroDivisionError):
            rayleigh.minimum(top, bottom)


def test_directions_are_in_the_domains_own_units():
    design, model = named("natural units")
    (twins,) = im.expand(design, model).twins
    assert abs(sum(x.mid**2 for x in twins.best.vector) - 1) < Fraction(1, 10**19)
    best = with_twins(design.rows[:2], ["350", "2.7"], [x.mid for x in twins.best.vector])
    assert im.evaluate(best, model).overlaps(twins.best.imspe)
