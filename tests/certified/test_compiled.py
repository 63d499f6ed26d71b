"""The compiled tier: its balls hold the truth, and where it falls short Arb takes over."""

import ctypes
import ctypes.util
import platform
import sys
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb, arb_poly, arb_series

import imspe_sym as im
from imspe_sym.certified import evaluate as tiers
from imspe_sym.certified import long_solve
from imspe_sym.certified.compiled import words
from imspe_sym.certified.compiled.tables import Table
from imspe_sym.certified.compiled.tape import recorded
from imspe_sym.certified.in_time import evaluate_in_time
from imspe_sym.certified.precision import working
from imspe_sym.fast import team, workspace
from imspe_sym.jobs import progress
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.kernels import KERNELS
from tests import enclosures
from tests.support import FIG5, FIG5_MODEL, assert_encloses, reference

POINTS = np.random.default_rng(0).uniform(-1, 1, (170, 3))
FEW = POINTS[:12]


@pytest.fixture
def small_is_large(monkeypatch):
    """Send a dozen points down every path that is meant for a thousand."""
    monkeypatch.setattr(tiers, "_LEAST_COMPILED_WORK", 0)
    monkeypatch.setattr(team, "LONG_CALL", 0)
    monkeypatch.setattr(long_solve, "_LONG_SECONDS", 0)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)


def compiled_alone(monkeypatch, *arguments, **keywords):
    with monkeypatch.context() as patch:
        patch.setattr(tiers, "in_arb", None)
        return im.evaluate(*arguments, **keywords)


def test_the_quick_part_of_the_campaign():
    totals = sum((enclosures.check(seed, effort=0.004) for seed in range(32)), Counter())
    assert not [key for key in totals if key[1] == "MISSED"]
    assert all(totals[kind, "to 6 digits"] for kind in enclosures.KINDS)
    assert all(totals[name, "held"] > 200 for name in [*enclosures.OPERATIONS, "solve"])


def test_the_campaign_catches_a_bound_that_lacks_a_term(monkeypatch):
    monkeypatch.setattr(words, "around_decimals", lambda x: np.array([x, 0 * x, 0 * x]))
    assert enclosures.check(0, effort=0.004)["ordinary", "MISSED"]


def test_each_term_to_leave_out_is_in_the_source():
    for name, old, _ in enclosures.TERMS.values():
        assert (enclosures.Path(im.__file__).parent / name).read_text("utf-8").count(old) == 1


@pytest.mark.parametrize("name", enclosures.OPERATIONS)
def test_a_void_operand_gives_a_void_result(name):
    """Even beside an exact 0, and past the end of a table."""
    operation, arity, _ = enclosures.OPERATIONS[name]
    sizes = [0, 1e9, np.inf, np.nan]
    signed = [*sizes, -1e9, -np.inf]
    balls = np.array(list(product(product(signed, signed, sizes), repeat=arity))).T
    results = recorded(lambda given: [operation(*given)], arity)(balls)
    sound, claimed = (np.isfinite(x).all(axis=(0, 1)) for x in (balls, results))
    assert claimed.any()
    assert sound[claimed].all()


@pytest.mark.parametrize("name", ["exp", "erf"])
def test_a_table_holds_its_remainder(name):
    """In the real tables it is smaller than the rounding, so the campaign cannot see it."""
    row = Table(scale=2, first=0, last=3, terms=3).taylor(getattr(arb_series, name), 1)
    with working(100):
        for t in arb(-0.5), arb(0.5):
            true = getattr((1 + t) / 2, name)()
            assert arb_poly(row)(t).contains(true)
            assert not arb_poly([x.mid() for x in row])(t).overlaps(true)


