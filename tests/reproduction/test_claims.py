"""Each verdict follows from the results: with other results or other claims it changes."""

import pickle
from dataclasses import replace
from fractions import Fraction
from html.parser import HTMLParser

import pytest

import imspe_sym as im
from imspe_sym.reproduction import families, level, published
from imspe_sym.reproduction.claims import designs, diagram, proofs, surroundings
from imspe_sym.reproduction.contents import Section
from imspe_sym.reproduction.findings import Finding, Support
from imspe_sym.reproduction.page import Plate, page
from imspe_sym.reproduction.reproduce import Report
from imspe_sym.reproduction.results import GAP_MODEL
from imspe_sym.reproduction.twin_designs import rediscover
from imspe_sym.studies.diagram import RectangleWidth
from imspe_sym.studies.twins import search_twins
from tests.diagram_support import diagram_of
from tests.support import FIG1, FIG1_MODEL, FIG5, FIG5_MODEL

AS_PUBLISHED = list(published.SLICE_PHASES)
LEVEL = published.SLICE_IMSPE


def verdicts(findings):
    return [str(finding.verdict) for finding in findings]


@pytest.fixture(scope="module")
def fig5():
    return rediscover(published.FIG5, 8)


@pytest.fixture(scope="module")
def gap():
    return families.contest(GAP_MODEL)


def test_the_published_designs_are_those_of_the_reference():
    assert (published.FIG1.design, published.FIG1.model) == (FIG1, FIG1_MODEL)
    assert published.FIG5.nearest_image(FIG5) == published.FIG5.design
    assert published.FIG5.model == FIG5_MODEL


def test_a_mirror_image_is_matched_and_a_wrong_digit_or_direction_is_not():
    listing = published.FIG1
    mirrored = im.Design([[x, y.mapped(-1, 0)] for x, y in reversed(FIG1.rows)])
    assert not listing.lists(mirrored)
    assert listing.lists(listing.nearest_image(mirrored))
    assert not listing.lists(im.Design([["-0.8591", "0.0014"], *FIG1.rows[1:]]))
    assert not listing.lists(im.Design([*FIG1.rows[:9], ["δ", "-0.6171"], ["-δ", "-0.6171"]]))


def test_fig5_is_found_and_judged(fig5):
    assert verdicts(designs.listed_design(fig5)) == ["proved", "supported", "proved"]
    assert proofs.is_optimal(fig5, "").verdict == "supported"
    assert verdicts(designs.parabola(fig5, k, 1, "") for k in (0, 1)) == ["contradicted", "proved"]


@pytest.mark.parametrize(
    ("printed", "optimal"), [("0.0000668212", "contradicted"), ("0.0000668210", "supported")]
)
def test_a_wrong_published_value_would_be_contradicted(fig5, printed, optimal):
    study = replace(fig5, listing=replace(fig5.listing, imspe=printed))
    assert verdicts(designs.listed_design(study))[0] == "contradicted"
    assert proofs.is_optimal(study, "").verdict == optimal


def test_a_search_that_ends_elsewhere_decides_nothing(fig5):
    worse = im.Design([[0, 0.5], [0, -0.5], [-0.7, 0], [0.7, 0]])
    found = replace(fig5.found, design=worse, imspe=im.evaluate(worse, FIG5_MODEL))
    study = replace(fig5, found=found)
    findings = [*designs.listed_design(study), designs.parabola(study, 1, 1, "")]
    assert set(verdicts([*findings, proofs.is_optimal(study, "")])) == {"undecided"}


def test_only_a_unique_minimiser_of_the_listed_shape_proves_conjecture_2a(fig5):
    bounds = im.prove_optimal(fig5.design, FIG5_MODEL, max_time=0)
    unique = replace(bounds, is_unique=True)
    other = im.Design([[-0.5, 0], [0.5, 0], [0, "δ"], [0, "-δ"]])
    cases = bounds, unique, replace(unique, design=other), replace(bounds, upper=bounds.lower)
    found = (proofs.is_optimal(fig5, "", None, case) for case in cases)
    assert verdicts(found) == ["supported", "proved", "supported", "contradicted"]


def test_a_small_census_cannot_support_the_claim_and_a_better_design_refutes_it():
    census = im.sample(FIG5_MODEL, 4, 100, FIG5)
    changes = {}, {"count": 10**6}, {"below": 1}
    found = (next(surroundings.random_designs(replace(census, **change))) for change in changes)
    assert verdicts(found) == ["undecided", "supported", "contradicted"]


def test_the_parallelogram_is_proved_to_beat_the_papers_shapes(gap):
    assert float(gap.found.imspe) == pytest.approx(0.00477740127830, rel=1e-11)
    assert verdicts(proofs.gap_against_shapes(gap)) == ["proved"] * 5
    sweep = diagram_of({"1": AS_PUBLISHED})
    assert diagram.no_missing_phase(sweep, gap).verdict == "contradicted"

    weak = replace(gap.proofs["rectangle"], lower=gap.found.imspe.lower)
    unproved = replace(gap, proofs=gap.proofs | {"rectangle": weak})
    assert verdicts(proofs.gap_against_shapes(unproved))[2] == "undecided"
    assert diagram.no_missing_phase(sweep, unproved).verdict == "supported"
    further = diagram_of({"1": ["parallelogram"] * 3})
    assert diagram.no_missing_phase(further, unproved).verdict == "contradicted"
    assert set(verdicts(proofs.fig5_against_shapes(gap))) == {"undecided"}


