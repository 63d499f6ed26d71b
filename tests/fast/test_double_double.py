"""Double-double arrays against exact fractions and mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT
from imspe_sym.fast.arrays.double_double import DoubleDouble

fractions = np.frompyfunc(Fraction, 1, 1)


def exact(array):
    return fractions(array.high) + fractions(array.low)


def drawn(seed, *shape):
    return DoubleDouble.nearest(fractions(np.random.default_rng(seed).normal(size=shape)) / 3)


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: abs(a - b) + b * 2,
        lambda a, b: a * b / (b * b + 1),
        lambda a, b: a.sum(0) + b.prod(1),
        lambda a, b: a @ b,
        lambda a, b: a @ b[0],
    ],
)
def test_operations_have_thirty_digits(formula):
    a, b = drawn(0, 7, 7), drawn(1, 7, 7)
    assert abs(exact(formula(a, b)) - formula(exact(a), exact(b))).max() < 1e-30


def test_a_product_keeps_its_digits_when_one_side_grows_as_the_other_shrinks():
    grades = 2.0 ** (8 * np.arange(9))
    a, b = drawn(0, 4, 9) * grades, drawn(1, 9, 4) * (1 / grades[:, None])
    assert abs(exact(a @ b) - exact(a) @ exact(b)).max() < 1e-30


def test_exp():
    powers = -abs(drawn(0, 40)) * np.geomspace(1e-12, 300, 40)
    with mpmath.workdps(50):
        for power, value in zip(exact(powers), exact(powers.exp()), strict=True):
            truth = mpmath.exp(mpmath.mpmathify(power))
            assert abs(mpmath.mpmathify(value) / truth - 1) < 1e-30
    assert not exact(DoubleDouble(np.array([-700.0, -1e300])).exp()).any()


def test_the_whitener_goes_on_where_floats_fail():
    n = 30
    hilbert = [[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)]
    matrix = DoubleDouble.nearest(hilbert) + 1e-24 * np.eye(n)
    whitener = exact(DOUBLE_DOUBLE.whitener(matrix))
    assert abs(whitener @ exact(matrix) @ whitener.T - np.eye(n)).max() < 1e-6
    with pytest.raises(np.linalg.LinAlgError):
        FLOAT.whitener(matrix.high)
