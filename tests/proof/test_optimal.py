from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.proof.optimal import prover, subdivision
from tests.support import FIG5, FIG5_MODEL

PAIR, MODEL = [-0.548, 0.548], im.Model(1)
THREE = [-0.727614, 0, 0.727614]


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(prover._Prover, "_search", lambda *_: None)


@pytest.mark.parametrize(
    ("design", "model"),
    [
        ([0], MODEL),
        (PAIR, MODEL),
        (THREE, MODEL),
        ([2.452, 3.548], im.Model(1, domain=(2, 4))),
        ([[-0.5743, 0], [0.5743, 0]], im.Model([0.1, 0.0001])),
    ],
)
def test_small_designs_are_the_only_minimisers(design, model):
    proof = im.prove_optimal(design, model)
    assert (proof.verdict, proof.is_unique) == ("proved", True)
    assert proof.lower <= proof.imspe.lower <= proof.imspe.upper <= proof.upper
    assert proof.given_imspe.upper <= proof.lower * (1 + Fraction("1e-6"))
    assert im.evaluate(proof.design, model).overlaps(proof.imspe)


def test_the_bounds_agree_with_the_family_provers():
    family = im.prove_global(["a", "b"], MODEL, {"a": (-1, 1), "b": (-1, 1)}, tol="1e-12")
    ours = im.prove_optimal(im.prove_local(PAIR, MODEL).design, MODEL, tol="1e-15")
    assert ours.verdict == "proved"
    assert family.lower <= ours.lower <= ours.upper <= family.upper + Fraction("1e-19")


def test_an_idle_factor_has_no_only_minimiser():
    proof = im.prove_optimal([[0.3, -0.548], [1, 0.548]], im.Model([0, 1]))
    assert (proof.verdict, proof.is_unique) == ("proved", False)
    assert "0.10433805" in str(proof.imspe)
    assert im.prove_optimal(proof.design, im.Model([0, 1]), tol="1e-12").verdict == "undecided"


@pytest.mark.parametrize("second", ["0.00008", "0.0006"])
def test_fig5s_shape_loses_to_other_phases(second):
    model = im.Model(["0.128", second])
    shape = [["-a", 0], ["a", 0], [0, "δ"], [0, "-δ"]]
    best = im.prove_global(shape, model, {"a": (0.5, 1)}, tol="1e-9").design
    proof = im.prove_optimal(best, model)
    assert proof.verdict == "disproved"
    assert im.evaluate(proof.design, model).upper * (1 + Fraction("1e-6")) < proof.given_imspe.lower
    assert im.lower_bound(model, 4) <= proof.lower < proof.upper


@pytest.mark.parametrize("design", [[-0.55, 0.55], ["δ", "-δ"], [0.5, 0.5], [-0.73, 0, 0.727]])
@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
def test_the_subdivision_finds_a_better_design_by_itself(no_search, design):
    proof = im.prove_optimal(design, MODEL)
    assert proof.verdict == "disproved"
    assert proof.lower < im.evaluate(PAIR if len(design) == 2 else THREE, MODEL) < proof.given_imspe


def test_the_tolerance_decides():
    excess = im.evaluate([-0.55, 0.55], MODEL).mid / im.evaluate(PAIR, MODEL).mid - 1
    tols = (round(excess * Fraction(share), 12) for share in ("0.99", "1.01"))
    found = [im.prove_optimal([-0.55, 0.55], MODEL, tol=tol).verdict for tol in tols]
    assert found == ["disproved", "proved"]


def test_the_floor_alone_may_prove_and_is_never_undercut():
    assert im.prove_optimal(FIG5, FIG5_MODEL, tol="0.03", max_time=0).verdict == "proved"
    cut = im.prove_optimal(FIG5, FIG5_MODEL, max_time=0)
    assert (cut.verdict, cut.lower) == ("undecided", im.lower_bound(FIG5_MODEL, 4))
    assert im.prove_optimal([0.3], im.Model(0)).verdict == "proved"


@pytest.mark.parametrize("changes", [{"nugget": "0.1"}, {"trend": "none"}, {"trend": "linear"}])
def test_other_models_go_to_the_family_prover(changes):
    model = MODEL.replace(**changes)
    proof = im.prove_optimal(im.optimize(model, 2, starts=2).design, model)
    assert (proof.verdict, proof.is_unique) == ("proved", False)


def test_the_family_prover_can_disprove(no_search):
    assert im.prove_optimal([-0.4, 0.5], MODEL.replace(nugget="0.1")).verdict == "disproved"


def test_a_large_problem_is_undecided_at_once(no_search):
    proof = im.prove_optimal([[k / 5, k * k / 25] for k in range(5)], im.Model(1))
    assert (proof.verdict, proof.lower) == ("undecided", im.lower_bound(im.Model([1, 1]), 5))
    assert "degrees of freedom" in proof.reason


def test_a_run_resumes_to_the_same_result_on_any_executor(tmp_path):
    path = tmp_path / "run.jsonl"
    whole = im.prove_optimal(THREE, MODEL)
    cut = im.prove_optimal(THREE, MODEL, max_boxes=whole.boxes - 1, checkpoint=path)
    assert (cut.verdict, "Raise max_boxes." in cut.reason) == ("undecided", True)
    with ThreadPoolExecutor(2) as executor, pytest.warns(im.ImspeNotice, match="Resuming"):
        assert im.prove_optimal(THREE, MODEL, checkpoint=path, executor=executor) == whole


def test_a_recorded_job_serves_only_its_own_box(no_search, monkeypatch, tmp_path):
    """Another version may take the boxes in another order. The best point is in the first half."""
    halves, path = next(subdivision.charts(1, 1)).halves(0), tmp_path / "run.jsonl"
    monkeypatch.setattr(subdivision, "charts", lambda *_: halves[::-1])
    im.prove_optimal([0.5], MODEL, max_boxes=0, checkpoint=path, jobs=1)
    monkeypatch.setattr(subdivision, "charts", lambda *_: halves)
    with pytest.warns(im.ImspeNotice, match="Resuming"):
        assert im.prove_optimal([0.5], MODEL, checkpoint=path, jobs=1).verdict == "disproved"


def test_ctrl_c_leaves_valid_bounds():
    def progress(label, done, total):
        if "boxes" in label:
            raise KeyboardInterrupt

    proof = im.prove_optimal(THREE, MODEL, progress=progress)
    assert (proof.verdict, proof.interrupted) == ("undecided", True)
    assert 0 < proof.lower < proof.upper


@pytest.mark.parametrize(
    ("design", "changes", "options", "words"),
    [
        (PAIR, {"kernel": "matern52"}, {}, "gaussian kernel only"),
        (PAIR, {"allow_outside": True}, {}, "Leave out allow_outside,"),
        (PAIR, {"step": "0.001"}, {}, "cover step="),
        (PAIR, {"noise": [0, 1]}, {}, "cover noise="),
        (PAIR, {"over": [[0], [1]]}, {}, "cover over="),
        ([0, 2], {}, {}, "outside the domain"),
        (["a", 0], {}, {}, "'a'"),
        (PAIR, {}, {"tol": 0}, "tol is"),
        (PAIR, {}, {"max_time": -1}, "max_time is"),
    ],
)
def test_bad_input(design, changes, options, words):
    with pytest.raises(im.InputError, match=words):
        im.prove_optimal(design, MODEL.replace(**changes), **options)
