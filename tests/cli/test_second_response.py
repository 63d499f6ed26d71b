"""A second column of results is never planned as a factor, and a repeated option is noted."""

import pytest

from tests.support import DATA

QUICK = ["--kernel", "gaussian", "--lengthscale", "0.5", "--jobs", "1"]


@pytest.fixture
def runs(saved):
    return saved((DATA / "awkward" / "two-responses.csv").read_bytes(), "runs.csv")


def test_plan_refuses_numbers_that_nothing_counts(imspe, runs):
    before = runs.read_bytes()
    outcome = imspe("plan", runs, "--add", 2, "--response", "y", "--domain", "0:9", "-o", runs)
    assert outcome.status == 2
    assert "('z')" in outcome.err
    assert "--columns 1,2 leaves them out" in outcome.err
    assert runs.read_bytes() == before


@pytest.mark.parametrize(
    "options",
    [["0:1,0:1"], ["0:1", "--columns", "1,2"], ["0:1", "--dim", "2"]],
)
def test_plan_leaves_the_second_response_empty(imspe, runs, options):
    before = runs.read_text()
    imspe("plan", runs, "--add", 1, "--response", "y", "--domain", *options, *QUICK, "-o", runs)
    p, q, y, z = runs.read_text().removeprefix(before).strip().split(",")
    assert all(0 <= float(x) <= 1 for x in (p, q))
    assert y == z == ""


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("y,a,b\n5,0.1,0.2\n7,0.8,0.9\n", "0:1,0:1"),
        ("y,x1,x2\n5,0.1,0.2\n7,0.8,0.9\n", "0:1"),
        ("y,a\n5,0.1\n7,0.8\n", "0:1"),
    ],
)
def test_plan_takes_factors_on_the_right_that_are_in_no_doubt(imspe, saved, text, domain):
    path = saved(text, "runs.csv")
    imspe("plan", path, "--add", 1, "--response", "y", "--domain", domain, *QUICK, "-o", path)
    y, *factors = path.read_text().removeprefix(text).strip().split(",")
    assert y == ""
    assert len(factors) == text.split()[0].count(",")
    assert all(factors)


def test_fit_keeps_factors_on_the_right_with_a_note(imspe, saved):
    path = saved("y,a,b\n5,0.1,0.2\n7,0.8,0.9\n6,0.5,0.1\n4,0.2,0.7\n9,0.9,0.4\n")
    outcome = imspe("fit", path, "--response", "y", "--kernel", "gaussian", "--json")
    assert outcome.json["names"] == ["a", "b"]
    assert "('a', 'b') may be factors or other results" in outcome.err


def test_an_earlier_response_is_no_factor(imspe, runs):
    outcome = imspe("fit", runs, "--response", "y", "--response=z", *QUICK[:2], "--json")
    assert (outcome.json["names"], outcome.json["response"]) == (["p", "q"], "z")
    assert "the last, 'z', alone is used" in outcome.err


@pytest.mark.parametrize(
    ("options", "note"),
    [
        (["--theta", "5", "--theta", "1"], "--theta was given more than once"),
        (["--theta", "1", "--no-header", "--header"], "--header/--no-header was given more"),
        (["--theta", "1", "--theta", "1"], None),
    ],
)
def test_a_repeated_option_keeps_its_last_value(imspe, saved, options, note):
    path = saved("x1\n0.25\n0.5\n")
    outcome = imspe("eval", path, *options)
    assert imspe("eval", path, "--theta", "1").out.split()[2] in outcome.out
    assert note in outcome.err if note else "more than once" not in outcome.err


def test_an_option_that_is_meant_to_be_repeated_gets_no_note(imspe, saved):
    bounds = ["--constraint", "x1<=1", "--constraint", "x1>=0"]
    outcome = imspe("eval", saved("x1\n0.25\n"), "--theta", "1", *bounds)
    assert (outcome.status, outcome.err) == (0, "")


def test_a_subcommand_notes_a_repeated_option(imspe):
    assert "--theta was given" in imspe("prove", "local", "no.csv", "--theta=1", "--theta=2").err
