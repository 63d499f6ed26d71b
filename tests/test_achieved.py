"""What the first release achieved. A search may do better than it did, and never worse."""

import json
from fractions import Fraction

import pytest

import imspe_sym as im
from tests.support import DATA

ACHIEVED = json.loads((DATA / "achieved.json").read_text(encoding="utf-8"))
searches = pytest.mark.parametrize(
    "case", ACHIEVED["searches"], ids=lambda case: f"{case['n']} {case['model']}"
)


@searches
def test_a_search_reaches_the_value(case):
    model = im.Model(**case["model"])
    found = im.optimize(model, case["n"], fixed=case.get("fixed"), starts=12, digits=12, jobs=1)
    gain = 1 - found.imspe.mid / Fraction(case["imspe"])
    assert gain > -1e-11
    assert gain > 1e-11 or sorted(map(len, found.clusters)) == case["clusters"]
    assert found.converged_places == 12


@searches
def test_the_local_prover_gives_the_verdict(case):
    fixed = range(len(case.get("fixed", [])))
    proof = im.prove_local(case["design"], im.Model(**case["model"]), fixed=fixed, digits=12)
    assert (proof.verdict, str(proof.imspe)) == (case["verdict"], case["imspe"])


@pytest.mark.parametrize("case", ACHIEVED["slices"], ids=lambda case: str(case["arguments"]))
def test_the_phases_change_at_the_same_places(case):
    found = im.phases(**case["arguments"], jobs=1).boundaries
    for boundary, known in zip(found, case["boundaries"], strict=True):
        assert [boundary.below.label, boundary.above.label] == known["labels"]
        assert (boundary.continuous, boundary.digits >= 9) == (known["continuous"], True)
        assert boundary.low < Fraction(known["high"])
        assert boundary.high > Fraction(known["low"])
