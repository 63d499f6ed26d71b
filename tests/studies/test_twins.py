import pickle

import pytest

import imspe_sym as im
from imspe_sym.studies import twins
from tests.support import assert_encloses, reference


def test_two_points_in_a_flat_factor_tend_to_the_gauss_points(imspe):
    found = twins.search_twins(2, 1, ["1e-6", 1], starts=4)
    assert not found.with_twins
    assert found.optima[1].gap == pytest.approx(2 / 3**0.5, abs=1e-5)
    assert pickle.loads(pickle.dumps(found)) == found
    assert "evidence, not proof" in imspe("twins", "--n", 2, "--grid", 1).out


def test_three_points_can_have_twins_on_a_wall():
    (best,) = twins.search_twins(3, 2, ["0.001", "4.6e-7"], starts=6).with_twins
    model = im.Model(best.theta)
    assert im.prove_local(best.design, model).verdict == "proved"
    assert_encloses(best.imspe, reference(best.design, model), 20)
    assert im.sample(model, 3, 20_000, best.design).below == 0


def test_each_conjecture_gets_its_own_sizes(monkeypatch):
    monkeypatch.setattr(twins, "_evidence_grid", lambda dim, quick: [("2",) * dim])
    evidence = twins.conjecture_evidence(quick=True, jobs=1)
    sizes = {name: {(s.n, s.dim) for s in searches} for name, searches in evidence.items()}
    assert {dim for _, dim in sizes["1"]} == {1}
    assert sizes["2b"] == {(n, d) for n in range(2, 8) for d in range(1, 8) if n * d < 8}
    assert sizes["2c"] == {(8, 1), (2, 4)}
