"""The power of a response, against SciPy's Box and Cox transform."""

import numpy as np
import pytest
from scipy.special import boxcox

from imspe_sym.kriging.family import Kind, Posterior
from imspe_sym.kriging.likelihood import CodedRuns
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.slopes import Slopes

Y = np.array([0.2, 1.0, 3.0, 40.0])


@pytest.mark.parametrize("curve", [-1, 0, 0.5, 1, 2])
def test_a_positive_response_gets_box_and_coxs_transform(curve):
    assert np.corrcoef(Power.of(Y, curve).forward(Y), boxcox(Y, 1 - curve))[0, 1] > 1 - 1e-12


@pytest.mark.parametrize("curve", [-1, 0, 1, 2])
@pytest.mark.parametrize("responses", [Y, -Y, Y - 2, Y + 1000])
def test_it_rises_and_is_undone_also_beyond_the_runs(responses, curve):
    power = Power.of(responses, curve).extended(0.01)
    far = responses.max() + 500 if power.unit > 0 else responses.min() - 500
    values = np.sort([*responses, far])
    latent = power.forward(values)
    assert (np.diff(latent) > 0).all()
    assert power.back(latent) == pytest.approx(values, rel=1e-7)
    slopes = (power.forward(values + 1e-5) - power.forward(values - 1e-5)) / 2e-5
    assert power.slopes(values) == pytest.approx(slopes, rel=1e-4)


@pytest.mark.parametrize(("error", "steepening"), [(0.5, 1), (0.003, 10)])
def test_past_the_runs_it_steepens_only_as_far_as_its_member_is_sure(error, steepening):
    power = Power.of(Y, 2.5).extended(error)
    last, far = power.slopes(np.array([Y.max(), 1e9]))
    assert last / far == pytest.approx(steepening)


@pytest.mark.parametrize("has_slopes", [False, True])
@pytest.mark.parametrize("noise_sd", [None, np.full(7, 0.2)])
def test_the_posteriors_gradient_is_that_of_its_value(has_slopes, noise_sd):
    random = np.random.default_rng(0)
    x, y = random.uniform(-1, 1, (7, 2)), np.exp(random.normal(size=7))
    slopes = (
        Slopes(random.normal(size=(7, 1, 2)), random.normal(size=(7, 1))) if has_slopes else None
    )
    runs = CodedRuns(x, (y - y.mean()) / y.std(), slopes=slopes)
    sample = Sample(runs, y, y.mean(), y.std(), noise_sd)
    posterior = Posterior(sample, Kind("matern52", True, True, True), y)
    point = posterior.admitted(posterior.centre + random.normal(size=10) / 3)
    steps = 1e-5 * np.eye(10)[posterior.free]
    expected = [(posterior(point + step)[0] - posterior(point - step)[0]) / 2e-5 for step in steps]
    assert posterior(point)[1][posterior.free] == pytest.approx(expected, rel=1e-4, abs=1e-6)
