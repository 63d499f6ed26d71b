"""What a new kernel must do at once. The tests of each package also run over ``KERNELS``."""

from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.problem.kernels import FIT_KERNELS, KERNELS
from tests.kernels import derivatives_of
from tests.support import assert_encloses, reference, reference_coefficients

# These kernels are used only on request, so the tests of the defaults never reach them.
pytestmark = pytest.mark.parametrize("kernel", [k for k in KERNELS if k not in FIT_KERNELS])


def test_a_cluster_has_a_limit_up_to_the_derivatives_of_the_process(kernel):
    model, most = im.Model(2, kernel=kernel), derivatives_of(kernel)
    cluster = [f"0.2+{k * k}δ" for k in range((most or 3) + 2)]
    assert_encloses(im.evaluate(cluster[:-1], model), reference(cluster[:-1], model), 20, "1e-40")
    if most is not None:
        with pytest.raises(im.UndecidedError, match="more derivatives"):
            im.evaluate(cluster, model)


def test_the_series_of_twins_is_the_reference_s(kernel):
    twins, model = ["0.1-δ", "0.1+δ", "0.7"], im.Model(1, kernel=kernel)
    found = im.expand(twins, model, order=7).coefficients
    for ball, expected in zip(found, reference_coefficients(twins, model, 7), strict=True):
        assert ball.lower - Fraction("1e-25") <= expected <= ball.upper + Fraction("1e-25")
        assert ball.upper - ball.lower < Fraction("1e-15")


def test_the_poles_of_twins_cancel(kernel):
    assert im.verify_cancellation(["-δ", "δ"], im.Model(1, kernel=kernel)).cancelled


def test_the_best_pair_is_a_minimum_of_the_reference_and_above_the_floor(kernel):
    model = im.Model(1, kernel=kernel)
    best = im.optimize(model, 2, starts=2, jobs=1)
    assert_encloses(best.imspe, reference(best.design, model, digits=50), 19, "1e-40")
    pair = np.array([float(row[0]) for row in best.design.rows])
    for step in 1e-4 * np.vstack([np.eye(2), -np.eye(2)]):
        assert float(reference(pair + step, model, digits=50)) > best.imspe.upper
    assert im.lower_bound(model, 2) < best.imspe.lower


def test_fit_and_plan_use_it_only_when_asked(kernel):
    x = np.linspace(0, 1, 12)
    y = abs(x - 0.4) ** 3.5  # Matérn 7/2 is the likeliest kernel for these.
    assert im.fit(x, y).model.kernel in FIT_KERNELS
    assert im.fit(x, y, kernel=kernel).model.kernel == kernel
    assert {model.kernel for model in im.plan([(0, 1)], 3, kernel=kernel).models} == {kernel}
