import pickle
import sys
from fractions import Fraction

import pytest
import sympy as sp

import imspe_sym as im
from imspe_sym.analysis.verification import identities as module
from imspe_sym.analysis.verification import reference_check, verify
from imspe_sym.analysis.verification.identities import identities
from imspe_sym.certified.evaluate import system_of
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.symbols import a, b, h
from tests.support import DESIGNS, FIG5, FIG5_MODEL, assert_encloses, named

ARGUMENTS = ("verify", DESIGNS / "fig5.csv", "--theta", "0.128,0.00016")


def forget_formulas():
    for name, loaded in list(sys.modules.items()):
        if name.startswith("imspe_sym.certified."):
            for value in vars(loaded).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


@pytest.fixture
def corrupt(monkeypatch):
    """Add a term to one of a kernel's formulas, for one test."""

    def change(kernel, formula, term):
        kind = type(kernel_named(kernel))
        original = getattr(kind, formula)
        if isinstance(original, property):
            monkeypatch.setattr(kind, formula, property(lambda self: original.fget(self) + term))
        else:
            monkeypatch.setattr(kind, formula, lambda *args: original(*args) + term)
        forget_formulas()

    yield change
    monkeypatch.undo()
    forget_formulas()


@pytest.fixture
def short_table(monkeypatch):
    monkeypatch.setattr(verify, "_EXPONENTS_BY_WORK", ((10**6, (1, 30)),))


def test_fig5():
    report = pickle.loads(pickle.dumps(im.verify_cancellation(FIG5, FIG5_MODEL)))
    assert report.cancelled is True
    assert report.pole_order == 2
    # The twins' difference has the variance 8·θ₂·δ², and nothing else tells of it.
    terms = {(term.row, term.column): term.inverse for term in report.pole.terms}
    assert set(terms) == {(2, 2), (2, 3), (3, 2), (3, 3)}
    assert_encloses(terms[2, 3], "-781.25", 20)
    assert all(0 in ball and ball.rad < 1e-20 for ball in report.pole.sums)
    assert report.pole.determinant < 0
    assert len(report.identities) == 6
    assert [row.exponent for row in report.table] == list(range(1, 31))
    assert report.table[0].float64.correct >= 5
    assert report.table[5].jittered.value.startswith("0.0001650")
    assert all(row.float64.correct == row.jittered.correct == 0 for row in report.table[7:])
    assert all(row.mpmath.correct == 20 for row in report.table)
    assert f"a pole of order {report.pole_order}" in report._repr_html_()
    assert "Verdict: cancelled." in report._repr_html_()


@pytest.mark.parametrize(
    ("design", "settings", "order"),
    [
        (named("triplet on a parabola")[0], {}, 4),
        ([["δ"], [0], ["δ^2"]], {}, 6),
        ([["1+δ", 0], ["1-δ", "δ"], [1, "0.5+δ"], [1, "0.5-δ"]], {"kernel": "matern32"}, 2),
        ([["δ"], ["δ+δ^2"], [0.5]], {"kernel": "matern32", "trend": "quadratic"}, 2),
        (FIG5, {"kernel": "exponential", "domain": (-3, 1)}, 1),
        (FIG5, {"nugget": "1e-90"}, 0),
        ([["δ"], ["-δ"]], {"trend": "linear"}, 1),
        ([["δ"], ["-δ"], [0.5], ["0.5+1e-60"]], {}, 2),
        ([[0.1], [0.7]], {"trend": "none"}, 0),
    ],
)
@pytest.mark.usefixtures("short_table")
def test_other_designs_and_models(design, settings, order):
    report = im.verify_cancellation(design, im.Model(1, **settings), digits=10)
    assert (report.failures, report.pole_order) == ((), order)


def test_an_integral_that_leaves_a_pole_is_named(corrupt, imspe):
    corrupt("gaussian", "overlap", (b - a) / 10**40)
    report = im.verify_cancellation(FIG5, FIG5_MODEL)
    assert report.cancelled is False
    assert report.failures == (
        "A pole survives for rows 3, 4 in R, within the cluster (I₂): δ^-1 is not zero.",
    )
    outcome = imspe(*ARGUMENTS)
    assert outcome.status == 1
    assert "NOT verified" in outcome.out
    assert "δ^-1 SURVIVES" in outcome.out