def test_one_factor_needs_a_proved_distance():
    proof = families.free_points(2, "1")
    cases = proof, replace(proof, separation=Fraction(0)), None
    found = (proofs.one_factor(2, "1", case) for case in cases)
    assert verdicts(found) == ["proved", "undecided", "not run"]


def test_twins_in_a_search_would_contradict_a_conjecture():
    search = search_twins(2, 1, [1], starts=2)
    twins = replace(search, optima=(replace(search.optima[0], design=im.Design([0, "δ"])),))
    found = (proofs.no_twins("1", [case]) for case in (search, twins))
    assert verdicts(found) == ["supported", "contradicted"]
    bounds = im.prove_optimal([0, "δ"], im.Model(1), max_time=0)
    assert "and no proof" in proofs.no_twins("1", [twins], bounds).ours
    assert "only minimiser" in proofs.no_twins("1", [twins], replace(bounds, is_unique=True)).ours
    assert "stays open" not in proofs.no_twins("2b", [twins], bounds).ours


def test_twins_on_the_boundary_leave_the_conjecture_open_for_interior_ones():
    search = search_twins(2, 2, [1], starts=1)
    trial = replace(search.optima[0], design=im.Design([[0, -1], [0, "-1+δ"]]))
    finding = proofs.no_twins("2b", [replace(search, optima=(trial,))])
    assert finding.verdict == "contradicted"
    assert "inside the domain, the conjecture stays open" in finding.ours


def test_the_papers_own_diagram_would_be_supported(gap):
    sweep = diagram_of(dict.fromkeys(["0.001", "0.01", "0.1", "1"], AS_PUBLISHED))
    crossings = level.crossings(sweep, LEVEL)
    assert [x * y for x, y in (c.theta for c in crossings)] == pytest.approx([0.001] * 7)
    assert level.model_in_new_phase(crossings, AS_PUBLISHED, LEVEL) is None
    order = level.phases_along(crossings)
    assert (
        verdicts([diagram.level_order(order, None), *diagram.features(sweep)]) == ["supported"] * 5
    )

    gappy = level.phases_along(crossings[:1] + crossings[2:])
    assert gappy[:4] == ("line", "twin", level.UNKNOWN, "rhombus")
    # A counterexample at another IMSPE says nothing about this one.
    assert diagram.level_order(gappy, gap).verdict == "undecided"


def test_another_diagram_would_not():
    sweep = diagram_of({"1": ["line", "rhombus", "line"]})
    assert verdicts(diagram.features(sweep))[:3] == ["undecided", "contradicted", "undecided"]


@pytest.mark.parametrize(
    ("sizes", "verdict"),
    [
        ([0.1, 0.2, 0.3], "supported"),
        ([0.1, 0.3, 0.2], "supported"),
        ([0.3, 0.2, 0.1], "contradicted"),
        ([0.1], "undecided"),
    ],
)
def test_the_birds_beak(sizes, verdict):
    widths = [
        RectangleWidth(1, 1, side, im.Ball(Fraction(k, 1000), Fraction(k, 1000)), size, size)
        for side in ("below", "above")
        for k, size in enumerate(sizes, 1)
    ]
    finding = diagram.birds_beak(widths)
    assert finding.verdict == verdict
    assert ("holds on part of the range only" in finding.ours) == (verdict == "supported")
    assert ("chose that part after seeing the data" in finding.ours) == (len(sizes) > 1)
    assert ("narrows again" in finding.ours) == (sizes[-1] < max(sizes))


def test_the_page_is_self_contained_and_escapes_its_text():
    tags = []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes)))

    text = "<script>a < b</script>"
    section = Section(text, (Finding("key", text, text, text, Support.CONTRADICTED, text),), (1,))
    plates = {1: Plate(bytes(24), text, (text,))}
    Reader().feed(page([section], plates, [(text, [text], [[text]])], quick=True))
    assert not {"script", "link"} & {tag for tag, _ in tags}
    links = [found[name][:14] for _, found in tags for name in ("src", "href") if name in found]
    assert links == ["#key", "data:image/png"]


def test_a_report_pickles_and_shows_itself(tmp_path):
    findings = tuple(Finding("key", "", "a < b", "", x) for x in (Support.NOT_RUN, Support.PROVED))
    report = pickle.loads(pickle.dumps(Report(tmp_path, True, findings, ())))
    assert "1 proved, 1 not run" in repr(report)
    assert "a &lt; b" in report._repr_html_()
    assert [claim["verdict"] for claim in report.to_json()["claims"]] == ["not run", "proved"]
