import json

import pytest

from tests.support import DATA, DESIGNS

CERTIFICATE = DATA / "formats" / "optimal-proof-1.json"
PAIR = "prove", "optimal", DESIGNS / "two-points.csv"


def test_a_certificate_runs_again(imspe, tmp_path):
    path = tmp_path / "proof.json"
    first = imspe(*PAIR, "--theta", 1, "-o", path)
    assert (first.status, "The only minimiser" in first.out) == (0, True)
    again = imspe("prove", "optimal", path, "--json")
    assert again.json == json.loads(path.read_text(encoding="utf-8"))
    assert (again.status, "note" in again.err) == (0, False)


def test_the_stored_format_still_runs(imspe):
    stored = json.loads(CERTIFICATE.read_text(encoding="utf-8"))
    found = imspe("prove", "optimal", CERTIFICATE, "--json").json
    assert found.keys() >= stored.keys()
    assert all(found[key] == stored[key] for key in ("schema", "model", "problem", "verdict"))


def test_a_certificate_is_not_believed(imspe, tmp_path):
    forged = json.loads(CERTIFICATE.read_text(encoding="utf-8"))
    forged["problem"]["design"][0] = ["-0.5"]
    path = tmp_path / "forged.json"
    path.write_text(json.dumps(forged))
    outcome = imspe("prove", "optimal", path)
    assert (outcome.status, "Witness" in outcome.out) == (1, True)
    assert "does not reproduce the certificate's verdict" in outcome.err


def test_a_spent_budget_is_undecided(imspe):
    outcome = imspe(*PAIR, "--theta", 1, "--max-time", 0, "--json")
    assert (outcome.status, outcome.json["verdict"]) == (3, "undecided")
    assert 0 < float(outcome.json["lower"]) < 0.1043380537 < float(outcome.json["upper"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (PAIR, "give --theta"),
        (("prove", "optimal", CERTIFICATE, "--tol", "0.1"), "without --tol"),
        (("prove", "optimal", DATA / "formats" / "global-proof-1.json"), "of prove optimal"),
    ],
)
def test_bad_input(imspe, arguments, words):
    outcome = imspe(*arguments)
    assert (outcome.status, words in outcome.err) == (2, True)
