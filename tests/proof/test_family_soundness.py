"""No bound of the global prover may exceed a value that it claims to bound."""

import math
import random
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from flint import arb

import imspe_sym as im
from imspe_sym.certified.ball import ends
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.cells import Cell
from imspe_sym.proof.family.coincidences import divisor, indeterminacies
from imspe_sym.proof.family.determinants import Determinants
from imspe_sym.proof.family.examination import Part, examine
from imspe_sym.proof.family.growth import Growth
from imspe_sym.proof.family.interpolation import Interpolant, Interpolator
from imspe_sym.proof.family.polynomials import ring, substituted, zeros
from imspe_sym.proof.family.problem import family_of
from imspe_sym.proof.family.regions import Region
from imspe_sym.proof.family.subdivision import Subdivision
from tests.support import fraction, reference

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

RHOMBUS = [["-a", 0], ["a", 0], [0, "-b"], [0, "b"]]
RECTANGLE = [["a", "b"], ["-a", "b"], ["a", "-b"], ["-a", "-b"]]
LINE = ["a", "-a", "b", "-b"]
TWINS = [["-a", 0], ["a", 0], ["b", "δ"], ["b", "-δ"]]
CELLS = ["a", "-a", "b", "-b", "a*b", "a^2", "(a+b)/2", "0", "0", "0.5", "-0.5", "δ", "b*δ", "a+δ"]
QUARTERS = [Fraction(k, 4) for k in range(-4, 5)]


def patient():
    """A check_time that never runs out."""


def whole(rows, model, low=0, high=1):
    design = im.Design(rows)
    family = family_of(design, model, dict.fromkeys(design.free_names, (low, high)), None, None)
    return family, Region.of_box(family.box)


def random_family(seed):
    """Rows, a model and ranges. The ends and the cells are such that points often meet."""
    draw = random.Random(seed)
    while True:
        dim = draw.choice([1, 2, 2])
        rows = [[draw.choice(CELLS) for _ in range(dim)] for _ in range(draw.choice([2, 3, 3]))]
        model = im.Model(
            [draw.choice(["0.01", "0.3", "1", "3"]) for _ in range(dim)],
            trend=draw.choice(["none", "constant", "constant", "linear" if dim == 1 else "none"]),
            nugget=draw.choice([0, 0, 0, "0.001"]),
        )
        design = im.Design(rows)
        if (
            design.free_names
            and len(set(design.rows)) == design.n
            and not model.nugget * design.has_delta
        ):
            return design, model, {n: sorted(draw.sample(QUARTERS, 2)) for n in design.free_names}


def sampled(design, model, ranges, draw):
    """Certified members: on a lattice that holds the meeting points, beside it, and at random."""
    for point in product(*([x for x in QUARTERS if a <= x <= b] for a, b in ranges.values())):
        for reach in 0, Fraction(1, 10**9), Fraction(1, 4):
            values = {
                name: min(max(x + reach * Fraction(draw.randint(-999, 999), 999), low), high)
                for x, (name, (low, high)) in zip(point, ranges.items(), strict=True)
            }
            try:
                yield values, im.evaluate(design.substitute(values), model, digits=12)
            except im.InputError:
                assert model.trend == "linear"


def check_family(design, model, ranges, seed):
    proof = im.prove_global(design, model, ranges, tol="1e-4", jobs=1, max_boxes=20_000)
    for values, ball in sampled(design, model, ranges, random.Random(seed)):
        assert proof.lower <= ball.upper, values
        # A side of no width comes from monotonicity, so lower values may lie just beside it.
        inside = any(
            all(low <= values[name] <= high or low == high for name, (low, high) in box.items())
            for box in proof.minimisers
        )
        assert inside or ball.upper >= proof.imspe.lower, values
    assert abs(fraction(reference(proof.design, model, "1e-60", 600)) / proof.upper - 1) < 1e-12
    return proof


@pytest.mark.parametrize("seed", range(14))
def test_random_families(seed):
    proof = check_family(*random_family(seed), seed)
    assert proof.verdict == "proved"
    assert 0 < proof.upper - proof.lower <= proof.lower / 10**4


