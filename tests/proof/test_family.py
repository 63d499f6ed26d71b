"""``prove_global`` as a user calls it."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import flint
import pytest

import imspe_sym as im
from imspe_sym.problem.notices import collect_notices
from imspe_sym.proof.family import search
from tests.support import FIG5_MODEL, fraction, reference

FAMILIES = Path(__file__).parents[2] / "examples" / "families"
UNIT = {"a": (0, 1), "b": (0, 1)}
WIDE = {"a": (-1, 1), "b": (-1, 1)}
FIG5_OPTIMUM = Fraction("6.682114294284783681908341790867855315704e-5")
FIG5_X1 = Fraction("0.7671179883744322789828200332497568931762")
NEAR_SQUARE = im.Model(["0.128", "0.07"])
PARALLELOGRAM = Fraction("0.00477740127831")


def prove(name, model, ranges, **options):
    design = im.read_design(FAMILIES / f"{name}.csv") if isinstance(name, str) else name
    return im.prove_global(design, model, ranges, **{"jobs": 1, **options})


@pytest.fixture(scope="module")
def rhombi():
    return prove("rhombus", FIG5_MODEL, UNIT)


def test_fig5_is_the_best_rhombus(rhombi):
    assert rhombi.verdict == "proved"
    assert rhombi.lower <= FIG5_OPTIMUM <= rhombi.upper <= rhombi.lower * (1 + Fraction(1, 10**6))
    (box,) = rhombi.minimisers
    assert box["b"] == (0, 0)
    assert (
        FIG5_X1 - Fraction(1, 500)
        < box["a"][0]
        < FIG5_X1
        < box["a"][1]
        < FIG5_X1 + Fraction(1, 500)
    )
    assert rhombi.design.clusters == [[2, 3]]
    assert (rhombi.separation, rhombi.volume_left, rhombi.regions_left) == (0, 0, 0)


def test_a_fine_tolerance():
    proof = prove("rhombus", FIG5_MODEL, {"a": ("0.7", "0.8"), "b": (0, "0.1")}, tol="1e-30")
    assert proof.verdict == "proved"
    assert proof.lower <= FIG5_OPTIMUM <= proof.upper < proof.lower * (1 + Fraction(1, 10**30))


@pytest.mark.parametrize("name", ["rectangle", "line-x1", "line-x2"])
def test_fig5_beats_the_other_families(name):
    proof = prove(name, FIG5_MODEL, UNIT, above="6.6822e-5")
    assert proof.verdict == "proved"
    assert proof.lower > FIG5_OPTIMUM


@pytest.mark.parametrize("name", ["rhombus", "rectangle", "line-x1", "line-x2"])
def test_the_parallelogram_beats_every_phase_of_the_paper(name):
    half = [["0.393731900964", "0.551795207950"], ["0.826869880205", "-0.580389949364"]]
    rows = half + [[-Fraction(x) for x in row] for row in half]
    assert im.evaluate(rows, NEAR_SQUARE).upper < PARALLELOGRAM
    assert prove(name, NEAR_SQUARE, UNIT, above=PARALLELOGRAM).verdict == "proved"


@pytest.mark.parametrize("theta", ["0.1", 1, 10])
def test_the_best_two_points_are_no_twins(theta):
    proof = prove("two-points", im.Model(theta), WIDE)
    assert proof.verdict == "proved"
    assert len(proof.minimisers) == 2
    assert 0.9 < proof.separation <= abs(proof.values["a"].constant - proof.values["b"].constant)


def test_three_points_that_can_all_meet():
    ranges = {"a": (-1, 0), "b": ("-0.25", "0.25"), "c": (0, 1)}
    proof = prove("three-points", im.Model(1), ranges, tol="1e-3")
    symmetric = prove(["-a", 0, "a"], im.Model(1), {"a": (0, 1)})
    assert proof.verdict == symmetric.verdict == "proved"
    assert proof.lower <= symmetric.lower <= proof.upper
    assert proof.separation > 0.5


@pytest.mark.parametrize(("theta", "has_twins"), [("0.75", True), ("0.755", False)])
def test_twins_beside_a_held_point_end_at_the_known_theta(theta, has_twins):
    """The change is at θ = 0.75254…, where the infimum leaves the meeting point."""
    proof = prove([0, "a"], im.Model(theta), {"a": (0, 1)}, tol="1e-12")
    assert proof.verdict == "proved"
    assert (proof.minimisers == ({"a": (0, 0)},)) == proof.design.has_delta == has_twins
    assert bool(proof.separation) != has_twins


def test_a_point_that_joins_a_fixed_one_from_the_best_direction():
    rows = [[0, 0], ["0.767", 0], ["-0.767", 0], ["a", "b"]]
    proof = prove(rows, FIG5_MODEL, {"a": ("-0.2", "0.3"), "b": (0, 1)})
    assert proof.verdict == "proved"
    assert proof.design.rows[3] == im.Design([[0, "δ"]]).rows[0]


def test_points_that_meet_at_an_irrational_value():
    rows, model = [["0.5", 0], ["-0.5", 0], ["a^2", "b"]], im.Model([1, 2])
    assert prove(rows, model, {"a": ("0.6", "0.8"), "b": (-1, 1)}, tol="1e-3").verdict == "proved"


def test_an_infimum_at_an_irrational_meeting_is_undecided():
    """The best member is the triplet at a = √½, which no exact number gives."""
    model = im.Model(["0.001", 1])
    proof = prove([["a^2-0.5", 0], [0, "δ"], [0, "-δ"]], model, {"a": (0, 1)})
    assert proof.verdict == "undecided"
    assert proof.lower <= im.evaluate([[0, 0], [0, "δ"], [0, "-δ"]], model).lower
    assert "solved for exactly" in proof.reason


def test_a_regular_family_beyond_the_precision_is_not_called_singular():
    proof = prove(["a", "-a", 0, "0.5"], im.Model("1e-500"), {"a": ("0.6", 1)})
    assert proof.verdict == "undecided"
    assert "ill-conditioned" in proof.reason


def test_four_names_are_screened_before_any_change_of_coordinates():
    ranges = {"a": ("-0.6", 0), "b": (0, "0.1"), "c": (0, "0.6"), "d": (0, "0.1")}
    proof = prove([["a", "b"], ["c", "d"]], im.Model(["0.1", "0.001"]), ranges, tol="1e-3")
    symmetric = prove([["-a", 0], ["a", 0]], im.Model(["0.1", "0.001"]), {"a": (0, 1)})
    assert proof.verdict == "proved"
    assert proof.lower <= symmetric.upper <= proof.upper * Fraction("1.001")


def test_other_units_give_the_same_infimum():
    rows = [["a", 350], ["100-a", 350], [50, "b"], [50, "700-b"]]
    model = im.Model(["0.128/2500", "0.00016/2500"], domain=[(0, 100), (300, 400)])
    proof = prove(rows, model, {"a": (50, 100), "b": (350, 400)})
    assert proof.lower <= FIG5_OPTIMUM <= proof.upper
    assert [box["b"] for box in proof.minimisers] == [(350, 350)]


@pytest.mark.parametrize("model", [im.Model([1, 0]), im.Model(0), im.Model(1, trend="linear")])
@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
def test_other_models(model):
    proof = prove("rhombus", model, {"a": (0, 1), "b": ("0.5", "0.5")})
    assert proof.verdict == "proved"
    assert proof.lower <= im.evaluate(proof.design, model).upper <= proof.upper


@pytest.mark.parametrize("nugget", [0, "1e-30"])
@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
def test_a_factor_with_no_theta_does_not_separate_twins(nugget):
    ranges = {"a": (0, 1)}
    proof = prove([["a", 0], [0, 1]], im.Model(["0.5", 0], nugget=nugget), ranges, tol="1e-3")
    alone = prove(["a", 0], im.Model("0.5", nugget=nugget), ranges, tol="1e-3")
    assert proof.separation == alone.separation < 1e-3
    assert bool(proof.separation) == any("None has twins" in line for line in proof.summary())


@pytest.mark.parametrize("others", [[[0]], [[0, 0], [1, 1]]])
def test_a_first_trial_without_an_imspe_does_not_end_the_proof(others):
    """The fixed points are put where the first trial then fails to determine the trend."""
    dim, ranges = len(others), {"a": (0, 1)}
    trial = prove(["a"], im.Model(1), ranges, max_boxes=0).values["a"].constant
    rows = [["a", trial][:dim], *(others if dim > 1 else [[trial]])]
    model = im.Model(1, trend="linear")
    with pytest.raises(im.InputError, match="cannot determine"), collect_notices():
        im.evaluate(im.Design(rows).substitute({"a": trial}), model)
    proof = prove(rows, model, ranges, max_boxes=1_000)
    assert proof.verdict == "proved"
    assert proof.lower <= fraction(reference(proof.design, model)) <= proof.upper


@pytest.mark.parametrize("claim", ["6.6821143e-5", "6.7e-5", 1])
def test_a_false_claim_is_disproved_with_a_witness(claim):
    proof = prove("rhombus", FIG5_MODEL, UNIT, above=claim)
    assert proof.verdict == "disproved"
    assert proof.lower <= FIG5_OPTIMUM <= im.evaluate(proof.design, FIG5_MODEL).upper
    assert proof.imspe.upper <= Fraction(claim)
    assert all(0 <= cell.constant <= 1 for cell in proof.values.values())


def test_the_proof_starts_from_the_floor():
    floor = im.lower_bound(FIG5_MODEL, 4)
    assert prove("rhombus", FIG5_MODEL, UNIT, max_boxes=0).lower == floor
    proof = prove("rhombus", FIG5_MODEL, UNIT, above="6.5e-5")
    assert (proof.verdict, proof.boxes) == ("proved", 0)


def test_a_claim_just_below_the_infimum_is_proved():
    assert prove("rhombus", FIG5_MODEL, UNIT, above="6.68211429428e-5").verdict == "proved"


@pytest.mark.parametrize("budget", [{"max_boxes": 0}, {"max_boxes": 300}, {"max_time": 0}])
def test_a_spent_budget_leaves_valid_bounds(budget):
    proof = prove("rhombus", FIG5_MODEL, UNIT, **budget)
    assert (proof.verdict, proof.interrupted) == ("undecided", False)
    assert "budget" in proof.reason
    assert proof.lower <= FIG5_OPTIMUM <= proof.upper
    assert 0 < proof.volume_left <= 1
    assert proof.boxes <= budget.get("max_boxes", 0)
    assert any(box["a"][0] < FIG5_X1 < box["a"][1] for box in proof.minimisers)


def test_ctrl_c_then_resume(rhombi, tmp_path, monkeypatch):
    def interrupt(label, done, total):
        if done and not label.startswith("0"):
            raise KeyboardInterrupt

    checkpoint = tmp_path / "proof.jsonl"
    proof = prove("rhombus", FIG5_MODEL, UNIT, checkpoint=checkpoint, progress=interrupt)
    assert (proof.verdict, proof.interrupted) == ("undecided", True)
    assert proof.lower <= FIG5_OPTIMUM <= proof.upper
    with pytest.warns(im.ImspeNotice, match="Resuming"):
        assert prove("rhombus", FIG5_MODEL, UNIT, checkpoint=checkpoint) == rhombi
    monkeypatch.setattr(search, "examine", None)
    with pytest.warns(im.ImspeNotice, match="Resuming"):
        assert prove("rhombus", FIG5_MODEL, UNIT, checkpoint=checkpoint) == rhombi
    with pytest.raises(im.InputError, match="other settings"):
        prove("rhombus", NEAR_SQUARE, UNIT, checkpoint=checkpoint)


def test_a_recorded_job_serves_only_its_own_region(tmp_path, monkeypatch):
    """Another version may begin with another region. The best point is outside this one."""
    arguments = ["a"], im.Model(1), {"a": (-1, 1)}
    with monkeypatch.context() as patch:
        corner = search.Region.of_box(((Fraction(1, 2), Fraction(1)),))
        patch.setattr(search.Region, "of_box", lambda _: corner)
        patch.setattr(search._BranchAndBound, "result", lambda *_: None)
        im.prove_global(*arguments, above=0.45, checkpoint=tmp_path / "run", jobs=1)
    with pytest.warns(im.ImspeNotice), pytest.raises(im.InputError, match="another order"):
        im.prove_global(*arguments, above=0.45, checkpoint=tmp_path / "run", jobs=1)


def test_the_workers_do_not_matter(rhombi):
    before = flint.ctx.prec
    with ThreadPoolExecutor(3) as executor:
        assert prove("rhombus", FIG5_MODEL, UNIT, executor=executor, jobs=3) == rhombi
    assert prove("rhombus", FIG5_MODEL, UNIT, jobs=2) == rhombi
    assert flint.ctx.prec == before


def test_the_result_pickles_and_displays(rhombi):
    assert pickle.loads(pickle.dumps(rhombi)).to_json() == json.loads(json.dumps(rhombi.to_json()))
    assert repr(rhombi).startswith("GlobalProof(proved, 6.6821")
    marked = im.Design(["a"], names=["<b>"])
    assert "<b>" not in prove(marked, im.Model(1), {"a": (0, 1)})._repr_html_()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": im.Model(1, kernel="matern52")}, "gaussian kernel only"),
        ({"model": im.Model("t")}, "not a number"),
        ({"model": im.Model(1, trend="quadratic")}, "cannot determine"),
        ({"design": [0, 1]}, "no free name"),
        ({"design": ["a^9", "b"]}, "limit of 8"),
        ({"design": list("abcdefghk")}, "limit of 8"),
        ({"design": ["a", "b", *(Fraction(k, 50) for k in range(50))]}, "limit of 40"),
        ({"design": ["b", *(f"a/{k}" for k in range(1, 10))]}, "meet at once"),
        ({"ranges": {"a": (0, 1)}}, "'b' needs a range"),
        ({"ranges": UNIT | {"c": (0, 1)}}, "no cell holds"),
        ({"ranges": UNIT | {"a": (1, 0)}}, "low end first"),
        ({"ranges": UNIT | {"a": (0, 2)}}, "outside the domain"),
        ({"ranges": UNIT | {"a": (0, "1e-9999")}}, "size in bits"),
        ({"ranges": [(0, 1)]}, "must map"),
        ({"tol": 0}, "relative width"),
        ({"above": "x"}, "must be a number"),
        ({"max_time": -1}, "Give seconds"),
        ({"max_boxes": 1.5}, "whole number"),
    ],
)
def test_refusals(changes, words):
    arguments = {"design": ["a", "b"], "model": im.Model(1), "ranges": UNIT} | changes
    with pytest.raises(im.InputError, match=words):
        im.prove_global(**arguments)


def test_a_witness_outside_the_domain_is_never_offered():
    design, model = [["-1"], ["1+1/256-(a-1/16)^2"]], im.Model("0.01", trend="linear", nugget=1)
    with pytest.raises(im.InputError, match="ranges reach too far"):
        prove(design, model, {"a": (0, 1)}, above="0.6665")


def test_many_points_that_would_meet_only_outside_the_ranges():
    design = [[x, y] for x in ("-a", "0", "a") for y in ("-a", "0", "a")]
    proof = prove(design, im.Model(1), {"a": ("0.4", 1)})
    assert proof.verdict == "proved"
    assert proof.lower < im.evaluate(im.Design(design).substitute({"a": 0.7}), im.Model(1)).lower


def test_algebra_too_large_to_interrupt_is_refused():
    n = "abcdefgh"
    design = [[f"({n[i]}+{n[i - 1]}*{n[i - 2]})*δ"] for i in range(8)]
    with pytest.raises(im.LimitError, match="where the family's points meet"):
        prove(design, im.Model(1), dict.fromkeys(n, (0, 1)))