@pytest.mark.usefixtures("short_table")
@pytest.mark.parametrize("formula", ["overlap", "moment"])
def test_an_integral_that_changes_only_the_limit_is_caught(corrupt, imspe, formula):
    corrupt("gaussian", formula, sp.Rational(1, 10**15))
    outcome = imspe(*ARGUMENTS, "--json")
    assert outcome.status == 1
    assert outcome.json["cancelled"] is False
    assert not any(identity["surviving"] for identity in outcome.json["identities"])
    assert outcome.json["failures"][0].startswith("The limit is ")


def shifted(design, model, delta, digits):
    """``evaluate``, with an error of 1e-12."""
    ball, error = im.evaluate(design, model, delta, digits), Fraction(1, 10**12)
    return im.Ball(ball.lower + error, ball.upper + error, digits)


@pytest.mark.usefixtures("short_table")
@pytest.mark.parametrize(
    "options", [(), ("--kernel", "exponential"), ("--kernel", "matern32"), ("--nugget", "0.1")]
)
def test_a_wrong_limit_beside_a_right_table_is_refuted(monkeypatch, imspe, options):
    monkeypatch.setattr(verify, "evaluate", shifted)
    outcome = imspe(*ARGUMENTS, *options, "--json")
    assert outcome.status == 1
    (failure,) = outcome.json["failures"]
    assert failure.startswith("The limit is ")


@pytest.mark.usefixtures("short_table")
def test_a_right_limit_that_is_reached_late_is_not_refuted(monkeypatch):
    # The twins turn from one direction to the other at δ = 1e-200.
    design, model = [["δ^2", "1e-200*δ"], [0, 0], [0.5, 0.1]], im.Model([1, 2])
    assert im.verify_cancellation(design, model, digits=10).cancelled
    monkeypatch.setattr(reference_check, "_MOST_DIGITS", 300)
    monkeypatch.setattr(verify, "_EXPONENTS_BY_WORK", ((10**6, ()),))
    with pytest.raises(im.UndecidedError):
        im.verify_cancellation(design, model, digits=10)


@pytest.mark.usefixtures("short_table")
def test_a_wrong_row_is_refuted_though_the_limit_is_out_of_reach(monkeypatch, imspe):
    monkeypatch.setattr(reference_check, "evaluate", shifted)
    monkeypatch.setattr(reference_check, "_MOST_DIGITS", 150)
    outcome = imspe(*ARGUMENTS)
    assert outcome.status == 1
    assert "disagree at δ = 1e-1" in outcome.out
    assert "with jitter" in outcome.out


@pytest.mark.parametrize(
    ("kernel", "formula", "term", "entry"),
    [
        ("gaussian", "correlation", sp.Rational(1, 7), "L, within the cluster"),
        ("matern32", "correlation", h * (h - 1), "L, within the cluster"),
        ("matern52", "overlap", a * (b - a), "R, within the cluster (I₂)"),
    ],
)
def test_the_proof_can_fail_for_each_kernel(corrupt, kernel, formula, term, entry):
    system = system_of(im.Design([["δ"], ["-δ"], [0.5]]), im.Model(1, kernel=kernel))
    corrupt(kernel, formula, term)
    assert [x.entry for x in identities(system) if x.surviving] == [entry]


def test_the_symbolic_work_does_not_grow_with_the_design(monkeypatch):
    calls, original = [], module._survivors
    monkeypatch.setattr(module, "_survivors", lambda *args: calls.append(1) or original(*args))
    counts = []
    for n in 2, 40:
        design = im.Design([["δ"], ["-δ"], *([f"{k + 1}/50"] for k in range(n))])
        calls.clear()
        list(identities(system_of(design, im.Model(1))))
        counts.append(len(calls))
    assert counts[0] == counts[1]


def test_limits_are_checked_first():
    with pytest.raises(im.LimitError):
        im.verify_cancellation(FIG5, FIG5_MODEL, digits=5000)
    with pytest.raises(im.LimitError):
        im.verify_cancellation([[f"{k}δ"] for k in range(9)], im.Model(1))
