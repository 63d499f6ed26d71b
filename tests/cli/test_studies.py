"""``imspe sample``, ``imspe phases`` and ``imspe twins``."""

import pytest

import imspe_sym as im
from tests.support import DESIGNS, FIG5_MODEL, assert_encloses, reference


def test_sample_finds_nothing_below_fig5(imspe):
    arguments = "--n", 4, "--count", "1e5", "--theta", "0.128,0.00016"
    outcome = imspe("sample", "--against", DESIGNS / "fig5.csv", *arguments, "--json", "--tornado")
    found = outcome.json
    assert (outcome.status, found["count"], found["below"]) == (0, 100_000, 0)
    assert sum(map(sum, found["tornado"]["counts"])) == 100_000
    best = found["best"]
    assert_encloses(im.Ball.from_json(best["imspe"]), reference(best["design"], FIG5_MODEL), 20)
    assert "0 of 100,000" in imspe("sample", "--against", DESIGNS / "fig5.csv", *arguments).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--count 0", "--count"),
        ("--count 2.5", "--count"),
        ("--count 1e30", "limit"),
        ("--n 0", "n must"),
        ("--seed -1", "seed"),
        ("--certify some", "doubtful or all"),
        ("--n 2 --trend linear", "trend"),
    ],
)
def test_bad_input_to_sample(imspe, arguments, cause):
    outcome = imspe("sample", "--against", DESIGNS / "fig5.csv", "--theta", 1, *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_no_phase_is_read_where_imspe_is_flat(imspe):
    outcome = imspe("phases", "--theta1", 5000, "--theta2", "3000:3000", "--starts", 1)
    assert "not converged" in outcome.out
    assert "did not converge at 1 point" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--theta1 1 --theta2 0:1", "above 0"),
        ("--theta1 -1 --theta2 1:2", "above 0"),
        ("--theta1 1,x --theta2 1:2", "theta1"),
        ("--theta1 1 --theta2 2:1", "low end first"),
        ("--theta1 1 --theta2 2", "LOW:HIGH"),
        ("--theta1 1 --theta2 1e-9999:1", "limits"),
        ("--theta1 1,2,3 --theta2 1e-9:1 --per-decade 1000", "limit"),
        ("--theta1 1 --theta2 1:2 --n 1000", "limit"),
        ("--theta1 1 --theta2 1:2 --starts 0", "starts"),
        ("--theta1 1 --theta2 1:2 --trend quadratic", "trend"),
        ("--theta1 1 --theta2 1:2 --domain 0:1,0:1,0:1", "2 factors"),
    ],
)
def test_bad_input_to_phases(imspe, arguments, cause):
    outcome = imspe("phases", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_the_search_finds_the_twins_of_fig5(imspe):
    found = imspe("twins", "--n=4", "--dim=2", "--grid=0.128,0.00016", "--starts=4", "--json").json
    (best,) = [optimum for optimum in found["optima"] if optimum["clusters"]]
    assert (found["twins"], len(found["optima"]), best["theta"]) == (1, 3, ["0.128", "0.00016"])
    assert best["imspe"]["mid"].startswith("6.682114294284783681")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--n 1", "n must"),
        ("--n 2 --grid 0", "above 0"),
        ("--n 2 --dim 12 --grid 1,2,3,4,5,6,7,8", "limit"),
        ("--n 2 --dim 3 --domain 0:1,0:2", "2 factors"),
    ],
)
def test_bad_input_to_twins(imspe, arguments, cause):
    outcome = imspe("twins", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