@pytest.mark.parametrize(
    "model",
    [
        *(im.Model([2, 0, 3], kernel=kernel, trend="linear") for kernel in KERNELS),
        im.Model(2, noise=[0, 0.1, 0] * 4, nugget=1e-9),
        im.Model(40, kernel="matern32", domain=(2, 4), log=["x1"]),
    ],
)
def test_twenty_digits_agree_with_arb(model, small_is_large, monkeypatch):
    points = FEW + 3 * bool(model.log)
    ball = compiled_alone(monkeypatch, points, model)
    assert im.evaluate(points, model, digits=30) in ball
    assert ball.rad < ball.mid / 10**21


def test_a_product_in_panels_and_pieces_agrees_with_arb(small_is_large, monkeypatch):
    """The quick campaign's designs fit in one of each."""
    monkeypatch.setattr(workspace, "_BLOCKED", 0)
    monkeypatch.setattr(team, "cores", lambda: 3)
    points, model = POINTS[:67, :2], im.Model(30, trend="linear")
    value = tiers.in_machine_code(tiers.system_of(im.Design(points), model), 30)
    assert value.contains(im.evaluate(points, model, digits=36).to_arb())
    assert value.rel_accuracy_bits() > 70


@pytest.mark.parametrize(
    "measure",
    [
        {"over": [[0, 0, 0]]},
        {"normal": {"x1": (0.2, 0.5)}},
        {"constraint": "x1<=1", "rule": [[0, 0, 0]]},
    ],
)
def test_another_measure_stays_in_arb(measure, small_is_large):
    system = tiers.system_of(im.Design(FEW), im.Model(2, **measure))
    assert not tiers.suits_machine_code(system, 6)


def test_a_blocked_solve_is_the_same_on_any_number_of_threads(small_is_large, monkeypatch):
    balls = []
    for threads in 1, 3:
        monkeypatch.setattr(team, "cores", lambda threads=threads: threads)
        balls.append(compiled_alone(monkeypatch, POINTS, im.Model(9), digits=15))
    monkeypatch.setattr(workspace, "_BLOCKED", 1000)
    assert balls[0] == balls[1]
    assert balls[0].overlaps(compiled_alone(monkeypatch, POINTS, im.Model(9), digits=15))
    assert float(balls[0]) == pytest.approx(im.estimate(POINTS, im.Model(9)).value, rel=1e-9)


@pytest.mark.parametrize(
    ("points", "model"),
    [
        (FEW, im.Model(1e-9)),
        (FEW[:4] * 2, im.Model(1, kernel="matern32", allow_outside=True)),
        (FIG5, FIG5_MODEL),
    ],
)
def test_arb_takes_over(points, model, small_is_large):
    assert_encloses(im.evaluate(points, model), reference(points, model, digits=250), 20)


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="the constant is glibc's"
)
def test_another_rounding_mode_is_noticed():
    system = tiers.system_of(im.Design(FEW), im.Model(2))
    assert tiers.in_machine_code(system, 10).is_finite()
    library, upward = ctypes.CDLL(ctypes.util.find_library("m")), 0x800
    library.fesetround(upward)
    try:
        value, bounds = tiers.in_machine_code(system, 10), im.enclose(FEW[:3], im.Model(2))
    finally:
        library.fesetround(0)
    assert not value.is_finite()
    assert holds((bounds.lower, bounds.upper), FEW[:3], im.Model(2))


@pytest.mark.parametrize(
    ("digits", "stage"), [(10, "row"), (10, "solve"), (40, "in Arb"), (4000, "Solving at")]
)
def test_each_stage_shows_progress_and_stops(digits, stage, small_is_large, monkeypatch):
    def interrupt(label, done, total):
        assert 0 <= done <= total
        if stage in label:
            raise KeyboardInterrupt

    points, model = POINTS[: 100 if digits == 10 else 12, :1], im.Model(2, kernel="exponential")
    with pytest.raises(KeyboardInterrupt):
        im.evaluate(points, model, digits=digits, progress=interrupt)