@pytest.mark.parametrize("seed", range(8))
def test_random_boxes_of_the_papers_families(seed):
    draw = random.Random(seed)
    rows = [RHOMBUS, RECTANGLE, [[x, 0] for x in LINE], TWINS][seed % 4]
    model = im.Model(["0.128", draw.choice(["0.00016", "0.07"])])
    ranges = {name: (-draw.choice(QUARTERS[4:6]), draw.choice(QUARTERS[5:])) for name in "ab"}
    assert check_family(im.Design(rows), model, ranges, seed).verdict == "proved"


@pytest.mark.parametrize("rows", [RECTANGLE, [[x, 0] for x in LINE]])
def test_a_job_keeps_every_member_below_its_level(rows):
    family, region = whole(rows, im.Model(["0.1", "0.2"]))
    members = list(
        sampled(family.design, family.model, {"a": (0, 1), "b": (0, 1)}, random.Random(0))
    )
    level = min(ball.upper for _, ball in members)
    result = examine(family, Part(region).to_json(), level, Deadline())
    parts = [Part.from_json(data) for data in result["parts"]]
    best = {name: Fraction(text) for name, text in result["best"]["values"].items()}
    assert Fraction(result["best"]["imspe"][1]) < level
    assert any(
        all(
            low <= x <= high for x, (low, high) in zip(best.values(), part.region.hull, strict=True)
        )
        for part in parts
    )
    assert sum(part.region.volume([0, 1]) for part in parts) < Fraction(1, 10)


def bernstein(table, point):
    for x in point:
        top = len(table) - 1
        table = sum(
            table[k] * (math.comb(top, k) * x**k * (1 - x) ** (top - k)) for k in range(top + 1)
        )
    return table


def gram_determinant(points, theta):
    """−det L for a constant trend, in mpmath."""
    points = [[mpmath.mpf(x.numerator) / x.denominator for x in point] for point in points]
    rows = [
        [1]
        + [
            mpmath.exp(-sum(t * (x - y) ** 2 for t, x, y in zip(theta, p, q, strict=True)))
            for q in points
        ]
        for p in points
    ]
    return -mpmath.det(mpmath.matrix([[0] + [1] * len(points), *rows]))


@pytest.mark.parametrize("error", ["1e3", "1", "1e-9"])
@pytest.mark.parametrize("rows", [RHOMBUS, TWINS, [["a*b", "a^2"], ["b", 0], [0.5, 1], [0.5, 0.9]]])
def test_enclosures_hold_at_every_degree(rows, error):
    """A coarse enclosure is far from the truth, so this tests the error bound itself."""
    theta, delta = (1, 2), Fraction(1, 10**40)
    family, region = whole(rows, im.Model(theta), 0, "0.5")
    determinants = Determinants.of(family.coded, family.rows(region), patient)
    with working(128):
        enclosure = Interpolator(determinants).enclosure(arb(error))
    slack = ends(enclosure.error)[1]
    assert 0 < slack < Fraction(error)
    for u in (Fraction(1, 1000), Fraction(3, 7)), (Fraction(1), Fraction(999, 1000)):
        design = family.design.substitute({"a": u[0] / 2, "b": u[1] / 2})
        (g,) = substituted(
            [determinants.divisor.g],
            {j: ring(2).constant(x.numerator) / x.denominator for j, x in enumerate(u)},
        )
        with mpmath.workdps(300):
            volume = fraction(gram_determinant(design.points(delta), theta))
        volume /= (Fraction(str(g)) * delta**determinants.divisor.pole) ** 2
        truths = volume * fraction(reference(design, family.model, delta, 300)), volume
        for table, truth in zip((enclosure.numerator, enclosure.denominator), truths, strict=True):
            with working(enclosure.bits):
                low, high = ends(bernstein(table, [to_arb(x) for x in u]))
            assert low - slack <= truth <= high + slack
            assert high - low < 1e-12


