"""The floor: the eigenvalues that N runs cannot reach, and what noise leaves of the others."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, compress

from flint import arb

from imspe_sym.bounds.factors import factor_spectrum, factors_of, most_eigenfunctions
from imspe_sym.bounds.products import Products, is_too_short, largest_products, trace
from imspe_sym.bounds.projection import projected_tail
from imspe_sym.bounds.spectrum import OCTAVE, Spectrum, value
from imspe_sym.certified.ball import ends
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.decimals import rounded
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.trends import trend_size

TOLERANCE = 0.005

_DIGITS = 7
_AIM = 0.002  # for each of two losses: the factors' spectra, and the projection
_FIRST_SIZE = 4
_MOST_BITS = 2**14


def floor_of(model: CodedModel, n: int, effort: float = 1.0) -> tuple[Fraction, bool]:
    """A floor, and whether it is estimated to be within ``TOLERANCE`` of the exact formula.

    The n runs are at least as many as the trend's terms. Less ``effort`` gives a looser floor.
    """
    terms, information = trend_size(model.trend, model.dim), _information(model.noise, n)
    factors = _Factors(replace(model, noise=Noise(Fraction(0))), n, effort)
    while True:
        products = factors.largest(n + 1)
        with working(_bits(products)):
            values = [value(level) for level in products.levels[:n]]
            tail = (trace(factors.spectra) - sum(values)).nonnegative_part()
            filled = tail if information is None else tail + _water_filling(values, information)
            if not factors.improve(filled * _AIM):
                break
    with working(_bits(products)):
        # The response's mean is estimated with an error at least that of the noises' mean.
        mean = 1 / information if terms and information is not None else arb(0)
        # Projecting out p terms moves no eigenvalue by more than p positions.
        lower, upper = filled.max(tail + mean), filled.max(tail + mean + sum(values[n - terms :]))
        rows, aim = 2 * n + 20, _AIM / 100
        while upper > lower * (1 + aim) and _seconds(rows, terms, model.dim) < 2 * effort**0.5:
            products = factors.largest(rows)
            try:
                with working(_bits(products)):
                    low, high = projected_tail(factors.spectra, factors.columns, products, n)
            except ZeroDivisionError:
                break
            lower, upper = lower.max(low + mean), upper.min(filled.max(high + mean))
            rows, aim = 2 * rows, _AIM
        upper += sum(s.missing + s.loss * upper for s in factors.spectra)
        is_tight = upper.min(1 + mean) <= lower * (1 + TOLERANCE) or not model.active
        return rounded(max(ends(lower)[0], Fraction(0)), _DIGITS, math.floor), is_tight


class _Factors:
    """The factors' spectra, each as long as the floor has needed it to be."""

    def __init__(self, model: CodedModel, n: int, effort: float) -> None:
        self._models, self.columns = zip(*factors_of(model), strict=True)
        self._sizes = dict.fromkeys(self._models, _FIRST_SIZE)
        self._share, self._ample = effort / len(self._sizes), n + 4
        self._lengthen([])

    def largest(self, count: int) -> Products:
        """The largest products of all, listed or not."""
        while True:
            products = largest_products(self.spectra, count)
            if not any(short := is_too_short(self.spectra, products, count)):
                return products
            self._lengthen(list(compress(self._models, short)))

    def improve(self, allowed: arb) -> bool:
        """Work more on the factors that lose most, if together they lose more than ``allowed``."""
        pairs = zip(self._models, self.spectra, strict=True)
        losses = [
            s.missing.mid() if self._sizes[m] < most_eigenfunctions(m, self._share) else arb(0)
            for m, s in pairs
        ]
        if not sum(losses) > allowed.abs_upper():
            return False
        least = (allowed / len(losses)).max(max(losses) / 100).mid()
        chosen = [m for m, loss in zip(self._models, losses, strict=True) if loss >= least]
        self._lengthen(chosen)
        return bool(chosen)

    def _lengthen(self, chosen: Sequence[CodedModel]) -> None:
        for model in set(chosen):
            size = self._sizes[model]
            longer = size + size // (2 if size < 64 else 4)
            # A smooth kernel needs few eigenvalues beyond the nth, and they are the dearest.
            self._sizes[model] = self._ample if size < self._ample < 2 * size else longer
        self.spectra: list[Spectrum] = [
            factor_spectrum(model, self._sizes[model], self._share) for model in self._models
        ]


def _bits(products: Products) -> int:
    """The bits to work with, since a sum of trailing eigenvalues is a difference of larger sums."""
    depth = int(products.levels[-1] - products.levels[0]) // OCTAVE
    return min(192 + depth, _MOST_BITS)


def _seconds(rows: int, terms: int, dim: int) -> float:
    """The nominal seconds of a projection: its work in floats, on moments, and in balls."""
    return 6e-10 * rows**3 + 5e-7 * rows * terms * (dim + 20) + 2e-7 * rows * terms**2


def _information(noise: Noise, n: int) -> arb | None:
    """An exact number above Σ 1/variance over any n of the rows. None if one can be exact."""
    least = sorted(map(noise.variance, range(max(n, len(noise.own)))))[:n]
    with working(128):
        return sum((1 / to_arb(x) for x in least), arb(0)).upper() if least[0] else None


def _water_filling(values: Sequence[arb], information: arb) -> arb:
    """The least Σ λ/(1 + s) with Σ s ≤ information, by Lagrange's bound, which holds for any w."""
    roots = [x.sqrt() for x in values]
    level = max((total / (information + k)).mid() for k, total in enumerate(accumulate(roots), 1))
    # The least λ/(1 + s) + w²·s over s ≥ 0 is λ − (√λ − w)², or λ itself if √λ is below w.
    reached = [root.min(level) for root in roots]
    kept = sum(low * (2 * root - low) for low, root in zip(reached, roots, strict=True))
    return kept - level * level * information
