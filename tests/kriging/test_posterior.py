"""Laplace's approximation, against quadrature of the same posterior."""

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood
from imspe_sym.kriging.posterior import TEMPERING, Belief, laplace
from imspe_sym.kriging.prior import prior_of
from imspe_sym.problem.model import space_of


def test_the_mean_the_spread_and_the_evidence():
    x = np.linspace(-1, 1, 14)
    runs = CodedRuns(x[:, None], np.sin(5 * x) + x)
    prior, u = prior_of(space_of(im.Model(1), 1), "matern52", None, "1e-4"), np.linspace(-4, 4, 201)
    likelihood = Likelihood(runs, "matern52")
    values = np.array([likelihood(prior.logs(np.array([v, 0])))[0] for v in u])
    weights = np.exp(TEMPERING * values - u**2 / 2) * (u[1] - u[0]) / np.sqrt(2 * np.pi)
    belief = Belief.from_json(laplace(prior, runs, "matern52", Deadline()))
    assert belief.mode[0] == pytest.approx(np.average(u, weights=weights), abs=0.1)
    assert belief.root[0, 0] == pytest.approx(np.cov(u, aweights=weights, ddof=0) ** 0.5, rel=0.15)
    assert belief.log_evidence == pytest.approx(np.log(weights.sum()), abs=0.1)