@pytest.mark.parametrize(("theta", "proved"), [(2, True), (1e-6, False)])
def test_out_of_time_the_ball_is_wider_and_true(theta, proved, small_is_large):
    def expire(label, *_):
        if "Arb" in label:
            deadline._end = 0

    design, model, deadline = im.Design(POINTS[:50]), im.Model(theta), Deadline(100, expire)
    with pytest.warns(im.ImspeNotice, match="time ran out"):
        ball = evaluate_in_time(design, model, 24, deadline)
    assert im.evaluate(design, model, digits=30) in ball
    assert ball.rad < ball.mid / 10**10 if proved else ball.lower == 0 < ball.upper < 1e-9


def holds(bounds, design, model):
    ball = im.evaluate(design, model, digits=30)
    lower, upper = map(Fraction, bounds)
    return lower <= ball.lower <= ball.upper <= upper <= lower * (1 + Fraction(1, 10**6))


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
@pytest.mark.parametrize(
    "model",
    [
        im.Model(0.5),
        im.Model(1e-5),
        im.Model(0),
        im.Model(1, kernel="matern52", domain=(-0.5, 1), allow_outside=True),
        im.Model(1, noise=[0, 0.1, 0, 1]),
        im.Model(1, over=[[0, 0], [0.5, 0.25]]),
        im.Model(1, normal={"x1": (0.2, 0.5)}),
    ],
)
def test_enclose_holds_each_design_of_a_batch(model):
    batch = POINTS[:20, :2].reshape(5, 4, 2).copy()
    batch[1, 0], batch[2, 0] = batch[1, 1], batch[2, 1] + 1e-15
    bounds = im.enclose(batch, model)
    for design, *ends in zip(batch, bounds.lower, bounds.upper, strict=True):
        assert holds(ends, design, model)


@pytest.mark.parametrize(
    "design", [FIG5, FEW[:3, :2].astype(np.float32), [[0, 1], [1, 0]], [["1/3", 0], [1, "0.1"]]]
)
def test_enclose_takes_one_design_in_any_form(design):
    bounds = im.enclose(design, FIG5_MODEL)
    assert type(bounds.lower) is float
    assert holds((bounds.lower, bounds.upper), design, FIG5_MODEL)


def test_enclose_takes_tiny_coordinates_where_numpy_raises_on_underflow():
    design = [[5e-324, -1e-300], [0.5, 0.0]]
    with np.errstate(all="raise"):
        bounds = im.enclose(design, FIG5_MODEL)
    assert holds((bounds.lower, bounds.upper), design, FIG5_MODEL)


def test_enclose_needs_no_arb_for_an_ordinary_batch(monkeypatch):
    monkeypatch.setattr("imspe_sym.certified.enclose.evaluate", None)
    batch = np.random.default_rng(1).uniform(-1, 1, (2000, 4, 2))
    bounds, estimate = im.enclose(batch, im.Model(0.5)), im.estimate(batch, im.Model(0.5))
    assert np.median(bounds.upper / bounds.lower - 1) < 1e-10
    assert (abs(bounds.lower - estimate.value) < estimate.error + bounds.upper - bounds.lower).all()


@pytest.mark.parametrize(
    ("points", "model", "cause"),
    [
        ([[[0.0]], [[1.5]]], im.Model(1), "Design 2 of the batch.*outside the domain"),
        ([[[0.0]], [[np.nan]]], im.Model(1), "Design 2 of the batch"),
        ([[2**60 + 1]], im.Model(1, domain=(0, 2**60)), "outside the domain"),
        (np.zeros((0, 4, 2)), im.Model(1), "empty"),
        (np.zeros((1, 1, 4, 2)), im.Model(1), "shape"),
        (FEW, im.Model([1, 2]), "3 columns"),
        (FEW, im.Model(1, noise=[1, 2]), "noise variance for 2 runs"),
        ([[0.0, 0], [0.5, 0], [1, 0]], im.Model(1, trend="linear"), "cannot determine"),
    ],
)
def test_enclose_refuses_what_evaluate_does(points, model, cause):
    with pytest.raises(im.InputError, match=cause):
        im.enclose(points, model)
