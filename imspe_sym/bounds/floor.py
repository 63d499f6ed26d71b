"""The floor: the eigenvalues that N runs cannot reach, and what noise leaves of the others."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import floor
from typing import NamedTuple

from flint import arb

from imspe_sym.bounds.factors import factor_spectrum
from imspe_sym.bounds.products import Products, is_too_short, largest_products, trace
from imspe_sym.bounds.projection import projected_tail
from imspe_sym.bounds.spectrum import OCTAVE, Spectrum, value
from imspe_sym.certified.ball import ends
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.decimals import rounded
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.trends import trend_powers, trend_size

TOLERANCE = 0.005
DIGITS = 7

_AIM = 0.002  # for each of two losses: the factors' spectra, and the projection
_FIRST_SIZE = 4
_MOST_BITS = 2**14


class Floor(NamedTuple):
    """``is_tight`` if ``lower`` is estimated to be within ``TOLERANCE`` of the exact formula."""

    lower: Fraction
    is_tight: bool


def floor_of(model: CodedModel, n: int, effort: float = 1.0) -> Floor:
    """For n runs, at least as many as the trend's terms. Less ``effort`` can only loosen it."""
    noise, terms = model.noise.common, trend_size(model.trend, model.dim)
    exact = replace(model, noise=Noise(Fraction(0)))
    factors = _Factors([exact.restricted([k]) for k in range(model.dim)], n, effort)
    while True:
        products = factors.largest(n + 1)
        with working(_bits(products)):
            values = [value(level) for level in products.levels[:n]]
            # Projecting out p terms moves no eigenvalue by more than p places.
            tail = (trace(factors.spectra) - sum(values)).nonnegative_part()
            filled = tail + _water_filling(values, noise, n)
            if not factors.improve(filled * _AIM):
                break
    with working(_bits(products)):
        # The mean of the response is no better known than the mean of n errors.
        mean = to_arb(noise / n if terms else 0)
        lower, upper = filled.max(tail + mean), filled.max(tail + mean + sum(values[n - terms :]))
        rows = 2 * n + 20
        while upper > lower * (1 + _AIM / 100) and _is_affordable(rows, terms, model.dim, effort):
            powers = list(zip(*trend_powers(model.trend, model.dim), strict=True))
            products = factors.largest(rows)
            try:
                with working(_bits(products)):
                    low, high = projected_tail(factors.spectra, powers, products, n)
            except ZeroDivisionError:
                break
            lower, upper = lower.max(low + mean), upper.min(filled.max(high + mean))
            rows *= 2
            if not upper > lower * (1 + _AIM):
                break
        missing = sum(s.missing + s.loss * upper for s in factors.spectra)
        is_tight = (upper + missing).min(1 + mean) <= lower * (1 + TOLERANCE) or not model.active
        return Floor(rounded(max(ends(lower)[0], Fraction(0)), DIGITS, floor), is_tight)


class _Factors:
    """The factors' spectra, each as long as the floor has needed it to be."""

    def __init__(self, models: Sequence[CodedModel], n: int, effort: float) -> None:
        self._models, self._ample = models, n + 4
        self._sizes = dict.fromkeys(models, _FIRST_SIZE)
        self._share = effort / len(self._sizes)

    @property
    def spectra(self) -> list[Spectrum]:
        return [factor_spectrum(m, self._sizes[m], self._share) for m in self._models]

    def largest(self, count: int) -> Products:
        """The largest products of all, listed or not."""
        while True:
            spectra = self.spectra
            products = largest_products(spectra, count)
            if not self._lengthen(is_too_short(spectra, products, count)):
                return products

    def improve(self, allowed: arb) -> bool:
        """Work more on the factors that lose most, if all lose more than is ``allowed``."""
        pairs = zip(self._models, self.spectra, strict=True)
        # A factor with far fewer eigenfunctions than it was asked for has no more to give.
        losses = [s.missing.mid() * int(2 * len(s.moments) > self._sizes[m]) for m, s in pairs]
        if not sum(losses) > allowed.mid():
            return False
        least = (allowed / len(losses)).max(max(losses) / 100).mid()
        return self._lengthen([loss > least for loss in losses])

    def _lengthen(self, chosen: Sequence[bool]) -> bool:
        for model in {m for m, is_chosen in zip(self._models, chosen, strict=True) if is_chosen}:
            size = self._sizes[model]
            # A smooth kernel needs few eigenvalues beyond the nth, and each costs more than the last.
            self._sizes[model] = (
                self._ample
                if size < self._ample < 2 * size
                else size + size // (2 if size < 64 else 4)
            )
        return any(chosen)


def _bits(products: Products) -> int:
    """A tail is a small difference of two sums."""
    depth = int(products.levels[-1] - products.levels[0]) // OCTAVE
    return min(192 + depth, _MOST_BITS)


def _is_affordable(rows: int, terms: int, dim: int, effort: float) -> bool:
    """By a rough count of the seconds: in floats, for the moments, and in matrices of balls."""
    seconds = 6e-10 * rows**3 + 5e-7 * rows * terms * (dim + 20) + 2e-7 * rows * terms**2
    return seconds <= 2 * effort


def _water_filling(values: Sequence[arb], noise: Fraction, n: int) -> arb:
    """The least Σ λ/(1 + s) with Σ s ≤ n/noise, by Lagrange's bound, which any level w makes valid."""
    if not noise:
        return arb(0)
    information, roots = to_arb(n / noise), [x.sqrt() for x in values]
    level = max((total / (information + k)).mid() for k, total in enumerate(accumulate(roots), 1))
    # min over s ≥ 0 of λ/(1 + s) + w²·s is λ − (√λ − w)², or λ itself if √λ is below w.
    reached = [root.min(level) for root in roots]
    kept = sum(low * (2 * root - low) for low, root in zip(reached, roots, strict=True))
    return kept - level * level * information