@pytest.mark.parametrize("theta", [Fraction(1, 100), 1, 30])
def test_bounds_on_derivatives_hold_and_are_not_wild(theta):
    """For ±a with no trend, Δ = (1 − exp(−8θa²))/a², whose series at a = 0 is known."""
    family, region = whole(["a", "-a"], im.Model(theta, trend="none"))
    determinants = Determinants.of(family.coded, family.rows(region), patient)
    assert determinants.divisor.g == ring(1).gen(0)
    with working(128):
        bounds = [ends(bound)[1] for bound in Growth(determinants).coefficients(0, 40)]
    for k in range(1, 21):
        coefficient = Fraction(8 * theta) ** (k + 1) / math.factorial(k + 1)
        assert coefficient <= bounds[2 * k - 1] < 10**5 * coefficient


def test_subdivision_rounds_down_and_counts_the_error():
    """F = 1 + (3u − 1)² and Δ = 1, so the least value is 1, or 1 − 2·error at worst."""
    level, error = Fraction(1), Fraction(1, 1000)
    with working(128):
        tables = np.array([arb(2), arb(-1), arb(5)]), np.array([arb(1)] * 3)
        exact, blurred = (Interpolant(*tables, to_arb(e), 128) for e in (0, error))
    (((low, _),), lower), *_ = Subdivision(exact, level, patient).survivors(level)
    assert abs(low - Fraction(1, 3)) < 1e-6
    assert 1 - 1e-12 < lower <= 1
    assert not Subdivision(exact, level - error, patient).survivors(level)
    bounds = [lower for _, lower in Subdivision(blurred, level, patient).survivors(level)]
    assert 1 - 10 * error < min(bounds) <= (1 - error) / (1 + error)


@pytest.mark.parametrize(
    ("rows", "pole", "expected"),
    [
        (LINE, 0, lambda a, b: a * b * (a * a - b * b) ** 2),
        (RECTANGLE, 0, lambda a, b: (a * b) ** 2),
        (RHOMBUS, 0, lambda a, b: a * b),
        (TWINS, 1, lambda a, b: a * (a * a - b * b)),
        ([[0, 0], ["δ", 0], ["-δ", "a*b*δ"]], 2, lambda a, b: a * b),
    ],
)
def test_divisors_are_the_known_ones(rows, pole, expected):
    family, region = whole(rows, im.Model(1))
    found = divisor(family.rows(region))
    assert found.pole == pole
    assert (found.g / expected(*ring(2).gens()[:2])).is_constant()


@pytest.mark.parametrize(
    "rows", [RHOMBUS, [["a", "b"], ["c", 0]], [["a", "b"], ["0.3*c+0.8", 0.5]]]
)
def test_changes_of_coordinates_cover_the_ranges_exactly(rows):
    family, region = whole(rows, im.Model(1, allow_outside=True))
    waiting, charts = [region], []
    for chart in waiting:
        loci = [locus for _, locus in indeterminacies(family.rows(chart), patient)]
        waiting += chart.resolved(loci)
        charts += [] if loci else [chart]
    assert len(charts) > 1
    assert sum(chart.volume(range(region.dim)) for chart in charts) == 1
    assert all(0 <= low < high <= 1 for chart in charts for low, high in chart.hull)


def test_zeros_that_cannot_be_solved_for_are_not_dropped():
    u, v, _ = ring(2).gens()
    assert [locus.solved for locus in zeros([2 * u * u - 1, v])] == [False]
    assert not any(zeros([u * u - 2, v]))
    assert not any(zeros([4 * u * u - 4 * u + 1 + u / 9, v]))
    assert {len(locus.images) for locus in zeros([u * u + v * v])} == {2}


def test_a_member_whose_limit_differs_from_its_neighbours_counts():
    """At a = 0 the three points observe ∂₂²f. As a → 0 they observe ∂₁f, which is far worse."""
    design, model = im.Design([["a", 0], [0, "δ"], [0, "-δ"]]), im.Model(["0.001", 1])
    proof = im.prove_global(design, model, {"a": ("-0.3", 1)}, jobs=1)
    special, beside = (im.evaluate(design.substitute({"a": a}), model) for a in (0, "1e-9"))
    assert proof.lower <= special.lower < beside.lower / 2
    assert (proof.verdict, proof.values) == ("proved", {"a": Cell((Fraction(0),))})
