"""The steps that a floor's proof rests on, each against plain floats or exact arithmetic."""

from itertools import product

import numpy as np
import pytest
from flint import arb, arb_mat, fmpq_mat

import imspe_sym as im
from imspe_sym.bounds import matern, projection
from imspe_sym.bounds.nystrom import nystrom_spectrum
from imspe_sym.bounds.orthonormal import orthonormalising
from imspe_sym.bounds.products import is_too_short, largest_products
from imspe_sym.bounds.spectrum import balls, spectrum, value
from imspe_sym.certified.precision import working
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.matern import Matern
from tests import floors


def listing(values, rest=0):
    with working(128):
        return spectrum([arb(x) for x in values], arb(rest), arb(0))


def test_rounding_only_lowers_and_keeps_the_order():
    given = [0.5, 0.1, 0.2, 1e-200]
    with working(128):
        found = [value(level) for level in listing(given).levels]
    assert all(x <= y for x, y in zip(found, given, strict=True))
    assert list(map(float, found)) == pytest.approx([0.5, 0.1, 0.1, 1e-200], rel=1e-8, abs=0)


@pytest.mark.parametrize("count", [1, 7, 50, 500])
def test_the_largest_products_are_those_of_a_full_list(count):
    rng = np.random.default_rng(count)
    spectra = [listing(np.sort(rng.random(size))[::-1]) for size in (5, 1, 9, 4)]
    found = largest_products(spectra, count)
    assert list(found.levels) == sorted(map(sum, product(*(s.levels for s in spectra))))[:count]
    assert all(
        sum(s.levels[i] for s, i in zip(spectra, found.indices, strict=True)) == found.levels
    )
    assert len(set(map(tuple, found.indices.T))) == len(found.levels)


def test_a_list_is_too_short_if_its_rest_could_matter():
    spectra = [listing([0.5, 0.2], rest=0.3), listing([0.9, 0.01], rest=0.001)]
    short = [is_too_short(spectra, largest_products(spectra, n), n) for n in (2, 3, 5)]
    assert short == [[False, False], [True, False], [True, True]]


@pytest.mark.parametrize("kernel", [k for k in KERNELS if isinstance(kernel_named(k), Matern)])
@pytest.mark.parametrize("theta", [0.05, 30])
@pytest.mark.parametrize("solved", [0, 12])
def test_matern_eigenvalues_are_from_below(kernel, theta, solved):
    # Under a smoother kernel, the eigenvalues at a small θ are below what floats resolve.
    theta = max(theta, 0.05 * 20 ** (kernel_named(kernel).smoothness - 3))
    (factor,) = code_model(im.Model(theta, kernel=kernel), 1).factors
    found = matern.matern_spectrum(factor, solved, 20, [[arb(1)]])
    values, vectors = np.linalg.eigh(floors.galerkin(kernel, theta, 70))
    ratios = [float(value(x)) / y for x, y in zip(found.levels, values[::-1], strict=False)]
    known = len(found.moments)
    assert known >= solved - 2
    assert max(ratios[known:]) < 1
    levels = [float(value(x)) for x in found.levels[:known]]
    # The quadrature in floats leaves an error of 1e-15 in each of its eigenvalues.
    assert levels == pytest.approx(values[::-1][:known].tolist(), rel=1e-6, abs=2e-15)
    assert found.rest < 1 - values[-20:].sum()
    means = [abs(float(row[0])) for row in found.moments]
    assert means == pytest.approx(abs(vectors[0, ::-1][:known]), abs=1e-7)


def test_more_bits_resolve_weights_that_are_far_apart():
    over, weights = ["-0.15", "-0.8", "0.4", "-0.6"], ["1e-30", "1e-30", 1, "1e-30"]
    model = code_model(im.Model("1e-12", kernel="exponential", over=over, weights=weights), 1)
    assert len(nystrom_spectrum(model, model.measure.points.rows, 448, 0.01).levels) == 4


def test_orthonormalising_holds_an_exact_answer_or_asks_for_bits():
    hilbert = fmpq_mat.hilbert(12, 12)
    with working(128):
        turn = orthonormalising(arb_mat(hilbert), 60)
    with working(512):
        assert (turn.transpose() * turn).contains(arb_mat(hilbert.inv()))
    with working(64), pytest.raises(ZeroDivisionError):
        orthonormalising(arb_mat(hilbert), 60)


def test_float_eigenvalues_are_checked_and_not_believed(monkeypatch):
    diagonal, update = balls([arb(0.25), arb(0.25)]), balls([[arb(0.5)], [arb(0.5)]])
    found = projection._eigenvalue_ceilings(diagonal, update)
    assert all(0 < excess < 1e-12 for excess in found - [0.25, 0.75])
    eigh = np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0] - 1e-3, eigh(matrix)[1]))
    assert all(projection._eigenvalue_ceilings(diagonal, update) > [0.25, 0.75])
